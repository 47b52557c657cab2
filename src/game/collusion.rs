//! Sorts a game's states into the classes that `docs/model.md` defines.

use std::cmp::Ordering;

use itertools::Itertools;
use rayon::iter::{IntoParallelIterator, ParallelIterator};

use super::nash::NashOutcomes;
use super::{BestReplies, Game, Tolerance};

/// The classes of one state, as bits: a weak or partial state may be punishable too.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Classes(u8);

impl Classes {
    pub const NASH: Self = Self(1);
    pub const SEMI_NASH: Self = Self(2);
    pub const STRONG: Self = Self(4);
    pub const WEAK: Self = Self(8);
    pub const PARTIAL: Self = Self(16);
    pub const PUNISHABLE: Self = Self(32);
    /// The states that firms could stay in, over which exposure is taken.
    pub const SUSTAINABLE: Self =
        Self(Self::NASH.0 | Self::STRONG.0 | Self::WEAK.0 | Self::PARTIAL.0 | Self::PUNISHABLE.0);

    fn when(self, holds: bool) -> u8 {
        if holds { self.0 } else { 0 }
    }
}

pub(crate) struct Collusion<'a> {
    game: &'a Game,
    tolerance: Tolerance,
    active: Vec<usize>,
    classes: Vec<Classes>,
    /// `r*`: each player's highest profit over the Nash states. `None` if there is no such state.
    pub benchmark: Option<Vec<f64>>,
}

impl<'a> Collusion<'a> {
    pub fn of(game: &'a Game, tolerance: Tolerance) -> Self {
        let replies = BestReplies::of(game, tolerance);
        let active = game.active_players();
        let states = 0..game.shape.states;
        let nash = states.clone().filter(|&state| replies.is_nash(state)).collect_vec();
        let over_nash = |pick: fn(f64, f64) -> f64| -> Option<Vec<f64>> {
            let profits = |player| nash.iter().map(move |&state| game.profits_in(state)[player]);
            (0..game.players.len()).map(|player| profits(player).reduce(pick)).collect()
        };
        let (Some(highest), Some(lowest)) = (over_nash(f64::max), over_nash(f64::min)) else {
            return Self { game, tolerance, active, classes: Vec::new(), benchmark: None };
        };
        let outcomes = NashOutcomes::new(game, nash.iter().copied(), tolerance);

        let classify = |state: usize| {
            if replies.is_nash(state) {
                return Classes::NASH;
            }
            let profits = game.profits_in(state);
            let (mut gainers, mut someone_loses, mut all_beat_lowest) = (0u32, false, true);
            for (bit, &player) in active.iter().enumerate() {
                let against_benchmark = tolerance.compare(profits[player], highest[player]);
                gainers |= u32::from(against_benchmark.is_gt()) << bit;
                someone_loses |= against_benchmark.is_lt();
                all_beat_lowest &= tolerance.compare(profits[player], lowest[player]).is_gt();
            }
            let strong = gainers.count_ones() as usize == active.len();
            let weak = !strong && !someone_loses && gainers != 0;
            let others_best_reply = replies.tempted(state) & !gainers == 0;
            Classes(
                Classes::SEMI_NASH.when(outcomes.contains(profits))
                    | Classes::STRONG.when(strong)
                    | Classes::WEAK.when(weak)
                    | Classes::PARTIAL.when(!strong && !weak && gainers.count_ones() >= 2 && others_best_reply)
                    | Classes::PUNISHABLE.when(!strong && all_beat_lowest),
            )
        };
        let classes = states.into_par_iter().map(classify).collect();
        Self { game, tolerance, active, classes, benchmark: Some(highest) }
    }

    /// The states in any of `classes`, in order.
    pub fn states(&self, classes: Classes) -> impl Iterator<Item = usize> + Clone {
        self.classes.iter().positions(move |found| found.0 & classes.0 != 0)
    }

    /// The active players who earn more than the benchmark.
    pub fn coalition(&self, state: usize) -> Vec<usize> {
        let Some(benchmark) = &self.benchmark else { return Vec::new() };
        let gains =
            |&player: &usize| self.tolerance.compare(self.game.profits_in(state)[player], benchmark[player]).is_gt();
        self.active.iter().copied().filter(gains).collect()
    }

    /// Among the strong states, or else the weak: the highest least profit, then total, then bids.
    pub fn most_collusive(&self) -> Option<usize> {
        let class = [Classes::STRONG, Classes::WEAK].into_iter().find(|&class| self.states(class).next().is_some())?;
        let profits = |state: usize| self.active.iter().map(move |&player| self.game.profits_in(state)[player]);
        let mut best = self.states(class).collect_vec();
        self.keep_highest(&mut best, |state| profits(state).fold(f64::MAX, f64::min));
        self.keep_highest(&mut best, |state| profits(state).sum());
        let bids_then_shares = |state: usize| {
            let bids = self.game.strategies_in(state).map(|strategy| strategy.bid);
            bids.chain(self.game.strategies_in(state).map(|strategy| strategy.offered))
        };
        best.into_iter()
            .max_by(|&a, &b| bids_then_shares(a).partial_cmp(bids_then_shares(b)).unwrap_or(Ordering::Equal))
    }

    /// Keeps the states whose `score` equals the highest.
    pub fn keep_highest(&self, states: &mut Vec<usize>, score: impl Fn(usize) -> f64) {
        let highest = states.iter().map(|&state| score(state)).fold(f64::MIN, f64::max);
        states.retain(|&state| self.tolerance.compare(score(state), highest).is_eq());
    }

    /// The least discount factor at which the threat of `r*` for ever deters every deviation:
    /// the largest `(d - r) / (d - r*)`.
    pub fn critical_discount(&self, state: usize) -> f64 {
        let Some(benchmark) = &self.benchmark else { return 0.0 };
        let needed = |&player: &usize| {
            let (profit, deviation) = (self.game.profits_in(state)[player], self.game.best_deviation(state, player));
            match self.tolerance.compare(profit, benchmark[player]) {
                _ if self.tolerance.compare(deviation, profit).is_le() => 0.0,
                Ordering::Greater => (deviation - profit) / (deviation - benchmark[player]),
                Ordering::Equal | Ordering::Less => 1.0,
            }
        };
        self.active.iter().map(needed).fold(0.0, f64::max)
    }
}
