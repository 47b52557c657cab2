//! Sorts a game's states into the classes that `docs/model.md` defines.

use itertools::Itertools;
use rayon::iter::{IntoParallelIterator, ParallelIterator};

use super::nash::{BestReplies, NashOutcomes};
use super::{Game, Grade, Mixed, Tolerance, Yardstick, by_bids};
use crate::error::Result;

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
    pub const SUSTAINABLE: Self = Self(!Self::SEMI_NASH.0);

    pub fn meets(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }

    fn when(self, holds: bool) -> u8 {
        if holds { self.0 } else { 0 }
    }
}

pub(crate) struct Collusion<'a> {
    game: &'a Game,
    tolerance: Tolerance,
    classes: Vec<Classes>,
    /// `None` if no equilibrium was found.
    pub yardstick: Option<Yardstick>,
    /// The equilibrium behind the benchmark, where none is pure.
    pub mixed: Option<Mixed>,
}

impl<'a> Collusion<'a> {
    /// Against `benchmark` if there is one; else against the best pure Nash profits; else a mixed equilibrium's.
    pub fn of(game: &'a Game, tolerance: Tolerance, benchmark: Option<Vec<f64>>) -> Result<Self> {
        let replies = BestReplies::of(game, tolerance);
        let states = 0..game.shape.states;
        let nash = states.clone().filter(|&state| replies.is_nash(state)).collect_vec();
        let over_nash = |pick: fn(f64, f64) -> f64| -> Option<Vec<f64>> {
            let profits = |player| nash.iter().map(move |&state| game.profits_in(state)[player]);
            (0..game.players.len()).map(|player| profits(player).reduce(pick)).collect()
        };
        let benchmark = benchmark.or_else(|| over_nash(f64::max));
        let mixed =
            if benchmark.is_none() { Mixed::find(&game.players, &|choices| game.restricted(choices))? } else { None };
        let measure = |benchmark| Yardstick::new(&game.players, benchmark, tolerance);
        let Some(yardstick) = benchmark.or_else(|| Some(mixed.as_ref()?.profits.clone())).map(measure) else {
            return Ok(Self { game, tolerance, classes: Vec::new(), yardstick: None, mixed });
        };
        let (worst_nash, outcomes) =
            (over_nash(f64::min).map(measure), NashOutcomes::new(game, nash.iter().copied(), tolerance));

        let classify = |state: usize| {
            if replies.is_nash(state) {
                return Classes::NASH;
            }
            let profits = game.profits_in(state);
            let grade = yardstick.grade(profits);
            let gains = |(bit, &player): (usize, &usize)| u32::from(yardstick.compare(profits, player).is_gt()) << bit;
            let gainers: u32 = yardstick.active.iter().enumerate().map(gains).sum();
            let others_best_reply = replies.tempted(state) & !gainers == 0;
            let beats_worst_nash = worst_nash.as_ref().is_some_and(|worst| worst.grade(profits) == Some(Grade::Strong));
            Classes(
                Classes::SEMI_NASH.when(outcomes.contains(profits))
                    | Classes::STRONG.when(grade == Some(Grade::Strong))
                    | Classes::WEAK.when(grade == Some(Grade::Weak))
                    | Classes::PARTIAL.when(grade.is_none() && gainers.count_ones() >= 2 && others_best_reply)
                    | Classes::PUNISHABLE.when(grade != Some(Grade::Strong) && beats_worst_nash),
            )
        };
        let classes = states.into_par_iter().map(classify).collect();
        Ok(Self { game, tolerance, classes, yardstick: Some(yardstick), mixed })
    }

    /// With a mixed benchmark, adds the bounds over all correlated equilibria. No class depends on them.
    pub fn bounded(mut self) -> Result<Self> {
        if let Some(mixed) = &mut self.mixed {
            mixed.bound(&|choices| self.game.restricted(choices))?;
        }
        Ok(self)
    }

    pub fn classes(&self, state: usize) -> Classes {
        self.classes.get(state).copied().unwrap_or_default()
    }

    /// The grade of the most collusive state.
    pub fn grade(&self) -> Option<Grade> {
        let grades = [(Classes::STRONG, Grade::Strong), (Classes::WEAK, Grade::Weak)];
        grades.into_iter().find(|&(class, _)| self.states(class).next().is_some()).map(|(_, grade)| grade)
    }

    /// The states in any of `classes`, in order.
    pub fn states(&self, classes: Classes) -> impl Iterator<Item = usize> + Clone {
        self.classes.iter().positions(move |found| found.meets(classes))
    }

    pub fn coalition(&self, state: usize) -> Vec<usize> {
        self.yardstick.iter().flat_map(|yardstick| yardstick.coalition(self.game.profits_in(state))).collect()
    }

    /// Among the strong states, or else the weak: the highest least profit, then total, then bids.
    pub fn most_collusive(&self) -> Option<usize> {
        let (game, yardstick) = (self.game, self.yardstick.as_ref()?);
        let class = if self.grade()? == Grade::Strong { Classes::STRONG } else { Classes::WEAK };
        let mut best = self.states(class).collect_vec();
        self.keep_highest(&mut best, |state| yardstick.least(game.profits_in(state)));
        self.keep_highest(&mut best, |state| yardstick.total(game.profits_in(state)));
        best.into_iter().max_by(|&a, &b| by_bids(game.strategies_in(a).zip(game.strategies_in(b))))
    }

    /// Keeps the states whose `score` equals the highest.
    pub fn keep_highest(&self, states: &mut Vec<usize>, score: impl Fn(usize) -> f64) {
        let highest = states.iter().map(|&state| score(state)).fold(f64::MIN, f64::max);
        states.retain(|&state| self.tolerance.compare(score(state), highest).is_eq());
    }

    pub fn critical_discount(&self, state: usize) -> Option<f64> {
        let deviations =
            (0..self.game.players.len()).map(|player| self.game.best_deviation(state, player)).collect_vec();
        Some(self.yardstick.as_ref()?.critical_discount(self.game.profits_in(state), &deviations))
    }

    /// The number of states in which every active player earns more than in any correlated equilibrium.
    pub fn beyond_every_equilibrium(&self) -> Option<usize> {
        let ceiling = self.mixed.as_ref()?.ceiling(&self.game.players, self.tolerance)?;
        Some(
            self.states(Classes::STRONG)
                .filter(|&state| ceiling.grade(self.game.profits_in(state)) == Some(Grade::Strong))
                .count(),
        )
    }
}
