//! What the released main gave must still be given. A release may add keys and reword messages, and nothing else.

mod program;
#[path = "../suite/support.rs"]
#[expect(dead_code, reason = "the suite uses the rest")]
mod support;

use std::path::Path;

use itertools::Itertools;
use serde_json::Value;

use crate::support::{Folder, project};

/// Sentences for people, and the version.
const REWORDED: [&str; 5] = ["message", "reason", "summary", "changes", "version"];

fn copy(from: &Path, to: &Path) {
    std::fs::create_dir_all(to).unwrap();
    for entry in from.read_dir().unwrap().map(Result::unwrap) {
        let (from, to) = (entry.path(), to.join(entry.file_name()));
        if from.is_dir() { copy(&from, &to) } else { std::fs::copy(from, to).map(drop).unwrap() }
    }
}

fn stored_files() -> Folder {
    let folder = Folder::new();
    copy(&project("tests/released/files"), &folder.path(""));
    folder
}

fn entries(list: &str) -> impl Iterator<Item = (&str, &str)> {
    list.lines().filter(|line| !line.starts_with('#')).map(|line| line.split_once(": ").unwrap())
}

/// The places where `now` no longer holds what `released` did. Another processor may change a last digit.
fn breaks(now: &Value, released: &Value, place: &str, is_prose: bool) -> Vec<String> {
    match (now, released) {
        (Value::Object(now), Value::Object(released)) => {
            let of_key = |(key, old): (&String, &Value)| match now.get(key) {
                Some(new) => breaks(new, old, &format!("{place}.{key}"), REWORDED.contains(&key.as_str())),
                None => vec![format!("{place}.{key} is gone")],
            };
            released.iter().flat_map(of_key).collect()
        }
        (Value::Array(now), Value::Array(released)) if now.len() == released.len() => {
            let of_item = |index: usize| breaks(&now[index], &released[index], &format!("{place}[{index}]"), is_prose);
            (0..now.len()).flat_map(of_item).collect()
        }
        (Value::Number(new), Value::Number(old))
            if new.is_f64() == old.is_f64() && (new.as_f64().unwrap() - old.as_f64().unwrap()).abs() <= 2e-6 =>
        {
            Vec::new()
        }
        // It counts work, and is no result.
        (Value::Number(new), Value::Number(old)) if place.ends_with(".handed_over") && new.as_u64() <= old.as_u64() => {
            Vec::new()
        }
        (Value::String(_), Value::String(_)) if is_prose => Vec::new(),
        _ if now == released => Vec::new(),
        _ => vec![format!("{place} is {now}, and was {released}")],
    }
}

#[test]
fn only_new_keys_and_new_words_are_no_break() {
    let released = serde_json::json!({ "count": 2, "states": [{ "profit": 1.5 }], "reason": "old", "kind": "cap" });
    let changed = |pointer: &str, value: Value| {
        let mut now = released.clone();
        *now.pointer_mut(pointer).unwrap() = value;
        breaks(&now, &released, "", false).len()
    };
    assert_eq!(changed("/reason", "new".into()), 0);
    assert_eq!(changed("/states/0", serde_json::json!({ "profit": 1.5, "new": 1 })), 0);
    for (pointer, value) in [
        ("/count", 2.0.into()),
        ("/kind", "entrant".into()),
        ("/reason", Value::Null),
        ("/states", serde_json::json!([])),
        ("/states/0", serde_json::json!({})),
        ("/states/0/profit", 1.50001.into()),
    ] {
        assert_eq!(changed(pointer, value), 1, "{pointer}");
    }
}

#[test]
fn every_command_prints_the_released_json() {
    let of_command = |(name, line): (&str, &str)| {
        let released = std::fs::read(project(&format!("tests/released/json/{name}.json"))).unwrap();
        let mut broken = breaks(&stored_files().json(line), &serde_json::from_slice(&released).unwrap(), name, false);
        let is_corrected =
            |place: &String| place.split(['.', ' ']).any(|key| include_str!("corrected.txt").lines().contains(&key));
        broken.retain(|place| !(line.contains("every-key.toml") && is_corrected(place)));
        broken
    };
    let broken: Vec<String> = entries(include_str!("commands.txt")).flat_map(of_command).collect();
    assert!(broken.is_empty(), "{}", broken.join("\n"));
}

/// At cost the price at the pump's bus is above the 25 that its 10 MW are worth, so it gives them up.
#[test]
fn the_corrected_bill_adds_the_dispatchable_load() {
    let released: Value = serde_json::from_str(include_str!("json/audit-every-key.json")).unwrap();
    let at_cost = |audit: &Value| audit["consumer_payment"]["at_cost"].as_f64().unwrap();
    assert!((at_cost(&stored_files().json("audit every-key.toml")) - at_cost(&released) - 250.0).abs() < 1e-5);
}

#[test]
fn payoff_tables_are_written_as_released() {
    // A Parquet file names the version of its writer, so the Python tests compare its columns.
    let is_table = |(name, _): &(&str, &str)| !name.ends_with(".checkpoint") && !name.ends_with(".parquet");
    for (name, line) in entries(include_str!("stored.txt")).filter(is_table) {
        let folder = stored_files();
        folder.succeeds(line);
        assert!(folder.bytes(line.rsplit(' ').next().unwrap()) == folder.bytes(name), "{name}");
    }
}

#[test]
fn released_checkpoints_are_resumed_without_new_work() {
    for (name, line) in entries(include_str!("stored.txt")).filter(|(name, _)| name.ends_with(".checkpoint")) {
        let [afresh, resumed] = [stored_files(), stored_files()];
        let expected = afresh.json(line);
        let found = resumed.json(&line.replace("OUT.checkpoint", name));
        assert_eq!(breaks(&found, &expected, name, false), [""; 0]);
        // What was stored for a dispatchable load was wrong, so that work is done again.
        assert_eq!(resumed.bytes(name) == afresh.bytes(name), !line.contains("every-key.toml"), "{name}");
        for table in ["table.csv", "table.nfg"].into_iter().filter(|table| line.contains(table)) {
            assert_eq!(resumed.read(table), afresh.read(table));
        }
    }
}

/// The release made this checkpoint with `TMPDIR` set to a folder that does not exist, and called the hour infeasible.
#[test]
#[cfg(unix)]
fn a_failing_disk_is_no_result_and_a_released_checkpoint_of_one_is_mended() {
    let audit = |step: f64, name: &str| {
        format!("audit five-bus.toml --markups 1:2:{step} --loads one-hour.csv --checkpoint {name}")
    };
    // The first game is too large for memory, and so needs the disk. The second was that in the release.
    let (folder, lines) =
        (stored_files(), [audit(0.0048, "new.checkpoint"), audit(0.006, "no-scratch-space.checkpoint")]);
    let output = folder.command(&lines[0]).env("TMPDIR", folder.path("absent")).output().unwrap();
    let complaint = String::from_utf8(output.stderr).unwrap();
    assert!(!output.status.success() && output.stdout.is_empty() && complaint.contains("hour 1"), "{complaint}");
    for line in lines {
        let hours = folder.json(&line);
        assert_eq!((&hours["counts"]["infeasible"], &hours["verdict"]), (&0.into(), &"strong".into()));
    }
}
