//! The classes of states, on tables small enough to check by hand and against their definitions.

use itertools::Itertools;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use serde_json::{Value, json};

use crate::support::{Folder, counts, numbers};

/// Profits at bids (1, 1), (1, 2), (2, 1) and (2, 2).
pub fn two_by_two(profits: [[f64; 2]; 4]) -> Folder {
    let rows = ["1,1", "1,2", "2,1", "2,2"].iter().zip(profits).map(|(bids, [a, b])| format!("{bids},{a},{b}\n"));
    let folder = Folder::new();
    folder.write("game.csv", format!("bid:A,bid:B,profit:A,profit:B\n{}", rows.format("")));
    folder
}

pub fn cautions(audit: &Value) -> Vec<&str> {
    audit["cautions"].as_array().unwrap().iter().map(|caution| caution["kind"].as_str().unwrap()).collect()
}

#[test]
fn the_prisoners_dilemma_is_strong_with_the_textbook_discount() {
    let audit = two_by_two([[1.0, 1.0], [5.0, 0.0], [0.0, 5.0], [3.0, 3.0]]).json("audit game.csv");
    assert_eq!(audit["verdict"], "strong");
    assert_eq!(audit["most_collusive"], json!({ "bids": [2.0, 2.0], "profits": [3.0, 3.0], "critical_discount": 0.5 }));
}

#[test]
fn a_gain_within_the_tolerance_is_no_gain() {
    let folder = two_by_two([[0.06, 1.0], [5.0, 0.0], [0.0, 5.0], [0.07, 3.0]]);
    let audit = folder.json("audit game.csv");
    assert_eq!((&audit["verdict"], &audit["most_collusive"]["critical_discount"]), (&json!("weak"), &json!(1.0)));
    assert_eq!(folder.json("audit game.csv --tolerance 0.009")["verdict"], "strong");
}

#[test]
fn a_monopoly_of_the_margin_draws_the_unilateral_and_ceiling_cautions() {
    let units = ["bus = 1, capacity = 60, cost = 10", "bus = 1, capacity = 60, cost = 30"];
    let folder = Folder::new();
    folder.write("case.toml", crate::clearing::case(&[100.0], &[], &units, ""));
    let audit = |markups: &str| folder.json(&format!("audit case.toml --firms 2 --markups {markups}"));
    assert_eq!(
        audit("1,2")["consumer_payment"],
        json!({ "at_cost": 3000.0, "cheapest_nash": 6000.0, "dearest_nash": 6000.0, "exposure": 6000.0 })
    );
    assert_eq!(cautions(&audit("1,2")), ["unilateral", "ceiling"]);
    assert_eq!(cautions(&audit("1,1.1")), ["ceiling"]);
}

/// The definitions, word for word, on integer profits.
fn classify(sizes: &[usize], states: &[Vec<usize>], profits: &[Vec<i32>]) -> Option<[Vec<usize>; 6]> {
    let all = || 0..states.len();
    let active = (0..sizes.len()).filter(|&firm| sizes[firm] > 1).collect_vec();
    let alone =
        |a: usize, b: usize, firm| (0..sizes.len()).all(|other| other == firm || states[a][other] == states[b][other]);
    let best_reply = |state, firm: usize| {
        all().all(|other| !alone(state, other, firm) || profits[other][firm] <= profits[state][firm])
    };
    let is_nash = |state| active.iter().all(|&firm| best_reply(state, firm));
    let nash = all().filter(|&state| is_nash(state)).collect_vec();
    nash.first()?;
    let at_nash = |firm: usize| nash.iter().map(move |&state| profits[state][firm]);
    let gain = |state: usize, firm: usize| profits[state][firm] - at_nash(firm).max().unwrap();
    let gainers = |state| active.iter().filter(|&&firm| gain(state, firm) > 0).count();
    let strong = |state| gainers(state) == active.len();
    let weak = |state| !strong(state) && gainers(state) > 0 && active.iter().all(|&firm| gain(state, firm) >= 0);
    let others = |test: &dyn Fn(usize) -> bool| all().filter(|&state| !is_nash(state) && test(state)).collect_vec();
    Some([
        nash.clone(),
        others(&|state| nash.iter().any(|&equilibrium| profits[equilibrium] == profits[state])),
        others(&strong),
        others(&weak),
        others(&|state| {
            !strong(state)
                && !weak(state)
                && gainers(state) >= 2
                && active.iter().all(|&firm| gain(state, firm) > 0 || best_reply(state, firm))
        }),
        others(&|state| {
            !strong(state) && active.iter().all(|&firm| profits[state][firm] > at_nash(firm).min().unwrap())
        }),
    ])
}

#[test]
fn random_games_are_classed_as_the_definitions_say() {
    const CLASSES: [&str; 6] = ["nash", "semi_nash", "strong", "weak", "partial", "punishable"];
    let (folder, mut random, mut seen) = (Folder::new(), ChaCha8Rng::seed_from_u64(1), [0; 6]);
    for _ in 0..200 {
        let sizes = (0..random.random_range(2..5)).map(|_| random.random_range(1..5)).collect_vec();
        let states = sizes.iter().map(|&size| 0..size).multi_cartesian_product().collect_vec();
        // Rivals' high bids help a firm and its own hurt it, as in a market.
        let mut profit =
            |bids: &[usize], own: usize| bids.iter().sum::<usize>() as i32 - 2 * own as i32 + random.random_range(0..4);
        let profits = states.iter().map(|bids| bids.iter().map(|&own| profit(bids, own)).collect_vec()).collect_vec();
        let header =
            ["bid", "profit"].iter().cartesian_product(0..sizes.len()).map(|(kind, firm)| format!("{kind}:F{firm}"));
        let rows = states
            .iter()
            .zip(&profits)
            .rev()
            .map(|(bids, profits)| format!("{},{}\n", bids.iter().join(","), profits.iter().join(",")));
        folder.write("game.csv", format!("{}\n{}", header.format(","), rows.format("")));

        let audit = folder.json("audit game.csv --limit 0");
        let Some(expected) = classify(&sizes, &states, &profits) else {
            assert_eq!(audit["benchmark"]["kind"], "mixed-nash");
            continue;
        };
        let bids = |state: &Value| numbers(&state["bids"]).iter().map(|&bid| bid as usize).collect_vec();
        for (class, expected) in CLASSES.iter().zip(&expected) {
            let listed = audit[class]["states"].as_array().unwrap().iter().map(bids).collect_vec();
            assert_eq!(listed, expected.iter().map(|&state| states[state].clone()).collect_vec(), "{class}");
        }
        let active =
            |state: usize| profits[state].iter().zip(&sizes).filter(|(_, size)| **size > 1).map(|(profit, _)| *profit);
        let collusive = if expected[2].is_empty() { &expected[3] } else { &expected[2] };
        let most = collusive.iter().max_by_key(|&&state| (active(state).min(), active(state).sum::<i32>(), state));
        assert_eq!(
            audit["most_collusive"].as_object().map(|_| bids(&audit["most_collusive"])),
            most.map(|&state| states[state].clone())
        );
        assert_eq!(
            cautions(&audit),
            ["partial", "punishable"].into_iter().filter(|&class| counts(&audit, [class]) > [0]).collect_vec()
        );
        seen.iter_mut().zip(&expected).for_each(|(seen, states)| *seen += states.len());
    }
    assert!(seen.iter().all(|&count| count > 10), "{seen:?}");
}
