//! What is done with the results that an operation gave for a whole batch.

use std::sync::Arc;

use crate::batch::{Nulls, Numbers, Series};
use crate::data::BatchOf;
use crate::table::operation::{Action, Operation};
use crate::{Type, Value};

/// Gives the bytes of the values that it has replaced.
pub(super) fn apply(operation: &Operation, results: Series<'static>, batch: &mut BatchOf) -> usize {
    let within = operation.within;
    match operation.action {
        Action::Filter => {
            let mut is_kept = rows_giving(1.0, &results);
            if let Some(mask) = within {
                combine(&mut is_kept, &batch.masks[mask], |is_true, is_within| {
                    is_true | !is_within
                });
            }
            batch.retain(&is_kept);
        }
        Action::Test { if_true, if_false } => {
            for (mask, truth) in
                [(if_true, 1.0)].into_iter().chain(if_false.map(|mask| (mask, 0.0)))
            {
                let mut rows = rows_giving(truth, &results);
                if let Some(outer) = within {
                    combine(&mut rows, &batch.masks[outer], |holds, is_within| holds & is_within);
                }
                batch.masks[mask] = rows;
            }
        }
        Action::Store(store) => {
            let Some(mask) = within else {
                return std::mem::replace(&mut batch.columns[store.slot], results).weight();
            };
            let column = &mut batch.columns[store.slot];
            let both = column.weight() + results.weight();
            column.replace_where(&batch.masks[mask], results);
            if let Some(Ok([marks, stored])) =
                store.mark.map(|mark| batch.masks.get_disjoint_mut([mark, mask]))
            {
                combine(marks, stored, |earlier, now| earlier | now);
            }
            return both.saturating_sub(column.weight());
        }
    }
    0
}

fn combine(marks: &mut [bool], others: &[bool], rule: impl Fn(bool, bool) -> bool) {
    marks.iter_mut().zip(others).for_each(|(mark, &other)| *mark = rule(*mark, other));
}

/// Marks the rows whose truth value is 1, or 0. A missing one is neither.
fn rows_giving(truth: f64, results: &Series) -> Vec<bool> {
    let Series::Numbers(numbers) = results else {
        return (0..results.len()).map(|row| gives(truth, &results.value(row))).collect();
    };
    let mut rows: Vec<_> = numbers.values.iter().map(|&result| result == truth).collect();
    if let Nulls::Marked(nulls) = &numbers.nulls {
        combine(&mut rows, nulls, |holds, is_null| holds & !is_null);
    }
    rows
}

/// Reads a result that was wanted as a truth value.
#[inline]
pub(super) fn gives(truth: f64, result: &Value) -> bool {
    matches!(*result, Value::Float(number) if number == truth)
}

/// A column with one value in all its rows.
pub(super) fn repeated(value: &Value, ty: Type, rows: usize) -> Series<'static> {
    if !matches!(ty, Type::Float | Type::Int) {
        return Series::Coded { codes: vec![0; rows], values: Arc::new(vec![value.clone()]) };
    }
    let values = vec![value.as_f64().unwrap_or(f64::NAN); rows].into();
    Series::Numbers(Numbers { values, is_int: ty == Type::Int, nulls: Nulls::Nan })
}

pub(super) fn all_fitted(texts: Series<'static>, width: usize) -> Series<'static> {
    let fit = |value: &Value| fitted(value, width);
    match texts {
        Series::Coded { codes, values } => {
            Series::Coded { codes, values: Arc::new(values.iter().map(fit).collect()) }
        }
        texts => Series::Values(texts.into_values().iter().map(fit).collect()),
    }
}

/// Pads text with blanks, or cuts it, to so many bytes. A character that does not fit whole is left out.
pub(super) fn fitted(value: &Value, width: usize) -> Value {
    let text = match value {
        Value::Str(text) if text.len() != width => text,
        other => return other.clone(),
    };
    let is_boundary = |&end: &usize| text.to_str().is_none_or(|text| text.is_char_boundary(end));
    let end =
        if text.len() < width { text.len() } else { (0..=width).rfind(is_boundary).unwrap_or(0) };
    let mut bytes = Vec::with_capacity(width);
    bytes.extend_from_slice(&text[..end]);
    bytes.resize(width, b' ');
    Value::Str(bytes[..].into())
}
