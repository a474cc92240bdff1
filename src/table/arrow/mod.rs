//! Jobs over Arrow batches. They go through the same `pipeline` and `engine` as those over files.
//!
//! A host enters at the level that suits it:
//!
//! - `stream` takes record batches and gives record batches.
//! - `plan` reads only the columns that the steps need and gives only what they change, for a host
//!   that has a data frame of its own to put that in.
//! - `expression` binds one expression as a step would be, for a host that wants a result for each
//!   row, in memory of its own.

mod collect;
mod describe;
mod expression;
mod file;
mod order;
mod plan;
mod present;
mod stream;

pub use expression::{BoundExpression, Outline};
pub use file::Table;
pub use order::RowOrder;
pub use plan::{Changes, OutputColumn, Plan, Run};
pub use stream::ArrowOutput;

use arrow_schema::Schema;

use super::Job;
use super::operation::Operation;
use crate::batch::arrow::{WantedColumn, type_of};
use crate::data::{Dictionary, Error, Result};
use crate::error::quoted;
use crate::{Dialect, ErrorKind};

impl Job {
    /// Gives the columns of an Arrow input what a file's dictionary would: missing values, labels
    /// and formats. A field describes the column of its title, and needs none to exist.
    #[must_use]
    pub fn dictionary(mut self, dictionary: Dictionary) -> Job {
        self.dictionary = Some(dictionary.into());
        self
    }
}

/// How to read a column of the input for an operation, or for the output if there is none.
fn wanted_column(
    job: &Job,
    (schema, input): (&Schema, &Dictionary),
    slot: usize,
    reader: Option<&Operation>,
) -> Result<WantedColumn> {
    let (field, data_type) = (&input.fields[slot], schema.field(slot).data_type());
    let variable = reader.and_then(|operation| {
        let mut variables = operation.program.chunk.variables.iter().zip(&operation.feeds);
        variables.find(|(_, feed)| feed.as_ref().is_some_and(|feed| feed.column == slot))
    });
    if type_of(data_type).is_none() {
        let message = format!("cannot read the {data_type} column {}", quoted(&field.title));
        return Err(match reader.zip(variable) {
            Some((operation, (variable, _))) => operation
                .source
                .failure(job.read.spelling, ErrorKind::Type.error(message).at(variable.span)),
            None => Error::data(message),
        });
    }
    Ok(WantedColumn {
        name: field.name.as_str().into(),
        span: variable.map(|(variable, _)| variable.span),
        missing: variable
            .and_then(|(_, feed)| Some(feed.as_ref()?.missing.clone()))
            .unwrap_or_default(),
        is_optional: reader.is_some() && variable.is_none(),
        is_trimmed: field.width.is_some() && takes_padding_off(job.compiler.dialect(), input),
    })
}

/// A table in memory keeps the blanks that fill its strings up to their width, but only PSPP sees them.
fn takes_padding_off(dialect: Dialect, dictionary: &Dictionary) -> bool {
    dictionary.has_padded_strings && !dialect.language().rules.pads_strings
}

/// A program that computes names may reach any column, but need not. One that cannot be read is
/// therefore only hidden from it.
fn hide_unreadable(operation: &mut Operation, schema: &Schema) {
    let is_readable = |slot: usize| {
        schema.fields().get(slot).is_none_or(|field| type_of(field.data_type()).is_some())
    };
    operation.exposed.retain(|(_, feed)| is_readable(feed.column));
}
