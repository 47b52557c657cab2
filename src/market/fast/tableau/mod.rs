//! Solves a sweep's states on a dense tableau of just the columns and rows that have lately moved.
//!
//! A tableau knows the length of every edge, so it needs fewer pivots than the simplex, and each is one plain loop. It only
//! proposes: its vertex and duals are checked against all the simplex's rows and columns.

mod caps;
mod entries;
mod hand_over;
mod steps;

use itertools::Itertools;

use self::caps::Caps;
use super::Doubt;
use super::dual::FEASIBLE;
use super::matrix::{Matrix, Onto};
use super::running_product::RunningProduct;
use super::simplex::{Simplex, spread};

/// Where a variable of the simplex stands.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Place {
    /// Among the basic variables, and among the nonbasic.
    row: u32,
    column: u32,
}

const NOWHERE: u32 = u32::MAX;
/// The age that a very small or very large pivot gives.
const SPOILT: usize = 1 << 20;

impl Place {
    const OUTSIDE: Self = Self { row: NOWHERE, column: NOWHERE };
}

/// Unless it is the first, the simplex must finish the work, from a vertex that may be infeasible.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Outcome {
    Optimal,
    Doubtful,
    /// So many columns want to move that the simplex's dual steps, which flip them all at once, are quicker.
    TooManyColumns,
}

#[derive(Clone, Default)]
pub(super) struct Tableau {
    /// Entry (i, j) is the change in `basic[i]` for one more MW of `nonbasic[j]`.
    entries: Matrix,

    basic: Vec<usize>,
    value: Vec<f64>,
    lower: Vec<f64>,
    upper: Vec<f64>,
    /// The column of the entries that was read last.
    rates: Vec<f64>,

    nonbasic: Vec<usize>,
    side: Vec<f64>,
    reduced: Vec<f64>,
    /// The squared length of each edge.
    lengths: Vec<f64>,
    scratch: Vec<f64>,

    /// By variable of the simplex: its place, and the last step in which it moved.
    places: Vec<Place>,
    moved_at: Vec<usize>,
    /// By column of the simplex: the cost that `reduced` stands for.
    cost: Vec<f64>,
    terms: Vec<(usize, f64)>,

    /// The simplex's rows fall into these three. It may have gained more since `known_rows`.
    held: Vec<usize>,
    left_out: Vec<usize>,
    caps: Caps,
    known_rows: usize,
    /// Of all those rows, from the dispatch alone.
    activities: RunningProduct,

    /// Steps and changes of cost since the entries were derived from the data.
    age: usize,
    /// The simplex's count of steps when the two last had the same vertex. `None` calls for a new tableau.
    steps: Option<usize>,
    /// Whether the simplex lacks the inverse of its basis.
    is_ahead: bool,
}

impl Tableau {
    /// Does what [`Simplex::optimise`] does, after a change in the costs of these columns or after new rows, but leaves the
    /// inverse to [`Self::hand_back`].
    #[inline(always)]
    pub fn optimise(&mut self, simplex: &mut Simplex, repriced: &[usize]) -> Result<Outcome, Doubt> {
        let is_in_step = self.steps == Some(simplex.steps) && !self.is_old();
        let mut has_moved = !is_in_step || self.known_rows < simplex.rows;
        if is_in_step {
            self.caps.become_limits(simplex);
            self.reprice(simplex, repriced);
        } else {
            self.take_over(simplex)?;
        }
        if has_moved {
            self.note_new_rows(simplex);
        }
        let mut is_feasible = !has_moved;
        let outcome = loop {
            let before = simplex.steps;
            let is_optimal = (is_feasible || self.restore_feasibility(simplex)) && self.descend(simplex);
            if std::mem::take(&mut has_moved) || simplex.steps > before {
                self.write_vertex(simplex);
                is_feasible = !(is_optimal && self.add_violated_rows(simplex));
                if !is_feasible {
                    continue;
                }
            }
            self.write_prices(simplex);
            self.caps.become_rows(simplex);
            if !is_optimal || simplex.most_attractive().is_none() {
                let is_proved = is_optimal && simplex.duals_hold() && self.age < SPOILT;
                break if is_proved { Outcome::Optimal } else { Outcome::Doubtful };
            }
            self.caps.become_limits(simplex);
            if let Err(outcome) = self.add_attractive_columns(simplex) {
                self.caps.become_rows(simplex);
                break outcome;
            }
        };
        self.steps = (outcome == Outcome::Optimal).then_some(simplex.steps);
        Ok(outcome)
    }

    /// Leaves the simplex to itself. The next tableau is made from the data.
    pub fn give_up(&mut self, simplex: &mut Simplex) {
        self.hand_back(simplex);
        self.steps = None;
    }

    /// A new tableau has no drift, and none of the variables that have come to rest. It costs a pivot for each binding row.
    #[inline(always)]
    fn is_old(&self) -> bool {
        self.age >= 500 + 3 * self.held.len()
    }

    #[cold]
    fn note_new_rows(&mut self, simplex: &Simplex) {
        for row in std::mem::replace(&mut self.known_rows, simplex.rows)..simplex.rows {
            self.left_out.push(row);
            self.activities.add_sum(row, simplex.by_row.row(row));
        }
    }

    #[inline(always)]
    fn reprice(&mut self, simplex: &Simplex, columns: &[usize]) {
        // Whether a column is basic cannot be predicted, so each writes to both places, or to a spare one.
        let (mut count, spare) = (0, self.reduced.len() - 1);
        for &column in columns {
            let rise = simplex.cost[column] - std::mem::replace(&mut self.cost[column], simplex.cost[column]);
            let place = self.places[column];
            self.reduced[spare.min(place.column as usize)] += rise;
            self.terms[count] = (place.row as usize, rise);
            count += usize::from(place.row != NOWHERE);
        }
        self.entries.combine(&mut self.reduced[..spare], Onto::Itself, self.terms[..count].iter().copied());
        self.age += 1;
    }

    /// The duals are the tableau's, and the reduced costs follow from them and the data alone.
    #[inline(always)]
    fn write_prices(&self, simplex: &mut Simplex) {
        for (weight, row) in simplex.basis.weights.iter_mut().zip(&simplex.basis.rows) {
            *weight = self.reduced[self.places[simplex.width + row].column as usize];
        }
        spread(&simplex.basis, &simplex.by_row, Onto::Other(&simplex.cost), &mut simplex.reduced, simplex.width);
    }

    /// Returns whether there were any.
    #[inline(always)]
    fn add_violated_rows(&mut self, simplex: &mut Simplex) -> bool {
        let before = self.held.len();
        for index in (0..self.left_out.len()).rev() {
            let (row, variable) = (self.left_out[index], simplex.width + self.left_out[index]);
            let value = simplex.value[variable];
            if value < simplex.lower[variable] - FEASIBLE || value > simplex.upper[variable] + FEASIBLE {
                self.left_out.swap_remove(index);
                self.add_row(simplex, row);
            }
        }
        self.held.len() > before
    }

    #[inline(never)]
    fn add_attractive_columns(&mut self, simplex: &Simplex) -> Result<(), Outcome> {
        let is_attractive =
            |&column: &usize| simplex.side[column] * simplex.reduced[column] < -0.1 * simplex.tie_tolerance;
        let lacking =
            (0..simplex.columns).filter(is_attractive).filter(|&it| self.places[it] == Place::OUTSIDE).collect_vec();
        if lacking.is_empty() {
            return Err(Outcome::Doubtful);
        } else if lacking.len() > 128 + 16 * self.held.len() {
            return Err(Outcome::TooManyColumns);
        }
        lacking.into_iter().for_each(|column| self.add_column(simplex, column));
        Ok(())
    }
}
