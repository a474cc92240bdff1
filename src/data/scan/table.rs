//! Reads the lines of a scan as columns and constants.

use super::kept::{Ending, NumberedLines, Scan, number};
use super::wrapped;
use crate::data::memory::{Cells, InMemory, MOST_NUMBERS};
use crate::data::names::ColumnNames;
use crate::data::{Dictionary, Notes, ReadOptions, Reader, Result, Setting, excerpt, refuse};
use crate::{Dialect, Type, Value};

const MOST_COLUMNS: usize = 100_000;

/// The names in a line. Two blanks or a tab separate them, as a name may hold one blank. Some
/// programs write single blanks, which shows if that gives the `count` that is due.
fn names(line: &str, count: Option<usize>) -> Vec<&str> {
    let wide = line.split("  ").flat_map(|part| part.split('\t')).map(str::trim);
    let wide: Vec<_> = wide.filter(|name| !name.is_empty()).collect();
    let narrow: Vec<_> = line.split_ascii_whitespace().collect();
    let tabbed: Vec<_> = line.split('\t').map(str::trim).collect();
    match count {
        Some(count) if count == wide.len() => wide,
        Some(count) if count == tabbed.len() && count > 1 => tabbed,
        Some(count) if count == narrow.len() => narrow,
        _ if wide.len() == 1 => narrow,
        _ => wide,
    }
}

pub(super) fn read(
    mut scan: Scan,
    options: &ReadOptions,
    dialect: Dialect,
    notes: &mut Notes,
) -> Result<(Dictionary, Box<dyn Reader>)> {
    let labels = scan.labels.as_ref().filter(|_| points_per_row(&scan) == 1);
    let width = labels.map(|(_, labels)| names(labels, scan.counts.first().copied()).len());
    if let Some(lines) = width.and_then(|width| wrapped::join(&mut scan, width)) {
        notes.push(format!(
            "no line has a cell for each label, so {lines} lines are read as one point"
        ));
    }
    let titles = titles(&scan, options.ragged)?;
    let rows = whole_rows(&scan, titles.len(), options, notes)?;
    let columns = columns(&rows, &titles, notes);
    let ty =
        |cells: &Cells| if matches!(cells, Cells::Floats(_)) { Type::Float } else { Type::Str };
    let mut dictionary =
        Dictionary::new(ColumnNames::new(dialect, &titles).fields(columns.iter().map(ty)));
    dictionary.scale = matches!(columns.first(), Some(Cells::Floats(numbers)) if !numbers.iter().any(|number| number.is_nan())).then_some(0);
    let (motors, positions): (Vec<_>, Vec<_>) =
        motors(&scan.motors, &scan.positions, notes).into_iter().unzip();
    let names = ColumnNames::new(dialect, &motors);
    let columns_by_title: std::collections::HashSet<_> = titles.iter().collect();
    let constants = names.names().iter().zip(&motors).zip(positions);
    // A label that stands twice gives numbered names, and its motor must not take the plain one.
    dictionary.constants = (constants.filter(|((_, motor), _)| !columns_by_title.contains(motor)))
        .map(|((name, _), position)| (name.clone(), Value::Float(position)))
        .collect();
    Ok((dictionary, Box::new(InMemory::new(columns))))
}

/// How many points a row holds: `#N 3 4` puts four points of three columns on each.
fn points_per_row(scan: &Scan) -> usize {
    scan.counts.get(1).copied().unwrap_or(1).max(1)
}

fn titles(scan: &Scan, is_ragged: bool) -> Result<Vec<String>> {
    let mut widths: Vec<_> = scan.rows.iter().map(|row| scan.cells(row).count()).collect();
    widths.sort_unstable();
    // `#N` is often wrong, and so counts only where the rows do not tell.
    let usual = widths.get(widths.len() / 2).copied();
    let width = usual.filter(|_| points_per_row(scan) == 1).or(scan.counts.first().copied());
    let titles = match &scan.labels {
        Some((_, labels)) if !labels.is_empty() => names(labels, width),
        _ => vec![""; usual.unwrap_or(0).min(MOST_COLUMNS + 1)],
    };
    match (titles.len(), usual, &scan.labels) {
        (0, ..) => refuse!("it has no labels and no data"),
        (count, ..) if count > MOST_COLUMNS => {
            refuse!("a scan may have at most {MOST_COLUMNS} columns")
        }
        (count, Some(cells), Some((line, _)))
            if points_per_row(scan) == 1
                && (cells > count || cells < count && widths.len() > 1 && !is_ragged) =>
        {
            refuse!("line {line}: `#L` has {count} labels, but the rows have {cells} cells")
        }
        _ => Ok(titles.into_iter().map(str::to_owned).collect()),
    }
}

/// The cells of all points, one after another, each with its line. An empty cell is missing.
fn whole_rows<'a>(
    scan: &'a Scan,
    width: usize,
    options: &ReadOptions,
    notes: &mut Notes,
) -> Result<Vec<(u64, &'a str)>> {
    let ragged = options.spelling.of(Setting::Ragged);
    let (mut all, mut interrupted) = (Vec::new(), Vec::new());
    for (index, row) in scan.rows.iter().enumerate() {
        let (line, cells) = (row.line, scan.cells(row));
        let count = cells.clone().count();
        let padding = match row.ending {
            _ if count % width == 0 && count / width <= points_per_row(scan) => 0,
            Ending::Cut if count < width => {
                refuse!("line {line}: the file is cut short in cell {count} of {width}")
            }
            _ if count < width && options.ragged => width - count,
            Ending::Pause if count < width => {
                interrupted.push(line);
                continue;
            }
            // Filling up the lines of such a point would put its values in the wrong columns.
            _ if count < width && wrapped::may_start_point(scan, index, width) => refuse!(
                "line {line} has {count} cells, but `#L` has {width} labels; the point seems to go \
                 on in the next line, but the scan's points are not all cut alike"
            ),
            _ if count < width => refuse!(
                "line {line} has {count} cells, but `#L` has {width} labels; `{ragged}` fills it up"
            ),
            _ => refuse!("line {line} has {count} cells, but `#L` has {width} labels"),
        };
        if all.len() + count + padding > MOST_NUMBERS / 4 {
            refuse!("line {line}: a scan may have at most {} cells", MOST_NUMBERS / 4);
        }
        all.extend(cells.chain(std::iter::repeat_n("", padding)).map(|cell| (line, cell)));
    }
    if let Some(last) = scan.rows.last().filter(|last| last.ending == Ending::Cut) {
        notes.push(format!(
            "line {} has no line end, so its last number may be cut short",
            last.line
        ));
    }
    if !interrupted.is_empty() {
        let lines = crate::data::listed(interrupted.iter().map(u64::to_string));
        notes.push(format!(
            "a row that was not finished is left out, in line {lines}; `{ragged}` keeps it"
        ));
    }
    Ok(all)
}

fn columns(cells: &[(u64, &str)], titles: &[String], notes: &mut Notes) -> Vec<Cells> {
    let read = |cell: &str| if cell.is_empty() { Some(f64::NAN) } else { number(cell.as_bytes()) };
    let column = |(position, title): (usize, &String)| {
        let cells = cells.iter().skip(position).step_by(titles.len());
        let numbers: Vec<_> =
            cells.clone().map(|(_, cell)| read(cell).unwrap_or(f64::NAN)).collect();
        let mut texts = (cells.clone().zip(&numbers)).filter_map(|(cell, number)| {
            (number.is_nan() && read(cell.1).is_none()).then_some(cell)
        });
        if texts.clone().count() > numbers.iter().filter(|number| !number.is_nan()).count() {
            return Cells::Values(cells.map(|&(_, cell)| cell.into()).collect());
        }
        notes.extend(texts.next().map(|(line, text)| {
            format!(
                "line {line}: `{}` in column `{}` is no number, and counts as missing",
                excerpt(text),
                excerpt(title)
            )
        }));
        Cells::Floats(numbers)
    };
    titles.iter().enumerate().map(column).collect()
}

/// The motors whose positions are known.
fn motors(
    names_lines: &NumberedLines,
    position_lines: &NumberedLines,
    notes: &mut Notes,
) -> Vec<(String, f64)> {
    let cells = |line| str::split_ascii_whitespace(line);
    let names_of = |(index, line)| {
        names(String::as_str(line), position_lines.get(index).map(|line| cells(line).count()))
    };
    let mut groups: Vec<(Vec<_>, Vec<_>)> = (names_lines.iter())
        .filter_map(|line| Some((names_of(line), cells(position_lines.get(line.0)?).collect())))
        .collect();
    // The names and the positions need not be cut into lines alike.
    let all_names: Vec<_> = names_lines.iter().flat_map(names_of).collect();
    let all_positions: Vec<_> = position_lines.values().flat_map(|line| cells(line)).collect();
    if all_names.len() == all_positions.len() {
        groups = vec![(all_names, all_positions)];
    }
    let (fitting, unfit): (Vec<_>, Vec<_>) =
        groups.into_iter().partition(|(names, cells)| names.len() == cells.len());
    let lost = crate::data::listed(unfit.iter().flat_map(|(names, _)| names).map(excerpt));
    if !lost.is_empty() {
        notes.push(format!(
            "the `#P` lines do not fit the `#O` lines, so these motors are left out: {lost}"
        ));
    }
    (fitting.into_iter().flat_map(|(names, cells)| names.into_iter().zip(cells)).take(MOST_COLUMNS))
        .filter_map(|(name, cell)| {
            Some((name.to_owned(), number(cell.as_bytes()).filter(|number| !number.is_nan())?))
        })
        .collect()
}
