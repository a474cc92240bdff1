//! Evaluates a whole batch on the column executor.

use std::borrow::Cow;

use super::{Binding, Feed, Filled, Origin, Rows, Runner, Want, as_input};
use crate::batch::bulk::has_nan;
use crate::batch::{Nulls, Numbers, Series, retain};
use crate::bytecode::{Chunk, Nan};
use crate::error::{Error, ErrorKind};
use crate::vm::ColumnExecutor;
use crate::{Column, Env, Type, Value};

/// An input of the column executor.
enum Input<'a> {
    Values(Cow<'a, [f64]>),
    Scalar(f64),
}

impl Runner {
    /// Whether the program, and what is wanted of it, suit the column executor.
    pub fn takes_columns(&self) -> bool {
        let chunk = &*self.program.chunk;
        let is_typed = self.want != Want::Values || matches!(chunk.result, Type::Float | Type::Int);
        self.columns.is_some() && is_typed && !(self.may_repeat() && chunk.has_impure_call())
    }

    /// An `f64` does not tell an int from a whole float, nor EDEN's `@` from NaN, and cannot be
    /// complex. Such rows are evaluated again, which must have no effect.
    fn may_repeat(&self) -> bool {
        self.want != Want::Reals && self.program.chunk.rules.nan != Nan::Missing
    }

    /// Gives `None`, and has changed nothing but `out`, if the batch must go row by row.
    pub(super) fn eval_columns(
        &mut self,
        rows: Rows,
        out: &mut [f64],
        env: &mut Env,
    ) -> Option<Filled> {
        let chunk = &*self.program.chunk;
        let (mut inputs, mut is_gap) = (Vec::new(), Vec::new());
        for binding in &self.bindings {
            match (binding.declaration(chunk), &binding.origin) {
                (Some((position, ty)), _) => {
                    inputs.push((position, self.input(binding, ty, rows, env, &mut is_gap)?));
                }
                (None, Origin::Env) => {}
                (None, _) => return None,
            }
        }
        if let Some(numbering) = &self.numbering {
            inputs.push((chunk.input_count, Input::Values(Cow::Borrowed(&numbering.numbers))));
        }
        let mut active = rows.active.map(<[bool]>::to_vec);
        let mut gaps = Vec::new();
        if !is_gap.is_empty() {
            let active = active.get_or_insert_with(|| vec![true; rows.count]);
            gaps.extend((0..rows.count).filter(|&row| is_gap[row] & active[row]));
            gaps.iter().for_each(|&row| active[row] = false);
        }
        let active = active.as_deref();
        let error = run(self.columns.as_mut()?, chunk, inputs, active, out);
        if self.may_repeat()
            && error.as_ref().is_some_and(|error| error.kind() == ErrorKind::NotReal)
        {
            return None;
        }
        let count = error.as_ref().map_or(rows.count, |error| error.row().unwrap_or(0));
        gaps.retain(|&row| row < count);
        let nulls = self.finish_results(&mut out[..count], Rows { active, ..rows }, env);
        self.finish_rows(rows.columns, count);
        Some(Filled { count, nulls, gaps, error })
    }

    /// What a variable holds in all rows. Marks in `is_gap` the nulls that the dialect cannot take.
    fn input<'a>(
        &self,
        binding: &Binding,
        ty: Type,
        rows: Rows<'a>,
        env: &Env,
        is_gap: &mut Vec<bool>,
    ) -> Option<Input<'a>> {
        let chunk = &self.program.chunk;
        let numbers_of = |feed: &Feed| match &rows.columns[feed.column] {
            Series::Numbers(numbers) => Some(numbers),
            _ => None,
        };
        Some(match &binding.origin {
            Origin::Env => Input::Scalar(as_input(env.get_at(binding.handle)?, ty, chunk)?),
            Origin::RowNumber => {
                Input::Values((self.rows_seen + 1..).take(rows.count).map(|n| n as f64).collect())
            }
            Origin::Column(feed) if chunk.rules.has_missing() => {
                Input::Values(with_nan_for_missing(numbers_of(feed)?, feed, chunk.rules.nan)?)
            }
            Origin::Column(feed) => {
                let numbers = numbers_of(feed)?;
                mark_missing(numbers, feed, is_gap);
                Input::Values(Cow::Borrowed(&numbers.values))
            }
            Origin::Lag(feed, history) => {
                let current = with_nan_for_missing(numbers_of(feed)?, feed, chunk.rules.nan)?;
                let earlier = (0..history.rows.min(rows.count)).map(|ahead| {
                    let number = history.lagged(ahead).as_f64();
                    number.filter(|&number| !feed.missing.has_number(number)).unwrap_or(f64::NAN)
                });
                Input::Values(earlier.chain(current.iter().copied()).take(rows.count).collect())
            }
        })
    }

    /// Turns what the executor gave into what is wanted, and tells which results are null.
    fn finish_results(&mut self, numbers: &mut [f64], rows: Rows, env: &mut Env) -> Nulls {
        // A condition gives only 1, 0 or undefined.
        let (rules, is_condition) = (self.program.chunk.rules, self.program.is_condition());
        let is_active = |row: usize| rows.active.is_none_or(|active| active[row]);
        let mut nulls = match rules.nan {
            Nan::Itself if rows.active.is_none() => Nulls::None,
            Nan::Itself => Nulls::Marked((0..numbers.len()).map(|row| !is_active(row)).collect()),
            Nan::Missing | Nan::Undefined => Nulls::Nan,
        };
        if rules.nan == Nan::Undefined
            && self.want != Want::Reals
            && !is_condition
            && has_nan(numbers)
        {
            let mut is_undefined = |row| {
                let value = self.eval_row(rows.columns, row, env);
                matches!(value, Ok(Some(Value::Undefined)))
            };
            let is_null = |(row, number): (usize, &f64)| {
                number.is_nan() && (!is_active(row) || is_undefined(row))
            };
            nulls = Nulls::Marked(numbers.iter().enumerate().map(is_null).collect());
        }
        if self.want == Want::Truth && !is_condition {
            let (true_numbers, nan_is_null) = (rules.truth.numbers, matches!(nulls, Nulls::Nan));
            for number in &mut *numbers {
                let truth = f64::from(u8::from(true_numbers.contains(*number)));
                *number = if nan_is_null & number.is_nan() { f64::NAN } else { truth };
            }
            if let Nulls::Marked(nulls) = &nulls {
                let hide = |(number, &is_null): (&mut f64, _)| {
                    *number = if is_null { f64::NAN } else { *number }
                };
                numbers.iter_mut().zip(nulls).for_each(hide);
            }
        }
        nulls
    }

    /// Does what [`Runner::finish_row`] does for the first `count` rows.
    fn finish_rows(&mut self, columns: &[Series], count: usize) {
        self.rows_seen = self.rows_seen.wrapping_add(count as u64);
        for binding in &mut self.bindings {
            if let Origin::Lag(feed, history) = &mut binding.origin {
                for row in count.saturating_sub(history.rows)..count {
                    history.push(columns[feed.column].value(row));
                }
            }
        }
    }
}

/// Writes the results up to the first row that fails, with NaN in the rows that are not active.
///
/// The active rows are packed together, so that no function is called on the others.
fn run(
    executor: &mut ColumnExecutor,
    chunk: &Chunk,
    mut inputs: Vec<(usize, Input)>,
    active: Option<&[bool]>,
    out: &mut [f64],
) -> Option<Error> {
    let mut places = None;
    if let Some(active) = active {
        retain(places.insert((0..out.len()).collect::<Vec<_>>()), active);
        for (_, input) in &mut inputs {
            if let Input::Values(values) = input {
                retain(values.to_mut(), active);
            }
        }
    }
    let mut columns =
        vec![Column::Scalar(0.0); chunk.input_count + usize::from(chunk.draws.is_some())];
    for (position, input) in &inputs {
        columns[*position] = match input {
            Input::Values(values) => Column::Values(values),
            Input::Scalar(number) => Column::Scalar(*number),
        };
    }
    let Some(places) = places else { return executor.eval(&columns, out).err() };
    let mut packed = vec![0.0; places.len()];
    let error = executor.eval(&columns, &mut packed).err();
    out.fill(f64::NAN);
    places.iter().zip(packed).for_each(|(&row, result)| out[row] = result);
    error.map(|error| match error.row() {
        Some(row) => error.in_row(places[row]),
        None => error,
    })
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
    if feed.missing.has_numbers() {
        let hide = |&number: &f64| if feed.missing.has_number(number) { f64::NAN } else { number };
        values = values.iter().map(hide).collect();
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
