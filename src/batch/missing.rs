//! User-missing values: codes that a column holds, but that count as missing.

use std::ops::RangeInclusive;

use crate::value::{Text, Value, ValueRef};

/// The user-missing values of one column.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct MissingValues {
    /// Single codes.
    pub numbers: Vec<f64>,
    /// `LO` and `HI` are the infinities.
    pub ranges: Vec<RangeInclusive<f64>>,
    /// Blanks at the end do not count. In a dialect whose strings are never missing, these have no effect.
    pub texts: Vec<Text>,
}

impl MissingValues {
    #[inline]
    pub(crate) fn has_numbers(&self) -> bool {
        !(self.numbers.is_empty() && self.ranges.is_empty())
    }

    #[inline]
    pub(crate) fn has_number(&self, number: f64) -> bool {
        self.numbers.contains(&number) || self.ranges.iter().any(|range| range.contains(&number))
    }

    /// Whether the value is one of them.
    #[inline]
    pub fn contains(&self, value: &Value) -> bool {
        self.has(value.into())
    }

    #[inline]
    pub(crate) fn has(&self, value: ValueRef) -> bool {
        match value {
            ValueRef::Str(text) => {
                self.texts.iter().any(|code| code.trim_ascii_end() == text.trim_ascii_end())
            }
            other => other.as_f64().is_some_and(|number| self.has_number(number)),
        }
    }

    /// Adds those of another declaration.
    pub(crate) fn extend(&mut self, other: &MissingValues) {
        self.numbers.extend(&other.numbers);
        self.ranges.extend_from_slice(&other.ranges);
        self.texts.extend_from_slice(&other.texts);
    }
}
