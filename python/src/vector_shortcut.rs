//! The shortcut for a dict of NumPy arrays that are WRspice's vectors. On a few thousand points, the way
//! through Python takes several times as long as the formula.
//!
//! Like the one for [columns](crate::arrays), it decides nothing. It serves a dict with the same keys and
//! kinds of value as one that has gone the usual way, and it leaves every error to that way.

use dialex::Value;
use pyo3::intern;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyFloat, PyType};

use crate::compiler::Compiled;
use crate::env::Env;
use crate::values::{helpers, to_object};
use crate::vectors::{lent_vector, vector_object};

pub struct VectorShortcut {
    compiled: Py<Compiled>,
    /// Each call gets a copy of this empty environment, so that no array stays lent.
    blank: dialex::Env,
    /// All keys of the dict, in order, each with its variable if the program reads it.
    entries: Vec<(Py<PyAny>, Option<Variable>)>,
}

struct Variable {
    name: String,
    class: Py<PyType>,
    /// That of an array, and whether it is complex. A float has none.
    dtype: Option<(Py<PyAny>, bool)>,
}

impl VectorShortcut {
    /// `variables` has the positions in the dict that the program reads, with their names. Each value
    /// there must be a float, or a plain array of `float64` or `complex128`.
    pub fn new(
        compiled: Py<Compiled>,
        blank: &Env,
        dict: &Bound<PyDict>,
        variables: &[(usize, String)],
    ) -> PyResult<VectorShortcut> {
        let mut entries = Vec::new();
        for (position, (key, value)) in dict.iter().enumerate() {
            let Some((_, name)) = variables.iter().find(|(known, _)| *known == position) else {
                entries.push((key.unbind(), None));
                continue;
            };
            let dtype = if value.is_instance_of::<PyFloat>() {
                None
            } else {
                let dtype = value.getattr("dtype")?;
                let is_complex = dtype.getattr("kind")?.eq("c")?;
                Some((dtype.unbind(), is_complex))
            };
            let variable = Variable { name: name.clone(), class: value.get_type().unbind(), dtype };
            entries.push((key.unbind(), Some(variable)));
        }
        Ok(VectorShortcut { compiled, blank: blank.lock()?.clone(), entries })
    }

    /// Gives `None` if the dict must go the usual way.
    pub fn eval<'py>(&self, dict: &Bound<'py, PyDict>) -> Option<Bound<'py, PyAny>> {
        if dict.len() != self.entries.len() {
            return None;
        }
        let (py, mut env) = (dict.py(), self.blank.clone());
        for ((key, value), (known, variable)) in dict.iter().zip(&self.entries) {
            if !key.is(known) && !key.eq(known).ok()? {
                return None;
            }
            if let Some(variable) = variable {
                env.set(&variable.name, variable.value_of(&value)?).ok()?;
            }
        }
        let program = self.compiled.get().program();
        match py.detach(|| program.eval(&mut env)).ok()? {
            Value::Vector(vector) => vector_object(helpers(py).ok()?, vector).ok(),
            number => to_object(py, &number).ok(),
        }
    }
}

impl Variable {
    fn value_of(&self, object: &Bound<PyAny>) -> Option<Value> {
        if !object.get_type().is(&self.class) {
            return None;
        }
        let Some((dtype, is_complex)) = &self.dtype else {
            return Some(Value::Float(object.cast::<PyFloat>().ok()?.value()));
        };
        let py = object.py();
        let is_alike = object.getattr(intern!(py, "dtype")).ok()?.is(dtype)
            && object.getattr(intern!(py, "ndim")).ok()?.extract::<usize>().ok()? == 1;
        // A vector of one element is a number, which the usual way makes an array again.
        let vector = is_alike.then(|| lent_vector(object, *is_complex).ok())??;
        (vector.len() > 1).then(|| vector.into())
    }
}
