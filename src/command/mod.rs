//! What the `dialex` command shares with its fuzz targets. It is no part of the API, and may change
//! with any release.

#![allow(missing_docs)]

mod fixed;
pub mod protocol;
mod session;

pub use fixed::{Fixed, Moment};
pub use session::Session;

use crate::Dialect;
pub use crate::data::decode::{Document, read_document};

/// Whether an expression can assign to a variable.
pub fn has_assignment(dialect: Dialect) -> bool {
    crate::compile(dialect, "x = 1").is_ok_and(|program| program.writes().next().is_some())
}

/// Whether there are strings.
pub fn has_text(dialect: Dialect) -> bool {
    dialect.language().rules.has_text()
}

/// The source of some call of a function.
pub fn sample_call(dialect: Dialect, name: &str) -> String {
    match dialect.language().rules.calls_in_braces {
        true => format!("{name} 0"),
        false => format!("{name}(0, 0)"),
    }
}
