//! `dialex table --syntax`.

mod common;
mod syntax {
    mod cases;
    mod dictionary;
    mod flags;
    mod limits;
    mod reading;
    mod refusals;
    mod transformations;
}

use common::Run;

const CASES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/syntax/cases");

/// Runs a syntax file on a table of delimited text.
fn on_text(table: &str, syntax: impl AsRef<[u8]>, flags: &[&str]) -> Run {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("test.sps");
    std::fs::write(&path, syntax).unwrap();
    common::dialex(&[&["table", "--syntax", path.to_str().unwrap()], flags].concat(), table)
}

/// Runs it on a column `x` that holds 1, 2 and a gap.
fn on_x(syntax: impl AsRef<[u8]>) -> Run {
    on_text("x\n1\n2\n.\n", syntax, &[])
}

/// Runs it on a system file with `id` = 1 to 4, `x` = 1, 2, 9 and missing, and the string `s` (A4)
/// = `ab`, `12`, blank and `abcd`.
fn on_four(syntax: &str, flags: &[&str]) -> Run {
    let table = format!("{CASES}/four.sav");
    common::dialex(&[&["table", "--syntax", "-", &table], flags].concat(), syntax)
}

/// The cells of the last column, with `|` between them.
fn last_column(table: String) -> String {
    let cells = table.lines().skip(1).map(|row| row.rsplit(',').next().unwrap());
    cells.collect::<Vec<_>>().join("|")
}
