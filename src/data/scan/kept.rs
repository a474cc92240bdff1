//! The lines of one scan as they are kept from the file, and the cells in them.

use std::collections::BTreeMap;
use std::rc::Rc;

/// Lines such as `#O0` and `#O1`, by their numbers.
pub(super) type NumberedLines = BTreeMap<usize, String>;

#[derive(Default)]
pub(super) struct Scan {
    /// The `#L` line, with its number.
    pub labels: Option<(u64, String)>,
    /// The numbers of the `#N` line.
    pub counts: Vec<usize>,
    pub motors: Rc<NumberedLines>,
    pub positions: NumberedLines,
    pub rows: Vec<Row>,
    /// The rows, each with a line end.
    pub text: String,
}

impl Scan {
    pub fn cells(&self, row: &Row) -> std::str::SplitAsciiWhitespace<'_> {
        self.text[row.range.clone()].split_ascii_whitespace()
    }
}

pub(super) struct Row {
    pub line: u64,
    pub range: std::ops::Range<usize>,
    pub ending: Ending,
}

/// What follows a row.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Ending {
    NextRow,
    /// A comment, or the end of the scan: where spec stops when it is interrupted.
    Pause,
    /// The end of the file, without a line end.
    Cut,
}

/// A cell as a number, which is NaN for a missing value.
pub(super) fn number(cell: &[u8]) -> Option<f64> {
    const MISSING: [&[u8]; 6] = [b"none", b"null", b"na", b"n/a", b"nan(ind)", b"-nan(ind)"];
    let is_missing = || MISSING.iter().any(|word| word.eq_ignore_ascii_case(cell));
    fast_float2::parse(cell).ok().or_else(|| is_missing().then_some(f64::NAN))
}
