//! The inverse of the small square matrix that a vertex needs: binding rows by marginal columns.
//!
//! With `k` rows binding, a pivot costs `k^2` however large the grid is.

use multiversion::multiversion;
use nalgebra::DMatrix;

use super::Doubt;
use super::kernels::{add_scaled, dot, padded};
use super::matrix::{Matrix, Onto};

#[derive(Clone, Copy, Debug)]
pub(super) enum Variable {
    Column(usize),
    Row(usize),
}

#[derive(Clone, Default)]
pub(super) struct Basis {
    /// The marginal columns, and as many binding rows.
    pub columns: Vec<usize>,
    pub rows: Vec<usize>,
    /// Entry (c, r) is the change in `columns[c]` for one more MW on `rows[r]`. Zero elsewhere.
    inverse: Matrix,
    /// The last result of [`Self::follow`], by marginal column.
    pub moves: Vec<f64>,
    /// The last result of [`Self::express`] or [`Self::price`], by binding row.
    pub weights: Vec<f64>,
}

#[inline(always)]
fn place(list: &[usize], wanted: usize) -> usize {
    // Without an early exit the loop has no branch to mispredict.
    list.iter().enumerate().map(|(place, &item)| if item == wanted { place } else { 0 }).sum()
}

impl Basis {
    /// Makes room for one more row to bind during an exchange.
    #[cold]
    pub fn reserve(&mut self) {
        let room = padded(self.rows.len() + 1);
        self.inverse.grow(room, room);
        self.moves.resize(room, 0.0);
        self.weights.resize(room, 0.0);
    }

    pub fn treat_as_large(&mut self) {
        self.inverse.treat_as_large();
    }

    /// The duals of the binding rows under `cost`.
    #[inline(always)]
    pub fn price(&mut self, cost: &[f64]) {
        let terms = self.columns.iter().enumerate().map(|(place, &column)| (place, cost[column]));
        self.inverse.combine(&mut self.weights[..padded(self.columns.len())], Onto::Zero, terms);
    }

    /// How a basic variable responds to each binding row.
    #[inline(always)]
    pub fn express(&mut self, variable: Variable, by_row: &Matrix) {
        match variable {
            Variable::Row(row) => self.price(by_row.row(row)),
            Variable::Column(column) => {
                let only = [(place(&self.columns, column), 1.0)].into_iter();
                self.inverse.combine(&mut self.weights[..padded(self.columns.len())], Onto::Zero, only);
            }
        }
    }

    /// How the marginal columns move when each binding row must change by `change(row)`.
    #[inline(always)]
    pub fn make_up(&mut self, change: impl Fn(usize) -> f64) {
        let size = self.rows.len();
        self.weights.iter_mut().zip(&self.rows).for_each(|(weight, &row)| *weight = change(row));
        if self.inverse.is_large() {
            return multiply_large(&self.inverse, &self.weights[..padded(size)], &mut self.moves[..size]);
        }
        for (place, moved) in self.moves[..size].iter_mut().enumerate() {
            *moved = dot(self.inverse.row(place), &self.weights[..padded(size)]);
        }
    }

    /// How the marginal columns move for one more MW of a nonbasic variable.
    #[inline(always)]
    pub fn follow(&mut self, variable: Variable, by_column: &Matrix) {
        match variable {
            Variable::Column(column) => {
                let entries = by_column.row(column);
                self.make_up(|row| -entries[row]);
            }
            Variable::Row(row) => {
                let (size, row) = (self.rows.len(), place(&self.rows, row));
                self.moves[..size]
                    .iter_mut()
                    .enumerate()
                    .for_each(|(place, moved)| *moved = self.inverse.row(place)[row]);
            }
        }
    }

    /// Swaps two variables, after `follow(entering)`. An entering column first joins with a
    /// stand-in row that holds it still, and a leaving column departs with one, so that all four
    /// kinds of pivot are the replacement of one binding row.
    #[inline(always)]
    pub fn exchange(&mut self, entering: Variable, leaving: Variable, by_row: &Matrix) {
        let freed = match entering {
            Variable::Row(row) => place(&self.rows, row),
            Variable::Column(column) => {
                let last = self.columns.len();
                self.moves[last] = 1.0;
                self.columns.push(column);
                self.rows.push(usize::MAX);
                for (place, &moved) in self.moves[..=last].iter().enumerate() {
                    self.inverse.row_mut(place)[last] = moved;
                }
                if self.inverse.is_large() {
                    self.inverse.note_column_written(last, last + 1);
                }
                last
            }
        };
        let size = self.columns.len();
        self.express(leaving, by_row);
        let reciprocal = 1.0 / self.weights[freed];
        self.weights[freed] -= 1.0;
        if self.inverse.is_large() {
            update_large(&mut self.inverse, &self.moves[..size], reciprocal, &self.weights[..padded(size)]);
        } else {
            for (place, moved) in self.moves[..size].iter().enumerate() {
                add_scaled(self.inverse.row_mut(place), -moved * reciprocal, &self.weights[..padded(size)]);
            }
        }
        match leaving {
            Variable::Row(row) => self.rows[freed] = row,
            Variable::Column(column) => self.remove(place(&self.columns, column), freed),
        }
        if self.rows.len() == self.moves.len() {
            self.reserve();
        }
    }

    #[inline(always)]
    fn remove(&mut self, column: usize, row: usize) {
        let last = self.columns.len() - 1;
        self.columns.swap_remove(column);
        self.rows.swap_remove(row);
        self.inverse.move_row(last, column, padded(last + 1));
        for place in 0..last {
            let entries = self.inverse.row_mut(place);
            entries[row] = entries[last];
            entries[last] = 0.0;
        }
        if self.inverse.is_large() {
            self.inverse.note_column_written(row, last);
        }
    }

    /// For a basis whose lists were written from outside.
    pub fn clear_inverse(&mut self) {
        self.reserve();
        self.inverse.clear();
    }

    /// Part of the row for the marginal column at `place`.
    #[inline(always)]
    pub fn write_inverse(&mut self, place: usize, first: usize, entries: &[f64]) {
        let written = first..first + entries.len();
        let old = &mut self.inverse.row_mut(place)[written.clone()];
        old.iter_mut().zip(entries).for_each(|(entry, fresh)| *entry = cleaned(*fresh));
        self.inverse.note_written(place, written);
    }

    /// Inverts afresh, which removes the error that updates have gathered.
    pub fn refactorise(&mut self, by_row: &Matrix) -> Result<(), Doubt> {
        let size = self.rows.len();
        if size > 0 {
            let matrix = DMatrix::from_fn(size, size, |row, column| by_row.row(self.rows[row])[self.columns[column]]);
            let by_marginal = matrix.lu().try_inverse().ok_or(Doubt)?.transpose();
            for (place, entries) in by_marginal.as_slice().chunks(size).enumerate() {
                self.write_inverse(place, 0, entries);
            }
        }
        Ok(())
    }
}

/// Where a line cuts off a few units, most of the inverse is zero, and rounding must not fill it.
#[inline(always)]
fn cleaned(entry: f64) -> f64 {
    if entry.abs() < 1e-15 { 0.0 } else { entry }
}

#[multiversion(targets("x86_64+avx2"))]
fn multiply_large(inverse: &Matrix, by_row: &[f64], moves: &mut [f64]) {
    for (place, moved) in moves.iter_mut().enumerate() {
        let span = inverse.span(place, by_row.len());
        *moved = cleaned(dot(&inverse.row(place)[span.clone()], &by_row[span]));
    }
}

#[multiversion(targets("x86_64+avx2"))]
fn update_large(inverse: &mut Matrix, moves: &[f64], reciprocal: f64, weights: &[f64]) {
    for (place, moved) in moves.iter().enumerate().filter(|(_, moved)| **moved != 0.0) {
        let factor = moved * reciprocal;
        for (entry, weight) in inverse.row_mut(place).iter_mut().zip(weights) {
            // What cancels to the last digits is zero.
            let new = *entry - factor * weight;
            *entry = if new.abs() < 1e-14 * entry.abs() { 0.0 } else { new };
        }
        inverse.note_written(place, 0..weights.len());
    }
}
