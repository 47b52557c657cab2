//! Audits a case, a payoff table, or a table in the light of a case.

mod cautions;
mod collude;
mod findings;
mod report;
mod screen;
mod sensitivity;
mod slice;

use itertools::Itertools;

pub(crate) use self::collude::collude_with_progress;
pub use self::collude::{ColludeOptions, Finding, Step, collude};
use self::findings::{Bills, Findings};
pub use self::report::{
    Audit, Benchmark, BenchmarkKind, Caution, CautionKind, ConsumerPayment, CorrelatedBounds, State, StateList, Verdict,
};
pub use self::screen::{Screen, ScreenOptions, screen};
pub(crate) use self::screen::{screen_beside, screen_with_progress};
pub use self::sensitivity::Variant;
pub(crate) use self::slice::Slice;
use crate::case::{Case, Firm, Payoffs, Progress, SweepOptions, sweep_warnings};
use crate::choice::find_name;
use crate::error::{Result, refuse};
use crate::game::{Game, Play, Tolerance};
use crate::market::Engine;
use crate::wording::{counted, money};

/// How [`audit`] works and how much it lists.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct AuditOptions {
    /// What clears the market.
    pub engine: Engine,
    /// The most states to list in each class; 0 lists all. The default is 100.
    pub limit: usize,
    /// Repeats the audit under the other tie rules and at half the bid step.
    pub sensitivity: bool,
    /// The firms of the report's heat map.
    pub(crate) pair: Option<[String; 2]>,
}

impl Default for AuditOptions {
    fn default() -> Self {
        Self { engine: Engine::default(), limit: 100, sensitivity: false, pair: None }
    }
}

impl AuditOptions {
    pub(crate) fn on(engine: Engine) -> Self {
        Self { engine, ..Self::default() }
    }
}

/// Clears every state of a case, and finds the equilibria, the collusive states and their cost to consumers.
pub fn audit(case: &Case, options: &AuditOptions) -> Result<Audit> {
    audit_case(case, options, &|_, _| {})
}

fn audit_case(case: &Case, options: &AuditOptions, progress: Progress) -> Result<Audit> {
    let payoffs = case.payoffs_of(case.players(), SweepOptions { engine: options.engine, ranges: false, progress })?;
    audit_payoffs(case, &payoffs, options, progress)
}

/// `payoffs` is the case's own table.
pub(crate) fn audit_payoffs(
    case: &Case,
    payoffs: &Payoffs,
    options: &AuditOptions,
    progress: Progress,
) -> Result<Audit> {
    let firms = (0..case.firms.len()).collect_vec();
    let mut audit = on_market(case, payoffs, &payoffs.game, &firms, |state| state, options)?;
    if options.sensitivity {
        sensitivity::add(&mut audit, case, options.engine, progress)?;
    }
    Ok(audit)
}

pub(crate) fn audit_table(table: &Game, tolerance: Tolerance, options: &AuditOptions) -> Result<Audit> {
    Findings::new(table, tolerance, None)?.report(options)
}

/// Profits come from the table, and consumer payments from clearing the case at the table's bids.
pub(crate) fn audit_table_of_case(
    case: &Case,
    table: &Game,
    options: &AuditOptions,
    progress: Progress,
) -> Result<Audit> {
    let firms = match_firms(case, table).map_err(|error| case.blame(error))?;
    let mut players = case.players();
    firms
        .iter()
        .zip(&table.players)
        .for_each(|(&firm, player)| players[firm].strategies.clone_from(&player.strategies));
    let payoffs = case.payoffs_of(players, SweepOptions { engine: options.engine, ranges: false, progress })?;
    let strides = &payoffs.game.shape.strides;
    let in_case = |state| table.shape.choices(state).zip(&firms).map(|(choice, &firm)| choice * strides[firm]).sum();
    let mut audit = on_market(case, &payoffs, table, &firms, in_case, options)?;

    let gap = |state: usize| {
        let cleared = payoffs.game.profits_in(in_case(state));
        table
            .profits_in(state)
            .iter()
            .zip(&firms)
            .map(|(given, &firm)| (given - cleared[firm]).abs())
            .fold(0.0, f64::max)
    };
    let differs = |&gap: &f64| Tolerance(case.settings.tolerance).compare(gap, 0.0).is_gt();
    let gaps = (0..table.shape.states).map(gap).filter(differs).collect_vec();
    if let Some(widest) = gaps.iter().copied().reduce(f64::max) {
        audit.warnings.push(format!(
            "in {} the table's profits differ from the case's under the {} tie rule, by up to {}; the audit uses the table's",
            counted(gaps.len(), "state"),
            case.settings.ties,
            money(widest)
        ));
    }
    Ok(audit)
}

/// The case's firm for each of the table's players. Only a passive firm may be left out.
fn match_firms(case: &Case, table: &Game) -> Result<Vec<usize>> {
    let names = case.firms();
    let mut firms = Vec::new();
    for player in &table.players {
        let firm = find_name("firm", &player.name, &names).map_err(|error| error.within("the payoff table"))?;
        if firms.contains(&firm) {
            refuse!("the payoff table has two sets of columns for {}", names[firm]);
        }
        let checked = player.strategies.iter().try_for_each(|strategy| case.firms[firm].kind.check(strategy.bid));
        checked.map_err(|error| error.within(format_args!("the payoff table's bids for {}", player.name)))?;
        firms.push(firm);
    }
    if let Some(missing) = (0..names.len()).find(|firm| case.firms[*firm].player.is_active() && !firms.contains(firm)) {
        refuse!("the payoff table has no columns for {}, which has a choice of bids", names[missing]);
    }
    Ok(firms)
}

/// Audits `game`, whose players are the case's `firms` and whose states `in_case` finds in `payoffs`.
fn on_market(
    case: &Case,
    payoffs: &Payoffs,
    game: &Game,
    firms: &[usize],
    in_case: impl Fn(usize) -> usize,
    options: &AuditOptions,
) -> Result<Audit> {
    let at_cost = case.clear_at_cost(options.engine)?.consumer_payment;
    let bills = Bills { at_cost, in_state: &|state| payoffs.payments[in_case(state)] };
    let findings = Findings::new(game, Tolerance(case.settings.tolerance), Some(bills))?;
    let mut audit = findings.report(options)?;
    audit.settings = Some(case.settings.clone());
    audit.sampled_ties = payoffs.tally.sampled;
    audit.warnings.extend(sweep_warnings(payoffs.tally));
    let strategies = |state: usize| payoffs.game.strategies_in(in_case(state));
    let mixed = findings.collusion.mixed.as_ref().map(|mixed| {
        let mut probabilities = vec![vec![1.0]; case.firms.len()];
        firms.iter().zip(&mixed.probabilities).for_each(|(&firm, mixture)| probabilities[firm].clone_from(mixture));
        Play::mixed(&payoffs.game.players, &probabilities)
    });
    audit.replay = findings.highlight().map(|state| strategies(state).collect());
    audit.nash_play = findings.dearest_nash.last().map(|&state| Play::pure(strategies(state))).or(mixed);
    audit.exposed_play = findings.exposed().map(|state| Play::pure(strategies(state))).or(audit.nash_play.clone());
    for (profile, Firm { kind, units, .. }) in
        audit.profiles.iter_mut().zip(firms.iter().map(|&firm| &case.firms[firm]))
    {
        profile.plant = Some((*kind, units.iter().map(|&unit| case.market.grid.units[unit].capacity).sum()));
    }
    Ok(audit)
}
