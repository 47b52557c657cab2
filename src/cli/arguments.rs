//! The command line's grammar and its help.

use std::path::PathBuf;
use std::str::FromStr;

use clap::builder::{PossibleValue, TypedValueParser};
use clap::{Args, Parser, Subcommand};
use itertools::Itertools;

use crate::case::bid_range;
use crate::collusion::Method;
use crate::error::{Error, Result, refuse};
use crate::input::LoadOptions;
use crate::market::{DcModel, Engine, Pricing, Ties};
use crate::wording::quoted;

/// Finds tacit collusion in electricity markets.
#[derive(Parser)]
#[command(
    name = "tacit",
    version,
    max_term_width = 100,
    after_help = "\
Examples:
  tacit example five-bus-collusive > case.toml
  tacit audit case.toml
  tacit audit pglib_opf_case118_ieee.m --firms 4
  tacit audit grid.m --owners owners.csv --markups 1:3:0.25 --json

Exit codes: 0 done, whatever the verdict; 2 bad arguments or input; 1 anything else."
)]
pub(super) struct Arguments {
    #[command(subcommand)]
    pub command: Command,
    /// Print one JSON document instead of a summary
    #[arg(long, global = true, display_order = 100)]
    pub json: bool,
    /// Threads to clear states on; the results do not depend on it [default: all cores]
    #[arg(long, global = true, display_order = 100, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub threads: Option<u16>,
    /// Seed for the sample of orders that --ties random takes in a large tie
    #[arg(long, global = true, display_order = 100, value_name = "N", default_value_t = 0)]
    pub seed: u64,
}

#[derive(Subcommand)]
pub(super) enum Command {
    /// Say whether the firms can collude, and what it would cost consumers
    #[command(after_help = "\
Examples:
  tacit audit case.toml
  tacit audit pglib_opf_case118_ieee.m --firms 4
  tacit audit grid.m --owners owners.csv --ties equal --json --limit 0
  tacit audit table.csv
  tacit audit case.toml --payoffs table.csv")]
    Audit {
        /// A case (.toml), a MATPOWER network (.m) or a payoff table (.csv)
        #[arg(value_name = "CASE|TABLE")]
        input: PathBuf,
        /// Take the profits from this table, and only the consumer payments from the case
        #[arg(long, value_name = "TABLE")]
        payoffs: Option<PathBuf>,
        /// The most states in each list of the JSON; 0 for all
        #[arg(long, value_name = "N", default_value_t = 100)]
        limit: usize,
        #[command(flatten)]
        flags: CaseFlags,
    },
    /// Find the most collusive state, without the whole table of payoffs
    #[command(after_help = "\
Examples:
  tacit collude case.toml --method heuristic --continuous
  tacit collude case.toml --method vertex
  tacit collude grid.m --firms 3 --method milp --benchmark 27559,8628,32272 --time-limit 600")]
    Collude {
        /// A case (.toml) or a MATPOWER network (.m)
        case: PathBuf,
        /// How to search
        #[arg(long, default_value_t, value_parser = Named::<Method>::new(Method::NAMES))]
        method: Method,
        /// Let the heuristic take any bid up to a firm's highest, not only the listed ones
        #[arg(long)]
        continuous: bool,
        /// Each firm's profit without collusion [default: from the Nash states, which takes a walk over all states]
        #[arg(long, value_name = "LIST", allow_hyphen_values = true)]
        benchmark: Option<Numbers>,
        /// Stop searching after this long, with the best state so far; inf for never. Not for exhaustive [default: 50]
        #[arg(long, value_name = "SECONDS", allow_negative_numbers = true)]
        time_limit: Option<f64>,
        #[command(flatten)]
        flags: CaseFlags,
    },
    /// Clear the market once, and show outputs, prices, flows and profits
    #[command(after_help = "\
Examples:
  tacit clear grid.m
  tacit clear case.toml --bids 45,50,50
  tacit clear grid.m --firms 3 --bids 2,1.5,1 --offered 1,0.8,1 --json")]
    Clear {
        /// A case (.toml) or a MATPOWER network (.m)
        case: PathBuf,
        /// A price or markup for each firm, whichever it bids in [default: all offer at cost]
        #[arg(long, value_name = "LIST", allow_hyphen_values = true)]
        bids: Option<Numbers>,
        /// A share of capacity for each firm
        #[arg(long, value_name = "LIST")]
        offered: Option<Numbers>,
        #[command(flatten)]
        flags: CaseFlags,
    },
    /// Write every firm's profit for every combination of bids
    #[command(after_help = "\
Examples:
  tacit payoffs case.toml -o table.csv --ranges
  tacit payoffs case.toml -o game.nfg
  tacit payoffs grid.m --firms 6 --markups 1:2:0.125 -o table.npy")]
    Payoffs {
        /// A case (.toml) or a MATPOWER network (.m)
        case: PathBuf,
        /// Where to write: .csv, .nfg (Gambit) or .npy (NumPy)
        #[arg(short, long, value_name = "FILE")]
        output: PathBuf,
        /// Add each firm's least and greatest profit over all optimal dispatches (.csv only)
        #[arg(long)]
        ranges: bool,
        #[command(flatten)]
        flags: CaseFlags,
    },
    /// List the built-in cases, or print one
    #[command(after_help = "\
Examples:
  tacit example
  tacit example five-bus-collusive > case.toml")]
    Example {
        /// The case to print
        name: Option<String>,
    },
}

#[derive(Args)]
#[command(next_help_heading = "Case options (they override the file)")]
pub(super) struct CaseFlags {
    /// A table with the columns unit and firm; other units offer at cost
    #[arg(long, value_name = "FILE", conflicts_with = "firms")]
    owners: Option<PathBuf>,
    /// Hypothetical owners: deal the units, largest first, to N firms
    #[arg(long, value_name = "N")]
    firms: Option<usize>,
    /// Every firm's bids: 1,1.2,1.5 or FROM:TO:STEP [default with --owners or --firms: 1:2:0.25]
    #[arg(long, value_name = "LIST", allow_hyphen_values = true)]
    markups: Option<Numbers>,
    /// What units are paid [default: nodal]
    #[arg(long, value_name = "RULE", value_parser = Named::<Pricing>::new(Pricing::NAMES))]
    pricing: Option<Pricing>,
    /// How equal offers share the demand [default: pro-rata]
    #[arg(long, value_name = "RULE", value_parser = Named::<Ties>::new(Ties::NAMES))]
    ties: Option<Ties>,
    /// How a network file's branches are modelled [default: matpower]
    #[arg(long, value_name = "MODEL", value_parser = Named::<DcModel>::new(DcModel::NAMES))]
    dc_model: Option<DcModel>,
    /// Use a network file's DC lines
    #[arg(long)]
    dc_lines: bool,
    /// Steps that stand in for a quadratic cost [default: 10]
    #[arg(long, value_name = "N")]
    cost_blocks: Option<usize>,
    /// Shed load at this price; without it a shortage is an error
    #[arg(long, value_name = "PRICE", allow_negative_numbers = true)]
    value_of_lost_load: Option<f64>,
    /// Profits within this of each other are equal [default: 0.01]
    #[arg(long, value_name = "AMOUNT", allow_negative_numbers = true)]
    tolerance: Option<f64>,
    /// What clears the market; both give the same results
    #[arg(long, default_value_t, value_parser = Named::<Engine>::new(Engine::NAMES))]
    pub engine: Engine,
}

impl CaseFlags {
    pub fn options(&self, seed: u64) -> LoadOptions {
        LoadOptions {
            pricing: self.pricing,
            ties: self.ties,
            dc_model: self.dc_model,
            dc_lines: self.dc_lines.then_some(true),
            cost_blocks: self.cost_blocks,
            value_of_lost_load: self.value_of_lost_load,
            tolerance: self.tolerance,
            owners: self.owners.clone(),
            firms: self.firms,
            markups: self.markups.clone().map(|markups| markups.values),
            seed,
        }
    }

    /// The given flags that bear on clearing, as they would be typed.
    pub fn market_words(&self) -> Vec<String> {
        let flags = [
            ("--owners", self.owners.as_deref().map(super::as_argument)),
            ("--firms", self.firms.map(|firms| firms.to_string())),
            ("--markups", self.markups.as_ref().map(|markups| markups.typed.clone())),
            ("--pricing", self.pricing.map(|rule| rule.to_string())),
            ("--ties", self.ties.map(|rule| rule.to_string())),
            ("--dc-model", self.dc_model.map(|model| model.to_string())),
            ("--cost-blocks", self.cost_blocks.map(|blocks| blocks.to_string())),
            ("--value-of-lost-load", self.value_of_lost_load.map(|value| value.to_string())),
        ];
        let words = flags.into_iter().filter_map(|(flag, value)| Some([flag.to_owned(), value?])).flatten();
        words.chain(self.dc_lines.then(|| "--dc-lines".to_owned())).collect()
    }
}

/// `1,1.2,1.5` or `FROM:TO:STEP`.
#[derive(Clone)]
pub(super) struct Numbers {
    pub values: Vec<f64>,
    typed: String,
}

impl FromStr for Numbers {
    type Err = Error;

    fn from_str(typed: &str) -> Result<Self> {
        let number = |text: &str| match text.trim().parse::<f64>() {
            Ok(number) if number.is_finite() => Ok(number + 0.0),
            _ => refuse!("{} is not a finite number", quoted(text)),
        };
        let values = match typed.split(':').collect_vec()[..] {
            [list] => list.split(',').map(number).try_collect()?,
            [from, to, step] => bid_range(number(from)?, number(to)?, number(step)?)?,
            _ => refuse!("a range is FROM:TO:STEP"),
        };
        Ok(Self { values, typed: typed.to_owned() })
    }
}

/// Parses a rule's name as a case file does, and lists the names in the help.
#[derive(Clone)]
struct Named<T> {
    names: &'static [&'static str],
    parse: fn(&str) -> Result<T>,
}

impl<T: FromStr<Err = Error>> Named<T> {
    fn new(names: &'static [&'static str]) -> Self {
        Self { names, parse: T::from_str }
    }
}

impl<T: Clone + Send + Sync + 'static> TypedValueParser for Named<T> {
    type Value = T;

    fn parse_ref(
        &self,
        command: &clap::Command,
        argument: Option<&clap::Arg>,
        value: &std::ffi::OsStr,
    ) -> Result<T, clap::Error> {
        self.parse.parse_ref(command, argument, value)
    }

    fn possible_values(&self) -> Option<Box<dyn Iterator<Item = PossibleValue> + '_>> {
        Some(Box::new(self.names.iter().map(|&name| PossibleValue::new(name))))
    }
}
