//! Readers of data files. They work on any `Read`, and use nothing else of the binary.
//!
//! Bytes go through [`decode`] to become UTF-8. For a table, `split` cuts that into cells, `layout`
//! finds the separator and the header, [`table`] streams the rows, and [`schema`] gives cells their
//! types. What a reader guesses, it reports in a note.

pub mod decode;
mod layout;
pub mod number;
pub mod rawfile;
pub mod schema;
pub mod split;
pub mod table;

use std::{fmt, io};

/// What is wrong with a file: where, and if possible which flag settles it.
#[derive(Debug)]
pub struct DataError(pub String);

pub type Result<T> = std::result::Result<T, DataError>;

impl fmt::Display for DataError {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.0)
    }
}

impl From<io::Error> for DataError {
    fn from(error: io::Error) -> DataError {
        DataError(error.to_string())
    }
}

/// Returns early with a [`DataError`].
macro_rules! refuse {
    ($($message:tt)+) => {
        return Err(super::DataError(format!($($message)+)))
    };
}
use refuse;

/// Text from a file as a message shows it: short, and with nothing that a terminal would obey.
pub fn excerpt(text: impl AsRef<[u8]>) -> String {
    const MOST_BYTES: usize = 60;
    let text = text.as_ref();
    let shown = String::from_utf8_lossy(&text[..text.len().min(MOST_BYTES)]);
    shown.replace(char::is_control, "\u{fffd}") + if text.len() > MOST_BYTES { "…" } else { "" }
}
