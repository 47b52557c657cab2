//! Files to typed values. Every error names the file, the place and the cause.

mod case_file;
mod examples;
mod inline_grid;
mod matpower;
mod number;
mod options;
mod ownership;
mod payoff_table;
mod table;
mod text;
mod toml_value;

use std::collections::HashSet;
use std::path::Path;

use itertools::Itertools;

use self::case_file::CaseFile;
pub(crate) use self::examples::{example, examples};
pub use self::options::LoadOptions;
pub(crate) use self::payoff_table::read_payoff_table;
use self::text::{LARGEST_CASE, Text};
use self::toml_value::Document;
use crate::case::{BidKind, Case, Firm, Settings, Source, deal_units};
use crate::error::{Result, refuse};
use crate::grid::Grid;
use crate::wording::quoted;

const DEFAULT_MARKUPS: [f64; 5] = [1.0, 1.25, 1.5, 1.75, 2.0];
const MOST_FIRMS: usize = 1000;

/// Reads a TOML case or a bare MATPOWER file.
pub fn load(path: impl AsRef<Path>, options: &LoadOptions) -> Result<Case> {
    let path = path.as_ref();
    options.check()?;
    let mut case = read_case(path, options).map_err(|error| error.in_file(path))?;
    let owners = match (&options.owners, options.firms) {
        (Some(table), _) => {
            let text = Text::read(table, LARGEST_CASE).map_err(|error| error.in_file(table))?;
            case.sources.push(text.source.clone());
            ownership::read_owners(&text, &case.market.grid, &mut case.warnings)
                .map_err(|error| error.in_file(table))?
        }
        (_, Some(firms)) => deal_units(&case.market.grid, firms).map_err(|error| error.in_file(path))?,
        _ => return Ok(case),
    };
    let markups = options.markups.as_deref().unwrap_or(&DEFAULT_MARKUPS);
    check_names(owners.iter().map(|owner| owner.0.as_str()))?;
    case.firms = owners
        .into_iter()
        .map(|(name, units)| Firm::new(name, units, BidKind::Markup, markups, &[1.0]))
        .try_collect()?;
    Ok(case)
}

fn read_case(path: &Path, options: &LoadOptions) -> Result<Case> {
    refuse_other_formats(path)?;
    if is_table(path) {
        refuse!("this is a table, and a case (.toml) or a network (.m) is needed here");
    }
    let text = Text::read(path, LARGEST_CASE)?;
    let (mut options, mut warnings) = (options.clone(), Vec::new());
    if is_matpower(path, &text.content) {
        let mut settings = options.settings();
        let grid = matpower::read(&text.content, &mut settings, &mut warnings)?;
        return assemble(text.source, grid, settings, warnings);
    }

    warnings.extend(text.encoding_warning());
    let document = Document::parse(&text.content)?;
    let file = CaseFile::new(&document)?;
    file.complete(&mut options)?;
    let (mut settings, mut network_source) = (options.settings(), None);
    let grid = match file.network()? {
        None => inline_grid::read(&file.root)?,
        Some(network) => {
            // A case written on Windows should open elsewhere too.
            let path = &path.with_file_name(network.text()?.replace('\\', "/"));
            let text = refuse_other_formats(path).and_then(|()| Text::read(path, LARGEST_CASE));
            let grid = text.and_then(|text| {
                network_source = Some(text.source);
                matpower::read(&text.content, &mut settings, &mut warnings)
            });
            grid.map_err(|error| network.locate(error.in_file(path)))?
        }
    };
    let firms = file.firms(&grid, options.markups.as_deref(), &mut warnings)?;
    let mut case = Case { name: file.name()?, firms, ..assemble(text.source.clone(), grid, settings, warnings)? };
    case.sources.extend(network_source);
    Ok(case)
}

fn assemble(source: Source, grid: Grid, settings: Settings, warnings: Vec<String>) -> Result<Case> {
    Ok(Case {
        path: source.path.clone(),
        name: None,
        market: settings.market(grid)?,
        firms: Vec::new(),
        contracts: Vec::new(),
        settings,
        warnings,
        sources: vec![source],
    })
}

pub(crate) fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

/// Whether a file's name says that it is a table rather than a case.
pub(crate) fn is_table(path: &Path) -> bool {
    matches!(extension(path).as_str(), "csv" | "tsv" | "tab")
}

/// By the extension, or for a pipe or a `.txt` by how the lines start.
fn is_matpower(path: &Path, text: &str) -> bool {
    match extension(path).as_str() {
        "m" => true,
        "toml" => false,
        _ => text.lines().map(str::trim_start).any(|line| line.starts_with("mpc.") || line.starts_with("function ")),
    }
}

fn refuse_other_formats(path: &Path) -> Result<()> {
    match extension(path).as_str() {
        "mat" => refuse!("binary .mat files are not read; in MATPOWER, savecase writes the case as .m"),
        other @ ("raw" | "nfg" | "npy" | "parquet" | "xlsx" | "xls") => {
            refuse!(".{other} files are not read; a case is .toml or MATPOWER's .m, and a payoff table is .csv")
        }
        _ => Ok(()),
    }
}

/// Firms' names head columns, so each must be one line of text that no other firm has.
fn check_names<'a>(names: impl IntoIterator<Item = &'a str>) -> Result<()> {
    let mut seen = HashSet::new();
    for name in names {
        match name {
            "" => refuse!("a firm's name is empty"),
            _ if name.contains('\n') => {
                refuse!("the firm's name {} runs over a line end; a closing quote may be missing", quoted(name))
            }
            _ if !seen.insert(name) => refuse!("two firms are named {}", quoted(name)),
            _ if seen.len() > MOST_FIRMS => refuse!(
                "there are more than {MOST_FIRMS} firms, which makes too many states; leave small owners in the fringe"
            ),
            _ => {}
        }
    }
    Ok(())
}
