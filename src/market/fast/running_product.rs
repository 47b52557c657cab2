//! The product of a matrix and a vector of which few entries change at a time.

use std::array::from_fn;

use super::kernels::{LANES, dot, padded};
use super::matrix::{Matrix, Onto};

#[derive(Clone, Default)]
pub(super) struct RunningProduct {
    pub sums: Vec<f64>,
    seen: Vec<f64>,
    changes: Vec<(usize, f64)>,
}

impl RunningProduct {
    pub fn new(entries: usize, sums: usize) -> Self {
        Self { sums: vec![0.0; padded(sums)], seen: vec![0.0; padded(entries)], changes: vec![(0, 0.0); entries] }
    }

    /// For a new last column of the matrix.
    pub fn add_sum(&mut self, place: usize, coefficients: &[f64]) {
        self.sums.resize(padded(place + 1), 0.0);
        self.sums[place] = dot(coefficients, &self.seen);
    }

    /// `vector` is padded, and `row_of` gives the matrix's row for each of its entries.
    #[inline(always)]
    pub fn update(&mut self, matrix: &Matrix, vector: &[f64], row_of: impl Fn(usize) -> usize) {
        let mut count = 0;
        for_each_change(&mut self.seen, vector, |entry, change| {
            self.changes[count] = (row_of(entry), change);
            count += 1;
        });
        matrix.combine(&mut self.sums, Onto::Itself, self.changes[..count].iter().copied());
    }
}

/// Calls `visit` with each place at which `now` differs from `seen` and with the difference, and makes them equal.
#[inline(always)]
fn for_each_change(seen: &mut [f64], now: &[f64], mut visit: impl FnMut(usize, f64)) {
    const BITS: usize = u64::BITS as usize;
    let now = &now[..seen.len()];
    for (word, (seen, now)) in seen.chunks_mut(BITS).zip(now.chunks(BITS)).enumerate() {
        let (mut bits, mut found): ([u64; LANES], _) = (from_fn(|lane| 1 << lane), [0; LANES]);
        for (seen, now) in seen.as_chunks::<LANES>().0.iter().zip(now.as_chunks::<LANES>().0) {
            found = from_fn(|lane| found[lane] | if seen[lane] == now[lane] { 0 } else { bits[lane] });
            bits = from_fn(|lane| bits[lane] << LANES);
        }
        let mut changed = found.into_iter().fold(0, |all, bits| all | bits);
        while changed != 0 {
            let place = changed.trailing_zeros() as usize;
            visit(word * BITS + place, now[place] - std::mem::replace(&mut seen[place], now[place]));
            changed &= changed - 1;
        }
    }
}
