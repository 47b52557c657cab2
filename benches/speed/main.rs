//! Times the whole `tacit payoffs` process beside warm-started HiGHS, and prints the tables of `docs/benchmarks.md`.
//! The arguments `every` and `costs` take all pglib grids instead, and `release` compares with the first release.

mod baseline;
mod every_grid;
#[path = "../measure.rs"]
#[expect(dead_code, reason = "memory is not measured here")]
mod measure;
mod pglib;
#[path = "../process.rs"]
mod process;
mod release;

use std::path::Path;

use itertools::Itertools;

use crate::baseline::{Baseline, Sample};
use crate::pglib::Grid;

const BIDS: usize = 8;
/// Each figure is the median of as many runs as fit into so many seconds, within these counts.
const REPEATS: (f64, usize, usize) = (6.0, 1, 15);
/// Those in which HiGHS and `tacit` take turns.
const ROUNDS: usize = 7;

/// Case, firms, and the states in the baseline's sample.
const AGAINST_HIGHS: [(&str, usize, usize); 8] = [
    ("118_ieee", 7, 8192),
    ("300_ieee", 6, 4096),
    ("1354_pegase", 5, 1024),
    ("2869_pegase", 5, 512),
    ("39_epri", 7, 8192),
    ("118_ieee__api", 6, 4096),
    ("2853_sdet", 4, 64),
    ("4661_sdet", 4, 64),
];

/// Grids with many units of equal cost, and their firms.
const FULL_OF_TIES: [(&str, usize); 5] =
    [("24_ieee_rts", 5), ("73_ieee_rts", 5), ("500_goc", 5), ("1803_snem", 4), ("2000_goc", 4)];

struct Timing {
    states: f64,
    /// States per second on one thread.
    rate: f64,
    /// The last three cells of a row.
    scaling: String,
}

fn main() {
    let wanted = process::wanted();
    let file = |case: &str| {
        let public = process::pglib(case);
        if public.exists() { public } else { every_grid::folder().join(public.file_name().unwrap()) }
    };
    let markups = (0..BIDS).map(|bid| 1.0 + bid as f64 / (BIDS - 1) as f64).collect_vec();
    if let Some(wanted) = wanted.strip_prefix("every") {
        return every_grid::run(wanted.trim_start_matches(':'));
    } else if let Some(wanted) = wanted.strip_prefix("costs") {
        return every_grid::check_costs(wanted.trim_start_matches(':'));
    } else if let Some(file) = wanted.strip_prefix("highs:") {
        return every_grid::answer_as_highs(file.as_ref());
    } else if wanted == "release" {
        return release::run(&markups);
    }
    let folder = tempfile::tempdir().unwrap();
    let table = folder.path().join("x.npy");

    println!(
        "| Case | Firms × markups | `tacit`, states/s | Warm HiGHS, states/s | Ratio | Ratio with hindsight | Two threads | Two processes | Handed over |"
    );
    println!("|---|---|--:|--:|--:|--:|--:|--:|--:|");
    for (case, firms, sample) in AGAINST_HIGHS.into_iter().filter(|entry| entry.0.contains(&wanted)) {
        let grid = Grid::read(&file(case), firms);
        let Timing { states, scaling, .. } = time_payoffs(&file(case), firms, &markups, &table);
        let tuned = |baseline: &Baseline| {
            let mut finalists = baseline.finalists(firms, &markups, sample);
            let share = |(tuning, sample): &(_, Sample)| (*tuning, share_agreeing(sample, &table, states as usize));
            let shares = finalists.iter().map(share).collect_vec();
            eprintln!("{case}: HiGHS's tunings, and the shares of their states with our profits, are {shares:?}");
            // A tuning may stop short of the optimum in a few states, within HiGHS's tolerance. Its speed still counts.
            assert!(shares.iter().any(|&(_, share)| share > 0.99), "the baseline solves another problem");
            finalists.swap_remove(0)
        };
        let whole = Baseline::whole(&grid);
        let (tuning, Sample { binding, .. }) = tuned(&whole);
        let hindsight = Baseline::with_hindsight(&grid, &binding);
        let (other_tuning, _) = tuned(&hindsight);
        // A shared host changes its speed within seconds, so each ratio is of neighbouring runs.
        let round = |_| {
            let seconds = |baseline: &Baseline, tuning| {
                baseline.walk(tuning, firms, &markups, sample / 2).unwrap().seconds_per_state
            };
            let theirs = seconds(&whole, tuning);
            let rate = states / run_payoffs(&file(case), firms, &markups, 1, &table).0;
            [rate, 1.0 / theirs, rate * theirs, rate * seconds(&hindsight, other_tuning)]
        };
        let rounds = (0..ROUNDS).map(round).collect_vec();
        let [rate, theirs, ratio, stricter] = [0, 1, 2, 3].map(|place| median(rounds.iter().map(|round| round[place])));
        println!("| {case} | {firms} × {BIDS} | {rate:.0} | {theirs:.0} | {ratio:.0} | {stricter:.0} | {scaling} |");
    }

    println!(
        "\n| Case | Firms × markups | `tacit`, states/s | Two threads | Two processes | Handed over |\n|---|---|--:|--:|--:|--:|"
    );
    for (case, firms) in FULL_OF_TIES.into_iter().filter(|entry| entry.0.contains(&wanted)) {
        let Timing { rate, scaling, .. } = time_payoffs(&file(case), firms, &markups, &table);
        println!("| {case} | {firms} × {BIDS} | {rate:.0} | {scaling} |");
    }
}

fn median(figures: impl Iterator<Item = f64>) -> f64 {
    let figures = figures.sorted_by(f64::total_cmp).collect_vec();
    figures[figures.len() / 2]
}

fn run_payoffs(case: &Path, firms: usize, markups: &[f64], threads: usize, table: &Path) -> (f64, serde_json::Value) {
    let _ = std::fs::remove_file(table);
    let (firms, markups, threads) = (firms.to_string(), markups.iter().join(","), threads.to_string());
    let words =
        ["payoffs", "--firms", &firms, "--markups", &markups, "--threads", &threads, "-o", table.to_str().unwrap()];
    process::timed(&words, case).unwrap()
}

/// Takes turns between one thread, two threads, and two processes of one thread each.
fn time_payoffs(case: &Path, firms: usize, markups: &[f64], table: &Path) -> Timing {
    let run = |threads: usize, table: &Path| run_payoffs(case, firms, markups, threads, table);
    let side_by_side = || {
        std::thread::scope(|scope| {
            let other = scope.spawn(|| run(1, &table.with_extension("2.npy")).0);
            (run(1, table).0 + other.join().unwrap()) / 2.0
        })
    };
    let (seconds, summary) = run(2, table);
    let repeats = ((REPEATS.0 / (6.0 * seconds)) as usize).clamp(REPEATS.1, REPEATS.2);
    let rounds = (0..repeats).map(|_| [run(1, table).0, run(2, table).0, side_by_side()]).collect_vec();
    let median = |figure: fn(&[f64; 3]) -> f64| median(rounds.iter().map(figure));
    let states = summary["states"].as_f64().unwrap();
    Timing {
        states,
        rate: states / median(|round| round[0]),
        scaling: format!(
            "{:.2} | {:.2} | {}",
            median(|round| round[0] / round[1]),
            median(|round| 2.0 * round[0] / round[2]),
            summary["handed_over"]
        ),
    }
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
