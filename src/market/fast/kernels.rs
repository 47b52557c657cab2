//! Dense loops shaped for the compiler's vectoriser. Lengths are padded with zeros to whole blocks.
//!
//! Sums run in a fixed order and no multiply-add is fused, so every processor gives the same bits.

use std::array::from_fn;

pub(super) const LANES: usize = 8;

#[inline(always)]
pub(in crate::market) fn padded(length: usize) -> usize {
    length.next_multiple_of(LANES)
}

pub(super) fn with_padding(values: impl ExactSizeIterator<Item = f64>) -> Vec<f64> {
    let length = padded(values.len());
    let mut all = Vec::with_capacity(length);
    all.extend(values);
    all.resize(length, 0.0);
    all
}

/// `f64::max` also handles NaN, which keeps it from being one instruction.
#[inline(always)]
pub(super) fn larger(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

/// target += factor * source
#[inline(always)]
pub(super) fn add_scaled(target: &mut [f64], factor: f64, source: &[f64]) {
    for (target, source) in target.as_chunks_mut::<LANES>().0.iter_mut().zip(source.as_chunks::<LANES>().0) {
        let (before, source) = (*target, *source);
        *target = from_fn(|lane| before[lane] + factor * source[lane]);
    }
}

#[inline(always)]
pub(super) fn dot(a: &[f64], b: &[f64]) -> f64 {
    let mut sums = [0.0; LANES];
    for (a, b) in a.as_chunks::<LANES>().0.iter().zip(b.as_chunks::<LANES>().0) {
        for lane in 0..LANES {
            sums[lane] += a[lane] * b[lane];
        }
    }
    ((sums[0] + sums[4]) + (sums[2] + sums[6])) + ((sums[1] + sums[5]) + (sums[3] + sums[7]))
}

/// The highest positive score and its place, or a score of zero. Each score carries its place
/// in its last bits, so that one vector maximum finds both.
#[inline(always)]
pub(super) fn highest<const N: usize>(inputs: [&[f64]; N], score: impl Fn([f64; N]) -> f64) -> (f64, usize) {
    const HALF: usize = LANES / 2;
    let length = inputs[0].len();
    let inputs: [&[[f64; HALF]]; N] = from_fn(|input| inputs[input][..length].as_chunks().0);
    let place_bits = u64::MAX.checked_shr((length as u64).leading_zeros()).unwrap_or(0);
    let mut places: [u64; HALF] = from_fn(|lane| lane as u64);
    let mut best = [[0.0; HALF]; 2];
    for pair in 0..length / LANES {
        for (half, best) in best.iter_mut().enumerate() {
            let blocks: [[f64; HALF]; N] = from_fn(|input| inputs[input][2 * pair + half]);
            for lane in 0..HALF {
                let score = score(from_fn(|input| blocks[input][lane]));
                best[lane] = larger(f64::from_bits(score.to_bits() & !place_bits | places[lane]), best[lane]);
                places[lane] += HALF as u64;
            }
        }
    }
    let best: [f64; HALF] = from_fn(|lane| larger(best[0][lane], best[1][lane]));
    let best = larger(larger(best[0], best[2]), larger(best[1], best[3])).to_bits();
    (f64::from_bits(best & !place_bits), (best & place_bits) as usize)
}

/// Within an eighth of `1 / number`, for a positive one, and far quicker. A number's bits are nearly its logarithm.
#[inline(always)]
pub(super) fn rough_reciprocal(number: f64) -> f64 {
    f64::from_bits((2 * 1f64.to_bits()).wrapping_sub(number.to_bits()))
}
