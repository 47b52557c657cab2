//! A line that carries the output of one block and of no other is an upper limit on that block.
//!
//! The rule for prices needs it as a row, with a dual of its own. The tableau is spared that row and the marginal column
//! that goes with it, so while it works the simplex is written the other way.

use itertools::Itertools;

use crate::market::AT_LIMIT;
use crate::market::fast::dual::FEASIBLE;
use crate::market::fast::simplex::Simplex;

#[derive(Clone, Copy)]
pub(super) struct Cap {
    pub row: usize,
    pub column: usize,
    /// The row's one coefficient.
    pub factor: f64,
    /// The column's upper limit in the form that the simplex is not in.
    upper: f64,
}

#[derive(Clone, Default)]
pub(super) struct Caps {
    all: Vec<Cap>,
    /// Those that end the basis's lists, while they are rows.
    pub binding: Vec<Cap>,
    /// By row: its column, if it has just one.
    only_column: Vec<Option<usize>>,
}

impl Caps {
    /// Takes for each column the row that binds, or else the tightest. Returns, by row, whether it was taken.
    pub fn choose(&mut self, simplex: &Simplex) -> Vec<bool> {
        let only_column = |row| simplex.by_row.row(row).iter().positions(|&factor| factor != 0.0).exactly_one().ok();
        self.only_column.extend((self.only_column.len()..simplex.rows).map(only_column));
        let as_cap = |(row, column): (usize, &Option<usize>)| {
            let (column, variable) = ((*column)?, simplex.width + row);
            let factor = simplex.by_row.row(row)[column];
            let ends = [simplex.lower[variable] / factor, simplex.upper[variable] / factor];
            let (lower, upper) = (ends[0].min(ends[1]), ends[0].max(ends[1]));
            let is_met = simplex.side[column] >= 0.0 && simplex.value[column] <= upper + FEASIBLE;
            let is_inside = simplex.lower[column] + AT_LIMIT < upper && upper < simplex.upper[column] - AT_LIMIT;
            (is_met && is_inside && lower < simplex.lower[column] - AT_LIMIT).then_some(Cap {
                row,
                column,
                factor,
                upper,
            })
        };
        let rank = |cap: &Cap| (cap.column, simplex.loose[cap.row] > 0.0);
        let caps = self.only_column.iter().enumerate().filter_map(as_cap);
        let caps = caps.sorted_by(|a, b| rank(a).cmp(&rank(b)).then(a.upper.total_cmp(&b.upper)));
        self.all = caps.dedup_by(|a, b| a.column == b.column).collect();
        let mut is_taken = vec![false; simplex.rows];
        self.all.iter().for_each(|cap| is_taken[cap.row] = true);
        is_taken
    }

    /// After the simplex has changed its basis: puts the caps that bind at the end of its lists, which spoils the inverse.
    pub fn find_binding(&mut self, simplex: &mut Simplex) {
        self.binding = self.all.iter().copied().filter(|cap| simplex.loose[cap.row] == 0.0).collect();
        let mut is_capped = vec![false; simplex.value.len()];
        for cap in &self.binding {
            (is_capped[cap.column], is_capped[simplex.width + cap.row]) = (true, true);
        }
        simplex.basis.columns.sort_by_key(|&column| is_capped[column]);
        simplex.basis.rows.sort_by_key(|&row| is_capped[simplex.width + row]);
    }

    #[inline(always)]
    pub fn become_limits(&mut self, simplex: &mut Simplex) {
        for cap in &mut self.all {
            std::mem::swap(&mut cap.upper, &mut simplex.upper[cap.column]);
        }
        let size = simplex.basis.rows.len() - self.binding.len();
        simplex.basis.rows.truncate(size);
        simplex.basis.columns.truncate(size);
        for Cap { row, column, factor, .. } in self.binding.drain(..) {
            let variable = simplex.width + row;
            (simplex.side[column], simplex.side[variable], simplex.loose[row]) = (-1.0, 0.0, 1.0);
            simplex.reduced[column] = factor * simplex.reduced[variable];
        }
    }

    #[inline(always)]
    pub fn become_rows(&mut self, simplex: &mut Simplex) {
        for cap in &mut self.all {
            let (Cap { row, column, factor, .. }, variable) = (*cap, simplex.width + cap.row);
            std::mem::swap(&mut cap.upper, &mut simplex.upper[column]);
            simplex.value[variable] = factor * simplex.value[column];
            if simplex.side[column] < 0.0 {
                (simplex.side[column], simplex.side[variable], simplex.loose[row]) = (0.0, -factor.signum(), 0.0);
                simplex.reduced[variable] = std::mem::take(&mut simplex.reduced[column]) / factor;
                simplex.basis.rows.push(row);
                simplex.basis.columns.push(column);
                self.binding.push(*cap);
            }
        }
    }
}
