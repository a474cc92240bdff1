//! Converts columns from the raw form that expressions work on to the form that data frames expect.
//!
//! In the raw form, a date is a number of seconds, a string of fixed width ends in blanks, and a
//! missing answer may be a code such as -9. Other libraries expect dates, trimmed strings and
//! nulls.

use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::types::{
    Date32Type, DurationMicrosecondType, Float64Type, TimestampMicrosecondType,
};
use arrow_array::{Array, ArrayRef, Float64Array};
use arrow_schema::DataType;

use super::collect::Collector;
use crate::batch::arrow::{BlockReader, SECONDS_IN_A_DAY, UNIX_EPOCH, WantedColumn, type_of};
use crate::batch::{BLOCK_ROWS, Nulls, Series};
use crate::data::{Dictionary, DisplayFormat, Error, Field, Result, Temporal};
use crate::{Dialect, Type, Value};

const DAY: f64 = SECONDS_IN_A_DAY as f64;

/// The seconds that are valid dates in PSPP: from 15 October 1582, which is one day after second 0,
/// to the end of the year 9999.
const CALENDAR: std::ops::Range<f64> = DAY..3_074_325.0 * DAY;

impl Dictionary {
    /// Converts `array`, which holds the raw values of column number `column`, to the form that
    /// other libraries expect. It needs the feature `arrow`.
    ///
    /// Floats with a date or time format become `Date32`, or a `Timestamp` or a `Duration` in
    /// microseconds. A number that is not a valid date, such as the code -9, becomes null. Strings
    /// lose the blanks that padded them to their width. Any other array stays as it is.
    pub fn present(&self, column: usize, array: &ArrayRef) -> Result<ArrayRef, Error> {
        let temporal = self.fields[column].print_format.and_then(DisplayFormat::temporal);
        match (temporal, array.as_primitive_opt::<Float64Type>()) {
            (Some(temporal), Some(seconds)) => Ok(times(seconds, temporal)),
            _ if self.has_padded_strings && *array.data_type() == DataType::Utf8 => rewritten(
                array,
                WantedColumn { is_trimmed: true, ..wanted(&self.fields[column]) },
                &|series| series,
            ),
            _ => Ok(Arc::clone(array)),
        }
    }
}

impl Field {
    /// Returns a copy of `array` in which NaN and this column's codes for missing values, such as
    /// -9, are replaced by nulls. Only arrays of plain numbers and strings are changed. It needs
    /// the feature `arrow`.
    pub fn without_missing(&self, array: &ArrayRef) -> Result<ArrayRef, Error> {
        let (data_type, missing) = (array.data_type(), &self.missing);
        let has_codes = match type_of(data_type) {
            Some(Type::Str) => !missing.texts.is_empty(),
            Some(Type::Float | Type::Int) if !data_type.is_temporal() => missing.has_numbers(),
            _ => false,
        };
        if !has_codes && *data_type != DataType::Float64 {
            return Ok(Arc::clone(array));
        }
        rewritten(array, wanted(self), &|series| match series {
            Series::Numbers(mut numbers) => {
                let hide = |number: &mut f64| {
                    *number = if missing.has_number(*number) { f64::NAN } else { *number }
                };
                numbers.values.to_mut().iter_mut().for_each(hide);
                numbers.nulls = Nulls::Nan;
                Series::Numbers(numbers)
            }
            texts => {
                let hide = |text| if missing.contains(&text) { Value::Undefined } else { text };
                Series::Values(texts.into_values().into_iter().map(hide).collect())
            }
        })
    }
}

fn wanted(field: &Field) -> WantedColumn {
    WantedColumn { name: field.title.as_str().into(), ..WantedColumn::default() }
}

fn rewritten(
    array: &ArrayRef,
    wanted: WantedColumn,
    change: &dyn Fn(Series) -> Series,
) -> Result<ArrayRef> {
    let mut collector =
        Collector::new(type_of(array.data_type()).unwrap_or(Type::Any), Dialect::Pspp);
    collector.expect(array.len());
    let mut reader = BlockReader::new(vec![wanted], false);
    for start in (0..array.len()).step_by(BLOCK_ROWS) {
        let block = reader.read(
            std::slice::from_ref(array),
            start..array.len().min(start + BLOCK_ROWS),
            true,
        )?;
        block.error.map_or(Ok(()), Err)?;
        block.columns.into_iter().try_for_each(|series| collector.add(&change(series)))?;
    }
    Ok(collector.take()?)
}

fn times(seconds: &Float64Array, temporal: Temporal) -> ArrayRef {
    let since_1970 =
        |seconds: f64| CALENDAR.contains(&seconds).then_some(seconds - UNIX_EPOCH as f64);
    let microseconds =
        |seconds: f64| (seconds.abs() < 9e12).then(|| (seconds * 1e6).round() as i64);
    match temporal {
        Temporal::Date => Arc::new(seconds.unary_opt::<_, Date32Type>(|seconds| {
            Some((since_1970(seconds)? / DAY).floor() as i32)
        })),
        Temporal::DateTime => {
            Arc::new(seconds.unary_opt::<_, TimestampMicrosecondType>(|seconds| {
                microseconds(since_1970(seconds)?)
            }))
        }
        Temporal::Duration => {
            Arc::new(seconds.unary_opt::<_, DurationMicrosecondType>(microseconds))
        }
    }
}
