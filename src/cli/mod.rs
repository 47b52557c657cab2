//! Arguments in, text and an exit code out.

mod arguments;
mod auction;
mod audit;
mod bid_formats;
mod console;
mod drafts;
mod exchange;
mod flags;
mod learn;
mod terminal;

use std::ffi::OsString;
use std::path::Path;

use clap::{CommandFactory, Parser};
use itertools::Itertools;

use self::arguments::ThresholdFlags;
pub(crate) use self::arguments::{Arguments, Command};
pub(crate) use self::console::Console;
pub use self::console::{Answer, Page};
pub(crate) use self::flags::CaseFlags;
use self::flags::Numbers;
pub(crate) use self::terminal::with_progress;
use self::terminal::{complain, discard_drafts_on_interrupt};
use crate::audit::{AuditOptions, ColludeOptions, ScreenOptions, collude_with_progress, screen_with_progress};
use crate::case::{Aids, Case, ClearOptions, SweepOptions, sweep_warnings};
use crate::error::{ErrorKind, Result};
use crate::game::Strategy;
use crate::market::Engine;
use crate::remedy::{Baseline, RemedyOptions, apply, remedies_from};
use crate::screens::Thresholds;
use crate::wording::{counted, printable};
use crate::{host, input, output};

/// Runs the command line, the program's name first, and returns its exit code.
pub fn run(words: impl IntoIterator<Item = OsString>) -> u8 {
    let arguments = match Arguments::try_parse_from(words) {
        Ok(arguments) => arguments,
        Err(usage) => {
            let _ = usage.print();
            return if usage.use_stderr() { 2 } else { 0 };
        }
    };
    let console = Console { json: arguments.json, seed: arguments.seed, crew: None, answer: None };
    match host::run(None, arguments.threads, || execute(&arguments.command, &console)) {
        Ok(()) => 0,
        Err(error) => {
            complain("error", &error.to_string());
            if error.kind() == ErrorKind::Input { 2 } else { 1 }
        }
    }
}

pub(crate) fn execute(command: &Command, console: &Console) -> Result<()> {
    let seed = console.seed;
    let values = |list: &Option<Numbers>| list.clone().map(|list| list.values);
    match command {
        Command::Audit(given) => given.run(console),
        Command::Learn(given) => given.run(console),
        Command::Exchange(command) => command.run(console),
        Command::Auction(given) => given.run(console),
        Command::BidFormats(given) => given.run(console),
        Command::Whatif { case, limit, changes, flags } => {
            let (case, options) =
                (console.load(case, flags)?, AuditOptions { limit: *limit, ..AuditOptions::on(flags.engine) });
            let comparison = with_progress(|bar| Baseline::whatif(&case, &changes.changes(), &options, bar))?;
            console.show(&comparison, &comparison.warnings, output::whatif_text)
        }
        Command::Remedies { case: path, budget, strict, limit, flags } => {
            let (case, options) =
                (console.load(path, flags)?, AuditOptions { limit: *limit, ..AuditOptions::on(flags.engine) });
            let options =
                AuditOptions { crew: Aids::where_needed(&case, console.crew.as_ref()).crew.cloned(), ..options };
            let baseline = with_progress(|bar| Baseline::new(&case, &options, bar))?;
            let options = RemedyOptions { budget: *budget, strict: *strict, engine: flags.engine };
            let found = with_progress(|bar| remedies_from(&baseline, &options, console.crew.as_ref(), bar))?;
            let whatif = output::shell_words(&flags.command("whatif", path, seed));
            console.show(&found, &found.before.warnings, |found| output::remedies_text(found, &whatif))
        }
        Command::Screen { case, bids, thresholds, flags } => {
            let ThresholdFlags { conduct_percent, conduct_amount, impact_percent, impact_amount } = *thresholds;
            let thresholds = Thresholds { conduct_percent, conduct_amount, impact_percent, impact_amount };
            let (case, options) =
                (console.load(case, flags)?, ScreenOptions { bids: values(bids), thresholds, engine: flags.engine });
            let screen = with_progress(|bar| screen_with_progress(&case, &options, bar))?;
            console.show(&screen, &screen.warnings, output::screen_text)
        }
        Command::Collude { case: path, method, continuous, benchmark, time_limit, flags } => {
            let options = ColludeOptions {
                method: *method,
                continuous: *continuous,
                benchmark: values(benchmark),
                time_limit: *time_limit,
                engine: flags.engine,
            };
            let case = console.load(path, flags)?;
            let finding = with_progress(|bar| collude_with_progress(&case, &options, bar))?;
            let replay = finding.replay.as_ref().map(|state| replay_command(path, flags, seed, state));
            console.show(&finding, &finding.warnings, |finding| output::collude_text(finding, replay.as_deref()))
        }
        Command::Clear { case, bids, offered, changes, flags } => {
            let case = apply(&console.load(case, flags)?, &changes.changes(), flags.engine)?.case;
            console.warn(case.warnings());
            let clearing =
                case.clear(&ClearOptions { bids: values(bids), offered: values(offered), engine: flags.engine })?;
            console.show(&clearing, &clearing.warnings, output::clearing_text)
        }
        Command::Payoffs { case, output, ranges, checkpoint, flags } => {
            payoffs(&console.load(case, flags)?, output, checkpoint.as_deref(), flags.engine, *ranges, console)
        }
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(*shell, &mut Arguments::command(), "tacit", &mut script);
            console.print(&String::from_utf8_lossy(&script))
        }
        Command::Example { name: Some(name) } => console.print(input::example(name)?),
        Command::Example { name: None } => {
            console.print(&output::columns(2, input::examples().map(|(name, title)| vec![name.into(), title.into()])))
        }
    }
}

fn payoffs(
    case: &Case,
    path: &Path,
    checkpoint: Option<&Path>,
    engine: Engine,
    ranges: bool,
    console: &Console,
) -> Result<()> {
    discard_drafts_on_interrupt();
    let tally = with_progress(|progress| {
        output::write_payoffs(case, path, SweepOptions { engine, ranges, progress }, checkpoint)
    })?;
    let shape = case.shape()?;
    let summary = serde_json::json!({
        "file": path.to_string_lossy(),
        "firms": case.firms(),
        "shape": shape.sizes,
        "states": shape.states,
        "engine": engine,
        "handed_over": tally.handed_over,
        "sampled_ties": tally.sampled,
        "settings": case.settings,
    });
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
    console.show(&summary, sweep_warnings(tally.sampled).as_slice(), |_| text)
}

fn replay_command(case: &Path, flags: &CaseFlags, seed: u64, state: &[Strategy]) -> String {
    let mut words = flags.command("clear", case, seed);
    words.extend(["--bids".to_owned(), state.iter().map(|strategy| strategy.bid).join(",")]);
    if state.iter().any(|strategy| strategy.offered != 1.0) {
        words.extend(["--offered".to_owned(), state.iter().map(|strategy| strategy.offered).join(",")]);
    }
    output::shell_words(&words)
}
