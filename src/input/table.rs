//! Delimited tables as people save them: any separator, a title above the header, empty rows.

use csv::{ReaderBuilder, StringRecord, Trim};

use crate::error::{Error, Result, refuse};
use crate::wording::{counted, quoted};

const SEPARATORS: [u8; 4] = *b",;\t|";
const MOST_TITLE_LINES: usize = 100;

pub(super) struct Table<'a> {
    pub header: Vec<String>,
    pub header_line: usize,
    pub separator: u8,
    body: &'a str,
}

fn reader(text: &str, separator: u8) -> csv::Reader<&[u8]> {
    ReaderBuilder::new()
        .has_headers(false)
        .flexible(true)
        .trim(Trim::All)
        .delimiter(separator)
        .from_reader(text.as_bytes())
}

/// A space after the separator keeps a CSV reader from seeing the quotes.
pub(super) fn unquoted(cell: &str) -> &str {
    cell.strip_prefix('"')
        .and_then(|cell| cell.strip_suffix('"'))
        .filter(|cell| !cell.contains('"'))
        .map_or(cell, str::trim)
}

impl<'a> Table<'a> {
    /// Finds the first line that, with some separator, `is_header` accepts. `wanted` describes such a line.
    pub fn find(text: &'a str, wanted: &str, is_header: impl Fn(&[String]) -> bool) -> Result<Self> {
        let mut start = 0;
        for (index, line) in text.split_inclusive('\n').enumerate().take(MOST_TITLE_LINES) {
            start += line.len();
            for separator in SEPARATORS {
                let record = reader(line, separator).into_records().next().and_then(Result::ok).unwrap_or_default();
                let header: Vec<String> = record.iter().map(|cell| unquoted(cell).to_owned()).collect();
                if is_header(&header) {
                    return Ok(Self { header, header_line: index + 1, separator, body: &text[start..] });
                }
            }
        }
        let first = text.lines().find(|line| !line.trim().is_empty()).unwrap_or_default();
        refuse!(
            "no header with {wanted}, separated by commas, semicolons or tabs; the file starts with {}",
            quoted(first)
        )
    }

    /// Calls `visit` with each row that holds data, and its line. An error gets the line put in front.
    pub fn for_each_row(&self, mut visit: impl FnMut(&StringRecord, usize) -> Result<()>) -> Result<()> {
        let (mut reader, mut row) = (reader(self.body, self.separator), StringRecord::new());
        while reader.read_record(&mut row).map_err(Error::input)? {
            // The reader dates a row from the blank lines before it.
            let (line, byte) =
                row.position().map_or((1, 0), |position| (position.line() as usize, position.byte() as usize));
            let line = self.header_line + line + self.body[byte..].bytes().take_while(|&byte| byte == b'\n').count();
            let is_comment =
                row.get(0).is_some_and(|cell| cell.starts_with('#')) && row.iter().skip(1).all(str::is_empty);
            if is_comment || row.iter().all(str::is_empty) || row.iter().map(unquoted).eq(&self.header) {
                continue;
            }
            let checked = if row.iter().skip(self.header.len()).all(str::is_empty) {
                visit(&row, line)
            } else {
                let (cells, columns) = (counted(row.len(), "cell"), counted(self.header.len(), "column"));
                Err(Error::input(format_args!(
                    "{cells} under a header of {columns}; a cell that holds the separator needs quotes"
                )))
            };
            checked.map_err(|error| error.on_line(line))?;
        }
        Ok(())
    }
}
