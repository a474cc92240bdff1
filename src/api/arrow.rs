//! Evaluation over an Arrow `RecordBatch`.

use std::ops::Range;

use arrow_array::cast::AsArray;
use arrow_array::types::{Float32Type, Float64Type};
use arrow_array::{Array, Float64Array, RecordBatch, downcast_integer_array};
use arrow_schema::{DataType, Schema};

use super::rows::Rows;
use crate::bytecode::{Chunk, Nan, Variable};
use crate::error::quoted;
use crate::value::names::Names;
use crate::vm::{ColumnExecutor, input_value};
use crate::{Column, Compiler, ErrorKind, Program, Result, Type, Value};

/// Rows are converted, where they need it, in blocks that stay in the cache.
const BLOCK: usize = 2048;

impl Compiler {
    /// Declares a variable for each column of numbers, Booleans or strings.
    ///
    /// Booleans, and integers that always fit 32 bits, are ints; other numbers are floats.
    #[must_use]
    pub fn schema(self, schema: &Schema) -> Compiler {
        schema.fields().iter().fold(self, |compiler, field| match type_of(field.data_type()) {
            Some(ty) => compiler.declare(field.name(), ty),
            None => compiler,
        })
    }
}

impl Program {
    /// Evaluates the program for each row of a batch, whose columns give the variables of their names.
    ///
    /// A null is PSPP's missing and EDEN's `@`, and such a result is null; as on the `f64` interface,
    /// NaN is the same there. In the other dialects, a null in a column that the program names makes
    /// the row's result null.
    ///
    /// With the variables declared, as by [`Compiler::schema`], a numeric program runs on the column
    /// executor and reads `Float64` columns where they lie. Any other program runs row by row.
    ///
    /// ```
    /// use std::sync::Arc;
    ///
    /// use arrow_array::{ArrayRef, Float64Array, RecordBatch};
    /// use dialex::{Compiler, Dialect};
    ///
    /// let scores: ArrayRef = Arc::new(Float64Array::from(vec![Some(4.0), None]));
    /// let batch = RecordBatch::try_from_iter([("q1", scores)])?;
    /// let program = Compiler::new(Dialect::Pspp).schema(&batch.schema()).compile("6 - Q1")?;
    /// assert_eq!(program.eval_batch(&batch)?, Float64Array::from(vec![Some(2.0), None]));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn eval_batch(&self, batch: &RecordBatch) -> Result<Float64Array> {
        let chunk = &self.chunk;
        let columns = find_columns(chunk, batch)?;
        let has_missing = chunk.rules.nan != Nan::Itself;
        let with_nulls =
            columns.iter().flatten().filter(|column| !has_missing && column.null_count() > 0);
        let with_nulls: Vec<_> = with_nulls.collect();
        let is_wanted = |row: usize| with_nulls.iter().all(|column| column.is_valid(row));

        let is_number = |(variable, column): (&Variable, &Option<&dyn Array>)| {
            column.is_none_or(|column| {
                variable.input.is_some() && type_of(column.data_type()) != Some(Type::Str)
            })
        };
        let mut out = vec![0.0; batch.num_rows()];
        match ColumnExecutor::new(chunk) {
            Ok(executor) if chunk.variables.iter().zip(&columns).all(is_number) => {
                eval_blocks(executor, chunk, &columns, &mut out, &is_wanted)?;
            }
            Err(error) if error.kind() != ErrorKind::NotNumeric => return Err(error),
            _ => {
                let mut rows =
                    Rows::new(self, (0..columns.len()).filter(|&slot| columns[slot].is_some()));
                for row in (0..out.len()).filter(|&row| is_wanted(row)) {
                    let value_of = |slot: usize| {
                        columns[slot]
                            .map_or(Ok(Value::Undefined), |column| value(chunk, slot, column, row))
                    };
                    out[row] = rows.eval(row, value_of)?;
                }
            }
        }

        let is_valid = |row: usize| is_wanted(row) && !(has_missing && out[row].is_nan());
        let any_null =
            !with_nulls.is_empty() || has_missing && out.iter().any(|result| result.is_nan());
        let nulls = any_null.then(|| (0..out.len()).map(is_valid).collect());
        Ok(Float64Array::new(out.into(), nulls))
    }
}

/// The column of each slot. A declared variable must have one.
fn find_columns<'a>(chunk: &Chunk, batch: &'a RecordBatch) -> Result<Vec<Option<&'a dyn Array>>> {
    let mut names = Names::new(chunk.rules.ignores_case);
    let mut positions = Vec::new();
    for (position, field) in batch.schema_ref().fields().iter().enumerate() {
        match positions.get_mut(names.intern(field.name().as_bytes()) as usize) {
            Some(known) => *known = None,
            None => positions.push(Some(position)),
        }
    }
    let find = |variable: &Variable| {
        let refuse = |kind: ErrorKind, why: &str| {
            Err(kind.error(format!("{why} {}", quoted(&variable.name))).at(variable.span))
        };
        let aliases = (chunk.rules.aliases)(&variable.name);
        let found = names
            .find(&variable.name)
            .or_else(|| aliases.iter().find_map(|alias| names.find(alias)));
        match found.map(|name| positions[name as usize].map(|position| batch.column(position))) {
            Some(Some(column)) if type_of(column.data_type()).is_some() => {
                Ok(Some(column.as_ref()))
            }
            Some(Some(column)) => {
                refuse(ErrorKind::Type, &format!("cannot read the {} column", column.data_type()))
            }
            Some(None) => refuse(ErrorKind::UnknownName, "the batch has more than one column"),
            None if variable.input.is_some() => {
                refuse(ErrorKind::UnknownName, "the batch has no column")
            }
            None => Ok(None),
        }
    };
    chunk.variables.iter().map(find).collect()
}

fn eval_blocks(
    mut executor: ColumnExecutor,
    chunk: &Chunk,
    columns: &[Option<&dyn Array>],
    out: &mut [f64],
    is_wanted: &dyn Fn(usize) -> bool,
) -> Result<()> {
    let mut buffers = vec![Vec::new(); columns.len()];
    for (block, out) in out.chunks_mut(BLOCK).enumerate() {
        let rows = block * BLOCK..block * BLOCK + out.len();
        let mut inputs = vec![Column::Scalar(0.0); chunk.input_count];
        for ((variable, column), buffer) in chunk.variables.iter().zip(columns).zip(&mut buffers) {
            if let Some((input, column)) = variable.input.zip(*column) {
                let null_is_nan = chunk.rules.nan != Nan::Itself;
                inputs[input as usize] =
                    Column::Values(numbers(column, rows.clone(), null_is_nan, buffer));
            }
        }
        executor
            .eval(&inputs, out, &|row| is_wanted(rows.start + row))
            .map_err(|error| error.after_rows(rows.start))?;
    }
    Ok(())
}

/// The rows of a column as `f64`s: in place if it can be, otherwise in `buffer`.
fn numbers<'a>(
    column: &'a dyn Array,
    rows: Range<usize>,
    null_is_nan: bool,
    buffer: &'a mut Vec<f64>,
) -> &'a [f64] {
    let nulls = column.nulls().map(|nulls| nulls.slice(rows.start, rows.len()));
    let nulls = nulls.filter(|nulls| null_is_nan && nulls.null_count() > 0);
    buffer.clear();
    match (column.as_primitive_opt::<Float64Type>(), &nulls) {
        (Some(floats), None) => return &floats.values()[rows],
        _ => convert(column, rows, |number| buffer.push(number)),
    }
    for (number, is_valid) in buffer.iter_mut().zip(nulls.iter().flatten()) {
        *number = if is_valid { *number } else { f64::NAN };
    }
    buffer
}

fn convert(column: &dyn Array, rows: Range<usize>, push: impl FnMut(f64)) {
    downcast_integer_array!(
        column => column.values()[rows].iter().map(|&int| int as f64).for_each(push),
        DataType::Float64 => column.as_primitive::<Float64Type>().values()[rows].iter().copied().for_each(push),
        DataType::Float32 => column.as_primitive::<Float32Type>().values()[rows].iter().map(|&float| float.into()).for_each(push),
        DataType::Boolean => rows.map(|row| column.as_boolean().value(row).into()).for_each(push),
        _ => {}
    )
}

fn value(chunk: &Chunk, slot: usize, column: &dyn Array, row: usize) -> Result<Value> {
    let ty = type_of(column.data_type());
    Ok(match column.data_type() {
        // PSPP's strings are never missing.
        _ if column.is_null(row) && ty == Some(Type::Str) && chunk.rules.static_types => "".into(),
        _ if column.is_null(row) => Value::Undefined,
        DataType::Utf8 => column.as_string::<i32>().value(row).into(),
        DataType::LargeUtf8 => column.as_string::<i64>().value(row).into(),
        DataType::Utf8View => column.as_string_view().value(row).into(),
        _ => {
            let mut number = f64::NAN;
            convert(column, row..row + 1, |converted| number = converted);
            let is_int = ty == Some(Type::Int) && !chunk.variables[slot].ty.is_numeric();
            if is_int { Value::Int(number as i32) } else { input_value(chunk, slot, number)? }
        }
    })
}

fn type_of(data_type: &DataType) -> Option<Type> {
    use DataType::*;
    match data_type {
        Boolean | Int8 | Int16 | Int32 | UInt8 | UInt16 => Some(Type::Int),
        Int64 | UInt32 | UInt64 | Float32 | Float64 => Some(Type::Float),
        Utf8 | LargeUtf8 | Utf8View => Some(Type::Str),
        _ => None,
    }
}
