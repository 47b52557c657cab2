//! `tacit audit`: which kind of audit, and with which files beside it.

use std::path::Path;

use super::arguments::{Arguments, AuditArguments};
use super::drafts::{draft, finish, require_distinct};
use super::flags::as_argument;
use super::terminal::{warn, with_progress};
use super::{load, replay_command, show};
use crate::audit::{Audit, AuditOptions, HourlyAudit, audit_hours_with_progress, audit_table, audit_table_of_case};
use crate::case::{Case, Hour, Source};
use crate::error::{Error, Result, refuse};
use crate::game::{Game, Tolerance};
use crate::input::{self, extension};
use crate::output::{self, WholeFile, report_html, shell_words};
use crate::remedy::{Baseline, RemedyOptions, remedies_from};
use crate::report::{MarketReport, Report};

impl AuditArguments {
    pub fn run(&self, arguments: &Arguments) -> Result<()> {
        let (flags, seed) = (&self.flags, arguments.seed);
        require_distinct([&self.output, &self.html, &self.checkpoint], "--output, --html and --checkpoint")?;
        let bare_table = self.payoffs.is_none() && input::is_table(&self.input);
        if !bare_table && (self.all_hours || (flags.loads.is_some() && flags.hour.is_none())) {
            return self.of_hours(arguments);
        }
        if self.output.is_some() {
            refuse!(
                "--output writes a table of hours, and needs --loads or --all-hours; tacit payoffs writes the states"
            );
        }
        let audit = if bare_table { self.of_table(seed)? } else { self.of_case(seed)? };
        let replay = audit.replay.as_ref().map(|state| replay_command(&self.input, flags, seed, state));
        show(arguments, &audit, &audit.warnings, |audit| output::audit_text(audit, replay.as_deref()))
    }

    fn options(&self) -> AuditOptions {
        AuditOptions {
            limit: self.limit,
            sensitivity: self.sensitivity,
            checkpoint: self.checkpoint.clone(),
            heat_map: self.html.is_some(),
            pair: self.pair.clone().and_then(|pair| pair.try_into().ok()),
            ..AuditOptions::on(self.flags.engine)
        }
    }

    fn of_table(&self, seed: u64) -> Result<Audit> {
        let own = [
            ("--sensitivity", self.sensitivity),
            ("--all-hours", self.all_hours),
            ("--checkpoint", self.checkpoint.is_some()),
        ];
        let own = own.into_iter().filter(|flag| flag.1).map(|flag| flag.0.to_owned());
        if let Some(flag) = self.flags.market_words().into_iter().chain(own).next() {
            return Err(
                Error::input(format_args!("{flag} applies to a case, and this is a payoff table")).in_file(&self.input)
            );
        }
        let options = self.flags.options(seed);
        options.check()?;
        let (table, source) = load_table(&self.input)?;
        let draft = draft(&self.html, [&source])?;
        // Gambit compares payoffs exactly.
        let usual = if extension(&self.input) == "nfg" { Tolerance::EXACT } else { Tolerance::DEFAULT };
        let audit = audit_table(&table, options.tolerance.map_or(usual, Tolerance), &self.options())?;
        let report =
            Report { hours: None, audit: &audit, market: None, table: Some(&source), command: self.command(seed) };
        finish(draft, || Ok(report_html(&report).into_bytes())).map(|()| audit)
    }

    fn of_case(&self, seed: u64) -> Result<Audit> {
        let case = load(&self.input, &self.flags, seed)?;
        let Some(path) = &self.payoffs else {
            return self.with_report(&case, &self.options(), draft(&self.html, &case.sources)?, None, seed);
        };
        let (table, source) = load_table(path)?;
        let draft = draft(&self.html, case.sources.iter().chain([&source]))?;
        let audit = with_progress(|bar| audit_table_of_case(&case, &table, &self.options(), bar))?;
        let page = || {
            let market = Some(MarketReport::new(&case, &audit, None, self.flags.engine)?);
            Ok(report_html(&Report {
                hours: None,
                audit: &audit,
                market,
                table: Some(&source),
                command: self.command(seed),
            })
            .into_bytes())
        };
        finish(draft, page).map(|()| audit)
    }

    fn of_hours(&self, arguments: &Arguments) -> Result<()> {
        if self.payoffs.is_some() {
            refuse!("--payoffs takes one hour; choose it with --hour");
        }
        if let Some(path) = self.output.as_ref().filter(|path| extension(path) != "csv") {
            return Err(Error::input("the table of hours is CSV, so its name must end in .csv").in_file(path));
        }
        let hourly = input::load_hours(&self.input, &self.flags.options(arguments.seed))?;
        warn(hourly.warnings());
        let (table, page) = (draft(&self.output, &hourly.case.sources)?, draft(&self.html, &hourly.case.sources)?);
        let year = with_progress(|bar| audit_hours_with_progress(&hourly, &self.options(), bar))?;
        finish(table, || output::hours_table(&year))?;
        if page.is_some() {
            let feasible = year.hours.iter().find(|hour| !hour.infeasible).map_or(1, |hour| hour.hour);
            let worst = hourly.hour(year.worst_hours.first().copied().unwrap_or(feasible))?;
            let options = AuditOptions { checkpoint: None, ..self.options() };
            self.with_report(&worst, &options, page, Some((&year, &hourly.timeline.hours)), arguments.seed)?;
        }
        let command = shell_words(&self.flags.command("audit", &self.input, arguments.seed));
        show(arguments, &year, &year.warnings, |year| output::hours_text(year, &command))
    }

    fn with_report(
        &self,
        case: &Case,
        options: &AuditOptions,
        draft: Option<WholeFile>,
        hours: Option<(&HourlyAudit, &[Hour])>,
        seed: u64,
    ) -> Result<Audit> {
        let baseline = with_progress(|bar| Baseline::new(case, options, bar))?;
        let page = || {
            let search = RemedyOptions { budget: self.budget, strict: false, engine: options.engine };
            let remedies = with_progress(|bar| remedies_from(&baseline, &search, bar))?;
            let market = Some(MarketReport::new(case, &baseline.audit, Some(remedies), options.engine)?);
            Ok(report_html(&Report { hours, audit: &baseline.audit, market, table: None, command: self.command(seed) })
                .into_bytes())
        };
        finish(draft, page).map(|()| baseline.audit)
    }

    fn command(&self, seed: u64) -> String {
        let mut words = self.flags.command("audit", &self.input, seed);
        words.extend(self.payoffs.iter().flat_map(|table| ["--payoffs".to_owned(), as_argument(table)]));
        words.extend(self.all_hours.then(|| "--all-hours".to_owned()));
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
