//! Best replies, Nash states and semi-Nash states.

use itertools::Itertools;
use rayon::prelude::*;

use super::{Game, Tolerance, active_players, generic_weight};

/// Who could gain by deviating alone, in every state.
pub(super) struct BestReplies {
    /// Bit `i` is set where the `i`th active player can gain. A table within the size limit
    /// has fewer than 32 of them.
    tempted: Vec<u32>,
}

impl BestReplies {
    pub fn of(game: &Game, tolerance: Tolerance) -> Self {
        let mut tempted = vec![0; game.shape.states];
        for (bit, player) in active_players(&game.players).into_iter().enumerate() {
            // A block holds all of this player's deviations from its states.
            let (stride, width) = (game.shape.strides[player], game.players.len());
            let block = stride * game.shape.sizes[player];
            let blocks = tempted.par_chunks_mut(block).zip(game.profits.par_chunks(block * width));
            blocks.for_each_init(Vec::new, |best, (tempted, profits)| {
                best.clear();
                best.resize(stride, f64::MIN);
                for choice in profits.chunks(stride * width) {
                    best.iter_mut()
                        .zip(choice.chunks(width))
                        .for_each(|(best, state)| *best = state[player].max(*best));
                }
                for ((tempted, state), &best) in tempted.iter_mut().zip(profits.chunks(width)).zip(best.iter().cycle())
                {
                    *tempted |= u32::from(tolerance.compare(best, state[player]).is_gt()) << bit;
                }
            });
        }
        Self { tempted }
    }

    pub fn is_nash(&self, state: usize) -> bool {
        self.tempted[state] == 0
    }

    /// The active players who can gain, as bits.
    pub(super) fn tempted(&self, state: usize) -> u32 {
        self.tempted[state]
    }
}

/// The profits of the Nash states, sorted by a weighted sum so that a match is a binary search away.
pub(super) struct NashOutcomes<'a> {
    outcomes: Vec<(f64, &'a [f64])>,
    weights: Vec<f64>,
    window: f64,
    tolerance: Tolerance,
}

impl<'a> NashOutcomes<'a> {
    pub fn new(game: &'a Game, nash: impl Iterator<Item = usize>, tolerance: Tolerance) -> Self {
        let weights = (0..game.players.len()).map(generic_weight).collect_vec();
        let mut outcomes = nash.map(|state| game.profits_in(state)).map(|p| (weighted(&weights, p), p)).collect_vec();
        outcomes.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        outcomes.dedup_by(|a, b| a.1 == b.1);
        let window = 2.0 * tolerance.reach() * weights.iter().sum::<f64>();
        Self { outcomes, weights, window, tolerance }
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
