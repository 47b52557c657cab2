//! One zone and a fine list of bids, beside the first release.

use std::collections::HashMap;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Instant;

use itertools::Itertools;

use crate::{median, process};

fn seconds(binary: &Path, case: &Path, line: &str) -> f64 {
    let (clock, mut command) = (Instant::now(), Command::new(binary));
    command.args(line.split(' ')).arg(case).args(["--threads", "1"]).stdout(Stdio::null()).stderr(Stdio::null());
    assert!(command.status().unwrap().success(), "{line}");
    clock.elapsed().as_secs_f64()
}

/// An hour of the German market with its units' capacities and costs written out, which the release can read.
fn german_hour(hour: usize) -> String {
    let tables = crate::measure::tables("germany_2019.py", "germany-2019");
    let rows = |name: &str| -> Vec<HashMap<String, String>> {
        csv::Reader::from_path(tables.path().join(name)).unwrap().deserialize().try_collect().unwrap()
    };
    let [loads, available, factors, fuel] =
        ["loads.csv", "available.csv", "factors.csv", "fuel.csv"].map(|it| rows(it).swap_remove(hour));
    let number = |row: &HashMap<String, String>, key: &str| row.get(key).and_then(|it| it.parse::<f64>().ok());
    let unit = |unit: HashMap<String, String>| {
        let (name, own) = (&unit["unit"], |key: &str| number(&unit, key).unwrap());
        let capacity = number(&available, name).unwrap_or(own("capacity") * number(&factors, name).unwrap_or(1.0));
        let heat = number(&fuel, &unit["fuel"]).unwrap_or(0.0) + own("emissions") * number(&fuel, "co2").unwrap();
        format!(
            "[[unit]]\nid = {name:?}\nbus = 1\ncapacity = {capacity}\ncost = {}\n",
            own("cost") + heat / own("efficiency")
        )
    };
    format!("[[bus]]\nid = 1\ndemand = {}\n{}", loads["load"], rows("units.csv").into_iter().map(unit).join(""))
}

pub fn run(markups: &[f64]) {
    let peer = std::env::var_os("TACIT_PEER").expect("set TACIT_PEER to a build of commit 41be77b");
    let folder = tempfile::tempdir().unwrap();
    let (zone, table) = (folder.path().join("zone.toml"), folder.path().join("x.npy"));
    std::fs::write(&zone, german_hour(4000)).unwrap();
    let payoffs = format!("payoffs --firms 7 --markups {} -o {}", markups.iter().join(","), table.display());
    let audit = "audit --firms 3 --markups 1:2:0.005";
    println!("| Work | Release, s | Now, s | Ratio |\n|---|--:|--:|--:|");
    for (name, case, theirs, ours) in [
        ("`payoffs`, a German hour, 7 × 8", zone, &*payoffs, payoffs.clone()),
        ("`audit --no-risk`, 300_ieee, 3 × 201", process::pglib("300_ieee"), audit, format!("{audit} --no-risk")),
        ("The same with the risk", process::pglib("300_ieee"), audit, audit.to_owned()),
    ] {
        let round = |_| {
            [(peer.as_ref(), theirs), (env!("CARGO_BIN_EXE_tacit").as_ref(), &*ours)]
                .map(|(binary, line)| seconds(binary, &case, line))
        };
        let rounds = (0..5).map(round).collect_vec();
        let [theirs, ours] = [0, 1].map(|place| median(rounds.iter().map(|round| round[place])));
        println!(
            "| {name} | {theirs:.2} | {ours:.2} | {:.1} |",
            median(rounds.iter().map(|round| round[0] / round[1]))
        );
    }
}
