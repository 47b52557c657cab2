//! Follows the logit response equilibrium from careless play to best replies (McKelvey and Palfrey, 1995).
//!
//! A point is each strategy's log probability, then the precision. On the path,
//! `log p(a) = bias(a) + precision * value(a) + a constant for each player`.

use itertools::Itertools;
use nalgebra::{DMatrix, DVector};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::ACCEPTED;
use super::mixture::Mixtures;
use super::support::sharpen;

const MOST_STEPS: usize = 1500;
const HIGHEST_PRECISION: f64 = 1e10;

struct Path<'a> {
    mixtures: &'a Mixtures,
    bias: Vec<f64>,
}

/// Seed 0 starts from uniform play. Others start from a seeded bias, which avoids the forks of a symmetric game.
pub(super) fn follow_path(mixtures: &Mixtures, seed: u64) -> Option<Vec<f64>> {
    let (size, mut random) = (mixtures.size(), ChaCha8Rng::seed_from_u64(seed));
    let bias = (0..size).map(|_| if seed == 0 { 0.0 } else { random.random_range(-2.0..2.0) }).collect_vec();
    let start = mixtures.truncated(&bias.iter().map(|bias: &f64| bias.exp()).collect_vec(), 0.0)?;
    let path = Path { mixtures, bias };
    let mut point = DVector::from_iterator(size + 1, start.iter().map(|probability| probability.ln()).chain([0.0]));
    let (_, mut tangent) =
        path.correct(point.clone(), &DVector::from_fn(size + 1, |place, _| f64::from(place == size)))?;

    let (mut step, mut next_try) = (1.0, 30.0);
    for _ in 0..MOST_STEPS {
        let is_near = |(next, turned): &(DVector<f64>, DVector<f64>)| {
            turned.dot(&tangent) > 0.95 && mixture(next).iter().zip(mixture(&point)).all(|(a, b)| (a - b).abs() < 0.1)
        };
        match path.correct(&point + step * &tangent, &tangent).filter(is_near) {
            Some(next) => ((point, tangent), step) = (next, 1.5 * step),
            None => step /= 2.0,
        }
        if step < 1e-9 || !(0.0..HIGHEST_PRECISION).contains(&point[size]) {
            break;
        }
        if point[size] > next_try {
            next_try = 2.0 * point[size];
            if let Some(equilibrium) = sharpen(mixtures, &mixture(&point)) {
                return Some(equilibrium);
            }
        }
    }
    let last = mixture(&point);
    sharpen(mixtures, &last)
        .or_else(|| mixtures.truncated(&last, 1e-9).filter(|last| mixtures.regret(last) <= 0.5 * ACCEPTED))
}

/// Below e^-100 a probability matters to no sum, and would only make slow subnormal products.
fn mixture(point: &DVector<f64>) -> Vec<f64> {
    point.iter().take(point.len() - 1).map(|&log| if log < -100.0 { 0.0 } else { log.exp() }).collect()
}

impl Path<'_> {
    /// Newton's method at right angles to `tangent`. Returns the point on the path and its own tangent.
    fn correct(&self, mut point: DVector<f64>, tangent: &DVector<f64>) -> Option<(DVector<f64>, DVector<f64>)> {
        let (size, mut last_move) = (self.bias.len(), 0.5);
        for _ in 0..7 {
            let (errors, mut jacobian) = self.equations(&point);
            jacobian.set_row(size, &tangent.transpose());
            let factors = jacobian.lu();
            let correction = factors.solve(&errors)?;
            let moved = correction
                .iter()
                .zip(&point)
                .map(|(change, value)| change.abs() / (1.0 + value.abs()))
                .max_by(f64::total_cmp)?;
            point -= correction;
            if moved < 1e-6 {
                return Some((
                    point,
                    factors.solve(&DVector::from_fn(size + 1, |place, _| f64::from(place == size)))?.normalize(),
                ));
            }
            last_move = Some(0.7 * moved).filter(|_| moved < last_move)?;
        }
        None
    }

    /// For each player: its probabilities sum to one, and each has the right ratio to the likeliest.
    fn equations(&self, point: &DVector<f64>) -> (DVector<f64>, DMatrix<f64>) {
        let (size, mixture) = (self.bias.len(), mixture(point));
        let (values, slopes) = self.mixtures.values_and_slopes(&mixture);
        let (mut errors, mut jacobian) = (DVector::zeros(size + 1), DMatrix::zeros(size + 1, size + 1));
        for (places, spread) in self.mixtures.places.iter().zip(&self.mixtures.spreads) {
            let base = places.clone().max_by(|&a, &b| point[a].total_cmp(&point[b])).unwrap_or(places.start);
            errors[base] = mixture[places.clone()].iter().sum::<f64>() - 1.0;
            places.clone().for_each(|place| jacobian[(base, place)] = mixture[place]);
            for place in places.clone().filter(|&place| place != base) {
                let advantage = (values[place] - values[base]) / spread;
                errors[place] =
                    point[place] - point[base] - self.bias[place] + self.bias[base] - point[size] * advantage;
                for other in 0..size {
                    jacobian[(place, other)] =
                        -point[size] * mixture[other] * (slopes[(place, other)] - slopes[(base, other)]) / spread;
                }
                (jacobian[(place, place)], jacobian[(place, base)], jacobian[(place, size)]) = (1.0, -1.0, -advantage);
            }
        }
        (errors, jacobian)
    }
}
