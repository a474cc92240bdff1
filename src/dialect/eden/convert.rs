//! What an operand stands for. A char is both a small integer and a string of one character.

use crate::value::{Value, ValueRef};

/// The code of an int or a char.
#[inline(always)]
pub(super) fn integral<'a>(value: impl Into<ValueRef<'a>>) -> Option<i32> {
    match value.into() {
        ValueRef::Int(number) => Some(number),
        ValueRef::Other(&Value::Char(code)) => Some(code.into()),
        _ => None,
    }
}

/// The value of an int, a char or a float.
#[inline(always)]
pub(super) fn number<'a>(value: impl Into<ValueRef<'a>>) -> Option<f64> {
    let value = value.into();
    value.as_f64().or_else(|| integral(value).map(f64::from))
}

/// The bytes of a string or a char. Character 0 is the empty string.
#[inline(always)]
pub(super) fn bytes<'a>(value: impl Into<ValueRef<'a>>) -> Option<&'a [u8]> {
    match value.into() {
        ValueRef::Str(text) => Some(text),
        ValueRef::Other(Value::Char(0)) => Some(&[]),
        ValueRef::Other(Value::Char(code)) => Some(std::slice::from_ref(code)),
        _ => None,
    }
}
