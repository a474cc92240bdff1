//! What the package can take out of a column: NumPy's arrays, Python's objects, and Arrow's capsules.

use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::{Array, BooleanArray, RecordBatch, RecordBatchIterator};
use arrow_buffer::BooleanBuffer;
use arrow_schema::DataType;
use dialex::{Compiler, Dialect};
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::PyCapsule;

use crate::column::{Column, dtype_of};
use crate::error::raise;
use crate::foreign::{arrow_error, new_array, new_bytes};
use crate::pieces::Pieces;
use crate::values::to_object;

/// An array of Booleans, which has the bits of these parts in turn.
pub fn flags<'py, 'a>(
    py: Python<'py>,
    parts: impl Iterator<Item = &'a BooleanBuffer> + Clone,
) -> PyResult<Bound<'py, PyAny>> {
    /// The eight bytes for each byte of bits.
    static FLAGS: [[u8; 8]; 256] = {
        let (mut table, mut bit) = ([[0; 8]; 256], 0);
        while bit < 8 * 256 {
            table[bit / 8][bit % 8] = ((bit / 8) >> (bit % 8) & 1) as u8;
            bit += 1;
        }
        table
    };
    let fill = |mut rest: &mut [u8]| {
        for bits in parts.clone() {
            let (whole, last) =
                rest.split_off_mut(..bits.len()).unwrap_or_default().as_chunks_mut::<8>();
            let (bytes, done) = (bits.sliced(), 8 * whole.len());
            whole
                .iter_mut()
                .zip(bytes.iter())
                .for_each(|(flags, &byte)| *flags = FLAGS[usize::from(byte)]);
            last.iter_mut()
                .enumerate()
                .for_each(|(bit, flag)| *flag = bits.value(done + bit).into());
        }
        Ok(())
    };
    Ok(new_array(py, parts.clone().map(BooleanBuffer::len).sum(), fill)?.0)
}

/// A copy of a column of numbers, Booleans or times, with anything under a null.
pub fn values<'py>(py: Python<'py>, column: &Column) -> PyResult<Bound<'py, PyAny>> {
    if column.data_type == DataType::Boolean {
        return flags(py, column.chunks.iter().map(|chunk| chunk.as_boolean().values()));
    }
    let (Some(width), Some(dtype)) =
        (column.data_type.primitive_width(), dtype_of(&column.data_type))
    else {
        return Err(PyTypeError::new_err(format!("NumPy has no type for {}", column.data_type)));
    };
    let bytes = new_bytes(py, column.__len__() * width, |mut rest| {
        for data in column.chunks.iter().map(|chunk| chunk.to_data()) {
            let items = &data.buffers()[0][data.offset() * width..][..data.len() * width];
            rest.split_off_mut(..items.len()).unwrap_or_default().copy_from_slice(items);
        }
    })?;
    match column.data_type {
        DataType::Date32 => {
            bytes.call_method1("view", ("int32",))?.call_method1("astype", (dtype,))
        }
        _ => bytes.call_method1("view", (dtype,)),
    }
}

/// The values that a program would see, with `None` for a null.
pub fn objects<'py>(py: Python<'py>, column: &Column) -> PyResult<Vec<Bound<'py, PyAny>>> {
    let mut objects = Vec::with_capacity(column.__len__());
    for chunk in &column.chunks {
        let batch = RecordBatch::try_from_iter([("x", Arc::clone(chunk))]).map_err(arrow_error)?;
        // In EDEN a variable keeps its type, and a null is a value.
        let program = Compiler::new(Dialect::Eden).compile("x");
        let values = program.and_then(|program| program.batches().eval_values(&batch));
        for value in values.map_err(|error| raise(error, None))? {
            objects.push(to_object(py, &value)?);
        }
    }
    Ok(objects)
}

/// What `__arrow_c_stream__` gives for a table.
#[pyfunction]
pub fn export_table(
    py: Python<'_>,
    titles: Vec<String>,
    columns: Vec<Py<Column>>,
    rows: usize,
) -> PyResult<Bound<'_, PyCapsule>> {
    let batches = Pieces::new(titles, &columns, rows)?.into_batches();
    let schema = batches[0].schema();
    let reader = RecordBatchIterator::new(batches.into_iter().map(Ok), schema);
    let stream = arrow_array::ffi_stream::FFI_ArrowArrayStream::new(Box::new(reader));
    PyCapsule::new_with_value(py, stream, c"arrow_array_stream")
}

/// The rows of a column that a mask of its length marks.
pub fn filtered(column: &Column, mask: &BooleanArray) -> PyResult<Column> {
    let mut start = 0;
    column.map(|chunk| {
        let part = mask.values().slice(start, chunk.len());
        start += chunk.len();
        let runs = part.set_slices().map(|(start, end)| (0, start..end));
        crate::column::gathered(std::slice::from_ref(chunk), part.count_set_bits(), runs)
    })
}
