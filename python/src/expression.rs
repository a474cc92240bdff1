//! An expression that is bound to the columns of a frame, and its runs.

use std::ops::Range;
use std::sync::Arc;

use arrow_array::{BooleanArray, RecordBatch};
use arrow_buffer::{BooleanBufferBuilder, NullBuffer, NullBufferBuilder};
use dialex::table::{self, BoundExpression};
use dialex::{Batches, Type, Value};
use pyo3::prelude::*;
use pyo3::types::PyList;

use crate::column::Column;
use crate::env::Env;
use crate::error::{Warnings, guarded, raise};
use crate::foreign::{Item, new_array};
use crate::pieces::Pieces;
use crate::schedule::{self, Pace};
use crate::values::{to_object, to_value};

/// A task is long enough to be worth a thread, and short enough that all threads end together.
pub const LEAST_NUMERIC_ROWS: usize = 1 << 15;
const LEAST_GENERAL_ROWS: usize = 1 << 12;
const TASKS_FOR_EACH_THREAD: usize = 4;

#[pyclass(frozen, get_all, module = "dialex._native")]
pub struct RowOrder {
    needs_position: bool,
    earlier_rows: usize,
    is_sequential: bool,
    /// Whether a row needs nothing but itself.
    is_by_row: bool,
}

impl From<table::RowOrder> for RowOrder {
    fn from(
        table::RowOrder { needs_position, earlier_rows, is_sequential, .. }: table::RowOrder,
    ) -> RowOrder {
        let is_by_row = !needs_position && earlier_rows == 0 && !is_sequential;
        RowOrder { needs_position, earlier_rows, is_sequential, is_by_row }
    }
}

#[pyclass(frozen, module = "dialex._native")]
pub struct Expression {
    pub bound: BoundExpression,
    source: String,
    is_numeric: bool,
    /// The warnings about the columns.
    #[pyo3(get)]
    doubts: Warnings,
}

/// The fields of `Rows` in `_rows.py`.
#[derive(FromPyObject)]
pub struct Rows<'py> {
    /// Those that the expression reads.
    columns: Vec<Py<Column>>,
    pub count: usize,
    variables: Vec<(String, Bound<'py, PyAny>)>,
    /// Keeps what the program assigns. With one there must be one thread.
    env: Option<Py<Env>>,
    nan_is_null: bool,
    threads: usize,
    first_row: usize,
}

impl Expression {
    pub fn new(bound: BoundExpression, source: String, doubts: Warnings) -> Expression {
        Expression { is_numeric: bound.program().numeric().is_ok(), bound, source, doubts }
    }
}

/// Each method that evaluates also gives the warnings about the rows.
#[pymethods]
impl Expression {
    #[getter]
    fn reads(&self) -> &[usize] {
        self.bound.reads()
    }

    #[getter]
    fn row_order(&self) -> RowOrder {
        self.bound.row_order().into()
    }

    /// Which kind of column holds its results: `float`, `int`, `string` or `any`.
    #[getter]
    pub fn kind(&self) -> &'static str {
        match self.bound.program().result_type() {
            Type::Int => "int",
            Type::Str => "string",
            Type::Any if !self.is_numeric => "any",
            _ => "float",
        }
    }

    /// The warnings about the source.
    #[getter]
    fn warnings(&self) -> Warnings {
        Warnings::of_program(self.bound.program(), &self.source)
    }

    #[getter]
    fn assignment_to_column(&self, py: Python) -> Option<Py<PyAny>> {
        let error = raise(self.bound.assignment_to_column()?.clone(), Some(&self.source));
        Some(error.into_value(py).into_any())
    }

    /// The results in a NumPy array, with NaN for a null.
    fn floats<'py>(
        &self,
        py: Python<'py>,
        rows: Rows<'py>,
    ) -> PyResult<(Bound<'py, PyAny>, Warnings)> {
        let (array, (_, warnings)) =
            new_array(py, rows.count, |out| self.spread(py, &rows, out, &Batches::eval_nan_into))?;
        Ok((array, warnings))
    }

    /// The results in a column of their [kind](Expression::kind). `as_views` lays strings out as Polars does.
    fn column(&self, py: Python, rows: Rows, as_views: bool) -> PyResult<(Column, Warnings)> {
        match self.kind() {
            "int" => self.numbers(py, &rows, &Batches::eval_ints_into),
            "string" if as_views && cfg!(target_endian = "little") => self.string_views(py, &rows),
            "string" => {
                let (chunks, warnings) =
                    self.spread(py, &rows, &mut vec![(); rows.count], &|batches, batch, _| {
                        batches.eval(batch)
                    })?;
                Ok((Column::of_chunks(chunks), warnings))
            }
            _ => self.numbers(py, &rows, &Batches::eval_into),
        }
    }

    /// Whether each result is true.
    fn mask(&self, py: Python, rows: Rows) -> PyResult<(Column, Warnings)> {
        let (slices, warnings) =
            self.spread(py, &rows, &mut vec![(); rows.count], &|batches, batch, _| {
                batches.eval_mask(batch)
            })?;
        // Joining the bits takes less time than a library needs to import one more chunk.
        let mut mask = BooleanBufferBuilder::new(rows.count);
        slices.iter().for_each(|slice| mask.append_buffer(slice.values()));
        Ok((Column::of_chunks(vec![Arc::new(BooleanArray::from(mask.finish()))]), warnings))
    }

    /// The results as objects of any type.
    fn objects<'py>(
        &self,
        py: Python<'py>,
        rows: Rows<'py>,
    ) -> PyResult<(Bound<'py, PyList>, Warnings)> {
        let (slices, warnings) =
            self.spread(py, &rows, &mut vec![(); rows.count], &|batches, batch, _| {
                batches.eval_values(batch)
            })?;
        let objects = slices.iter().flatten().map(|value| to_object(py, value));
        Ok((PyList::new(py, objects.collect::<PyResult<Vec<_>>>()?)?, warnings))
    }
}

/// Evaluates a slice of rows, into its part of the output or to what it gives.
type Evaluate<'a, T, R> =
    dyn Fn(&mut Batches, &RecordBatch, &mut [T]) -> dialex::Result<R> + Sync + 'a;

impl Expression {
    fn numbers<T: Item>(
        &self,
        py: Python,
        rows: &Rows,
        evaluate: &Evaluate<T, Option<NullBuffer>>,
    ) -> PyResult<(Column, Warnings)> {
        let with_length = |batches: &mut Batches, batch: &RecordBatch, out: &mut [T]| {
            Ok((out.len(), evaluate(batches, batch, out)?))
        };
        let (array, (slices, warnings)) =
            new_array(py, rows.count, |out| self.spread(py, rows, out, &with_length))?;
        let mut nulls = NullBufferBuilder::new(rows.count);
        for (length, slice) in slices {
            match slice {
                Some(slice) => nulls.append_buffer(&slice),
                None => nulls.append_n_non_nulls(length),
            }
        }
        Ok((Column::of_result(array, T::DTYPE, nulls.finish())?, warnings))
    }

    /// Gives what each slice gave, in order. There is at least one.
    pub fn spread<T: Send, R: Send>(
        &self,
        py: Python,
        rows: &Rows,
        mut out: &mut [T],
        evaluate: &Evaluate<T, R>,
    ) -> PyResult<(Vec<R>, Warnings)> {
        let (pieces, dialect) =
            (Pieces::untitled(&rows.columns, rows.count)?, self.bound.program().dialect());
        let variable = |(name, object): &(String, Bound<PyAny>)| {
            Ok((name.clone(), to_value(object, dialect)?))
        };
        let variables: Vec<(String, Value)> =
            rows.variables.iter().map(variable).collect::<PyResult<_>>()?;
        let Rows { ref env, nan_is_null, threads, first_row, .. } = *rows;
        let work = |(part, out): (Range<usize>, &mut [T]), pace: &mut Pace| {
            let mut lent = env.as_ref().map(|env| env.get().lock()).transpose()?;
            let batches = self.bound.batches().starting_at(first_row.saturating_add(part.start));
            let mut batches = if nan_is_null { batches.nan_as_null() } else { batches };
            lent.iter_mut().for_each(|env| std::mem::swap(&mut **env, batches.env_mut()));
            let mut slices = Vec::new();
            let set = |(name, value): &(String, Value)| batches.env_mut().set(name, value.clone());
            let outcome = variables
                .iter()
                .try_for_each(set)
                .map_err(|error| raise(error, None))
                .and_then(|()| {
                    pace.for_each_slice(&pieces, part, |offset, batch| {
                        let slice =
                            evaluate(&mut batches, batch, &mut out[offset..][..batch.num_rows()]);
                        slices.push(slice.map_err(|error| raise(error, Some(&self.source)))?);
                        Ok(())
                    })
                });
            lent.iter_mut().for_each(|env| std::mem::swap(&mut **env, batches.env_mut()));
            outcome.map(|()| (slices, batches.take_warning()))
        };
        let least = if self.is_numeric { LEAST_NUMERIC_ROWS } else { LEAST_GENERAL_ROWS };
        let count = if threads > 1 { threads.saturating_mul(TASKS_FOR_EACH_THREAD) } else { 1 };
        let with_output = |part: Range<usize>| {
            (part.clone(), out.split_off_mut(..part.len()).unwrap_or_default())
        };
        let tasks =
            schedule::parts(rows.count, count, least).into_iter().map(with_output).collect();
        let done =
            py.detach(|| schedule::run(tasks, threads, |task, pace| guarded(|| work(task, pace))))?;
        let (slices, warnings): (Vec<_>, Vec<_>) = done.into_iter().unzip();
        Ok((
            slices.into_iter().flatten().collect(),
            Warnings::plain(warnings.into_iter().flatten().next()),
        ))
    }
}
