//! Dual steps: from any basis to a feasible one, for a cold start, a new row or changed limits.

use std::collections::BinaryHeap;

use itertools::izip;
use multiversion::multiversion;

use super::Doubt;
use super::basis::Variable;
use super::kernels::{add_scaled, highest, larger};
use super::matrix::Onto;
use super::simplex::{NEGLIGIBLE_RATE, Simplex, scatter, spread};

/// A variable this many MW past a limit is still feasible.
pub(super) const FEASIBLE: f64 = 1e-8;
/// Going to a limit such as 1e9 MW and back would leave its rounding error in every value.
const LONGEST_FLIP: f64 = 1e5;
/// A step that flips more columns than this takes the rest from a heap, and not from a scan for each.
const FLIPS_BY_SCANNING: usize = 24;

impl Simplex {
    /// Whether so many columns want their other limit that flipping them all, and then mending the
    /// rows, beats a primal pivot for each. `repriced` columns have a new cost.
    #[inline(always)]
    pub fn prefers_dual_steps(&mut self, repriced: usize) -> bool {
        let many = 8 + 2 * self.basis.rows.len();
        // Skips the count where it is unlikely to be that high.
        if repriced <= 4 * many {
            return false;
        }
        self.price();
        self.side.iter().zip(&self.reduced).filter(|&(side, reduced)| side * reduced < -self.tie_tolerance).count()
            > many
    }

    /// After pricing, sends each column to the limit that it prefers. The vertex is then optimal but not feasible.
    #[inline(always)]
    pub fn flip_to_preferred_limits(&mut self) {
        for column in 0..self.columns {
            if self.side[column] * self.reduced[column] < -self.tie_tolerance && self.upper[column] < LONGEST_FLIP {
                self.flip(column);
            }
        }
        self.absorb_flips();
    }

    /// Gives a column a new upper limit. [`Self::recompute_vertex`] must follow.
    pub fn set_upper(&mut self, column: usize, upper: f64) {
        self.upper[column] = upper;
        if !self.basis.columns.contains(&column) {
            self.rest(column, -self.side[column]);
        }
    }

    /// Derives every value from the nonbasic variables' limits.
    pub fn recompute_vertex(&mut self) {
        for column in 0..self.columns {
            if self.side[column] != 0.0 {
                self.rest(column, -self.side[column]);
            }
        }
        let (columns, rows) = self.value.split_at_mut(self.width);
        self.by_column.combine(rows, Onto::Zero, columns[..self.columns].iter().copied().enumerate());
        self.rebalance();
    }

    /// Moves the marginal columns so that the binding rows are at their limits again.
    #[inline(always)]
    fn rebalance(&mut self) {
        self.basis.make_up(|row| {
            let row = self.width + row;
            (if self.side[row] < 0.0 { self.upper[row] } else { self.lower[row] }) - self.value[row]
        });
        let moves = self.basis.columns.iter().copied().zip(self.basis.moves.iter().copied());
        moves.clone().for_each(|(column, moved)| self.value[column] += moved);
        self.by_column.combine(&mut self.value[self.width..], Onto::Itself, moves);
        self.moved = true;
    }

    #[inline(always)]
    fn flip(&mut self, column: usize) {
        let before = self.value[column];
        self.rest(column, self.side[column]);
        self.flips.push((column, self.value[column] - before));
    }

    #[inline(always)]
    fn absorb_flips(&mut self) {
        if !self.flips.is_empty() {
            self.by_column.combine(&mut self.value[self.width..], Onto::Itself, self.flips.iter().copied());
            self.flips.clear();
            self.rebalance();
        }
    }

    /// The basic variable that is furthest past a limit, for its weight.
    #[inline(always)]
    fn most_violated(&self) -> Option<usize> {
        let score = |value: f64, lower: f64, upper: f64, weight: f64| {
            let excess = larger(lower - value, value - upper);
            if excess > FEASIBLE { excess * excess / weight } else { 0.0 }
        };
        let rows = [
            &self.value[self.width..],
            &self.lower[self.width..],
            &self.upper[self.width..],
            &self.devex[self.width..],
            &self.loose,
        ];
        let (most, row) =
            highest(rows, |[value, lower, upper, weight, loose]| loose * score(value, lower, upper, weight));
        let mut worst = (most, self.width + row);
        for &column in &self.basis.columns {
            let score = score(self.value[column], self.lower[column], self.upper[column], self.devex[column]);
            if score > worst.0 {
                worst = (score, column);
            }
        }
        (worst.0 > 0.0).then_some(worst.1)
    }

    /// Fills `slopes` with how a basic variable responds to each nonbasic one.
    #[inline(always)]
    pub fn express(&mut self, basic: usize) {
        let kind = self.kind(basic);
        self.basis.express(kind, &self.by_row);
        if self.is_large() && self.express_by_power_flow(basic) {
            return;
        }
        let own = if let Variable::Row(row) = kind { Onto::Other(self.by_row.row(row)) } else { Onto::Zero };
        spread(&self.basis, &self.by_row, own, &mut self.slopes, self.width);
    }

    /// The nonbasic variable that moves the one last expressed in the direction `sign` most cheaply.
    #[inline(always)]
    pub fn cheapest_remedy(&self, sign: f64) -> Option<usize> {
        let (score, variable) =
            highest([&self.side, &self.slopes, &self.reduced], score_of_remedy(sign, self.tie_tolerance));
        (score > 0.0).then_some(variable)
    }

    /// All of them, the cheapest first. Positive numbers have the order of their bits.
    #[inline(never)]
    fn remedies(&self, sign: f64) -> BinaryHeap<(u64, usize)> {
        let scores =
            izip!(&self.side, &self.slopes, &self.reduced).map(|(&side, &slope, &reduced)| [side, slope, reduced]);
        let scores = scores.map(score_of_remedy(sign, self.tie_tolerance)).zip(0..).filter(|&(score, _)| score > 0.0);
        scores.map(|(score, variable)| (score.to_bits(), variable)).collect()
    }

    /// Reaches a feasible vertex, and an optimal or nearly optimal one if the reduced costs had the right signs.
    pub fn restore_feasibility(&mut self) -> Result<(), Doubt> {
        #[multiversion(targets("x86_64+avx2"))]
        fn restore(simplex: &mut Simplex) -> Result<(), Doubt> {
            simplex.devex.fill(1.0);
            for pivots in 0..simplex.most_pivots() {
                let Some(leaving) = simplex.most_violated() else { return Ok(()) };
                if pivots == 0 {
                    simplex.price();
                    simplex.perturb();
                } else if simplex.inverse_is_old() {
                    simplex.rebuild()?;
                    simplex.devex.fill(1.0);
                    continue;
                }
                simplex.repair(leaving)?;
            }
            Err(Doubt)
        }
        restore(self)
    }

    /// Pretends that every reduced cost has the right sign and that no two are equal. Then the
    /// dual method can start anywhere and cannot cycle; primal steps undo the pretence.
    #[inline(always)]
    fn perturb(&mut self) {
        let size = 10.0 * self.tie_tolerance;
        for (variable, (reduced, side)) in self.reduced.iter_mut().zip(&self.side).enumerate() {
            *reduced = side * (larger(side * *reduced, 0.0) + size * (1.0 + scatter(variable)));
        }
    }

    /// One long step: uses up the cheapest remedies in turn, until one suffices and becomes basic.
    #[inline(always)]
    fn repair(&mut self, leaving: usize) -> Result<(), Doubt> {
        let (sign, limit) = if self.value[leaving] < self.lower[leaving] {
            (1.0, self.lower[leaving])
        } else {
            (-1.0, self.upper[leaving])
        };
        let mut missing = (limit - self.value[leaving]).abs();
        self.express(leaving);
        let mut queue = BinaryHeap::new();
        let entering = loop {
            if self.flips.len() == FLIPS_BY_SCANNING {
                queue = self.remedies(sign);
            }
            let remedy = if self.flips.len() < FLIPS_BY_SCANNING {
                self.cheapest_remedy(sign)
            } else {
                queue.pop().map(|(_, remedy)| remedy)
            };
            let remedy = remedy.ok_or(Doubt)?;
            missing -= self.slopes[remedy].abs() * (self.upper[remedy] - self.lower[remedy]);
            if missing <= FEASIBLE || remedy >= self.width {
                break remedy;
            }
            self.flip(remedy);
        };
        self.absorb_flips();

        let pivot = self.slopes[entering];
        let dual_step = self.reduced[entering] / pivot;
        add_scaled(&mut self.reduced, -dual_step, &self.slopes);
        self.reduced[leaving] = dual_step;
        self.follow(entering);
        if self.is_large() {
            super::go_on()?;
            self.update_weights_of_basics(entering, leaving, pivot);
        }
        self.shift(entering, (limit - self.value[leaving]) / pivot);
        self.exchange(entering, leaving, pivot);
        self.rest(leaving, -sign);
        Ok(())
    }
}

/// How cheaply a nonbasic variable moves a basic one in the direction `sign`, from its side, slope and reduced cost. It is 0
/// for one that does not help.
#[inline(always)]
pub(super) fn score_of_remedy(sign: f64, tie_tolerance: f64) -> impl Fn([f64; 3]) -> f64 {
    let slack = 0.01 * tie_tolerance;
    move |[side, slope, reduced]| {
        let rate = sign * side * slope;
        (if rate > NEGLIGIBLE_RATE { rate } else { 0.0 }) / (larger(side * reduced, 0.0) + slack)
    }
}
