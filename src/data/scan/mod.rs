//! The data files of spec, which hold one scan after another.
//!
//! `select` goes through the file to find one scan, `kept` holds its lines, and `table` reads those.

mod kept;
mod select;
mod table;
mod wrapped;

use std::collections::HashSet;

use super::input::Start;
use super::{Dictionary, Format, Input, Notes, ReadOptions, Reader, Result, Setting};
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
