//! What a dialect calls true.

use super::primitive::Unary;
use crate::error::{Result, fail};
use crate::limits::Meter;
use crate::value::Value;

/// A dialect's rule for conditions. An undefined value is not true in any dialect.
pub(crate) struct Truth {
    pub numbers: TrueNumbers,
    /// Decides for a value that is neither undefined, an int nor a float.
    pub others: fn(&Value, &mut Meter) -> Result<bool>,
}

/// Which numbers are true.
#[derive(Clone, Copy)]
pub(crate) enum TrueNumbers {
    NonZero,
    /// Those that are not zero once their fraction is cut off.
    NonZeroTruncated,
    OnlyOne,
}

impl Truth {
    /// C's rule, for a dialect to override.
    pub const BASIC: Truth = Truth {
        numbers: TrueNumbers::NonZero,
        others: |value, _| fail!(Type, "{} is neither true nor false", value.kind()),
    };
}

impl TrueNumbers {
    #[inline(always)]
    pub fn contains(self, number: f64) -> bool {
        match self {
            TrueNumbers::NonZero => number != 0.0,
            TrueNumbers::NonZeroTruncated => {
                Unary::NotTruncated.apply(number).is_ok_and(|not| not == 0.0)
            }
            TrueNumbers::OnlyOne => number == 1.0,
        }
    }
}
