//! Strings, which are bytes in every dialect.

use std::borrow::Borrow;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::ops::Deref;
use std::sync::Arc;

use smallvec::SmallVec;

use super::{HEADER_BYTES, Storage};
use crate::error::Result;
use crate::limits::Meter;

/// Short strings sit beside their reference count, and so take one allocation.
pub(crate) type TextBytes = SmallVec<[u8; 32]>;

/// A shared string of bytes.
///
/// The dialects count and cut strings by bytes, so a result need not be valid UTF-8.
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Text(Arc<TextBytes>);

impl Text {
    /// The bytes.
    #[inline]
    pub fn as_bytes(&self) -> &[u8] {
        &self.0
    }

    /// The text, if it is valid UTF-8. `Display` replaces what is not.
    pub fn to_str(&self) -> Option<&str> {
        std::str::from_utf8(self).ok()
    }

    /// A metered copy of `bytes`.
    pub(crate) fn copied(bytes: &[u8], meter: &mut Meter) -> Result<Text> {
        Text::joined(&[bytes], meter)
    }

    /// A metered concatenation of `parts`.
    pub(crate) fn joined(parts: &[&[u8]], meter: &mut Meter) -> Result<Text> {
        let length = parts.iter().fold(0, |sum: usize, part| sum.saturating_add(part.len()));
        meter.reserve(length.saturating_add(HEADER_BYTES))?;
        let mut bytes = TextBytes::with_capacity(length);
        for part in parts {
            bytes.extend_from_slice(part);
        }
        Ok(Text(Arc::new(bytes)))
    }

    /// A string of bytes that the meter has counted already.
    pub(crate) fn shared(bytes: TextBytes, meter: &mut Meter) -> Result<Text> {
        meter.reserve(HEADER_BYTES).map(|()| Text(Arc::new(bytes)))
    }

    pub(crate) fn append(mut self, tail: &[u8], meter: &mut Meter) -> Result<Text> {
        self.extend(tail, meter).map(|()| self)
    }

    /// Works in place where it can, which keeps a chain of concatenations linear. An error changes nothing.
    #[inline]
    pub(crate) fn extend(&mut self, tail: &[u8], meter: &mut Meter) -> Result<()> {
        if self.storage().is_shared() {
            *self = Text::joined(&[self, tail], meter)?;
        } else {
            meter.reserve(tail.len())?;
            Arc::make_mut(&mut self.0).extend_from_slice(tail);
        }
        Ok(())
    }

    /// The bytes for writing, copied first if they are shared.
    pub(crate) fn edit(&mut self, meter: &mut Meter) -> Result<&mut TextBytes> {
        if self.storage().is_shared() {
            meter.reserve(self.weight())?;
        }
        Ok(Arc::make_mut(&mut self.0))
    }

    #[inline]
    pub(crate) fn weight(&self) -> usize {
        HEADER_BYTES + self.len()
    }

    #[inline]
    pub(super) fn storage(&self) -> Storage {
        Storage::of(&self.0)
    }
}

impl Deref for Text {
    type Target = [u8];

    #[inline]
    fn deref(&self) -> &[u8] {
        self.as_bytes()
    }
}

impl AsRef<[u8]> for Text {
    fn as_ref(&self) -> &[u8] {
        self
    }
}

impl Borrow<[u8]> for Text {
    fn borrow(&self) -> &[u8] {
        self
    }
}

impl Hash for Text {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.as_bytes().hash(state);
    }
}

impl From<&[u8]> for Text {
    fn from(bytes: &[u8]) -> Text {
        Text(Arc::new(TextBytes::from_slice(bytes)))
    }
}

impl From<Vec<u8>> for Text {
    fn from(bytes: Vec<u8>) -> Text {
        Text(Arc::new(TextBytes::from_vec(bytes)))
    }
}

impl From<&str> for Text {
    fn from(text: &str) -> Text {
        text.as_bytes().into()
    }
}

impl From<String> for Text {
    fn from(text: String) -> Text {
        text.into_bytes().into()
    }
}

impl fmt::Display for Text {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.pad(&String::from_utf8_lossy(self))
    }
}

impl fmt::Debug for Text {
    /// Quotes and escapes the text; a byte that is not UTF-8 becomes `\xNN`.
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str("\"")?;
        for chunk in self.utf8_chunks() {
            for character in chunk.valid().chars() {
                match character {
                    '"' | '\\' | '\0'..='\x1f' | '\x7f' => {
                        write!(out, "{}", (character as u8).escape_ascii())?;
                    }
                    _ => write!(out, "{character}")?,
                }
            }
            write!(out, "{}", chunk.invalid().escape_ascii())?;
        }
        out.write_str("\"")
    }
}
