//! What NaN stands for where a number is a plain `f64`.

use super::primitive::wrapped;
use crate::value::Value;

/// The meaning of NaN in an `f64` input.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Nan {
    /// It is a float like any other.
    Itself,
    /// It is undefined, and the dialect's primitives and kernels treat it so.
    Missing,
    /// It is undefined, which differs from a NaN that arises inside the program.
    Undefined,
}

impl Nan {
    /// The value that a float from the `f64` interface stands for.
    #[inline]
    pub fn value_of(self, number: f64) -> Value {
        if number.is_nan() && self != Nan::Itself { Value::Undefined } else { Value::Float(number) }
    }

    /// Likewise, for a number that may be known to be an int.
    #[inline]
    pub fn typed_value_of(self, number: f64, is_int: bool) -> Value {
        if is_int && !number.is_nan() { Value::Int(wrapped(number)) } else { self.value_of(number) }
    }
}
