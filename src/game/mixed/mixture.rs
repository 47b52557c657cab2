//! Expected profits under mixed strategies. A mixture lists all players' probabilities, one player after another.

use std::ops::Range;

use itertools::Itertools;
use nalgebra::DMatrix;

use crate::game::Game;

pub(super) struct Mixtures<'a> {
    game: &'a Game,
    /// Where each player's probabilities stand.
    pub places: Vec<Range<usize>>,
    /// By player: the spread of its profits, to put all players on one scale.
    pub spreads: Vec<f64>,
}

/// One player's expected profit, and what a best reply would add as a share of that reply's profit.
pub(super) fn profit_and_regret(probabilities: &[f64], values: &[f64]) -> (f64, f64) {
    let best = values.iter().copied().fold(f64::MIN, f64::max);
    let shortfall: f64 =
        probabilities.iter().zip(values).map(|(probability, value)| probability * (best - value)).sum();
    // Where the best reply earns nothing, only rounding may be forgiven.
    (best - shortfall, if shortfall < 1e-11 { 0.0 } else { shortfall / best.abs() })
}

impl<'a> Mixtures<'a> {
    pub fn of(game: &'a Game) -> Self {
        let places =
            game.shape.sizes.iter().scan(0, |end, size| Some(std::mem::replace(end, *end + size)..*end)).collect_vec();
        let spread = |player: usize| {
            let (least, most) = game.profits.iter().skip(player).step_by(places.len()).minmax().into_option()?;
            Some(most - least).filter(|&spread| spread > 0.0)
        };
        let spreads = (0..places.len()).map(|player| spread(player).unwrap_or(1.0)).collect();
        Self { game, places, spreads }
    }

    pub fn size(&self) -> usize {
        self.places.last().map_or(0, |places| places.end)
    }

    /// Calls `visit` with each state's profits and the places of its strategies.
    fn for_each_state(&self, mut visit: impl FnMut(&[f64], &[usize])) {
        let mut chosen = self.places.iter().map(|places| places.start).collect_vec();
        for profits in self.game.profits.chunks(chosen.len()) {
            visit(profits, &chosen);
            for (place, places) in chosen.iter_mut().zip(&self.places).rev() {
                *place += 1;
                if *place < places.end {
                    break;
                }
                *place = places.start;
            }
        }
    }

    /// What each strategy earns against the other players' mixtures.
    pub fn values(&self, mixture: &[f64]) -> Vec<f64> {
        let (mut values, mut after) = (vec![0.0; self.size()], vec![1.0; self.places.len()]);
        self.for_each_state(|profits, chosen| {
            products_after(mixture, chosen, &mut after);
            let mut before = 1.0;
            for ((&place, profit), after) in chosen.iter().zip(profits).zip(&after) {
                values[place] += before * after * profit;
                before *= mixture[place];
            }
        });
        values
    }

    /// Entry (a, b) is the derivative of strategy a's value by strategy b's probability.
    pub fn slopes(&self, mixture: &[f64]) -> DMatrix<f64> {
        let (size, mut after) = (self.size(), vec![1.0; self.places.len()]);
        let mut slopes = vec![0.0; size * size];
        self.for_each_state(|profits, chosen| {
            products_after(mixture, chosen, &mut after);
            let mut before = 1.0;
            for (first, &a) in chosen.iter().enumerate() {
                let mut others = before;
                for (second, &b) in chosen.iter().enumerate().skip(first + 1) {
                    slopes[b * size + a] += others * after[second] * profits[first];
                    slopes[a * size + b] += others * after[second] * profits[second];
                    others *= mixture[b];
                }
                before *= mixture[a];
            }
        });
        DMatrix::from_vec(size, size, slopes)
    }

    pub fn regret(&self, mixture: &[f64]) -> f64 {
        let values = self.values(mixture);
        let regret = |places: &Range<usize>| profit_and_regret(&mixture[places.clone()], &values[places.clone()]).1;
        self.places.iter().map(regret).max_by(|a, b| a.abs().total_cmp(&b.abs())).unwrap_or(0.0)
    }

    /// Drops probabilities up to `least`, and scales the rest to sum to one. `None` if a player has none left.
    pub fn truncated(&self, mixture: &[f64], least: f64) -> Option<Vec<f64>> {
        let mut kept =
            mixture.iter().map(|&probability| if probability > least { probability } else { 0.0 }).collect_vec();
        for places in &self.places {
            let sum = Some(kept[places.clone()].iter().sum::<f64>()).filter(|sum| sum.is_normal())?;
            kept[places.clone()].iter_mut().for_each(|probability| *probability /= sum);
        }
        Some(kept)
    }
}

/// For each player, the probability of the choices of those after it.
fn products_after(mixture: &[f64], chosen: &[usize], after: &mut [f64]) {
    for player in (1..chosen.len()).rev() {
        after[player - 1] = after[player] * mixture[chosen[player]];
    }
}
