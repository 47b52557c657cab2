//! Bid formats: the closed forms against numerical integration, and tables against brute force.

use itertools::Itertools;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use serde_json::{Value, json};
use tacit::{BidFormats, Plant, PriceDistribution, compare_bid_formats};

use crate::properties::seeds;
use crate::support::{Folder, assert_near, assert_says, column};

pub const PAIRS: &str = "p1,p2,weight\n80.5,10,1\n30,35,2\n5,60,1\n";

fn profits(found: &Value) -> [f64; 3] {
    ["simple", "block", "multi_part"].map(|format| found[format]["expected_profit"].as_f64().unwrap())
}

/// Equations 1 and 5, and the best of the four dispatches: each with its profit and the periods that it runs.
fn outcomes([cv, cs]: [f64; 2], bids: [f64; 2], [p1, p2]: [f64; 2]) -> [(f64, u8); 3] {
    let all = [(0.0, 0), (p1 - cv - cs, 1), (p2 - cv - cs, 1), (p1 + p2 - 2.0 * cv - cs, 2)];
    let best = all.into_iter().rev().max_by(|a, b| a.0.total_cmp(&b.0)).unwrap();
    [all[usize::from(p1 >= bids[0]) + 2 * usize::from(p2 >= bids[1])], all[3 * usize::from(all[3].0 >= 0.0)], best]
}

fn simple_profit(costs: [f64; 2], bids: [f64; 2], points: &[([f64; 2], f64)]) -> f64 {
    points.iter().map(|&(prices, chance)| chance * outcomes(costs, bids, prices)[0].0).sum()
}

/// The three profits, then the chance and the loss of each region, for both the result and a sum over points.
fn assert_sums(found: &BidFormats, costs: [f64; 2], points: &[([f64; 2], f64)], tolerance: f64) {
    let (bids, mut sums) = ([found.simple.bid, found.second_simple_bid].map(|it| it.unwrap_or(f64::MAX)), [0.0; 15]);
    for &(prices, chance) in points {
        let [simple, block, best] = outcomes(costs, bids, prices);
        (0..3).for_each(|format| sums[format] += chance * [simple, block, best][format].0);
        let of_simple = [(1, 0), (1, 2), (2, 0)].iter().position(|&it| it == (simple.1, best.1)).unwrap_or(5);
        for (region, loss) in [(of_simple, best.0 - simple.0), (3 + usize::from(block.1 == 2), best.0 - block.0)] {
            sums[3 + 2 * region] += chance * f64::from(loss > 1e-12);
            sums[4 + 2 * region] += chance * loss;
        }
    }
    let profits = [found.simple.expected_profit, found.block.expected_profit, found.multi_part.expected_profit];
    let regions = found.regions.iter().flat_map(|it| [it.probability, it.expected_loss]);
    assert_near(&profits.into_iter().chain(regions).collect_vec(), &sums, tolerance, &format!("{costs:?}"));
}

#[test]
fn the_papers_examples_are_met() {
    let compare = |costs: &str| Folder::new().json(&format!("bid-formats --max-price 1 {costs}"));
    let first = compare("--variable-cost 0.2 --startup-cost 0.5");
    assert_near(&profits(&first), &[0.18, 0.2215, 0.230833], 5e-7, "Figure 5");
    assert_eq!(json!([&first["simple"]["bid"], &first["block"]["bid"]]), json!([0.4, 0.9]));
    assert_eq!(first["multi_part"]["bid"], json!({ "variable_cost": 0.2, "startup_cost": 0.5 }));
    // C is the triangle between (0.4, 0.4) and the line p1 + p2 = 0.9, and D two triangles with sides of 0.2.
    assert_near(&column(&first["regions"], "probability")[2..4], &[0.005, 0.04], 1e-9, "areas");
    assert_near(
        &profits(&compare("--variable-cost 0.5 --startup-cost 0.16")),
        &[0.137619, 0.098784, 0.143483],
        5e-7,
        "second",
    );
    let third = compare("--variable-cost 0.45 --startup-cost 0.6");
    assert_near(&profits(&third), &[0.0, 0.020833, 0.020833], 5e-7, "third");
    assert_eq!((&third["simple"]["bid"], &third["retrading"]), (&Value::Null, &Value::Null));
    // Appendix D: (2p - cs - 2cv)^2 / 4p in every format, at a bid of cv + cs / 2.
    let equal = compare("--variable-cost 0.2 --startup-cost 0.5 --correlation 1");
    assert_eq!((profits(&equal), &equal["simple"]["bid"]), ([0.3025; 3], &json!(0.45)));
}

#[test]
fn every_closed_form_matches_numerical_integration_and_no_other_bids_do_better() {
    let (top, cells) = (2.0, 600);
    let middle = |cell: u32, offset: f64| top * (f64::from(cell) + offset) / f64::from(cells);
    for correlation in [0.0, 0.4, 1.0] {
        let apart = (0..cells).cartesian_product(0..cells).map(|(a, b)| [middle(a, 0.5), middle(b, 0.5)]);
        let apart = apart.map(|prices| (prices, (1.0 - correlation) / f64::from(cells * cells)));
        let points =
            apart.chain((0..cells).map(|cell| ([middle(cell, 0.5); 2], correlation / f64::from(cells)))).collect_vec();
        let prices = PriceDistribution::uniform(top, correlation).unwrap();
        for costs in
            [0.0, 0.31, 0.9, 1.7, 2.1].into_iter().cartesian_product([0.0, 0.23, 0.8, 1.5, 2.6]).map(<[f64; 2]>::from)
        {
            let found = compare_bid_formats(&Plant::new(costs[0], costs[1]), &prices).unwrap();
            assert_sums(&found, costs, &points, 2.5e-3);
            let bid = found.simple.bid.unwrap_or(top);
            for bids in [bid - 0.1, bid + 0.1, 0.0, top].into_iter().array_combinations_with_replacement() {
                assert!(
                    simple_profit(costs, bids, &points) <= found.simple.expected_profit + 1e-3,
                    "{costs:?}, {bids:?}"
                );
            }
        }
    }
}

#[test]
fn at_each_threshold_retrading_just_breaks_even() {
    let (cv, cs, size, hours) = (20.0, 150.0, 400.0, 4.0);
    let line = format!(
        "bid-formats --variable-cost {cv} --startup-cost {cs} --max-price 100 --capacity {size} --period-length {hours}"
    );
    let found = Folder::new().json(&line);
    let [a, b, c] = ["A", "B", "C"].map(|region| found["retrading"][region].as_f64().unwrap());
    let (bid, energy) = (found["simple"]["bid"].as_f64().unwrap(), size * hours);
    assert_eq!(bid, 32.0);
    // Inequalities 20, 24 and 27.
    let left = [cv * energy + cs * size, cv * energy + cs * size, 2.0 * cv * energy + cs * size];
    let right = [
        (bid + a * size) * energy,
        2.0 * cv * energy + cs * size - (bid - b * size) * energy,
        2.0 * (bid + c * size) * energy,
    ];
    assert_near(&left, &right, 1e-3, "both sides");
    // Equation 4, with the start spread over four hours.
    assert_near(&profits(&found)[..1], &[hours * 42.5 * 42.5 / 62.5], 1e-6, "profit");
}

#[test]
fn a_table_of_prices_gets_the_best_of_all_pairs_of_bids() {
    let folder = Folder::new();
    for seed in seeds() {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        let costs = [random.random_range(0..8), random.random_range(0..12)].map(|cost| f64::from(cost) + 0.123);
        let mut whole = |most: i32| f64::from(random.random_range(1..=most));
        let rows = (0..whole(25) as usize).map(|_| ([whole(20) - 4.0, whole(14)], whole(3))).collect_vec();
        let text = rows.iter().map(|([first, second], weight)| format!("\n{first},{second},{weight}")).join("");
        let prices =
            tacit::load_price_pairs(folder.write("pairs.csv", format!("p1,p2,weight{text}")), &mut Vec::new()).unwrap();
        let found = compare_bid_formats(&Plant::new(costs[0], costs[1]), &prices).unwrap();
        let points = rows
            .iter()
            .map(|&(prices, weight)| (prices, weight / rows.iter().map(|row| row.1).sum::<f64>()))
            .collect_vec();
        assert_sums(&found, costs, &points, 1e-8);
        let all = (-4..18).cartesian_product(0..16).map(|(a, b)| simple_profit(costs, [a, b].map(f64::from), &points));
        assert_near(&[found.simple.expected_profit], &[all.fold(0.0, f64::max)], 1e-8, &text);
    }
}

#[test]
fn example_plants_and_saved_tables_work_from_the_command_line() {
    let folder = Folder::new();
    let coal = folder.json("bid-formats --plant Coal-Cold --html page.html");
    assert_eq!(coal, folder.json("bid-formats --variable-cost 17.805 --startup-cost 74 --max-price 100"));
    assert_says(&folder.read("page.html"), &["Which format does better", "ocgt-hot", "A block does better"]);
    assert_says(&folder.succeeds("bid-formats --plant ocgt-hot"), &["Simple bids do better"]);
    folder.write("pairs.csv", PAIRS);
    folder.write("saved.csv", "Prices\n\nPrice 2;PRICE 1\n10;80,5\n35;30\n35;30\n60;5\n");
    let [clean, saved] = ["pairs", "saved"]
        .map(|name| folder.json(&format!("bid-formats --variable-cost 20 --startup-cost 20 --prices {name}.csv")));
    assert_eq!((profits(&clean), &clean), ([17.625, 11.375, 17.625], &saved));
}

#[test]
fn bad_requests_are_refused_with_their_cause() {
    let folder = Folder::new();
    folder.write("pairs.csv", PAIRS.replace("35", "many"));
    for (flags, cause) in [
        ("--variable-cost 1 --max-price 1", "--startup-cost"),
        ("--plant coal-hot --variable-cost -1", "--variable-cost must be from 0"),
        ("--plant coal-hot --startup-cost nan", "--startup-cost must be from 0"),
        ("--plant coal-hot --max-price 0", "--max-price must be positive"),
        ("--plant coal-hot --correlation -0.5", "from 0 to 1"),
        ("--plant coal-hot --capacity 0 --html page.html", "--capacity"),
        ("--plant nuclear", "unknown plant"),
        ("--plant coal-hot --prices pairs.csv", "pairs.csv: line 3: column p2"),
    ] {
        folder.refuses(&format!("bid-formats {flags}"), &[cause]);
    }
}
