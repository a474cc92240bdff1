//! Runs jobs on Arrow data, with the same `pipeline` and `engine` modules that serve files.
//!
//! There are three interfaces:
//!
//! - `stream` takes record batches and returns record batches.
//! - `plan` takes only the columns that the steps read, and returns only those that they change. It
//!   is for a host that merges the changes into its own data frame.
//! - `expression` evaluates a single expression, and gives the host one result per row.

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

/// Returns the settings for reading one column of an Arrow input, or an error if its Arrow type is
/// not supported. `reader` is the compiled expression that reads the column, or `None` if the
/// column is only copied to the output.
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

/// Whether trailing blanks must be trimmed from strings as they are read. SPSS pads strings to a
/// fixed width, and a table in memory keeps that padding. Only the PSPP dialect should see it.
fn takes_padding_off(dialect: Dialect, dictionary: &Dictionary) -> bool {
    dictionary.has_padded_strings && !dialect.language().rules.pads_strings
}

/// Hides the columns of unsupported Arrow types from a program that looks up variables by name at
/// run time, as `@name` does in the spec dialect. Such a program is offered every column but may
/// never use these, so they must not cause an error.
fn hide_unreadable(operation: &mut Operation, schema: &Schema) {
    let is_readable = |column_id: usize| {
        schema.fields().get(column_id).is_none_or(|field| type_of(field.data_type()).is_some())
    };
    operation.exposed.retain(|(_, feed)| is_readable(feed.column));
}
