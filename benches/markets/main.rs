//! Times `tacit exchange clear` and `tacit auction` beside their textbook programs on HiGHS, and prints the tables of
//! `docs/benchmarks.md`.

mod auction;
mod exchange;
#[expect(dead_code, reason = "the auction needs no costs or owners")]
#[path = "../speed/pglib.rs"]
mod pglib;
#[path = "../process.rs"]
mod process;

use std::num::NonZeroU32;
use std::time::Instant;

use good_lp::{Constraint, Expression, ProblemVariables, SolverModel};
use highs::{HighsModelStatus, HighsSolutionStatus};

const PEERS_TIME_LIMIT: f64 = 120.0;

fn main() {
    if "exchange".contains(&process::wanted()) {
        exchange::compare();
    }
    if "auction".contains(&process::wanted()) {
        auction::compare();
    }
}

/// Gives HiGHS a program, checks its answer against ours, and returns the cells for its time and the ratio.
fn against_highs(
    (variables, objective, rows): (ProblemVariables, Expression, Vec<Constraint>),
    gap: f64,
    (seconds, [ours, bound]): (f64, [f64; 2]),
) -> String {
    let clock = Instant::now();
    let mut model = variables.maximise(objective).using(good_lp::highs).with_all(rows).try_into_inner().unwrap();
    model.set_threads(NonZeroU32::MIN);
    model.set_option("time_limit", PEERS_TIME_LIMIT);
    model.set_option("mip_rel_gap", gap);
    let solved = model.solve();
    let (theirs, ended) = (clock.elapsed().as_secs_f64(), solved.status() == HighsModelStatus::Optimal);
    let found = (solved.primal_solution_status() == HighsSolutionStatus::Feasible).then(|| solved.objective_value());
    let (best, shortfall) = (found.unwrap_or(0.0), 1.0 - found.unwrap_or(0.0) / ours);
    let agrees = best <= bound * (1.0 + 1e-7) && (!ended || shortfall <= gap + 1e-7);
    assert!(agrees, "HiGHS finds {found:?}, and we {ours} with a bound of {bound}");
    let ratio = match ended {
        _ if bound > ours * (1.0 + gap + 1e-7) && !ended => "neither ends".to_owned(),
        true => format!("{:.1}", theirs / seconds),
        false => format!("over {:.0}", theirs / seconds),
    };
    match found {
        _ if ended => format!("{theirs:.1} | {ratio}"),
        Some(_) => format!("{theirs:.0}, unproven and {shortfall:.0e} short | {ratio}"),
        None => format!("{theirs:.0}, nothing found | {ratio}"),
    }
}
