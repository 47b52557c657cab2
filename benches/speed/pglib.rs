//! Just enough of a pglib file for the baseline, read without any of the product's code.

use std::collections::HashMap;
use std::path::Path;

use itertools::Itertools;

pub struct Unit {
    pub bus: usize,
    pub minimum: f64,
    pub capacity: f64,
    pub cost: f64,
    pub firm: Option<usize>,
}

/// flow = susceptance * (angle at `from` - angle at `to`) + offset, in MW.
pub struct Line {
    pub from: usize,
    pub to: usize,
    pub susceptance: f64,
    pub offset: f64,
    pub least: f64,
    pub most: f64,
}

/// One island with linear costs.
pub struct Grid {
    pub demand: Vec<f64>,
    pub units: Vec<Unit>,
    pub lines: Vec<Line>,
}

impl Grid {
    pub fn read(path: &Path, firms: usize) -> Self {
        let text = std::fs::read_to_string(path).unwrap_or_else(|cause| panic!("{}: {cause}", path.display()));
        let table = |name: &str| -> Vec<Vec<f64>> {
            let lines = text.lines().skip_while(|line| !line.starts_with(&format!("mpc.{name} = ["))).skip(1);
            let cells = |line: &str| {
                line.split([';', '%']).next().unwrap().split_whitespace().map(|cell| cell.parse().unwrap()).collect()
            };
            lines.take_while(|line| !line.starts_with(']')).map(cells).collect()
        };
        let buses = table("bus");
        let places: HashMap<u64, usize> = buses.iter().enumerate().map(|(place, bus)| (bus[0] as u64, place)).collect();
        let bus = |id: f64| places[&(id as u64)];

        let unit = |(unit, cost): (Vec<f64>, Vec<f64>)| {
            assert_eq!((cost[0], cost[3], cost[4]), (2.0, 3.0, 0.0), "the baseline takes linear costs only");
            Unit { bus: bus(unit[0]), minimum: unit[9], capacity: unit[8], cost: cost[5], firm: None }
        };
        let mut units =
            table("gen").into_iter().zip(table("gencost")).filter(|(unit, _)| unit[7] > 0.0).map(unit).collect_vec();
        let largest_first =
            units.iter_mut().filter(|unit| unit.capacity > 0.0).sorted_by(|a, b| b.capacity.total_cmp(&a.capacity));
        largest_first.enumerate().for_each(|(rank, unit)| unit.firm = Some(rank % firms));

        // Angles are in hundredths of a radian, since pglib's base is 100 MVA.
        let line = |row: Vec<f64>| {
            let susceptance = 1.0 / (row[3] * if row[8] == 0.0 { 1.0 } else { row[8] });
            let flow_at = |degrees: f64| susceptance * 100.0 * (degrees - row[9]).to_radians();
            let (one, other) = (flow_at(row[11]), flow_at(row[12]));
            let (least, most) = (one.min(other).max(-row[5]), one.max(other).min(row[5]));
            Line { from: bus(row[0]), to: bus(row[1]), susceptance, offset: flow_at(0.0), least, most }
        };
        let lines = table("branch").into_iter().filter(|row| row[10] != 0.0).map(line).collect();
        Self { demand: buses.iter().map(|bus| bus[2] + bus[4]).collect(), units, lines }
    }

    /// Demand, with each phase shift as a pair of injections.
    pub fn net_demand(&self) -> Vec<f64> {
        let mut demand = self.demand.clone();
        for line in &self.lines {
            demand[line.from] += line.offset;
            demand[line.to] -= line.offset;
        }
        demand
    }

    /// The entries of the susceptance matrix, with repeats summed.
    pub fn susceptances(&self) -> Vec<((usize, usize), f64)> {
        let entries = self.lines.iter().flat_map(|&Line { from, to, susceptance, .. }| {
            [
                ((from, from), susceptance),
                ((to, to), susceptance),
                ((from, to), -susceptance),
                ((to, from), -susceptance),
            ]
        });
        entries.into_grouping_map().sum().into_iter().sorted_by_key(|entry| entry.0).collect()
    }
}
