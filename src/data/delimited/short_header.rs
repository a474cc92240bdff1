//! A first line with fewer cells than the rows below it is mostly a title. These are the exceptions.

use std::collections::HashSet;

use super::split::{Preview, Record};
use crate::data::number::{Notation, is_missing, looks_numeric};
use crate::data::{Separator, Setting, Spelling};

const RECORDS_SEEN: usize = 200;

/// Whether the first record is a header as R writes it, with no title above the row names.
pub fn has_row_names(preview: Preview, separator: Separator) -> bool {
    let records = records(preview, separator);
    let [header, rows @ ..] = &records[..] else { return false };
    let Some(first) = rows.first().filter(|first| first.line == header.line + 1) else {
        return false;
    };
    let is_one_short = rows.iter().all(|row| row.cells.len() == header.cells.len() + 1)
        && rows.iter().any(|row| row.cells.last().is_some_and(|last| !last.is_empty()));
    let is_header = header.cells.iter().all(|title| !title.is_empty() && !looks_numeric(title))
        && !header.cells[0].starts_with(b"#");
    // Below a title comes the header, which has no numbers where the later rows do.
    let has_numbers = |row: &Row| row.cells[1..].iter().any(|cell| looks_numeric(cell));
    let has_gap = |row: &Row| row.cells[1..].iter().any(|cell| is_missing(cell));
    let is_title = || !has_numbers(first) && !has_gap(first) && rows.iter().any(has_numbers);
    let mut seen = HashSet::new();
    let is_name = |row: &Row| {
        let name = &row.cells[0];
        !name.is_empty() && (name.iter().all(u8::is_ascii_digit) || !looks_numeric(name))
    };
    // A single word, or words between blanks, above a row of text could be any title.
    let is_marked = || match (header.cells.len(), separator) {
        _ if header.is_quoted && first.is_quoted => true,
        (_, Separator::BLANKS) => false,
        (1, _) => !header.cells[0].contains(&b' ') && has_numbers(first),
        _ => true,
    };
    is_one_short
        && is_header
        && !is_title()
        && is_marked()
        && rows.iter().all(|row| is_name(row) && seen.insert(&row.cells[0]))
}

/// A table of one column, whose cells hold what would otherwise be taken for the separator.
pub struct OneColumn {
    /// One that does not occur.
    pub separator: Separator,
    pub note: String,
}

pub fn one_column(preview: Preview, detected: Separator, spelling: Spelling) -> Option<OneColumn> {
    let option = spelling.of(Setting::Separator).value(char::from(detected.byte()));
    let cut = records(preview, detected);
    let [header, rows @ ..] = &cut[..] else { return None };
    let is_headed = header.cells.len() == 1 && !looks_numeric(&header.cells[0]);
    if !is_headed || rows.iter().all(|row| row.cells.len() == 1) || rows[0].line > header.line + 1 {
        return None;
    }
    let is_whole = |separator| records(preview, separator).iter().all(|row| row.cells.len() == 1);
    match detected {
        Separator::COMMA if has_decimal_commas(preview) && is_whole(Separator::SEMICOLON) => {
            Some(OneColumn {
                separator: Separator::SEMICOLON,
                note: format!(
                    "it is read as one column with decimal commas; give `{option}` if they \
                       separate cells"
                ),
            })
        }
        Separator::SEMICOLON if has_semicolons_in_text(rows) => Some(OneColumn {
            separator: [Separator::COMMA, Separator::TAB]
                .into_iter()
                .find(|&each| is_whole(each))?,
            note: format!(
                "it is read as one column with `;` in its text; give `{option}` if that \
                   separates cells"
            ),
        }),
        _ => None,
    }
}

fn has_decimal_commas(preview: Preview) -> bool {
    let is_number = |row: &Row| {
        !row.is_quoted && Notation::COMMA.parse(&row.cells[0]).is_some()
            || is_missing(&row.cells[0])
    };
    records(preview, Separator::SEMICOLON).iter().skip(1).all(is_number)
}

/// Whether the rows look like text with semicolons, and not like a table below a title.
fn has_semicolons_in_text(rows: &[Row]) -> bool {
    let is_ragged = rows.iter().any(|row| row.cells.len() != rows[0].cells.len());
    let has_numbers = |row: &Row| row.cells.iter().any(|cell| looks_numeric(cell));
    // As in `&amp;`.
    let has_entity = |row: &Row| row.cells.iter().rev().skip(1).any(|cell| cell.contains(&b'&'));
    // The items of a list come again, where the titles of a header do not.
    let first: HashSet<_> = rows[0].cells.iter().filter(|cell| !cell.is_empty()).collect();
    let repeats_first = |row: &Row| row.cells.iter().any(|cell| first.contains(cell));
    match rows.iter().any(has_numbers) {
        true => is_ragged && has_numbers(&rows[0]),
        false => {
            is_ragged
                || has_entity(&rows[0])
                || rows[0].is_spaced
                || rows[1..].iter().any(repeats_first)
        }
    }
}

struct Row {
    line: u64,
    cells: Vec<Vec<u8>>,
    /// Whether its first cell is.
    is_quoted: bool,
    /// Whether a blank follows its first separator, as in prose.
    is_spaced: bool,
}

/// The first records; only two unless the first has fewer cells than the second, or just one.
fn records(preview: Preview, separator: Separator) -> Vec<Row> {
    let first = |count| {
        let mut rows = Vec::new();
        preview.visit(separator, count, |record: Record| {
            let cells = record.cells().map(|cell| cell.bare().to_vec()).collect();
            rows.push(Row {
                line: record.line,
                cells,
                is_quoted: record.cell(0).is_quoted,
                is_spaced: record.cell(1).written.starts_with(b" "),
            });
        });
        rows
    };
    let two = first(2);
    match &two[..] {
        [header, row] if header.cells.len() < row.cells.len().max(2) => first(RECORDS_SEEN),
        _ => two,
    }
}
