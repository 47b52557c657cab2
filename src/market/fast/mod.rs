//! The fast engine. Bids change only the objective, so the last state's vertex is optimal or a
//! few pivots away. `docs/architecture.md` has the method.

mod basis;
mod devex;
mod dual;
mod face;
mod kernels;
mod least_squares;
mod limit_rows;
mod line_check;
mod matrix;
mod merit_order;
mod nearest_prices;
mod network_rows;
mod prices;
pub(super) mod program;
mod projection;
mod ranging;
mod regions;
mod running_product;
mod shortage;
mod simplex;
mod tableau;
mod tie_cache;
mod with_tableau;

use itertools::Itertools;
use multiversion::multiversion;

pub(super) use self::kernels::padded;
pub(super) use self::limit_rows::LimitRows;
use self::line_check::LineCheck;
use self::matrix::{Matrix, Onto};
use self::merit_order::MeritOrder;
use self::network_rows::NetworkRows;
use self::prices::OpenPrices;
pub(super) use self::ranging::Step;
use self::regions::Regions;
pub(super) use self::regions::{Axis, Figures};
pub(super) use self::shortage::least_relief;
use self::simplex::Simplex;
use self::tableau::Tableau;
use self::tie_cache::TieCache;
use super::evaluator::Record;
use super::settlement::Dispatched;
use super::ties::{Detail, Resolved};
use super::{Bidding, Bill, Offer};
use crate::runtime::session::check_cancelled;

/// The engine cannot vouch for this state, and the reference engine must clear it.
#[derive(Debug)]
pub(super) struct Doubt;

/// For the loops that can take seconds. The doubt ends in the reference engine, which then reports the cancellation.
fn go_on() -> Result<(), Doubt> {
    check_cancelled().map_err(|_| Doubt)
}

#[derive(Clone)]
pub(super) struct Solver<'a> {
    shared: &'a LimitRows<'a>,
    simplex: Simplex,
    line_check: LineCheck<'a>,
    /// For each row of the simplex: its limit, and that limit's response to fixed amounts.
    held: Vec<usize>,
    fixed: Matrix,
    /// By bidder: the share of capacity that the simplex's limits stand for.
    shares: Vec<f64>,
    ties: TieCache,
    open_prices: OpenPrices,
    /// In a market of one node, and whether it cleared the last state, which left the simplex behind.
    merit_order: Option<MeritOrder<'a>>,
    by_merit_order: bool,
    /// While a batch finds them worth keeping, and whether the last state lay in one, which left the simplex behind.
    regions: Option<Regions>,
    by_region: bool,
    /// In a batch that gains by it. The simplex then has its inverse only after [`Self::take_inverse`].
    tableau: Option<Tableau>,
    /// Keeps the merit order from clearing the next state.
    pub needs_vertex: bool,
    /// By column, padded.
    dispatch: Vec<f64>,
    scratch: Vec<f64>,
    /// Laid out like a row of `fixed`.
    fixed_worth: Vec<f64>,
}

/// Clears one state, and gives its prices by node.
pub(super) fn clear(bidding: &Bidding, offers: &[Offer]) -> Result<(Resolved, Vec<f64>), Doubt> {
    let shared = LimitRows::new(bidding, 1);
    let mut solver = Solver::cold(&shared, offers)?;
    let resolved = solver.on_face(Detail::Everything, |breaker, face| breaker.resolve(face))?;
    solver.choose_prices()?;
    Ok((resolved, solver.nearest_prices()?))
}

impl<'a> Solver<'a> {
    /// A solver that has proved `scarcest` feasible, and stands in the middle of the game.
    pub fn warmed_up(shared: &'a LimitRows<'a>, scarcest: &[Offer]) -> Result<Self, Doubt> {
        let mut solver = Self::cold(shared, scarcest)?;
        let middle = shared.bidding.bidders.iter().map(|bidder| bidder.offers[bidder.offers.len() / 2]).collect_vec();
        solver.jump(&middle)?;
        solver.merit_order = MeritOrder::new(shared.bidding, &middle);
        if let Some(order) = &mut solver.merit_order {
            order.clear(&middle, None);
        }
        Ok(solver)
    }

    fn cold(shared: &'a LimitRows<'a>, offers: &[Offer]) -> Result<Self, Doubt> {
        let mut solver = Self::new(shared);
        solver.jump(offers).map(|()| solver)
    }

    /// With the balances alone, and nothing solved.
    fn new(shared: &'a LimitRows<'a>) -> Self {
        let (bidding, width) = (shared.bidding, shared.bidding.settlement.cost.len());
        let mut simplex = Simplex::new(
            bidding.market.columns.iter().map(|column| (column.lower, column.upper)),
            bidding.tie_tolerance,
        );
        simplex.network = NetworkRows::new(bidding.market);
        simplex.cost.clone_from(&bidding.settlement.cost);
        let mut solver = Self {
            shared,
            simplex,
            line_check: LineCheck::new(shared),
            held: Vec::new(),
            fixed: Matrix::default(),
            shares: vec![1.0; bidding.bidders.len()],
            ties: TieCache::default(),
            open_prices: OpenPrices::default(),
            merit_order: None,
            by_merit_order: false,
            regions: None,
            by_region: false,
            tableau: None,
            needs_vertex: false,
            dispatch: vec![0.0; width],
            scratch: vec![0.0; width],
            fixed_worth: vec![0.0; padded(bidding.settlement.count_of_fixed_amounts())],
        };
        for place in solver.line_check.balances() {
            solver.add_limit(place);
        }
        solver
    }

    /// Solves a state that may be far from the last one.
    #[inline(never)]
    fn jump(&mut self, offers: &[Offer]) -> Result<(), Doubt> {
        for bidder in 0..offers.len() {
            self.take_bid(bidder, offers);
            self.take_share(bidder, offers);
        }
        self.simplex.recompute_vertex();
        self.simplex.price();
        self.simplex.flip_to_preferred_limits();
        self.simplex.restore_feasibility()?;
        self.simplex.optimise_apart()?;
        self.meet_all_limits()
    }

    #[inline(always)]
    fn take_bid(&mut self, bidder: usize, offers: &[Offer]) {
        let (bidding, bid) = (self.shared.bidding, offers[bidder].bid);
        let (cost, columns) = (&bidding.settlement.cost, bidding.controlled[bidder].iter());
        if bidding.bounds.is_empty() {
            columns.for_each(|&column| self.simplex.cost[column] = bid.price(cost[column]));
        } else {
            columns.for_each(|&column| self.simplex.cost[column] = bidding.price(column, bid));
        }
    }

    /// Returns whether the bidder's quantities changed.
    #[inline(always)]
    fn take_share(&mut self, bidder: usize, offers: &[Offer]) -> bool {
        let bidding = self.shared.bidding;
        let share = offers[bidder].share;
        let changed = share != self.shares[bidder];
        if changed {
            self.shares[bidder] = share;
            self.ties.clear();
            bidding.offer_share(bidder, share, &mut self.scratch);
            bidding.controlled[bidder].iter().for_each(|&column| self.simplex.set_upper(column, self.scratch[column]));
        }
        changed
    }

    /// Adds the limits that the optimum reaches, the worst first, until it is the whole grid's optimum.
    #[inline(never)]
    fn meet_all_limits(&mut self) -> Result<(), Doubt> {
        // A fresh inverse may lead to hundreds of pivots, and so to new drift.
        let mut refreshes = 0;
        while self.line_check.alarm_apart(&self.simplex.value) {
            refreshes += 1;
            if self.add_alarmed_limits() {
                refreshes = 0;
                self.simplex.restore_feasibility()?;
            } else if refreshes > 3 {
                return Err(Doubt);
            } else {
                self.simplex.refresh()?;
            }
            self.simplex.optimise_apart()?;
        }
        Ok(())
    }

    /// After an alarm, adds the worst limits that the simplex lacks, and returns whether there
    /// were any. Most of the others will hold once these do, but in a grid with hundreds of
    /// binding lines, adding one at a time would take too many rounds.
    fn add_alarmed_limits(&mut self) -> bool {
        let before = self.held.len();
        let lacking = self.line_check.alarmed().filter(|&place| !self.held.contains(&self.line_check.limit(place)));
        lacking.take(1 + before / 4).collect_vec().into_iter().for_each(|place| self.add_limit(place));
        self.held.len() > before
    }

    fn add_limit(&mut self, place: usize) {
        let index = self.line_check.limit(place);
        let (limit, row) = (&self.shared.limits[index], self.shared.row(index));
        self.simplex.add_row(row.coefficients.iter().copied(), limit.lower, limit.upper);
        self.simplex.network.iter_mut().for_each(|network| network.push(limit.quantity));
        self.fixed.grow(self.held.len() + 1, row.fixed.len());
        self.fixed.row_mut(self.held.len())[..row.fixed.len()].copy_from_slice(&row.fixed);
        self.held.push(index);
        self.line_check.hand_over(place);
    }

    /// The binding rows with their duals.
    #[inline(always)]
    fn duals(simplex: &Simplex) -> impl Iterator<Item = (usize, f64)> + Clone {
        simplex.basis.rows.iter().map(|&row| (row, simplex.reduced[simplex.width + row]))
    }

    /// The price at a column's node is its bid less its reduced cost.
    #[inline(always)]
    fn column_prices(simplex: &Simplex) -> impl Iterator<Item = f64> {
        simplex.cost.iter().zip(&simplex.reduced).map(|(bid, reduced)| bid - reduced)
    }

    fn node_prices(&self) -> Vec<f64> {
        self.shared.node_factors(Self::duals(&self.simplex).map(|(row, dual)| (self.held[row], dual)))
    }

    /// Whether the last state's profits are affine in the bids for as long as its basis is optimal.
    pub fn is_affine(&self) -> bool {
        !self.open_prices.decide_a_profit
    }

    /// Prepares for a batch of this many states, which differ only along these axes.
    pub fn expect_batch(&mut self, axes: Vec<Axis>, states: usize) {
        self.regions = (!self.has_merit_order()).then(|| Regions::new(axes, self.shares.len(), states));
    }

    pub fn has_regions(&self) -> bool {
        self.regions.is_some()
    }

    /// Takes the states in which one bidder makes these bids in turn, the first of them being that of `offers`. Passes on
    /// those that lie in known regions, up to the first that does not, and returns their number.
    #[inline]
    pub fn fill(&mut self, offers: &[Offer], line: (usize, &[f64]), write: impl FnMut(usize, Figures)) -> usize {
        #[multiversion(targets("x86_64+avx2"))]
        fn fill<W: FnMut(usize, Figures)>(
            regions: &mut Regions,
            offers: &[Offer],
            line: (usize, &[f64]),
            clear: f64,
            write: W,
        ) -> usize {
            regions.fill(offers, line, clear, write)
        }
        let clear = 2.0 * self.simplex.tie_tolerance;
        let filled = self.regions.as_mut().map_or(0, |regions| fill(regions, offers, line, clear, write));
        self.by_region |= filled > 0;
        filled
    }

    /// The steps of the simplex so far.
    pub fn steps(&self) -> usize {
        self.simplex.steps
    }

    pub fn has_merit_order(&self) -> bool {
        self.merit_order.is_some()
    }

    /// Clears a state of a sweep. `changed` is the one bidder by which it differs from the last, if it is a neighbour.
    pub fn record(&mut self, offers: &[Offer], changed: Option<usize>, record: &mut Record) -> Result<(), Doubt> {
        #[multiversion(targets("x86_64+avx2"))]
        fn run(
            solver: &mut Solver,
            offers: &[Offer],
            changed: Option<usize>,
            record: &mut Record,
        ) -> Result<(), Doubt> {
            let was_by_merit_order = solver.by_merit_order;
            solver.by_merit_order = record.ranges.is_none()
                && !solver.needs_vertex
                && solver.settle_by_merit_order(offers, changed.filter(|_| was_by_merit_order), record);
            if solver.by_merit_order {
                return Ok(());
            }
            let was_by_region = std::mem::take(&mut solver.by_region);
            if was_by_region {
                (0..offers.len()).for_each(|bidder| solver.take_bid(bidder, offers));
            }
            match changed.filter(|_| !was_by_merit_order) {
                bidder if solver.tableau.is_some() => {
                    solver.step_in_tableau(bidder.filter(|_| !was_by_region), offers)?
                }
                Some(bidder) => solver.step(bidder, offers)?,
                None => solver.jump(offers)?,
            }
            solver.settle(offers, record)?;
            if solver.regions.is_some() { solver.learn_region(offers) } else { Ok(()) }
        }
        run(self, offers, changed, record)
    }

    /// Returns whether the merit order was enough.
    #[inline(always)]
    fn settle_by_merit_order(&mut self, offers: &[Offer], changed: Option<usize>, record: &mut Record) -> bool {
        let Some(order) = &mut self.merit_order else { return false };
        let Some(price) = order.clear(offers, changed) else { return false };
        // The one row is the balance.
        self.fixed.combine(&mut self.fixed_worth, Onto::Zero, [(0, price)].into_iter());
        record.bill = order.settle(price, &self.fixed_worth, &mut self.scratch, record.profits);
        true
    }

    #[inline(always)]
    fn step(&mut self, bidder: usize, offers: &[Offer]) -> Result<(), Doubt> {
        self.take_bid(bidder, offers);
        if self.take_share(bidder, offers) {
            self.simplex.recompute_vertex();
            self.simplex.restore_feasibility()?;
        }
        if self.simplex.prefers_dual_steps(self.shared.bidding.controlled[bidder].len()) {
            self.simplex.flip_to_preferred_limits();
            self.simplex.restore_feasibility()?;
        }
        self.simplex.optimise()?;
        if self.simplex.moved && self.line_check.alarm(&self.simplex.value) {
            self.meet_all_limits()?;
        }
        Ok(())
    }

    /// From an optimal vertex to the profits and the payment under the rules for prices and ties.
    #[inline(always)]
    fn settle(&mut self, offers: &[Offer], record: &mut Record) -> Result<(), Doubt> {
        let bidding = self.shared.bidding;
        let needs_prices = bidding.market.rules.payment.needs_prices();
        // Prices chosen at a degenerate vertex stay chosen for as long as the basis does.
        if self.simplex.moved {
            self.open_prices.decide_a_profit = false;
            if needs_prices && self.simplex.is_degenerate() {
                self.take_inverse();
                self.choose_prices()?;
            }
        }
        let node_prices = self.open_prices.decide_a_profit.then(|| self.nearest_prices()).transpose()?;
        self.simplex.moved = false;

        let contested = self.simplex.tied && self.tie_matters();
        if contested {
            record.sampled = self.resolve_tie()?;
        }
        record.bill = self.pay(offers, contested, node_prices.as_deref(), record.profits);
        if let Some(ranges) = &mut record.ranges {
            self.find_ranges(contested, record.profits, ranges)?;
        }
        if record.profits.iter().fold(record.bill.cost, |sum, profit| sum + profit).is_finite() {
            Ok(())
        } else {
            Err(Doubt)
        }
    }

    /// Settles the vertex, or the tie that `is_resolved`, at the basis's prices unless others are given.
    #[inline(always)]
    fn pay(&mut self, offers: &[Offer], is_resolved: bool, node_prices: Option<&[f64]>, profits: &mut [f64]) -> Bill {
        let (bidding, simplex) = (self.shared.bidding, &self.simplex);
        let is_reordered = !is_resolved && !bidding.unordered_units.is_empty();
        if is_reordered {
            self.dispatch.copy_from_slice(&simplex.value[..simplex.width]);
            bidding.fill_cheapest_first(&mut self.dispatch, &simplex.upper);
        }
        let (bids, power) = (&simplex.cost, if is_resolved || is_reordered { &self.dispatch } else { &simplex.value });
        if let Some(prices) = node_prices {
            return bidding.settlement.settle_at(offers, bids, &power[..simplex.columns], prices, profits);
        }
        if bidding.market.rules.payment.needs_prices() {
            self.fixed.combine(&mut self.fixed_worth, Onto::Zero, Self::duals(simplex));
        }
        let state =
            Dispatched { offers, bids, power, prices: Self::column_prices(simplex), fixed_worth: &self.fixed_worth };
        bidding.settlement.settle(state, &mut self.scratch, profits)
    }

    #[inline(never)]
    fn find_ranges(&mut self, contested: bool, profits: &[f64], ranges: &mut [[f64; 2]]) -> Result<(), Doubt> {
        ranges.iter_mut().zip(profits).for_each(|(range, &profit)| *range = [profit; 2]);
        if contested {
            // Only tied and marginal columns can move, and each of them earns its bid.
            let (settlement, bids) = (&self.shared.bidding.settlement, &self.simplex.cost);
            let (margins, dispatch) =
                (settlement.margins(bids, bids.iter().copied()).collect_vec(), self.dispatch.clone());
            for (bidder, range) in ranges.iter_mut().enumerate() {
                let spread = self.on_face(Detail::Outputs, |breaker, face| {
                    breaker.profit_spread(&face, bidder, &dispatch, &margins)
                })?;
                *range = spread.map(|gain| profits[bidder] + gain);
            }
        }
        Ok(())
    }
}
