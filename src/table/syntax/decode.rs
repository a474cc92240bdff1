//! Finds the encoding of a syntax file.

use std::io::Read;
use std::sync::Arc;

use crate::data::decode::read_document;
use crate::data::{Encoding, Result, refuse};

const MOST_BYTES: usize = 16 << 20;

#[derive(Clone, Debug)]
pub(super) struct Decoded {
    /// The file's text, with all line endings converted to LF.
    pub text: Arc<str>,
    /// A note for the user that says which encoding was guessed, if one was.
    pub note: Option<String>,
    /// Whether the encoding could not be determined, so that non-ASCII characters were probably
    /// decoded wrongly. This is harmless if they occur only in comments and in skipped commands.
    pub is_garbled: bool,
}

impl Decoded {
    pub fn from_text(text: &str) -> Decoded {
        // Editors of DOS ended a file with Ctrl-Z.
        let text = text.trim_start_matches('\u{feff}').trim_end_matches('\u{1a}');
        let text = text.replace("\r\n", "\n").replace('\r', "\n").into();
        Decoded { text, note: None, is_garbled: false }
    }
}

pub(super) fn check_length(bytes: usize) -> Result<()> {
    if bytes > MOST_BYTES {
        refuse!("the syntax is longer than the limit of {} MiB", MOST_BYTES >> 20);
    }
    Ok(())
}

pub(super) fn read(file: impl Read) -> Result<Decoded> {
    let mut bytes = Vec::new();
    file.take(MOST_BYTES as u64 + 1).read_to_end(&mut bytes)?;
    check_length(bytes.len())?;
    let decode = |encoding| read_document(&bytes[..], encoding, usize::MAX / 2);
    // The declared encoding is used only if the file is not valid UTF-8. An editor that converts a
    // file leaves the old declaration in place, and valid UTF-8 is hardly ever meant as anything
    // else.
    let declared = declared_encoding(&bytes).filter(|_| str::from_utf8(&bytes).is_err());
    let (document, is_garbled) = match decode(declared).or_else(|_| decode(None)) {
        Ok(document) => (document, false),
        Err(error) => (decode(Some(Encoding::WINDOWS_1252)).map_err(|_| error)?, true),
    };
    if document.text.contains('\0') {
        refuse!("the file is not text, so it cannot be syntax");
    }
    Ok(Decoded { note: document.note, is_garbled, ..Decoded::from_text(&document.text) })
}

/// Reads the encoding from the line that SPSS's editor puts at the start of a file, such as
/// `* Encoding: windows-1252.`
fn declared_encoding(bytes: &[u8]) -> Option<Encoding> {
    let line = bytes.split(|byte| matches!(byte, b'\r' | b'\n')).next()?;
    let (key, name) = str::from_utf8(line).ok()?.strip_prefix('*')?.split_once(':')?;
    let name = name.trim().trim_end_matches('.');
    key.trim().eq_ignore_ascii_case("encoding").then(|| name.parse().ok())?
}
