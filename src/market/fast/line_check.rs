//! Checks every state against all the limits, of which the simplex holds only those that have mattered.

use itertools::{Itertools, izip};
use multiversion::multiversion;
use rayon::prelude::*;

use super::kernels::{dot, highest, larger, padded, with_padding};
use super::limit_rows::{Limit, LimitRows, Quantity, denoised, measure};
use super::matrix::Matrix;
use super::running_product::RunningProduct;
use crate::market::{AT_LIMIT, Market};

/// The most shift factors to compute for a table: 512 MiB.
const LARGEST_TABLE: usize = 1 << 26;
const MOST_LIMITS_OF_SMALL: usize = 256;

/// Dense shift factors for the limits that some dispatch could reach.
pub(super) struct FactorTable {
    /// Each with whether its lower side can be reached, and whether its upper.
    pub limits: Vec<(usize, [bool; 2])>,
    /// A row for each source: columns that inject alike share one.
    factors: Matrix,
    source: Vec<usize>,
}

impl FactorTable {
    /// `None` if the table would be too large, or take more power flows than the states themselves.
    pub fn new(market: &Market, limits: &[Limit], states: usize) -> Option<Self> {
        let (mut source, mut sources) = (Vec::new(), Vec::new());
        let mut source_at_node = vec![None; market.demand.len()];
        for column in &market.columns {
            let mut add = || {
                sources.push((&column.injects, 0.0, 0.0));
                sources.len() - 1
            };
            let index =
                if column.supplies() { *source_at_node[column.injects[0].0].get_or_insert_with(add) } else { add() };
            sources[index].1 += column.lower;
            sources[index].2 += column.upper;
            source.push(index);
        }
        if sources.len() > states || sources.len() * limits.len() > LARGEST_TABLE {
            return None;
        }
        let respond = |(injects, ..): &(&Vec<(usize, f64)>, f64, f64)| {
            let mut injection = vec![0.0; market.demand.len()];
            injects.iter().for_each(|&(node, share)| injection[node] += share);
            measure(limits, market, &injection).map(denoised).collect_vec()
        };
        let table: Vec<Vec<f64>> = sources.par_iter().map(respond).collect();

        let mut balance_of = vec![None; market.nodes.power_flow.slack.len()];
        for (index, limit) in
            limits.iter().enumerate().filter(|(_, limit)| matches!(limit.quantity, Quantity::Balance { .. }))
        {
            balance_of[limit.island] = Some(index);
        }
        let of_limit = |index: usize| with_padding(table.iter().map(|row| row[index]));
        let (lower, upper) = (with_padding(sources.iter().map(|it| it.1)), with_padding(sources.iter().map(|it| it.2)));
        let shares = balance_of.iter().map(|balance| balance.map(|it| (of_limit(it), limits[it].lower))).collect_vec();
        let sides = |index: usize| {
            let Some((shares, total)) = &shares[limits[index].island] else { return [true; 2] };
            let items = [&of_limit(index)[..], shares, &lower, &upper];
            [may_reach(items, *total, -1.0, -limits[index].lower), may_reach(items, *total, 1.0, limits[index].upper)]
        };
        let all = (0..limits.len()).into_par_iter().map(|index| (index, sides(index)));
        let limits: Vec<_> = all.filter(|(_, sides)| sides.contains(&true)).collect();
        let mut factors = Matrix::zeros(sources.len(), limits.len());
        for (index, row) in table.iter().enumerate() {
            factors.row_mut(index).iter_mut().zip(&limits).for_each(|(factor, &(limit, _))| *factor = row[limit]);
        }
        if limits.len() > MOST_LIMITS_OF_SMALL {
            factors.treat_as_large();
        }
        Some(Self { limits, factors, source })
    }
}

/// Whether `sign * sum(a * x)` might reach `limit` when `sum(e * x) = total`, for padded items `[a, e, lower, upper]`.
/// For any multiplier m it is at most `m * total + sum(max((sign * a - m * e) * x))`, so a
/// rough search for the best m can err only towards checking a line.
#[multiversion(targets("x86_64+avx2"))]
fn may_reach(items: [&[f64]; 4], total: f64, sign: f64, limit: f64) -> bool {
    let [factors, shares, lower, upper] = items;
    let widest = factors.iter().map(|factor| factor.abs()).fold(0.0, larger);
    let (mut low, mut high) = (-widest, widest);
    let (mut gains, mut amounts) = (factors.to_vec(), factors.to_vec());
    for _ in 0..12 {
        let multiplier = 0.5 * (low + high);
        for (gain, amount, factor, share, &lower, &upper) in
            izip!(&mut gains, &mut amounts, factors, shares, lower, upper)
        {
            *gain = sign * factor - multiplier * share;
            *amount = if *gain > 0.0 { upper } else { lower };
        }
        let (bound, unused) = (multiplier * total + dot(&gains, &amounts), total - dot(shares, &amounts));
        if bound < limit - 100.0 * AT_LIMIT {
            return false;
        }
        *(if unused > 0.0 { &mut high } else { &mut low }) = multiplier;
    }
    true
}

/// One solver's view of the limits. Its flows come from the dispatch alone, not from the
/// simplex's inverse, so it also catches drift.
#[derive(Clone)]
pub(super) struct LineCheck<'a> {
    shared: &'a LimitRows<'a>,
    /// By checked limit: its quantity, and the values beyond which it raises the alarm.
    quantity: RunningProduct,
    floor: Vec<f64>,
    ceiling: Vec<f64>,
}

impl<'a> LineCheck<'a> {
    pub fn new(shared: &'a LimitRows<'a>) -> Self {
        let checked =
            shared.factor_table.as_ref().map_or(shared.limits.len(), |factor_table| factor_table.limits.len());
        let (length, columns) = (padded(checked), shared.bidding.market.columns.len());
        let mut line_check = Self {
            shared,
            quantity: RunningProduct::new(columns, checked),
            floor: vec![-1.0; length],
            ceiling: vec![1.0; length],
        };
        // A line that merely touches its limit can still change the prices.
        (0..checked).for_each(|place| line_check.set_margin(place, -AT_LIMIT));
        line_check
    }

    pub fn limit(&self, place: usize) -> usize {
        self.shared.factor_table.as_ref().map_or(place, |factor_table| factor_table.limits[place].0)
    }

    /// The places of the islands' balances, which come first and are always checked.
    pub fn balances(&self) -> std::ops::Range<usize> {
        0..self.shared.limits.partition_point(|limit| matches!(limit.quantity, Quantity::Balance { .. }))
    }

    /// The simplex now holds this limit, so only a real breach is news.
    pub fn hand_over(&mut self, place: usize) {
        self.set_margin(place, AT_LIMIT.max(self.shared.rounding));
    }

    fn set_margin(&mut self, place: usize, margin: f64) {
        let limit = &self.shared.limits[self.limit(place)];
        (self.floor[place], self.ceiling[place]) = (limit.lower - margin, limit.upper + margin);
    }

    /// Whether `dispatch`, which is padded, reaches a limit.
    #[inline(always)]
    pub fn alarm(&mut self, dispatch: &[f64]) -> bool {
        if let Some(factor_table) = &self.shared.factor_table {
            self.quantity.update(&factor_table.factors, dispatch, |column| factor_table.source[column]);
        } else {
            self.run_power_flow(dispatch);
        }
        let inputs = [&self.quantity.sums[..], &self.floor, &self.ceiling];
        highest(inputs, |[quantity, floor, ceiling]| larger(floor - quantity, quantity - ceiling)).0 > 0.0
    }

    /// The places of the limits that raised the last alarm, the worst first.
    pub fn alarmed(&self) -> impl Iterator<Item = usize> {
        let quantity = &self.quantity.sums;
        let excess = |place: usize| larger(self.floor[place] - quantity[place], quantity[place] - self.ceiling[place]);
        (0..quantity.len()).filter(|&place| excess(place) > 0.0).sorted_by(|&a, &b| excess(b).total_cmp(&excess(a)))
    }

    /// [`Self::alarm`] for callers that are not themselves compiled for the processor.
    pub fn alarm_apart(&mut self, dispatch: &[f64]) -> bool {
        #[multiversion(targets("x86_64+avx2"))]
        fn alarm(line_check: &mut LineCheck, dispatch: &[f64]) -> bool {
            line_check.alarm(dispatch)
        }
        alarm(self, dispatch)
    }

    #[inline(never)]
    fn run_power_flow(&mut self, dispatch: &[f64]) {
        let market = self.shared.bidding.market;
        let mut injection = vec![0.0; market.demand.len()];
        market.inject(dispatch, &mut injection);
        self.quantity
            .sums
            .iter_mut()
            .zip(measure(&self.shared.limits, market, &injection))
            .for_each(|(old, new)| *old = new);
    }
}
