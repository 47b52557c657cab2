//! Parts of a case's table with the very numbers that the whole would have.
//!
//! A state's last digit can depend on the way to it. So a part is cut from the whole game's own batches.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::ops::Range;

use itertools::Itertools;
use serde::{Deserialize, Serialize};

use super::{Case, SweepOptions, as_bytes};
use crate::base::error::{Error, Result};
use crate::game::{Game, Shape, restricted_players};
use crate::market::{Batch, Engine, Sweep};
use crate::runtime::cluster::{Cluster, JobKind};
use crate::runtime::progress::Progress;

/// Each job has to set the solver up.
const MOST_JOBS: usize = 64;
const FEWEST_STATES_PER_JOB: usize = 256;

/// The batches that have been cleared, by their first state. The search for a mixed equilibrium asks for them again and again.
#[derive(Default)]
pub(super) struct KeptBatches(RefCell<BTreeMap<usize, Batch>>);

fn batch_with(batches: &BTreeMap<usize, Batch>, state: usize) -> Option<&Batch> {
    batches.range(..=state).next_back().map(|(_, batch)| batch).filter(|batch| batch.states.contains(&state))
}

/// The batches that start among some states.
#[derive(Serialize, Deserialize)]
pub(crate) struct SweepJob {
    starts: Range<usize>,
    engine: Engine,
}

impl SweepJob {
    /// Their profits as little-endian bytes, and the number of states in which the `random` rule took a sample.
    pub fn run(&self, case: &Case) -> Result<(Vec<u8>, usize)> {
        let (mut profits, wanted) = (Vec::new(), |batch: &Range<usize>| self.starts.contains(&batch.start));
        let sampled = case.sweep_some(self.engine, &wanted, &|_, _| {}, |batch| {
            profits.extend(as_bytes(batch.profits));
            Ok(())
        })?;
        Ok((profits, sampled))
    }
}

impl Case {
    fn sweep_some(
        &self,
        engine: Engine,
        wanted: &(dyn Fn(&Range<usize>) -> bool + Sync),
        progress: Progress,
        take: impl FnMut(Batch) -> Result<()> + Send,
    ) -> Result<usize> {
        let (players, shape) = (self.players(), self.shape()?);
        let sweep = Sweep { bidding: self.bidding(&players), shape: &shape, engine, ranges: false, wanted };
        self.run_sweep(&sweep, progress, |batch| batch, take).map(|tally| tally.sampled)
    }

    /// The table in which each firm has only the listed choices.
    pub(super) fn exact_part(&self, choices: &[Vec<usize>], engine: Engine, kept: &KeptBatches) -> Result<Game> {
        let players = restricted_players(&self.players(), choices);
        let (whole, shape) = (self.shape()?, Shape::of(&players)?);
        if choices == whole.choices_in(&(0..whole.states)) {
            return Ok(self.payoffs_of(players, SweepOptions::quiet(engine))?.game);
        }
        let (states, kept) = (whole.states_among(choices), &mut *kept.0.borrow_mut());
        let lacking = states.iter().copied().filter(|&state| batch_with(kept, state).is_none()).sorted().collect_vec();
        if !lacking.is_empty() {
            let is_wanted = |batch: &Range<usize>| {
                lacking.get(lacking.partition_point(|&state| state < batch.start)).is_some_and(|it| batch.contains(it))
            };
            self.sweep_some(engine, &is_wanted, &|_, _| {}, |batch| {
                kept.insert(batch.states.start, batch);
                Ok(())
            })?;
        }
        let (firms, mut profits, mut payments) = (players.len(), Vec::new(), Vec::new());
        for state in states {
            let batch = batch_with(kept, state).ok_or_else(|| Error::internal("a sweep left out a state"))?;
            profits.extend_from_slice(&batch.profits[(state - batch.states.start) * firms..][..firms]);
            payments.push(batch.payments[state - batch.states.start]);
        }
        Ok(Game { players, shape, profits, payments })
    }

    /// Passes on every state's profits in order, as [`SweepJob::run`] gives them. Returns the count of sampled states.
    pub(crate) fn stream_profits(
        &self,
        engine: Engine,
        cluster: Option<&Cluster>,
        progress: Progress,
        mut take: impl FnMut(&[u8]) -> Result<()> + Send,
    ) -> Result<usize> {
        let Some(cluster) = cluster else {
            return self.sweep_some(engine, &|_| true, progress, |batch| take(&as_bytes(batch.profits)));
        };
        let (states, mut sampled) = (self.shape()?.states, 0);
        let length = states.div_ceil(MOST_JOBS).max(FEWEST_STATES_PER_JOB);
        let jobs = (0..states).step_by(length).map(|start| SweepJob { starts: start..start + length, engine });
        cluster.map(JobKind::Sweep, jobs, |(profits, count): (Vec<u8>, usize)| {
            sampled += count;
            take(&profits)
        })?;
        Ok(sampled)
    }
}
