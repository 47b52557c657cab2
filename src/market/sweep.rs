//! Clears every state of a game, in batches on rayon's threads.
//!
//! The batches depend on the game alone and each starts from the same solver state, so the
//! results are the same to the last bit at any thread count.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Mutex;

use itertools::Itertools;
use rayon::iter::{ParallelBridge, ParallelIterator};

use super::ties::Detail;
use super::{Bidding, Engine, fast, reference};
use crate::error::{Error, Result, refuse};
use crate::game::{GrayWalk, Shape};

/// Long enough to hide a batch's cold start, short enough for its results to stay in the cache.
const FAST_BATCHES: (usize, usize) = (32, 4096);
const REFERENCE_BATCHES: (usize, usize) = (1, 16);
/// Enough to keep many threads busy to the end.
const FEWEST_BATCHES: usize = 64;

/// The results of consecutive states.
pub(crate) struct Batch {
    pub states: Range<usize>,
    /// State by state, then bidder by bidder.
    pub profits: Vec<f64>,
    /// Laid out like `profits`: the least and the greatest over all optimal dispatches. Empty unless asked for.
    pub ranges: Vec<[f64; 2]>,
    pub payments: Vec<f64>,
    pub tally: Tally,
}

/// Counts of states that took a special path.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Tally {
    /// The fast engine was in doubt, and the reference engine cleared them.
    pub handed_over: usize,
    /// The `random` rule took a sample of orders.
    pub sampled: usize,
}

/// Where an engine writes one state's results.
pub(super) struct Record<'a> {
    pub profits: &'a mut [f64],
    pub ranges: Option<&'a mut [[f64; 2]]>,
    pub payment: &'a mut f64,
    pub sampled: bool,
}

pub(crate) struct Sweep<'a> {
    pub bidding: Bidding<'a>,
    pub shape: &'a Shape,
    pub engine: Engine,
    pub ranges: bool,
}

impl Sweep<'_> {
    /// Calls `encode` on each batch in parallel, and `deliver` on the results in the states' order.
    pub fn run<T: Send>(
        &self,
        encode: impl Fn(Batch) -> T + Sync,
        deliver: impl FnMut(T) -> Result<()> + Send,
    ) -> Result<Tally> {
        if let Some(unit) = self.ranges.then(|| self.bidding.reversed_unit()).flatten() {
            let id = &self.bidding.market.grid.units[unit].id;
            refuse!(
                "--ranges needs offers that rise with output, and a markup above 2 reverses unit {id}'s negative costs"
            );
        }
        // Feasibility depends on quantities alone, so a shortage shows here or nowhere.
        let scarcest = self
            .bidding
            .bidders
            .iter()
            .map(|bidder| bidder.offers.iter().position_min_by(|a, b| a.share.total_cmp(&b.share)).unwrap_or(0));
        let scarcest = scarcest.collect_vec();
        let plan = (self.engine == Engine::Fast).then(|| fast::Plan::new(&self.bidding, self.shape.states));
        let start = plan.as_ref().and_then(|plan| fast::Solver::warmed_up(plan, &scarcest, self.shape).ok());
        if start.is_none() {
            reference::Optimum::find(&self.bidding, &self.bidding.book(&scarcest))?;
        }

        let (shortest, longest) = if start.is_some() { FAST_BATCHES } else { REFERENCE_BATCHES };
        let boxes = self.shape.boxes((self.shape.states / FEWEST_BATCHES).clamp(shortest, longest));
        let queue = Mutex::new((InOrder { next: 0, waiting: BTreeMap::new(), deliver }, Tally::default()));
        let broken = || Error::failure("a thread stopped in the middle of the sweep");
        boxes.enumerate().par_bridge().try_for_each(|(index, states)| {
            let batch = self.clear_batch(states, start.as_ref())?;
            let (tally, encoded) = (batch.tally, encode(batch));
            let (in_order, total) = &mut *queue.lock().map_err(|_| broken())?;
            total.handed_over += tally.handed_over;
            total.sampled += tally.sampled;
            in_order.push(index, encoded)
        })?;
        Ok(queue.into_inner().map_err(|_| broken())?.1)
    }

    fn clear_batch(&self, states: Range<usize>, start: Option<&fast::Solver>) -> Result<Batch> {
        let bidders = self.bidding.bidders.len();
        let mut walk = GrayWalk::new(self.shape, &states);
        let mut batch = Batch {
            profits: vec![0.0; states.len() * bidders],
            ranges: vec![[0.0; 2]; if self.ranges { states.len() * bidders } else { 0 }],
            payments: vec![0.0; states.len()],
            tally: Tally::default(),
            states,
        };
        let mut solver = start.cloned();
        let mut changed = None;
        loop {
            let place = walk.state - batch.states.start;
            let mut record = Record {
                profits: &mut batch.profits[place * bidders..][..bidders],
                ranges: self.ranges.then(|| &mut batch.ranges[place * bidders..][..bidders]),
                payment: &mut batch.payments[place],
                sampled: false,
            };
            let cleared =
                solver.as_mut().is_some_and(|solver| solver.record(&walk.choices, changed, &mut record).is_ok());
            if !cleared {
                self.record_by_reference(&walk.choices, &mut record)?;
                batch.tally.handed_over += usize::from(self.engine == Engine::Fast);
                solver = start.cloned();
            }
            batch.tally.sampled += usize::from(record.sampled);
            let Some(bidder) = walk.step() else { return Ok(batch) };
            changed = cleared.then_some(bidder);
        }
    }

    fn record_by_reference(&self, choices: &[usize], record: &mut Record) -> Result<()> {
        let book = self.bidding.book(choices);
        let optimum = reference::Optimum::find(&self.bidding, &book)?;
        let (resolved, prices) = (optimum.dispatch(Detail::Outputs)?, optimum.prices()?);
        *record.payment = self.bidding.settle(choices, &book.price, &resolved.dispatch, &prices, record.profits);
        record.sampled = resolved.sampled;
        for (bidder, range) in record.ranges.iter_mut().flat_map(|ranges| ranges.iter_mut().enumerate()) {
            *range =
                optimum.profit_spread(bidder, &resolved.dispatch, &prices)?.map(|gain| record.profits[bidder] + gain);
        }
        Ok(())
    }
}

/// Holds back results that finish early.
struct InOrder<T, F> {
    next: usize,
    waiting: BTreeMap<usize, T>,
    deliver: F,
}

impl<T, F: FnMut(T) -> Result<()>> InOrder<T, F> {
    fn push(&mut self, index: usize, result: T) -> Result<()> {
        self.waiting.insert(index, result);
        while let Some(result) = self.waiting.remove(&self.next) {
            (self.deliver)(result)?;
            self.next += 1;
        }
        Ok(())
    }
}
