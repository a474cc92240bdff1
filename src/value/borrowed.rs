//! A value that is only looked at.

use super::Value;

/// A [`Value`] whose string may lie anywhere, such as in the buffer of a column.
///
/// Functions on text take these, so that the same code serves the general executor, whose strings
/// are shared allocations, and the column executor, which allocates nothing for a row.
#[derive(Clone, Copy, Debug)]
pub(crate) enum ValueRef<'a> {
    Undefined,
    Int(i32),
    Float(f64),
    Str(&'a [u8]),
    /// A character, a list, or anything else that no column holds.
    Other(&'a Value),
}

impl<'a> From<&'a Value> for ValueRef<'a> {
    #[inline(always)]
    fn from(value: &'a Value) -> Self {
        match value {
            Value::Undefined => ValueRef::Undefined,
            Value::Int(number) => ValueRef::Int(*number),
            Value::Float(number) => ValueRef::Float(*number),
            Value::Str(text) => ValueRef::Str(text),
            other => ValueRef::Other(other),
        }
    }
}

impl ValueRef<'_> {
    /// The number, if this is an `Int` or a `Float`.
    #[inline(always)]
    pub fn as_f64(self) -> Option<f64> {
        match self {
            ValueRef::Float(number) => Some(number),
            ValueRef::Int(number) => Some(number.into()),
            _ => None,
        }
    }

    pub fn to_value(self) -> Value {
        match self {
            ValueRef::Undefined => Value::Undefined,
            ValueRef::Int(number) => Value::Int(number),
            ValueRef::Float(number) => Value::Float(number),
            ValueRef::Str(text) => Value::Str(text.into()),
            ValueRef::Other(value) => value.clone(),
        }
    }

    /// The type, as a message names it.
    #[cold]
    pub fn kind(self) -> &'static str {
        self.to_value().kind()
    }
}
