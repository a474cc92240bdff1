//! Builds the dictionary (the description of the columns) for an Arrow input. It combines the Arrow
//! schema, any dictionary that the host supplies, and the column types that the user states.

use ahash::AHashMap;
use arrow_schema::{DataType, Schema};

use crate::batch::arrow::type_of;
use crate::data::{
    Certainty, ColumnNames, Computed, Dictionary, DisplayFormat, Field, Setting, name_columns,
};
use crate::table::Job;
use crate::{Dialect, Type};

pub(super) fn dictionary_of_schema(job: &Job, schema: &Schema) -> Dictionary {
    let dialect = job.compiler.dialect();
    let mut dictionary =
        dictionary_of_titles(job, schema.fields().iter().map(|field| field.name().as_str()));
    for (field, column) in dictionary.fields.iter_mut().zip(schema.fields()) {
        take_type(field, column.data_type(), dialect);
    }
    state_types(job, &mut dictionary);
    dictionary
}

/// Builds a dictionary when only the column titles are known. Every column gets the type `Any`.
pub(super) fn dictionary_of_titles<'a>(
    job: &Job,
    titles: impl Iterator<Item = &'a str>,
) -> Dictionary {
    let mut dictionary =
        job.dictionary.as_deref().cloned().unwrap_or_else(|| Dictionary::new(Vec::new()));
    // If several columns share a title, they are matched in order with the host's fields of that
    // title.
    let mut described = AHashMap::<String, Vec<Field>>::new();
    for field in dictionary.fields.drain(..).rev() {
        described.entry(field.title.clone()).or_default().push(field);
    }
    for (position, title) in titles.enumerate() {
        let field = described
            .get_mut(title)
            .and_then(Vec::pop)
            .unwrap_or_else(|| Field::new(title, Type::Any));
        let (source, computed) = (Some(position), Computed::Never);
        dictionary.fields.push(Field { ty: Type::Any, source, computed, is_read: false, ..field });
    }
    name_columns(job.compiler.dialect(), &mut dictionary.fields);
    dictionary
}

fn take_type(field: &mut Field, mut data_type: &DataType, dialect: Dialect) {
    while let DataType::Dictionary(_, entries) = data_type {
        data_type = entries;
    }
    (field.ty, field.certainty) = match type_of(data_type) {
        _ if *data_type == DataType::Null => (Type::Float, Certainty::Open),
        // The type is marked as guessed, as it is for whole numbers in a text file. The user did
        // not ask for 32-bit arithmetic, and so should be warned if it overflows.
        _ if data_type.is_integer() && dialect.has_ints() => (Type::Int, Certainty::Guessed),
        Some(Type::Int) if !dialect.has_ints() => (Type::Float, Certainty::Stated),
        Some(Type::Str) if field.certainty == Certainty::Guessed => (Type::Str, Certainty::Guessed),
        ty => (ty.unwrap_or(Type::Any), Certainty::Stated),
    };
    let format = match data_type {
        DataType::Date32 | DataType::Date64 => "SDATE10",
        DataType::Timestamp(..) => "DATETIME20",
        DataType::Time32(_) | DataType::Time64(_) | DataType::Duration(_) => "TIME8",
        _ => return,
    };
    if let (None, Ok(format)) =
        (field.print_format.and_then(DisplayFormat::temporal), format.parse())
    {
        field.set_format(format);
        field.has_implied_format = true;
    }
}

/// Applies the column types that the user stated, as with `--type age=float`. A type for the
/// wildcard `*` skips the columns that it would turn from text into numbers or the reverse. A name
/// that matches no column is not an error, since it may name a variable.
fn state_types(job: &Job, dictionary: &mut Dictionary) {
    if job.read.types.is_empty() {
        return;
    }
    let (dialect, option) = (job.compiler.dialect(), job.read.spelling.of(Setting::Type));
    let names = ColumnNames::of(dialect, &dictionary.fields);
    for (column, ty) in &job.read.types {
        let ty = if *ty == Type::Int && !dialect.has_ints() { Type::Float } else { *ty };
        for field in &mut dictionary.fields[names.select(option, column).unwrap_or(0..0)] {
            let is_alike =
                field.ty.is_numeric() == ty.is_numeric() || field.certainty == Certainty::Open;
            if column != "*" || is_alike {
                (field.ty, field.certainty) = (ty, Certainty::Stated);
            }
        }
    }
}
