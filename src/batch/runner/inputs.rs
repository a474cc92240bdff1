//! Turns the series that feed a program into the inputs of the column executor.

use std::borrow::Cow;

use super::{Binding, Feed, Origin, Rows, Runner, as_input};
use crate::batch::bulk::{has_nan, hide_between};
use crate::batch::{Nulls, Numbers, Series};
use crate::bytecode::text::View;
use crate::bytecode::{Nan, Rules};
use crate::value::{Extent, Texts, ValueRef};
use crate::{Column, Env, Type, Value};

/// What one variable holds in all rows of a batch.
pub(super) struct Input<'a> {
    /// `None` for a variable that is no input, such as a temporary.
    pub ty: Option<Type>,
    lanes: Lanes<'a>,
    /// What the lanes of a string are views of.
    pub bytes: Cow<'a, [u8]>,
}

enum Lanes<'a> {
    EachRow(Cow<'a, [f64]>),
    AllRows(f64),
}

impl<'a> Input<'a> {
    fn numbers(ty: Type, lanes: Lanes<'a>) -> Self {
        Input { ty: Some(ty), lanes, bytes: Cow::default() }
    }

    pub fn column(&self) -> Column<'_> {
        match &self.lanes {
            Lanes::EachRow(lanes) => Column::Values(lanes),
            Lanes::AllRows(lane) => Column::Scalar(*lane),
        }
    }
}

impl Runner {
    /// The type with which a variable is expected to enter the column executor.
    pub(super) fn expected_type(&self, binding: &Binding) -> Option<Type> {
        let declared = binding.declaration(&self.program.chunk).map(|(_, ty)| ty);
        match &binding.origin {
            Origin::Column(feed) | Origin::Lag(feed, _) => {
                Some(declared.filter(|&ty| ty != Type::Any).unwrap_or(feed.ty))
            }
            Origin::RowNumber | Origin::Env => declared,
        }
    }

    /// Gives `None` if the batch must go row by row. In a dialect that has no missing value, the rows
    /// with a null are marked in `is_gap`, which stays empty while there is none.
    pub(super) fn input<'a>(
        &self,
        binding: &Binding,
        rows: Rows<'a>,
        env: &Env,
        is_gap: &mut Vec<bool>,
    ) -> Option<Input<'a>> {
        let chunk = &*self.program.chunk;
        let buffer = View::FIRST_VARIABLE + binding.slot?;
        let declared = binding.declaration(chunk).map(|(_, ty)| ty);
        let (feed, history) = match (&binding.origin, declared) {
            (Origin::Column(feed), _) => (feed, None),
            (Origin::Lag(feed, history), _) => (feed, Some(history)),
            (Origin::RowNumber, _) => {
                let numbers = (self.rows_seen + 1..).take(rows.count).map(|row| row as f64);
                return Some(Input::numbers(Type::Float, Lanes::EachRow(numbers.collect())));
            }
            (Origin::Env, None) => {
                return Some(Input { ty: None, lanes: Lanes::AllRows(0.0), bytes: Cow::default() });
            }
            (Origin::Env, Some(ty)) => {
                return match env.get_at(binding.handle)? {
                    Value::Str(text) if matches!(ty, Type::Str | Type::Any) => Some(Input {
                        ty: Some(Type::Str),
                        lanes: Lanes::AllRows(View::new(buffer, 0, text.len())?.lane()),
                        bytes: text.to_vec().into(),
                    }),
                    value => Some(Input::numbers(ty, Lanes::AllRows(as_input(value, ty, chunk)?))),
                };
            }
        };
        let (series, rules) = (&rows.columns[feed.column], chunk.rules);
        let Series::Numbers(numbers) = series else {
            if declared.is_some_and(Type::is_numeric) {
                return None;
            }
            let texts = series.as_texts()?;
            let texts = match history {
                None => texts,
                Some(history) => {
                    let earlier = (0..history.rows).map(|ahead| match history.lagged(ahead) {
                        Value::Str(text) => Some(text.as_bytes()),
                        _ => None,
                    });
                    Cow::Owned(earlier.chain(texts.iter()).take(rows.count).collect())
                }
            };
            return text_input(texts, buffer, feed, rules, is_gap);
        };
        let ty = match declared {
            Some(Type::Str) => return None,
            Some(ty) if ty.is_numeric() => ty,
            _ if feed.ty == Type::Str => return None,
            _ if numbers.is_int && rules.has_ints => Type::Int,
            _ => Type::Float,
        };
        if !rules.has_missing() {
            mark_missing(numbers, feed, is_gap);
            return Some(Input::numbers(ty, Lanes::EachRow(Cow::Borrowed(&numbers.values))));
        }
        let mut lanes = with_nan_for_missing(numbers, feed, rules.nan)?;
        if let Some(history) = history {
            let earlier = (0..history.rows).map(|ahead| {
                let number = history.lagged(ahead).as_f64();
                number.filter(|&number| !feed.missing.has_number(number)).unwrap_or(f64::NAN)
            });
            lanes = earlier.chain(lanes.iter().copied()).take(rows.count).collect();
        }
        Some(Input::numbers(ty, Lanes::EachRow(lanes)))
    }
}

/// Gives `None` if a string is too long for a view.
fn text_input<'a>(
    texts: Cow<'a, Texts>,
    buffer: usize,
    feed: &Feed,
    rules: &Rules,
    is_gap: &mut Vec<bool>,
) -> Option<Input<'a>> {
    let null = if rules.has_missing_text() { f64::NAN } else { View::EMPTY.lane() };
    let (mut all_lengths, mut has_nulls) = (0, false);
    let view = |extent: &Extent| {
        let length = extent.end.saturating_sub(extent.start);
        (all_lengths, has_nulls) = (all_lengths | length, has_nulls | extent.is_null());
        let view = View::unchecked(buffer, extent.start, length).lane();
        if extent.is_null() { null } else { view }
    };
    let mut lanes: Vec<f64> = texts.extents.iter().map(view).collect();
    if !View::fits(buffer, texts.bytes.len(), all_lengths) {
        return None;
    }
    if rules.has_missing_text() && !feed.missing.texts.is_empty() {
        for (lane, text) in lanes.iter_mut().zip(texts.iter()) {
            if text.is_some_and(|text| feed.missing.has(ValueRef::Str(text))) {
                (*lane, has_nulls) = (null, true);
            }
        }
    }
    if has_nulls && !rules.has_missing() {
        is_gap.resize(lanes.len(), false);
        is_gap.iter_mut().zip(&lanes).for_each(|(is_gap, lane)| *is_gap |= lane.is_nan());
    }
    let bytes = match texts {
        Cow::Borrowed(texts) => Cow::Borrowed(&texts.bytes[..]),
        Cow::Owned(texts) => Cow::Owned(texts.bytes.into_owned()),
    };
    Some(Input { ty: Some(Type::Str), lanes: Lanes::EachRow(lanes.into()), bytes })
}

/// A column as the `f64` interface of a dialect with a missing value takes it. Gives `None` if it
/// holds a NaN that would be mistaken for that value.
fn with_nan_for_missing<'a>(numbers: &'a Numbers, feed: &Feed, nan: Nan) -> Option<Cow<'a, [f64]>> {
    let mut values = Cow::Borrowed(&numbers.values[..]);
    if nan == Nan::Undefined
        && !matches!(numbers.nulls, Nulls::Nan)
        && has_nan(&values)
        && (0..values.len()).any(|row| values[row].is_nan() && !numbers.is_null(row))
    {
        return None;
    }
    if let Nulls::Marked(nulls) = &numbers.nulls {
        let hide = |(&number, &is_null)| if is_null { f64::NAN } else { number };
        values = values.iter().zip(nulls).map(hide).collect();
    }
    let codes = feed.missing.numbers.iter().map(|&code| code..=code);
    for range in codes.chain(feed.missing.ranges.iter().cloned()) {
        hide_between(values.to_mut(), *range.start(), *range.end());
    }
    Some(values)
}

/// Marks the rows in which a column is null or user-missing. `marks` stays empty while there is none.
fn mark_missing(numbers: &Numbers, feed: &Feed, marks: &mut Vec<bool>) {
    let has_nulls = match &numbers.nulls {
        Nulls::None => false,
        Nulls::Nan => has_nan(&numbers.values),
        Nulls::Marked(nulls) => nulls.contains(&true),
    };
    if has_nulls || feed.missing.has_numbers() {
        marks.resize(numbers.values.len(), false);
        for (row, (mark, &number)) in marks.iter_mut().zip(&*numbers.values).enumerate() {
            *mark |= numbers.is_null(row) | feed.missing.has_number(number);
        }
    }
}
