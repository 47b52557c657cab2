//! Clears states one after another, in any order and with any offers: by the fast engine, or where it doubts, by the reference.

use itertools::Itertools;

use super::ties::{Detail, Draw};
use super::{Bidding, Bill, Engine, Offer, Ties, fast, reference};
use crate::base::error::Result;

/// Where an engine writes one state's results.
pub(super) struct Record<'a> {
    pub profits: &'a mut [f64],
    pub ranges: Option<&'a mut [[f64; 2]]>,
    pub bill: Bill,
    pub sampled: bool,
}

/// A state's mean profits, and under the `random` tie rule those of each order of the tied units.
pub(crate) struct Lottery {
    pub profits: Vec<f64>,
    /// Its mean over the draws.
    pub bill: Bill,
    pub draws: Vec<Draw>,
    pub sampled: bool,
}

#[derive(Clone)]
pub(crate) struct Evaluator<'a> {
    pub(super) bidding: &'a Bidding<'a>,
    engine: Engine,
    /// A solved state to start from, and to return to after a doubt.
    start: Option<&'a fast::Solver<'a>>,
    solver: Option<fast::Solver<'a>>,
    /// The state that was cleared last, if the solver stands there, and otherwise empty.
    last: Vec<Offer>,
    /// The states that it has cleared outside a sweep.
    pub clearings: usize,
}

impl Bidding<'_> {
    /// Runs `work` with an evaluator for about this many states, unless some listed state has a shortage.
    pub fn with_evaluator<T>(
        &self,
        engine: Engine,
        states: usize,
        work: impl FnOnce(Evaluator) -> Result<T>,
    ) -> Result<T> {
        // Feasibility depends on quantities alone, so a shortage shows here or nowhere.
        let scarcest = self
            .bidders
            .iter()
            .map(|bidder| bidder.offers.iter().position_min_by(|a, b| a.share.total_cmp(&b.share)).unwrap_or(0));
        let scarcest = self.listed(&scarcest.collect_vec());
        let shared = (engine == Engine::Fast).then(|| fast::LimitRows::new(self, states));
        let start = shared.as_ref().and_then(|shared| fast::Solver::warmed_up(shared, &scarcest).ok());
        if start.is_none() {
            self.refuse_shortage(engine, &self.column_offers(&scarcest))?;
            reference::Optimum::find(self, &self.column_offers(&scarcest))?;
        }
        work(Evaluator {
            bidding: self,
            engine,
            start: start.as_ref(),
            solver: start.clone(),
            last: Vec::new(),
            clearings: 0,
        })
    }
}

impl<'a> Evaluator<'a> {
    pub(super) fn is_fast(&self) -> bool {
        self.start.is_some()
    }

    pub(super) fn has_merit_order(&self) -> bool {
        self.start.is_some_and(fast::Solver::has_merit_order)
    }

    /// Its solver, while that keeps regions.
    #[inline]
    pub(super) fn with_regions(&mut self) -> Option<&mut fast::Solver<'a>> {
        self.solver.as_mut().filter(|solver| solver.has_regions())
    }

    /// Those of the simplex, so far.
    pub(super) fn steps(&self) -> usize {
        self.solver.as_ref().map_or(0, fast::Solver::steps)
    }

    pub(super) fn expect_batch(&mut self, axes: Vec<fast::Axis>, states: usize) {
        if let Some(solver) = &mut self.solver {
            solver.expect_batch(axes, states);
        }
    }

    pub(super) fn gains_by_tableau(&self) -> bool {
        self.start.is_some_and(fast::Solver::gains_by_tableau)
    }

    pub(super) fn use_tableau(&mut self) {
        self.solver.iter_mut().for_each(fast::Solver::use_tableau);
    }

    /// The bidders' listed offers of these numbers.
    pub fn listed(&self, choices: &[usize]) -> Vec<Offer> {
        self.bidding.listed(choices)
    }

    /// Each bidder's mean profit and the consumers' bill, without the draws. The offers need not be listed ones.
    pub fn mean(&mut self, offers: &[Offer]) -> Result<Lottery> {
        let is_new = |&bidder: &usize| self.last.get(bidder) != Some(&offers[bidder]);
        if !(0..offers.len()).filter(is_new).all(|bidder| self.bidding.is_prepared_for(bidder, offers[bidder].bid)) {
            return self.bidding.of_state(offers).with_evaluator(self.engine, 1, |mut fresh| fresh.mean(offers));
        }
        let mut profits = vec![0.0; offers.len()];
        let (bill, sampled) = self.clear(offers, &mut profits, false)?;
        Ok(Lottery { sampled, bill, profits, draws: Vec::new() })
    }

    /// As [`Self::mean`], for bids that lie between listed ones.
    pub fn clear_within_range(&mut self, offers: &[Offer], profits: &mut [f64]) -> Result<Bill> {
        Ok(self.clear(offers, profits, false)?.0)
    }

    /// The same, so that [`Self::next_step`] may follow.
    pub(super) fn clear_at_vertex(&mut self, offers: &[Offer], profits: &mut [f64]) -> Result<Bill> {
        Ok(self.clear(offers, profits, true)?.0)
    }

    /// `None` unless the fast engine cleared the last state.
    pub(super) fn next_step(&mut self, slopes: &[f64], room: f64, span: f64) -> Option<fast::Step> {
        self.solver
            .as_mut()
            .filter(|it| !self.last.is_empty() && it.is_affine())
            .map(|solver| solver.next_step(slopes, room, span))
    }

    /// Returns the bill, and whether the tie rule took a sample.
    fn clear(&mut self, offers: &[Offer], profits: &mut [f64], at_vertex: bool) -> Result<(Bill, bool)> {
        let changed = self.last.iter().zip(offers).positions(|(a, b)| a != b).exactly_one().ok();
        self.last.clear();
        self.clearings += 1;
        self.solver.iter_mut().for_each(|solver| solver.needs_vertex = at_vertex);
        let mut record = Record { profits, ranges: None, bill: Bill::default(), sampled: false };
        if self.record(offers, changed, &mut record)? {
            self.last.extend_from_slice(offers);
        }
        Ok((record.bill, record.sampled))
    }

    /// The same, with the draws.
    pub fn lottery(&mut self, offers: &[Offer]) -> Result<Lottery> {
        let mut lottery = self.mean(offers)?;
        if self.bidding.market.rules.ties == Ties::Random {
            let solver = self.solver.as_mut().filter(|_| self.last == offers);
            lottery.draws = match solver.and_then(|solver| solver.windfalls().ok()) {
                Some(windfalls) => windfalls,
                None => {
                    (self.solver, self.last) = (self.start.cloned(), Vec::new());
                    let bidding = self.bidding.of_state(offers);
                    reference::Optimum::find(&bidding, &bidding.column_offers(offers))?.windfalls()?
                }
            };
            for (_, profits) in &mut lottery.draws {
                profits.iter_mut().zip(&lottery.profits).for_each(|(profit, mean)| *profit += mean);
            }
        }
        Ok(lottery)
    }

    /// Returns whether the fast engine cleared the state. Only then may the next call name the one bidder who `changed`.
    #[inline]
    pub(super) fn record(&mut self, offers: &[Offer], changed: Option<usize>, record: &mut Record) -> Result<bool> {
        let cleared = self.solver.as_mut().is_some_and(|solver| solver.record(offers, changed, record).is_ok());
        if !cleared {
            self.record_by_reference(offers, record)?;
            self.solver = self.start.cloned();
        }
        Ok(cleared)
    }

    fn record_by_reference(&self, offers: &[Offer], record: &mut Record) -> Result<()> {
        let offered = self.bidding.column_offers(offers);
        let optimum = reference::Optimum::find(self.bidding, &offered)?;
        let (resolved, prices) = (optimum.dispatch(Detail::Outputs)?, optimum.prices()?);
        record.bill =
            self.bidding.settlement.settle_at(offers, &offered.price, &resolved.dispatch, &prices, record.profits);
        record.sampled = resolved.sampled;
        for (bidder, range) in record.ranges.iter_mut().flat_map(|ranges| ranges.iter_mut().enumerate()) {
            *range =
                optimum.profit_spread(bidder, &resolved.dispatch, &prices)?.map(|gain| record.profits[bidder] + gain);
        }
        Ok(())
    }
}
