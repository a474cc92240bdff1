//! Loads a table, with a variable for each column.

use std::sync::Arc;

use super::{Batch, Dictionary, Field, Format, Input, Notes, ReadOptions, Reader, Remarks, Result};
use super::{Certainty, ColumnNames, Setting, Spelling, excerpt, misuse, refuse};
use crate::batch::Series;
use crate::bytecode::Rules;
use crate::{Assoc, Dialect, Env, Limits, Type, Value, Vector};

/// The kind of value in which a dialect holds a column.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Container {
    Vector,
    List,
    /// Indexed from 0. A missing value has no element.
    Array,
}

impl Container {
    fn of(rules: &Rules) -> Option<Container> {
        match () {
            _ if rules.has_vectors() => Some(Container::Vector),
            _ if rules.takes(&Vec::<Value>::new().into()) => Some(Container::List),
            _ if rules.takes(&Assoc::new().into()) => Some(Container::Array),
            _ => None,
        }
    }

    /// Roughly what a value takes, with its key if it has one.
    fn cell_bytes(self) -> usize {
        match self {
            Container::Vector => 8,
            Container::List => 16,
            Container::Array => 160,
        }
    }
}

/// A column that cannot be loaded is only left out, since the expression may not need it.
pub(super) fn load(
    format: &Format,
    input: Input,
    options: &ReadOptions,
    env: &mut Env,
    notes: &mut Notes,
) -> Result<()> {
    let spelling = options.spelling;
    let container = match Container::of(env.dialect().language().rules) {
        container if options.scale.is_some() && container != Some(Container::Vector) => {
            let wrspice = spelling.of(Setting::Dialect).value(Dialect::Wrspice);
            let (file, scale) = (input.name(), spelling.of(Setting::Scale));
            misuse!("{file}: `{scale}` needs a dialect with vectors: `{wrspice}`")
        }
        Some(container) => container,
        None => misuse!(
            "{}: this dialect has no value that can hold a column; `{}` goes row by row",
            input.name(),
            spelling.of(Setting::Table)
        ),
    };
    let (dictionary, mut reader) = open(format, input, options, env.dialect(), notes)?;
    let find_scale = |column: &String| {
        ColumnNames::of(env.dialect(), &dictionary.fields)
            .expect(spelling.of(Setting::Scale), column)
    };
    let scale = options.scale.as_ref().map(find_scale).transpose()?;
    let columns = read_columns(
        &mut *reader,
        &dictionary,
        container,
        env.limits.retained_bytes,
        spelling,
        notes,
    )?;

    let scale: Option<Arc<[f64]>> = match scale.or(dictionary.scale).map(|column| &columns[column])
    {
        Some(Loading::Vector { numbers, .. }) if !numbers.is_empty() => Some(numbers[..].into()),
        Some(Loading::Refused(problem)) if scale.is_some() => refuse!("{problem}"),
        _ => None,
    };
    for (name, value) in dictionary.constants {
        env.set(name, value)?;
    }
    for (Field { name, .. }, column) in dictionary.fields.iter().zip(columns) {
        let mut leave_out = |problem: &str| notes.push(not_loaded(name, problem));
        match column {
            Loading::Refused(problem) => leave_out(&problem),
            Loading::Vector { numbers, .. } if numbers.is_empty() => leave_out("it has no numbers"),
            Loading::Vector { numbers, .. } => {
                env.set(name, scaled(Vector::real(numbers), scale.as_ref())?)?;
            }
            Loading::Items(items) if container == Container::Array => {
                env.set(name, array(items)?)?
            }
            Loading::Items(items) => env.set(name, items)?,
        }
    }
    Ok(scale.map_or(Ok(()), |scale| env.set_default_scale(scale.to_vec()))?)
}

/// A list for each column, in any dialect, after the file's constants.
pub(super) fn read_lists(
    format: &Format,
    input: Input,
    options: &ReadOptions,
    dialect: Dialect,
    notes: &mut Notes,
) -> Result<Vec<(String, Value)>> {
    let (dictionary, mut reader) = open(format, input, options, dialect, notes)?;
    let columns = read_columns(
        &mut *reader,
        &dictionary,
        Container::List,
        Limits::default().retained_bytes,
        options.spelling,
        notes,
    )?;
    let mut variables = dictionary.constants;
    for (Field { name, .. }, column) in dictionary.fields.iter().zip(columns) {
        match column {
            Loading::Items(items) => variables.push((name.clone(), items.into())),
            Loading::Refused(problem) => notes.push(not_loaded(name, &problem)),
            Loading::Vector { .. } => {}
        }
    }
    Ok(variables)
}

/// Opens a table of which every column is to be read.
fn open(
    format: &Format,
    input: Input,
    options: &ReadOptions,
    dialect: Dialect,
    notes: &mut Notes,
) -> Result<(Dictionary, Box<dyn Reader>)> {
    let (mut dictionary, mut reader) = format.open_rows(input, options, dialect, notes)?;
    options
        .declare_missing(&ColumnNames::of(dialect, &dictionary.fields), &mut dictionary.fields)?;
    for field in &mut dictionary.fields {
        field.is_read = true;
        // With no sample and no use to go by, each cell is taken as it comes.
        if field.certainty == Certainty::Open && dialect.language().rules.has_text() {
            field.ty = Type::Any;
        }
    }
    reader.prepare(&mut dictionary);
    Ok((dictionary, reader))
}

fn not_loaded(column: &str, problem: &str) -> String {
    format!("column `{}` is not loaded: {problem}", excerpt(column))
}

/// Gives a vector the scale, if it has that length.
pub(super) fn scaled(vector: Vector, scale: Option<&Arc<[f64]>>) -> crate::Result<Vector> {
    match scale.filter(|scale| scale.len() == vector.len()) {
        Some(scale) => vector.with_scale(Arc::clone(scale)),
        None => Ok(vector),
    }
}

/// A column while its rows arrive.
enum Loading {
    /// `gap` is the place of its first missing value, after which it must have no more numbers.
    Vector {
        numbers: Vec<f64>,
        gap: Option<String>,
    },
    Items(Vec<Value>),
    Refused(String),
}

fn read_columns(
    reader: &mut dyn Reader,
    dictionary: &Dictionary,
    container: Container,
    most_bytes: usize,
    spelling: Spelling,
    notes: &mut Notes,
) -> Result<Vec<Loading>> {
    let start = |field: &Field| match (container, field.ty) {
        (Container::Vector, Type::Str) => Loading::Refused("it holds text".to_owned()),
        (Container::Vector, _) => Loading::Vector { numbers: Vec::new(), gap: None },
        _ => Loading::Items(Vec::new()),
    };
    let mut columns: Vec<_> = dictionary.fields.iter().map(start).collect();
    let (mut rows, mut bytes, mut remarks) = (0, 0, Remarks::default());
    while let Some(mut batch) = reader.next_batch(Batch::most_rows(columns.len()), notes)? {
        batch.rows_before = rows;
        rows += batch.len() as u64;
        for (index, (column, field)) in columns.iter_mut().zip(&dictionary.fields).enumerate() {
            if matches!(column, Loading::Refused(_)) {
                continue;
            }
            if let Err(error) = batch.load(index, &mut remarks) {
                *column = Loading::Refused(error.to_string());
            }
            let series = std::mem::take(&mut batch.columns[index]);
            bytes += series.len() * container.cell_bytes() + series.weight();
            column.extend(&series, field, &batch);
        }
        if bytes > most_bytes {
            refuse!(
                "{}: the table takes more than {most_bytes} bytes of memory; `{}` \
                 goes row by row, and `{}` sets the limit",
                batch.place(0),
                spelling.of(Setting::Table),
                spelling.of(Setting::MaxMemory)
            );
        }
    }
    notes.extend(remarks.pending.into_iter().map(|(.., message)| message));
    Ok(columns)
}

impl Loading {
    fn extend(&mut self, series: &Series, field: &Field, batch: &Batch) {
        for row in 0..series.len() {
            let value = Some(series.value(row)).filter(|value| !field.missing.contains(value));
            match (&mut *self, value.as_ref().and_then(Value::as_f64)) {
                (Loading::Items(items), _) => items.push(value.unwrap_or_default()),
                (Loading::Vector { numbers, gap: None }, Some(number)) => numbers.push(number),
                (Loading::Vector { gap: Some(gap), .. }, Some(_)) => {
                    *self = Loading::Refused(format!(
                        "{gap} has no value, and a vector can have no gap"
                    ));
                }
                (Loading::Vector { gap, .. }, None) => {
                    _ = gap.get_or_insert_with(|| batch.place(row))
                }
                (Loading::Refused(_), _) => return,
            }
        }
    }
}

fn array(items: Vec<Value>) -> crate::Result<Assoc> {
    let mut array = Assoc::new();
    for (index, item) in items.into_iter().enumerate().filter(|(_, item)| *item != Value::Undefined)
    {
        array.insert(index.to_string(), item)?;
    }
    Ok(array)
}
