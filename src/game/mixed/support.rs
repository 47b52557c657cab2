//! From a rough mixture to an exact equilibrium: guess which strategies are played, and make them earn alike.

use itertools::Itertools;
use nalgebra::{DMatrix, DVector};

use super::EXACT;
use super::mixture::Mixtures;

pub(super) fn sharpen(mixtures: &Mixtures, rough: &[f64]) -> Option<Vec<f64>> {
    let guesses = [2e-2, 1e-3, 1e-6].into_iter().filter_map(|least| mixtures.truncated(rough, least));
    let same_support = |a: &Vec<f64>, b: &Vec<f64>| a.iter().zip(b).all(|(a, b)| (*a > 0.0) == (*b > 0.0));
    guesses
        .dedup_by(same_support)
        .filter_map(|guess| equalise(mixtures, guess))
        .find(|mixture| mixtures.regret(mixture) <= EXACT)
}

/// Newton's method on the strategies in use. In a degenerate game the equations are singular,
/// so each step is the shortest that solves them best.
fn equalise(mixtures: &Mixtures, mut mixture: Vec<f64>) -> Option<Vec<f64>> {
    for _ in 0..15 {
        let used = mixture.iter().positions(|&probability| probability > 0.0).collect_vec();
        let (values, slopes) = mixtures.values_and_slopes(&mixture);
        let (mut errors, mut jacobian) = (DVector::zeros(used.len()), DMatrix::zeros(used.len(), used.len()));
        for (places, spread) in mixtures.places.iter().zip(&mixtures.spreads) {
            let rows = used.iter().positions(|place| places.contains(place)).collect_vec();
            let base = used[rows[0]];
            rows.iter().for_each(|&column| jacobian[(rows[0], column)] = 1.0);
            for &row in &rows[1..] {
                errors[row] = (values[used[row]] - values[base]) / spread;
                for (column, &other) in used.iter().enumerate() {
                    jacobian[(row, column)] = (slopes[(used[row], other)] - slopes[(base, other)]) / spread;
                }
            }
        }
        if errors.amax() < 1e-14 {
            break;
        }
        let step = shortest_step(jacobian, &errors)?;
        used.iter().zip(&step).for_each(|(&place, step)| mixture[place] -= step);
        mixture = mixtures.truncated(&mixture, 1e-12)?;
    }
    Some(mixture)
}

/// Elimination is many times quicker than singular values, and serves where no pivot is small.
fn shortest_step(jacobian: DMatrix<f64>, errors: &DVector<f64>) -> Option<DVector<f64>> {
    let factors = jacobian.clone().lu();
    if factors.u().diagonal().amin() > 1e-7 {
        return factors.solve(errors);
    }
    jacobian.try_svd(true, true, f64::EPSILON, 10_000)?.solve(errors, 1e-11).ok()
}

/// Each player replies best to the others' past play, and the frequencies are sharpened now and then.
pub(super) fn by_fictitious_play(mixtures: &Mixtures) -> Option<Vec<f64>> {
    let mut counts = vec![1.0; mixtures.size()];
    (1..=4096usize).find_map(|round| {
        let frequencies = mixtures.truncated(&counts, 0.0)?;
        let values = mixtures.values(&frequencies);
        for places in &mixtures.places {
            // Later rounds weigh more, so that early mistakes fade.
            counts[places.clone().max_by(|&a, &b| values[a].total_cmp(&values[b]))?] += round as f64;
        }
        (round >= 64 && round.is_power_of_two()).then(|| sharpen(mixtures, &frequencies))?
    })
}
