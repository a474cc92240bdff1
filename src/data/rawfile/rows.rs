//! Gives a plot as a table, with a column for each vector and a row for each point.

use super::{ReadPlot, names};
use crate::data::memory::{Cells, InMemory};
use crate::data::names::ColumnNames;
use crate::data::{Dictionary, Input, Notes, ReadOptions, Reader, Result};
use crate::{Complex64, Dialect, Type};

pub(super) fn open(
    read: ReadPlot,
    input: Input,
    options: &ReadOptions,
    dialect: Dialect,
    notes: &mut Notes,
) -> Result<(Dictionary, Box<dyn Reader>)> {
    let plot = read(input, options, notes)?.plot;
    let rules = dialect.language().rules;
    let variables = names::of_variables(&plot, rules);
    let (mut titles, mut columns) = (Vec::new(), Vec::new());
    for mut variable in plot.variables {
        let title = std::mem::take(&mut variable.title);
        if !variable.is_complex || rules.takes(&Complex64::I.into()) {
            titles.push(title);
            columns.push(if variable.is_complex { Cells::Complex } else { Cells::Floats }(
                variable.numbers,
            ));
        } else {
            for (first, part) in ["re", "im"].into_iter().enumerate() {
                titles.push(format!("{title} {part}"));
                columns.push(Cells::Floats(
                    variable.numbers.iter().skip(first).step_by(2).copied().collect(),
                ));
            }
        }
    }
    let ty =
        |cells: &Cells| if matches!(cells, Cells::Floats(_)) { Type::Float } else { Type::Any };
    // The dialect of rawfiles can say any name, in quotes, and has the same ones as for `--data`.
    let names = match rules.has_vectors() {
        true => ColumnNames::wanting(dialect, variables, &titles),
        false => ColumnNames::new(dialect, &titles),
    };
    let mut dictionary = Dictionary::new(names.fields(columns.iter().map(ty)));
    let parameter = |(name, text): (String, String)| Some((name, text.parse::<f64>().ok()?.into()));
    dictionary.constants = plot.definitions.into_iter().filter_map(parameter).collect();
    Ok((dictionary, Box::new(InMemory::new(columns))))
}
