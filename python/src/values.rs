//! Values to and from Python objects.

use dialex::{Assoc, Dialect, Pointer, Text, Value};
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::{PyBytes, PyDict, PyFloat, PyInt, PyList, PyString, PyTuple};
use pyo3::{IntoPyObjectExt, intern};

use crate::error::{raise, raise_plain};
use crate::vectors::{vector_from, vector_object};

/// The conversions recurse, and so have a limit that no option raises.
const MOST_NESTING: usize = 1000;
/// Lists that share their items can stand for more of them than any memory holds.
const MOST_ITEMS: usize = 1 << 26;

/// The module that knows NumPy's, pandas' and the standard library's kinds of value.
pub fn helpers(py: Python<'_>) -> PyResult<&Bound<'_, PyModule>> {
    static MODULE: PyOnceLock<Py<PyModule>> = PyOnceLock::new();
    Ok(MODULE.get_or_try_init(py, || py.import("dialex._values").map(Bound::unbind))?.bind(py))
}

pub fn to_value(object: &Bound<PyAny>, dialect: Dialect) -> PyResult<Value> {
    Reader { dialect, items: 0, lends: false }.read(object, 0)
}

/// Like [`to_value`], for a value that lasts only as long as the current call. A vector then reads the
/// elements of an array where they are.
pub fn to_lent_value(object: &Bound<PyAny>, dialect: Dialect) -> PyResult<Value> {
    Reader { dialect, items: 0, lends: true }.read(object, 0)
}

/// A Python int as a number of the dialect, which must hold it exactly.
pub fn int_value(object: &Bound<PyAny>, has_ints: bool) -> PyResult<Value> {
    let value = object.extract::<i64>().map(i128::from).or_else(|_| object.extract::<i128>());
    match value.map(Value::try_from) {
        Ok(Ok(Value::Float(_))) | Err(_) if has_ints => {
            Err(raise_plain("overflow", "an int must fit 32 bits in this dialect; pass a float"))
        }
        Ok(value) => value.map_err(|error| raise(error, None)),
        Err(_) => Err(raise_plain("overflow", "an int has more digits than a float can hold")),
    }
}

struct Reader {
    dialect: Dialect,
    items: usize,
    lends: bool,
}

impl Reader {
    fn read(&mut self, object: &Bound<PyAny>, depth: usize) -> PyResult<Value> {
        check_nesting(depth)?;
        self.items += 1;
        if self.items > MOST_ITEMS {
            return Err(raise_plain(
                "memory_limit",
                &format!("a value has more than {MOST_ITEMS} items"),
            ));
        }
        if let Ok(number) = object.cast::<PyFloat>() {
            Ok(Value::Float(number.value()))
        } else if object.is_none() {
            Ok(Value::Undefined)
        } else if object.is_instance_of::<PyInt>() {
            int_value(object, self.dialect.has_ints())
        } else if let Ok(text) = object.cast_exact::<PyString>() {
            Ok(text.to_str()?.into())
        } else if object.is_exact_instance_of::<PyList>() && !self.dialect.has_vectors() {
            let items = object.try_iter()?.map(|item| self.read(&item?, depth + 1));
            Ok(items.collect::<PyResult<Vec<Value>>>()?.into())
        } else {
            self.read_rarer(object, depth)
        }
    }

    #[inline(never)]
    fn read_rarer(&mut self, object: &Bound<PyAny>, depth: usize) -> PyResult<Value> {
        let py = object.py();
        let described = helpers(py)?
            .call_method1(intern!(py, "describe"), (object, self.dialect.has_vectors()))?;
        let (kind, content): (String, Bound<PyAny>) = described.extract()?;
        Ok(match &*kind {
            "plain" => self.read(&content, depth)?,
            "bytes" => Text::from(content.cast::<PyBytes>()?.as_bytes()).into(),
            "char" => Value::Char(content.extract()?),
            "pointer" => {
                let (name, indexes): (String, Vec<i32>) = content.extract()?;
                Pointer::new(name, indexes).into()
            }
            "vector" => vector_from(&content, self.lends)?.into(),
            _ => {
                let mut array = Assoc::new();
                for (key, element) in content.extract::<Vec<(String, Bound<PyAny>)>>()? {
                    let element = self.read(&element, depth + MOST_NESTING / 2)?;
                    array.insert(key, element).map_err(|error| raise(error, None))?;
                }
                array.into()
            }
        })
    }
}

#[inline]
pub fn to_object<'py>(py: Python<'py>, value: &Value) -> PyResult<Bound<'py, PyAny>> {
    match *value {
        Value::Float(number) => Ok(PyFloat::new(py, number).into_any()),
        _ => nested_object(py, value, 0),
    }
}

fn nested_object<'py>(py: Python<'py>, value: &Value, depth: usize) -> PyResult<Bound<'py, PyAny>> {
    check_nesting(depth)?;
    match value {
        Value::Undefined => Ok(py.None().into_bound(py)),
        Value::Float(number) => number.into_bound_py_any(py),
        Value::Int(number) => number.into_bound_py_any(py),
        Value::Str(text) => String::from_utf8_lossy(text).into_bound_py_any(py),
        Value::List(items) => {
            let list = PyList::empty(py);
            for item in items.iter() {
                list.append(nested_object(py, item, depth + 1)?)?;
            }
            Ok(list.into_any())
        }
        _ => rarer_object(py, value),
    }
}

#[inline(never)]
fn rarer_object<'py>(py: Python<'py>, value: &Value) -> PyResult<Bound<'py, PyAny>> {
    match value {
        Value::Char(code) => helpers(py)?.call_method1("Char", (char::from(*code),)),
        Value::Pointer(pointer) => {
            let indexes = PyTuple::new(py, pointer.indexes().collect::<Vec<_>>())?;
            helpers(py)?.call_method1("Pointer", (pointer.name().to_string(), indexes))
        }
        Value::Assoc(array) => {
            let dict = PyDict::new(py);
            for (key, element) in array.iter() {
                dict.set_item(key.to_string(), to_object(py, element)?)?;
            }
            Ok(dict.into_any())
        }
        Value::Vector(vector) => vector_object(helpers(py)?, vector.clone()),
        _ => Err(PyTypeError::new_err("this kind of value has no form in Python")),
    }
}

fn check_nesting(depth: usize) -> PyResult<()> {
    match depth {
        ..=MOST_NESTING => Ok(()),
        _ => Err(raise_plain(
            "nesting_limit",
            &format!("a value nests deeper than {MOST_NESTING} levels"),
        )),
    }
}
