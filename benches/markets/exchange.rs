//! The peer is the primal-dual program of Madani and Van Vyve, read from the files without the product's code.

use std::collections::BTreeMap;
use std::path::Path;

use good_lp::{Constraint, Expression, ProblemVariables, constraint, variable};
use itertools::Itertools;

use crate::{against_highs, process};

pub fn compare() {
    println!(
        "| Book | Welfare | Nodes | Seconds | One thread | HiGHS, s | Ratio on one thread |\n|---|--:|--:|--:|--:|--:|--:|"
    );
    for number in 1..=5 {
        let folder = process::data(&format!("orders/madani/daminst-{number}"));
        let clear = |threads| process::timed(&["exchange", "clear", "--threads", threads], &folder).unwrap();
        let ((seconds, found), alone) = (clear("2"), clear("1").0);
        assert_eq!(found["unique"], true);
        let welfare = found["welfare"].as_f64().unwrap();
        let peer = against_highs(primal_dual(&folder), 1e-4, (alone, [welfare; 2]));
        println!("| daminst-{number} | {welfare:.2} | {} | {seconds:.2} | {alone:.2} | {peer} |", found["nodes"]);
    }
}

fn primal_dual(folder: &Path) -> (ProblemVariables, Expression, Vec<Constraint>) {
    let table = |name: &str| -> Vec<Vec<f64>> {
        csv::Reader::from_path(folder.join(format!("{name}.csv"))).unwrap().deserialize().try_collect().unwrap()
    };
    let (hourly, steps) = (table("hourly_quad"), table("mp_hourly"));
    let top = hourly.iter().chain(&steps).map(|row| row[1]).fold(0.0, f64::max);
    let (mut variables, mut rows) = (ProblemVariables::new(), Vec::new());
    let cells = hourly.iter().map(|row| (row[4] as u32, row[5] as u32)).unique();
    let prices: BTreeMap<_, _> = cells.map(|cell| (cell, variables.add(variable().min(0).max(top)))).collect();
    let mut balances: BTreeMap<_, Expression> = BTreeMap::new();
    let (mut welfare, mut surpluses) = (Expression::default(), Expression::default());
    for row in &hourly {
        let (price, quantity, cell) = (row[1], row[3], (row[4] as u32, row[5] as u32));
        let (share, surplus) = (variables.add(variable().min(0).max(1)), variables.add(variable().min(0)));
        rows.push(constraint!(surplus >= quantity * (price - prices[&cell])));
        *balances.entry(cell).or_default() += quantity * share;
        welfare += quantity * price * share;
        surpluses += surplus;
    }
    for order in table("mp_headers") {
        let (active, surplus) = (variables.add(variable().binary()), variables.add(variable().min(0)));
        let (mut of_steps, mut margin, mut most) = (Expression::default(), Expression::default(), 0.0);
        for row in steps.iter().filter(|row| row[4] == order[0]) {
            let (price, sold, least, cell) = (row[1], -row[2], row[5], (row[6] as u32, row[3] as u32));
            let [share, rent, loss] = [(); 3].map(|()| variables.add(variable().min(0)));
            rows.extend([constraint!(share <= active), constraint!(share >= least * active)]);
            rows.push(constraint!(rent - loss == sold * (prices[&cell] - price)));
            *balances.entry(cell).or_default() -= sold * share;
            welfare -= sold * price * share;
            of_steps += rent - least * loss;
            margin += sold * (price - order[3]) * share;
            most += sold * (top - price);
        }
        rows.extend([
            constraint!(surplus >= of_steps - most * (1 - active)),
            constraint!(surplus + margin >= order[2] * active),
        ]);
        surpluses += surplus;
    }
    for row in table("line_cap") {
        let [from, to] = [row[0], row[1]].map(|zone| (zone as u32, row[2] as u32));
        let (flow, rent) = (variables.add(variable().min(0).max(row[3])), variables.add(variable().min(0)));
        rows.push(constraint!(rent >= prices[&to] - prices[&from]));
        *balances.entry(from).or_default() += flow;
        *balances.entry(to).or_default() -= flow;
        surpluses += row[3] * rent;
    }
    rows.extend(balances.into_values().map(|balance| balance.eq(0)).chain([surpluses.leq(welfare.clone())]));
    (variables, welfare, rows)
}
