//! Random bundles of the 118-bus grid's loads. The peer is the paper's program, with the network in angles.

use std::collections::BTreeSet;
use std::fmt::Write;

use good_lp::{Constraint, Expression, ProblemVariables, constraint, variable};
use itertools::Itertools;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::pglib::Grid;
use crate::{against_highs, process};

const BUNDLES: usize = 10_000;

/// A unit, some buses, and its bid for their loads.
type Bid = (usize, Vec<usize>, f64);

pub fn compare() {
    println!(
        "\n| Loads per bundle | Limits scaled by | Fullest line | Seconds | HiGHS, s | Ratio |\n|---|--:|--:|--:|--:|--:|"
    );
    let (network, folder) = (process::pglib("118_ieee").canonicalize().unwrap(), tempfile::tempdir().unwrap());
    let grid = Grid::read(&network, 1);
    for (largest, scale) in [(4, 2.0), (4, 1.0), (4, 0.5), (8, 1.0)] {
        let (bids, path) = (random_bids(&grid, largest), folder.path().join("auction.toml"));
        let mut text = format!("network = {:?}\n", network.to_str().unwrap());
        for (id, unit) in grid.units.iter().enumerate().filter(|(_, unit)| unit.capacity > 0.0) {
            writeln!(text, "[[generator]]\nid = {id}\nbus = {}\ncapacity = {}", unit.bus + 1, unit.capacity).unwrap();
        }
        for (bus, load) in grid.demand.iter().enumerate().filter(|(_, load)| **load > 0.0) {
            writeln!(text, "[[demand]]\nid = {bus}\nbus = {}\nquantity = {load}\nprice = 60", bus + 1).unwrap();
        }
        for (unit, buses, amount) in &bids {
            writeln!(text, "[[bid]]\ngenerator = {unit}\ndemands = {buses:?}\namount = {amount}").unwrap();
        }
        std::fs::write(&path, text).unwrap();
        let (seconds, found) = process::timed(&["auction", "--line-scale", &scale.to_string()], &path).unwrap();
        let [income, bound] = ["authority_income", "bound"].map(|key| found[key].as_f64().unwrap());
        let fullest =
            found["lines"].as_array().unwrap().iter().filter_map(|line| line["loading"].as_f64()).fold(0.0, f64::max);
        let peer = against_highs(set_packing(&grid, &bids, scale), 0.0, (seconds, [income, bound]));
        let remark = match found["unique"].is_boolean() {
            true => String::new(),
            false => format!(", gap {:.0e}", bound / income - 1.0),
        };
        println!("| Up to {largest} | {scale} | {:.0}% | {seconds:.2}{remark} | {peer} |", 100.0 * fullest);
    }
}

/// Each bids about 30% of its profit at a price of 60, with a unit cost that falls by a fifth up to its capacity.
fn random_bids(grid: &Grid, largest: usize) -> Vec<Bid> {
    let (mut random, mut seen, mut bids) = (ChaCha8Rng::seed_from_u64(0), BTreeSet::new(), Vec::new());
    let loads = grid.demand.iter().positions(|&load| load > 0.0).collect_vec();
    while bids.len() < BUNDLES {
        let (index, size) = (random.random_range(0..grid.units.len()), random.random_range(1..=largest));
        let (unit, buses) = (&grid.units[index], loads.sample(&mut random, size).copied().sorted().collect_vec());
        let output: f64 = buses.iter().map(|&bus| grid.demand[bus]).sum();
        let profit = output * (60.0 - unit.cost * (1.0 - 0.2 * output / unit.capacity));
        if output <= unit.capacity && profit > 0.0 && seen.insert((index, buses.clone())) {
            bids.push((index, buses, (random.random_range(25.0..35.0) * profit).round() / 100.0));
        }
    }
    bids
}

fn set_packing(grid: &Grid, bids: &[Bid], scale: f64) -> (ProblemVariables, Expression, Vec<Constraint>) {
    let (mut variables, mut income, buses) = (ProblemVariables::new(), Expression::default(), grid.demand.len());
    let (mut once, mut surplus) =
        (vec![Expression::default(); buses + grid.units.len()], vec![Expression::default(); buses]);
    for (unit, served, amount) in bids {
        let accept = variables.add(variable().binary());
        income += *amount * accept;
        once[buses + unit] += accept;
        for &bus in served {
            once[bus] += accept;
            surplus[bus] -= grid.demand[bus] * accept;
            surplus[grid.units[*unit].bus] += grid.demand[bus] * accept;
        }
    }
    let angles = variables.add_vector(variable(), buses);
    let mut rows = vec![constraint!(angles[0] == 0)];
    for line in &grid.lines {
        let flow = line.susceptance * (angles[line.from] - angles[line.to]);
        rows.extend([flow.clone().leq(scale * line.most), flow.clone().geq(scale * line.least)]);
        surplus[line.from] -= flow.clone();
        surplus[line.to] += flow;
    }
    rows.extend(once.into_iter().map(|sum| sum.leq(1)).chain(surplus.into_iter().map(|sum| sum.eq(0))));
    (variables, income, rows)
}
