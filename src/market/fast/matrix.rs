//! A dense matrix, and sums of its rows.

use std::array::from_fn;
use std::ops::Range;

use aligned_vec::{AVec, ConstAlign};
use itertools::izip;
use multiversion::multiversion;

use super::kernels::{LANES, add_scaled, padded};

/// What a combination of rows is added to.
#[derive(Clone, Copy)]
pub(super) enum Onto<'a> {
    Zero,
    Itself,
    Other(&'a [f64]),
}

/// Each row starts on a cache line.
#[derive(Clone)]
pub(super) struct Matrix {
    entries: AVec<f64, ConstAlign<64>>,
    width: usize,
    stride: usize,
    /// Of a large matrix, by row: the whole blocks outside which it is zero. Whoever writes a row keeps its span.
    spans: Option<Vec<Range<usize>>>,
}

impl Default for Matrix {
    fn default() -> Self {
        Self::zeros(0, 0)
    }
}

impl Matrix {
    pub fn zeros(rows: usize, width: usize) -> Self {
        // With an even number of cache lines per row, a column would crowd into a few cache sets.
        let (width, stride) = (padded(width), padded(width) | LANES);
        let mut entries = AVec::new(64);
        entries.resize(rows * stride, 0.0);
        Self { entries, width, stride, spans: None }
    }

    /// Enlarges the matrix with zeros.
    pub fn grow(&mut self, rows: usize, width: usize) {
        if padded(width) > self.stride {
            // With room to spare, a wide matrix is not copied for every few columns.
            let narrow = std::mem::replace(self, Self::zeros(rows, if width < 64 { width } else { width + width / 2 }));
            for row in 0..narrow.entries.len() / narrow.stride {
                self.row_mut(row)[..narrow.width].copy_from_slice(narrow.row(row));
            }
            (self.width, self.spans) = (0, narrow.spans);
        }
        self.width = self.width.max(padded(width));
        self.entries.resize(rows * self.stride, 0.0);
        self.spans.iter_mut().for_each(|spans| spans.resize(rows, 0..0));
    }

    /// From now on it is read row by row, and only where it is not zero. That wins once it outgrows the first cache.
    pub fn treat_as_large(&mut self) {
        let rows = self.entries.len() / self.stride;
        self.spans = Some(vec![0..0; rows]);
        (0..rows).for_each(|row| self.note_written(row, 0..self.width));
    }

    #[inline(always)]
    pub fn is_large(&self) -> bool {
        self.spans.is_some()
    }

    /// Brings a row's span up to date after these entries were written.
    #[inline(always)]
    pub fn note_written(&mut self, row: usize, written: Range<usize>) {
        let Some(spans) = &mut self.spans else { return };
        let (entries, old) =
            (&self.entries[row * self.stride..], if spans[row].is_empty() { &written } else { &spans[row] });
        let mut span = old.start.min(written.start) / LANES * LANES..padded(old.end.max(written.end));
        let is_zero = |start: usize| block::<LANES>(entries, start).iter().all(|&entry| entry == 0.0);
        while !span.is_empty() && is_zero(span.end - LANES) {
            span.end -= LANES;
        }
        while !span.is_empty() && is_zero(span.start) {
            span.start += LANES;
        }
        spans[row] = span;
    }

    /// The same for one entry in each of the first rows.
    #[inline(never)]
    pub fn note_column_written(&mut self, column: usize, rows: usize) {
        for row in 0..rows {
            if self.row(row)[column] != 0.0 {
                self.note_written(row, column..column + 1);
            }
        }
    }

    /// The work of combining these rows.
    #[inline(never)]
    pub fn entries_in(&self, terms: impl Iterator<Item = (usize, f64)>) -> usize {
        terms.filter(|term| term.1 != 0.0).map(|(row, _)| self.span(row, self.width).len()).sum()
    }

    /// Within the first `length` entries.
    #[inline(always)]
    pub fn span(&self, row: usize, length: usize) -> Range<usize> {
        self.spans.as_ref().map_or(0..length, |spans| spans[row].start.min(length)..spans[row].end.min(length))
    }

    #[inline(always)]
    pub fn row(&self, row: usize) -> &[f64] {
        &self.entries[row * self.stride..][..self.width]
    }

    #[inline(always)]
    pub fn row_mut(&mut self, row: usize) -> &mut [f64] {
        &mut self.entries[row * self.stride..][..self.width]
    }

    /// From the first rows.
    #[inline(always)]
    pub fn read_column(&self, column: usize, out: &mut [f64]) {
        let entries = &self.entries[column..];
        out.iter_mut().enumerate().for_each(|(row, out)| *out = entries[row * self.stride]);
    }

    pub fn clear(&mut self) {
        for row in 0..self.entries.len() / self.stride {
            let span = self.span(row, self.width);
            self.row_mut(row)[span].fill(0.0);
        }
        self.spans.iter_mut().for_each(|spans| spans.fill(0..0));
    }

    /// A row and the next.
    pub fn neighbours_mut(&mut self, row: usize) -> (&mut [f64], &mut [f64]) {
        self.entries[row * self.stride..][..2 * self.stride].split_at_mut(self.stride)
    }

    /// Moves the first `length` entries of a row over another, and leaves zeros behind.
    #[inline(always)]
    pub fn move_row(&mut self, from: usize, to: usize, length: usize) {
        for start in (0..length).step_by(LANES) {
            let moved: [f64; LANES] = *block(self.row(from), start);
            self.row_mut(to)[start..start + LANES].copy_from_slice(&moved);
            self.row_mut(from)[start..start + LANES].copy_from_slice(&[0.0; LANES]);
        }
        if let Some(spans) = &mut self.spans {
            spans.swap(from, to);
            spans[from] = 0..0;
        }
    }

    /// out = onto + sum(weight * row), over the first `out.len()` columns.
    #[inline(always)]
    pub fn combine(&self, out: &mut [f64], onto: Onto, terms: impl Iterator<Item = (usize, f64)> + Clone) {
        if self.is_large() {
            return self.combine_by_rows(out, onto, terms);
        }
        let mut start = 0;
        while start + 4 * LANES <= out.len() {
            start = self.combine_block::<{ 4 * LANES }>(start, out, onto, terms.clone());
        }
        match (out.len() - start) / LANES {
            1 => self.combine_block::<LANES>(start, out, onto, terms),
            2 => self.combine_block::<{ 2 * LANES }>(start, out, onto, terms),
            3 => self.combine_block::<{ 3 * LANES }>(start, out, onto, terms),
            _ => start,
        };
    }

    /// Adds the outer product of two vectors. Each of `lengths` becomes one plus the sum of its column's squares.
    #[inline(always)]
    pub fn add_product(&mut self, by_row: &[f64], by_column: &[f64], lengths: &mut [f64]) {
        let mut start = 0;
        while start + 2 * LANES <= by_column.len() {
            start = self.add_product_block::<{ 2 * LANES }>(start, by_row, by_column, lengths);
        }
        if start < by_column.len() {
            self.add_product_block::<LANES>(start, by_row, by_column, lengths);
        }
    }

    #[inline(always)]
    fn add_product_block<const N: usize>(
        &mut self,
        start: usize,
        by_row: &[f64],
        by_column: &[f64],
        lengths: &mut [f64],
    ) -> usize {
        let (factors, mut sums): ([f64; N], _) = (*block(by_column, start), [1.0; N]);
        let (stride, mut rest) = (self.stride, &mut self.entries[..]);
        // Spares the loop a check of each row.
        assert!(start < stride && start + N <= stride);
        for weight in by_row {
            let (row, later) = rest.split_at_mut(stride);
            let entries: &mut [f64; N] = row[start..].first_chunk_mut().expect("lengths are padded");
            let new: [f64; N] = from_fn(|lane| entries[lane] + weight * factors[lane]);
            (*entries, sums, rest) = (new, from_fn(|lane| sums[lane] + new[lane] * new[lane]), later);
        }
        lengths[start..start + N].copy_from_slice(&sums);
        start + N
    }

    /// Four whole rows at a time, which the processor can fetch ahead.
    #[inline(never)]
    fn combine_by_rows(&self, out: &mut [f64], onto: Onto, terms: impl Iterator<Item = (usize, f64)>) {
        #[multiversion(targets("x86_64+avx2"))]
        fn combine<T: Iterator<Item = (usize, f64)>>(matrix: &Matrix, out: &mut [f64], terms: T) {
            let (mut waiting, mut count) = ([(&[][..], 0.0); 4], 0);
            for (row, weight) in terms {
                let span = matrix.span(row, out.len());
                if weight == 0.0 {
                    continue;
                } else if 4 * span.len() < out.len() {
                    add_scaled(&mut out[span.clone()], weight, &matrix.row(row)[span]);
                    continue;
                }
                (waiting[count], count) = ((matrix.row(row), weight), (count + 1) % 4);
                if count == 0 {
                    add_four(out, waiting);
                }
            }
            for &(row, weight) in &waiting[..count] {
                add_scaled(out, weight, row);
            }
        }
        match onto {
            Onto::Zero => out.fill(0.0),
            Onto::Itself => {}
            Onto::Other(other) => out.copy_from_slice(&other[..out.len()]),
        }
        combine(self, out, terms);
    }

    /// The sums of one block stay in registers while the rows stream past.
    #[inline(always)]
    fn combine_block<const N: usize>(
        &self,
        start: usize,
        out: &mut [f64],
        onto: Onto,
        terms: impl Iterator<Item = (usize, f64)>,
    ) -> usize {
        let mut sums = match onto {
            Onto::Zero => [0.0; N],
            Onto::Itself => *block(out, start),
            Onto::Other(other) => *block(other, start),
        };
        for (row, weight) in terms {
            let entries: &[f64; N] = block(&self.entries, row * self.stride + start);
            for lane in 0..N {
                sums[lane] += weight * entries[lane];
            }
        }
        out[start..start + N].copy_from_slice(&sums);
        start + N
    }
}

#[inline(always)]
fn block<const N: usize>(values: &[f64], start: usize) -> &[f64; N] {
    values[start..].first_chunk().expect("lengths are padded")
}

#[inline(always)]
fn add_four(out: &mut [f64], [(a, of_a), (b, of_b), (c, of_c), (d, of_d)]: [(&[f64], f64); 4]) {
    for (sum, a, b, c, d) in izip!(out, a, b, c, d) {
        *sum += (of_a * a + of_b * b) + (of_c * c + of_d * d);
    }
}
