//! Expected profits under mixed strategies. A mixture lists all players' probabilities, one player after another.

use std::ops::Range;

use itertools::Itertools;
use nalgebra::{DMatrix, DVectorView};

use crate::game::Game;

pub(super) struct Mixtures {
    /// By player, then by state.
    profits: Vec<Vec<f64>>,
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

impl Mixtures {
    pub fn of(game: &Game) -> Self {
        let places =
            game.shape.sizes.iter().scan(0, |end, size| Some(std::mem::replace(end, *end + size)..*end)).collect_vec();
        let of_player = |player| game.profits.iter().skip(player).step_by(places.len()).copied().collect_vec();
        let profits = (0..places.len()).map(of_player).collect_vec();
        let spread = |profits: &Vec<f64>| {
            let (least, most) = profits.iter().minmax().into_option()?;
            Some(most - least).filter(|&spread| spread > 0.0)
        };
        let spreads = profits.iter().map(|profits| spread(profits).unwrap_or(1.0)).collect();
        Self { profits, places, spreads }
    }

    pub fn size(&self) -> usize {
        self.places.last().map_or(0, |places| places.end)
    }

    /// Calls `visit` for each choice of all players but the last, with its first state and the places of its strategies.
    fn for_each_run(&self, mut visit: impl FnMut(usize, &[usize])) {
        let Some((last, head)) = self.places.split_last() else { return };
        let mut chosen = head.iter().map(|places| places.start).collect_vec();
        for run in (0..self.profits[0].len()).step_by(last.len()) {
            visit(run, &chosen);
            for (place, places) in chosen.iter_mut().zip(head).rev() {
                *place += 1;
                if *place < places.end {
                    break;
                }
                *place = places.start;
            }
        }
    }

    fn last_places(&self) -> Range<usize> {
        self.places.last().cloned().unwrap_or_default()
    }

    /// One player's profits in a run of states.
    fn along(&self, run: usize, player: usize) -> &[f64] {
        &self.profits[player][run..run + self.last_places().len()]
    }

    /// Their mean under the last player's mixture.
    fn mean(&self, run: usize, player: usize, mixture: &[f64]) -> f64 {
        DVectorView::from(self.along(run, player)).dot(&DVectorView::from(&mixture[self.last_places()]))
    }

    /// What each strategy earns against the other players' mixtures.
    pub fn values(&self, mixture: &[f64]) -> Vec<f64> {
        let (mut values, mut after) = (vec![0.0; self.size()], vec![1.0; self.places.len()]);
        self.for_each_run(|run, chosen| {
            products_after(mixture, chosen, &mut after);
            let mut before = 1.0;
            for (player, (&place, after)) in chosen.iter().zip(&after).enumerate() {
                values[place] += before * after * self.mean(run, player, mixture);
                before *= mixture[place];
            }
            let of_last = values[self.last_places()].iter_mut().zip(self.along(run, chosen.len()));
            of_last.for_each(|(value, profit)| *value += before * profit);
        });
        values
    }

    /// Entry (a, b) of the slopes is the derivative of strategy a's value by strategy b's probability.
    pub fn values_and_slopes(&self, mixture: &[f64]) -> (Vec<f64>, DMatrix<f64>) {
        let slopes = self.slopes(mixture);
        if self.places.len() < 2 {
            return (self.values(mixture), slopes);
        }
        // A value is linear in the probabilities of any one rival.
        let value =
            |(place, rival): (usize, &Range<usize>)| rival.clone().map(|it| slopes[(place, it)] * mixture[it]).sum();
        let with_rivals = self.places.iter().zip(self.places.iter().cycle().skip(1));
        let values =
            with_rivals.flat_map(|(own, rival)| own.clone().map(move |place| (place, rival))).map(value).collect();
        (values, slopes)
    }

    fn slopes(&self, mixture: &[f64]) -> DMatrix<f64> {
        let (size, last, mut after) = (self.size(), self.last_places(), vec![1.0; self.places.len()]);
        // Those by the last player's probabilities are summed transposed, so that a run writes neighbouring entries.
        let (mut slopes, mut by_last) = (DMatrix::zeros(size, size), DMatrix::zeros(last.len(), last.start));
        let mut means = Vec::new();
        self.for_each_run(|run, chosen| {
            products_after(mixture, chosen, &mut after);
            means.clear();
            means.extend((0..chosen.len()).map(|player| self.mean(run, player, mixture)));
            let mut before = 1.0;
            for (first, &a) in chosen.iter().enumerate() {
                let mut others = before;
                for (second, &b) in chosen.iter().enumerate().skip(first + 1) {
                    slopes[(a, b)] += others * after[second] * means[first];
                    slopes[(b, a)] += others * after[second] * means[second];
                    others *= mixture[b];
                }
                let rows = [
                    &mut by_last.as_mut_slice()[a * last.len()..],
                    &mut slopes.as_mut_slice()[a * size + last.start..],
                ];
                for (row, player) in rows.into_iter().zip([first, chosen.len()]) {
                    row.iter_mut().zip(self.along(run, player)).for_each(|(slope, profit)| *slope += others * profit);
                }
                before *= mixture[a];
            }
        });
        slopes.view_mut((0, last.start), (last.start, last.len())).tr_copy_from(&by_last);
        slopes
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
