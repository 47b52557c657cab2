//! Firms that learn their bids by trial and error. `docs/learning.md` has the model.

mod bidder;
mod curve;
mod deviation;
mod figures;
mod judge;
mod luck;
mod memory;
mod memoryless;
mod options;
mod payoffs;
mod plan;
mod results;
mod statistics;

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, PoisonError};

use itertools::Itertools;
use rayon::prelude::*;

use self::curve::Curve;
pub(crate) use self::deviation::{ROUNDS_TRACED, Response};
pub(crate) use self::figures::{Figures, OfFirm, Overall};
use self::judge::Judge;
pub(crate) use self::judge::Ruling;
pub use self::options::{Axis, LearnOptions, Parameter};
use self::payoffs::{Cache, Payoffs, Table};
pub(crate) use self::plan::Plan;
use self::results::Judged;
pub(crate) use self::results::Results;
pub use self::statistics::SignTest;
pub(crate) use self::statistics::interval;
use crate::case::Case;
use crate::error::{Result, refuse};
use crate::game::{Game, Player, Progress, Standards};
use crate::market::{Engine, Ties};
use crate::wording::grouped;

/// The largest table that is given single draws beforehand, or that agents with memory take.
const MOST_STATES: usize = 1 << 17;
/// 128 MiB on each thread.
const MOST_Q_VALUES: usize = 1 << 24;
/// The solver takes the time then, so small batches spread better over the threads.
const BATCH_ON_DEMAND: usize = 2;
const BATCHES_PER_WAVE: usize = 512;
/// In a study with fewer batches, each tells of its progress as it goes.
const FEW_BATCHES: usize = 1000;

struct Run {
    rounds: usize,
    /// Over the rounds: each firm's profit, the consumer payment, and each firm's bid.
    sums: Vec<f64>,
    /// By firm: what it expects per round from its best strategy.
    values: Vec<f64>,
    /// The states that best play ends in, as choices. Without memory there is one.
    cycle: Vec<Vec<usize>>,
    converged: bool,
}

/// Consecutive runs.
struct Batch {
    runs: Vec<Run>,
    curve: Curve,
    /// With memory, by firm.
    responses: Vec<Response>,
}

pub(crate) struct Study<'a> {
    pub case: &'a Case,
    pub plan: &'a Plan,
    pub standards: Option<&'a Standards>,
    pub engine: Engine,
    pub progress: Progress<'a>,
}

pub(crate) struct Studied {
    pub results: Results,
    pub on_demand: bool,
    /// Whether the `random` rule took a sample of orders in some state.
    pub sampled: bool,
}

/// The most Q-values that an agent with memory has to learn. Refuses a game where they would not fit, or never be learnt.
pub(crate) fn q_values_of(players: &[Player]) -> Result<f64> {
    let sizes = || players.iter().map(|player| player.strategies.len() as f64);
    let states: f64 = sizes().product();
    if states > MOST_STATES as f64 || states * sizes().sum::<f64>() > MOST_Q_VALUES as f64 {
        refuse!(
            "--memory takes up to {} states and {} Q-values, one for each state and strategy, and the game has {states:.2e} \
             states; take fewer firms or fewer bids",
            grouped(MOST_STATES as f64, 0),
            grouped(MOST_Q_VALUES as f64, 0)
        );
    }
    Ok(states * sizes().fold(1.0, f64::max))
}

impl Study<'_> {
    /// Without the case's table, its states are cleared as they come up.
    pub fn run(&self, game: Option<&Game>) -> Result<Studied> {
        let (case, random) = (self.case, self.case.settings.ties == Ties::Random);
        let on_table = |table: Table| self.run_on(&|| Payoffs::Table(&table));
        if let Some(game) = game.filter(|_| !random) {
            return on_table(Table::of_game(game));
        }
        let studied = case.bidding(&case.players()).with_probe(self.engine, MOST_STATES, |start| {
            match game.filter(|game| game.shape.states <= MOST_STATES) {
                Some(game) => on_table(Table::with_draws(case, &game.shape, &start)?),
                None => self.run_on(&|| Payoffs::OnDemand(Cache::new(case, &start))),
            }
        });
        studied.map_err(|error| case.blame(error))
    }

    fn run_on<'a>(&self, source: &(dyn Fn() -> Payoffs<'a> + Sync)) -> Result<Studied> {
        let (plan, players, judge) = (self.plan, self.case.players(), Judge::new(self.case, self.standards));
        let on_demand = matches!(source(), Payoffs::OnDemand(_));
        let width = match (plan.memory, on_demand) {
            (true, _) => 1,
            (false, true) => BATCH_ON_DEMAND,
            (false, false) => memoryless::RUNS_AT_ONCE,
        };
        let (all_runs, played) = (plan.settings * plan.runs, AtomicUsize::new(0));
        let report =
            |rounds| (self.progress)(played.fetch_add(rounds, Ordering::Relaxed) + rounds, all_runs * plan.rounds);
        let few = all_runs / width < FEW_BATCHES;
        let advance: &(dyn Fn(usize) + Sync) = if few { &report } else { &|_| {} };
        // Caches outlive their batches.
        let idle = Mutex::new(Vec::new());
        let idle = || idle.lock().unwrap_or_else(PoisonError::into_inner);

        let simulate = |first: usize| -> Result<Judged> {
            let (runs, spare) = (first..all_runs.min(first + width), idle().pop());
            let mut payoffs = spare.unwrap_or_else(source);
            let batch = match &payoffs {
                Payoffs::Table(table) if plan.memory => memory::simulate(&players, plan, first, table, advance),
                _ => memoryless::simulate(&players, plan, runs.clone(), &mut payoffs, advance)?,
            };
            let judged = batch.runs.iter().map(|run| {
                let rulings: Vec<_> = run.cycle.iter().map(|state| judge.ruling(state, &mut payoffs)).try_collect()?;
                Ok((judge.figures(run, &rulings), rulings))
            });
            let judged = judged.collect::<Result<_>>()?;
            idle().push(payoffs);
            report(if few { 0 } else { runs.len() * plan.rounds });
            Ok((batch, judged))
        };
        let mut results = Results::new(plan, players.len());
        for wave in &(0..all_runs).step_by(width).chunks(BATCHES_PER_WAVE) {
            let wave = wave.collect_vec().into_par_iter().with_max_len(1).map(simulate).collect::<Result<Vec<_>>>()?;
            wave.into_iter().for_each(|judged| results.take(plan, judged));
        }
        Ok(Studied { results, on_demand, sampled: idle().iter().any(Payoffs::sampled) })
    }
}
