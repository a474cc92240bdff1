//! Ties each variable of a program to the source of its values, such as a column.

use crate::batch::history::History;
use crate::batch::{MissingValues, Series};
use crate::bytecode::{Chunk, Nan};
use crate::error::Result;
use crate::vm::input_value;
use crate::{Handle, Type, Value};

/// Describes the column that supplies a variable's values. For a [`TableInput`](crate::TableInput) such as `LAG(x)`,
/// it describes the column `x`.
#[derive(Clone, Debug)]
pub(crate) struct Feed {
    /// The column's position in the batch.
    pub column: usize,
    pub ty: Type,
    pub missing: MissingValues,
}

/// Where a variable's value comes from.
pub(super) enum Supply {
    Column(Feed),
    /// The value that a column had some rows earlier, for PSPP's `LAG`.
    Lag(Feed, History),
    RowNumber,
    /// The value is read from the environment, where the caller or an assignment has set it.
    Env,
}

pub(super) struct Binding {
    pub supply: Supply,
    /// The variable's index among the program's variables. It is `None` for a column that the
    /// program does not mention, but may read by building its name at run time.
    pub slot: Option<usize>,
    pub handle: Handle,
}

impl Binding {
    /// If the variable was declared to the compiler, returns its position among the program's
    /// inputs, and its declared type.
    #[inline]
    pub(super) fn declaration(&self, chunk: &Chunk) -> Option<(usize, Type)> {
        let variable = &chunk.variables[self.slot?];
        Some((variable.input? as usize, variable.ty))
    }

    /// Whether this value of the variable means that the row must be skipped. That is so if the
    /// value is null, the program mentions the variable, and the dialect has no missing value to
    /// stand for the null.
    #[inline]
    pub(super) fn is_gap(&self, chunk: &Chunk, value: Option<&Value>) -> bool {
        matches!(value, Some(Value::Undefined)) && self.slot.is_some() && !chunk.rules.has_missing()
    }

    /// The variable's value in a row, or `None` if the variable is read from the environment.
    #[inline]
    pub(super) fn value(
        &self,
        chunk: &Chunk,
        columns: &[Series],
        row: usize,
        ahead: usize,
        rows_seen: u64,
    ) -> Result<Option<Value>> {
        let (feed, value) = match &self.supply {
            Supply::Column(feed) => (feed, columns[feed.column].value(row)),
            Supply::Lag(feed, history) if ahead < history.rows => {
                (feed, history.lagged(ahead).clone())
            }
            Supply::Lag(feed, history) => (feed, columns[feed.column].value(row - history.rows)),
            Supply::RowNumber => {
                return Ok(Some(Value::Float((rows_seen + ahead as u64 + 1) as f64)));
            }
            Supply::Env => return Ok(None),
        };
        let declared = self.slot.map(|slot| (slot, chunk.variables[slot].ty));
        Ok(Some(match (value, declared) {
            (value, _) if feed.ty == Type::Str && !chunk.rules.has_missing_text() => match value {
                Value::Undefined => "".into(),
                text => text,
            },
            (value, _) if feed.missing.contains(&value) => Value::Undefined,
            (Value::Int(number), Some((_, Type::Float))) => Value::Float(number.into()),
            (Value::Float(number), Some((slot, Type::Int))) => input_value(chunk, slot, number)?,
            (value, _) => value,
        }))
    }
}

/// Encodes a value as the `f64` that the fast executors expect for an input of type `ty`. A missing
/// value becomes NaN. Returns `None` if the value has no such encoding.
#[inline]
pub(super) fn as_input(value: &Value, ty: Type, chunk: &Chunk) -> Option<f64> {
    match (value, ty) {
        (&Value::Float(number), Type::Float) => {
            (!number.is_nan() || chunk.rules.nan != Nan::Undefined).then_some(number)
        }
        (&Value::Int(number), Type::Int) => Some(number.into()),
        (Value::Undefined, Type::Float | Type::Int) if chunk.rules.has_missing() => Some(f64::NAN),
        _ => None,
    }
}
