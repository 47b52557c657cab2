//! Times the whole `tacit payoffs` process beside warm-started HiGHS, and prints the tables of
//! `docs/benchmarks.md`. An argument keeps the cases whose names contain it.

mod baseline;
mod pglib;

use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Instant;

use itertools::Itertools;

use crate::baseline::{Baseline, Sample};
use crate::pglib::Grid;

const BIDS: usize = 8;
const REPEATS: usize = 15;

/// Case, firms, and the states in the baseline's sample.
const AGAINST_HIGHS: [(&str, usize, usize); 6] = [
    ("118_ieee", 7, 8192),
    ("300_ieee", 6, 4096),
    ("1354_pegase", 5, 1024),
    ("2869_pegase", 5, 512),
    ("39_epri", 7, 8192),
    ("118_ieee__api", 6, 4096),
];

/// Grids with many units of equal cost, and their firms.
const FULL_OF_TIES: [(&str, usize); 5] =
    [("24_ieee_rts", 5), ("73_ieee_rts", 5), ("500_goc", 5), ("1803_snem", 4), ("2000_goc", 4)];

struct Run {
    seconds: f64,
    states: f64,
    handed_over: f64,
}

fn main() {
    let data = PathBuf::from(std::env::var_os("TACIT_DATA").expect("set TACIT_DATA to a folder that holds pglib/"));
    let wanted = std::env::args().skip(1).find(|word| !word.starts_with('-')).unwrap_or_default();
    let file = |case: &str| data.join(format!("pglib/pglib_opf_case{case}.m"));
    let markups = (0..BIDS).map(|bid| 1.0 + bid as f64 / (BIDS - 1) as f64).collect_vec();
    let folder = tempfile::tempdir().unwrap();
    let table = folder.path().join("x.npy");

    println!(
        "| Case | Firms × markups | `tacit`, states/s | Warm HiGHS, states/s | Ratio | Ratio with hindsight | Two threads | Handed over |"
    );
    println!("|---|---|--:|--:|--:|--:|--:|--:|");
    for (case, firms, sample) in AGAINST_HIGHS.into_iter().filter(|entry| entry.0.contains(&wanted)) {
        let grid = Grid::read(&file(case), firms);
        let (tuning, whole) = Baseline::whole(&grid).fastest(firms, &markups, sample);
        let (_, hindsight) = Baseline::with_hindsight(&grid, &whole.binding).fastest(firms, &markups, sample);
        let [one, two] = time_payoffs(&file(case), firms, &markups, &table);
        let agreeing = [&whole, &hindsight].map(|sample| share_agreeing(sample, &table, one.states as usize));
        eprintln!(
            "{case}: HiGHS is fastest with {tuning:?}; the shares of its states with our profits are {agreeing:?}"
        );
        assert!(agreeing.iter().all(|&share| share > 0.99), "the baseline solves another problem");
        let rate = one.states / one.seconds;
        println!(
            "| {case} | {firms} × {BIDS} | {rate:.0} | {:.0} | {:.0} | {:.0} | {:.2} | {} |",
            1.0 / whole.seconds_per_state,
            rate * whole.seconds_per_state,
            rate * hindsight.seconds_per_state,
            one.seconds / two.seconds,
            one.handed_over
        );
    }

    println!("\n| Case | Firms × markups | `tacit`, states/s | Two threads | Handed over |\n|---|---|--:|--:|--:|");
    for (case, firms) in FULL_OF_TIES.into_iter().filter(|entry| entry.0.contains(&wanted)) {
        let [one, two] = time_payoffs(&file(case), firms, &markups, &table);
        println!(
            "| {case} | {firms} × {BIDS} | {:.0} | {:.2} | {} |",
            one.states / one.seconds,
            one.seconds / two.seconds,
            one.handed_over
        );
    }
}

/// The median run on one thread and on two, taken in turns.
fn time_payoffs(case: &Path, firms: usize, markups: &[f64], table: &Path) -> [Run; 2] {
    let run = |threads: usize| {
        let _ = std::fs::remove_file(table);
        let mut command = Command::new(env!("CARGO_BIN_EXE_tacit"));
        command.arg("payoffs").arg(case).arg("-o").arg(table).arg("--json");
        command.args([
            "--firms",
            &firms.to_string(),
            "--markups",
            &markups.iter().join(","),
            "--threads",
            &threads.to_string(),
        ]);
        let clock = Instant::now();
        let output = command.output().unwrap();
        let seconds = clock.elapsed().as_secs_f64();
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        let summary: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap();
        Run {
            seconds,
            states: summary["states"].as_f64().unwrap(),
            handed_over: summary["handed_over"].as_f64().unwrap(),
        }
    };
    let (one, two): (Vec<Run>, Vec<Run>) = (0..REPEATS).map(|_| (run(1), run(2))).unzip();
    [one, two].map(|runs| runs.into_iter().sorted_by(|a, b| a.seconds.total_cmp(&b.seconds)).nth(REPEATS / 2).unwrap())
}

/// The baseline has no rules for ties or ambiguous prices, so a few of its states may differ.
fn share_agreeing(sample: &Sample, table: &Path, states: usize) -> f64 {
    let (bytes, firms) = (std::fs::read(table).unwrap(), sample.profits[0].1.len());
    let numbers = bytes[bytes.len() - 8 * states * firms..].as_chunks().0;
    let agrees = |(state, profits): &&(usize, Vec<f64>)| {
        profits
            .iter()
            .zip(&numbers[state * firms..])
            .all(|(profit, ours)| (profit - f64::from_le_bytes(*ours)).abs() < 0.01)
    };
    sample.profits.iter().filter(agrees).count() as f64 / sample.profits.len() as f64
}
