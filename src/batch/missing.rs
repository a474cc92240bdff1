//! User-missing values, as PSPP calls them: codes that are stored in a column but count as missing,
//! such as -9 for "no answer".

use std::ops::RangeInclusive;

use crate::value::{Text, Value, ValueRef};

/// The codes that count as missing in one column, such as -9 for "no answer". PSPP calls them
/// user-missing values.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct MissingValues {
    /// Individual numbers that count as missing.
    pub numbers: Vec<f64>,
    /// Ranges of numbers that count as missing. An open end, which PSPP writes as `LO` or `HI`, is
    /// stored as an infinity.
    pub ranges: Vec<RangeInclusive<f64>>,
    /// Strings that count as missing. Trailing blanks are ignored when comparing them. They have no
    /// effect in a dialect whose strings are never missing.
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
