//! User-missing values: codes that a column holds, but that count as missing.

use std::ops::RangeInclusive;

use crate::value::{Text, Value, ValueRef};

/// The user-missing values of one column.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct MissingValues {
    /// Single codes.
    pub numbers: Vec<f64>,
    /// Ranges of codes. PSPP's open ends, `LO` and `HI`, are stored as infinities.
    pub ranges: Vec<RangeInclusive<f64>>,
    /// Codes for a column of strings, which are compared without their trailing blanks. They have
    /// no effect in a dialect whose strings are never missing.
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

    /// Whether `value` is one of these user-missing values.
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

    /// Adds all the codes and ranges of `other`.
    pub(crate) fn extend(&mut self, other: &MissingValues) {
        self.numbers.extend(&other.numbers);
        self.ranges.extend_from_slice(&other.ranges);
        self.texts.extend_from_slice(&other.texts);
    }
}
