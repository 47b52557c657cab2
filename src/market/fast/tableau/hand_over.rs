//! From the simplex's vertex to a tableau, and back.

use itertools::Itertools;
use multiversion::multiversion;

use super::{NOWHERE, Place, Tableau};
use crate::market::fast::kernels::{dot, padded};
use crate::market::fast::matrix::{Matrix, Onto};
use crate::market::fast::running_product::RunningProduct;
use crate::market::fast::simplex::Simplex;
use crate::market::fast::{Doubt, go_on};

/// A new tableau takes the variables that moved within so many steps.
const RECENT_STEPS: usize = 400;

impl Tableau {
    /// Pivots to the simplex's basis, from the last one or from the data, and takes its vertex and costs. It leaves the
    /// caps as limits.
    #[inline(never)]
    pub(super) fn take_over(&mut self, simplex: &mut Simplex) -> Result<(), Doubt> {
        #[multiversion(targets("x86_64+avx2"))]
        fn take_over(tableau: &mut Tableau, simplex: &mut Simplex) -> Result<(), Doubt> {
            let is_new = tableau.steps.is_none() || tableau.is_old();
            let is_cap = is_new.then(|| tableau.caps.choose(simplex));
            tableau.caps.find_binding(simplex);
            tableau.caps.become_limits(simplex);
            if let Some(is_cap) = is_cap {
                tableau.start_afresh(simplex, &is_cap);
            }
            tableau.reach_basis(simplex)?;
            tableau.read_vertex_and_costs(simplex);
            if is_new {
                tableau.remove_drift(simplex);
            }
            go_on()
        }
        take_over(self, simplex)
    }

    /// With no row binding.
    fn start_afresh(&mut self, simplex: &Simplex, is_cap: &[bool]) {
        let mut moved_at = std::mem::take(&mut self.moved_at);
        moved_at.resize(simplex.value.len(), 0);
        let rows = simplex.basis.rows.iter().map(|row| simplex.width + row);
        simplex.basis.columns.iter().copied().chain(rows).for_each(|it| moved_at[it] = simplex.steps + 1);
        let since = simplex.steps.saturating_sub(RECENT_STEPS);
        let nonbasic = (0..simplex.columns).filter(|&column| moved_at[column] > since).collect_vec();
        let (held, left_out): (Vec<_>, Vec<_>) =
            (0..simplex.rows).filter(|&row| !is_cap[row]).partition(|row| moved_at[simplex.width + row] > since);
        *self = Self {
            entries: Matrix::zeros(held.len(), nonbasic.len()),
            basic: held.iter().map(|row| simplex.width + row).collect(),
            nonbasic,
            moved_at,
            held,
            left_out,
            caps: std::mem::take(&mut self.caps),
            known_rows: simplex.rows,
            activities: RunningProduct::new(simplex.columns, simplex.rows),
            ..Self::default()
        };
        self.resize(simplex);
        self.nonbasic.iter().zip(0..).for_each(|(&column, place)| self.places[column].column = place);
        for (place, &row) in self.held.iter().enumerate() {
            let (entries, coefficients) = (self.entries.row_mut(place), simplex.by_row.row(row));
            entries.iter_mut().zip(&self.nonbasic).for_each(|(entry, &column)| *entry = coefficients[column]);
            self.places[simplex.width + row].row = place as u32;
        }
    }

    /// Gauss-Jordan elimination, on the largest pivot of each column.
    #[inline(always)]
    fn reach_basis(&mut self, simplex: &Simplex) -> Result<(), Doubt> {
        self.resize(simplex);
        self.note_new_rows(simplex);
        let binding = self.left_out.extract_if(.., |&mut row| simplex.loose[row] == 0.0).collect_vec();
        binding.into_iter().for_each(|row| self.add_row(simplex, row));

        let mut is_basic = vec![false; simplex.value.len()];
        let loose = self.held.iter().filter(|&&row| simplex.loose[row] > 0.0).map(|row| simplex.width + row);
        let wanted = simplex.basis.columns.iter().copied().chain(loose).collect_vec();
        wanted.iter().for_each(|&variable| is_basic[variable] = true);
        for entering in wanted {
            if self.places[entering] == Place::OUTSIDE {
                self.add_column(simplex, entering);
            }
            if self.places[entering].row == NOWHERE {
                let column = self.places[entering].column as usize;
                self.read_rates(column);
                let leaving = self.basic.iter().positions(|&variable| !is_basic[variable]);
                let row = leaving.max_by(|&a, &b| self.rates[a].abs().total_cmp(&self.rates[b].abs()));
                self.pivot(row.filter(|&row| self.rates[row] != 0.0).ok_or(Doubt)?, column);
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn read_vertex_and_costs(&mut self, simplex: &Simplex) {
        (0..self.basic.len()).for_each(|row| self.read_basic(simplex, row));
        self.side.iter_mut().zip(&self.nonbasic).for_each(|(side, &variable)| *side = simplex.side[variable]);
        self.cost.clear();
        self.cost.resize(simplex.columns, 0.0);
        self.reduced.fill(0.0);
        let columns = self.basic.iter().chain(&self.nonbasic).copied().filter(|&it| it < simplex.width).collect_vec();
        self.reprice(simplex, &columns);
        self.cost.clone_from(&simplex.cost);
    }

    /// Moves the basic variables so that the binding rows are at their limits again.
    #[inline(always)]
    fn remove_drift(&mut self, simplex: &mut Simplex) {
        self.scratch.fill(0.0);
        for &row in &self.held {
            let (activity, place) = (dot(simplex.by_row.row(row), &simplex.value), self.places[simplex.width + row]);
            match self.scratch.get_mut(place.column as usize) {
                Some(lack) => *lack = simplex.value[simplex.width + row] - activity,
                None => self.value[place.row as usize] = activity,
            }
        }
        for (row, value) in self.value.iter_mut().enumerate() {
            *value += dot(self.entries.row(row), &self.scratch);
        }
        self.age = 0;
    }

    /// Gives the simplex the basic variables' values and the basis's lists. The steps have written the rest.
    #[inline(always)]
    pub(super) fn write_vertex(&mut self, simplex: &mut Simplex) {
        let (basis, mut marginal, mut binding) = (&mut simplex.basis, 0, 0);
        basis.columns.resize(self.basic.len() + 1, 0);
        basis.rows.resize(self.basic.len() + 1, 0);
        for ((&basic, &value), &row) in self.basic.iter().zip(&self.value).zip(&self.held) {
            let is_loose = self.places[simplex.width + row].column == NOWHERE;
            (simplex.value[basic], simplex.loose[row]) = (value, f64::from(is_loose));
            (basis.columns[marginal], basis.rows[binding]) = (basic, row);
            marginal += usize::from(basic < simplex.width);
            binding += usize::from(!is_loose);
        }
        basis.columns.truncate(marginal);
        basis.rows.truncate(binding);
        if basis.weights.len() < binding {
            basis.reserve();
        }
        if !self.left_out.is_empty() {
            self.activities.update(&simplex.by_column, &simplex.value, |column| column);
        }
        self.left_out.iter().for_each(|&row| simplex.value[simplex.width + row] = self.activities.sums[row]);
        (simplex.moved, self.is_ahead) = (true, true);
    }

    /// Gives the simplex the inverse of its basis, without which it can take no step.
    #[inline(always)]
    pub fn hand_back(&mut self, simplex: &mut Simplex) {
        #[multiversion(targets("x86_64+avx2"))]
        fn write_inverse(tableau: &Tableau, simplex: &mut Simplex) {
            let (caps, size) = (&tableau.caps.binding, simplex.basis.rows.len() - tableau.caps.binding.len());
            let rows = &simplex.basis.rows[..size];
            let columns = rows.iter().map(|row| tableau.places[simplex.width + row].column as usize).collect_vec();
            // One more MW on a cap's row changes the other binding rows, and the marginal columns must undo that.
            let (mut undone, mut of_caps) = (Matrix::zeros(size, caps.len()), vec![0.0; padded(caps.len())]);
            for (place, &row) in rows.iter().enumerate() {
                let (undone, coefficients) = (undone.row_mut(place), simplex.by_row.row(row));
                undone.iter_mut().zip(caps).for_each(|(it, cap)| *it = -coefficients[cap.column] / cap.factor);
            }
            let mut fresh = vec![0.0; size + caps.len()];
            simplex.basis.clear_inverse();
            for place in 0..size {
                let entries = tableau.entries.row(tableau.places[simplex.basis.columns[place]].row as usize);
                fresh.iter_mut().zip(&columns).for_each(|(fresh, &column)| *fresh = entries[column]);
                undone.combine(&mut of_caps, Onto::Zero, fresh[..size].iter().copied().enumerate());
                fresh[size..].copy_from_slice(&of_caps[..caps.len()]);
                simplex.basis.write_inverse(place, 0, &fresh);
            }
            for (cap, place) in caps.iter().zip(size..) {
                simplex.basis.write_inverse(place, place, &[1.0 / cap.factor]);
            }
        }
        if std::mem::take(&mut self.is_ahead) {
            write_inverse(self, simplex);
            simplex.age = self.age.max(1);
        }
    }
}
