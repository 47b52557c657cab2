//! How profits, the bill and the bids move over the rounds.

use std::ops::Range;

use itertools::Itertools;

const STRETCHES: usize = 50;

/// At the end of each stretch of rounds, summed over those rounds and all before, and over some runs: each firm's
/// profit, the consumer payment, and each firm's bid.
#[derive(Clone, Debug, Default, serde::Serialize, serde::Deserialize)]
pub(super) struct Curve(Vec<f64>);

impl Curve {
    pub fn stretches(rounds: usize) -> impl Iterator<Item = Range<usize>> {
        let count = STRETCHES.min(rounds);
        (0..count).map(move |stretch| stretch * rounds / count..(stretch + 1) * rounds / count)
    }

    pub fn record(&mut self, sums: impl Iterator<Item = f64>) {
        self.0.extend(sums);
    }

    pub fn add(&mut self, other: &Self) {
        self.0.resize(other.0.len(), 0.0);
        self.0.iter_mut().zip(&other.0).for_each(|(sum, more)| *sum += more);
    }

    /// Each stretch's last round, with its means per round and run.
    pub fn means(&self, rounds: usize, runs: usize) -> Vec<(usize, Vec<f64>)> {
        let width = self.0.len() / STRETCHES.min(rounds);
        let mean = |(index, stretch): (usize, Range<usize>)| {
            let before = |place: usize| place.checked_sub(width).map_or(0.0, |place| self.0[place]);
            let places = index * width..(index + 1) * width;
            (stretch.end, places.map(|at| (self.0[at] - before(at)) / (stretch.len() * runs) as f64).collect_vec())
        };
        Self::stretches(rounds).enumerate().map(mean).collect()
    }
}
