//! What all states share: the network's limits as rows over the columns, computed when first needed.

use std::collections::BTreeMap;
use std::sync::OnceLock;

use itertools::Itertools;

use super::kernels::with_padding;
use super::line_check::FactorTable;

use crate::game::generic_weight;
use crate::grid::Coupling;
use crate::market::{AT_LIMIT, Bidding, Market};

#[derive(Clone, Copy)]
pub(super) enum Quantity {
    /// The sum of an island's injections.
    Balance {
        island: usize,
    },
    Flow {
        line: usize,
    },
    /// The summed flow of some lines.
    Interface {
        interface: usize,
    },
}

/// `lower <= the columns' part of a quantity <= upper`.
pub(super) struct Limit {
    pub quantity: Quantity,
    pub island: usize,
    pub lower: f64,
    pub upper: f64,
    row: OnceLock<Row>,
}

pub(super) struct Row {
    /// By column.
    pub coefficients: Vec<f64>,
    /// The quantity's response to the settlement's fixed amounts. Weighted by the rows' duals, these are their worth.
    pub fixed: Vec<f64>,
}

pub(crate) struct LimitRows<'a> {
    pub(super) bidding: &'a Bidding<'a>,
    pub(super) limits: Vec<Limit>,
    /// `None` where a sparse power flow per check is cheaper than a dense table.
    pub(super) factor_table: Option<FactorTable>,
    /// The columns that some bidder bids for.
    pub(super) all_controlled: Vec<usize>,
    /// By column, padded: 1 for a source of energy, and its owners' generic weights by their shares.
    pub(super) supplies: Vec<f64>,
    pub(super) owner_weight: Vec<f64>,
    /// The MW in play, as a scale for tolerances.
    pub(super) size: f64,
    /// The MW by which rounding can set a row and the power flow at odds. It matters on a continent's grid,
    /// and beside units without limits.
    pub(super) rounding: f64,
}

/// Shift factors are computed to about 1e-14; anything this small is a true zero.
pub(super) fn denoised(factor: f64) -> f64 {
    if factor.abs() < 1e-12 { 0.0 } else { factor }
}

impl<'a> LimitRows<'a> {
    pub fn new(bidding: &'a Bidding<'a>, states: usize) -> Self {
        let market = bidding.market;
        let by_column = |value: fn(&crate::market::Column) -> f64| with_padding(market.columns.iter().map(value));
        let mut owner_weight = by_column(|_| 0.0);
        for bidder in 0..bidding.bidders.len() {
            bidding
                .settlement
                .stakes(bidder)
                .for_each(|(column, share)| owner_weight[column] += share * generic_weight(bidder));
        }
        let units = &market.grid.units;
        let limits = limits(market);
        Self {
            bidding,
            factor_table: FactorTable::new(market, &limits, states),
            limits,
            rounding: 3e-11 * market.demand.iter().map(|demand| demand.abs()).sum::<f64>()
                + 1e-13 * units.iter().map(|unit| unit.minimum.abs()).sum::<f64>(),
            supplies: by_column(|column| f64::from(column.supplies())),
            all_controlled: bidding.controlled.concat(),
            owner_weight,
            size: market
                .demand
                .iter()
                .chain(units.iter().map(|unit| &unit.minimum))
                .map(|power| power.abs())
                .sum::<f64>()
                + 1.0,
        }
    }

    /// The limits that some dispatch might reach, in order, each with the sides on which it might.
    pub(super) fn reachable_limits(&self) -> Vec<(usize, [bool; 2])> {
        self.factor_table.as_ref().map_or_else(
            || (0..self.limits.len()).map(|limit| (limit, [true; 2])).collect(),
            |factor_table| factor_table.limits.clone(),
        )
    }

    /// By node: the weighted sum of some limits' quantities, for one MW injected there.
    pub(super) fn node_factors(&self, weighted_limits: impl IntoIterator<Item = (usize, f64)>) -> Vec<f64> {
        let market = self.bidding.market;
        let power_flow = &market.nodes.power_flow;
        let (mut of_island, mut lines) = (vec![0.0; power_flow.slack.len()], Vec::new());
        for (limit, weight) in weighted_limits {
            match self.limits[limit].quantity {
                Quantity::Balance { island } => of_island[island] += weight,
                Quantity::Flow { line } => lines.push((line, weight)),
                Quantity::Interface { interface } => {
                    // An island in which nothing can respond has no prices.
                    let has_prices =
                        |&&(line, _): &&(usize, f64)| market.price_area[market.lines()[line].from].is_some();
                    lines.extend(
                        market.interfaces[interface]
                            .iter()
                            .filter(has_prices)
                            .map(|&(line, sign)| (line, sign * weight)),
                    );
                }
            }
        }
        let mut factors =
            if lines.is_empty() { vec![0.0; market.demand.len()] } else { power_flow.shift_factors(lines) };
        factors.iter_mut().zip(&power_flow.island).for_each(|(factor, &island)| *factor += of_island[island]);
        factors
    }

    pub(super) fn row(&self, limit: usize) -> &Row {
        self.limits[limit].row.get_or_init(|| {
            let (market, factors) = (self.bidding.market, self.node_factors([(limit, 1.0)]));
            let fixed = self.bidding.settlement.fixed_amounts(&factors);
            let response =
                |injects: &[(usize, f64)]| denoised(injects.iter().map(|&(node, share)| share * factors[node]).sum());
            Row { coefficients: market.columns.iter().map(|column| response(&column.injects)).collect(), fixed }
        })
    }
}

/// The value of every limit's quantity, for the islands' `balances` and the lines' `flows`.
pub(super) fn measure<'a>(
    limits: &'a [Limit],
    market: &Market,
    injection: &[f64],
) -> impl Iterator<Item = f64> + use<'a> {
    let (balances, flows) = (balances(market, injection), market.nodes.power_flow.flow_changes(injection));
    let sums = market.interface_flows(&flows);
    limits.iter().map(move |limit| match limit.quantity {
        Quantity::Balance { island } => balances[island],
        Quantity::Flow { line } => flows[line],
        Quantity::Interface { interface } => sums[interface],
    })
}

fn balances(market: &Market, injection: &[f64]) -> Vec<f64> {
    let mut balances = vec![0.0; market.nodes.power_flow.slack.len()];
    market.nodes.power_flow.island.iter().zip(injection).for_each(|(&island, power)| balances[island] += power);
    balances
}

/// The islands' balances, the lines, then the interfaces. Parallel lines share one angle difference, so they become one limit.
fn limits(market: &Market) -> Vec<Limit> {
    let (power_flow, lines) = (&market.nodes.power_flow, market.lines());
    let limit = |quantity, island, lower, upper| Limit { quantity, island, lower, upper, row: OnceLock::new() };
    let balance = |(island, fixed): (usize, f64)| limit(Quantity::Balance { island }, island, -fixed, -fixed);
    let mut limits = balances(market, &market.fixed_injection).into_iter().enumerate().map(balance).collect_vec();

    let fixed_flows = power_flow.flows(&market.fixed_injection);
    let mut corridors: BTreeMap<(usize, usize), (usize, f64)> = BTreeMap::new();
    for (index, line) in lines.iter().enumerate() {
        let (lower, upper) = (line.min_flow - fixed_flows[index], line.max_flow - fixed_flows[index]);
        if !(lower.is_finite() || upper.is_finite()) || power_flow.chords.contains(&index) {
            continue;
        }
        if let Coupling::Susceptance(susceptance) = line.coupling
            && susceptance != 0.0
        {
            let forwards = if line.from < line.to { susceptance } else { -susceptance };
            let (first, its_forwards) = *corridors.entry(line.corridor()).or_insert((limits.len(), forwards));
            if let Some(first) = limits.get_mut(first) {
                let ends = [lower, upper].map(|end| end * (its_forwards / forwards));
                first.lower = first.lower.max(ends[0].min(ends[1]));
                first.upper = first.upper.min(ends[0].max(ends[1]));
                continue;
            }
        }
        limits.push(limit(Quantity::Flow { line: index }, power_flow.island[line.from], lower, upper));
    }
    let responds = |island: usize| market.price_area[power_flow.slack[island]].is_some();
    for (interface, fixed) in market.interface_flows(&fixed_flows).into_iter().enumerate() {
        let islands = market.interfaces[interface].iter().map(|&(line, _)| power_flow.island[lines[line].from]);
        let (island, given) = (islands.max_by_key(|&island| responds(island)), &market.grid.interfaces[interface]);
        limits.push(limit(
            Quantity::Interface { interface },
            island.unwrap_or(0),
            given.min_flow - fixed,
            given.max_flow - fixed,
        ));
    }
    // Where nothing can respond, a limit that holds has no price. One that does not is a shortage.
    limits.retain(|limit| responds(limit.island) || limit.lower > 0.1 * AT_LIMIT || limit.upper < -0.1 * AT_LIMIT);
    limits
}
