//! A column from any library, held as Arrow arrays, which is the form that the crate reads.

use std::ops::Range;
use std::sync::{Arc, Mutex};

use arrow_array::cast::AsArray;
use arrow_array::types::{Float64Type, Int32Type};
use arrow_array::{
    Array, ArrayRef, BooleanArray, DictionaryArray, Float64Array, Int32Array, Int64Array,
    LargeStringArray, NullArray, StructArray, make_array, new_empty_array,
};
use arrow_buffer::{BooleanBuffer, NullBuffer};
use arrow_data::ArrayData;
use arrow_data::transform::MutableArrayData;
use arrow_schema::{DataType, TimeUnit};
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::{PyCapsule, PyFloat, PyInt, PyString};

use crate::error::{guarded, raise_plain};
use crate::export;
use crate::foreign::{ArrayStream, arrow_error, export_array, import_array, shared_bytes};
use crate::values::{helpers, int_value};

#[pyclass(frozen, module = "dialex._native")]
pub struct Column {
    pub data_type: DataType,
    /// There is at least one.
    pub chunks: Vec<ArrayRef>,
    /// The array that was made for a column of results, whose memory the one chunk shares.
    result: Option<Py<PyAny>>,
}

impl From<ArrayRef> for Column {
    fn from(array: ArrayRef) -> Column {
        Column::of_chunks(vec![array])
    }
}

#[pymethods]
impl Column {
    /// Shares the memory of a buffer. `dtype` is NumPy's name, and `is_null` has a byte for each row.
    #[staticmethod]
    fn from_buffer(
        items: &Bound<PyAny>,
        dtype: &str,
        is_null: Option<&Bound<PyAny>>,
    ) -> PyResult<Column> {
        let bytes = shared_bytes(items)?;
        let is_null = is_null.map(shared_bytes).transpose()?;
        let nulls = is_null.map(|bytes| (!&packed(&bytes)).into());
        guarded(|| Column::of_bytes(bytes, dtype, nulls))
    }

    /// Takes numbers or strings, and what stands for a missing one.
    #[staticmethod]
    fn from_objects(items: Vec<Bound<PyAny>>) -> PyResult<Column> {
        let items = items.into_iter().map(plain).collect::<PyResult<Vec<_>>>()?;
        let present = || items.iter().filter(|item| !is_null(item));
        let array: ArrayRef = if present().next().is_none() {
            Arc::new(NullArray::new(items.len()))
        } else if present().all(|item| item.is_instance_of::<PyString>()) {
            Arc::new(collect::<_, LargeStringArray>(&items, |item| {
                item.cast::<PyString>()?.to_str()
            })?)
        } else if present().all(|item| item.is_instance_of::<PyInt>()) {
            match collect::<i32, Int32Array>(&items, |item| item.extract()) {
                Ok(ints) => Arc::new(ints),
                Err(_) => Arc::new(collect::<i64, Int64Array>(&items, |item| item.extract())?),
            }
        } else {
            Arc::new(collect::<_, Float64Array>(&items, number)?)
        };
        Ok(array.into())
    }

    /// A column with a number, a string or `None` in all its rows. Its chunks share their memory.
    #[staticmethod]
    fn repeated(item: Bound<PyAny>, rows: usize) -> PyResult<Column> {
        const CHUNK_ROWS: usize = 1 << 14;
        let (one, length) = (Column::from_objects(vec![item])?, rows.min(CHUNK_ROWS));
        let chunk: ArrayRef = match one.data_type {
            DataType::Float64 => Arc::new(Float64Array::from_value(
                one.chunks[0].as_primitive::<Float64Type>().value(0),
                length,
            )),
            DataType::Int32 => Arc::new(Int32Array::from_value(
                one.chunks[0].as_primitive::<Int32Type>().value(0),
                length,
            )),
            DataType::Null => Arc::new(NullArray::new(length)),
            _ => Arc::new(DictionaryArray::new(
                Int32Array::from_value(0, length),
                Arc::clone(&one.chunks[0]),
            )),
        };
        let starts = (0..rows.max(1)).step_by(CHUNK_ROWS);
        Ok(Column::of_chunks(
            starts.map(|start| chunk.slice(0, length.min(rows - start))).collect(),
        ))
    }

    /// `codes` holds positions in `entries`, and is null where a row is.
    #[staticmethod]
    fn from_codes(codes: &Column, entries: &Column) -> PyResult<Column> {
        let data_type =
            DataType::Dictionary(codes.data_type.clone().into(), entries.data_type.clone().into());
        let data = codes
            .whole()?
            .to_data()
            .into_builder()
            .data_type(data_type)
            .add_child_data(entries.whole()?.to_data());
        Ok(make_array(data.build().map_err(arrow_error)?).into())
    }

    #[staticmethod]
    fn from_complex_parts(re: &Column, im: &Column) -> PyResult<Column> {
        let parts = StructArray::try_from(vec![("re", re.whole()?), ("im", im.whole()?)])
            .map_err(arrow_error)?;
        let (fields, columns, _) = parts.into_parts();
        let nulls = columns[0].nulls().cloned();
        Ok((Arc::new(StructArray::try_new(fields, columns, nulls).map_err(arrow_error)?)
            as ArrayRef)
            .into())
    }

    /// Takes the capsules of `__arrow_c_array__`.
    #[staticmethod]
    fn from_arrow_array(schema: &Bound<PyCapsule>, array: &Bound<PyCapsule>) -> PyResult<Column> {
        guarded(|| import_array(schema, array).map(Column::from))
    }

    /// Its Arrow type, as text.
    #[getter]
    fn r#type(&self) -> String {
        self.data_type.to_string()
    }

    /// The name of its type in NumPy, if that has one.
    #[getter]
    fn dtype(&self) -> Option<&'static str> {
        dtype_of(&self.data_type)
    }

    #[getter]
    fn null_count(&self) -> usize {
        self.chunks.iter().map(|chunk| chunk.logical_null_count()).sum()
    }

    /// Whether it has rows, and nothing but NaN in them.
    #[getter]
    fn is_all_nan(&self) -> bool {
        let is_all_nan = |chunk: &ArrayRef| {
            chunk
                .as_primitive_opt::<Float64Type>()
                .is_some_and(|floats| floats.iter().flatten().all(f64::is_nan))
        };
        self.__len__() > 0 && self.chunks.iter().all(is_all_nan)
    }

    /// Its chunks, each as a column.
    fn parts(&self) -> Vec<Column> {
        self.chunks.iter().cloned().map(Column::from).collect()
    }

    /// The real and the imaginary parts of a column of complex numbers. Any other column has none.
    fn complex_parts(&self) -> PyResult<Vec<Column>> {
        let is_complex = matches!(self.data_type, DataType::Struct(_)) && self.is_readable();
        let part = |position| self.map(|chunk| field_of(chunk.as_struct(), position));
        (0..if is_complex { 2 } else { 0 }).map(part).collect()
    }

    /// Whether a program can read a column of its type.
    #[getter]
    fn is_readable(&self) -> bool {
        dialex::Batches::can_read(&self.data_type)
    }

    /// Its first rows.
    fn head(&self, mut rows: usize) -> PyResult<Column> {
        self.map(|chunk| {
            let first = chunk.slice(0, rows.min(chunk.len()));
            rows -= first.len();
            Ok(first)
        })
    }

    /// The rows that a column of Booleans marks.
    fn filter(&self, mask: &Column) -> PyResult<Column> {
        guarded(|| export::filtered(self, mask.whole()?.as_boolean()))
    }

    pub fn __len__(&self) -> usize {
        self.chunks.iter().map(|chunk| chunk.len()).sum()
    }

    #[pyo3(signature = (requested_schema=None))]
    fn __arrow_c_array__<'py>(
        &self,
        py: Python<'py>,
        requested_schema: Option<&Bound<'py, PyAny>>,
    ) -> PyResult<(Bound<'py, PyCapsule>, Bound<'py, PyCapsule>)> {
        // The interface lets a producer ignore the request, and leave the cast to the consumer.
        let _ = requested_schema;
        export_array(py, &self.whole()?)
    }

    /// An array of its `dtype`. Under a null lies NaN among floats that were computed, and otherwise anything.
    fn values<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        self.result.as_ref().map_or_else(
            || guarded(|| export::values(py, self)),
            |array| Ok(array.bind(py).clone()),
        )
    }

    /// An array of Booleans that marks the nulls, or `None` if there are none.
    fn nulls<'py>(&self, py: Python<'py>) -> PyResult<Option<Bound<'py, PyAny>>> {
        let is_null = |chunk: &ArrayRef| {
            chunk
                .logical_nulls()
                .map_or_else(|| BooleanBuffer::new_unset(chunk.len()), |nulls| !nulls.inner())
        };
        (self.null_count() > 0)
            .then(|| export::flags(py, self.chunks.iter().map(is_null).collect::<Vec<_>>().iter()))
            .transpose()
    }

    fn objects<'py>(&self, py: Python<'py>) -> PyResult<Vec<Bound<'py, PyAny>>> {
        guarded(|| export::objects(py, self))
    }
}

impl Column {
    pub fn of_chunks(chunks: Vec<ArrayRef>) -> Column {
        Column { data_type: chunks[0].data_type().clone(), chunks, result: None }
    }

    pub fn of_result(
        array: Bound<PyAny>,
        dtype: &str,
        nulls: Option<NullBuffer>,
    ) -> PyResult<Column> {
        let column = Column::of_bytes(shared_bytes(&array)?, dtype, nulls)?;
        Ok(Column { result: Some(array.unbind()), ..column })
    }

    pub fn map(&self, change: impl FnMut(&ArrayRef) -> PyResult<ArrayRef>) -> PyResult<Column> {
        self.chunks.iter().map(change).collect::<PyResult<_>>().map(Column::of_chunks)
    }

    fn of_bytes(
        bytes: arrow_buffer::Buffer,
        dtype: &str,
        nulls: Option<NullBuffer>,
    ) -> PyResult<Column> {
        if dtype == "bool" {
            let values = packed(&bytes);
            return Ok((Arc::new(BooleanArray::new(values, nulls)) as ArrayRef).into());
        }
        let data_type =
            data_type(dtype).ok_or_else(|| PyTypeError::new_err(format!("cannot read {dtype}")))?;
        let length = bytes.len() / data_type.primitive_width().unwrap_or(1);
        let data = ArrayData::builder(data_type).len(length).add_buffer(bytes).nulls(nulls);
        Ok(make_array(data.align_buffers(true).build().map_err(arrow_error)?).into())
    }

    fn whole(&self) -> PyResult<ArrayRef> {
        match &self.chunks[..] {
            [only] => Ok(Arc::clone(only)),
            chunks => gathered(
                chunks,
                self.__len__(),
                chunks.iter().map(|chunk| 0..chunk.len()).enumerate(),
            ),
        }
    }
}

/// Joins runs of rows, each from the chunk of its number, which are `rows` in all.
pub fn gathered(
    chunks: &[ArrayRef],
    rows: usize,
    mut runs: impl Iterator<Item = (usize, Range<usize>)>,
) -> PyResult<ArrayRef> {
    let sources: Vec<_> = chunks.iter().map(|chunk| chunk.to_data()).collect();
    let mut joined =
        MutableArrayData::try_new(sources.iter().collect(), false, rows).map_err(arrow_error)?;
    runs.try_for_each(|(chunk, run)| joined.try_extend(chunk, run.start, run.end))
        .map_err(arrow_error)?;
    Ok(make_array(joined.freeze()))
}

/// A field of a struct array. Where the struct itself is null, the field may hold anything.
fn field_of(table: &StructArray, position: usize) -> PyResult<ArrayRef> {
    let column = table.column(position);
    if table.null_count() == 0 || *column.data_type() == DataType::Null {
        return Ok(Arc::clone(column));
    }
    let data =
        column.to_data().into_builder().nulls(NullBuffer::union(table.nulls(), column.nulls()));
    Ok(make_array(data.build().map_err(arrow_error)?))
}

/// A bit for each byte, set unless that is 0.
fn packed(bytes: &[u8]) -> BooleanBuffer {
    // Multiplying by this gathers the lowest bit of each of eight bytes in the highest byte.
    const GATHER: u64 = 0x0102_0408_1020_4080;
    let pack = |eight: &[u8; 8]| {
        (u64::from_le_bytes(eight.map(|byte| byte.min(1))).wrapping_mul(GATHER) >> 56) as u8
    };
    let (whole, rest) = bytes.as_chunks();
    let last = std::array::from_fn(|at| rest.get(at).copied().unwrap_or(0));
    let bits: Vec<u8> = whole.iter().map(pack).chain([pack(&last)]).collect();
    BooleanBuffer::new(bits.into(), 0, bytes.len())
}

/// The types that NumPy and Arrow lay out alike, and the days of `Date32`, which NumPy has wider.
static DTYPES: [(&str, DataType); 21] = [
    ("float64", DataType::Float64),
    ("float32", DataType::Float32),
    ("float16", DataType::Float16),
    ("int64", DataType::Int64),
    ("int32", DataType::Int32),
    ("int16", DataType::Int16),
    ("int8", DataType::Int8),
    ("uint64", DataType::UInt64),
    ("uint32", DataType::UInt32),
    ("uint16", DataType::UInt16),
    ("uint8", DataType::UInt8),
    ("bool", DataType::Boolean),
    ("datetime64[s]", DataType::Timestamp(TimeUnit::Second, None)),
    ("datetime64[ms]", DataType::Timestamp(TimeUnit::Millisecond, None)),
    ("datetime64[us]", DataType::Timestamp(TimeUnit::Microsecond, None)),
    ("datetime64[ns]", DataType::Timestamp(TimeUnit::Nanosecond, None)),
    ("timedelta64[s]", DataType::Duration(TimeUnit::Second)),
    ("timedelta64[ms]", DataType::Duration(TimeUnit::Millisecond)),
    ("timedelta64[us]", DataType::Duration(TimeUnit::Microsecond)),
    ("timedelta64[ns]", DataType::Duration(TimeUnit::Nanosecond)),
    ("datetime64[D]", DataType::Date32),
];

fn data_type(dtype: &str) -> Option<DataType> {
    let row =
        DTYPES.iter().find(|(name, data_type)| *name == dtype && *data_type != DataType::Date32);
    row.map(|(_, data_type)| data_type.clone())
}

pub fn dtype_of(data_type: &DataType) -> Option<&'static str> {
    match *data_type {
        // NumPy has neither zones nor times of day.
        DataType::Timestamp(unit, Some(_)) => dtype_of(&DataType::Timestamp(unit, None)),
        DataType::Time64(unit) => dtype_of(&DataType::Duration(unit)),
        _ => DTYPES.iter().find(|(_, known)| known == data_type).map(|&(name, _)| name),
    }
}

/// An item as a float, an int, a string or `None`, if it stands for one.
fn plain(item: Bound<PyAny>) -> PyResult<Bound<PyAny>> {
    let is_plain = item.is_none()
        || item.is_instance_of::<PyString>()
        || item.is_instance_of::<PyFloat>()
        || item.is_instance_of::<PyInt>();
    if is_plain { Ok(item) } else { helpers(item.py())?.call_method1("cell", (item,)) }
}

/// Among objects, pandas writes NaN for a missing string.
fn is_null(item: &Bound<PyAny>) -> bool {
    item.is_none() || item.cast::<PyFloat>().is_ok_and(|number| number.value().is_nan())
}

fn collect<'a, 'py, T, A: FromIterator<Option<T>>>(
    items: &'a [Bound<'py, PyAny>],
    convert: impl Fn(&'a Bound<'py, PyAny>) -> PyResult<T>,
) -> PyResult<A> {
    let items = items.iter().map(|item| (!is_null(item)).then(|| convert(item)).transpose());
    Ok(items.collect::<PyResult<Vec<_>>>()?.into_iter().collect())
}

fn number(item: &Bound<PyAny>) -> PyResult<f64> {
    match item.cast::<PyFloat>() {
        Ok(number) => Ok(number.value()),
        Err(_) if item.is_instance_of::<PyInt>() => {
            Ok(int_value(item, false)?.as_f64().unwrap_or(f64::NAN))
        }
        Err(_) => Err(raise_plain("type", "a column must hold only numbers or only strings")),
    }
}

/// What `__arrow_c_stream__` gave: a table, or one column.
#[pyclass(frozen, module = "dialex._native")]
pub struct Stream {
    data_type: DataType,
    stream: Mutex<Option<ArrayStream>>,
}

#[pymethods]
impl Stream {
    #[new]
    fn new(capsule: &Bound<PyCapsule>) -> PyResult<Stream> {
        let stream = guarded(|| ArrayStream::new(capsule))?;
        Ok(Stream { data_type: stream.data_type.clone(), stream: Mutex::new(Some(stream)) })
    }

    /// The names of a table's columns, or `None` if it is no table.
    #[getter]
    fn names(&self) -> Option<Vec<&str>> {
        let DataType::Struct(fields) = &self.data_type else { return None };
        Some(fields.iter().map(|field| field.name().as_str()).collect())
    }

    /// Reads a table to its end, and gives its number of rows and the columns at these positions.
    fn read_table(&self, py: Python, positions: Vec<usize>) -> PyResult<(usize, Vec<Column>)> {
        guarded(|| {
            let (mut rows, mut columns) = (0, vec![Vec::new(); positions.len()]);
            self.read(py, |batch| {
                rows += batch.len();
                for (chunks, &position) in columns.iter_mut().zip(&positions) {
                    chunks.push(field_of(batch.as_struct(), position)?);
                }
                Ok(())
            })?;
            Ok((rows, columns.into_iter().map(Column::of_chunks).collect()))
        })
    }

    fn read_column(&self, py: Python) -> PyResult<Column> {
        let mut chunks = Vec::new();
        let keep = |chunk| {
            chunks.push(chunk);
            Ok(())
        };
        guarded(|| self.read(py, keep))?;
        Ok(Column::of_chunks(chunks))
    }
}

impl Stream {
    /// Hands `take` each array, or an empty one if the stream has none.
    fn read(&self, py: Python, mut take: impl FnMut(ArrayRef) -> PyResult<()>) -> PyResult<()> {
        let stream = self.stream.lock().ok().and_then(|mut stream| stream.take());
        let mut stream = stream.ok_or_else(|| PyValueError::new_err("the stream has been read"))?;
        // A producer may need the interpreter on a thread of its own.
        take(
            py.detach(|| stream.next_array())?.unwrap_or_else(|| new_empty_array(&self.data_type)),
        )?;
        while let Some(array) = py.detach(|| stream.next_array())? {
            take(array)?;
            py.check_signals()?;
        }
        Ok(())
    }
}
