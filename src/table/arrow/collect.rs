//! Builds one Arrow array from a column whose rows arrive in several blocks.

use std::sync::Arc;

use arrow_array::{ArrayRef, Float64Array, Int32Array, StructArray};
use arrow_buffer::{NullBuffer, NullBufferBuilder};

use crate::batch::arrow::{Bits, Strings, complex_fields};
use crate::batch::{Numbers, Series};
use crate::{Complex64, Dialect, Result, Type, Value};

/// Builds one output column. A column of ints gives `Int32`, one of other real numbers `Float64`,
/// and one with a complex number a struct of `re` and `im`. Any other column gives `Utf8`, in which
/// values that are not strings are written as they would be in delimited text.
pub(super) struct Collector {
    ty: Type,
    dialect: Dialect,
    expected_rows: usize,
    rows: Gathered,
}

enum Gathered {
    Nothing,
    Numbers(Vec<f64>, NullBufferBuilder),
    Strings(Strings),
    /// A column of mixed values, whose array type can be chosen only once all rows are known.
    Values(Vec<Value>),
}

impl Collector {
    pub fn new(ty: Type, dialect: Dialect) -> Collector {
        Collector { ty, dialect, expected_rows: 0, rows: Gathered::Nothing }
    }

    /// Sets the number of rows for which the next array reserves room.
    pub fn expect(&mut self, rows: usize) {
        self.expected_rows = rows;
    }

    pub fn add(&mut self, series: &Series) -> Result<()> {
        if matches!(self.rows, Gathered::Nothing) {
            let rows = self.expected_rows;
            self.rows = match self.ty {
                Type::Str => Gathered::Strings(Strings::with_capacity(rows)),
                _ => Gathered::Numbers(Vec::with_capacity(rows), NullBufferBuilder::new(rows)),
            };
        }
        match (&mut self.rows, series) {
            (Gathered::Strings(strings), _) => add_strings(strings, series, self.dialect)?,
            (Gathered::Numbers(values, nulls), Series::Numbers(numbers)) => {
                add_numbers(values, nulls, numbers)
            }
            (Gathered::Numbers(values, nulls), _)
                if (0..series.len()).all(|row| is_number(&series.value(row))) =>
            {
                add_numbers(values, nulls, &series.clone().into_numbers());
            }
            (Gathered::Numbers(values, nulls), _) => {
                let nulls = nulls.finish();
                let is_valid = |row| nulls.as_ref().is_none_or(|nulls| nulls.is_valid(row));
                let earlier = values
                    .iter()
                    .enumerate()
                    .map(|(row, &number)| is_valid(row).then_some(number).into());
                self.rows = Gathered::Values(earlier.chain(series.clone().into_values()).collect());
            }
            (Gathered::Values(values), _) => values.extend(series.clone().into_values()),
            (Gathered::Nothing, _) => {}
        }
        Ok(())
    }

    /// Returns the rows so far as an array, and leaves the collector empty.
    pub fn take(&mut self) -> Result<ArrayRef> {
        self.add(&Series::default())?;
        Ok(match std::mem::replace(&mut self.rows, Gathered::Nothing) {
            Gathered::Numbers(values, mut nulls) if self.ty == Type::Int => {
                Arc::new(Int32Array::new(
                    values.into_iter().map(|number| number as i32).collect(),
                    nulls.finish(),
                ))
            }
            Gathered::Numbers(mut values, mut nulls) => {
                values.shrink_to_fit();
                Arc::new(Float64Array::new(values.into(), nulls.finish()))
            }
            Gathered::Strings(strings) => strings.finish()?,
            Gathered::Values(values)
                if values.iter().all(|value| is_number(value) || complex(value).is_some()) =>
            {
                complex_array(&values)
            }
            Gathered::Values(values) => {
                let mut strings = Strings::with_capacity(values.len());
                add_strings(&mut strings, &Series::Values(values), self.dialect)?;
                strings.finish()?
            }
            Gathered::Nothing => unreachable!("adding no rows has chosen an array"),
        })
    }
}

fn is_number(value: &Value) -> bool {
    matches!(value, Value::Undefined | Value::Float(_) | Value::Int(_))
}

fn add_numbers(values: &mut Vec<f64>, nulls: &mut NullBufferBuilder, numbers: &Numbers) {
    // NumPy and pandas see only the numbers, and treat NaN as null.
    values.extend_from_slice(&numbers.with_nan_for_null());
    let mut valid = Bits::default();
    valid.add_valid(&numbers.values, &numbers.nulls);
    match valid.into_nulls() {
        Some(block) => nulls.append_buffer(&block),
        None => nulls.append_n_non_nulls(numbers.values.len()),
    }
}

fn add_strings(strings: &mut Strings, series: &Series, dialect: Dialect) -> Result<()> {
    if series.as_texts().is_some_and(|texts| strings.extend(&texts)) {
        return Ok(());
    }
    (0..series.len()).try_for_each(|row| match series.value(row) {
        text @ (Value::Undefined | Value::Str(_) | Value::Char(_)) => strings.push(&text),
        other => strings.push(&dialect.display(&other).to_string().into()),
    })
}

fn complex(value: &Value) -> Option<Complex64> {
    match value.as_vector()?.as_complex()? {
        &[only] => Some(only),
        _ => None,
    }
}

fn complex_array(values: &[Value]) -> ArrayRef {
    let number =
        |value: &Value| complex(value).unwrap_or_else(|| value.as_f64().unwrap_or(f64::NAN).into());
    let part = |take: fn(Complex64) -> f64| -> ArrayRef {
        Arc::new(Float64Array::from_iter_values(values.iter().map(number).map(take)))
    };
    let nulls = NullBuffer::from_iter(values.iter().map(|value| !value.is_undefined()));
    Arc::new(StructArray::new(complex_fields(), vec![part(|z| z.re), part(|z| z.im)], Some(nulls)))
}
