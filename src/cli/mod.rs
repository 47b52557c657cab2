//! Arguments in, text and an exit code out.

mod arguments;
mod terminal;

use std::ffi::OsString;
use std::path::Path;

use clap::Parser;
use itertools::Itertools;

use self::arguments::{Arguments, CaseFlags, Command};
use self::terminal::{complain, print, print_json, warn, with_progress};
use crate::audit::{
    Audit, AuditOptions, ColludeOptions, audit_case, audit_table, audit_table_of_case, collude_with_progress,
};
use crate::case::{Case, ClearOptions, SweepOptions, sweep_warnings};
use crate::error::{Error, ErrorKind, Result};
use crate::game::{Game, Strategy, Tolerance};
use crate::market::Engine;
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
    match &arguments.command {
        Command::Audit { input, payoffs, limit, flags } => {
            let audit = audit(
                input,
                payoffs.as_deref(),
                flags,
                arguments.seed,
                &AuditOptions { engine: flags.engine, limit: *limit },
            )?;
            warn(&audit.warnings);
            let replay = audit.replay.as_ref().map(|state| replay_command(input, flags, arguments.seed, state));
            if arguments.json { print_json(&audit) } else { print(&output::audit_text(&audit, replay.as_deref())) }
        }
        Command::Collude { case: path, method, continuous, benchmark, time_limit, flags } => {
            let options = ColludeOptions {
                method: *method,
                continuous: *continuous,
                benchmark: benchmark.clone().map(|list| list.values),
                time_limit: *time_limit,
                engine: flags.engine,
            };
            let case = load(path, flags, arguments.seed)?;
            let finding = with_progress(|progress| collude_with_progress(&case, &options, progress))?;
            warn(&finding.warnings);
            let replay = finding.replay.as_ref().map(|state| replay_command(path, flags, arguments.seed, state));
            if arguments.json {
                print_json(&finding)
            } else {
                print(&output::collude_text(&finding, replay.as_deref()))
            }
        }
        Command::Clear { case, bids, offered, flags } => {
            let [bids, offered] = [bids, offered].map(|list| list.clone().map(|list| list.values));
            let clearing =
                load(case, flags, arguments.seed)?.clear(&ClearOptions { bids, offered, engine: flags.engine })?;
            warn(&clearing.warnings);
            if arguments.json { print_json(&clearing) } else { print(&output::clearing_text(&clearing)) }
        }
        Command::Payoffs { case, output, ranges, flags } => {
            payoffs(&load(case, flags, arguments.seed)?, output, flags.engine, *ranges, arguments.json)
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

fn load_table(path: &Path) -> Result<Game> {
    let mut warnings = Vec::new();
    input::read_payoff_table(path, &mut warnings).inspect(|_| warn(&warnings))
}

fn audit(path: &Path, table: Option<&Path>, flags: &CaseFlags, seed: u64, options: &AuditOptions) -> Result<Audit> {
    if table.is_none() && input::is_table(path) {
        if let Some(flag) = flags.market_words().first() {
            return Err(
                Error::input(format_args!("{flag} applies to a case, and this is a payoff table")).in_file(path)
            );
        }
        let flags = flags.options(seed);
        flags.check()?;
        return audit_table(&load_table(path)?, Tolerance(flags.settings().tolerance), options);
    }
    let (case, table) = (load(path, flags, seed)?, table.map(load_table).transpose()?);
    with_progress(|progress| match &table {
        Some(table) => audit_table_of_case(&case, table, options, progress),
        None => audit_case(&case, options, progress),
    })
}

fn payoffs(case: &Case, path: &Path, engine: Engine, ranges: bool, json: bool) -> Result<()> {
    // Without the handler an interrupt leaves a hidden draft behind, and still no half-written table.
    let _ = ctrlc::set_handler(|| {
        output::discard_unfinished();
        std::process::exit(130);
    });
    let tally = with_progress(|progress| output::write_payoffs(case, path, SweepOptions { engine, ranges, progress }))?;
    warn(&sweep_warnings(tally));
    let shape = case.shape_of(&case.players())?;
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
    let mut words = vec!["tacit".to_owned(), "clear".to_owned(), as_argument(case)];
    words.extend(flags.market_words());
    if seed != 0 {
        words.extend(["--seed".to_owned(), seed.to_string()]);
    }
    // Commas need no quotes in a POSIX shell, though the quoting library is wary of them.
    let quote = |word: &String| match word.bytes().all(|byte| byte.is_ascii_alphanumeric() || b",.:-".contains(&byte)) {
        true => word.clone(),
        false => shlex::try_quote(word).map_or_else(|_| word.clone(), String::from),
    };
    words.extend(["--bids".to_owned(), state.iter().map(|strategy| strategy.bid).join(",")]);
    if state.iter().any(|strategy| strategy.offered != 1.0) {
        words.extend(["--offered".to_owned(), state.iter().map(|strategy| strategy.offered).join(",")]);
    }
    words.iter().map(quote).join(" ")
}

/// A path that cannot be taken for a flag.
fn as_argument(path: &Path) -> String {
    let text = path.to_string_lossy();
    if text.starts_with('-') { format!("./{text}") } else { text.into_owned() }
}
