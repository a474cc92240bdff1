//! Vectors to and from NumPy's arrays. A copy takes about as long as a formula does, so the elements
//! are lent on the way in where that is safe, and handed over on the way out.

use arrow_buffer::ScalarBuffer;
use dialex::{Complex64, Vector};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::{PyComplex, PyDict};

use crate::error::raise;
use crate::foreign::shared_bytes;

/// A vector, from its doubles, whether they are complex pairs, its scale and its shape. If they are
/// `lent`, it reads the doubles where they are, so it must not outlive the call that got them.
pub fn vector_from(parts: &Bound<PyAny>, lent: bool) -> PyResult<Vector> {
    let (doubles, is_complex, scale, dims): (Bound<PyAny>, bool, Option<Bound<PyAny>>, Vec<usize>) =
        parts.extract()?;
    let mut vector = Ok(match lent_vector(&doubles, is_complex)? {
        vector if lent => vector,
        vector if is_complex => Vector::complex(vector.into_complex().unwrap_or_default()),
        vector => Vector::real(vector.into_real().unwrap_or_default()),
    });
    if let Some(scale) = scale.as_ref().map(shared_doubles).transpose()? {
        vector = vector.and_then(|vector| vector.with_scale(&scale[..]));
    }
    if dims.len() > 1 {
        vector = vector.and_then(|vector| vector.with_dims(&dims));
    }
    vector.map_err(|error| raise(error, None))
}

/// A vector that reads the doubles of a contiguous buffer where they are.
pub fn lent_vector(doubles: &Bound<PyAny>, is_complex: bool) -> PyResult<Vector> {
    let doubles = shared_doubles(doubles)?;
    Ok(if is_complex { Vector::complex_in(Pairs(doubles)) } else { Vector::real_in(doubles) })
}

fn shared_doubles(object: &Bound<PyAny>) -> PyResult<ScalarBuffer<f64>> {
    let bytes = shared_bytes(object)?;
    if !bytes.as_ptr().cast::<f64>().is_aligned() {
        return Err(PyValueError::new_err("the buffer is not aligned"));
    }
    Ok(bytes.into())
}

/// Doubles that are the real and the imaginary parts of complex numbers, in turn.
struct Pairs(ScalarBuffer<f64>);

impl AsRef<[Complex64]> for Pairs {
    fn as_ref(&self) -> &[Complex64] {
        bytemuck::cast_slice(self.0.as_chunks::<2>().0)
    }
}

/// A vector as Python gets it. `helpers` is the module that makes arrays.
pub fn vector_object<'py>(
    helpers: &Bound<'py, PyModule>,
    vector: Vector,
) -> PyResult<Bound<'py, PyAny>> {
    let scale = vector.scale().map(|scale| Elements(Owned::Real(scale.to_vec())));
    let dims = vector.dims().map(<[usize]>::to_vec);
    let elements = match vector.as_complex() {
        Some([only]) if scale.is_none() && dims.is_none() => {
            return Ok(PyComplex::from_doubles(helpers.py(), only.re, only.im).into_any());
        }
        Some(_) => Owned::Complex(vector.into_complex().unwrap_or_default()),
        None => Owned::Real(vector.into_real().unwrap_or_default()),
    };
    helpers.call_method1("make_vector", (Elements(elements), scale, dims))
}

enum Owned {
    Real(Vec<f64>),
    Complex(Vec<Complex64>),
}

/// The memory of a result. The array that NumPy makes of it keeps it alive.
#[pyclass(module = "dialex._native")]
struct Elements(Owned);

#[pymethods]
impl Elements {
    #[getter]
    fn __array_interface__<'py>(&mut self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        let (kind, length, address) = match &mut self.0 {
            Owned::Real(all) => ("=f8", all.len(), all.as_mut_ptr().expose_provenance()),
            Owned::Complex(all) => ("=c16", all.len(), all.as_mut_ptr().expose_provenance()),
        };
        let (interface, is_read_only) = (PyDict::new(py), false);
        interface.set_item("version", 3)?;
        interface.set_item("typestr", kind)?;
        interface.set_item("shape", (length,))?;
        interface.set_item("data", (address, is_read_only))?;
        Ok(interface)
    }

    /// For a Python without NumPy.
    fn tolist<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        match &self.0 {
            Owned::Real(all) => all.into_pyobject(py),
            Owned::Complex(all) => {
                let numbers = all.iter().map(|z| PyComplex::from_doubles(py, z.re, z.im));
                numbers.collect::<Vec<_>>().into_pyobject(py)
            }
        }
    }
}
