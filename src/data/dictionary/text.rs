//! Text that can be written back with the bytes that it was read from.

use std::fmt;
use std::ops::Deref;

/// A label or another text of a [`Dictionary`](super::Dictionary). It is used as a `str`.
///
/// Decoding can lose something: a stray byte becomes U+FFFD, and code page 932 has two codes for
/// `髙`. So text from a file also keeps its bytes, and a copy of the file gets those.
#[derive(Clone, Default)]
pub struct FileText {
    text: String,
    stored: Option<Box<[u8]>>,
}

impl FileText {
    pub(crate) fn decoded(text: String, bytes: &[u8]) -> FileText {
        FileText { text, stored: Some(bytes.into()) }
    }

    /// The bytes in the file that it came from, if it did.
    pub(crate) fn stored(&self) -> Option<&[u8]> {
        self.stored.as_deref()
    }
}

impl Deref for FileText {
    type Target = str;

    fn deref(&self) -> &str {
        &self.text
    }
}

impl From<String> for FileText {
    fn from(text: String) -> FileText {
        FileText { text, stored: None }
    }
}

impl From<&str> for FileText {
    fn from(text: &str) -> FileText {
        text.to_owned().into()
    }
}

impl PartialEq for FileText {
    fn eq(&self, other: &FileText) -> bool {
        self.text == other.text
    }
}

impl fmt::Debug for FileText {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.text.fmt(out)
    }
}

impl fmt::Display for FileText {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.pad(self)
    }
}
