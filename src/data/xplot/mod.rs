//! The xplot files of GENESIS: rows of numbers, among commands such as `/newplot` and `/plotname`.

use super::input::Start;
use super::lines::{Lines, words};
use super::memory::{Cells, InMemory, MOST_NUMBERS};
use super::{
    ColumnNames, Dictionary, Format, Input, Notes, ReadOptions, Reader, Result, Setting, Spelling,
    excerpt, listed, refuse,
};
use crate::{Dialect, Type};

pub(super) static FORMAT: Format = Format {
    name: "an xplot file",
    dialect: Dialect::Genesis,
    recognises,
    selectors: &[Setting::PlotIndex, Setting::Scale],
    rows: Some(open),
    variables: None,
    writer: None,
};

fn recognises(start: &Start) -> bool {
    let mut commands =
        start.text.split(['\n', '\r']).filter_map(|line| words(line.as_bytes()).next());
    commands.any(|command| command == b"/newplot" || command == b"/plotname")
}

struct Plot {
    name: String,
    first_row: usize,
}

fn open(
    input: Input,
    options: &ReadOptions,
    dialect: Dialect,
    notes: &mut Notes,
) -> Result<(Dictionary, Box<dyn Reader>)> {
    let mut lines = Lines::new(input.into_source(), options.encoding)?;
    let (mut plots, mut rows) = (vec![Plot { name: String::new(), first_row: 0 }], 0);
    let mut columns = Vec::new();
    while lines.advance()? {
        let (line, index) = (lines.line().trim_ascii(), plots.len() - 1);
        match words(line).next() {
            Some(b"/newplot") if plots[index].first_row < rows => {
                plots.push(Plot { name: String::new(), first_row: rows });
            }
            Some(command @ b"/plotname") => {
                plots[index].name =
                    excerpt(lines.decode(line[command.len()..].trim_ascii()).as_bytes());
            }
            None | Some([b'/' | b'#', ..]) => {}
            Some(_) => {
                rows += 1;
                if options.plot_index.is_none_or(|chosen| chosen == index) {
                    push_row(&mut columns, line, options.spelling)
                        .map_err(|error| error.within(format_args!("line {}", lines.number)))?;
                }
            }
        }
    }
    plots.retain(|plot| plot.first_row < rows);
    let choices =
        listed(plots.iter().enumerate().map(|(index, plot)| format!("{index} ({})", plot.name)));
    let option = options.spelling.of(Setting::PlotIndex);
    match (plots.len(), options.plot_index) {
        (0, _) => refuse!("the file has no points"),
        (_, Some(_)) if columns.is_empty() => {
            refuse!("there is no such plot; `{option}` takes {choices}")
        }
        (count @ 2.., None) => {
            notes.push(format!("its {count} plots are joined; `{option}` takes {choices}"))
        }
        _ => {}
    }
    let titles: Vec<_> = (1..=columns.len()).map(|number| format!("c{number}")).collect();
    let mut dictionary =
        Dictionary::new(ColumnNames::new(dialect, &titles).fields(std::iter::repeat(Type::Float)));
    (dictionary.scale, dictionary.has_titles) =
        ((titles.len() > 1).then_some(0), options.header_rows != Some(0));
    Ok((dictionary, Box::new(InMemory::new(columns.into_iter().map(Cells::Floats).collect()))))
}

fn push_row(columns: &mut Vec<Vec<f64>>, line: &[u8], spelling: Spelling) -> Result<()> {
    const MOST_COLUMNS: usize = 100_000;
    let width = words(line).count();
    if columns.is_empty() {
        columns.resize(width.min(MOST_COLUMNS), Vec::new());
    }
    if width != columns.len() {
        refuse!(
            "the row has {width} cells, not {}; the file is cut short, or `{}` must pick a plot",
            columns.len(),
            spelling.of(Setting::PlotIndex)
        );
    }
    if width * columns[0].len() >= MOST_NUMBERS {
        refuse!("a plot may have at most {MOST_NUMBERS} numbers");
    }
    for (column, cell) in columns.iter_mut().zip(words(line)) {
        let Ok(number) = fast_float2::parse(cell) else {
            refuse!("`{}` is not a number", excerpt(cell))
        };
        column.push(number);
    }
    Ok(())
}
