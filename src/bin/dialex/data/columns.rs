//! Loads a table, with a variable for each column.

use std::io::Read;
use std::sync::Arc;

use dialex::{Assoc, Dialect, Env, Value, Vector};

use super::{DataOptions, scaled};
use crate::failure::Outcome;
use crate::input::Input;
use crate::readers::excerpt;
use crate::readers::schema::{Datum, Kind};
use crate::table_options::{OpenTable, column_for_flag};

const MOST_TABLE_BYTES: usize = 1 << 30;
const MOST_WARNINGS: usize = 10;

/// A column that cannot be loaded is only left out, since the expression may not need it.
pub fn load(options: &DataOptions, input: Input, source: impl Read, env: &mut Env) -> Outcome {
    let mut open = options.table.open(input, source, env.dialect())?;
    let scale = options
        .scale
        .as_ref()
        .map(|column| column_for_flag(&mut open.names, "--scale", column))
        .transpose()?;
    let codes = options.table.missing_codes(&mut open.names)?;
    let columns = read_columns(input, &mut open, &codes, env.dialect())?;
    let scale: Option<Arc<[f64]>> = match scale.map(|column| &columns[column]) {
        Some(Loading::Vector { numbers, .. }) => Some(numbers[..].into()),
        Some(Loading::Refused(problem)) => return Err(input.failure(problem)),
        _ => None,
    };
    let mut notes = Vec::new();
    for (name, column) in open.names.names().iter().zip(columns) {
        let value = match column {
            Loading::Vector { numbers, .. } if numbers.is_empty() => {
                Err("it has no numbers".to_owned())
            }
            Loading::Vector { numbers, .. } => {
                Ok(scaled(Vector::real(numbers), scale.as_ref()).map(Value::from))
            }
            Loading::Items(items) if env.dialect() == Dialect::Spec => Ok(array(items)),
            Loading::Items(items) => Ok(Ok(items.into())),
            Loading::Refused(problem) => Err(problem),
        };
        match value {
            Ok(value) => value
                .and_then(|value| env.set(name, value))
                .map_err(|error| input.failure(error))?,
            Err(problem) => {
                notes.push(format!("column `{}` is not loaded: {problem}", excerpt(name)))
            }
        }
    }
    input.warn(
        open.table.notes.into_iter().chain(notes).chain(open.schema.notes).take(MOST_WARNINGS),
    );
    let scale = scale.filter(|scale| !scale.is_empty());
    scale
        .map_or(Ok(()), |scale| env.set_default_scale(scale.to_vec()))
        .map_err(|error| input.failure(error))
}

/// A column while its rows arrive.
enum Loading {
    /// `gap` is the line of its first missing value, after which it must have no more numbers.
    Vector {
        numbers: Vec<f64>,
        gap: Option<u64>,
    },
    Items(Vec<Value>),
    Refused(String),
}

fn read_columns(
    input: Input,
    open: &mut OpenTable<impl Read>,
    codes: &[Vec<f64>],
    dialect: Dialect,
) -> Outcome<Vec<Loading>> {
    let OpenTable { table, schema, .. } = open;
    schema.choose_decimal(|_| true);
    let start = |column| match (dialect, schema.kind(column)) {
        (Dialect::Wrspice, Kind::Text) => Loading::Refused("it holds text".to_owned()),
        (Dialect::Wrspice, _) => Loading::Vector { numbers: Vec::new(), gap: None },
        _ => Loading::Items(Vec::new()),
    };
    let mut columns: Vec<_> = (0..codes.len()).map(start).collect();
    // Roughly what a value takes, with its key if it is in an array.
    let cell_bytes = match dialect {
        Dialect::Wrspice => 8,
        Dialect::Spec => 160,
        _ => 16,
    };
    let mut bytes = 0;
    while table.advance().map_err(|error| input.failure(error))? {
        let row = table.row();
        for (index, column) in columns.iter_mut().enumerate() {
            bytes += cell_bytes;
            if matches!(column, Loading::Refused(_)) {
                continue;
            }
            let datum = schema.read(row, index);
            if let Ok(Datum::Text(text)) = &datum {
                bytes += 64 + text.len();
            }
            match datum.map(Value::from) {
                Ok(value)
                    if value.as_f64().is_some_and(|number| codes[index].contains(&number)) =>
                {
                    column.push(Value::Undefined, row.line)
                }
                Ok(value) => column.push(value, row.line),
                Err(error) => *column = Loading::Refused(error.0),
            }
        }
        if bytes > MOST_TABLE_BYTES {
            return Err(input.failure(format_args!(
                "line {}: the table takes more than {MOST_TABLE_BYTES} bytes of memory; `dialex table` goes row by row",
                row.line
            )));
        }
    }
    Ok(columns)
}

impl Loading {
    fn push(&mut self, value: Value, line: u64) {
        match (&mut *self, value.as_f64()) {
            (Loading::Items(items), _) => items.push(value),
            (Loading::Vector { numbers, gap: None }, Some(number)) => numbers.push(number),
            (Loading::Vector { gap: Some(gap), .. }, Some(_)) => {
                *self = Loading::Refused(format!(
                    "line {gap} has no value, and a vector can have no gap"
                ));
            }
            (Loading::Vector { gap, .. }, None) => *gap = gap.or(Some(line)),
            (Loading::Refused(_), _) => {}
        }
    }
}

/// An array of spec, indexed from 0. A missing value has no element.
fn array(items: Vec<Value>) -> dialex::Result<Value> {
    let mut array = Assoc::new();
    for (index, item) in items.into_iter().enumerate().filter(|(_, item)| *item != Value::Undefined)
    {
        array.insert(index.to_string(), item)?;
    }
    Ok(array.into())
}
