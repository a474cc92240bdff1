//! Applies the results of an expression to a whole batch of rows. It stores them in a column, drops
//! the rows that fail a filter, or records which rows take a branch.

use std::sync::Arc;

use crate::batch::{Nulls, Numbers, Series, Truths, fill_mask};
use crate::data::BatchOf;
use crate::table::operation::{Action, Operation, Store};
use crate::value::{Extent, Texts};
use crate::{Type, Value};

/// Applies the results of a condition. A filter drops the rows where the condition is not true. The
/// test of an `If` records the true rows and the false rows in two boolean masks.
///
/// If the condition is itself inside a branch, it was not evaluated for the rows outside that
/// branch. A filter keeps those rows, and a test puts them in neither mask.
pub(super) fn choose_rows(
    operation: &Operation,
    Truths { holds, mut known, .. }: Truths,
    batch: &mut BatchOf,
) {
    let rows = batch.len();
    let mask_of = |words: &[u64]| {
        let mut mask = vec![false; rows];
        fill_mask(words, &mut mask);
        mask
    };
    let mut is_true = mask_of(&holds);
    let Action::Test { if_true, if_false } = operation.action else {
        if let Some(mask) = operation.within {
            is_true
                .iter_mut()
                .zip(&batch.masks[mask])
                .for_each(|(is_kept, is_within)| *is_kept |= !is_within);
        }
        return batch.retain(&is_true);
    };
    batch.masks[if_true] = is_true;
    if let Some(if_false) = if_false {
        known.iter_mut().zip(holds).for_each(|(known, holds)| *known &= !holds);
        batch.masks[if_false] = mask_of(&known);
    }
}

/// Writes `results` to the target column. If `within` is given, only the rows selected by the mask
/// with that index are overwritten. Returns the number of bytes freed by discarding values.
pub(super) fn store(
    store: Store,
    within: Option<usize>,
    results: Series<'static>,
    batch: &mut BatchOf,
) -> usize {
    let column = &mut batch.columns[store.column_id];
    let Some(mask) = within else { return std::mem::replace(column, results).weight() };
    let both = column.weight() + results.weight();
    column.replace_where(&batch.masks[mask], results);
    if let Some(Ok([marks, stored])) =
        store.mark.map(|mark| batch.masks.get_disjoint_mut([mark, mask]))
    {
        marks.iter_mut().zip(stored).for_each(|(mark, is_stored)| *mark |= *is_stored);
    }
    both.saturating_sub(column.weight())
}

/// Whether a condition's result equals `truth`, which is 1 for true or 0 for false. A missing
/// result equals neither.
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

/// Pads each string with blanks, or cuts it, to `width` bytes.
pub(super) fn all_fitted(series: Series<'static>, width: usize) -> Series<'static> {
    let fit = |values: &[Value]| values.iter().map(|value| fitted(value, width)).collect();
    match series {
        Series::Coded { codes, values } => Series::Coded { codes, values: Arc::new(fit(&values)) },
        Series::Texts(texts) => {
            let (mut bytes, mut extents) =
                (Vec::with_capacity(texts.len() * width), Vec::with_capacity(texts.len()));
            for text in texts.iter() {
                let start = bytes.len();
                text.into_iter().for_each(|text| push_fitted(text, width, &mut bytes));
                extents.push(text.map_or(Extent::NULL, |_| Extent { start, end: bytes.len() }));
            }
            Series::Texts(Texts { bytes: bytes.into(), extents })
        }
        other => Series::Values(fit(&other.into_values())),
    }
}

pub(super) fn fitted(value: &Value, width: usize) -> Value {
    let Value::Str(text) = value else { return value.clone() };
    let mut bytes = Vec::with_capacity(width);
    push_fitted(text, width, &mut bytes);
    Value::Str(bytes[..].into())
}

/// Appends `text`, padded or cut to `width` bytes. A UTF-8 character that would be cut in two is
/// left out.
#[inline]
fn push_fitted(text: &[u8], width: usize, bytes: &mut Vec<u8>) {
    let starts_character = |&end: &usize| text.get(end).is_none_or(|byte| byte & 0xc0 != 0x80);
    let (start, most) = (bytes.len(), width.min(text.len()));
    let end = (most.saturating_sub(3)..=most).rfind(starts_character).unwrap_or(most);
    bytes.extend_from_slice(&text[..end]);
    bytes.resize(start + width, b' ');
}
