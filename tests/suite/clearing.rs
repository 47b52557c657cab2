//! Small markets worked by hand, each on both engines.

use serde_json::Value;

use crate::papers::ENGINES;
use crate::support::{Folder, assert_near, column, numbers};

/// Buses, lines and units as rows of a case file, and then any other lines.
pub fn case(demand: &[f64], lines: &[&str], units: &[&str], rest: &str) -> String {
    let table = |rows: Vec<String>| rows.iter().map(|row| format!("{{ {row} }},\n")).collect::<String>();
    let buses = demand.iter().zip(1..).map(|(demand, id)| format!("id = {id}, demand = {demand}"));
    let units = units.iter().zip(1..).map(|(unit, id)| format!("id = {id}, {unit}"));
    let lines = lines.iter().map(|line| line.to_string());
    format!(
        "bus = [\n{}]\nline = [\n{}]\nunit = [\n{}]\n{rest}",
        table(buses.collect()),
        table(lines.collect()),
        table(units.collect())
    )
}

/// Checks outputs and prices on both engines, and returns the fast engine's result.
#[track_caller]
fn clears(case: &str, flags: &str, outputs: &[f64], prices: &[f64]) -> Value {
    let folder = Folder::new();
    folder.write("case.toml", case);
    let [fast, reference] = ENGINES.map(|engine| folder.json(&format!("clear case.toml --engine {engine} {flags}")));
    for clearing in [&fast, &reference] {
        assert_near(&column(&clearing["units"], "output"), outputs, 1e-6, "outputs");
        assert_near(&column(&clearing["buses"], "price"), prices, 1e-6, "prices");
    }
    fast
}

const CHEAP: &str = "bus = 1, capacity = 100, cost = 10";
const TRIANGLE: [&str; 3] = [
    "from = 1, to = 2, reactance = 1",
    "from = 2, to = 3, reactance = 1",
    "from = 1, to = 3, reactance = 1, limit = 40",
];

#[test]
fn congestion_can_put_a_price_above_every_offer() {
    // Line 1-3 carries 2/3 of unit 1's output and 1/3 of unit 2's. One more MW at bus 3 takes 2 from unit 2 and -1 from unit 1.
    let case = case(&[0.0, 0.0, 90.0], &TRIANGLE, &[CHEAP, "bus = 2, capacity = 100, cost = 30"], "");
    let clearing = clears(&case, "", &[30.0, 60.0], &[10.0, 30.0, 50.0]);
    assert_near(&column(&clearing["lines"], "flow"), &[-10.0, 50.0, 40.0], 1e-9, "flows");
    assert_eq!([&clearing["production_cost"], &clearing["consumer_payment"]], [2100.0, 4500.0]);
}

#[test]
fn and_below_zero() {
    // One more MW at bus 1 takes 2 from unit 1 and -1 from unit 2.
    let units = ["bus = 2, capacity = 200, cost = 10", "bus = 3, capacity = 200, cost = 50"];
    clears(&case(&[0.0, 0.0, 150.0], &TRIANGLE, &units, ""), "", &[120.0, 30.0], &[-30.0, 10.0, 50.0]);
}

#[test]
fn the_last_accepted_offer_sets_the_price_and_a_residue_does_not() {
    for demand in [100.0, 100.0 + 1e-9] {
        clears(&case(&[demand], &[], &[CHEAP, "bus = 1, capacity = 50, cost = 30"], ""), "", &[100.0, 0.0], &[10.0]);
    }
    clears(&case(&[100.0], &[], &[CHEAP], ""), "--value-of-lost-load 3000", &[100.0], &[10.0]);
}

#[test]
fn a_line_as_large_as_its_unit_earns_no_rent() {
    let line = ["from = 1, to = 2, reactance = 1, limit = 100"];
    clears(
        &case(&[0.0, 150.0], &line, &[CHEAP, "bus = 2, capacity = 100, cost = 30"], ""),
        "",
        &[100.0, 50.0],
        &[30.0, 30.0],
    );
}

#[test]
fn where_minimum_outputs_meet_all_demand_the_cheapest_offer_is_the_price() {
    let units = ["bus = 1, capacity = 100, cost = 25, minimum = 40", CHEAP];
    clears(&case(&[40.0], &[], &units, ""), "", &[40.0, 0.0], &[10.0]);
}

#[test]
fn each_island_has_its_own_price() {
    let case = case(&[40.0, 20.0, 0.0], &[], &[CHEAP, "bus = 2, capacity = 100, cost = -5"], "");
    clears(&case, "", &[40.0, 20.0], &[10.0, -5.0, 0.0]);
}

#[test]
fn each_tie_rule_shares_as_defined() {
    let units = ["bus = 1, capacity = 20, cost = 10", CHEAP, "bus = 1, capacity = 60, cost = 10"];
    let case = case(&[90.0], &[], &units, "");
    clears(&case, "--ties pro-rata", &[10.0, 50.0, 30.0], &[10.0]);
    clears(&case, "--ties equal", &[20.0, 35.0, 35.0], &[10.0]);
    clears(&case, "--ties priority", &[20.0, 70.0, 0.0], &[10.0]);
    // Orders 123, 132, 213, 231, 312, 321 give unit 1: 20, 20, 0, 0, 20, 0 and unit 3: 0, 60, 0, 0, 60, 60.
    assert_eq!(clears(&case, "--ties random", &[10.0, 50.0, 30.0], &[10.0])["sampled_ties"], false);
}

#[test]
fn the_network_bounds_a_share() {
    let line = ["from = 1, to = 2, reactance = 1, limit = 20"];
    let case = case(&[0.0, 90.0], &line, &[CHEAP, "bus = 2, capacity = 100, cost = 10"], "");
    clears(&case, "", &[20.0, 70.0], &[10.0, 10.0]);
    clears(&case, "--ties random", &[10.0, 80.0], &[10.0, 10.0]);
}

#[test]
fn a_large_random_tie_is_sampled_fairly_and_says_so() {
    let case = case(&[250.0], &[], &[CHEAP; 10], "");
    assert_eq!(clears(&case, "--ties random", &[25.0; 10], &[10.0])["sampled_ties"], true);
    let folder = Folder::new();
    folder.write("case.toml", case);
    folder.warns("clear case.toml --ties random", &["took a sample"]);
}

#[test]
fn load_is_shed_last_and_in_proportion() {
    let units = [CHEAP, "bus = 1, capacity = 20, cost = 500"];
    let case = case(&[50.0, 150.0], &["from = 1, to = 2, reactance = 1"], &units, "");
    let clearing = clears(&case, "--value-of-lost-load 500", &[100.0, 20.0], &[500.0, 500.0]);
    assert_near(&column(&clearing["buses"], "shed"), &[20.0, 60.0], 1e-6, "shed");
    assert_eq!(clearing["production_cost"], 11000.0);
}

const TWO_FIRMS: &str =
    "firm = [{ name = 'A', units = [1], markups = [1, 2] }, { name = 'B', units = [2], prices = [40] }]";

#[test]
fn each_pricing_rule_pays_as_defined() {
    let units = ["bus = 1, capacity = 100, cost = 10, minimum = 20", "bus = 2, blocks = [[30, 5], [70, 15]]"];
    let case = case(&[0.0, 150.0], &["from = 1, to = 2, reactance = 1, limit = 80"], &units, TWO_FIRMS);
    for (pricing, outputs, prices, profits, payment) in [
        ("nodal", [80.0, 70.0], [20.0, 40.0], [800.0, 2800.0 - 750.0], 6000.0),
        ("uniform", [100.0, 50.0], [40.0, 40.0], [3000.0, 2000.0 - 450.0], 6000.0),
        ("pay-as-bid", [100.0, 50.0], [40.0, 40.0], [1000.0, 2000.0 - 450.0], 4000.0),
    ] {
        let clearing = clears(&case, &format!("--bids 2,40 --pricing {pricing}"), &outputs, &prices);
        assert_eq!(
            (numbers(&clearing["profits"]), clearing["consumer_payment"].as_f64()),
            (profits.to_vec(), Some(payment))
        );
    }
    let folder = Folder::new();
    folder.write("case.toml", case);
    folder.warns("clear case.toml --bids 2,40 --pricing uniform", &["overload 1 line: 1-2 (100 MW against 80 MW)"]);
}

#[test]
fn a_markup_raises_a_negative_cost_and_a_share_withholds_the_dearest_blocks() {
    let units = ["bus = 1, blocks = [[50, -20], [50, 8]]", "bus = 1, capacity = 100, cost = 30"];
    clears(&case(&[40.0], &[], &units, TWO_FIRMS), "--bids 1.5,40", &[40.0, 0.0], &[-10.0]);
    let clearing =
        clears(&case(&[90.0], &[], &units, TWO_FIRMS), "--bids 1,40 --offered 0.6,1", &[60.0, 30.0], &[40.0]);
    assert_eq!(numbers(&clearing["profits"]), [50.0 * 60.0 + 10.0 * 32.0, 300.0]);
}

#[test]
fn ranges_follow_the_order_in_which_a_unit_fills_its_blocks() {
    // Unit 2 makes 20 to 100 MW at a price of 40. Its profit is 600 at 20 MW, 1,500 at 50 and 1,000 at 100.
    let firms = "firm = [{ name = 'A', units = [1], prices = [40] }, { name = 'B', units = [2], prices = [40] }]";
    let folder = Folder::new();
    folder.write("case.toml", case(&[120.0], &[], &[CHEAP, "bus = 1, blocks = [[50, 10], [50, 50]]"], firms));
    for engine in ENGINES {
        folder.succeeds(&format!("payoffs case.toml --ranges --engine {engine} -o table.csv"));
        let header = "bid:A,bid:B,profit:A,profit:B,min_profit:A,min_profit:B,max_profit:A,max_profit:B";
        assert_eq!(folder.read("table.csv"), format!("{header}\n40,40,1800,1400,600,600,3000,1500\n"));
    }
    folder.write("case.toml", case(&[120.0], &[], &[CHEAP, "bus = 1, blocks = [[50, -10], [50, 0]]"], firms));
    folder.refuses("payoffs case.toml --markups 1,3 --ranges -o table.csv", &["--ranges", "unit 2"]);
}
