//! An environment, and evaluation in one.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError, TryLockError};

use dialex::Value;
use pyo3::exceptions::{PyKeyError, PyRuntimeError};
use pyo3::prelude::*;
use pyo3::types::PyBool;

use crate::compiler::{Compiled, Dialect, GivenLimits, read_limits};
use crate::error::{guarded, raise};
use crate::values::{helpers, to_lent_value, to_object, to_value};
use crate::vectors::vector_object;

#[pyclass(frozen, subclass, module = "dialex._native")]
pub struct Env {
    env: Mutex<dialex::Env>,
    dialect: dialex::Dialect,
}

impl Env {
    /// Waiting for the lock would never end when a host function reaches its own environment.
    pub fn lock(&self) -> PyResult<MutexGuard<'_, dialex::Env>> {
        match self.env.try_lock() {
            Ok(env) => Ok(env),
            Err(TryLockError::Poisoned(env)) => Ok(env.into_inner()),
            Err(TryLockError::WouldBlock) => Err(PyRuntimeError::new_err(
                "the environment is in use: it serves one call at a time",
            )),
        }
    }
}

#[pymethods]
impl Env {
    #[new]
    fn new(dialect: &Dialect, limits: GivenLimits) -> PyResult<Self> {
        let env = dialex::Env::with_limits(dialect.0, read_limits(limits)?);
        Ok(Env { env: Mutex::new(env), dialect: dialect.0 })
    }

    fn _names(&self) -> PyResult<Vec<String>> {
        Ok(self.lock()?.names().map(ToString::to_string).collect())
    }

    fn _has_value(&self, name: &str) -> PyResult<bool> {
        Ok(self.lock()?.get(name).is_some())
    }

    fn _read<'py>(&self, py: Python<'py>, name: &str) -> PyResult<Bound<'py, PyAny>> {
        let value = guarded(|| {
            let mut env = self.lock()?;
            if env.get(name).is_none() && !env.names().any(|known| **known == *name.as_bytes()) {
                return Err(PyKeyError::new_err(name.to_owned()));
            }
            env.read(name).map_err(|error| raise(error, None))
        })?;
        to_object(py, &value)
    }

    fn _set(&self, name: &str, value: &Bound<PyAny>) -> PyResult<()> {
        let value = to_value(value, self.dialect)?;
        guarded(|| self.lock()?.set(name, value).map_err(|error| raise(error, None)))
    }

    /// Like `_set`, for an environment that serves one call. It does not copy an array.
    fn _lend(&self, name: &str, value: &Bound<PyAny>) -> PyResult<()> {
        let value = to_lent_value(value, self.dialect)?;
        guarded(|| self.lock()?.set(name, value).map_err(|error| raise(error, None)))
    }

    fn _set_next_row(&self, row: u64) -> PyResult<()> {
        self.lock()?.set_next_row(row);
        Ok(())
    }

    fn _remove(&self, name: &str) -> PyResult<()> {
        self.lock()?.remove(name);
        Ok(())
    }

    /// Takes the variables that are not set from a mapping, for as long as the environment lives.
    fn _fall_back_on(&self, mapping: Py<PyAny>) -> PyResult<()> {
        fall_back_on(&mut *self.lock()?, Arc::new(Mutex::new(Some(mapping))));
        Ok(())
    }

    fn _eval<'py>(
        &self,
        py: Python<'py>,
        compiled: &Compiled,
        as_mask: bool,
    ) -> PyResult<Bound<'py, PyAny>> {
        guarded(|| {
            let result = py.detach(|| {
                let result = compiled.program().eval(&mut *self.lock()?);
                result.map_err(|error| compiled.raise(error))
            })?;
            match result {
                Value::Vector(vector) if !as_mask => vector_object(helpers(py)?, vector),
                _ => answer(py, compiled, &result, as_mask),
            }
        })
    }
}

/// The mapping, if any, in which an environment looks for a name that is computed as a program runs.
pub type Fallback = Arc<Mutex<Option<Py<PyAny>>>>;

pub fn fall_back_on(env: &mut dialex::Env, fallback: Fallback) {
    let dialect = env.dialect();
    env.set_resolver(move |name| {
        Python::attach(|py| {
            let mapping =
                fallback.lock().unwrap_or_else(PoisonError::into_inner).as_ref()?.bind(py).clone();
            to_value(&mapping.get_item(name).ok()?, dialect).ok()
        })
    });
}

/// A result as Python gets it. The mask of a vector has an item for each element.
#[inline]
pub fn answer<'py>(
    py: Python<'py>,
    compiled: &Compiled,
    result: &Value,
    as_mask: bool,
) -> PyResult<Bound<'py, PyAny>> {
    if !as_mask {
        return to_object(py, result);
    }
    if result.as_vector().is_some() {
        return helpers(py)?.call_method1("is_not_zero", (to_object(py, result)?,));
    }
    let truth =
        compiled.program().dialect().is_true(result).map_err(|error| compiled.raise(error))?;
    Ok(PyBool::new(py, truth).to_owned().into_any())
}
