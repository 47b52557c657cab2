//! The monitors' screens, against hand calculations.

use serde_json::json;

use crate::support::{Folder, assert_near, assert_says, column};
use crate::whatif::{COLLUSIVE, TWO_TOWNS, two_towns};

#[test]
fn a_firm_behind_a_full_line_is_pivotal_whatever_its_rsi() {
    let folder = two_towns();
    let screen = folder.json("screen towns.toml");
    assert_eq!((&screen["hhi"], &screen["concentration"]), (&json!(2500.0 + 1225.0 + 25.0 + 100.0), &json!("high")));
    let by_firm = |key: &str| json!([screen["firms"][0][key], screen["firms"][1][key]]);
    assert_eq!(by_firm("name"), json!(["West", "East"]));
    assert_eq!(by_firm("share"), json!([0.5, 0.35]));
    assert_eq!((by_firm("rsi"), by_firm("pivotal")), (json!([1.0, 1.3]), json!([false, false])));
    // Without East, its town has 10 MW of diesel and 30 MW of imports for 60 MW.
    assert_eq!((by_firm("unserved"), by_firm("network_pivotal")), (json!([0.0, 20.0]), json!([false, true])));
    assert_eq!(
        screen["three_pivotal"],
        json!({"firms": ["West", "East"], "rsi": 0.3, "pivotal": true, "unserved": 70.0})
    );
    assert_eq!((by_firm("lerner"), &screen["lerner"]), (json!([0.5, 0.5]), &json!(0.5)));
    assert_eq!(folder.json("screen towns.toml --pricing uniform")["firms"][1]["unserved"], 20.0);
    assert_says(&folder.succeeds("screen towns.toml"), &["HHI of 3,850", "no firm is pivotal", "limits, East is."]);
}

#[test]
fn the_thesis_case_has_the_indices_of_its_capacities_and_its_nash_price() {
    let screen = Folder::new().json(&format!("screen {COLLUSIVE}"));
    let capacities = [139.0, 527.0, 560.0];
    let hhi: f64 = capacities.iter().map(|capacity: &f64| (100.0 * capacity / 1226.0).powi(2)).sum();
    assert_near(&[screen["hhi"].as_f64().unwrap()], &[hhi], 1e-6, "HHI");
    assert_near(&column(&screen["firms"], "rsi"), &capacities.map(|own| (1226.0 - own) / 524.0), 1e-9, "RSI");
    assert_near(&column(&screen["firms"], "lerner"), &[15.0 / 35.0, 15.0 / 35.0, 5.0 / 35.0], 1e-9, "Lerner");
    assert_eq!((&screen["verdict"], &screen["conduct_impact"]["mitigated"]), (&json!("strong"), &json!(false)));
}

#[test]
fn the_bands_of_the_hhi_hold_at_their_edges_and_a_vast_game_still_gets_its_screens() {
    let folder = Folder::new();
    let band = |capacities: &[u32]| {
        let units = capacities
            .iter()
            .enumerate()
            .map(|(id, capacity)| format!("{{id={id},bus=1,capacity={capacity},cost=9}},"));
        folder.write("case.toml", format!("bus = [{{id=1,demand=5}}]\nunit = [{}]", units.collect::<String>()));
        let screen = folder.json(&format!("screen case.toml --firms {} --markups 1:2:0.01", capacities.len()));
        assert_says(screen["reason"].as_str().unwrap(), &["No audit was run", "states"]);
        assert_eq!((&screen["verdict"], &screen["lerner"]), (&json!("undetermined"), &json!(null)));
        screen["concentration"].clone()
    };
    assert_eq!(band(&[10; 11]), "low");
    assert_eq!(band(&[10; 10]), "moderate");
    assert_eq!(band(&[30, 20, 10, 10, 10, 10, 10]), "moderate");
    assert_eq!(band(&[31, 19, 10, 10, 10, 10, 10]), "high");
}

#[test]
fn offers_are_mitigated_only_when_both_tests_fail() {
    let folder = two_towns();
    let test = |flags: &str| folder.json(&format!("screen towns.toml {flags}"))["conduct_impact"].clone();
    let both = test("--bids 5,5");
    assert_eq!(column(&both["failed_offers"], "offer"), [50.0, 150.0, 250.0]);
    assert_eq!(column(&both["failed_offers"], "threshold"), [40.0, 120.0, 150.0]);
    assert_eq!(both["impact"], json!({"bus": 2, "price": 150.0, "mitigated_price": 30.0, "threshold": 90.0}));
    assert_eq!(
        json!([both["mitigated"], both["consumer_payment"], both["mitigated_payment"]]),
        json!([true, 11000.0, 2200.0])
    );
    assert_says(
        &folder.succeeds("screen towns.toml --bids 5,5"),
        &["from 30.00 to 150.00, past the threshold of 90.00"],
    );

    // Coal and gas are at their thresholds exactly, and the oil unit does not run.
    let conduct_only = test("--bids 4,4");
    assert_eq!(
        (column(&conduct_only["failed_offers"], "offer"), &conduct_only["mitigated"]),
        (vec![200.0], &json!(false))
    );
    assert_eq!(test("--bids 2,2")["impact"], json!(null));
    assert_eq!(test("--bids 2,2 --conduct-percent 50")["mitigated"], false);
    assert_eq!(test("--bids 2,2 --conduct-percent 50 --impact-percent 99")["mitigated"], true);
    assert_eq!(test("--bids 2,2 --conduct-amount 29 --impact-amount 29")["mitigated_payment"], 800.0 + 1800.0);
}

#[test]
fn under_pay_as_bid_the_lerner_index_is_that_of_the_offers() {
    let folder = Folder::new();
    folder.write("case.toml", TWO_TOWNS.replace("demand = 60", "demand = 70"));
    // West sells 100 MW at 15 and East 10 MW at 45.
    let screen = folder.json("screen case.toml --pricing pay-as-bid --markups 1,1.5");
    assert_near(&column(&screen["firms"], "lerner"), &[1.0 / 3.0; 2], 1e-9, "Lerner");
}

#[test]
fn bad_flags_are_refused() {
    let folder = two_towns();
    folder.refuses("screen towns.toml --bids 2", &["1 value for 2 firms"]);
    folder.refuses("screen towns.toml --impact-amount -1", &["--impact-amount", "zero or more"]);
    folder.write("bare.toml", &TWO_TOWNS[..TWO_TOWNS.find("firm =").unwrap()]);
    folder.refuses("screen bare.toml", &["--owners"]);
}
