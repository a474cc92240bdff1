//! The rules by which each dialect decides whether a value counts as true in a condition.

use super::primitive::Unary;
use crate::error::{Result, fail};
use crate::limits::Meter;
use crate::value::Value;

/// A dialect's rule for conditions. An undefined value is not true in any dialect.
pub(crate) struct Truth {
    pub numbers: TrueNumbers,
    /// Decides whether a value that is neither a number nor undefined, such as a string, is true.
    pub others: fn(&Value, &mut Meter) -> Result<bool>,
}

/// Which numbers are true.
#[derive(Clone, Copy)]
pub(crate) enum TrueNumbers {
    NonZero,
    /// A number is true if it is not zero after truncation, so 0.5 is false.
    NonZeroTruncated,
    OnlyOne,
}

impl Truth {
    /// The default rule, which is C's: any number but zero is true. Other values are an error.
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
