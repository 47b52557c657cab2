//! Clears every state of a game, in batches on rayon's threads.
//!
//! The batches depend on the game alone and each starts from the same solver state, so the
//! results are the same to the last bit at any thread count.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::{Mutex, MutexGuard};

use itertools::Itertools;
use rayon::iter::{ParallelBridge, ParallelIterator};

use super::evaluator::{Evaluator, Record};
use super::fast::Axis;
use super::supply_curves::SupplyCurves;
use super::{Bidding, Bill, Engine, Offer, Purchase, Ties};
use crate::base::error::{Error, Result};
use crate::game::{GrayWalk, Line, Shape};
use crate::runtime::session::check_cancelled;

/// The states of a batch, times the square of the market's size. It is then long enough to hide its cold start and to
/// meet the same bases again.
const WORK_OF_BATCH: usize = 5_000_000_000;
/// The fewest and the most states of a batch, and the most numbers in its results.
const FAST_BATCHES: (usize, usize) = (32, 1 << 15);
const MERIT_ORDER_BATCHES: (usize, usize) = (1024, 4096);
const REFERENCE_BATCHES: (usize, usize) = (1, 16);
const MOST_NUMBERS: usize = 1 << 19;
/// Where the game still has many batches. A longer one meets more of its regions again.
const LONGEST_BATCH: usize = 1 << 17;
const SHORTEST_FOR_REGIONS: usize = 256;
/// Enough to keep many threads busy to the end, and what is accepted where that would make batches too short.
const FEWEST_BATCHES: (usize, usize) = (64, 8);
/// A trial of the bidders' steps takes so many on each of so many lines, and at most a hundredth of the states.
const TRIAL: (usize, usize) = (8, 4);

/// The results of consecutive states.
pub(crate) struct Batch {
    pub states: Range<usize>,
    /// State by state, then bidder by bidder.
    pub profits: Vec<f64>,
    /// Laid out like `profits`: the least and the greatest over all optimal dispatches. Empty unless asked for.
    pub ranges: Vec<[f64; 2]>,
    /// The consumers' cost.
    pub payments: Vec<f64>,
    /// Empty where demand is fixed.
    pub purchases: Vec<Purchase>,
    pub tally: Tally,
}

impl Batch {
    #[inline(always)]
    fn set_bill(&mut self, place: usize, bill: Bill) {
        self.payments[place] = bill.cost;
        if let Some(purchase) = self.purchases.get_mut(place) {
            *purchase = bill.purchase;
        }
    }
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
    /// Which of the batches to clear.
    pub wanted: &'a (dyn Fn(&Range<usize>) -> bool + Sync),
}

impl Sweep<'_> {
    /// Calls `encode` on each batch in parallel, and `deliver` on the results in the states' order.
    pub fn run<T: Send>(
        &self,
        encode: impl Fn(Batch) -> T + Sync,
        deliver: impl FnMut(T) -> Result<()> + Send,
    ) -> Result<Tally> {
        if self.ranges {
            self.bidding.require_rising_offers("`ranges`")?;
        }
        self.bidding
            .with_evaluator(self.engine, self.shape.states, |evaluator| self.run_from(&evaluator, encode, deliver))
    }

    fn run_from<T: Send>(
        &self,
        start: &Evaluator,
        encode: impl Fn(Batch) -> T + Sync,
        deliver: impl FnMut(T) -> Result<()> + Send,
    ) -> Result<Tally> {
        let (boxes, order) = (self.shape.boxes(self.batch_length(start)), self.order_of_bidders(start)?);
        let is_affine = (0..self.bidding.bidders.len()).map(|bidder| self.bidding.is_affine(bidder)).collect_vec();
        // Once glibc has freed a block this large, it keeps the batches' memory in place of faulting it in for each anew.
        drop(std::hint::black_box(Vec::<f64>::with_capacity(4 * MOST_NUMBERS)));
        // Other tie rules would leave many states to the simplex, which is quicker on a Gray walk.
        let has_curves = start.has_merit_order() && !self.ranges && self.bidding.market.rules.ties == Ties::ProRata;
        let curves = has_curves.then(|| SupplyCurves::new(&self.bidding, self.shape.states)).flatten();
        let has_only_prices =
            self.bidding.bidders.iter().all(|it| it.offers.iter().map(|offer| offer.share).all_equal());
        let has_tableau = has_only_prices && !self.ranges && start.gains_by_tableau();
        let queue = InOrder { waiting: Mutex::default(), writer: Mutex::new((0, deliver)) };
        let tallies = boxes.filter(self.wanted).enumerate().par_bridge().map(|(index, states)| {
            check_cancelled()?;
            let mut evaluator = start.clone();
            if let Some(axes) = self.axes(&states, &is_affine) {
                evaluator.expect_batch(axes, states.len());
            }
            if has_tableau {
                evaluator.use_tableau();
            }
            let batch = match &curves {
                Some(curves) => self.clear_by_curves(states, curves, evaluator)?,
                None => self.clear_batch(states, &order, evaluator)?,
            };
            let tally = batch.tally;
            queue.push(index, encode(batch)).map(|()| tally)
        });
        let add = |a: Tally, b: Tally| {
            Ok(Tally { handed_over: a.handed_over + b.handed_over, sampled: a.sampled + b.sampled })
        };
        let total = tallies.try_reduce(Tally::default, add)?;
        queue.deliver_ready(&mut *lock(&queue.writer)?).map(|()| total)
    }

    fn batch_length(&self, start: &Evaluator) -> usize {
        let (shortest, longest) = match start.is_fast() {
            true if start.has_merit_order() => MERIT_ORDER_BATCHES,
            true => (FAST_BATCHES.0, (self.shape.states / FEWEST_BATCHES.0).clamp(FAST_BATCHES.1, LONGEST_BATCH)),
            false => REFERENCE_BATCHES,
        };
        let worthwhile = (WORK_OF_BATCH / self.bidding.market.size().pow(2)).min(self.shape.states / FEWEST_BATCHES.1);
        let length = (self.shape.states / FEWEST_BATCHES.0).min(4096).max(worthwhile);
        length.min(MOST_NUMBERS / self.bidding.bidders.len().max(1)).clamp(shortest, longest)
    }

    /// Those whose steps took the fewest pivots in a trial come first, and so take nearly all the steps of the walk.
    fn order_of_bidders(&self, start: &Evaluator) -> Result<Vec<usize>> {
        let (sizes, (steps, lines)) = (&self.shape.sizes, TRIAL);
        let (mut work, active) = (vec![0; sizes.len()], sizes.iter().positions(|&size| size > 1).collect_vec());
        if start.is_fast() && !start.has_merit_order() && self.shape.states >= 100 * steps * lines * active.len() {
            let (mut evaluator, mut profits) = (start.clone(), vec![0.0; sizes.len()]);
            for (line, &bidder) in (0..lines).cartesian_product(&active) {
                let (size, steps) = (sizes[bidder], steps.min(sizes[bidder]));
                let mut choices = sizes
                    .iter()
                    .zip(0..)
                    .map(|(size, other)| (2 * ((line + other) % lines) + 1) * size / (2 * lines))
                    .collect_vec();
                let mut before = 0;
                for step in 0..steps {
                    choices[bidder] = (size - steps) * line / (lines - 1) + step;
                    evaluator.clear_within_range(&self.bidding.listed(&choices), &mut profits)?;
                    before = if step == 0 { evaluator.steps() } else { before };
                }
                work[bidder] += 1000 * evaluator.steps().saturating_sub(before) / (steps * lines);
            }
        }
        // Below one pivot a step, it is worth more to write the states in their own order.
        Ok((0..sizes.len()).rev().sorted_by_key(|&bidder| work[bidder].max(1000)).collect())
    }

    /// The bidders that vary within a batch, unless it is too short for regions or some offer is not affine in its bid.
    fn axes(&self, states: &Range<usize>, is_affine: &[bool]) -> Option<Vec<Axis>> {
        let choices = self.shape.choices(states.start).zip(self.shape.choices(states.end - 1)).enumerate();
        let axis = |(bidder, (first, last)): (usize, (usize, usize))| {
            let offers = self.bidding.bidders[bidder].offers[first..=last].iter().copied();
            let (lowest, highest) = offers.minmax_by(|a, b| a.bid.value.total_cmp(&b.bid.value)).into_option()?;
            (is_affine[bidder] && lowest.bid.value < highest.bid.value)
                .then_some(Axis { bidder, ends: [lowest, highest] })
        };
        (!self.ranges && states.len() >= SHORTEST_FOR_REGIONS)
            .then(|| choices.filter(|(_, it)| it.0 < it.1).map(axis).collect())?
    }

    fn blank_batch(&self, states: Range<usize>) -> Batch {
        let (numbers, responds) =
            (states.len() * self.bidding.bidders.len(), self.bidding.market.has_responsive_demand());
        Batch {
            profits: vec![0.0; numbers],
            ranges: vec![[0.0; 2]; if self.ranges { numbers } else { 0 }],
            payments: vec![0.0; states.len()],
            purchases: vec![Purchase::default(); if responds { states.len() } else { 0 }],
            tally: Tally::default(),
            states,
        }
    }

    /// Returns whether the fast engine cleared it.
    #[inline(always)]
    fn clear_state(
        &self,
        (batch, place): (&mut Batch, usize),
        offers: &[Offer],
        changed: Option<usize>,
        evaluator: &mut Evaluator,
    ) -> Result<bool> {
        let bidders = offers.len();
        let mut record = Record {
            profits: &mut batch.profits[place * bidders..][..bidders],
            ranges: self.ranges.then(|| &mut batch.ranges[place * bidders..][..bidders]),
            bill: Bill::default(),
            sampled: false,
        };
        let cleared = evaluator.record(offers, changed, &mut record)?;
        batch.tally.handed_over += usize::from(!cleared && self.engine == Engine::Fast);
        batch.tally.sampled += usize::from(record.sampled);
        let bill = record.bill;
        batch.set_bill(place, bill);
        Ok(cleared)
    }

    fn clear_by_curves(&self, states: Range<usize>, curves: &SupplyCurves, mut evaluator: Evaluator) -> Result<Batch> {
        let (bidders, mut batch) = (self.bidding.bidders.len(), self.blank_batch(states.clone()));
        let (mut walk, mut offers) = (curves.walk(&self.shape.choices(states.start).collect_vec()), Vec::new());
        for (place, state) in states.enumerate() {
            if let Some(bill) = walk.settle(&mut batch.profits[place * bidders..][..bidders]) {
                batch.set_bill(place, bill);
            } else {
                offers.clear();
                offers
                    .extend(self.bidding.bidders.iter().zip(self.shape.choices(state)).map(|(it, own)| it.offers[own]));
                self.clear_state((&mut batch, place), &offers, None, &mut evaluator)?;
            }
            walk.step();
        }
        Ok(batch)
    }

    fn clear_batch(&self, states: Range<usize>, order: &[usize], mut evaluator: Evaluator) -> Result<Batch> {
        let bidders = self.bidding.bidders.len();
        let (mut walk, mut batch) = (GrayWalk::new(self.shape, &states, order), self.blank_batch(states));
        let (mut offers, mut changed) = (self.bidding.listed(&walk.choices), None);
        // The bids of the bidder that moves most often, in the order of each way through them.
        let lines = walk.runner().map(|(runner, choices)| {
            let rising = self.bidding.bidders[runner].offers[choices].iter().map(|offer| offer.bid.value).collect_vec();
            (runner, [rising.iter().copied().rev().collect_vec(), rising])
        });
        let offer_of = |bidder: usize, walk: &GrayWalk| self.bidding.bidders[bidder].offers[walk.choices[bidder]];
        loop {
            let mut is_filled = false;
            if let (Some(solver), Some((runner, bids))) = (evaluator.with_regions(), &lines) {
                let (first, Line { steps, stride }) = (walk.state - batch.states.start, walk.line());
                let bids = &bids[usize::from(stride > 0)];
                let filled = solver.fill(&offers, (*runner, &bids[bids.len() - 1 - steps..]), |step, figures| {
                    let place = first.wrapping_add_signed(step as isize * stride);
                    let bill = figures.settle(&mut batch.profits[place * bidders..][..bidders]);
                    batch.set_bill(place, bill);
                });
                walk.skip(filled.min(steps));
                (offers[*runner], is_filled) = (offer_of(*runner, &walk), filled > steps);
            }
            let place = walk.state - batch.states.start;
            let cleared = is_filled || self.clear_state((&mut batch, place), &offers, changed, &mut evaluator)?;
            let Some(bidder) = walk.step() else { return Ok(batch) };
            (offers[bidder], changed) = (offer_of(bidder, &walk), cleared.then_some(bidder));
        }
    }
}

/// Holds back results that finish early. Whichever thread finds the writer idle delivers, and the others go on clearing.
struct InOrder<T, F> {
    waiting: Mutex<BTreeMap<usize, T>>,
    /// The index that is due, and where results go.
    writer: Mutex<(usize, F)>,
}

fn lock<T>(mutex: &Mutex<T>) -> Result<MutexGuard<'_, T>> {
    mutex.lock().map_err(|_| Error::internal("a thread stopped in the middle of the sweep"))
}

impl<T, F: FnMut(T) -> Result<()>> InOrder<T, F> {
    fn push(&self, index: usize, result: T) -> Result<()> {
        let mut waiting = lock(&self.waiting)?;
        waiting.insert(index, result);
        // Behind a slow disk, wait rather than fill the memory.
        let must_wait = waiting.len() > 4 * rayon::current_num_threads();
        drop(waiting);
        let writer = if must_wait { Some(lock(&self.writer)?) } else { self.writer.try_lock().ok() };
        writer.map_or(Ok(()), |mut writer| self.deliver_ready(&mut writer))
    }

    fn deliver_ready(&self, (due, deliver): &mut (usize, F)) -> Result<()> {
        loop {
            let Some(result) = lock(&self.waiting)?.remove(due) else { return Ok(()) };
            deliver(result)?;
            *due += 1;
        }
    }
}
