//! Streams the rows of a table.

mod buffer;
mod header;

use std::io::{self, Read};

use super::block::{Block, Usual};
use super::layout::FurtherHeader;
use super::split::{Cuts, Preview, Record};
use crate::data::decode::Decoder;
use crate::data::{Batch, Error, Result, Separator, Setting, Spelling, excerpt, refuse};

pub struct Table<R> {
    decoder: Decoder<R>,
    buffer: Vec<u8>,
    /// Where the current record starts in the buffer, and in the file.
    start: usize,
    line: u64,
    cuts: Cuts,
    is_all_read: bool,
    /// Held back until the text before it is used up.
    read_error: Option<io::Error>,
    header_rows: usize,
    /// Whether a short row is filled up with empty cells.
    is_ragged: bool,
    spelling: Spelling,
    pub separator: Separator,
    /// The text above each column; empty if there is none.
    pub header: Vec<String>,
    /// What was guessed or passed over, for the caller to take and show.
    pub notes: Vec<String>,
    pub further_header: FurtherHeader,
    header_line: u64,
    /// Whether the header starts with `#`, and the user has not said where it is.
    has_comment_header: bool,
    has_noted_quote: bool,
    has_noted_encoding: bool,
    has_noted_total: bool,
    has_noted_empty_row: bool,
}

impl<R: Read> Table<R> {
    pub fn has_header(&self) -> bool {
        self.header_rows > 0
    }

    /// The text after the current row, as far as it has been read.
    pub fn preview(&self) -> Preview<'_> {
        let text = &self.pending()[self.cuts.length..];
        Preview { text, is_all: self.is_all_read, line: self.line + self.cuts.lines }
    }

    /// The row that [`Table::advance`] moved to.
    #[inline]
    pub fn row(&self) -> Record<'_> {
        self.cuts.record(self.pending(), self.line)
    }

    /// Adds the next rows to a block, up to the size of a batch.
    pub fn fill(&mut self, block: &mut Block, most_rows: usize) -> Result<()> {
        while block.len() < most_rows && block.bytes() < Batch::BYTES {
            self.push_usual(block, most_rows);
            if block.len() == most_rows || !self.advance()? {
                break;
            }
            block.push(self.row());
        }
        Ok(())
    }

    /// The first error, if the text that was read ahead ends at one.
    pub fn error_ahead(&mut self) -> Option<Error> {
        self.read_error.as_ref()?;
        std::iter::repeat_with(|| self.advance()).find(|row| !matches!(row, Ok(true)))?.err()
    }

    /// Adds the rows that come next and in which there is nothing to note or to refuse.
    fn push_usual(&mut self, block: &mut Block, most_rows: usize) {
        if self.separator == Separator::BLANKS
            || self.decoder.has_guessed() && !self.has_noted_encoding
        {
            return;
        }
        self.leave_record();
        let is_first_cell = |cell: &[u8]| !cell.is_empty() && !is_total(cell);
        let usual =
            Usual { separator: self.separator.byte(), width: self.header.len(), is_first_cell };
        let (text, rows) = (self.pending(), block.len());
        let text = &text[..text.len().min(Batch::BYTES - block.bytes())];
        self.start += block.push_usual(text, self.line, usual, most_rows);
        self.line += (block.len() - rows) as u64;
    }

    /// Moves to the next row, if there is one.
    #[inline]
    fn advance(&mut self) -> Result<bool> {
        while self.next_record()? {
            // A row that starts with a number is no comment, total or empty row.
            let is_usual = (self.cuts.width(), self.cuts.lines) == (self.header.len(), 1)
                && self.pending()[0].is_ascii_digit()
                && !self.decoder.has_guessed();
            if is_usual || self.examine_row()? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Whether the record is a row of the table.
    fn examine_row(&mut self) -> Result<bool> {
        let (row, line) = (self.row(), self.line);
        let (width, expected) = (self.cuts.width(), self.header.len());
        if is_comment(row, self.separator) {
            return Ok(false);
        }
        if row.is_empty() {
            // It could have been meant as a case with every value missing.
            if width == expected && !std::mem::replace(&mut self.has_noted_empty_row, true) {
                self.notes.push(format!("line {line}: rows with only empty cells are left out"));
            }
            return Ok(false);
        }
        if width > expected && row.filled() > expected {
            refuse!(
                "line {line}, column {}: the row has {width} cells, but the table has {expected}; \
                 quote a cell that holds the separator, or give `{}` or `{}`{}",
                row.filled(),
                self.spelling.of(Setting::Separator),
                self.spelling.of(Setting::Skip),
                self.further_header.advice(line, self.spelling)
            );
        }
        if width < expected && !self.is_ragged {
            refuse!(
                "line {line}, column {}: the row has only {width} of {expected} cells; give \
                 `{}` to take the rest as empty{}",
                self.describe_column(width),
                self.spelling.of(Setting::Ragged),
                self.further_header.advice(line, self.spelling)
            );
        }
        if !self.has_noted_total && is_total(row.cell(0).bare()) {
            self.has_noted_total = true;
            self.notes.push(format!("line {line} looks like totals, but counts as a row"));
        }
        self.note_swallowed_lines();
        self.note_encoding();
        Ok(true)
    }

    /// A ditto mark or an inch sign opens a quoted cell, which then holds rows of the table.
    fn note_swallowed_lines(&mut self) {
        if self.has_noted_quote || self.cuts.lines == 1 {
            return;
        }
        let is_line_end = |byte: &u8| b"\r\n".contains(byte);
        let width = |line: &[u8]| {
            let cells = line.split(|&byte| self.separator.matches(byte));
            cells.filter(|cell| !cell.is_empty() || self.separator != Separator::BLANKS).count()
        };
        let mut lines = self.pending()[..self.cuts.length].split(is_line_end);
        let column = self.row().cells().position(|cell| cell.written.iter().any(is_line_end));
        if let Some(column) = column
            && lines.all(|line| line.is_empty() || width(line) == self.header.len())
        {
            self.notes.push(format!(
                "line {}, column {}: a quote opens a cell that takes in {} lines, each of which \
                 looks like a row; a quote that is text is written `\"\"` inside quotes",
                self.line,
                self.describe_column(column),
                self.cuts.lines
            ));
            self.has_noted_quote = true;
        }
    }

    fn note_encoding(&mut self) {
        if self.has_noted_encoding || !self.decoder.has_guessed() {
            return;
        }
        let row = self.row();
        let Some(column) = row.cells().position(|cell| !cell.written.is_ascii()) else { return };
        self.notes.push(format!(
            "line {}, column {}: the file is not UTF-8, and is read as Windows-1252, which gives \
             `{}`; `{}` sets the code page",
            self.line,
            self.describe_column(column),
            excerpt(row.cell(column).text()),
            self.spelling.of(Setting::Encoding).placeholder("NAME")
        ));
        self.has_noted_encoding = true;
    }

    fn describe_column(&self, column: usize) -> String {
        match self.header.get(column).filter(|title| !title.is_empty()) {
            Some(title) => format!("`{}`", excerpt(title)),
            None => (column + 1).to_string(),
        }
    }
}

#[inline]
fn is_total(first_cell: &[u8]) -> bool {
    const TOTALS: [&[u8]; 3] = [b"total", b"totals", b"grand total"];
    TOTALS.iter().any(|total| first_cell.eq_ignore_ascii_case(total))
}

/// Between columns that blanks separate, a line that starts with `# ` is a comment.
pub(super) fn is_comment(record: Record, separator: Separator) -> bool {
    separator == Separator::BLANKS && record.cell(0).written == b"#"
}
