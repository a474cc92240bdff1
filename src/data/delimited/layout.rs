//! Finds a table's separator and header from its first lines.

use super::split::{Preview, Record};
use crate::data::number::{is_missing, looks_numeric};
use crate::data::{Result, Separator, Setting, Spelling, refuse};

const RECORDS_SEEN: usize = 200;

/// What matters of a record here.
struct RecordShape {
    line: u64,
    width: usize,
    /// The width without empty cells at the end.
    filled: usize,
    /// The cells that are not empty.
    entries: usize,
    numbers: usize,
    /// The cells that stand for a missing number.
    gaps: usize,
    starts_empty: bool,
    starts_with_number: bool,
    is_comment: bool,
}

impl RecordShape {
    fn of(record: Record, separator: Separator) -> RecordShape {
        let first = record.cell(0);
        // As in `# time Vm`, where the mark is no column.
        let mark = usize::from(separator == Separator::BLANKS && first.written == b"#");
        RecordShape {
            line: record.line,
            width: record.width() - mark,
            filled: record.filled() - mark,
            entries: record.cells().filter(|cell| !cell.bare().is_empty()).count() - mark,
            numbers: record.cells().filter(|cell| looks_numeric(cell.bare())).count(),
            gaps: record.cells().filter(|cell| is_missing(cell.bare())).count(),
            starts_empty: first.bare().is_empty(),
            starts_with_number: looks_numeric(first.bare()),
            is_comment: first.written.starts_with(b"#"),
        }
    }
}

/// The first records, as one separator cuts them.
pub struct FileLayout {
    pub separator: Separator,
    records: Vec<RecordShape>,
    /// The commonest width; of two that are as common, the later.
    width: usize,
}

impl FileLayout {
    pub fn new(preview: Preview, separator: Separator) -> FileLayout {
        let mut records = Vec::new();
        preview.visit(separator, RECORDS_SEEN, |record| {
            records.push(RecordShape::of(record, separator))
        });
        let widths =
            || records.iter().filter(|record| !record.is_comment).map(|record| record.width);
        let width = widths().max_by_key(|&width| widths().filter(|&other| other == width).count());
        let width = width.or(records.last().map(|record| record.width)).unwrap_or(0);
        FileLayout { separator, records, width }
    }

    /// Takes the separator that gives the most records one width.
    pub fn detect(preview: Preview, is_named_csv: bool) -> FileLayout {
        // Of equals the last wins: a comma may be a decimal mark, and blanks may be in any text.
        let rivals = [
            Separator::BLANKS,
            Separator::BAR,
            Separator::COMMA,
            Separator::SEMICOLON,
            Separator::TAB,
        ];
        let layouts = rivals.into_iter().map(|separator| FileLayout::new(preview, separator));
        layouts
            .filter(|layout| layout.is_plausible(is_named_csv))
            .max_by_key(|layout| (layout.score(), layout.rank()))
            .unwrap_or_else(|| FileLayout::new(preview, Separator::COMMA))
    }

    /// How well the separator fits. Blanks count only between numbers, since any title has them.
    fn score(&self) -> usize {
        let regular = self.regular().count();
        match self.separator {
            Separator::BLANKS if !self.is_numeric() => 0,
            Separator::BLANKS => {
                regular.min(self.regular().filter(|record| record.starts_with_number).count() + 1)
            }
            _ => regular,
        }
    }

    /// Breaks a tie: commas would also cut `1,5 2,5` evenly, but not into numbers.
    fn rank(&self) -> u8 {
        match self.separator {
            Separator::COMMA | Separator::BAR if !self.is_numeric() => 0,
            Separator::BLANKS => 1,
            _ => 2,
        }
    }

    fn regular(&self) -> impl Iterator<Item = &RecordShape> {
        self.records.iter().filter(|record| record.width == self.width)
    }

    /// Whether most cells are numbers, apart from a header.
    fn is_numeric(&self) -> bool {
        let numbers: usize = self.regular().map(|record| record.numbers).sum();
        numbers * 4 > self.regular().count().saturating_sub(1) * self.width * 3
    }

    fn is_plausible(&self, is_named_csv: bool) -> bool {
        // A table of one column may have separators in its text, but not in its header as well.
        let is_headed = self.records.first().is_some_and(|first| first.width > 1)
            || self.regular().any(|record| record.numbers > 0);
        self.width > 1
            && match self.separator {
                Separator::BLANKS => self.is_numeric() || is_headed && !is_named_csv,
                Separator::BAR => is_headed,
                _ => true,
            }
    }

    /// The width of the table, without columns at its end that are empty throughout.
    pub fn filled_from(&self, line: u64) -> usize {
        let records = self.records.iter().filter(|record| record.line >= line);
        records.map(|record| record.filled).max().unwrap_or(0)
    }

    /// The line of the first row of a table that has no header.
    pub fn first_row(&self) -> Option<u64> {
        let is_row = |record: &&RecordShape| {
            !record.is_comment && (record.width == self.width || record.starts_with_number)
        };
        self.records.iter().find(is_row).map(|record| record.line)
    }

    /// Whether the record at `index`, with only titles above it, is a title too.
    fn is_title(&self, index: usize, filled: usize) -> bool {
        let [record, next, rest @ ..] = &self.records[index..] else { return false };
        let has_blanks = self.separator == Separator::BLANKS;
        let stands_apart = next.line > record.line + 1 || record.is_comment;
        let is_sparse = record.entries * 2 <= filled && !(record.starts_empty && filled == 2);
        let is_narrow = record.width < self.width && record.filled < filled;
        let is_wide = record.width > self.width && record.filled > filled;
        let is_above_header = next.numbers == 0
            && (record.is_comment && has_blanks
                || stands_apart
                    && self.width > 1
                    && rest
                        .first()
                        .is_some_and(|row| row.numbers > 0 && row.line == next.line + 1));
        !record.starts_with_number
            && (is_sparse
                || is_narrow
                || is_above_header
                || is_wide && (stands_apart || has_blanks))
    }

    /// The line of the header, below any title.
    pub fn header(&self, spelling: Spelling) -> Result<Option<u64>> {
        let filled = self.regular().map(|record| record.filled).max().unwrap_or(0);
        let titles =
            (0..self.records.len()).take_while(|&index| self.is_title(index, filled)).count();
        let Some(header) = self.records.get(titles) else { return Ok(None) };
        let line = header.line;
        let skip = spelling.of(Setting::Skip).value(line - 1);
        match self.records[..titles].last() {
            // Numbers show that this is a row, so the one above was a header with gaps.
            Some(above) if header.numbers > 0 && above.width == self.width && above.entries > 1 => {
                Ok(Some(above.line))
            }
            _ if header.numbers > 0 && header.numbers + header.gaps == header.width => refuse!(
                "line {line} holds numbers where the header should be; give `{}` if there \
                 is none, `{skip}` if this is it, or `{}` if the cells are cut wrongly",
                spelling.of(Setting::HeaderRows).value(0),
                spelling.of(Setting::Separator)
            ),
            Some(above) if header.numbers > 0 => refuse!(
                "either line {} or line {line} could be the header; give the number of lines above \
                 it, as in `{skip}`",
                above.line
            ),
            _ => Ok(Some(line)),
        }
    }
}

/// The rows below the header that hold no number, where later ones do: units, or a survey's questions.
#[derive(Clone, Default)]
pub struct FurtherHeader {
    last_line: u64,
    /// The header rows in all, if these are some.
    rows: usize,
}

impl FurtherHeader {
    /// `preview` starts below the header.
    pub fn find(preview: Preview, separator: Separator, header_rows: usize) -> FurtherHeader {
        const MOST_ROWS: usize = 5;
        let (mut found, mut has_numbers) =
            (FurtherHeader { last_line: 0, rows: header_rows }, false);
        preview.visit(separator, MOST_ROWS + 1, |record| {
            has_numbers |= record.cells().any(|cell| looks_numeric(cell.bare()));
            if !has_numbers {
                found = FurtherHeader { last_line: record.line, rows: found.rows + 1 };
            }
        });
        if has_numbers && header_rows > 0 { found } else { FurtherHeader::default() }
    }

    /// What to add to a message about a line.
    pub fn advice(&self, line: u64, spelling: Spelling) -> String {
        match line <= self.last_line {
            true => {
                let rows = spelling.of(Setting::HeaderRows).value(self.rows as u64);
                format!("; if this row is part of the header, give `{rows}`")
            }
            false => String::new(),
        }
    }
}
