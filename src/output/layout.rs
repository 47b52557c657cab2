//! Paragraphs and aligned columns for a terminal. Users' text is made printable here.

use comfy_table::{CellAlignment, Table, presets};
use itertools::Itertools;

use crate::wording::printable;

const WIDTH: usize = 80;
const WIDEST_CELL: usize = 60;

pub(super) fn paragraph(text: &str) -> String {
    wrapped(text, "", "")
}

pub(super) fn bullet(text: &str) -> String {
    wrapped(text, "- ", "  ")
}

fn wrapped(text: &str, first: &str, rest: &str) -> String {
    let options = textwrap::Options::new(WIDTH).initial_indent(first).subsequent_indent(rest);
    let options = options
        .word_separator(textwrap::WordSeparator::AsciiSpace)
        .word_splitter(textwrap::WordSplitter::NoHyphenation);
    textwrap::fill(&printable(text), options) + "\n"
}

/// The first `labels` columns are aligned left, and the rest right.
pub(crate) fn columns(labels: usize, rows: impl IntoIterator<Item = Vec<String>>) -> String {
    let cell = |text: &String| {
        let text = printable(text);
        text.char_indices().nth(WIDEST_CELL).map_or_else(|| text.clone(), |(end, _)| format!("{}...", &text[..end]))
    };
    let mut table = Table::new();
    table.load_style(presets::NOTHING);
    table.add_rows(rows.into_iter().map(|row| row.iter().map(cell).collect_vec()));
    for (index, column) in table.column_iter_mut().enumerate() {
        column.set_padding((0, 2));
        column.set_cell_alignment(if index < labels { CellAlignment::Left } else { CellAlignment::Right });
    }
    table.trim_fmt() + "\n"
}
