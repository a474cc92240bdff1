//! Runs a job on a stream of Arrow record batches, and returns the result as another such stream.

use std::fmt;
use std::sync::Arc;

use arrow_array::{
    Array, ArrayRef, RecordBatch, RecordBatchOptions, RecordBatchReader, new_null_array,
};
use arrow_schema::{ArrowError, Field, Schema, SchemaRef};

use super::{Plan, Run};
use crate::batch::arrow::filter_array;
use crate::data::{Dictionary, Error, Result, Warning, excerpt, refuse};
use crate::table::Job;

impl Job {
    /// Streams Arrow batches through the steps. It needs the feature `arrow`.
    ///
    /// Expressions refer to a column by a name made from its title, so `body weight` becomes
    /// `body_weight`. The `types` and missing values of the [read options](Job::read_options)
    /// apply, as they do for a file.
    ///
    /// [`Batches`](crate::Batches) lists the Arrow types that steps can read. Columns of other
    /// types are copied to the output. The dialects GENESIS and EDEN read a column of integers as
    /// ints. A column of the type `Null` takes whichever type the expressions need.
    ///
    /// A computed column is `Float64`, `Int32` or `Utf8`, or a date or time type if it has a date
    /// or time format. If a column's type depends on its values, the first batch decides it, so
    /// this call reads that batch at once. Warnings about the rows come at the end of the stream.
    ///
    /// ```
    /// use std::sync::Arc;
    ///
    /// use arrow_array::{ArrayRef, Float64Array, RecordBatch, RecordBatchIterator};
    /// use dialex::table::Job;
    /// use dialex::{Compiler, Dialect};
    ///
    /// let weights: ArrayRef = Arc::new(Float64Array::from(vec![Some(80.0), None]));
    /// let batch = RecordBatch::try_from_iter([("body weight", weights)])?;
    /// let input = RecordBatchIterator::new([Ok(batch.clone())], batch.schema());
    /// let job = Job::new(Compiler::new(Dialect::Pspp)).compute("half", "body_weight / 2");
    /// let output = job.run_arrow(input, drop)?.collect::<Result<Vec<_>, _>>()?;
    /// assert_eq!(*output[0]["half"], Float64Array::from(vec![Some(40.0), None]));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn run_arrow<R: RecordBatchReader, W: FnMut(Warning)>(
        &self,
        mut input: R,
        mut warn: W,
    ) -> Result<ArrowOutput<R, W>, Error> {
        let input_schema = input.schema();
        let plan = self.bind(&input_schema, &mut warn)?;
        let mut run = plan.start()?;
        let first = input.next().transpose().map_err(Error::data)?;
        let no_rows = RecordBatch::new_empty(Arc::clone(&input_schema));
        let (rows, arrays) = apply(&plan, &mut run, first.as_ref().unwrap_or(&no_rows))?;

        let columns = plan.columns().iter().zip(&plan.dictionary().fields).zip(&arrays);
        let fields = columns.map(|((column, described), array)| match column.source {
            Some(source) if !column.is_computed => {
                input_schema.field(source).clone().with_name(&described.title)
            }
            _ => Field::new(&described.title, array.data_type().clone(), true),
        });
        let schema = Arc::new(Schema::new_with_metadata(
            fields.collect::<Vec<_>>(),
            input_schema.metadata().clone(),
        ));
        let first = first.map(|_| assemble(&schema, rows, arrays)).transpose()?;
        Ok(ArrowOutput { input, warn, plan, run: Some(run), schema, first })
    }
}

/// The batches that [`Job::run_arrow`] gives, one for each batch of the input.
///
/// When used as an iterator, it wraps an [`Error`] in an `ArrowError::ExternalError`, and ends
/// after the first error.
pub struct ArrowOutput<R, W> {
    input: R,
    warn: W,
    plan: Plan,
    /// The run that processes the batches, or `None` once the stream has ended.
    run: Option<Run>,
    schema: SchemaRef,
    first: Option<RecordBatch>,
}

impl<R: RecordBatchReader, W: FnMut(Warning)> ArrowOutput<R, W> {
    /// Describes the columns of the output: their names, types, labels and missing values.
    pub fn dictionary(&self) -> &Dictionary {
        self.plan.dictionary()
    }

    /// The next batch, or `None` at the end.
    pub fn next_batch(&mut self) -> Result<Option<RecordBatch>, Error> {
        if let Some(first) = self.first.take() {
            return Ok(Some(first));
        }
        let Some(mut run) = self.run.take() else { return Ok(None) };
        let Some(batch) = self.input.next().transpose().map_err(Error::data)? else {
            run.finish([], &mut self.warn);
            return Ok(None);
        };
        if batch.num_columns() != self.input.schema().fields().len() {
            refuse!("a batch has other columns than the schema of its stream");
        }
        let (rows, arrays) = apply(&self.plan, &mut run, &batch)?;
        let batch = assemble(&self.schema, rows, arrays)?;
        self.run = Some(run);
        Ok(Some(batch))
    }
}

/// Runs one batch through the steps. Returns the number of rows that were kept, and all columns of
/// the output.
fn apply(plan: &Plan, run: &mut Run, batch: &RecordBatch) -> Result<(usize, Vec<ArrayRef>)> {
    run.expect_rows(batch.num_rows());
    run.push(&batch.project(plan.reads()).map_err(Error::data)?)?;
    let changes = run.take()?;
    let mut computed = changes.computed.iter();
    let array = |(position, column): (usize, &super::OutputColumn)| {
        let unchanged =
            column.source.filter(|_| !column.is_computed).map(|source| batch.column(source));
        match (unchanged, &changes.kept) {
            (Some(array), Some(kept)) => Ok(filter_array(array, kept)?),
            (Some(array), None) => Ok(Arc::clone(array)),
            (None, _) => {
                plan.dictionary().present(position, computed.next().expect("an array for each"))
            }
        }
    };
    Ok((changes.rows, plan.columns().iter().enumerate().map(array).collect::<Result<_>>()?))
}

fn assemble(schema: &SchemaRef, rows: usize, mut arrays: Vec<ArrayRef>) -> Result<RecordBatch> {
    for (array, field) in arrays.iter_mut().zip(schema.fields()) {
        let (now, before) = (array.data_type(), field.data_type());
        if now != before && array.null_count() < array.len() {
            let title = excerpt(field.name());
            refuse!("the column `{title}` holds {now} in a later batch, but {before} in the first");
        }
        if now != before {
            *array = new_null_array(before, rows);
        }
    }
    let options = RecordBatchOptions::new().with_row_count(Some(rows));
    RecordBatch::try_new_with_options(Arc::clone(schema), arrays, &options).map_err(Error::data)
}

impl<R: RecordBatchReader, W: FnMut(Warning)> Iterator for ArrowOutput<R, W> {
    type Item = Result<RecordBatch, ArrowError>;

    fn next(&mut self) -> Option<Self::Item> {
        self.next_batch().map_err(|error| ArrowError::ExternalError(Box::new(error))).transpose()
    }
}

impl<R: RecordBatchReader, W: FnMut(Warning)> RecordBatchReader for ArrowOutput<R, W> {
    fn schema(&self) -> SchemaRef {
        Arc::clone(&self.schema)
    }
}

impl<R, W> fmt::Debug for ArrowOutput<R, W> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("ArrowOutput").field("schema", &self.schema).finish_non_exhaustive()
    }
}
