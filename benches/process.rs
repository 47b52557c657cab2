//! What the benchmarks share: finding the public grids, and timing the real binary.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Instant;

pub fn data(path: &str) -> PathBuf {
    Path::new(&std::env::var_os("TACIT_DATA").expect("set TACIT_DATA to the folder of public files")).join(path)
}

pub fn pglib(case: &str) -> PathBuf {
    data(&format!("pglib/pglib_opf_case{case}.m"))
}

/// An argument keeps only the cases whose names contain it.
pub fn wanted() -> String {
    std::env::args().skip(1).find(|word| !word.starts_with('-')).unwrap_or_default()
}

/// The seconds that the whole process takes and its JSON, or its error message.
pub fn timed(words: &[&str], case: &Path) -> Result<(f64, serde_json::Value), String> {
    let clock = Instant::now();
    let output = Command::new(env!("CARGO_BIN_EXE_tacit")).args(words).arg(case).arg("--json").output().unwrap();
    let seconds = clock.elapsed().as_secs_f64();
    let json =
        serde_json::from_slice(&output.stdout).map_err(|_| String::from_utf8_lossy(&output.stderr).into_owned())?;
    Ok((seconds, json))
}
