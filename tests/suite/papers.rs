//! The values of Esmaeili Aliabadi (2016), and tables computed independently from its cases.

use itertools::Itertools;
use serde_json::{Value, json};

use crate::support::{Folder, assert_near, assert_says, counts, numbers, project, read_table};

pub const TIE_RULES: [&str; 4] = ["priority", "pro-rata", "equal", "random"];
pub const ENGINES: [&str; 2] = ["fast", "reference"];

fn bids(list: &Value) -> Vec<Vec<f64>> {
    list["states"].as_array().unwrap().iter().map(|state| numbers(&state["bids"])).collect()
}

fn published(table: &str) -> Value {
    Folder::new().json(&format!("audit @tests/reference/published-table-{table}.csv"))
}

#[test]
fn table_2_4_has_one_strong_state() {
    let audit = published("2.4");
    assert_eq!((bids(&audit["nash"]), bids(&audit["semi_nash"])), (vec![vec![20.0, 30.0]], vec![vec![30.0, 30.0]]));
    assert_eq!(audit["benchmark"], json!({ "kind": "pure-nash", "profits": [3428.57, 785.71] }));
    assert_eq!((counts(&audit, ["strong", "weak"]), &audit["verdict"]), ([1, 0], &json!("strong")));
    assert_eq!(numbers(&audit["most_collusive"]["bids"]), [30.0, 40.0]);
    assert_near(&[audit["most_collusive"]["critical_discount"].as_f64().unwrap()], &[0.5417], 5e-5, "discount");
    assert_eq!(audit["consumer_payment"], Value::Null);
}

#[test]
fn table_2_7_has_nine() {
    let audit = published("2.7");
    assert_eq!(bids(&audit["nash"]), [[20.0, 30.0, 30.0], [25.0, 30.0, 30.0], [25.0, 35.0, 35.0], [30.0, 35.0, 35.0]]);
    assert_eq!(numbers(&audit["benchmark"]["profits"]), [2085.0, 5610.0, 55.0]);
    assert_eq!(counts(&audit, ["semi_nash", "strong", "weak"]), [0, 9, 0]);
    assert_eq!(numbers(&audit["most_collusive"]["bids"]), [45.0, 50.0, 50.0]);
}

#[test]
fn table_4_5_has_none() {
    let audit = published("4.5");
    assert_eq!(bids(&audit["nash"]), [[20.0, 40.0, 50.0], [30.0, 50.0, 50.0]]);
    assert_eq!(numbers(&audit["benchmark"]["profits"]), [9000.0, 2357.14, 2428.57]);
    assert_eq!(counts(&audit, ["semi_nash", "strong", "weak"]), [3, 0, 0]);
    assert_eq!((&audit["verdict"], &audit["most_collusive"]), (&json!("none"), &Value::Null));
}

#[test]
fn the_209_unique_cells_match_and_the_other_100_lie_in_their_ranges() {
    for engine in ENGINES {
        let (folder, mut unique, mut cells) = (Folder::new(), 0, 0);
        for (table, case) in [("2.4", "five-bus-one-nash"), ("2.7", "five-bus-collusive"), ("4.5", "learning-3")] {
            folder.succeeds(&format!("payoffs @cases/{case}.toml --engine {engine} --ranges -o ours.csv"));
            let theirs = read_table(&project(&format!("tests/reference/published-table-{table}.csv")));
            let ours = read_table(&folder.path("ours.csv"));
            let firms = theirs.header.len() / 2;
            let [bids, least, most] = ["bid", "min_profit", "max_profit"].map(|kind| ours.numbers(kind));
            let printed = theirs.numbers("profit");
            let rows = itertools::izip!(bids.chunks(3), least.chunks(3), most.chunks(3), printed.chunks(firms));
            for ((bids, least, most, printed), their_bids) in rows.zip_eq(theirs.numbers("bid").chunks(firms)) {
                assert_eq!(&bids[..firms], their_bids);
                assert!(
                    (0..firms).all(|firm| (least[firm] - 0.01..=most[firm] + 0.01).contains(&printed[firm])),
                    "{table} {bids:?}"
                );
                unique += usize::from((0..firms).all(|firm| most[firm] - least[firm] < 0.01));
                cells += 1;
            }
        }
        assert_eq!((unique, cells), (209, 309));
    }
}

#[test]
fn the_collusive_case_matches_the_reference_tables() {
    let folder = Folder::new();
    for (rule, engine) in TIE_RULES.into_iter().cartesian_product(ENGINES) {
        folder.succeeds(&format!("payoffs @cases/five-bus-collusive.toml --ties {rule} --engine {engine} -o ours.csv"));
        let expected = read_table(&project(&format!("tests/reference/five-bus-collusive.{rule}.csv")));
        let ours = read_table(&folder.path("ours.csv"));
        assert_eq!(ours.header, expected.header);
        // The reference has three decimals.
        assert_near(&ours.numbers(""), &expected.numbers(""), 6e-4, rule);
    }
}

#[test]
fn the_collusive_case_is_collusive_under_every_rule() {
    let expected = [
        ([6, 1, 18, 0], [2085.0, 5610.0, 55.0]),
        ([2, 7, 16, 22], [1335.0, 3905.0, 0.0]),
        ([2, 7, 18, 22], [1353.33, 3886.67, 0.0]),
        ([2, 7, 15, 22], [1344.17, 3895.83, 0.0]),
    ];
    for (rule, (classes, benchmark)) in TIE_RULES.into_iter().zip(expected) {
        let audit = Folder::new().json(&format!("audit @cases/five-bus-collusive.toml --ties {rule}"));
        assert_eq!(counts(&audit, ["nash", "semi_nash", "strong", "weak"]), classes, "{rule}");
        assert_near(&numbers(&audit["benchmark"]["profits"]), &benchmark, 0.005, rule);
    }
}

#[test]
fn collusion_costs_what_the_thesis_says_and_its_cap_ends_it() {
    let folder = Folder::new();
    let audit = folder.json("audit @cases/five-bus-collusive.toml");
    assert_eq!(numbers(&audit["most_collusive"]["profits"]), [4170.0, 11220.0, 220.0]);
    let bills = ["at_cost", "dearest_nash", "exposure"].map(|key| audit["consumer_payment"][key].as_f64().unwrap());
    assert_eq!(bills, [10480.0, 18340.0, 26200.0]);
    let case = folder.succeeds("example five-bus-collusive");
    folder.write("capped.toml", case.replace("prices = [30, 35, 40, 45, 50]", "prices = [30, 35]"));
    assert_eq!(folder.json("audit capped.toml")["verdict"], "none");
}

#[test]
fn the_remedies_of_section_2_5_do_as_the_docs_tabulate() {
    let folder = Folder::new();
    let whatif = |case: &str, flags: &str| folder.json(&format!("whatif @cases/five-bus-{case}.toml {flags}"));
    let at_nash = |audit: &Value| numbers(&audit["benchmark"]["profits"]).iter().sum::<f64>();
    let ended = [
        ("one-nash", "--entrant 4:65:27"),
        ("one-nash", "--line-limit 2-4=inf --line-limit 2-5=inf"),
        ("one-nash", "--line-limit 2-4=55"),
        ("one-nash", "--cap GenCo-2=30"),
        ("collusive", "--entrant 3:262:29.79 --entrant 4:262:29.79"),
        ("collusive", "--cap GenCo-5=35"),
    ];
    let results = ended.map(|(case, flags)| whatif(case, &format!("{flags} --ties priority")));
    results.iter().for_each(|result| assert_eq!(result["after"]["verdict"], "none", "{}", result["changes"]));
    // The thesis gives the firms' total as 12,000 without congestion, and a saving of about 602 from the tighter line.
    assert_near(&[at_nash(&results[1]["after"])], &[12000.0], 0.01, "without congestion");
    assert_near(&[at_nash(&results[2]["before"]) - at_nash(&results[2]["after"])], &[602.0], 0.5, "saving");

    assert_eq!(results[4]["after"]["consumer_payment"]["exposure"], 524.0 * 25.0);
    assert_eq!(whatif("one-nash", "--line-limit 2-4=55 --ties random")["after"]["verdict"], "strong");
    assert_eq!(whatif("collusive", "--add-line 3-5:4:50")["after"]["verdict"], "weak");

    // It says that the new line leaves no pure Nash state, and calls that the end of collusion.
    for ties in ["pro-rata", "equal", "random"] {
        let after = &whatif("collusive", &format!("--add-line 3-5:4:50 --ties {ties}"))["after"];
        assert_eq!((counts(after, ["nash"]), &after["benchmark"]["kind"]), ([0], &"mixed-nash".into()));
        assert_eq!(after["verdict"], "strong");
    }
}

#[test]
fn the_one_nash_case_is_collusive_only_in_the_published_table() {
    let folder = Folder::new();
    for rule in TIE_RULES {
        assert_eq!(folder.json(&format!("audit @cases/five-bus-one-nash.toml --ties {rule}"))["verdict"], "none");
    }
    let line = "audit @cases/five-bus-one-nash.toml --payoffs @tests/reference/published-table-2.4.csv";
    let audit = folder.json(line);
    assert_eq!(audit["verdict"], "strong");
    // At (30, 40, 40) all 500 MW of demand pays 40.
    assert_eq!(audit["most_collusive"]["consumer_payment"], 20000.0);
    let (text, warnings) = folder.exits(0, line);
    assert_says(&text, &["--bids 30,40,40"]);
    assert_says(&warnings, &["differ from the case's"]);
}

#[test]
fn table_3_1_counts_match() {
    let expected = [
        (1, "uniform", [1, 0]),
        (1, "pay-as-bid", [1, 0]),
        (1, "nodal", [1, 0]),
        (2, "uniform", [3, 1]),
        (2, "pay-as-bid", [3, 1]),
        (2, "nodal", [1, 0]),
        (3, "uniform", [6, 4]),
        (3, "pay-as-bid", [3, 2]),
        (4, "uniform", [3, 10]),
        (4, "pay-as-bid", [3, 7]),
    ];
    for ((case, pricing, expected), rule, engine) in itertools::iproduct!(expected, ["equal", "random"], ENGINES) {
        let line = format!("audit @cases/learning-{case}.toml --pricing {pricing} --ties {rule} --engine {engine}");
        assert_eq!(counts(&Folder::new().json(&line), ["nash", "semi_nash"]), expected, "{line}");
    }
}
