//! The optimal face as a small program of its own, over the marginal and tied columns only.

use std::cell::RefCell;

use itertools::Itertools;

use super::Doubt;
use super::least_squares::{Direction, least_squares, sparse};
use super::line_check::LineCheck;
use super::matrix::Matrix;
use super::projection::{Limits, nearest};
use super::simplex::Simplex;
use crate::market::ties::Face;

/// Why work on a face stopped.
pub(super) enum Setback {
    Doubt,
    /// A dispatch reached a limit that the simplex does not hold yet.
    Alarm,
}

impl From<Doubt> for Setback {
    fn from(_: Doubt) -> Self {
        Self::Doubt
    }
}

/// What the copies of a face share.
pub(super) struct Frame<'a, 'm> {
    whole: &'a Simplex,
    /// The face's columns, in rising order.
    columns: Vec<usize>,
    /// For each column of the whole program, its place among them.
    place: Vec<Option<usize>>,
    line_check: RefCell<&'a mut LineCheck<'m>>,
}

#[derive(Clone)]
pub(super) struct SmallFace<'f, 'a, 'm> {
    frame: &'f Frame<'a, 'm>,
    simplex: Simplex,
}

impl<'a, 'm> Frame<'a, 'm> {
    pub fn new(whole: &'a Simplex, line_check: &'a mut LineCheck<'m>) -> Self {
        let tied = (0..whole.columns).filter(|&column| whole.is_tied(column));
        let columns = tied.chain(whole.basis.columns.iter().copied()).sorted_unstable().collect_vec();
        let mut place = vec![None; whole.columns];
        columns.iter().enumerate().for_each(|(index, &column)| place[column] = Some(index));
        Self { whole, columns, place, line_check: RefCell::new(line_check) }
    }

    pub fn face(&self) -> SmallFace<'_, 'a, 'm> {
        let whole = self.whole;
        let mut simplex =
            Simplex::new(self.columns.iter().map(|&column| (whole.lower[column], whole.upper[column])), 1e-8);
        for (place, &column) in self.columns.iter().enumerate() {
            (simplex.value[place], simplex.side[place]) = (whole.value[column], whole.side[column]);
        }
        simplex.reserve_rows(whole.rows);
        for row in 0..whole.rows {
            let (old, new) = (whole.width + row, simplex.width + row);
            simplex.add_row(self.columns.iter().map(|&column| whole.by_row.row(row)[column]), 0.0, 0.0);
            let offset = simplex.value[new] - whole.value[old];
            if whole.loose[row] > 0.0 || whole.is_tied(old) {
                (simplex.lower[new], simplex.upper[new]) = (whole.lower[old] + offset, whole.upper[old] + offset);
                simplex.side[new] = whole.side[old];
            } else {
                (simplex.lower[new], simplex.upper[new]) = (simplex.value[new], simplex.value[new]);
            }
            simplex.loose[row] = whole.loose[row];
        }
        simplex.basis = whole.basis.clone();
        simplex.basis.columns.iter_mut().for_each(|column| *column = self.place[*column].unwrap_or_default());
        SmallFace { frame: self, simplex }
    }
}

impl SmallFace<'_, '_, '_> {
    fn by_place(&self, terms: &[(usize, f64)]) -> Vec<f64> {
        let mut values = vec![0.0; self.simplex.width];
        terms
            .iter()
            .filter_map(|&(column, value)| Some((self.frame.place[column]?, value)))
            .for_each(|(place, value)| values[place] = value);
        values
    }

    /// Moves the free columns to the least `sum(((x - centre) / stretch)^2)`, and returns the largest move of one that has
    /// a `weight`. Rounding in a shift factor can keep any other drifting for ever.
    fn project(&mut self, free: &[usize], centre: &[f64], stretch: &[f64], weight: &[f64]) -> Result<f64, Doubt> {
        let simplex = &mut self.simplex;
        let mut ranges = free
            .iter()
            .zip(centre)
            .map(|(&place, centre)| (simplex.lower[place] - centre, simplex.upper[place] - centre))
            .collect_vec();
        let mut normals = Matrix::zeros(simplex.rows, free.len());
        for row in 0..simplex.rows {
            let (coefficients, variable) = (simplex.by_row.row(row), simplex.width + row);
            let mut at_centre = simplex.value[variable];
            for (index, &place) in free.iter().enumerate() {
                normals.row_mut(row)[index] = coefficients[place] * stretch[index];
                at_centre += coefficients[place] * (centre[index] - simplex.value[place]);
            }
            ranges.push((simplex.lower[variable] - at_centre, simplex.upper[variable] - at_centre));
        }
        let point = nearest(&Limits { stretch, normals: &normals, ranges: &ranges })?;
        let mut largest_move = 0.0f64;
        for (index, &place) in free.iter().enumerate() {
            let moved = centre[index] + stretch[index] * point[index] - simplex.value[place];
            simplex.value[place] += moved;
            (0..simplex.rows)
                .for_each(|row| simplex.value[simplex.width + row] += moved * simplex.by_column.row(place)[row]);
            largest_move = largest_move.max(if weight[place] > 0.0 { moved.abs() } else { 0.0 });
        }
        Ok(largest_move)
    }

    /// The nonbasic variables that can move.
    fn edges(&self) -> Vec<usize> {
        let simplex = &self.simplex;
        let mut is_basic = [&vec![0.0; simplex.width][..], &simplex.loose].concat();
        simplex.basis.columns.iter().for_each(|&column| is_basic[column] = 1.0);
        (0..is_basic.len()).filter(|&it| is_basic[it] == 0.0 && simplex.lower[it] < simplex.upper[it]).collect()
    }

    /// Moves to the least `sum(weight * x^2)` along the edges, which keep the binding rows as they are at no cost.
    fn project_along(&mut self, edges: &[usize], weight: &[f64]) -> Result<(), Doubt> {
        let simplex = &mut self.simplex;
        let lightest = weight.iter().filter(|&&weight| weight > 0.0).fold(f64::MAX, |least, weight| weight.min(least));
        let scale = weight.iter().map(|weight| (weight / lightest).sqrt()).collect_vec();
        let direction = |&edge: &usize| {
            simplex.follow(edge);
            let columns = simplex.basis.columns.iter().copied().zip(simplex.basis.moves.iter().copied());
            let rows =
                (simplex.width..).zip(simplex.rates.iter().zip(&simplex.loose).map(|(rate, loose)| rate * loose));
            let strains = sparse(columns.chain(rows).chain([(edge, 1.0)]));
            Direction {
                moves: sparse(strains.iter().filter_map(|&(it, rate)| Some((it, rate * scale.get(it)?)))),
                strains,
            }
        };
        let directions = edges.iter().map(direction).collect_vec();
        let gaps = scale.iter().zip(&simplex.value).map(|(scale, value)| -scale * value).collect_vec();
        let range = |it: usize| {
            ((simplex.lower[it] - simplex.value[it]).min(0.0), (simplex.upper[it] - simplex.value[it]).max(0.0))
        };
        for (direction, amount) in directions.iter().zip(least_squares(&directions, &gaps, range)?) {
            direction.strains.iter().for_each(|&(variable, rate)| simplex.value[variable] += amount * rate);
        }
        Ok(())
    }

    fn fix(&mut self, variable: usize) {
        let simplex = &mut self.simplex;
        (simplex.lower[variable], simplex.upper[variable]) = (simplex.value[variable], simplex.value[variable]);
        simplex.side[variable] = 0.0;
    }
}

impl Face for SmallFace<'_, '_, '_> {
    type Error = Setback;

    fn is_free(&self, column: usize) -> bool {
        self.frame.place[column].is_some_and(|place| self.simplex.lower[place] < self.simplex.upper[place])
    }

    fn minimise(&mut self, costs: &[(usize, f64)]) -> Result<(), Setback> {
        if !costs.is_empty() {
            self.simplex.cost = self.by_place(costs);
            self.simplex.optimise_apart()?;
            for variable in 0..self.simplex.side.len() {
                if self.simplex.side[variable] != 0.0 && !self.simplex.is_tied(variable) {
                    self.fix(variable);
                }
            }
        }
        Ok(())
    }

    fn minimise_squares(&mut self, weights: &[(usize, f64)]) -> Result<(), Setback> {
        if weights.is_empty() {
            return Ok(());
        }
        let weight = self.by_place(weights);
        let free = (0..self.simplex.columns)
            .filter(|&place| self.simplex.lower[place] < self.simplex.upper[place])
            .collect_vec();
        if self.simplex.is_large()
            && let edges = self.edges()
            && edges.len() < 2 * self.simplex.basis.rows.len()
        {
            self.project_along(&edges, &weight)?;
            free.into_iter().filter(|&place| weight[place] > 0.0).for_each(|place| self.fix(place));
            return Ok(());
        }
        // A free column without a weight gets a slight pull towards where it stands. Repeating
        // until nothing moves takes the pull out of the answer (the proximal point method).
        let slight = 1e-6 * weights.iter().map(|term| term.1).fold(f64::MAX, f64::min);
        let stretch = free.iter().map(|&place| 1.0 / weight[place].max(slight).sqrt()).collect_vec();
        for _ in 0..50 {
            let centre = free
                .iter()
                .map(|&place| if weight[place] > 0.0 { 0.0 } else { self.simplex.value[place] })
                .collect_vec();
            if self.project(&free, &centre, &stretch, &weight)? < 1e-7 || free.len() == weights.len() {
                free.into_iter().filter(|&place| weight[place] > 0.0).for_each(|place| self.fix(place));
                return Ok(());
            }
        }
        Err(Setback::Doubt)
    }

    fn dispatch(&self) -> Result<Vec<f64>, Setback> {
        let whole = self.frame.whole;
        let mut dispatch = whole.value[..whole.width].to_vec();
        self.frame.columns.iter().zip(&self.simplex.value).for_each(|(&column, &power)| dispatch[column] = power);
        if self.frame.line_check.borrow_mut().alarm_apart(&dispatch) {
            return Err(Setback::Alarm);
        }
        dispatch.truncate(whole.columns);
        Ok(dispatch)
    }

    fn minimum_in_order(&self, costs: &[(usize, f64)], pairs: &[(usize, usize)]) -> Result<Vec<f64>, Setback> {
        let mut face = self.clone();
        face.minimise(costs)?;
        let dispatch = face.dispatch()?;
        // If the linear program's answer is out of order, the true one needs integer variables.
        let is_full = |column: usize| self.frame.whole.upper[column] - dispatch[column] < 1e-9;
        if pairs.iter().all(|&(first, second)| is_full(first) || dispatch[second] < 1e-9) {
            Ok(dispatch)
        } else {
            Err(Setback::Doubt)
        }
    }
}
