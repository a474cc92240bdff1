//! Evaluation over Arrow record batches.

mod batches;
mod binding;
mod blocks;
mod convert;
mod find;
mod read;
mod select;
mod text;
mod views;
mod write;
mod write_views;

pub use batches::Batches;
pub(super) use views::ArrowViews;

// The `table` module needs these items to read and write Arrow data.
#[cfg(feature = "data")]
pub(crate) use self::{
    binding::{Inspect, Prepared},
    blocks::{BlockReader, WantedColumn},
    read::{SECONDS_IN_A_DAY, UNIX_EPOCH, complex_fields, type_of},
    select::filter_array,
    text::Strings,
    write::Bits,
};

use arrow_array::{ArrayRef, BooleanArray, Float64Array, RecordBatch};
use arrow_schema::Schema;

use crate::{Compiler, Program, Result};

impl Compiler {
    /// Declares a variable for each column of a type that [`Batches`] reads.
    ///
    /// Booleans, and integers that always fit 32 bits, are ints. Other numbers, dates and times are
    /// floats. A dictionary has the type of its values.
    #[must_use]
    pub fn schema(self, schema: &Schema) -> Compiler {
        let declare = |compiler: Compiler, (name, ty)| compiler.declare(name, ty);
        let fields = schema.fields().iter();
        let typed =
            fields.filter_map(|field| Some((field.name(), read::type_of(field.data_type())?)));
        typed.fold(self, declare)
    }
}

/// Each of these methods treats its batch as a whole table. To run over many batches, use
/// [`Batches`], which also documents how columns are read.
impl Program {
    /// Evaluates the program for each row of a batch. Each column supplies the variable of the same
    /// name.
    ///
    /// A null is read as PSPP's missing value or as EDEN's undefined value `@`, and a missing
    /// result is written as a null. In those two dialects NaN counts as a null too, as it does in
    /// [`Program::eval_columns`]. In the other dialects, a null in a column that the program names
    /// makes the row's result null.
    ///
    /// Most programs on numbers and strings are evaluated for many rows at once, and read `Float64`
    /// columns that have no nulls without copying them. Other programs, such as those with side
    /// effects, run row by row. [`Compiler::schema`] declares the variables to match a batch.
    ///
    /// ```
    /// use std::sync::Arc;
    ///
    /// use arrow_array::{ArrayRef, Float64Array, RecordBatch};
    /// use dialex::{Compiler, Dialect};
    ///
    /// let scores: ArrayRef = Arc::new(Float64Array::from(vec![Some(4.0), None]));
    /// let batch = RecordBatch::try_from_iter([("q1", scores)])?;
    /// let program = Compiler::new(Dialect::Pspp).schema(&batch.schema()).compile("6 - Q1")?;
    /// assert_eq!(program.eval_batch(&batch)?, Float64Array::from(vec![Some(2.0), None]));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn eval_batch(&self, batch: &RecordBatch) -> Result<Float64Array> {
        self.batches().eval_floats(batch)
    }

    /// Like [`Program::eval_batch`], with results of the program's own type: see [`Batches::eval`].
    pub fn eval_batch_typed(&self, batch: &RecordBatch) -> Result<ArrayRef> {
        self.batches().eval(batch)
    }

    /// Whether the result of each row is true: see [`Batches::eval_mask`].
    pub fn eval_batch_mask(&self, batch: &RecordBatch) -> Result<BooleanArray> {
        self.batches().eval_mask(batch)
    }

    /// The rows whose result is true.
    pub fn filter_batch(&self, batch: &RecordBatch) -> Result<RecordBatch> {
        self.batches().filter(batch)
    }
}
