//! Says what NaN means in a plain `f64`. Depending on the dialect, it is an ordinary float or marks
//! a value that is absent.

use super::primitive::wrapped;
use crate::value::Value;

/// The meaning of NaN in an `f64` input.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Nan {
    /// NaN is a float like any other.
    Itself,
    /// NaN is the missing value, and the dialect's primitives and kernels treat it as such.
    Missing,
    /// NaN in an input is the undefined value, such as EDEN's `@`. A NaN that the program computes
    /// is a float, so the two must be told apart.
    Undefined,
}

impl Nan {
    /// Converts a plain `f64` to a `Value`. NaN becomes `Value::Undefined` in the dialects that use
    /// it to mark an absent value.
    #[inline]
    pub fn value_of(self, number: f64) -> Value {
        if number.is_nan() && self != Nan::Itself { Value::Undefined } else { Value::Float(number) }
    }

    /// Like `value_of`, but gives an `Int` if `is_int` is set and the number is not NaN.
    #[inline]
    pub fn typed_value_of(self, number: f64, is_int: bool) -> Value {
        if is_int && !number.is_nan() { Value::Int(wrapped(number)) } else { self.value_of(number) }
    }
}
