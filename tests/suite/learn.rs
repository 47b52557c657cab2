//! Learning firms, against the thesis and against markets whose outcome is known.

use itertools::Itertools;
use serde_json::{Value, json};
use tacit::{ClearOptions, Engine, LearnOptions};

use crate::properties::for_markets_from;
use crate::random_market::Market;
use crate::support::{Folder, assert_alike, assert_near, assert_says, column, numbers, read_table};
use crate::whatif::{COLLUSIVE, two_towns};

const THREE: &str = "learn @cases/learning-3.toml";
const SWEEP: &str = "--alpha 0:1:0.02 --epsilon 0:1:0.02";

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

fn total(study: &Value, key: &str) -> f64 {
    numbers(&study[key]).iter().sum()
}

/// Tables 3.3, 3.7 and 3.9.
#[test]
fn the_sweep_comes_near_the_published_frequencies_profits_and_sign_tests() {
    let published =
        [("equal", [(0.5776, 7583.48), (0.6673, 6360.15)]), ("random", [(0.6230, 5928.43), (0.6133, 5354.60)])];
    for (ties, mechanisms) in published {
        let study =
            Folder::new().json(&format!("{THREE} {SWEEP} --pricing uniform --ties {ties} --set-pricing pay-as-bid"));
        for (ours, (frequency, profit)) in [&study["comparison"]["before"], &study].into_iter().zip(mechanisms) {
            assert_near(&[number(&ours["nash_frequency"])], &[frequency], 0.06, ties);
            assert_near(&[total(ours, "mean_profits")], &[profit], 0.08 * profit, ties);
        }
        let test = &study["comparison"]["total_profit"];
        assert_eq!(["lower", "equal", "higher"].map(|key| number(&test[key])).iter().sum::<f64>(), 2601.0);
        assert!(number(&test["median"]) < 0.0 && number(&test["p_value"]) < 1e-4, "{test}");
    }
}

#[test]
fn firms_learn_to_withhold_as_published() {
    let study =
        |case: u8| Folder::new().json(&format!("learn @cases/withholding-{case}.toml --alpha 0.1 --epsilon 0.9"));
    let (first, second) = (study(1), study(2));
    assert_eq!(
        (&first["endings"][0]["bids"], &first["endings"][0]["offered"][0]),
        (&json!([20.0, 120.0]), &json!(0.8))
    );
    // GenCo-1 earns the same at 20 as at the published 30, and GenCo-5 whatever it offers.
    let ending = &second["endings"][0];
    assert_eq!(numbers(&ending["profits"]), [30.0 * 240.0, 30.0 * 240.0, 20.0 * 20.0]);
    assert_eq!(numbers(&ending["offered"])[..2], [0.8; 2]);
}

#[test]
fn where_the_high_bid_dominates_every_figure_is_as_worked_by_hand() {
    let folder = two_towns();
    let study = folder.json("learn towns.toml");
    let expected = json!({
        "nash_frequency": 1.0, "collusive_frequency": 0.0, "robustness": 0.0, "verdict": "none",
        "final_profits": [700.0, 900.0], "expected_profits": [700.0, 900.0], "final_bids": [2.0, 2.0],
        // East's 50 MW at 30 and 20 MW at 50.
        "mark_ups": [10.0, 2500.0 / 70.0], "gains": [null, null],
    });
    expected.as_object().unwrap().iter().for_each(|(key, value)| assert_alike(&study[key], value));
    assert_eq!(
        (&study["consumer_payment"]["final"], &study["consumer_payment"]["at_cost"]),
        (&json!(4400.0), &json!(2200.0))
    );
    assert_near(&numbers(&study["intervals"]["nash"]), &[30.0 / (30.0 + 1.96 * 1.96), 1.0], 1e-4, "Wilson");
    // Epsilon falls from 0.85 to nothing in 17/24 of the rounds, and half of all tries are low bids that earn nothing.
    let share = 1.0 - 0.85 / 2.0 * 17.0 / 24.0 / 2.0;
    assert_near(&numbers(&study["mean_profits"]), &[700.0 * share, 900.0 * share], 6.0, "mean profits");
    assert_near(&numbers(&study["mean_bids"]), &[1.0 + share; 2], 0.007, "mean bids");
    assert_near(&[total(&study, "cumulative_profits") / 2000.0], &[total(&study, "mean_profits")], 1e-5, "cumulative");
    let bills = column(&study["curve"], "consumer_payment");
    assert_near(&[bills.iter().sum::<f64>() / 50.0], &[number(&study["consumer_payment"]["mean"])], 1e-5, "curve");
    assert_says(
        &folder.succeeds("learn towns.toml"),
        &["Of 30 runs, 100.0% end in a Nash state", "2, 2 Nash 100.0% 4,400.00"],
    );
}

/// A earns 200 for sure at a bid of 12. At 20 it ties with the fringe, and earns 1,000 or nothing.
const GAMBLE: &str = r#"
market = { pricing = "pay-as-bid", ties = "random" }
bus = [{ id = 1, demand = 100 }]
unit = [{ id = "a", bus = 1, capacity = 100, cost = 10 }, { id = "b", bus = 1, capacity = 100, cost = 20 }]
firm = [{ name = "A", units = ["a"], prices = [12, 20] }]
"#;

#[test]
fn agents_see_single_draws_and_the_risk_averse_shun_them_after_the_ignorance_period() {
    let folder = Folder::new();
    folder.write("gamble.toml", GAMBLE);
    let bid = |flags: &str| {
        number(&folder.json(&format!("learn gamble.toml --epsilon 1 --alpha 0.05 {flags}"))["final_bids"][0])
    };
    assert_eq!([bid(""), bid("--risk 0.5"), bid("--risk 0.5 --ignorance 2000")], [20.0, 12.0, 20.0]);
    assert_eq!([bid("--risk 0.5 --ties equal"), bid("--risk 0.5 --engine reference")], [20.0, 12.0]);
    let once = folder.json("learn gamble.toml --alpha 0.001:0.4:0.001 --epsilon 1 --rounds 1 --runs 1 --limit 0");
    let counts = once["by_setting"].as_array().unwrap().iter().map(|it| number(&it["mean_profits"][0]) as u32).counts();
    let counts =
        counts.into_iter().sorted().flat_map(|(profit, count)| [f64::from(profit), count as f64]).collect_vec();
    assert_near(&counts, &[0.0, 100.0, 200.0, 200.0, 1000.0, 100.0], 35.0, "draws");
}

#[test]
fn on_any_market_the_end_states_are_those_of_the_audit_on_both_engines() {
    let draw = |seed| Market { ties: "random", ..Market::random(seed) };
    for_markets_from(draw, |market, case| {
        let mut options = LearnOptions::default();
        (options.runs, options.rounds, options.limit) = (8, Some(40), 0);
        let study = tacit::learn(case, &options).unwrap();
        let mut everything = tacit::AuditOptions::default();
        everything.limit = 0;
        let audit = json!(tacit::audit(case, &everything).unwrap());
        for ending in &study.endings {
            let state = json!(ending.state);
            let has = |listed: &Value| (&listed["bids"], &listed["offered"]) == (&state["bids"], &state["offered"]);
            let classes = ["nash", "semi_nash", "strong", "weak", "partial", "punishable"].into_iter();
            assert_eq!(
                ending.classes,
                classes.filter(|class| audit[class]["states"].as_array().unwrap().iter().any(has)).collect_vec()
            );
            let mut clear = ClearOptions::default();
            (clear.bids, clear.offered) = (Some(ending.state.bids.clone()), ending.state.offered.clone());
            assert_near(&ending.state.profits, &case.clear(&clear).unwrap().profits, 1e-3, "profits");
        }
        if market.seed % 4 == 0 {
            // One round shows single draws, before a last digit can change a choice.
            (options.runs, options.rounds) = (50, Some(1));
            let fast = tacit::learn(case, &options).unwrap();
            options.engine = Engine::Reference;
            assert_near(
                &fast.outcome.mean_profits,
                &tacit::learn(case, &options).unwrap().outcome.mean_profits,
                1e-3,
                "draws",
            );
        }
    });
}

/// Twins at each of `firms` costs, so that there are ties.
fn ladder(firms: usize) -> String {
    let units = (0..firms).map(|unit| format!("{{ id = {unit}, bus = 1, capacity = 10, cost = {} }}", 10 + unit / 2));
    format!("bus = [{{ id = 1, demand = {} }}]\nunit = [{}]", 6 * firms + 3, units.format(", "))
}

#[test]
fn a_seed_gives_one_result_at_any_thread_count() {
    let folder = Folder::new();
    folder.write("many.toml", ladder(40));
    for line in [
        format!("{THREE} --alpha 0:1:0.1 --risk 0,0.5 --ties random --rounds 300"),
        format!("learn {COLLUSIVE} --memory --runs 6 --decay 1e-4 --ties random"),
        "learn many.toml --firms 40 --ties random --runs 7 --rounds 60".to_owned(),
    ] {
        let [one, three, other] =
            ["--threads 1", "--threads 3", "--seed 1"].map(|more| folder.json(&format!("{line} {more}")));
        assert_eq!(one, three);
        assert_ne!(one["mean_profits"], other["mean_profits"]);
    }
}

#[test]
fn a_game_beyond_any_table_is_cleared_on_demand() {
    let folder = Folder::new();
    folder.write("many.toml", ladder(40));
    let line = "learn many.toml --firms 40 --runs 2 --rounds 200";
    folder.warns(line, &["too large to audit", "--benchmark"]);
    let study = folder.json(line);
    assert_eq!(
        (&study["on_demand"], &study["strong_frequency"], &study["verdict"]),
        (&json!(true), &Value::Null, &Value::Null)
    );
    let ending = &study["endings"][0];
    let cleared =
        folder.json(&format!("clear many.toml --firms 40 --bids {}", numbers(&ending["bids"]).iter().join(",")));
    assert_alike(&ending["profits"], &cleared["profits"]);
    // Any profit beats a loss, so whatever is not Nash is strong.
    let given = folder.json(&format!("{line} --benchmark {}", ["-1"; 40].join(",")));
    assert_eq!(number(&given["strong_frequency"]), 1.0 - number(&study["nash_frequency"]));
    folder.refuses(&format!("{line} --memory"), &["many.toml", "--memory takes up to 131,072 states"]);
}

#[test]
fn a_setting_has_the_same_draws_alone_in_a_sweep_and_across_scenarios() {
    let folder = Folder::new();
    let profits = |flags: &str| {
        let study = folder.json(&format!("{THREE} {flags}"));
        study["by_setting"].as_array().unwrap().iter().map(|it| it["mean_profits"].clone()).collect_vec()
    };
    assert_eq!(profits("--alpha 0.1:0.3:0.1 --epsilon 0.5,0.9")[4], profits("--epsilon 0.5 --alpha 0.3")[0]);
    assert!(profits("--alpha genco-2=0.2,0.2000000001 --risk 0,0.9 --ignorance 2000").iter().all_equal());
    assert!(profits("--alpha 0.2,0.2000000001 --same-draws").iter().all_equal());
    assert!(!profits("--alpha 0.2,0.2000000001").iter().all_equal());
}

#[test]
fn one_firms_parameters_leave_the_others_alone() {
    let study = two_towns().json("learn towns.toml --alpha West=0 --runs 400");
    assert_near(&numbers(&study["final_bids"]), &[1.5, 2.0], 0.08, "a firm that learns nothing bids at random");
    assert_eq!(study["expected_profits"][0], 0.0);
}

#[test]
fn agents_with_memory_collude_and_the_published_cap_stops_them() {
    let folder = Folder::new();
    let study = folder.json(&format!("learn {COLLUSIVE} --memory --runs 12"));
    assert_eq!((&study["converged"], &study["joint_maximum"]["consumer_payment"]), (&json!(1.0), &json!(26200.0)));
    let (low, high) = (total(&study["benchmark"], "profits"), total(&study["joint_maximum"], "profits"));
    assert_near(
        &[number(&study["total_gain"])],
        &[(total(&study, "final_profits") - low) / (high - low)],
        1e-6,
        "gain",
    );
    assert!(number(&study["collusive_frequency"]) > 0.0 && number(&study["punished"]) > 0.0);
    let capped = folder.json(&format!("learn {COLLUSIVE} --memory --runs 12 --cap GenCo-5=35"));
    assert_eq!((&capped["verdict"], &capped["strong_frequency"]), (&json!("none"), &json!(0.0)));
    assert_eq!(capped["comparison"]["before"]["final_profits"], study["final_profits"]);
    assert!(number(&capped["comparison"]["consumer_payment"]["median"]) < 0.0);
    // Without a future there is nothing to threaten with.
    assert_eq!(
        folder.json(&format!("learn {COLLUSIVE} --memory --runs 4 --discount 0"))["punished"].as_f64().unwrap_or(0.0),
        0.0
    );
}

#[test]
fn the_table_has_a_row_for_each_setting_and_the_page_keeps_names_as_text() {
    let folder = Folder::new();
    folder.write("case.toml", crate::whatif::TWO_TOWNS.replace("West", "=<b>,W"));
    let study = folder
        .json("learn case.toml --alpha '=<b>,W=0:1:0.5' --epsilon 0.2,0.9 -o rows.csv --html page.html --limit 0");
    let table = read_table(&folder.path("rows.csv"));
    assert_eq!(table.header[..3], ["alpha", "alpha:=<b>,W", "epsilon"]);
    assert_eq!(table.numbers("alpha:"), [0.0, 0.0, 0.5, 0.5, 1.0, 1.0]);
    assert_eq!(table.numbers("robustness"), column(&study["by_setting"], "robustness"));
    assert_near(
        &[table.numbers("mean_profit:").iter().sum::<f64>() / 6.0],
        &[total(&study, "mean_profits")],
        1e-5,
        "mean",
    );
    let page = folder.read("page.html");
    assert!(page.contains("=&lt;b&gt;,W") && !page.contains("<b>"));
    assert_says(&page, &["The sweep", "Learning curves"]);
}

#[test]
fn bad_requests_are_refused_with_their_cause() {
    let folder = two_towns();
    for (flags, cause) in [
        ("--alpha 1.5", "--alpha: the values must be from 0 to 1, not 1.5"),
        ("--risk -0.1", "--risk: the values must be from 0 to 1"),
        ("--epsilon nan", "not a finite number"),
        ("--alpha 0.1,0.1", "listed twice"),
        ("--alpha 0.1 --alpha 0.2", "given twice for all firms"),
        ("--alpha Wets=0.1", "did you mean \"West\""),
        ("--runs 0", "--runs must be from 1"),
        ("--rounds 0", "--rounds must be from 1"),
        ("--ignorance 2001", "a run has 2000 rounds"),
        ("--discount 0.9", "needs --memory"),
        ("--memory --discount 1", "below 1"),
        ("--memory --risk 0.5", "without --memory"),
        ("--memory --decay 0", "give --rounds"),
        ("--alpha 0:1:0.0001 --epsilon 0:1:0.0001", "the limit with 2 firms is 5,000,000"),
        ("--runs 1000000 --rounds 1000000000", "take fewer"),
        ("--benchmark 1", "1 value for 2 firms"),
        ("--cap Nobody=3 -o rows.csv", "unknown firm"),
        ("-o rows.txt", "must end in .csv"),
        ("--html towns.toml", "one of the input files"),
    ] {
        folder.refuses(&format!("learn towns.toml {flags}"), &[cause]);
    }
}
