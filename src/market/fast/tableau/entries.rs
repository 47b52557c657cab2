//! Growing the tableau by a row or a column, and pivoting it.

use multiversion::multiversion;

use super::{NOWHERE, Place, SPOILT, Tableau};
use crate::market::fast::kernels::{add_scaled, dot, padded};
use crate::market::fast::matrix::Onto;
use crate::market::fast::simplex::{Simplex, is_safe_pivot};

impl Tableau {
    /// Fits all else to the lists of basic and nonbasic variables.
    pub(super) fn resize(&mut self, simplex: &Simplex) {
        let (rows, width) = (padded(self.basic.len()), padded(self.nonbasic.len()));
        self.entries.grow(rows, width);
        for by_row in [&mut self.value, &mut self.lower, &mut self.upper, &mut self.rates] {
            by_row.resize(rows, 0.0);
        }
        for (by_column, blank) in [(&mut self.side, 0.0), (&mut self.scratch, 0.0), (&mut self.lengths, 1.0)] {
            by_column.resize(width, blank);
        }
        self.reduced.resize(width + 1, 0.0);
        self.terms.resize(rows + 1, (0, 0.0));
        self.places.resize(simplex.value.len(), Place::OUTSIDE);
        self.moved_at.resize(simplex.value.len(), 0);
    }

    /// Of a row of the simplex that the tableau lacks. It joins as one that does not bind.
    #[inline(never)]
    pub(super) fn add_row(&mut self, simplex: &Simplex, row: usize) {
        #[multiversion(targets("x86_64+avx2"))]
        fn express(tableau: &mut Tableau, coefficients: &[f64]) {
            let coefficient = |&variable: &usize| coefficients.get(variable).copied().unwrap_or(0.0);
            tableau.scratch.fill(0.0);
            tableau.scratch.iter_mut().zip(&tableau.nonbasic).for_each(|(entry, it)| *entry = coefficient(it));
            let terms = tableau.basic.iter().map(coefficient).enumerate().filter(|term| term.1 != 0.0);
            let terms: Vec<_> = terms.collect();
            tableau.entries.combine(&mut tableau.scratch, Onto::Itself, terms.iter().copied());
        }
        let (place, variable) = (self.basic.len(), simplex.width + row);
        express(self, simplex.by_row.row(row));
        self.held.push(row);
        self.basic.push(variable);
        self.resize(simplex);
        self.entries.row_mut(place).copy_from_slice(&self.scratch);
        self.places[variable].row = place as u32;
        self.read_basic(simplex, place);
    }

    /// Of a column of the simplex that the tableau lacks.
    #[inline(never)]
    pub(super) fn add_column(&mut self, simplex: &Simplex, column: usize) {
        #[multiversion(targets("x86_64+avx2"))]
        fn follow(tableau: &mut Tableau, coefficients: &[f64], width: usize, place: usize) -> f64 {
            let coefficient = |variable: usize| variable.checked_sub(width).map_or(0.0, |row| coefficients[row]);
            tableau.scratch.fill(0.0);
            tableau.scratch.iter_mut().zip(&tableau.nonbasic).for_each(|(entry, &it)| *entry = coefficient(it));
            let mut length = 1.0;
            for (row, &basic) in tableau.basic.iter().enumerate() {
                let entry = coefficient(basic) - dot(tableau.entries.row(row), &tableau.scratch);
                tableau.entries.row_mut(row)[place] = entry;
                length += entry * entry;
            }
            length
        }
        let place = self.nonbasic.len();
        self.nonbasic.push(column);
        self.resize(simplex);
        self.lengths[place] = follow(self, simplex.by_column.row(column), simplex.width, place);
        (self.side[place], self.reduced[place]) = (simplex.side[column], simplex.reduced[column]);
        self.places[column].column = place as u32;
    }

    #[inline(always)]
    pub(super) fn read_basic(&mut self, simplex: &Simplex, row: usize) {
        let variable = self.basic[row];
        (self.lower[row], self.upper[row]) = (simplex.lower[variable], simplex.upper[variable]);
        self.value[row] = simplex.value[variable];
    }

    #[inline(always)]
    pub(super) fn read_rates(&mut self, column: usize) {
        self.entries.read_column(column, &mut self.rates[..self.basic.len()]);
    }

    /// Swaps a basic and a nonbasic variable, after [`Self::read_rates`] of the latter.
    #[inline(always)]
    pub(super) fn pivot(&mut self, row: usize, column: usize) {
        let (pivot, reciprocal) = (self.rates[row], 1.0 / self.rates[row]);
        self.scratch.iter_mut().zip(self.entries.row(row)).for_each(|(new, old)| *new = -reciprocal * old);
        // With these two, one product also gives the pivot's own row and column.
        self.scratch[column] = reciprocal - 1.0;
        self.rates[row] += 1.0;
        self.entries.add_product(&self.rates[..self.basic.len()], &self.scratch, &mut self.lengths);
        let dual_step = self.reduced[column];
        add_scaled(&mut self.reduced, dual_step, &self.scratch);

        std::mem::swap(&mut self.basic[row], &mut self.nonbasic[column]);
        self.places[self.basic[row]] = Place { row: row as u32, column: NOWHERE };
        self.places[self.nonbasic[column]] = Place { row: NOWHERE, column: column as u32 };
        self.age += if is_safe_pivot(pivot) { 1 } else { SPOILT };
    }
}
