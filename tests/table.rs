//! `dialex table`.

mod common;
mod table {
    #[cfg(feature = "arrow")]
    mod arrow;
    mod batches;
    mod conditional;
    mod guesses;
    mod library;
    mod memory;
    mod output;
    mod random;
    mod reading;
    mod steps;
}

use common::Run;

/// Runs it on standard input.
fn table(dialect: &str, input: impl AsRef<[u8]>, flags: &[&str]) -> Run {
    common::dialex(&[&["table", "-d", dialect], flags].concat(), input)
}
