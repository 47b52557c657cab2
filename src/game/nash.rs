//! Best replies, and the profits of Nash states.

use itertools::Itertools;
use rayon::prelude::*;
use rustc_hash::FxHashSet;
use serde::{Deserialize, Serialize};

use super::{Game, Tolerance, generic_weight};

/// In each state where `player` could gain by deviating alone, sets `bit`. The game must hold all of its strategies.
pub(super) fn mark_tempted(game: &Game, player: usize, bit: usize, tolerance: Tolerance, tempted: &mut [u32]) {
    // A block holds all of this player's deviations from its states.
    let (stride, width) = (game.shape.strides[player], game.players.len());
    // Profits are finite, and `f64::max` is slower for heeding NaN.
    let larger = |a: f64, b: f64| if b > a { b } else { a };
    let block = stride * game.shape.sizes[player];
    let blocks = tempted.par_chunks_mut(block).zip(game.profits.par_chunks(block * width));
    blocks.with_min_len(4096 / block).for_each_init(Vec::new, |best, (tempted, profits)| {
        let is_beaten = |profit: f64, best: f64| u32::from(tolerance.compare(best, profit).is_gt()) << bit;
        if stride == 1 {
            let own = || profits.chunks_exact(width).map(|state| state[player]);
            let best = own().fold(f64::MIN, larger);
            return tempted.iter_mut().zip(own()).for_each(|(tempted, profit)| *tempted |= is_beaten(profit, best));
        }
        best.clear();
        best.resize(stride, f64::MIN);
        for choice in profits.chunks(stride * width) {
            best.iter_mut()
                .zip(choice.chunks_exact(width))
                .for_each(|(best, state)| *best = larger(*best, state[player]));
        }
        for (tempted, choice) in tempted.chunks_mut(stride).zip(profits.chunks(stride * width)) {
            for ((tempted, state), &best) in tempted.iter_mut().zip(choice.chunks_exact(width)).zip(best.iter()) {
                *tempted |= is_beaten(state[player], best);
            }
        }
    });
}

/// The distinct profits of some Nash states, as bits. Millions of states often share a few.
#[derive(Default, Serialize, Deserialize)]
pub(super) struct NashProfits(FxHashSet<Vec<u64>>);

impl NashProfits {
    pub fn of(game: &Game, nash: impl Iterator<Item = usize>) -> Self {
        let (mut distinct, mut bits) = (FxHashSet::default(), Vec::new());
        for state in nash {
            bits.clear();
            bits.extend(game.profits_in(state).iter().map(|profit| profit.to_bits()));
            if !distinct.contains(&bits) {
                distinct.insert(bits.clone());
            }
        }
        Self(distinct)
    }

    pub fn merge(&mut self, other: Self) {
        self.0.extend(other.0);
    }
}

/// The profits of all Nash states, sorted by a weighted sum so that a match is a binary search away.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct NashOutcomes {
    outcomes: Vec<(f64, Vec<f64>)>,
    weights: Vec<f64>,
    window: f64,
    tolerance: Tolerance,
}

impl NashOutcomes {
    pub fn new(profits: NashProfits, players: usize, tolerance: Tolerance) -> Self {
        let weights = (0..players).map(generic_weight).collect_vec();
        let outcomes = profits.0.into_iter().map(|bits| bits.into_iter().map(f64::from_bits).collect_vec());
        let outcomes = outcomes.map(|it| (weighted(&weights, &it), it)).sorted_by(|a, b| a.0.total_cmp(&b.0)).collect();
        let window = 2.0 * tolerance.reach() * weights.iter().sum::<f64>();
        Self { outcomes, weights, window, tolerance }
    }

    /// By player: its profit that `pick` prefers. `None` without a Nash state.
    pub fn extremes(&self, pick: fn(f64, f64) -> f64) -> Option<Vec<f64>> {
        (0..self.weights.len()).map(|player| self.outcomes.iter().map(|it| it.1[player]).reduce(pick)).collect()
    }

    /// Whether every player earns what it earns in some one Nash state.
    pub fn contains(&self, profits: &[f64]) -> bool {
        let sum = weighted(&self.weights, profits);
        let first = self.outcomes.partition_point(|outcome| outcome.0 < sum - self.window);
        let mut near = self.outcomes[first..].iter().take_while(|outcome| outcome.0 <= sum + self.window);
        near.any(|(_, nash)| nash.iter().zip(profits).all(|(&a, &b)| self.tolerance.compare(a, b).is_eq()))
    }
}

fn weighted(weights: &[f64], profits: &[f64]) -> f64 {
    weights.iter().zip(profits).map(|(weight, profit)| weight * profit).sum()
}
