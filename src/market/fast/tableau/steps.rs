//! Primal steps along the steepest edge, and dual steps after a new row.

use super::Tableau;
use crate::market::fast::dual::{FEASIBLE, score_of_remedy};
use crate::market::fast::kernels::{add_scaled, highest, larger, rough_reciprocal};
use crate::market::fast::simplex::{OVERSHOOT, PATIENCE, Simplex, room, urgency};

impl Tableau {
    /// From a feasible vertex to an optimal one. Returns false if it stalls.
    #[inline(always)]
    pub(super) fn descend(&mut self, simplex: &mut Simplex) -> bool {
        let (least, mut stalled) = (0.1 * simplex.tie_tolerance, 0);
        for _ in 0..simplex.most_pivots() {
            let (gain, column) = highest([&self.side, &self.reduced, &self.lengths], |[side, reduced, length]| {
                (-least - side * reduced) * reduced.abs() * rough_reciprocal(length)
            });
            if gain == 0.0 || stalled == PATIENCE {
                return gain == 0.0;
            }
            let (entering, side) = (self.nonbasic[column], self.side[column]);
            self.follow(simplex, column);
            let basics = [&self.rates[..], &self.value, &self.lower, &self.upper];
            let (most, row) = highest(basics, |[rate, value, lower, upper]| urgency(side * rate, value, lower, upper));
            let range = room(side, simplex.value[entering], simplex.lower[entering], simplex.upper[entering]);
            if range * most <= 1.0 {
                add_scaled(&mut self.value, side * range, &self.rates);
                simplex.rest(entering, side);
                (self.side[column], self.age) = (-side, self.age + 1);
            } else if most > 0.0 {
                let rate = side * self.rates[row];
                let step = room(rate, self.value[row], self.lower[row], self.upper[row]) / rate.abs();
                self.exchange(simplex, (row, column), side * step, rate);
                stalled = if step > OVERSHOOT { 0 } else { stalled + 1 };
            } else {
                break;
            }
        }
        false
    }

    /// From an optimal vertex to a feasible one. Returns false if that needs other columns, or many steps.
    #[inline(always)]
    pub(super) fn restore_feasibility(&mut self, simplex: &mut Simplex) -> bool {
        for _ in 0..PATIENCE + self.basic.len() {
            let (excess, row) = highest([&self.value, &self.lower, &self.upper], |[value, lower, upper]| {
                larger(lower - value, value - upper) - FEASIBLE
            });
            if excess == 0.0 {
                return true;
            }
            let missing = self.value[row].max(self.lower[row]).min(self.upper[row]) - self.value[row];
            let score = score_of_remedy(missing.signum(), simplex.tie_tolerance);
            let (score, column) = highest([&self.side, self.entries.row(row), &self.reduced], score);
            if score == 0.0 {
                break;
            }
            self.follow(simplex, column);
            self.exchange(simplex, (row, column), missing / self.rates[row], -missing);
        }
        false
    }

    #[inline(always)]
    fn follow(&mut self, simplex: &mut Simplex, column: usize) {
        self.read_rates(column);
        simplex.steps += 1;
        self.moved_at[self.nonbasic[column]] = simplex.steps;
    }

    /// Moves the entering variable by `amount`, which brings the leaving one to its limit in the direction `towards`.
    #[inline(always)]
    fn exchange(&mut self, simplex: &mut Simplex, (row, column): (usize, usize), amount: f64, towards: f64) {
        let (leaving, entering) = (self.basic[row], self.nonbasic[column]);
        add_scaled(&mut self.value, amount, &self.rates);
        self.pivot(row, column);
        simplex.value[entering] += amount;
        self.read_basic(simplex, row);
        simplex.rest(leaving, towards);
        (self.side[column], simplex.side[entering]) = (simplex.side[leaving], 0.0);
        self.moved_at[leaving] = simplex.steps;
    }
}
