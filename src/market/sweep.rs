//! Clears every state of a game, in batches on rayon's threads.
//!
//! The batches depend on the game alone and each starts from the same solver state, so the
//! results are the same to the last bit at any thread count.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Mutex;

use rayon::iter::{ParallelBridge, ParallelIterator};

use super::probe::{Probe, Record};
use super::{Bidding, Engine};
use crate::error::{Error, Result};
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
        if self.ranges {
            self.bidding.require_rising_offers("--ranges")?;
        }
        self.bidding.with_probe(self.engine, self.shape.states, |probe| self.run_from(&probe, encode, deliver))
    }

    fn run_from<T: Send>(
        &self,
        start: &Probe,
        encode: impl Fn(Batch) -> T + Sync,
        deliver: impl FnMut(T) -> Result<()> + Send,
    ) -> Result<Tally> {
        let (shortest, longest) = if start.is_fast() { FAST_BATCHES } else { REFERENCE_BATCHES };
        let boxes = self.shape.boxes((self.shape.states / FEWEST_BATCHES).clamp(shortest, longest));
        let queue = Mutex::new((InOrder { next: 0, waiting: BTreeMap::new(), deliver }, Tally::default()));
        let broken = || Error::failure("a thread stopped in the middle of the sweep");
        boxes.enumerate().par_bridge().try_for_each(|(index, states)| {
            let batch = self.clear_batch(states, start.clone())?;
            let (tally, encoded) = (batch.tally, encode(batch));
            let (in_order, total) = &mut *queue.lock().map_err(|_| broken())?;
            total.handed_over += tally.handed_over;
            total.sampled += tally.sampled;
            in_order.push(index, encoded)
        })?;
        Ok(queue.into_inner().map_err(|_| broken())?.1)
    }

    fn clear_batch(&self, states: Range<usize>, mut probe: Probe) -> Result<Batch> {
        let bidders = self.bidding.bidders.len();
        let mut walk = GrayWalk::new(self.shape, &states);
        let mut batch = Batch {
            profits: vec![0.0; states.len() * bidders],
            ranges: vec![[0.0; 2]; if self.ranges { states.len() * bidders } else { 0 }],
            payments: vec![0.0; states.len()],
            tally: Tally::default(),
            states,
        };
        let mut changed = None;
        loop {
            let place = walk.state - batch.states.start;
            let mut record = Record {
                profits: &mut batch.profits[place * bidders..][..bidders],
                ranges: self.ranges.then(|| &mut batch.ranges[place * bidders..][..bidders]),
                payment: &mut batch.payments[place],
                sampled: false,
            };
            let cleared = probe.record(&walk.choices, changed, &mut record)?;
            batch.tally.handed_over += usize::from(!cleared && self.engine == Engine::Fast);
            batch.tally.sampled += usize::from(record.sampled);
            let Some(bidder) = walk.step() else { return Ok(batch) };
            changed = cleared.then_some(bidder);
        }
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
