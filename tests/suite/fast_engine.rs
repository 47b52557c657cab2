//! The fast engine's paths that small games on small grids never take, against the reference engine.

use std::fmt::Write;
use std::time::Duration;

use itertools::Itertools;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use tacit::{Case, Cause, ClearOptions, Engine, LoadOptions, Session};

use crate::properties::{for_markets_from, seeds};
use crate::random_features;
use crate::random_market::{Market, Unit};
use crate::support::{Folder, assert_near, column, numbers, read_table};

/// Over 2,000 states, so that each batch learns its regions.
fn with_fine_bids(mut market: Market) -> Market {
    let steps = 2100f64.powf(1.0 / market.firms.len() as f64).ceil() as u32;
    for firm in &mut market.firms {
        let (lowest, highest) = firm.bids.iter().copied().minmax().into_option().unwrap();
        let step = (highest - lowest).max(0.5) / f64::from(steps - 1);
        (firm.bids, firm.shares) = ((0..steps).map(|it| lowest + step * f64::from(it)).collect(), vec![1.0]);
    }
    market
}

/// So many blocks that a sweep takes a tableau, which then holds only some of them.
fn with_many_blocks(mut market: Market) -> Market {
    let blocks = (0..1000).map(|block| (0.004, 0.0137 + 0.071 * f64::from(block))).collect();
    market.units.push(Unit { id: market.units.len() + 1, bus: 1, minimum: 0.0, blocks, firm: None });
    market.firms.iter_mut().for_each(|firm| firm.shares.truncate(1));
    Market { matpower: false, links: Vec::new(), ..market }
}

/// A state that is cleared alone takes none of the sweep's short cuts.
fn compare_with_states_alone(market: &Market, case: &Case) {
    let (table, firms, states) = (case.payoffs(Engine::Fast).unwrap(), market.firms.len(), market.states());
    let stride = if states.len() > 100 { 61 } else { 1 };
    for (index, (bids, offered)) in states.into_iter().enumerate().skip(market.seed as usize % stride).step_by(stride) {
        let mut options = ClearOptions::default();
        (options.bids, options.offered) = (Some(bids), Some(offered));
        let alone = case.clear(&options).unwrap();
        assert_near(&table.profits()[index * firms..][..firms], &alone.profits, 1e-3, "profits");
        assert_near(&[table.consumer_costs()[index]], &[alone.consumer_cost], 1e-3, "the consumers' cost");
    }
}

#[test]
fn a_sweep_through_regions_or_supply_curves_gives_what_each_state_gives_alone() {
    let draws: [fn(u64) -> Market; 3] = [
        |seed| with_fine_bids(Market::random(seed)),
        |seed| with_fine_bids(random_features::real(seed)),
        |seed| with_fine_bids(Market { pricing: "uniform", ties: "pro-rata", ..random_features::real(seed) }),
    ];
    draws.into_iter().for_each(|draw| for_markets_from(draw, compare_with_states_alone));
}

#[test]
fn a_sweep_on_a_tableau_gives_what_each_state_gives_alone() {
    let draws: [fn(u64) -> Market; 2] = [
        |seed| with_many_blocks(Market::random(seed)),
        |seed| with_fine_bids(with_many_blocks(random_features::real(seed))),
    ];
    draws.into_iter().for_each(|draw| for_markets_from(draw, compare_with_states_alone));
}

/// A lattice with weak lines. Many units stand behind a line of their own, or behind two in a row, which leaves a price
/// open; and many have equal costs. `demand` is the most at a bus.
fn congested_lattice(side: usize, demand: f64, seed: u64) -> String {
    let (mut random, mut text) = (ChaCha8Rng::seed_from_u64(seed), String::new());
    for bus in 0..side * side {
        let mut line = |from: String, to: String, limit: f64| {
            let reactance = random.random_range(0.5..2.0);
            format!("[[line]]\nfrom = '{from}'\nto = '{to}'\nreactance = {reactance}\nlimit = {limit}\n")
        };
        let neighbours = [(bus % side > 0).then(|| bus - 1), bus.checked_sub(side)].into_iter().flatten();
        text.extend(neighbours.map(|other| line(bus.to_string(), other.to_string(), 6.0 + (bus % 7) as f64)));
        text += &line(bus.to_string(), format!("middle {bus}"), 25.0);
        text += &line(format!("middle {bus}"), format!("plant {bus}"), if bus % 3 == 0 { 25.0 } else { 99.0 });
        let demand = demand * random.random_range(0.2..1.0);
        writeln!(
            text,
            "[[bus]]\nid = '{bus}'\ndemand = {demand}\n[[bus]]\nid = 'middle {bus}'\n[[bus]]\nid = 'plant {bus}'"
        )
        .unwrap();
        for (name, place, cost) in [("cheap", format!("plant {bus}"), 1..12), ("dear", bus.to_string(), 12..24)] {
            let (capacity, cost) = (random.random_range(20..40), 5 * random.random_range(cost));
            writeln!(text, "[[unit]]\nid = '{name} {bus}'\nbus = '{place}'\ncapacity = {capacity}\ncost = {cost}")
                .unwrap();
        }
    }
    text
}

#[test]
fn both_engines_agree_where_over_a_hundred_lines_bind() {
    let folder = Folder::new();
    for (seed, ties) in seeds().step_by(100).zip(["pro-rata", "equal", "priority"].iter().cycle()) {
        folder.write("case.toml", congested_lattice(10, 45.0, seed));
        let [fast, reference] = ["fast", "reference"]
            .map(|engine| folder.json(&format!("clear case.toml --ties {ties} --engine {engine}")));
        assert!(fast["lines"].as_array().unwrap().iter().filter(|line| line["at_limit"] == true).count() > 100);
        for (list, key) in [("units", "output"), ("buses", "price"), ("lines", "flow")] {
            assert_near(&column(&fast[list], key), &column(&reference[list], key), 1e-4, key);
        }
        let [fast, reference] = ["fast", "reference"].map(|engine| {
            let sweep = folder.json(&format!(
                "payoffs case.toml --firms 2 --markups 1,1.13,1.37 --ties {ties} --engine {engine} -o table.csv"
            ));
            assert_eq!(sweep["handed_over"], 0);
            read_table(&folder.path("table.csv")).numbers("profit")
        });
        assert_near(&fast, &reference, 1e-2, "profits");
    }
}

/// The batches are long enough for a tableau to be made anew, and for the lines of single units to become their limits.
#[test]
fn a_long_sweep_among_congested_lines_gives_what_the_reference_engine_gives() {
    let (folder, markups) = (Folder::new(), (0..7).map(|step| 1.0 + 0.25 * f64::from(step)).collect_vec());
    for (seed, ties) in seeds().step_by(100).zip(["pro-rata", "equal", "priority"].iter().cycle()) {
        folder.write("case.toml", congested_lattice(7, 45.0, seed));
        let game = format!("case.toml --firms 4 --markups {} --ties {ties}", markups.iter().join(","));
        assert_eq!(folder.json(&format!("payoffs {game} -o table.csv"))["handed_over"], 0);
        let profits = read_table(&folder.path("table.csv")).numbers("profit");
        let states = itertools::repeat_n(&markups, 4).multi_cartesian_product().zip(profits.chunks(4));
        for (bids, profits) in states.skip(seed as usize % 199).step_by(199) {
            let alone = folder.json(&format!("clear {game} --engine reference --bids {}", bids.iter().join(",")));
            assert_near(profits, &numbers(&alone["profits"]), 1e-2, "profits");
        }
    }
}

#[test]
fn both_engines_find_the_same_shortage() {
    let folder = Folder::new();
    folder.write("case.toml", congested_lattice(10, 100.0, 1));
    let [fast, reference] =
        ["fast", "reference"].map(|engine| folder.exits(2, &format!("clear case.toml --engine {engine}")).1);
    assert!(fast.contains("MW short at buses"), "{fast}");
    assert_eq!(fast.split("short").next(), reference.split("short").next());
}

#[test]
fn one_clearing_can_be_cancelled_on_either_engine() {
    let folder = Folder::new();
    let case = tacit::load(folder.write("case.toml", congested_lattice(50, 45.0, 0)), &LoadOptions::default()).unwrap();
    for engine in [Engine::Fast, Engine::Reference] {
        let (session, mut options) = (Session::new(), ClearOptions::default());
        options.engine = engine;
        let mut cause = None;
        let _ = session.run(|| {
            let stopper = session.clone();
            std::thread::spawn(move || (std::thread::sleep(Duration::from_millis(20)), stopper.cancel()));
            // The session would report the cancellation even if the clearing ran to its end.
            cause = case.clear(&options).err().map(|error| error.cause());
            Ok(())
        });
        assert_eq!(cause, Some(Cause::Cancelled));
    }
}
