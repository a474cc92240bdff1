//! SPSS system files, `.sav` and `.zsav`, after the appendix on them in PSPP's developers' guide.
//!
//! A file is a dictionary, and then its cases, each a row of 8-byte elements. `records` and
//! `extensions` read the dictionary as it is `stored`, and `import` decodes it; `export`, `settle` and
//! `write_records` go the other way. The cases pass through `bytecode`, and in a `.zsav` through `zlib`.

mod attributes;
mod bytecode;
mod bytes;
mod cases;
mod charset;
mod export;
mod extensions;
mod import;
mod reader;
mod records;
mod sets;
mod settle;
mod spool;
mod stored;
mod write_records;
mod writer;
mod zlib;

use tempfile::SpooledTempFile;

use super::input::Start;
use super::{Format, Setting};
use crate::Dialect;

pub(super) static FORMAT: Format = Format {
    name: "an SPSS system file",
    dialect: Dialect::Pspp,
    recognises,
    selectors: &[Setting::Scale],
    rows: Some(reader::open),
    variables: None,
    writer: Some((&["sav", "zsav"], writer::create)),
};

/// The kinds of system file that cannot be read, by a signature and its place.
const UNREADABLE: &[(usize, &[u8], &str)] = &[
    (8, b"ENCRYPTEDSAV", "encrypted; save it without a password"),
    (0, b"\x5b\xc6\xd3\xf2", "in EBCDIC; save it again with PSPP"),
];

fn unreadable(start: &[u8]) -> Option<&'static str> {
    let has = |offset, signature| {
        start.get(offset..).is_some_and(|rest: &[u8]| rest.starts_with(signature))
    };
    UNREADABLE.iter().find(|&&(offset, signature, _)| has(offset, signature)).map(|&(.., why)| why)
}

fn recognises(start: &Start) -> bool {
    // A table could have a title such as `$FL2`, but no zeros.
    let is_binary =
        start.bytes[start.bytes.len().min(4)..].starts_with(b"@(#)") || start.bytes.contains(&0);
    matches!(start.bytes[..], [b'$', b'F', b'L', b'2' | b'3', ..]) && is_binary
        || unreadable(&start.bytes).is_some()
}

/// A place for bytes that must wait for what comes before them: memory, and then a temporary file.
fn spool() -> SpooledTempFile {
    tempfile::spooled_tempfile(8 << 20)
}
