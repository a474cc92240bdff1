//! Static types.

use std::fmt;

use crate::value::Value;

/// What is known of a value before the program runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Type {
    /// A double. It may also be an absent value: "missing" in PSPP, or the undefined `@` in EDEN.
    Float,
    /// A 32-bit integer. Only the GENESIS and EDEN dialects have integers; the others treat this
    /// type as `Float`.
    Int,
    /// An `Int` or a `Float`, such as the value of EDEN's `c ? 1 : 0.5`.
    Number,
    /// A string.
    Str,
    /// The value may have any type.
    Any,
}

impl Type {
    #[inline]
    pub(crate) fn is_numeric(self) -> bool {
        matches!(self, Type::Float | Type::Int | Type::Number)
    }

    pub(crate) fn of(value: &Value) -> Type {
        match value {
            Value::Float(_) | Value::Undefined => Type::Float,
            Value::Int(_) => Type::Int,
            Value::Str(_) => Type::Str,
            _ => Type::Any,
        }
    }

    /// The type of a value that may have either of the two types.
    pub(crate) fn join(self, other: Type) -> Type {
        match self {
            _ if self == other => self,
            _ if self.is_numeric() && other.is_numeric() => Type::Number,
            _ => Type::Any,
        }
    }
}

impl fmt::Display for Type {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.pad(match self {
            Type::Float => "float",
            Type::Int => "int",
            Type::Number => "number",
            Type::Str => "string",
            Type::Any => "any",
        })
    }
}
