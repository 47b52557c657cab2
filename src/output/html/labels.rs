//! Finds each label on a map a place that covers nothing else.

use std::f64::consts::TAU;

use itertools::Itertools;

use super::placement::Point;

pub(super) struct Labels {
    size: Point,
    /// Centres and half sizes.
    taken: Vec<(Point, Point)>,
    /// Points along the lines, which a label avoids if it can.
    lines: Vec<Point>,
}

impl Labels {
    pub fn new(size: Point, lines: Vec<Point>) -> Self {
        Self { size, taken: Vec::new(), lines }
    }

    pub fn reserve(&mut self, centre: Point, half: Point) {
        self.taken.push((centre, half));
    }

    /// The centre of a label beside `anchor`, at the first of the `gaps` with room for it.
    pub fn place(&mut self, anchor: Point, size: Point, gaps: &[f64]) -> Option<Point> {
        let half = size / 2.0;
        let covers = |centre: Point, other: Point, reach: Point| (centre - other).abs() < half + reach;
        let is_free = |&centre: &Point| {
            centre >= half && centre + half <= self.size && !self.taken.iter().any(|it| covers(centre, it.0, it.1))
        };
        let centre = gaps.iter().find_map(|gap| {
            let directions =
                (0..16).map(|step| (f64::from(step) * TAU / 16.0).sin_cos()).map(|(sin, cos)| Point::new(sin, -cos));
            let centres =
                directions.map(|towards| anchor + (towards / towards.amax()).component_mul(&half.add_scalar(*gap)));
            let crossed =
                |centre: Point| self.lines.iter().filter(|&&point| covers(centre, point, Point::zeros())).count();
            centres.filter(is_free).sorted_by_key(|&centre| (crossed(centre), (centre - anchor).norm() as usize)).next()
        })?;
        self.reserve(centre, half);
        Some(centre)
    }
}
