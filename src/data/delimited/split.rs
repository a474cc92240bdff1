//! Cuts text into records and cells, without copying.

use std::borrow::Cow;
use std::ops::Range;

use crate::data::Separator;
use crate::value::scan::first_match;

pub const MOST_COLUMNS: usize = 100_000;

/// Why no record could be cut.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stop {
    /// The record goes on beyond the text.
    Unfinished,
    OpenQuote,
    TextAfterQuote,
    TooWide,
}

/// A cell as it is written, with any quotes.
#[derive(Clone, Copy)]
pub struct Cell<'a> {
    pub written: &'a [u8],
    pub is_quoted: bool,
}

impl<'a> Cell<'a> {
    /// The content: what is between the quotes, or else the text without its padding.
    pub fn text(self) -> Cow<'a, [u8]> {
        if !self.is_quoted {
            return trim(self.written).into();
        }
        let inner = &self.written[1..self.written.len() - 1];
        if !inner.contains(&b'"') {
            return inner.into();
        }
        String::from_utf8_lossy(inner).replace("\"\"", "\"").into_bytes().into()
    }

    /// The content without quotes or padding, but with inner quotes still doubled.
    #[inline]
    pub fn bare(self) -> &'a [u8] {
        let quote = usize::from(self.is_quoted);
        trim(&self.written[quote..self.written.len() - quote])
    }
}

/// Takes off white space, no-break spaces included.
#[inline]
fn trim(text: &[u8]) -> &[u8] {
    match text {
        [b'!'..=b'~', .., b'!'..=b'~'] | [b'!'..=b'~'] | [] => text,
        _ => str::from_utf8(text).map_or(text, |text| text.trim().as_bytes()),
    }
}

/// Where a cell is in its record.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Place {
    /// Twice the start, and one more if the cell is quoted.
    marked_start: u32,
    end: u32,
}

impl Place {
    #[inline]
    pub fn new(bytes: Range<usize>, is_quoted: bool) -> Place {
        Place {
            marked_start: (bytes.start as u32) << 1 | u32::from(is_quoted),
            end: bytes.end as u32,
        }
    }

    #[inline]
    fn bytes(self) -> Range<usize> {
        (self.marked_start >> 1) as usize..self.end as usize
    }
}

/// Where the cells of one record are.
#[derive(Clone, Default)]
pub struct Cuts {
    cells: Vec<Place>,
    /// The bytes that the record takes, with its line end.
    pub length: usize,
    /// The line ends in it.
    pub lines: u64,
    has_gaps: bool,
}

impl Cuts {
    pub fn width(&self) -> usize {
        self.cells.len()
    }

    /// The record that was cut from this text.
    #[inline]
    pub fn record<'a>(&'a self, text: &'a [u8], line: u64) -> Record<'a> {
        Record { text: &text[..self.length], places: &self.cells, line, has_gaps: self.has_gaps }
    }

    /// Cuts the record at the start of `text`, which is shorter than 2 GiB. After a [`Stop`], the
    /// cells before the one at fault are there.
    #[inline]
    pub fn cut(&mut self, text: &[u8], separator: Separator, is_all: bool) -> Result<(), Stop> {
        self.cells.clear();
        (self.lines, self.has_gaps) = (1, separator == Separator::BLANKS);
        let mut at = 0;
        loop {
            if self.cells.len() == MOST_COLUMNS {
                return Err(Stop::TooWide);
            }
            let (start, end, is_quoted);
            (start, end, is_quoted, at) = match text.get(at) {
                Some(b' ' | b'\t' | b'"') => self.unusual_cell(text, at, separator)?,
                _ => {
                    let end = cell_end(text, at, separator);
                    (at, end, false, end)
                }
            };
            let line_end = match text[at..] {
                [] | [b'\r'] if !is_all => return Err(Stop::Unfinished),
                [] => Some(0),
                [b'\r', b'\n', ..] => Some(2),
                [b'\n' | b'\r', ..] => Some(1),
                _ => None,
            };
            if start < end || separator != Separator::BLANKS {
                self.cells.push(Place::new(start..end, is_quoted));
            }
            if let Some(bytes) = line_end {
                self.length = at + bytes;
                return Ok(());
            }
            at += 1;
        }
    }

    /// A cell that starts with padding or a quote: its start and end, whether it is quoted, and
    /// where the separator after it is.
    fn unusual_cell(
        &mut self,
        text: &[u8],
        at: usize,
        separator: Separator,
    ) -> Result<(usize, usize, bool, usize), Stop> {
        let is_padding = |&&byte: &&u8| b" \t".contains(&byte) && Separator::of(byte) != separator;
        let padding = |from: usize| text[from..].iter().take_while(is_padding).count();
        let open = at + padding(at);
        if text.get(open) == Some(&b'"') {
            let end = quote_end(text, open).ok_or(Stop::OpenQuote)?;
            let next = if separator == Separator::BLANKS { end } else { end + padding(end) };
            let inner = &text[open..end];
            if cell_end(text, next, separator) == next {
                let is_line_end = |pair: &&[u8]| matches!(pair, [b'\n', _] | [b'\r', ..=9 | 11..]);
                self.lines += inner.windows(2).filter(is_line_end).count() as u64;
                self.has_gaps |= open > at || next > end;
                return Ok((open, end, true, next));
            }
            // In `"Big" Joe` the quotes are part of the text, as long as they hide no separator.
            if cell_end(inner, 0, separator) < inner.len() {
                return Err(Stop::TextAfterQuote);
            }
        }
        let end = cell_end(text, open, separator);
        Ok((if separator == Separator::BLANKS { open } else { at }, end, false, end))
    }
}

/// The position after the quote that closes the one at `open`.
fn quote_end(text: &[u8], open: usize) -> Option<usize> {
    let mut at = open;
    while text.get(at) == Some(&b'"') {
        at += memchr::memchr(b'"', &text[at + 1..])? + 2;
    }
    Some(at)
}

/// The position of the next separator or line end, or the length of the text.
///
/// Cells are short, so testing eight bytes in a register beats a call of `memchr`.
#[inline(always)]
fn cell_end(text: &[u8], mut at: usize, separator: Separator) -> usize {
    let [first, second] = separator.0;
    let enders = [first, second, b'\n', b'\r'];
    while let Some(&bytes) = text[at..].first_chunk() {
        let word = u64::from_le_bytes(bytes);
        let found = enders.iter().fold(0, |found, &ender| found | first_match(ender, word));
        if found != 0 {
            return at + found.trailing_zeros() as usize / 8;
        }
        at += 8;
    }
    at + text[at..].iter().take_while(|byte| !enders.contains(byte)).count()
}

/// A record with its text.
#[derive(Clone, Copy)]
pub struct Record<'a> {
    /// Starts with the record, and may go on beyond it.
    pub text: &'a [u8],
    pub places: &'a [Place],
    /// Whether there is more between its cells than one separator.
    pub has_gaps: bool,
    /// The line that it starts on, from 1.
    pub line: u64,
}

impl<'a> Record<'a> {
    #[inline]
    pub fn width(self) -> usize {
        self.places.len()
    }

    /// A cell, which is empty if the record is too short.
    #[inline]
    pub fn cell(self, column: usize) -> Cell<'a> {
        let place = self.places.get(column).copied().unwrap_or_default();
        Cell { written: &self.text[place.bytes()], is_quoted: place.marked_start & 1 == 1 }
    }

    /// The eight bytes from the start of a cell, if the text has so many, and the cell's length.
    #[inline]
    pub fn word(self, column: usize) -> Option<([u8; 8], usize)> {
        let bytes = self.places.get(column)?.bytes();
        Some((*self.text.get(bytes.start..)?.first_chunk()?, bytes.end - bytes.start))
    }

    pub fn cells(self) -> impl DoubleEndedIterator<Item = Cell<'a>> + ExactSizeIterator {
        (0..self.width()).map(move |column| self.cell(column))
    }

    /// The text from the start of one cell to the end of another, which the record must have.
    #[inline]
    pub fn stretch(self, first: usize, last: usize) -> &'a [u8] {
        &self.text[self.places[first].bytes().start..self.places[last].bytes().end]
    }

    /// The number of cells, not counting empty ones at the end.
    pub fn filled(self) -> usize {
        self.cells().rposition(|cell| !cell.bare().is_empty()).map_or(0, |last| last + 1)
    }

    /// Whether all its cells are empty. A lone `""` is how a table of one column writes a gap.
    #[inline]
    pub fn is_empty(self) -> bool {
        self.cells().all(|cell| cell.bare().is_empty())
            && !(self.width() == 1 && self.cell(0).is_quoted)
    }
}

/// Text that is looked at ahead of reading it.
#[derive(Clone, Copy)]
pub struct Preview<'a> {
    pub text: &'a [u8],
    /// Whether the file ends with it.
    pub is_all: bool,
    /// The line that it starts on.
    pub line: u64,
}

impl Preview<'_> {
    /// Visits the first `most` records that are not empty, as far as they can be cut.
    pub fn visit(mut self, separator: Separator, most: usize, mut visit: impl FnMut(Record)) {
        let (mut cuts, mut visited) = (Cuts::default(), 0);
        while visited < most
            && !self.text.is_empty()
            && cuts.cut(self.text, separator, self.is_all).is_ok()
        {
            let record = cuts.record(self.text, self.line);
            if !record.is_empty() {
                visit(record);
                visited += 1;
            }
            (self.text, self.line) = (&self.text[cuts.length..], self.line + cuts.lines);
        }
    }
}
