//! Times the four methods of `tacit collude`, and prints the tables of `docs/benchmarks.md`.

mod process;

use std::path::{Path, PathBuf};

use itertools::Itertools;
use serde_json::Value;

const TIME_LIMIT: &str = "10";

/// Grid, firms and markups.
const GAMES: [(&str, usize, &str); 12] = [
    ("30_ieee", 2, "1:2:0.25"),
    ("30_ieee", 2, "1:2:0.01"),
    ("39_epri", 3, "1:2:0.25"),
    ("39_epri", 5, "1:2:0.25"),
    ("39_epri", 7, "1:2:0.1"),
    ("57_ieee", 4, "1:2:0.05"),
    ("118_ieee", 3, "1:2:0.25"),
    ("118_ieee", 4, "1:2:0.25"),
    ("118_ieee", 4, "1:2:0.02"),
    ("118_ieee", 7, "1:2:0.125"),
    ("300_ieee", 3, "1:2:0.25"),
    ("300_ieee", 5, "1:2:0.125"),
];

struct Game {
    name: String,
    file: PathBuf,
    flags: Vec<String>,
}

impl Game {
    fn of_thesis(case: &str, ties: &str) -> Self {
        let file = Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("cases/{case}.toml"));
        Self { name: case.to_owned(), file, flags: vec!["--ties".to_owned(), ties.to_owned()] }
    }

    fn on_grid(grid: &str, firms: usize, markups: &str) -> Self {
        let flags = ["--firms", &firms.to_string(), "--markups", markups].map(String::from).to_vec();
        Self { name: format!("{grid}, {firms} firms"), file: process::pglib(grid), flags }
    }

    fn run(&self, words: &[&str]) -> Result<(f64, Value), String> {
        process::timed(&words.iter().copied().chain(self.flags.iter().map(String::as_str)).collect_vec(), &self.file)
    }

    fn collude(&self, method: &str, more: &[&str]) -> Result<(f64, Value), String> {
        self.run(&[&["collude", "--threads", "1", "--method", method], more].concat())
    }
}

fn least_profit(finding: &Value) -> Option<f64> {
    finding["most_collusive"]["profits"].as_array()?.iter().filter_map(Value::as_f64).reduce(f64::min)
}

fn is_optimal(finding: &Value, exhaustive: &Value) -> bool {
    let gap = least_profit(finding).zip(least_profit(exhaustive)).map_or(0.0, |(a, b)| (a - b).abs());
    finding["verdict"] == exhaustive["verdict"] && gap <= 0.011
}

fn as_list(profits: &Value) -> String {
    profits.as_array().unwrap().iter().join(",")
}

fn main() {
    compare_methods();
    survey_the_heuristic();
    beyond_any_table();
}

fn compare_methods() {
    println!(
        "| Game | States | Verdict | `exhaustive` | `heuristic` | `vertex` | `milp` |\n|---|--:|---|--:|--:|--:|--:|"
    );
    let thesis = ["five-bus-one-nash", "five-bus-collusive"].map(|case| Game::of_thesis(case, "priority"));
    let games = thesis.into_iter().chain(GAMES.map(|(grid, firms, markups)| Game::on_grid(grid, firms, markups)));
    for game in games.filter(|game| game.name.contains(&process::wanted())) {
        let equilibria = game.collude("exhaustive", &[]).unwrap().1;
        let given = ["--benchmark", &as_list(&equilibria["benchmark"]["profits"]), "--time-limit", TIME_LIMIT];
        let (seconds, exhaustive) = game.collude("exhaustive", &given).unwrap();
        let cell = |method: &str| match game.collude(method, &given) {
            Err(refusal) if refusal.contains("too many vertices") => "refused".to_owned(),
            Err(error) => panic!("{error}"),
            Ok((seconds, finding)) => {
                let (proven, optimal) = (finding["proven_optimal"] == true, is_optimal(&finding, &exhaustive));
                assert!(optimal || !proven, "{method} is wrong on {}", game.name);
                let found = !finding["most_collusive"].is_null();
                let remark = match (proven, found, optimal) {
                    (true, ..) => "",
                    (_, true, true) => ", optimum unproven",
                    (_, true, false) => ", a lesser state",
                    (_, false, _) => ", nothing",
                };
                format!("{seconds:.2}{remark}")
            }
        };
        let (states, verdict) = (&exhaustive["states_cleared"], exhaustive["verdict"].as_str().unwrap());
        println!(
            "| {} | {states} | {verdict} | {seconds:.2} | {} |",
            game.name,
            ["heuristic", "vertex", "milp"].map(cell).join(" | ")
        );
    }
}

fn survey_the_heuristic() {
    println!(
        "\n| Games | In all | Collusive | Heuristic applies | Finds a state | Finds the optimum |\n|---|--:|--:|--:|--:|--:|"
    );
    let cases = ["five-bus-one-nash", "five-bus-collusive", "learning-2", "learning-3", "learning-4"];
    let thesis = cases
        .into_iter()
        .cartesian_product(["pro-rata", "equal", "priority", "random"])
        .map(|(case, ties)| Game::of_thesis(case, ties));
    let grids = [
        ("30_ieee", 2),
        ("39_epri", 5),
        ("57_ieee", 4),
        ("73_ieee_rts", 4),
        ("118_ieee", 5),
        ("118_ieee__api", 4),
        ("300_ieee", 4),
    ];
    let sizes = grids.into_iter().flat_map(|(grid, most)| (2..=most).map(move |firms| (grid, firms)));
    let real = sizes
        .cartesian_product(["1:2:0.5", "1:2:0.25", "1:3:0.5"])
        .map(|((grid, firms), markups)| Game::on_grid(grid, firms, markups));
    for (label, games) in [("The thesis's", thesis.collect_vec()), ("pglib, 30 to 300 buses", real.collect_vec())] {
        let results =
            games.iter().map(|game| ["exhaustive", "heuristic"].map(|method| game.collude(method, &[]).unwrap().1));
        let collusive = results.filter(|[exhaustive, _]| least_profit(exhaustive).is_some()).collect_vec();
        let count = |test: fn(&[Value; 2]) -> bool| collusive.iter().filter(|pair| test(pair)).count();
        let applies = count(|[_, heuristic]| !heuristic["steps"][0].is_null());
        let finds = count(|[_, heuristic]| least_profit(heuristic).is_some());
        let optimal = count(|[exhaustive, heuristic]| is_optimal(heuristic, exhaustive));
        println!("| {label} | {} | {} | {applies} | {finds} | {optimal} |", games.len(), collusive.len());
    }
}

/// The benchmark is each firm's profit when all bid a markup of 1.3.
fn beyond_any_table() {
    println!("\n| Game | States | Method | Seconds | Verdict | Least profit | Bound |\n|---|--:|---|--:|---|--:|--:|");
    for (grid, firms, markups, states, method) in [
        ("118_ieee", 4, "1:2:0.0025", 401f64.powi(4), "vertex"),
        ("118_ieee", 10, "1:1.9:0.1", 1e10, "milp"),
        ("300_ieee", 10, "1:1.9:0.1", 1e10, "milp"),
    ] {
        let game = Game::on_grid(grid, firms, markups);
        let benchmark = as_list(&game.run(&["clear", "--bids", &vec!["1.3"; firms].join(",")]).unwrap().1["profits"]);
        let (seconds, finding) = game.collude(method, &["--benchmark", &benchmark]).unwrap();
        let figure = |value: Option<f64>| value.map_or("none".to_owned(), |value| format!("{value:.0}"));
        let bound =
            if finding["proven_optimal"] == true { "proven".to_owned() } else { figure(finding["bound"].as_f64()) };
        let (verdict, least) = (finding["verdict"].as_str().unwrap(), figure(least_profit(&finding)));
        println!("| {} | {states:.1e} | `{method}` | {seconds:.1} | {verdict} | {least} | {bound} |", game.name);
    }
}
