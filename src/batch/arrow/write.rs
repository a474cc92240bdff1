//! Converts a program's results to Arrow arrays.

use std::sync::Arc;

use arrow_array::types::Int32Type;
use arrow_array::{ArrayRef, BooleanArray, Float64Array};
use arrow_buffer::{BooleanBuffer, NullBuffer};

use super::convert::extend_bits;
use super::text::Strings;
use crate::batch::{Nulls, Series, Truths};
use crate::vm::as_real;
use crate::{Program, Result, Type, Value};

/// A validity bitmap with a bit for each row, built a block at a time. Every block but the last
/// must have a multiple of 64 rows, because each block starts a new word.
#[derive(Default)]
pub(crate) struct Bits {
    words: Vec<u64>,
    rows: usize,
}

impl Bits {
    /// Appends a bit for each result, which is set unless the result is null.
    pub fn add_valid(&mut self, results: &[f64], nulls: &Nulls) {
        self.rows += results.len();
        match nulls {
            Nulls::None => self.words.resize(self.rows.div_ceil(64), u64::MAX),
            Nulls::Nan => extend_bits(results, &mut self.words),
            Nulls::NanOrInvalid(_) => unreachable!("only an input has a bitmap"),
            Nulls::Marked(nulls) => {
                let word = |nulls: &[bool]| {
                    nulls.iter().rfold(0, |word, &is_null| word << 1 | u64::from(!is_null))
                };
                self.words.extend(nulls.chunks(64).map(word));
            }
        }
    }

    pub fn into_nulls(self) -> Option<NullBuffer> {
        nulls(self.words, self.rows)
    }
}

pub(super) fn bitmap(mut words: Vec<u64>, rows: usize) -> BooleanBuffer {
    words.iter_mut().for_each(|word| *word = word.to_le());
    BooleanBuffer::new(words.into(), 0, rows)
}

/// Turns a validity bitmap into Arrow's null buffer, or into `None` if no row is null.
fn nulls(valid: Vec<u64>, rows: usize) -> Option<NullBuffer> {
    Some(NullBuffer::from(bitmap(valid, rows))).filter(|nulls| nulls.null_count() > 0)
}

pub(super) fn booleans(truths: Truths) -> BooleanArray {
    let rows = truths.len();
    BooleanArray::new(bitmap(truths.holds, rows), nulls(truths.known, rows))
}

/// Joins blocks of results into one array. It is an array of strings if any result is text, of ints
/// if all results are ints, and of floats otherwise.
pub(super) struct ArrayWriter {
    program: Program,
    /// The results so far, for as long as they have all arrived as columns of strings
    /// (`Series::Texts`).
    strings: Strings,
    /// The first block of results that could not be added to `strings`, and all blocks after it.
    /// They are kept until `finish` can choose the array's type.
    later: Vec<Series<'static>>,
}

impl ArrayWriter {
    pub fn new(program: Program, rows: usize) -> ArrayWriter {
        ArrayWriter { program, strings: Strings::with_capacity(rows), later: Vec::new() }
    }

    pub fn add(&mut self, series: Series) {
        match series {
            Series::Texts(texts) if self.later.is_empty() && self.strings.extend(&texts) => {}
            other => self.later.push(other.into_owned()),
        }
    }

    /// Builds the array. If a value does not fit the array's type, the error names its row.
    pub fn finish(self) -> Result<ArrayRef> {
        let ArrayWriter { program, mut strings, later } = self;
        let values: Vec<Value> = later.into_iter().flat_map(Series::into_values).collect();
        let defined = || values.iter().filter(|value| !value.is_undefined());
        let is_text = |value: &Value| matches!(value, Value::Str(_) | Value::Char(_));
        if program.result_type() == Type::Str || strings.len() > 0 || defined().any(is_text) {
            for value in &values {
                let row = strings.len();
                strings.push(value).map_err(|error| error.at(program.span()).in_row(row))?;
            }
            return strings.finish();
        }
        let number = |(row, value): (usize, &Value)| {
            let number = (!value.is_undefined()).then(|| as_real(value, &program.chunk));
            number.transpose().map_err(|error| error.in_row(row))
        };
        let floats = values.iter().enumerate().map(number).collect::<Result<Float64Array>>()?;
        let is_int =
            defined().next().is_some() && defined().all(|value| matches!(value, Value::Int(_)));
        Ok(if is_int {
            Arc::new(floats.unary::<_, Int32Type>(|number| number as i32))
        } else {
            Arc::new(floats)
        })
    }
}
