//! The shortcut for a dict of NumPy arrays that take so little time that the package's Python code
//! would add a good part to it.
//!
//! It decides nothing. The first such dict goes the usual way, which binds the expression and leaves
//! that here. Whatever is unusual about a later dict, an error or a warning too, sends it that way again.

use std::sync::Arc;

use arrow_array::{ArrayRef, Float64Array, Int32Array, RecordBatch};
use arrow_schema::SchemaRef;
use dialex::{Batches, Handle, Value};
use pyo3::intern;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyFloat, PyInt, PyType};

use crate::export::flags;
use crate::expression::{Expression, LEAST_NUMERIC_ROWS};
use crate::foreign::{new_array, shared_vector};
use crate::pieces::batch;

/// Handing the GIL over and taking it back is worth it only for more rows than this.
const MOST_ROWS_WITH_GIL: usize = 1 << 12;

pub struct ArrayShortcut {
    expression: Py<Expression>,
    batches: Batches,
    /// All keys of the dict, in order, each with what its value is for.
    entries: Vec<(Py<PyAny>, Option<Entry>)>,
    /// That of the first dict which the shortcut served.
    schema: Option<SchemaRef>,
    as_mask: bool,
    /// The rows of the call that left the shortcut here. That call was quick, so one with no more
    /// rows will be over before a user can miss Ctrl-C.
    quick_rows: usize,
}

struct Entry {
    class: Py<PyType>,
    role: Role,
}

enum Role {
    /// An array, whose items must have the same type as before.
    Array(arrow_schema::DataType),
    /// A number that stands for a column.
    Repeated,
    Variable(Handle),
}

impl ArrayShortcut {
    /// `variables` has the positions in the dict that the environment holds, with their names. The
    /// expression reads the columns at `reads`. Gives `None` if one of them is of a rarer kind.
    pub fn new(
        expression: Py<Expression>,
        dict: &Bound<PyDict>,
        reads: &[usize],
        variables: &[(usize, String)],
        as_mask: bool,
        quick_rows: usize,
    ) -> Option<ArrayShortcut> {
        (as_mask || matches!(expression.get().kind(), "float" | "int")).then_some(())?;
        let (mut batches, mut entries) = (expression.get().bound.batches(), Vec::new());
        for (position, (key, value)) in dict.iter().enumerate() {
            let variable = variables.iter().find(|(known, _)| *known == position);
            let role = match (variable, number(&value)) {
                (None, _) if !reads.contains(&position) => None,
                (Some((_, name)), number) => {
                    Some(number.map(|_| Role::Variable(batches.env_mut().handle(name)))?)
                }
                (None, Some(_)) => Some(Role::Repeated),
                (None, None) => Some(Role::Array(shared_vector(&value)?.data_type().clone())),
            };
            entries.push((
                key.unbind(),
                role.map(|role| Entry { class: value.get_type().unbind(), role }),
            ));
        }
        Some(ArrayShortcut { expression, batches, entries, schema: None, as_mask, quick_rows })
    }

    /// Gives `None` if the dict must go the usual way.
    pub fn eval<'py>(
        &mut self,
        dict: &Bound<'py, PyDict>,
        as_mask: bool,
        has_one_thread: bool,
    ) -> Option<Bound<'py, PyAny>> {
        if as_mask != self.as_mask || dict.len() != self.entries.len() {
            return None;
        }
        let most_rows = LEAST_NUMERIC_ROWS.max(if has_one_thread { self.quick_rows } else { 0 });
        let batch = self.batch_of(dict, most_rows)?;
        let result = self.results(dict.py(), &batch).ok().flatten();
        if result.is_none() || self.batches.take_warning().is_some() {
            // After an error or a warning, a run does not behave as a fresh one would.
            let env = std::mem::replace(&mut self.batches, self.expression.get().bound.batches())
                .into_env();
            *self.batches.env_mut() = env;
            return None;
        }
        result
    }

    fn batch_of(&mut self, dict: &Bound<PyDict>, most_rows: usize) -> Option<RecordBatch> {
        let (mut arrays, mut repeated, mut rows) = (Vec::new(), Vec::new(), None);
        for ((key, value), (known, entry)) in dict.iter().zip(&self.entries) {
            if !key.is(known) && !key.eq(known).ok()? {
                return None;
            }
            let Some(Entry { class, role }) = entry else { continue };
            if value.get_type_ptr() != class.as_ptr().cast() {
                return None;
            }
            match role {
                Role::Array(data_type) => {
                    let array =
                        shared_vector(&value).filter(|array| array.data_type() == data_type)?;
                    (*rows.get_or_insert(array.len()) == array.len())
                        .then(|| arrays.push(array))?;
                }
                Role::Repeated => repeated.push((arrays.len() + repeated.len(), number(&value)?)),
                Role::Variable(handle) => {
                    self.batches.env_mut().set_at(*handle, number(&value)?).ok()?
                }
            }
        }
        let rows = rows.filter(|&rows| rows <= most_rows)?;
        for (position, number) in repeated {
            let array: ArrayRef = match number {
                Value::Int(number) => Arc::new(Int32Array::from_value(number, rows)),
                _ => Arc::new(Float64Array::from_value(number.as_f64()?, rows)),
            };
            arrays.insert(position, array);
        }
        let field =
            |array: &ArrayRef| arrow_schema::Field::new("", array.data_type().clone(), true);
        let schema =
            || Arc::new(arrow_schema::Schema::new(arrays.iter().map(field).collect::<Vec<_>>()));
        let schema = &*self.schema.get_or_insert_with(schema);
        batch(schema, arrays, rows).ok()
    }

    fn results<'py>(
        &mut self,
        py: Python<'py>,
        batch: &RecordBatch,
    ) -> PyResult<Option<Bound<'py, PyAny>>> {
        fn run<T: Send>(
            py: Python,
            rows: usize,
            work: impl FnOnce() -> dialex::Result<T> + Send,
        ) -> Option<T> {
            if rows > MOST_ROWS_WITH_GIL { py.detach(work).ok() } else { work().ok() }
        }
        let (batches, rows) = (&mut self.batches, batch.num_rows());
        if self.as_mask {
            let mask = run(py, rows, || batches.eval_mask(batch));
            return mask.map(|mask| flags(py, [mask.values()].into_iter())).transpose();
        }
        if self.expression.get().kind() != "int" {
            let (floats, outcome) =
                new_array(py, rows, |out| Ok(run(py, rows, || batches.eval_nan_into(batch, out))))?;
            return Ok(outcome.map(|()| floats));
        }
        match new_array(py, rows, |out| Ok(run(py, rows, || batches.eval_ints_into(batch, out))))? {
            (ints, Some(Some(nulls))) => {
                let mask = flags(py, [&!nulls.inner()].into_iter())?;
                Ok(Some(
                    py.import(intern!(py, "numpy.ma"))?
                        .call_method1(intern!(py, "MaskedArray"), (ints, mask))?,
                ))
            }
            (ints, outcome) => Ok(outcome.map(|_| ints)),
        }
    }

    /// Whether the two would serve the same calls.
    pub fn is_like(&self, other: &ArrayShortcut) -> bool {
        self.expression.is(&other.expression) && self.as_mask == other.as_mask
    }
}

/// A float that is no NaN, or an int of 32 bits.
fn number(object: &Bound<PyAny>) -> Option<Value> {
    match object.cast::<PyFloat>() {
        Ok(float) => Some(float.value()).filter(|number| !number.is_nan()).map(Value::Float),
        Err(_) => object.cast::<PyInt>().ok()?.extract().ok().map(Value::Int),
    }
}
