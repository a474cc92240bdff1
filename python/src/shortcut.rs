//! `Program.eval` and `Program.mask`, which are native so that a dict of scalars, or of short arrays,
//! costs no Python call.
//!
//! The first dict of its kind goes to the Python method `_evaluate`, as does all other data. That
//! compiles for the dict's names and types, and leaves a shortcut for the next dict that has them.

use std::sync::{Mutex, PoisonError};

use dialex::{Handle, Numeric, Type, Value};
use pyo3::intern;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyFloat, PyInt, PyString};

use crate::arrays::ArrayShortcut;
use crate::compiler::{Compiled, read_type};
use crate::env::{Env, Fallback, answer, fall_back_on};
use crate::error::guarded;
use crate::expression::Expression;
use crate::values::to_value;
use crate::vector_shortcut::VectorShortcut;

const MOST_SHORTCUTS: usize = 8;

#[pyclass(frozen, subclass, module = "dialex._native")]
#[derive(Default)]
pub struct Evaluator {
    shortcuts: Mutex<Vec<Shortcut>>,
    array_shortcuts: Mutex<Vec<ArrayShortcut>>,
    vector_shortcut: Mutex<Option<VectorShortcut>>,
}

struct Shortcut {
    compiled: Py<Compiled>,
    /// The number of keys in the dict.
    size: usize,
    /// Keys that the program does not read, but whose presence decides how it is compiled.
    required: Vec<Py<PyString>>,
    executor: Executor,
}

enum Executor {
    Numeric {
        numeric: Box<Numeric>,
        inputs: Vec<NumericInput>,
        numbers: Vec<f64>,
        has_ints: bool,
        has_missing: bool,
    },
    /// For a program that assigns nothing, and so can keep its environment.
    General { env: Box<dialex::Env>, inputs: Vec<(Py<PyString>, Handle)>, fallback: Fallback },
}

struct NumericInput {
    key: Py<PyString>,
    position: usize,
    is_int: bool,
}

#[pymethods]
impl Evaluator {
    #[new]
    fn new() -> Self {
        Evaluator::default()
    }

    /// Evaluates the program, and gives a result of the same family as `data`.
    ///
    /// `data` is a mapping of scalars or arrays, an `Env`, a pandas or Polars frame, or anything with
    /// Arrow's stream interface. Variables that it lacks come from `env`, which also keeps what the
    /// program assigns. `threads` is all cores by default. `first_row` numbers the rows as if that
    /// many had come before. Dask supplies `partition_info`.
    #[pyo3(signature = (data=None, *, env=None, threads=None, first_row=None, partition_info=None))]
    fn eval<'py>(
        this: &Bound<'py, Self>,
        data: Option<&Bound<'py, PyAny>>,
        env: Option<&Bound<'py, PyAny>>,
        threads: Option<&Bound<'py, PyAny>>,
        first_row: Option<&Bound<'py, PyAny>>,
        partition_info: Option<&Bound<'py, PyAny>>,
    ) -> PyResult<Bound<'py, PyAny>> {
        evaluate(this, data, false, [env, threads, first_row, partition_info])
    }

    /// Like `eval`, but tells whether each result is true by the dialect's rule. A missing one is not.
    #[pyo3(signature = (data=None, *, env=None, threads=None, first_row=None, partition_info=None))]
    fn mask<'py>(
        this: &Bound<'py, Self>,
        data: Option<&Bound<'py, PyAny>>,
        env: Option<&Bound<'py, PyAny>>,
        threads: Option<&Bound<'py, PyAny>>,
        first_row: Option<&Bound<'py, PyAny>>,
        partition_info: Option<&Bound<'py, PyAny>>,
    ) -> PyResult<Bound<'py, PyAny>> {
        evaluate(this, data, true, [env, threads, first_row, partition_info])
    }

    /// `inputs` has the key, the place among the declarations and the type of each variable that is read.
    fn _add_shortcut(
        &self,
        compiled: Py<Compiled>,
        size: usize,
        inputs: Vec<(Py<PyString>, usize, String)>,
        required: Vec<Py<PyString>>,
        py: Python,
    ) -> PyResult<()> {
        let Some(executor) = Executor::new(compiled.get(), inputs, py)? else { return Ok(()) };
        if let Ok(mut shortcuts) = self.shortcuts.try_lock() {
            shortcuts.truncate(MOST_SHORTCUTS - 1);
            shortcuts.insert(0, Shortcut { compiled, size, required, executor });
        }
        Ok(())
    }

    /// See [`VectorShortcut::new`].
    fn _set_vector_shortcut(
        &self,
        compiled: Py<Compiled>,
        blank: &Env,
        dict: &Bound<PyDict>,
        variables: Vec<(usize, String)>,
    ) -> PyResult<()> {
        if let Ok(mut shortcut) = self.vector_shortcut.try_lock() {
            *shortcut = Some(VectorShortcut::new(compiled, blank, dict, &variables)?);
        }
        Ok(())
    }

    /// See [`ArrayShortcut::new`].
    fn _add_array_shortcut(
        &self,
        expression: Py<Expression>,
        dict: &Bound<PyDict>,
        reads: Vec<usize>,
        variables: Vec<(usize, String)>,
        as_mask: bool,
        rows: usize,
    ) {
        if let Some(shortcut) =
            ArrayShortcut::new(expression, dict, &reads, &variables, as_mask, rows)
            && let Ok(mut shortcuts) = self.array_shortcuts.try_lock()
        {
            shortcuts.retain(|old| !old.is_like(&shortcut));
            shortcuts.truncate(MOST_SHORTCUTS - 1);
            shortcuts.insert(0, shortcut);
        }
    }
}

#[inline(always)]
fn evaluate<'py>(
    this: &Bound<'py, Evaluator>,
    data: Option<&Bound<'py, PyAny>>,
    as_mask: bool,
    options: [Option<&Bound<'py, PyAny>>; 4],
) -> PyResult<Bound<'py, PyAny>> {
    let dict = data.and_then(|data| data.cast_exact::<PyDict>().ok());
    // The lock is taken while another thread, or a host function's caller, has a shortcut.
    if let (Some(dict), [None, None, None, None]) = (dict, options)
        && let Ok(mut shortcuts) = this.get().shortcuts.try_lock()
    {
        for shortcut in shortcuts.iter_mut() {
            if let Some(result) = guarded(|| shortcut.eval(dict, as_mask))? {
                return Ok(result);
            }
        }
    }
    // These shortcuts use one thread. The usual way reports a count of threads that is not valid.
    let threads = || options[1].map(|threads| threads.extract::<u32>().unwrap_or(0));
    let allows_one_thread = || threads() != Some(0);
    if let (Some(dict), [None, _, None, None]) = (dict, options)
        && allows_one_thread()
        && let Ok(mut shortcuts) = this.get().array_shortcuts.try_lock()
        && let Some(result) = guarded(|| {
            Ok(shortcuts.iter_mut().find_map(|each| each.eval(dict, as_mask, threads() == Some(1))))
        })?
    {
        return Ok(result);
    }
    if let (Some(dict), [None, _, None, None], false) = (dict, options, as_mask)
        && allows_one_thread()
        && let Ok(shortcut) = this.get().vector_shortcut.try_lock()
        && let Some(result) = guarded(|| Ok(shortcut.as_ref().and_then(|each| each.eval(dict))))?
    {
        return Ok(result);
    }
    let [env, threads, first_row, partition_info] = options;
    let arguments = (data, as_mask, env, threads, first_row, partition_info);
    this.call_method1(intern!(this.py(), "_evaluate"), arguments)
}

impl Shortcut {
    /// Gives `None` if the dict is not of its kind.
    #[inline(always)]
    fn eval<'py>(
        &mut self,
        dict: &Bound<'py, PyDict>,
        as_mask: bool,
    ) -> PyResult<Option<Bound<'py, PyAny>>> {
        let (py, compiled) = (dict.py(), self.compiled.get());
        if dict.len() != self.size {
            return Ok(None);
        }
        for key in &self.required {
            if !dict.contains(key)? {
                return Ok(None);
            }
        }
        let result = match &mut self.executor {
            Executor::Numeric { numeric, inputs, numbers, has_ints, has_missing } => {
                for input in inputs {
                    let item = dict.get_item(&input.key)?;
                    let number = item.and_then(|item| input.number(&item, *has_ints, *has_missing));
                    let Some(number) = number else { return Ok(None) };
                    numbers[input.position] = number;
                }
                numeric.eval_value(numbers)
            }
            Executor::General { env, inputs, fallback } => {
                for (key, handle) in inputs {
                    let item = dict.get_item(&*key)?.filter(is_plain_scalar);
                    let value = item.and_then(|item| to_value(&item, env.dialect()).ok());
                    if value.is_none_or(|value| env.set_at(*handle, value).is_err()) {
                        return Ok(None);
                    }
                }
                let set_fallback =
                    |mapping| *fallback.lock().unwrap_or_else(PoisonError::into_inner) = mapping;
                set_fallback(Some(dict.clone().into_any().unbind()));
                let result = compiled.program().eval(env);
                set_fallback(None);
                result
            }
        };
        let result: Value = result.map_err(|error| compiled.raise(error))?;
        answer(py, compiled, &result, as_mask).map(Some)
    }
}

/// `None` is not one, since it may stand for a string.
fn is_plain_scalar(item: &Bound<PyAny>) -> bool {
    item.is_exact_instance_of::<PyString>()
        || item.is_instance_of::<PyFloat>()
        || item.is_instance_of::<PyInt>()
}

impl NumericInput {
    /// The item on the `f64` interface, if it has the declared type.
    #[inline(always)]
    fn number(&self, item: &Bound<PyAny>, has_ints: bool, has_missing: bool) -> Option<f64> {
        if let Ok(float) = item.cast::<PyFloat>() {
            // EDEN tells a float NaN from `@`, for which NaN stands on that interface.
            let is_mistaken = has_ints && has_missing && float.value().is_nan();
            (!self.is_int && !is_mistaken).then(|| float.value())
        } else if item.is_none() {
            has_missing.then_some(f64::NAN)
        } else if item.is_instance_of::<PyInt>() && self.is_int == has_ints {
            item.extract::<i32>().ok().map(f64::from)
        } else {
            None
        }
    }
}

impl Executor {
    fn new(
        compiled: &Compiled,
        inputs: Vec<(Py<PyString>, usize, String)>,
        py: Python,
    ) -> PyResult<Option<Executor>> {
        let (program, dialect) = (compiled.program(), compiled.program().dialect());
        if let Ok(mut numeric) = program.numeric() {
            let (has_ints, has_missing) = (dialect.has_ints(), dialect.has_missing());
            let input = |(key, position, ty): (_, _, String)| {
                Ok(NumericInput { key, position, is_int: has_ints && read_type(&ty)? == Type::Int })
            };
            let inputs = inputs.into_iter().map(input).collect::<PyResult<_>>()?;
            let numbers = numeric.inputs_mut().to_vec();
            return Ok(Some(Executor::Numeric {
                numeric: Box::new(numeric),
                inputs,
                numbers,
                has_ints,
                has_missing,
            }));
        }
        if program.carries_state() {
            return Ok(None);
        }
        let (mut env, fallback) = (Box::new(dialex::Env::new(dialect)), Fallback::default());
        fall_back_on(&mut env, fallback.clone());
        let input = |(key, ..): (Py<PyString>, _, _)| {
            let handle = env.handle(key.bind(py).to_str()?);
            Ok((key, handle))
        };
        let inputs = inputs.into_iter().map(input).collect::<PyResult<_>>()?;
        Ok(Some(Executor::General { env, inputs, fallback }))
    }
}
