//! Memory that other libraries own: Python's buffers, and Arrow's C interface.
//!
//! Apart from one call in `string_views.rs`, this is the package's only `unsafe` code. Without it every column would be copied, which takes
//! longer than most formulas do.

#![allow(unsafe_code)]

use std::ffi::CStr;
use std::panic::AssertUnwindSafe;
use std::ptr::NonNull;
use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::ffi::{FFI_ArrowArray, FFI_ArrowSchema, from_ffi_and_data_type, to_ffi};
use arrow_array::ffi_stream::FFI_ArrowArrayStream;
use arrow_array::types::{Float32Type, Float64Type, Int32Type, Int64Type};
use arrow_array::{
    Array, ArrayRef, ArrowPrimitiveType, NullArray, PrimitiveArray, StructArray, make_array,
};
use arrow_buffer::{ArrowNativeType, Buffer};
use arrow_schema::{ArrowError, DataType, FieldRef, Fields};
use pyo3::buffer::PyUntypedBuffer;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::{PyByteArray, PyCapsule, PyMemoryView};

use crate::error::raise_plain;

pub fn arrow_error(error: ArrowError) -> PyErr {
    raise_plain("data", &error.to_string())
}

/// The bytes of a contiguous buffer, which stays alive and in place for as long as they are used.
pub fn shared_bytes(object: &Bound<PyAny>) -> PyResult<Buffer> {
    bytes_of(PyUntypedBuffer::get(object)?)
}

fn bytes_of(buffer: PyUntypedBuffer) -> PyResult<Buffer> {
    if !buffer.is_c_contiguous() {
        return Err(PyValueError::new_err("the buffer is not contiguous"));
    }
    let length = buffer.len_bytes();
    let Some(start) = NonNull::new(buffer.buf_ptr().cast::<u8>()).filter(|_| length > 0) else {
        return Ok(Buffer::default());
    };
    // SAFETY: the exporter keeps these bytes valid until the buffer is released, which the owner does
    // when it is dropped. As with NumPy's own functions, the caller must not write to them meanwhile.
    Ok(unsafe { Buffer::from_custom_allocation(start, length, Arc::new(AssertUnwindSafe(buffer))) })
}

/// The items of a buffer as an array, if it has one dimension of the commonest numbers, and they lie as
/// Arrow needs them.
pub fn shared_vector(object: &Bound<PyAny>) -> Option<ArrayRef> {
    fn array<T: ArrowPrimitiveType>(buffer: PyUntypedBuffer) -> Option<ArrayRef> {
        let bytes = bytes_of(buffer)
            .ok()
            .filter(|bytes| bytes.as_ptr().cast::<T::Native>().is_aligned())?;
        Some(Arc::new(PrimitiveArray::<T>::new(bytes.into(), None)))
    }
    let buffer = PyUntypedBuffer::get(object).ok().filter(|buffer| buffer.dimensions() == 1)?;
    match (buffer.format().to_bytes(), buffer.item_size()) {
        (b"d", 8) => array::<Float64Type>(buffer),
        (b"f", 4) => array::<Float32Type>(buffer),
        (b"l" | b"q", 8) => array::<Int64Type>(buffer),
        (b"i" | b"l", 4) => array::<Int32Type>(buffer),
        _ => None,
    }
}

/// What an array of results holds. Any bytes are a value of such a type.
pub trait Item: ArrowNativeType {
    const DTYPE: &str;
    /// The same for the module `struct`.
    const CODE: &str;
}

impl Item for f64 {
    const DTYPE: &str = "float64";
    const CODE: &str = "d";
}

impl Item for i32 {
    const DTYPE: &str = "int32";
    const CODE: &str = "i";
}

/// A Boolean, which must be 0 or 1.
impl Item for u8 {
    const DTYPE: &str = "bool";
    const CODE: &str = "?";
}

/// Makes an array for results, and has `fill` write all its items.
///
/// It is NumPy's, whose memory comes unfilled and in large pages, and so is the quicker to write.
/// Where NumPy is not installed it is a `memoryview`.
pub fn new_array<'py, T: Item, R>(
    py: Python<'py>,
    length: usize,
    fill: impl FnOnce(&mut [T]) -> PyResult<R>,
) -> PyResult<(Bound<'py, PyAny>, R)> {
    static EMPTY: PyOnceLock<Option<Py<PyAny>>> = PyOnceLock::new();
    let empty =
        EMPTY.get_or_init(py, || Some(py.import("numpy").ok()?.getattr("empty").ok()?.unbind()));
    let array = match empty {
        // This is NumPy's default type, and naming it would take as long as the rest of the call.
        Some(empty) if T::DTYPE == f64::DTYPE => empty.bind(py).call1((length,))?,
        Some(empty) => empty.bind(py).call1((length, T::CODE))?,
        None => {
            let bytes = PyByteArray::new_with(py, length * size_of::<T>(), |_| Ok(()))?;
            PyMemoryView::from(&bytes)?.call_method1("cast", (T::CODE,))?
        }
    };
    let buffer = PyUntypedBuffer::get(&array)?;
    let start = buffer.buf_ptr().cast::<T>();
    let is_as_asked = buffer.is_c_contiguous()
        && !buffer.readonly()
        && buffer.len_bytes() == length * size_of::<T>();
    let result = match NonNull::new(start) {
        _ if length == 0 => fill(&mut []),
        // SAFETY: the array was made just now and nobody else has it, so these items overlap no input.
        // They are aligned and writable, any bytes are a `T`, and `buffer` keeps them in place.
        Some(start) if is_as_asked && start.is_aligned() => {
            fill(unsafe { NonNull::slice_from_raw_parts(start, length).as_mut() })
        }
        _ => Err(PyValueError::new_err("the array for the results is not as it was asked for")),
    };
    Ok((array, result?))
}

/// Like [`new_array`], for bytes that the caller will view as another type.
pub fn new_bytes<'py>(
    py: Python<'py>,
    length: usize,
    fill: impl FnOnce(&mut [u8]),
) -> PyResult<Bound<'py, PyAny>> {
    let write = |bytes: &mut [u8]| {
        fill(bytes);
        Ok(())
    };
    Ok(new_array(py, length, write)?.0)
}

/// A stream of Arrow arrays of one type.
pub struct ArrayStream {
    stream: FFI_ArrowArrayStream,
    pub data_type: DataType,
}

impl ArrayStream {
    /// Takes the stream out of what `__arrow_c_stream__` gave.
    pub fn new(capsule: &Bound<PyCapsule>) -> PyResult<ArrayStream> {
        let pointer = capsule.pointer_checked(Some(c"arrow_array_stream"))?;
        // SAFETY: a capsule of this name holds a stream, and its consumer may move that out.
        let mut stream = unsafe { FFI_ArrowArrayStream::from_raw(pointer.cast().as_ptr()) };
        let Some(get_schema) = stream.get_schema().filter(|_| stream.release().is_some()) else {
            return Err(raise_plain("data", "the Arrow stream has been read already"));
        };
        let mut schema = FFI_ArrowSchema::empty();
        // SAFETY: the stream has not been released, and `schema` has room for the answer.
        let code = unsafe { get_schema(&raw mut stream, &raw mut schema) };
        check(&mut stream, code)?;
        Ok(ArrayStream { stream, data_type: DataType::try_from(&schema).map_err(arrow_error)? })
    }

    pub fn next_array(&mut self) -> PyResult<Option<ArrayRef>> {
        let Some(get_next) = self.stream.get_next() else { return Ok(None) };
        let mut array = FFI_ArrowArray::empty();
        // SAFETY: as for `get_schema`.
        let code = unsafe { get_next(&raw mut self.stream, &raw mut array) };
        check(&mut self.stream, code)?;
        (!array.is_released()).then(|| import(array, self.data_type.clone())).transpose()
    }
}

fn check(stream: &mut FFI_ArrowArrayStream, code: i32) -> PyResult<()> {
    if code == 0 {
        return Ok(());
    }
    // SAFETY: after an error the stream gives null, or a C string that lasts until its next call.
    let reason = stream.get_last_error().and_then(|get_last_error| unsafe {
        let reason = get_last_error(stream);
        (!reason.is_null()).then(|| CStr::from_ptr(reason).to_string_lossy().into_owned())
    });
    let reason = reason.unwrap_or_else(|| format!("error {code}"));
    Err(raise_plain("data", &format!("the Arrow stream failed: {reason}")))
}

/// Takes the array out of what `__arrow_c_array__` gave.
pub fn import_array(schema: &Bound<PyCapsule>, array: &Bound<PyCapsule>) -> PyResult<ArrayRef> {
    let schema = schema.pointer_checked(Some(c"arrow_schema"))?.cast::<FFI_ArrowSchema>();
    let array = array.pointer_checked(Some(c"arrow_array"))?;
    // SAFETY: capsules of these names hold a schema and an array, and the consumer may move the latter out.
    let (schema, array) =
        unsafe { (schema.as_ref(), FFI_ArrowArray::from_raw(array.cast().as_ptr())) };
    if array.is_released() {
        return Err(raise_plain("data", "the Arrow array has been read already"));
    }
    import(array, DataType::try_from(schema).map_err(arrow_error)?)
}

fn import(array: FFI_ArrowArray, data_type: DataType) -> PyResult<ArrayRef> {
    let taken_as = importable(&array, &data_type);
    // SAFETY: the interface obliges the producer to give an array that agrees with its schema, and
    // `importable` changes only the type of arrays that hold no values.
    let data = unsafe { from_ffi_and_data_type(array, taken_as) }.map_err(arrow_error)?;
    restored(make_array(data), &data_type)
}

/// Polars gives an array of nulls a buffer, which Arrow's own import refuses. A struct without fields
/// has just that layout, so such an array, or such a column of a table, is imported as one.
fn importable(array: &FFI_ArrowArray, data_type: &DataType) -> DataType {
    match data_type {
        DataType::Null if array.num_buffers() == 1 => DataType::Struct(Fields::empty()),
        DataType::Struct(fields) if fields.len() == array.num_children() => {
            let field = |(position, field): (usize, &FieldRef)| {
                field
                    .as_ref()
                    .clone()
                    .with_data_type(importable(array.child(position), field.data_type()))
            };
            DataType::Struct(fields.iter().enumerate().map(field).collect())
        }
        other => other.clone(),
    }
}

/// Undoes what [`importable`] did.
fn restored(array: ArrayRef, data_type: &DataType) -> PyResult<ArrayRef> {
    match data_type {
        _ if array.data_type() == data_type => Ok(array),
        DataType::Struct(fields) => {
            let (_, columns, nulls) = array.as_struct().clone().into_parts();
            let columns = columns
                .into_iter()
                .zip(fields)
                .map(|(column, field)| restored(column, field.data_type()));
            let table =
                StructArray::try_new(fields.clone(), columns.collect::<PyResult<_>>()?, nulls);
            Ok(Arc::new(table.map_err(arrow_error)?))
        }
        _ => Ok(Arc::new(NullArray::new(array.len()))),
    }
}

/// What `__arrow_c_array__` gives.
pub fn export_array<'py>(
    py: Python<'py>,
    array: &dyn Array,
) -> PyResult<(Bound<'py, PyCapsule>, Bound<'py, PyCapsule>)> {
    let (array, schema) = to_ffi(&array.to_data()).map_err(arrow_error)?;
    Ok((
        PyCapsule::new_with_value(py, schema, c"arrow_schema")?,
        PyCapsule::new_with_value(py, array, c"arrow_array")?,
    ))
}
