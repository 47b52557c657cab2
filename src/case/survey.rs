//! Classifies every state of a case: in memory where the table is small, and otherwise in slabs.

use std::path::Path;

use super::parts::KeptBatches;
use super::{Case, Payoffs, SweepOptions};
use crate::base::error::Result;
use crate::game::{Game, Shape, SlabJob, Survey, SurveyOptions};
use crate::market::Engine;
use crate::runtime::checkpoint::Checkpoint;
use crate::runtime::cluster::Cluster;
use crate::runtime::progress::Progress;

/// 256 MiB. A larger table is cleared twice instead of being kept.
const MOST_NUMBERS_KEPT: usize = 1 << 25;

pub(crate) struct Surveyed {
    pub survey: Survey,
    /// `None` if it was too large to keep.
    pub table: Option<Game>,
    /// The states in which the `random` rule took a sample of orders.
    pub sampled: usize,
}

impl Surveyed {
    /// The game in which each firm has only the listed choices.
    pub fn part(&self, case: &Case, engine: Engine, choices: &[Vec<usize>]) -> Result<Game> {
        match &self.table {
            Some(table) => table.restricted(choices),
            None => Ok(case.slab(choices, true, SweepOptions::quiet(engine), &KeptBatches::default())?.0),
        }
    }
}

pub(crate) fn fits_in_memory(shape: &Shape) -> bool {
    shape.states * (shape.sizes.len() + 1) <= MOST_NUMBERS_KEPT
}

/// Either makes a survey go in slabs, whatever its size.
#[derive(Clone, Copy, Default)]
pub(crate) struct SlabOptions<'a> {
    pub checkpoint: Option<&'a Path>,
    pub cluster: Option<&'a Cluster>,
}

impl<'a> SlabOptions<'a> {
    /// A cluster only for a table too large to keep, since work that follows the survey needs the table.
    pub fn where_needed(case: &Case, cluster: Option<&'a Cluster>) -> Self {
        Self { checkpoint: None, cluster: cluster.filter(|_| case.shape().is_ok_and(|shape| !fits_in_memory(&shape))) }
    }
}

impl Case {
    pub(crate) fn survey(
        &self,
        survey_options: &SurveyOptions,
        options: SweepOptions,
        slabs: SlabOptions,
    ) -> Result<Surveyed> {
        let players = self.players();
        if fits_in_memory(&self.shape()?) && slabs.checkpoint.is_none() && slabs.cluster.is_none() {
            let Payoffs { game, tally, .. } = self.payoffs_of(players, options)?;
            return Ok(Surveyed {
                survey: Survey::of_table(&game, survey_options)?,
                table: Some(game),
                sampled: tally.sampled,
            });
        }
        self.require_supply(options.engine)?;
        let run = format!(
            "audit in slabs; {}; {}; {}",
            options.engine,
            survey_options.limit.min(u32::MAX as usize),
            survey_options.bounds
        );
        let mut checkpoint = Checkpoint::open(slabs.checkpoint.map(|path| (path, self.hasher(&run).finish())))?;
        let kept = KeptBatches::default();
        let slab = |choices: &[Vec<usize>], final_figures, progress: Progress| {
            self.slab(choices, final_figures, SweepOptions { progress, ..options }, &kept)
        };
        let (survey, sampled) =
            Survey::in_slabs(&players, survey_options, &slab, &mut checkpoint, slabs.cluster, options.progress)?;
        checkpoint.finish().map(|()| Surveyed { survey, table: None, sampled })
    }

    pub(crate) fn survey_slab(&self, job: SlabJob, engine: Engine) -> Result<Vec<u8>> {
        let slab = |choices: &[Vec<usize>], final_figures, _: Progress| {
            self.slab(choices, final_figures, SweepOptions::quiet(engine), &KeptBatches::default())
        };
        job.run(&self.players(), &slab, &|_, _| {})
    }

    /// A game that could also be surveyed in memory must get the same final figures, to the last digit.
    fn slab(
        &self,
        choices: &[Vec<usize>],
        final_figures: bool,
        options: SweepOptions,
        kept: &KeptBatches,
    ) -> Result<(Game, usize)> {
        if final_figures && fits_in_memory(&self.shape()?) {
            return self.exact_part(choices, options.engine, kept).map(|game| (game, 0));
        }
        self.part(choices, options).map(|part| (part.game, part.tally.sampled))
    }

    /// Finds a shortage now that would otherwise show in some late slab.
    pub(crate) fn require_supply(&self, engine: Engine) -> Result<()> {
        self.bidding(&self.players()).with_evaluator(engine, 1, |_| Ok(())).map_err(|error| self.blame(error))
    }
}
