//! Checks a nodal clearing from first principles, sharing no code with either engine.
//!
//! A dispatch and its prices are optimal if the dispatch is feasible, each unit and DC line does
//! what pays best at those prices, and no other feasible flows would earn more congestion rent.

use highs::{HighsModelStatus, RowProblem, Sense};
use itertools::Itertools;
use tacit::Clearing;

use crate::random_market::Market;
use crate::support::assert_near;

const SLACK: f64 = 1e-5;

/// `market` must list its buses by id.
pub fn check(market: &Market, (bids, shares): &(Vec<f64>, Vec<f64>), clearing: &Clearing) {
    let price = |bus: usize| clearing.buses[bus - 1].price;
    let mut surplus = market.buses.iter().map(|bus| -bus.1).collect_vec();
    // An amount between zero and `most` that gains `margin` per MW.
    let is_best = |amount: f64, most: f64, margin: f64| {
        assert!((-SLACK..=most + SLACK).contains(&amount), "{amount} is outside 0 to {most}");
        assert!(margin < SLACK || amount > most - SLACK, "{amount} of {most} gains {margin}");
        assert!(margin > -SLACK || amount < SLACK, "{amount} of {most} loses {margin}");
    };

    let mut profits = vec![0.0; market.firms.len()];
    for (unit, result) in market.units.iter().zip_eq(&clearing.units) {
        surplus[unit.bus - 1] += result.output;
        let offer = |cost: f64| match unit.firm {
            Some(firm) if market.firms[firm].bids_prices => bids[firm],
            Some(firm) => cost + (bids[firm] - 1.0) * cost.abs(),
            None => cost,
        };
        let most = unit.firm.map_or(1.0, |firm| shares[firm]) * unit.capacity();
        let most = most.min(unit.capacity()).max(unit.minimum);
        is_best(result.output - unit.minimum, most - unit.minimum, 0.0);
        let (mut start, mut cost_of_output) = (unit.minimum, unit.minimum * unit.blocks[0].1);
        for &(size, cost) in &unit.blocks {
            let [used, offered] = [result.output, most].map(|output| (output - start).clamp(0.0, size));
            // Above a markup of 2 a negative cost is offered out of order.
            if unit.blocks.is_sorted_by(|a, b| offer(a.1) <= offer(b.1)) {
                is_best(used, offered, price(unit.bus) - offer(cost));
            }
            (start, cost_of_output) = (start + size, cost_of_output + used * cost);
        }
        unit.firm.inspect(|&firm| profits[firm] += price(unit.bus) * result.output - cost_of_output);
    }
    if market.ties == "random" {
        // Costs are convex, so their mean over the orders can exceed the cost of the mean output.
        assert!(clearing.profits.iter().zip(&profits).all(|(mean, at_mean)| *mean <= at_mean + 1e-4));
    } else {
        assert_near(&clearing.profits, &profits, 1e-4, "profits");
    }

    for (&(id, demand), bus) in market.buses.iter().zip_eq(&clearing.buses) {
        surplus[id - 1] += bus.shed;
        let most = if market.value_of_lost_load.is_some() { demand } else { 0.0 };
        is_best(bus.shed, most, bus.price - market.value_of_lost_load.unwrap_or(0.0));
    }
    for (link, result) in market.links.iter().zip_eq(&clearing.dc_lines) {
        surplus[link.from - 1] -= result.flow;
        surplus[link.to - 1] += (1.0 - link.loss_rate) * result.flow;
        is_best(result.flow, link.most, (1.0 - link.loss_rate) * price(link.to) - price(link.from));
    }
    let flows = clearing.lines.iter().map(|line| line.flow).collect_vec();
    for (line, flow) in market.lines.iter().zip_eq(&flows) {
        surplus[line.from - 1] -= flow;
        surplus[line.to - 1] += flow;
        assert!(flow.abs() <= line.limit.unwrap_or(f64::MAX) + SLACK, "{flow} overloads {line:?}");
    }
    assert_near(&surplus, &vec![0.0; surplus.len()], SLACK, "balances");

    let spreads = market.lines.iter().map(|line| price(line.to) - price(line.from)).collect_vec();
    let rent: f64 = spreads.iter().zip(&flows).map(|(spread, flow)| spread * flow).sum();
    most_rent(market, &spreads, |line| (flows[line] - SLACK, flows[line] + SLACK));
    let limits = |line: usize| market.lines[line].limit.map_or((-1e4, 1e4), |limit| (-limit, limit));
    assert_near(&[rent], &[most_rent(market, &spreads, limits)], 1e-3, "congestion rent");
}

/// Over all flows that some angles explain and that lie within `limits`. Panics if there are none.
fn most_rent(market: &Market, spreads: &[f64], limits: impl Fn(usize) -> (f64, f64)) -> f64 {
    let mut problem = RowProblem::new();
    let angles = market.buses.iter().map(|_| problem.add_column(0.0, -1e6..=1e6)).collect_vec();
    for (index, line) in market.lines.iter().enumerate() {
        let flow = problem.add_column(spreads[index], limits(index).0..=limits(index).1);
        let shift = 100.0 * line.shift_degrees.to_radians();
        problem.add_row(
            shift..=shift,
            [(angles[line.from - 1], 1.0), (angles[line.to - 1], -1.0), (flow, -line.reactance)],
        );
    }
    let mut model = problem.optimise(Sense::Maximise);
    model.set_threads(std::num::NonZeroU32::MIN);
    model.set_option("presolve", "off");
    let solved = model.solve();
    assert_eq!(solved.status(), HighsModelStatus::Optimal, "no angles explain the flows");
    solved.objective_value()
}
