//! Arguments in, text and an exit code out.

mod arguments;
mod auction;
mod audit;
mod bid_formats;
mod drafts;
mod exchange;
mod flags;
mod learn;
mod terminal;

use std::ffi::OsString;
use std::path::Path;

use clap::Parser;
use itertools::Itertools;
use serde::Serialize;

use self::arguments::{Arguments, Command, ThresholdFlags};
use self::flags::{CaseFlags, Numbers};
use self::terminal::{complain, discard_drafts_on_interrupt, print, print_json, warn, with_progress};
use crate::audit::{AuditOptions, ColludeOptions, ScreenOptions, collude_with_progress, screen_with_progress};
use crate::case::{Case, ClearOptions, SweepOptions, sweep_warnings};
use crate::error::{Error, ErrorKind, Result};
use crate::game::Strategy;
use crate::market::Engine;
use crate::remedy::{Baseline, RemedyOptions, apply, remedies_from};
use crate::screens::Thresholds;
use crate::wording::{counted, printable};
use crate::{input, output};

/// Runs the command line, the program's name first, and returns its exit code.
pub fn run(words: impl IntoIterator<Item = OsString>) -> u8 {
    let arguments = match Arguments::try_parse_from(words) {
        Ok(arguments) => arguments,
        Err(usage) => {
            let _ = usage.print();
            return if usage.use_stderr() { 2 } else { 0 };
        }
    };
    let pool = rayon::ThreadPoolBuilder::new().num_threads(arguments.threads.map_or(0, usize::from)).build();
    match pool.map_err(Error::failure).and_then(|pool| pool.install(|| execute(&arguments))) {
        Ok(()) => 0,
        Err(error) => {
            complain("error", &error.to_string());
            if error.kind() == ErrorKind::Input { 2 } else { 1 }
        }
    }
}

fn execute(arguments: &Arguments) -> Result<()> {
    let seed = arguments.seed;
    let values = |list: &Option<Numbers>| list.clone().map(|list| list.values);
    match &arguments.command {
        Command::Audit(given) => given.run(arguments),
        Command::Learn(given) => given.run(arguments),
        Command::Exchange(command) => command.run(arguments),
        Command::Auction(given) => given.run(arguments),
        Command::BidFormats(given) => given.run(arguments),
        Command::Whatif { case, limit, changes, flags } => {
            let (case, options) =
                (load(case, flags, seed)?, AuditOptions { limit: *limit, ..AuditOptions::on(flags.engine) });
            let comparison = with_progress(|bar| Baseline::whatif(&case, &changes.changes(), &options, bar))?;
            show(arguments, &comparison, &comparison.warnings, output::whatif_text)
        }
        Command::Remedies { case: path, budget, strict, limit, flags } => {
            let (case, options) =
                (load(path, flags, seed)?, AuditOptions { limit: *limit, ..AuditOptions::on(flags.engine) });
            let baseline = with_progress(|bar| Baseline::new(&case, &options, bar))?;
            let options = RemedyOptions { budget: *budget, strict: *strict, engine: flags.engine };
            let found = with_progress(|bar| remedies_from(&baseline, &options, bar))?;
            let whatif = output::shell_words(&flags.command("whatif", path, seed));
            show(arguments, &found, &found.before.warnings, |found| output::remedies_text(found, &whatif))
        }
        Command::Screen { case, bids, thresholds, flags } => {
            let ThresholdFlags { conduct_percent, conduct_amount, impact_percent, impact_amount } = *thresholds;
            let thresholds = Thresholds { conduct_percent, conduct_amount, impact_percent, impact_amount };
            let (case, options) =
                (load(case, flags, seed)?, ScreenOptions { bids: values(bids), thresholds, engine: flags.engine });
            let screen = with_progress(|bar| screen_with_progress(&case, &options, bar))?;
            show(arguments, &screen, &screen.warnings, output::screen_text)
        }
        Command::Collude { case: path, method, continuous, benchmark, time_limit, flags } => {
            let options = ColludeOptions {
                method: *method,
                continuous: *continuous,
                benchmark: values(benchmark),
                time_limit: *time_limit,
                engine: flags.engine,
            };
            let case = load(path, flags, seed)?;
            let finding = with_progress(|bar| collude_with_progress(&case, &options, bar))?;
            let replay = finding.replay.as_ref().map(|state| replay_command(path, flags, seed, state));
            show(arguments, &finding, &finding.warnings, |finding| output::collude_text(finding, replay.as_deref()))
        }
        Command::Clear { case, bids, offered, changes, flags } => {
            let case = apply(&load(case, flags, seed)?, &changes.changes(), flags.engine)?.case;
            warn(case.warnings());
            let clearing =
                case.clear(&ClearOptions { bids: values(bids), offered: values(offered), engine: flags.engine })?;
            show(arguments, &clearing, &clearing.warnings, output::clearing_text)
        }
        Command::Payoffs { case, output, ranges, checkpoint, flags } => {
            payoffs(&load(case, flags, seed)?, output, checkpoint.as_deref(), flags.engine, *ranges, arguments.json)
        }
        Command::Example { name: Some(name) } => print(input::example(name)?),
        Command::Example { name: None } => {
            print(&output::columns(2, input::examples().map(|(name, title)| vec![name.into(), title.into()])))
        }
    }
}

fn load(path: &Path, flags: &CaseFlags, seed: u64) -> Result<Case> {
    input::load(path, &flags.options(seed)).inspect(|case| warn(case.warnings()))
}

fn show<T: Serialize>(
    arguments: &Arguments,
    result: &T,
    warnings: &[String],
    text: impl FnOnce(&T) -> String,
) -> Result<()> {
    warn(warnings);
    if arguments.json { print_json(result) } else { print(&text(result)) }
}

fn payoffs(
    case: &Case,
    path: &Path,
    checkpoint: Option<&Path>,
    engine: Engine,
    ranges: bool,
    json: bool,
) -> Result<()> {
    discard_drafts_on_interrupt();
    let tally = with_progress(|progress| {
        output::write_payoffs(case, path, SweepOptions { engine, ranges, progress }, checkpoint)
    })?;
    warn(&sweep_warnings(tally.sampled));
    let shape = case.shape()?;
    if json {
        return print_json(&serde_json::json!({
            "file": path.to_string_lossy(),
            "firms": case.firms(),
            "shape": shape.sizes,
            "states": shape.states,
            "engine": engine,
            "handed_over": tally.handed_over,
            "sampled_ties": tally.sampled,
            "settings": case.settings,
        }));
    }
    let firms = counted(case.firms.len(), if case.settings.hypothetical_owners { "hypothetical firm" } else { "firm" });
    let mut text =
        format!("Wrote {} of {firms} to {}.\n", counted(shape.states, "state"), printable(&path.to_string_lossy()));
    if engine == Engine::Fast {
        let share = 100.0 * tally.handed_over as f64 / shape.states as f64;
        text += &format!(
            "The fast engine handed {} ({share:.3}%) to the reference engine.\n",
            counted(tally.handed_over, "state")
        );
    }
    print(&text)
}

fn replay_command(case: &Path, flags: &CaseFlags, seed: u64, state: &[Strategy]) -> String {
    let mut words = flags.command("clear", case, seed);
    words.extend(["--bids".to_owned(), state.iter().map(|strategy| strategy.bid).join(",")]);
    if state.iter().any(|strategy| strategy.offered != 1.0) {
        words.extend(["--offered".to_owned(), state.iter().map(|strategy| strategy.offered).join(",")]);
    }
    output::shell_words(&words)
}
