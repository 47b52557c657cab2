//! `tacit audit`: which kind of audit, and with which report.

use std::path::Path;

use itertools::EitherOrBoth::{Both, Left, Right};
use itertools::Itertools;

use super::arguments::AuditArguments;
use super::flags::as_argument;
use super::terminal::{discard_drafts_on_interrupt, warn, with_progress};
use crate::audit::{Audit, AuditOptions, audit_table, audit_table_of_case};
use crate::case::Source;
use crate::error::{Error, Result};
use crate::game::{Game, Tolerance};
use crate::input;
use crate::output::{WholeFile, report_html, shell_words};
use crate::remedy::{Baseline, RemedyOptions, remedies_from};
use crate::report::{MarketReport, Report};

impl AuditArguments {
    /// Writes the report too, if one is asked for.
    pub fn run(&self, seed: u64) -> Result<Audit> {
        let (flags, engine) = (&self.flags, self.flags.engine);
        let load_case = || super::load(&self.input, flags, seed);
        let subject = match &self.payoffs {
            Some(table) => Both(load_case()?, load_table(table)?),
            None if input::is_table(&self.input) => {
                Right(self.refuse_case_flags(seed).and_then(|()| load_table(&self.input))?)
            }
            None => Left(load_case()?),
        };
        let (case, source) = (subject.as_ref().left(), subject.as_ref().right().map(|table| &table.1));

        // A report that cannot be written should show before the long part.
        let inputs = case.iter().flat_map(|case| &case.sources).chain(source).cloned().collect_vec();
        let draft = self.html.as_ref().map(|path| {
            discard_drafts_on_interrupt();
            WholeFile::create(path, &inputs)
        });
        let draft = draft.transpose()?;

        let pair = self.pair.clone().and_then(|pair| pair.try_into().ok());
        let options = AuditOptions { engine, limit: self.limit, sensitivity: self.sensitivity, pair };
        let (audit, remedies) = match &subject {
            Both(case, (table, _)) => {
                (with_progress("states", |bar| audit_table_of_case(case, table, &options, bar))?, None)
            }
            Left(case) => {
                let baseline = with_progress("states", |bar| Baseline::new(case, &options, bar))?;
                let options = RemedyOptions { budget: self.budget, strict: false, engine };
                let search = |_| with_progress("remedies", |bar| remedies_from(&baseline, &options, bar));
                let remedies = draft.as_ref().map(search).transpose()?;
                (baseline.audit, remedies)
            }
            Right((table, _)) => {
                (audit_table(table, Tolerance(flags.options(seed).settings().tolerance), &options)?, None)
            }
        };
        if let Some(mut draft) = draft {
            let market = case.map(|case| MarketReport::new(case, &audit, remedies, engine)).transpose()?;
            let report = Report { audit: &audit, market, table: source, command: self.command(seed) };
            draft.write(report_html(&report).as_bytes())?;
            draft.finish()?;
        }
        Ok(audit)
    }

    fn refuse_case_flags(&self, seed: u64) -> Result<()> {
        match self.flags.market_words().into_iter().chain(self.sensitivity.then(|| "--sensitivity".to_owned())).next() {
            Some(flag) => {
                Err(Error::input(format_args!("{flag} applies to a case, and this is a payoff table"))
                    .in_file(&self.input))
            }
            None => self.flags.options(seed).check(),
        }
    }

    fn command(&self, seed: u64) -> String {
        let mut words = self.flags.command("audit", &self.input, seed);
        words.extend(self.payoffs.iter().flat_map(|table| ["--payoffs".to_owned(), as_argument(table)]));
        words.extend(self.sensitivity.then(|| "--sensitivity".to_owned()));
        words.extend(["--html".to_owned(), "report.html".to_owned()]);
        words.extend(self.pair.iter().flat_map(|pair| ["--pair".to_owned()].into_iter().chain(pair.clone())));
        words.extend(self.budget.iter().flat_map(|budget| ["--budget".to_owned(), budget.to_string()]));
        shell_words(&words)
    }
}

fn load_table(path: &Path) -> Result<(Game, Source)> {
    let mut warnings = Vec::new();
    input::read_payoff_table(path, &mut warnings).inspect(|_| warn(&warnings))
}
