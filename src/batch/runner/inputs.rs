//! Converts a batch's columns to the slices of `f64` that the column executor reads.

use std::borrow::Cow;

use super::{Binding, Feed, Rows, Runner, Supply, as_input};
use crate::batch::bulk::{has_nan, hide_between};
use crate::batch::{Nulls, Numbers, Series};
use crate::bytecode::lanes::{Simd, with_isa};
use crate::bytecode::text::View;
use crate::bytecode::{Nan, Rules};
use crate::value::{Texts, ValueRef};
use crate::vm::ColumnExecutor;
use crate::{Column, Env, Type, Value};

/// What one variable holds in all rows of a batch.
pub(super) enum Input<'a> {
    EachRow(Cow<'a, [f64]>),
    /// A number for each row, and a bitmap that tells which of them are not null.
    ValidRows(&'a [f64], &'a [u64]),
    AllRows(f64),
}

impl Input<'_> {
    pub fn column(&self) -> Column<'_> {
        match self {
            Input::EachRow(lanes) => Column::Values(lanes),
            Input::ValidRows(lanes, _) => Column::Values(lanes),
            Input::AllRows(lane) => Column::Scalar(*lane),
        }
    }
}

impl Runner {
    /// Returns the type that the column executor is to assume for a variable, or `None` if the
    /// variable is not an input, such as a temporary.
    ///
    /// A declared type is used if there is one. Otherwise the type is that of the data in `columns`
    /// or, before there is any data, the type that the column was announced with.
    pub(super) fn input_type(&self, binding: &Binding, columns: &[Series]) -> Option<Type> {
        let chunk = &*self.program.chunk;
        let declared = binding.declaration(chunk).map(|(_, ty)| ty);
        let (Supply::Column(feed) | Supply::Lag(feed, _)) = &binding.supply else {
            return declared;
        };
        Some(match (declared, columns.get(feed.column)) {
            (Some(ty), _) if ty != Type::Any => ty,
            (_, None) => feed.ty,
            (_, Some(Series::Numbers(numbers))) if feed.ty != Type::Str => {
                if numbers.is_int && chunk.rules.has_ints { Type::Int } else { Type::Float }
            }
            _ => Type::Str,
        })
    }

    /// Prepares one variable's values as an input of the column executor. Returns `None` if the
    /// batch must be evaluated row by row instead.
    ///
    /// A dialect without a missing value cannot evaluate a row that has a null input. Such rows are
    /// marked in `is_gap`, which may stay empty if there are none.
    pub(super) fn input<'a>(
        &self,
        binding: &Binding,
        rows: Rows<'a>,
        env: &Env,
        executor: &mut ColumnExecutor,
        is_gap: &mut Vec<bool>,
    ) -> Option<Input<'a>> {
        let (chunk, rules) = (&*self.program.chunk, self.program.chunk.rules);
        let Some(ty) = self.input_type(binding, rows.columns) else {
            return Some(Input::AllRows(0.0));
        };
        let (feed, history) = match &binding.supply {
            Supply::Column(feed) => (feed, None),
            Supply::Lag(feed, history) => (feed, Some(history)),
            Supply::RowNumber => {
                let numbers = (self.rows_seen + 1..).take(rows.count).map(|row| row as f64);
                return Some(Input::EachRow(numbers.collect()));
            }
            Supply::Env => {
                return Some(Input::AllRows(match (env.get_at(binding.handle)?, ty) {
                    (Value::Str(text), Type::Str) => {
                        View::new(executor.add_text(|buffer| append(buffer, text)), text.len())?
                            .lane()
                    }
                    (value, _) => as_input(value, ty, chunk)?,
                }));
            }
        };
        let series = &rows.columns[feed.column];
        if ty == Type::Str {
            let Some(history) = history else {
                return text_input(series, executor, feed, rules, is_gap);
            };
            let earlier = (0..history.rows).map(|ahead| match history.lagged(ahead) {
                Value::Str(text) => Some(text.as_bytes()),
                _ => None,
            });
            let lagged = earlier.chain(series.as_texts()?.iter()).take(rows.count).collect();
            return text_input(&Series::Texts(lagged), executor, feed, rules, is_gap);
        }
        let Series::Numbers(numbers) = series else { return None };
        if !rules.has_missing() {
            mark_missing(numbers, feed, is_gap);
            return Some(Input::EachRow(Cow::Borrowed(&numbers.values)));
        }
        if let (Nulls::NanOrInvalid(valid), None) = (&numbers.nulls, history)
            && executor.takes_validity()
            && !feed.missing.has_numbers()
        {
            return Some(Input::ValidRows(&numbers.values, valid));
        }
        let mut lanes = with_nan_for_missing(numbers, feed, rules.nan)?;
        if let Some(history) = history {
            let earlier = (0..history.rows).map(|ahead| {
                let number = history.lagged(ahead).as_f64();
                number.filter(|&number| !feed.missing.has_number(number)).unwrap_or(f64::NAN)
            });
            lanes = earlier.chain(lanes.iter().copied()).take(rows.count).collect();
        }
        Some(Input::EachRow(lanes))
    }
}

/// Copies a column's strings into the executor's buffer. The input that is returned has, for each
/// row, the string's offset and length packed into an `f64` (a [`View`]). Returns `None` if a
/// string is too long for that.
fn text_input(
    series: &Series,
    executor: &mut ColumnExecutor,
    feed: &Feed,
    rules: &Rules,
    is_gap: &mut Vec<bool>,
) -> Option<Input<'static>> {
    let null = if rules.has_missing_text() { f64::NAN } else { View::EMPTY.lane() };
    let mut lanes = vec![0.0; series.len()];
    executor.add_text(|buffer| {
        let longest = match series {
            #[cfg(feature = "arrow")]
            Series::Views(views) => {
                let lane = |start, length| View::unchecked(start, length).lane();
                views.copy_to(buffer, &mut lanes, null, lane)
            }
            _ => copy_texts(&*series.as_texts()?, buffer, &mut lanes, null),
        };
        if rules.has_missing_text() && !feed.missing.texts.is_empty() {
            for lane in &mut lanes {
                let text = View::of_lane(*lane).text(buffer);
                if text.is_some_and(|text| feed.missing.has(ValueRef::Str(text))) {
                    *lane = null;
                }
            }
        }
        (longest <= View::LONGEST).then_some(())
    })?;
    if !rules.has_missing() && has_nan(&lanes) {
        is_gap.resize(lanes.len(), false);
        is_gap.iter_mut().zip(&lanes).for_each(|(is_gap, lane)| *is_gap |= lane.is_nan());
    }
    Some(Input::EachRow(lanes.into()))
}

/// Appends the strings to `buffer`. For each row, `lanes` receives the string's offset and length
/// packed into an `f64`, or `null` if the row is null. Returns the length of the longest string.
fn copy_texts(texts: &Texts, buffer: &mut Vec<u8>, lanes: &mut [f64], null: f64) -> usize {
    let offset = append(buffer, &texts.bytes);
    with_isa!(Simd::detect(), |_isa| {
        let mut longest = 0;
        for (lane, extent) in lanes.iter_mut().zip(&texts.extents) {
            let length = extent.end.saturating_sub(extent.start);
            longest = longest.max(length);
            let view = View::unchecked(offset + extent.start, length);
            *lane = if extent.is_null() { null } else { view.lane() };
        }
        longest
    })
}

/// Appends bytes to a buffer, and returns their offset there.
fn append(buffer: &mut Vec<u8>, bytes: &[u8]) -> usize {
    buffer.extend_from_slice(bytes);
    buffer.len() - bytes.len()
}

/// Returns the numbers with NaN in place of each null and each missing-value code, because the
/// column executor represents a missing value as NaN. Returns `None` if the dialect tells NaN from
/// its missing value, as EDEN does, and the column holds a real NaN.
fn with_nan_for_missing<'a>(numbers: &'a Numbers, feed: &Feed, nan: Nan) -> Option<Cow<'a, [f64]>> {
    let is_genuine_nan = |row: usize| numbers.values[row].is_nan() && !numbers.is_null(row);
    if nan == Nan::Undefined
        && matches!(numbers.nulls, Nulls::None | Nulls::Marked(_))
        && has_nan(&numbers.values)
        && (0..numbers.values.len()).any(is_genuine_nan)
    {
        return None;
    }
    let mut values = numbers.with_nan_for_null();
    let codes = feed.missing.numbers.iter().map(|&code| code..=code);
    for range in codes.chain(feed.missing.ranges.iter().cloned()) {
        hide_between(values.to_mut(), *range.start(), *range.end());
    }
    Some(values)
}

/// Sets `marks` for the rows in which a column is null or holds a missing-value code. If the column
/// has no nulls and no such codes are declared, `marks` is left untouched, and so may stay empty.
fn mark_missing(numbers: &Numbers, feed: &Feed, marks: &mut Vec<bool>) {
    let has_nulls = match &numbers.nulls {
        Nulls::None => false,
        Nulls::Nan => has_nan(&numbers.values),
        Nulls::Marked(nulls) => nulls.contains(&true),
        Nulls::NanOrInvalid(_) => true,
    };
    if has_nulls || feed.missing.has_numbers() {
        marks.resize(numbers.values.len(), false);
        for (row, (mark, &number)) in marks.iter_mut().zip(&*numbers.values).enumerate() {
            *mark |= numbers.is_null(row) | feed.missing.has_number(number);
        }
    }
}
