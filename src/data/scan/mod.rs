//! The data files of spec, which hold one scan after another.
//!
//! `select` goes through the file and keeps the lines of one scan, and `table` reads those.

mod select;
mod table;
mod wrapped;

use std::collections::HashSet;
use std::str::FromStr;

use super::input::Start;
use super::{
    Dictionary, Error, Format, Input, Notes, ReadOptions, Reader, Result, Setting, misuse,
};
use crate::Dialect;

pub(super) static FORMAT: Format = Format {
    name: "a spec scan file",
    dialect: Dialect::Spec,
    recognises,
    selectors: &[Setting::Scan, Setting::Scale],
    rows: Some(open),
    variables: None,
    writer: None,
};

/// A scan of a spec file. It is parsed from `N`, or from `N.K` for the `K`th scan of that number.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ScanNumber {
    number: u64,
    /// From 1.
    occurrence: Option<u64>,
}

impl FromStr for ScanNumber {
    type Err = Error;

    fn from_str(text: &str) -> Result<ScanNumber> {
        let (number, occurrence) = text.split_once('.').map_or((text, None), |(n, k)| (n, Some(k)));
        match (number.parse(), occurrence.map(str::parse).transpose()) {
            (Ok(number), Ok(occurrence @ (None | Some(1..)))) => {
                Ok(ScanNumber { number, occurrence })
            }
            _ => misuse!(
                "expected the number of a scan, or N.K for the Kth scan of that number, from 1"
            ),
        }
    }
}

/// The header of a file may be longer than its start, and a scan may come without one.
fn recognises(start: &Start) -> bool {
    let key = |line| Some(str::split_once(line, [' ', '\t'])?.0);
    let keys: HashSet<_> =
        start.text.split(['\n', '\r']).map(str::trim_start).filter_map(key).collect();
    let count = |wanted: &[&str]| wanted.iter().filter(|key| keys.contains(*key)).count();
    count(&["#F", "#E", "#S", "#L", "#O0"]) >= 1
        && count(&["#F", "#E", "#S", "#L", "#O0", "#D", "#N", "#P0"]) >= 2
}

fn open(
    input: Input,
    options: &ReadOptions,
    dialect: Dialect,
    notes: &mut Notes,
) -> Result<(Dictionary, Box<dyn Reader>)> {
    let (name, scan) = select::read(input, options, notes)?;
    table::read(scan, options, dialect, notes)
        .map_err(|error| error.within(format_args!("scan {name}")))
}
