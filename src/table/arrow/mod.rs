//! Jobs over Arrow batches. They go through the same `pipeline` and `engine` as those over files.
//!
//! There are three interfaces. `stream` takes record batches and gives record batches. `plan` reads
//! only the columns that the steps need and returns only what they change, for a host that merges
//! the changes into its own data frame. `expression` binds one expression as a step would be bound,
//! for a host that wants a result for each row in its own memory.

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
    /// Describes the columns of an Arrow input as a file's dictionary would, with missing values,
    /// labels and formats. Each field applies to the column with the same title. A field that
    /// matches no column is ignored.
    #[must_use]
    pub fn dictionary(mut self, dictionary: Dictionary) -> Job {
        self.dictionary = Some(dictionary.into());
        self
    }
}

/// Describes how to read a column of the input. `reader` is the operation that needs the column, or
/// `None` if only the output does.
fn wanted_column(
    job: &Job,
    (schema, input): (&Schema, &Dictionary),
    column_id: usize,
    reader: Option<&Operation>,
) -> Result<WantedColumn> {
    let (field, data_type) = (&input.fields[column_id], schema.field(column_id).data_type());
    let variable = reader.and_then(|operation| {
        let mut variables = operation.program.chunk.variables.iter().zip(&operation.feeds);
        variables.find(|(_, feed)| feed.as_ref().is_some_and(|feed| feed.column == column_id))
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

/// Whether strings must be trimmed when they are read. A table in memory keeps the blanks that pad
/// its strings to their width, but only PSPP should see them.
fn takes_padding_off(dialect: Dialect, dictionary: &Dictionary) -> bool {
    dictionary.has_padded_strings && !dialect.language().rules.pads_strings
}

/// Hides the columns of unreadable types from a program that computes names. Such a program could
/// reach any column but may never use these, so they are not an error.
fn hide_unreadable(operation: &mut Operation, schema: &Schema) {
    let is_readable = |column_id: usize| {
        schema.fields().get(column_id).is_none_or(|field| type_of(field.data_type()).is_some())
    };
    operation.exposed.retain(|(_, feed)| is_readable(feed.column));
}
