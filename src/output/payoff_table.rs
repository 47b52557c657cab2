//! Payoff tables on disk. CSV and NumPy files are streamed as the states are cleared.

use std::io::Write;
use std::path::Path;

use itertools::Itertools;

use super::file::WholeFile;
use super::nfg;
use crate::case::{Case, SweepOptions};
use crate::error::{Error, Result};
use crate::game::{Player, Shape, Tolerance};
use crate::input::extension;
use crate::market::{Batch, Tally};

/// The extension of `path` picks the format.
pub(crate) fn write_payoffs(case: &Case, path: &Path, options: SweepOptions) -> Result<Tally> {
    let (players, format) = (case.players(), extension(path));
    let shape = case.shape_of(&players)?;
    let refusal = match format.as_str() {
        "nfg" | "npy" if options.ranges => Some("only a .csv table has room for --ranges"),
        "csv" | "nfg" | "npy" => None,
        _ => Some("the name must end in .csv, .nfg or .npy, which picks the format"),
    };
    if let Some(cause) = refusal {
        return Err(Error::input(cause).in_file(path));
    }

    let mut file = WholeFile::create(path, &case.sources)?;
    let tally = match format.as_str() {
        "csv" => {
            let table = Csv::new(&players, &shape);
            file.write(&table.header(options.ranges)?)?;
            case.sweep(&players, &shape, options, |batch| table.rows(&batch), |rows| file.write(&rows))?
        }
        "npy" => {
            file.write(&npy_header(&shape))?;
            let encode = |batch: Batch| batch.profits.into_iter().map(f64::to_le_bytes).collect_vec();
            case.sweep(&players, &shape, options, encode, |numbers| file.write(numbers.as_flattened()))?
        }
        _ => {
            let payoffs = case.payoffs_of(players, options)?;
            nfg::write(&mut file, &case.title(), payoffs.game, Tolerance(case.settings.tolerance))?;
            payoffs.tally
        }
    };
    file.finish().map(|()| tally)
}

/// Version 1.0 of NumPy's format: a dictionary, padded so that the data starts on a multiple of 64 bytes.
fn npy_header(shape: &Shape) -> Vec<u8> {
    let axes = shape.sizes.iter().chain([&shape.sizes.len()]).join(", ");
    let description = format!("{{'descr': '<f8', 'fortran_order': False, 'shape': ({axes}), }}");
    let length = (10 + description.len() + 1).next_multiple_of(64) - 10;
    let padded = format!("{description:width$}\n", width = length - 1);
    [b"\x93NUMPY\x01\x00", &(length as u16).to_le_bytes()[..], padded.as_bytes()].concat()
}

struct Csv<'a> {
    players: &'a [Player],
    shape: &'a Shape,
    /// The columns before the profits: their kind, their player, and their cell for each of its strategies.
    labels: Vec<(&'static str, usize, Vec<String>)>,
}

impl<'a> Csv<'a> {
    fn new(players: &'a [Player], shape: &'a Shape) -> Self {
        let strategies = |player: usize| players[player].strategies.iter();
        let bids = (0..players.len())
            .map(|player| ("bid", player, strategies(player).map(|it| format!("{},", it.bid)).collect()));
        let shares = players.iter().positions(Player::chooses_capacity);
        let shares =
            shares.map(|player| ("offered", player, strategies(player).map(|it| format!("{},", it.offered)).collect()));
        Self { players, shape, labels: bids.chain(shares).collect() }
    }

    /// Every heading starts with its kind, so no name can be taken for a spreadsheet formula.
    fn header(&self, ranges: bool) -> Result<Vec<u8>> {
        let money = if ranges { &["profit", "min_profit", "max_profit"][..] } else { &["profit"] };
        let columns = self
            .labels
            .iter()
            .map(|label| (label.0, label.1))
            .chain(money.iter().copied().cartesian_product(0..self.players.len()));
        let headings = columns.map(|(kind, player)| format!("{kind}:{}", self.players[player].name)).collect_vec();
        // A spreadsheet may split at these too, whatever the file's own separator.
        let risky = headings.iter().any(|heading| heading.contains([';', '\t', '|']));
        let quotes = if risky { csv::QuoteStyle::Always } else { csv::QuoteStyle::Necessary };
        let mut writer = csv::WriterBuilder::new().quote_style(quotes).from_writer(Vec::new());
        writer.write_record(headings).map_err(Error::failure)?;
        writer.into_inner().map_err(Error::failure)
    }

    fn rows(&self, batch: &Batch) -> Vec<u8> {
        let (mut text, mut choices, width) = (Vec::new(), Vec::new(), self.players.len());
        for (index, state) in batch.states.clone().enumerate() {
            choices.clear();
            choices.extend(self.shape.choices(state));
            self.labels.iter().for_each(|(_, player, cells)| text.extend(cells[choices[*player]].as_bytes()));
            let ranges = batch.ranges.get(index * width..(index + 1) * width).unwrap_or_default();
            let extremes = (0..2).flat_map(|end| ranges.iter().map(move |range| range[end]));
            for profit in batch.profits[index * width..][..width].iter().copied().chain(extremes) {
                push_amount(&mut text, profit);
                text.push(b',');
            }
            text.pop();
            text.push(b'\n');
        }
        text
    }
}

/// Writes a rounded amount in plain decimals. Integer arithmetic is several times faster than the general formatter.
pub(super) fn push_amount(text: &mut Vec<u8>, amount: f64) {
    if amount.abs() >= 1e9 {
        // Writing to a vector cannot fail.
        let _ = write!(text, "{amount}");
        return;
    }
    let (millionths, mut digits) = ((amount.abs() * 1e6 + 0.5) as u64, itoa::Buffer::new());
    text.extend((amount < 0.0).then_some(b'-'));
    text.extend(digits.format(millionths / 1_000_000).as_bytes());
    if millionths % 1_000_000 > 0 {
        text.push(b'.');
        text.extend(digits.format(1_000_000 + millionths % 1_000_000)[1..].trim_end_matches('0').as_bytes());
    }
}
