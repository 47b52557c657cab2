//! The combinatorial auction, against its paper and brute force.

use std::fmt::Write;

use itertools::Itertools;
use nalgebra::{DMatrix, DVector};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use serde_json::{Value, json};

use crate::properties::seeds;
use crate::support::{Folder, assert_near, assert_says, column, numbers, project};

const PAPER: &str = "@cases/seven-bus-auction.toml";

/// A reaches both towns, but the line to the far one carries 4 MW only.
pub const TOWNS: &str = r#"
line = [{ from = 1, to = 2, reactance = 1 }, { from = 2, to = 3, reactance = 1, limit = 4 }]
generator = [{ id = "A", bus = 1, capacity = 10, unit_cost = 2 }, { id = "B", bus = 3, capacity = 5 }]
demand = [{ id = "Near town", bus = 2, quantity = 3, price = 10 }, { id = "Far", bus = 3, quantity = 5, price = 10 }]
"#;
pub const BIDS: &str = "generator,demands,bid\nA,Near town+Far,30.5\nA,Near town,8\nB,Far,12\n";

fn bundles(allocation: &Value) -> String {
    let names =
        |award: &Value| award["demands"].as_array().unwrap().iter().map(|id| &id.as_str().unwrap()[1..]).join("");
    allocation.as_array().unwrap().iter().map(names).join("|")
}

#[test]
fn all_six_rows_of_table_1_are_met() {
    for (scale, income, profits, cost, allocation) in [
        (1.25, 1.20825, [2.016, 0.0, 0.80325], 18.9325, "5||67"),
        (1.5, 1.941, [0.63, 2.219, 1.68], 24.49, "6|47|5"),
        (1.75, 2.376, [0.0, 3.864, 1.68], 23.04, "|467|5"),
        (2.0, 2.751, [0.0, 6.139, 0.28], 21.79, "|567|4"),
        (2.5, 3.44025, [0.55125, 0.0, 7.476], 19.4925, "7||456"),
        (3.0, 3.92025, [0.63, 0.0, 8.51725], 17.8925, "6||457"),
    ] {
        let found = Folder::new().json(&format!("auction {PAPER} --line-scale {scale}"));
        assert_eq!(
            json!([&found["authority_income"], &found["generation_cost"], &found["profits"]]),
            json!([income, cost, profits])
        );
        assert_eq!((bundles(&found["allocation"]).as_str(), &found["unique"]), (allocation, &json!(scale != 1.75)));
        // The table prints the other allocation's bundles beside this one's profits.
        let others = found["alternatives"].as_array().unwrap().iter().map(bundles).collect_vec();
        assert_eq!(others, if scale == 1.75 { vec!["|57|46"] } else { vec![] });
        assert!(column(&found["lines"], "loading").iter().all(|&loading| loading <= 1.0));
    }
    assert_says(
        &Folder::new().succeeds(&format!("auction {PAPER} --line-scale 1.75")),
        &["not unique", "Or else", "G2 D5 D7"],
    );
}

#[test]
fn small_auctions_match_brute_force() {
    let (folder, mut congested, mut tied) = (Folder::new(), 0, 0);
    for seed in seeds() {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        let (buses, mut text) = (random.random_range(2..=6), "bid_share = 0.5\n".to_owned());
        let mut whole = |least: usize, most: usize| random.random_range(least..=most);
        let mut lines = (1..buses).map(|bus| [bus, whole(0, bus - 1), whole(1, 3), whole(1, 5)]).collect_vec();
        lines.extend(
            (2..buses)
                .filter(|bus| (seed as usize + bus).is_multiple_of(2))
                .map(|bus| [0, bus, whole(1, 3), whole(1, 5)]),
        );
        let generators =
            (0..whole(1, 3)).map(|_| [whole(0, buses - 1), whole(2, 8), whole(3, 6), whole(0, 1)]).collect_vec();
        let demands = (0..whole(1, 5)).map(|_| [whole(0, buses - 1), whole(1, 3), whole(3, 7)]).collect_vec();
        let mut laplacian = DMatrix::from_fn(buses, buses, |row, column| f64::from(row + column == 0));
        for &[from, to, susceptance, limit] in &lines {
            writeln!(text, "[[line]]\nfrom = {from}\nto = {to}\nsusceptance = {susceptance}\nlimit = {limit}").unwrap();
            let ends = DVector::from_fn(buses, |bus, _| f64::from(bus == from) - f64::from(bus == to));
            laplacian += susceptance as f64 * &ends * ends.transpose();
        }
        for (id, [bus, capacity, cost, drop]) in generators.iter().enumerate() {
            let drop = 0.25 * *drop as f64;
            writeln!(text, "[[generator]]\nid = {id}\nbus = {bus}\ncapacity = {capacity}\nunit_cost = {cost}\nunit_cost_drop = {drop}").unwrap();
        }
        for (id, [bus, quantity, price]) in demands.iter().enumerate() {
            writeln!(text, "[[demand]]\nid = {id}\nbus = {bus}\nquantity = {quantity}\nprice = {price}").unwrap();
        }

        let inverse = laplacian.try_inverse().unwrap();
        // By demand: its server, or one past the last. Returns the income, and whether the lines hold.
        let outcome = |servers: Vec<usize>| {
            let (mut injection, mut income) = (DVector::zeros(buses), 0.0);
            for (generator, &[bus, capacity, cost, drop]) in generators.iter().enumerate() {
                let served = || demands.iter().zip(&servers).filter(|it| *it.1 == generator).map(|it| it.0);
                let output = served().map(|it| it[1]).sum::<usize>() as f64;
                let profit = served().map(|it| it[1] * it[2]).sum::<usize>() as f64
                    - (cost as f64 - 0.25 * drop as f64 * output) * output;
                (output == 0.0 || (output <= capacity as f64 && profit > 0.0)).then_some(())?;
                served().for_each(|it| injection[it[0]] -= it[1] as f64);
                injection[bus] += output;
                income += profit / 2.0;
            }
            let angles: DVector<f64> = &inverse * injection;
            Some((
                income,
                lines.iter().all(|it| (it[2] as f64 * (angles[it[0]] - angles[it[1]])).abs() <= it[3] as f64 + 1e-9),
            ))
        };
        let outcomes =
            demands.iter().map(|_| 0..=generators.len()).multi_cartesian_product().filter_map(outcome).collect_vec();
        let best = outcomes.iter().filter(|it| it.1).map(|it| it.0).fold(0.0, f64::max);
        let optima = outcomes.iter().filter(|it| it.1 && it.0 == best).count();

        let auction = tacit::load_auction(folder.write("auction.toml", &text), None).unwrap();
        let found = tacit::clear_auction(&auction, &Default::default()).unwrap();
        assert_near(&[found.authority_income], &[best], 1e-6, &text);
        assert_eq!((1 + found.alternatives.len(), found.unique), (optima.min(12), Some(optima == 1)), "{text}");
        congested += usize::from(outcomes.iter().any(|it| it.0 > best));
        tied += usize::from(optima > 1);
    }
    assert!(congested > 0 && tied > 0);
}

#[test]
fn users_own_bids_win_within_the_limits_from_a_table_or_the_file() {
    let folder = Folder::new();
    folder.write("towns.toml", TOWNS);
    folder.write("bids.csv", BIDS);
    let found = folder.json("auction towns.toml --bids bids.csv");
    assert_eq!(
        json!([&found["authority_income"], &found["profits"], &found["generation_cost"]]),
        json!([20.0, [16.0, null], null])
    );
    let widened = folder.json("auction towns.toml --bids bids.csv --line-scale 1.25");
    assert_eq!(
        (numbers(&widened["profits"]), column(&widened["lines"], "flow")),
        (vec![80.0 - 16.0 - 30.5, 0.0], vec![8.0, 5.0])
    );
    assert_eq!(widened["lines"][1], json!({ "from": 2, "to": 3, "flow": 5.0, "limit": 5.0, "loading": 1.0 }));

    folder.write(
        "saved.csv",
        "Bids\r\n\r\nBID;Generator;Bundle\r\n30,5;a;near town, far\r\n8;A;Near town\r\n12;B;FAR\r\n",
    );
    let inline = r#"bid = [{ generator = "A", demands = ["Far", "Near town"], amount = 30.5 },
        { generator = "A", demands = ["Near town"], amount = 8 }, { generator = "B", demands = ["Far"], amount = 12 }]"#;
    for own in ["bids = 'saved.csv'", inline] {
        folder.write("own.toml", [TOWNS, own].concat());
        assert_eq!(folder.json("auction own.toml --line-scale 1.25"), widened);
    }
}

#[test]
fn a_limit_on_the_bundles_size_leaves_single_demands() {
    let folder = Folder::new();
    let text = std::fs::read_to_string(project("cases/seven-bus-auction.toml")).unwrap();
    folder.write("auction.toml", text.replace("bid_share", "largest_bundle = 1\nbid_share"));
    let found = folder.json("auction auction.toml --line-scale inf");
    assert!(
        found["allocation"].as_array().unwrap().iter().all(|award| award["demands"].as_array().unwrap().len() == 1)
    );
    assert_eq!(found["unserved"].as_array().unwrap().len(), 1);
}

#[test]
fn bad_auctions_are_refused_with_their_place_and_cause() {
    let folder = Folder::new();
    folder.write("towns.toml", TOWNS);
    folder.refuses("auction towns.toml", &["towns.toml", "generator A needs a unit_cost and a bid_share"]);
    folder.refuses(&format!("auction {PAPER} --line-scale -1"), &["must be a positive number"]);
    for (row, cause) in [
        ("C,Far,1", "no generator \"C\""),
        ("A,Fra,1", "no demand \"Fra\""),
        ("A,Far Far,1", "each only once"),
        ("A,,1", "at least one demand"),
        ("A,Far,-1", "from 0 to"),
        ("B,Far+Near town,1", "the bundle has 8 MW, and B has 5 MW"),
        ("B,far,1", "already bid for this bundle on line 4"),
    ] {
        folder.write("bids.csv", [BIDS, row].concat());
        folder.refuses("auction towns.toml --bids bids.csv", &["bids.csv: line 5", cause]);
    }
    let many = (0..40).map(|id| format!("{{ id = {id}, bus = 1, quantity = 1, price = 5 }}")).join(", ");
    folder.write(
        "many.toml",
        format!("bid_share = 1\ngenerator = [{{ id = 1, bus = 1, capacity = 99, unit_cost = 1 }}]\ndemand = [{many}]"),
    );
    folder.refuses("auction many.toml", &["more than 1,000,000 bundles", "largest_bundle"]);
}
