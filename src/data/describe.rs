//! Tells what a file holds, without going through its rows.

use super::names::as_typed;
use super::{
    ColumnNames, Dictionary, Error, Input, Notes, ReadOptions, Result, Warning, Warnings, formats,
};
use crate::{Dialect, Env, Value};

/// What a file offers to expressions.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Description {
    /// What kind of file it is, as in "an SPSS system file".
    pub format: &'static str,
    /// The dialect in which the names and types hold.
    pub dialect: Dialect,
    /// Its columns, if it has rows. Their names are as expressions spell them, with any quotes.
    pub dictionary: Option<Dictionary>,
    /// Its variables that are no columns, such as a script's globals or a scan's motor positions.
    pub variables: Vec<(String, Value)>,
}

/// Describes a file of any format. Without a `dialect`, it takes that of the format's own users,
/// which is PSPP for delimited text.
///
/// Delimited text and system files are read only as far as the types call for, so a fault in a
/// later row does not show.
pub fn describe(
    input: Input,
    options: &ReadOptions,
    dialect: Option<Dialect>,
    mut warn: impl FnMut(Warning),
) -> std::result::Result<Description, Error> {
    let (name, mut notes) = (input.name(), Notes::new());
    let outcome = read(input, options, dialect, &mut notes);
    Warnings::new(name.clone(), &mut warn).about_file(notes);
    outcome.map_err(|error| error.within(name))
}

fn read(
    mut input: Input,
    options: &ReadOptions,
    dialect: Option<Dialect>,
    notes: &mut Notes,
) -> Result<Description> {
    let format = formats::detect(&mut input, options)?;
    let dialect = dialect.unwrap_or(format.dialect);
    let (dictionary, variables) = match (format.rows, format.variables) {
        (None, Some(load)) => {
            let mut env = Env::new(dialect);
            load(input, options, &mut env, notes)?;
            let set =
                env.names().filter_map(|name| Some((name.to_string(), env.get(name)?.clone())));
            (None, set.collect())
        }
        _ => {
            let (mut dictionary, _) = format.open_rows(input, options, dialect, notes)?;
            let names = ColumnNames::of(dialect, &dictionary.fields);
            options.declare_missing(&names, &mut dictionary.fields)?;
            if dialect.language().rules.has_vectors() {
                for field in &mut dictionary.fields {
                    field.name = as_typed(dialect, &field.title, &field.name);
                }
            }
            let mut constants = dictionary.constants.clone();
            constants.retain(|(name, _)| names.find(name).is_none());
            (Some(dictionary), constants)
        }
    };
    Ok(Description { format: format.name, dialect, dictionary, variables })
}
