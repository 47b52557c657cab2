//! Classifies every state of a case: in memory where the table is small, and otherwise in slabs.

use std::path::Path;

use super::{Case, Payoffs, SweepOptions};
use crate::error::Result;
use crate::game::{Game, Progress, Shape, Survey, Terms};
use crate::journal::Journal;
use crate::market::Engine;

/// 128 MiB. A larger table is cleared twice instead of being kept.
const MOST_NUMBERS_KEPT: usize = 1 << 24;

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
            None => Ok(case.part(choices, SweepOptions::quiet(engine))?.game),
        }
    }
}

pub(crate) fn fits_in_memory(shape: &Shape) -> bool {
    shape.states * (shape.sizes.len() + 1) <= MOST_NUMBERS_KEPT
}

impl Case {
    pub(crate) fn survey(&self, terms: &Terms, options: SweepOptions, checkpoint: Option<&Path>) -> Result<Surveyed> {
        let players = self.players();
        if fits_in_memory(&self.shape()?) && checkpoint.is_none() {
            let Payoffs { game, tally } = self.payoffs_of(players, options)?;
            return Ok(Surveyed { survey: Survey::of_table(&game, terms)?, table: Some(game), sampled: tally.sampled });
        }
        self.require_supply(options.engine)?;
        let run = format!("audit; {}; {}; {}", options.engine, terms.limit.min(u32::MAX as usize), terms.bounds);
        let mut journal = Journal::open(checkpoint.map(|path| (path, self.hasher(&run).finish())))?;
        let slab = |choices: &[Vec<usize>], progress: Progress| {
            self.part(choices, SweepOptions { progress, ..options }).map(|part| (part.game, part.tally.sampled))
        };
        let (survey, sampled) = Survey::in_slabs(&players, terms, &slab, &mut journal, options.progress)?;
        journal.finish().map(|()| Surveyed { survey, table: None, sampled })
    }

    /// Finds a shortage now that would otherwise show in some late slab.
    pub(crate) fn require_supply(&self, engine: Engine) -> Result<()> {
        self.bidding(&self.players()).with_probe(engine, 1, |_| Ok(())).map_err(|error| self.blame(error))
    }
}
