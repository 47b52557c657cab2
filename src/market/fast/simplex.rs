//! A bounded-variable simplex method for few rows and many columns, and its primal steps.
//!
//! The variables are the columns, then each row's activity. A row that does not bind is basic.

use multiversion::multiversion;

use super::Doubt;
use super::basis::{Basis, Variable};
use super::kernels::{add_scaled, highest, larger, padded};
use super::matrix::{Matrix, Onto};
use super::network_rows::NetworkRows;
use crate::market::AT_LIMIT;

/// A rate of change below this is rounding, and never a pivot.
pub(super) const NEGLIGIBLE_RATE: f64 = 1e-9;
/// A step may overshoot a limit by this many MW in return for a larger pivot.
pub(super) const OVERSHOOT: f64 = 1e-9;
/// The inverse is rebuilt after this many pivots or more, and at once after a small one.
const PIVOTS_PER_INVERSE: usize = 400;
const SMALL_PIVOT: f64 = 1e-5;
/// After this many pivots without progress the entering variable is drawn by lot, which breaks any cycle.
pub(super) const PATIENCE: usize = 30;
/// With more rows than this, a program is large: it skips zeros, and takes more care over each pivot.
const MOST_ROWS_OF_SMALL: usize = 64;

#[derive(Clone, Default)]
pub(super) struct Simplex {
    pub columns: usize,
    pub rows: usize,
    /// The columns, padded. Row `i` is variable `width + i`.
    pub width: usize,
    pub by_row: Matrix,
    pub by_column: Matrix,
    pub network: Option<NetworkRows>,
    pub basis: Basis,
    pub cost: Vec<f64>,

    pub value: Vec<f64>,
    pub lower: Vec<f64>,
    pub upper: Vec<f64>,
    /// The way a nonbasic variable can move: 1 from its lower limit, -1 from its upper. 0 if basic or fixed.
    pub side: Vec<f64>,
    pub reduced: Vec<f64>,
    /// By row: 1 where it does not bind, else 0.
    pub loose: Vec<f64>,

    /// By row: the change in its activity along the edge last followed.
    pub rates: Vec<f64>,
    /// By variable: a row of the tableau.
    pub slopes: Vec<f64>,
    pub flips: Vec<(usize, f64)>,
    /// By variable, in a large program: an estimate of the squared length of its edge.
    pub devex: Vec<f64>,

    /// A reduced cost within this of zero is a tie.
    pub tie_tolerance: f64,
    /// Whether the last optimum has one.
    pub tied: bool,
    /// Set whenever the vertex or its basis changes.
    pub moved: bool,
    pub age: usize,
    /// All the steps that it has taken, as a measure of work.
    pub steps: usize,
}

/// The basic variable that ended a step, and how fast it moved.
pub(super) struct Blocked {
    pub leaving: usize,
    pub rate: f64,
    pub step: f64,
}

impl Simplex {
    /// A program without rows or costs, at its lower limits.
    pub fn new(limits: impl ExactSizeIterator<Item = (f64, f64)>, tie_tolerance: f64) -> Self {
        let (columns, width) = (limits.len(), padded(limits.len()));
        let mut simplex =
            Self { columns, width, tie_tolerance, cost: vec![0.0; width], moved: true, ..Self::default() };
        simplex.reserve_rows(0);
        simplex.basis.reserve();
        for (column, (lower, upper)) in limits.enumerate() {
            (simplex.lower[column], simplex.upper[column], simplex.value[column]) = (lower, upper, lower);
            simplex.side[column] = if lower < upper { 1.0 } else { 0.0 };
        }
        simplex
    }

    pub fn reserve_rows(&mut self, rows: usize) {
        let rows = padded(rows);
        for by_variable in
            [&mut self.value, &mut self.lower, &mut self.upper, &mut self.side, &mut self.reduced, &mut self.slopes]
        {
            by_variable.resize(self.width + rows, 0.0);
        }
        self.loose.resize(rows, 0.0);
        self.rates.resize(rows, 0.0);
        self.by_row.grow(rows, self.columns);
        self.by_column.grow(self.columns, rows);
        self.devex.resize(self.width + rows, 1.0);
    }

    /// Adds `lower <= coefficients * x <= upper`, which the current point need not meet.
    pub fn add_row(&mut self, coefficients: impl Iterator<Item = f64>, lower: f64, upper: f64) {
        let (row, variable) = (self.rows, self.width + self.rows);
        self.rows += 1;
        if self.rows > self.loose.len() {
            self.reserve_rows(self.rows);
        }
        (self.lower[variable], self.upper[variable], self.loose[row]) = (lower, upper, 1.0);
        for (column, coefficient) in coefficients.enumerate() {
            self.by_row.row_mut(row)[column] = coefficient;
            self.by_column.row_mut(column)[row] = coefficient;
            self.value[variable] += coefficient * self.value[column];
            if coefficient != 0.0 {
                self.by_column.note_written(column, row..row + 1);
            }
        }
        self.by_row.note_written(row, 0..self.columns);
        if self.rows == MOST_ROWS_OF_SMALL + 1 {
            self.by_row.treat_as_large();
            self.by_column.treat_as_large();
            self.basis.treat_as_large();
        }
        self.moved = true;
    }

    #[inline(always)]
    pub fn is_large(&self) -> bool {
        self.by_row.is_large()
    }

    #[inline(always)]
    pub fn kind(&self, variable: usize) -> Variable {
        if variable < self.width { Variable::Column(variable) } else { Variable::Row(variable - self.width) }
    }

    #[inline(always)]
    pub fn is_tied(&self, variable: usize) -> bool {
        self.side[variable] != 0.0 && self.side[variable] * self.reduced[variable] <= self.tie_tolerance
    }

    /// Whether a variable is at its lower limit, and whether at its upper.
    #[inline(always)]
    pub fn limits_reached(&self, variable: usize) -> (bool, bool) {
        let value = self.value[variable];
        (value - self.lower[variable] <= AT_LIMIT, self.upper[variable] - value <= AT_LIMIT)
    }

    /// Whether a basic variable is at a limit, so that other duals may be optimal too.
    #[inline(always)]
    pub fn is_degenerate(&self) -> bool {
        let rows = [&self.value[self.width..], &self.lower[self.width..], &self.upper[self.width..], &self.loose];
        let nearness = |value: f64, lower: f64, upper: f64| AT_LIMIT + larger(lower - value, value - upper);
        let row = highest(rows, |[value, lower, upper, loose]| loose * nearness(value, lower, upper)).0;
        let column = |&column: &usize| nearness(self.value[column], self.lower[column], self.upper[column]);
        self.basis.columns.iter().map(column).fold(row, larger) > 0.0
    }

    /// Computes the reduced costs from the costs themselves, so that no error builds up in them.
    #[inline(always)]
    pub fn price(&mut self) {
        self.basis.price(&self.cost);
        spread(&self.basis, &self.by_row, Onto::Other(&self.cost), &mut self.reduced, self.width);
    }

    /// The nonbasic variable with the best reduced cost, if it improves the objective. Notes ties on the way.
    #[inline(always)]
    pub fn most_attractive(&mut self) -> Option<usize> {
        let tolerance = self.tie_tolerance;
        let (score, variable) =
            highest([&self.side, &self.reduced], |[side, reduced]| side.abs() * tolerance - side * reduced);
        self.tied = score > 0.0;
        (score > 1.1 * tolerance).then_some(variable)
    }

    /// From a feasible vertex to an optimal one.
    #[inline(always)]
    pub fn optimise(&mut self) -> Result<(), Doubt> {
        if self.is_large() {
            self.approach_optimum()?;
        }
        let mut stalled = 0;
        for _ in 0..self.most_pivots() {
            if self.inverse_is_old() {
                self.refresh()?;
            }
            self.price();
            let step = loop {
                let Some(entering) = self.most_attractive() else { break None };
                let entering =
                    if stalled < PATIENCE { entering } else { self.attractive_by_lot(stalled).unwrap_or(entering) };
                if let Some(step) = self.advance(entering)? {
                    break Some(step);
                }
            };
            match step {
                Some(step) => stalled = if step > OVERSHOOT { 0 } else { stalled + 1 },
                None if self.duals_hold() => return Ok(()),
                None if self.age == 0 => break,
                None => self.refresh()?,
            }
        }
        Err(Doubt)
    }

    /// [`Self::optimise`] for callers that are not themselves compiled for the processor.
    pub fn optimise_apart(&mut self) -> Result<(), Doubt> {
        #[multiversion(targets("x86_64+avx2"))]
        fn optimise(simplex: &mut Simplex) -> Result<(), Doubt> {
            simplex.optimise()
        }
        optimise(self)
    }

    pub fn most_pivots(&self) -> usize {
        1000 + 20 * (self.columns + self.rows)
    }

    /// The reduced cost of a marginal column is zero, unless the inverse has drifted.
    #[inline(always)]
    pub fn duals_hold(&self) -> bool {
        self.basis.columns.iter().map(|&column| self.reduced[column].abs()).fold(0.0, larger)
            <= 0.1 * self.tie_tolerance
    }

    #[cold]
    fn attractive_by_lot(&self, draw: usize) -> Option<usize> {
        let attractive = |&variable: &usize| self.side[variable] * self.reduced[variable] < -0.1 * self.tie_tolerance;
        (0..self.side.len())
            .filter(attractive)
            .min_by(|a, b| scatter(a + draw * draw).total_cmp(&scatter(b + draw * draw)))
    }

    /// Finds how everything responds to one more MW of a nonbasic variable.
    #[inline(always)]
    pub fn follow(&mut self, entering: usize) {
        self.steps += 1;
        self.basis.follow(self.kind(entering), &self.by_column);
        if self.is_large() && self.follow_by_power_flow(entering) {
            return;
        }
        let terms = self.basis.columns.iter().copied().zip(self.basis.moves.iter().copied());
        let own = if entering < self.width { Onto::Other(self.by_column.row(entering)) } else { Onto::Zero };
        self.by_column.combine(&mut self.rates, own, terms);
    }

    /// Moves a variable off its limit as far as all limits allow. Returns the length of the
    /// step if the basis changed, and `None` if the variable just reached its other limit.
    #[inline(always)]
    fn advance(&mut self, entering: usize) -> Result<Option<f64>, Doubt> {
        // A closure here would not be compiled for the caller's processor.
        let Some(Blocked { leaving, rate, step }) = self.move_along(entering)? else { return Ok(None) };
        self.exchange(entering, leaving, rate);
        self.rest(leaving, rate);
        Ok(Some(step))
    }

    /// The same, up to the change of basis.
    #[inline(always)]
    pub fn move_along(&mut self, entering: usize) -> Result<Option<Blocked>, Doubt> {
        self.follow(entering);
        let (side, width) = (self.side[entering], self.width);
        let rows = [&self.rates, &self.loose, &self.value[width..], &self.lower[width..], &self.upper[width..]];
        let (mut most, row) =
            highest(rows, |[rate, loose, value, lower, upper]| urgency(side * rate * loose, value, lower, upper));
        let mut first = usize::MAX;
        for (place, (&column, &rate)) in self.basis.columns.iter().zip(&self.basis.moves).enumerate() {
            let urgency = urgency(side * rate, self.value[column], self.lower[column], self.upper[column]);
            first = std::hint::select_unpredictable(urgency > most, place, first);
            most = larger(urgency, most);
        }

        let range = room(side, self.value[entering], self.lower[entering], self.upper[entering]);
        if range * most <= 1.0 {
            self.shift(entering, side * range);
            self.rest(entering, side);
            return Ok(None);
        }
        if most == 0.0 {
            return Err(Doubt);
        }
        let (leaving, rate) = match self.basis.columns.get(first) {
            Some(&column) => (column, side * self.basis.moves[first]),
            None => (width + row, side * self.rates[row]),
        };
        let step = room(rate, self.value[leaving], self.lower[leaving], self.upper[leaving]) / rate.abs();
        self.shift(entering, side * step);
        Ok(Some(Blocked { leaving, rate, step }))
    }

    /// Moves along the edge last followed.
    #[inline(always)]
    pub fn shift(&mut self, entering: usize, amount: f64) {
        if entering < self.width {
            self.value[entering] += amount;
        }
        for (&column, moved) in self.basis.columns.iter().zip(&self.basis.moves) {
            self.value[column] += amount * moved;
        }
        add_scaled(&mut self.value[self.width..], amount, &self.rates);
        self.moved = true;
    }

    /// Puts a nonbasic variable on the limit that it reached when moving `towards` it.
    #[inline(always)]
    pub fn rest(&mut self, variable: usize, towards: f64) {
        let (lower, upper) = (self.lower[variable], self.upper[variable]);
        let (limit, side) = if towards > 0.0 { (upper, -1.0) } else { (lower, 1.0) };
        self.value[variable] = limit;
        self.side[variable] = if lower < upper { side } else { 0.0 };
    }

    /// Changes the basis, after `follow(entering)`. The caller gives `leaving` its side.
    #[inline(always)]
    pub fn exchange(&mut self, entering: usize, leaving: usize, pivot: f64) {
        self.basis.exchange(self.kind(entering), self.kind(leaving), &self.by_row);
        self.side[entering] = 0.0;
        for (variable, loose) in [(entering, 1.0), (leaving, 0.0)] {
            if let Variable::Row(row) = self.kind(variable) {
                self.loose[row] = loose;
            }
        }
        self.age += if is_safe_pivot(pivot) { 1 } else { self.pivots_per_inverse() };
        self.moved = true;
    }

    /// Inverting costs as much as a few pivots for each binding row.
    #[inline(always)]
    pub fn pivots_per_inverse(&self) -> usize {
        PIVOTS_PER_INVERSE + 4 * self.basis.rows.len()
    }

    #[inline(always)]
    pub fn inverse_is_old(&self) -> bool {
        self.age >= self.pivots_per_inverse()
    }

    /// Derives the inverse and the vertex from the data again.
    #[cold]
    pub fn rebuild(&mut self) -> Result<(), Doubt> {
        self.basis.refactorise(&self.by_row)?;
        self.age = 0;
        self.recompute_vertex();
        Ok(())
    }

    /// Rebuilds, and mends any limit that drift has broken.
    pub fn refresh(&mut self) -> Result<(), Doubt> {
        self.rebuild()?;
        self.restore_feasibility()
    }
}

/// How far a variable that changes at this rate is from the limit ahead of it.
#[inline(always)]
pub(super) fn room(rate: f64, value: f64, lower: f64, upper: f64) -> f64 {
    larger(if rate > 0.0 { upper - value } else { value - lower }, 0.0)
}

/// One over the step that takes it there.
#[inline(always)]
pub(super) fn urgency(rate: f64, value: f64, lower: f64, upper: f64) -> f64 {
    let speed = if rate.abs() > NEGLIGIBLE_RATE { rate.abs() } else { 0.0 };
    speed / (room(rate, value, lower, upper) + OVERSHOOT)
}

#[inline(always)]
pub(super) fn is_safe_pivot(pivot: f64) -> bool {
    (SMALL_PIVOT..1.0 / SMALL_PIVOT).contains(&pivot.abs())
}

/// Writes, for every variable, `onto` less the basis's weights times the binding rows: how a
/// linear function of the columns changes with each nonbasic variable.
#[inline(always)]
pub(super) fn spread(basis: &Basis, by_row: &Matrix, onto: Onto, out: &mut [f64], width: usize) {
    let (columns, rows) = out.split_at_mut(width);
    let weights = basis.rows.iter().zip(&basis.weights);
    weights.clone().for_each(|(&row, &weight)| rows[row] = weight);
    by_row.combine(columns, onto, weights.map(|(&row, &weight)| (row, -weight)));
}

/// A fixed, evenly spread number from 0 to 1 for each index.
#[inline(always)]
pub(super) fn scatter(index: usize) -> f64 {
    f64::from((index as u32).wrapping_mul(0x9e37_79b9) >> 8) / f64::from(1 << 24)
}
