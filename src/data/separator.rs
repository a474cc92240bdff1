//! The separator of delimited text, which the user may give and a dictionary remembers.

use std::str::FromStr;

use super::{Error, Result, misuse};

/// What is between the cells of delimited text. It is parsed from a character, `tab`, or `space`
/// for any run of spaces and tabs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Separator(pub(crate) [u8; 2]);

impl Separator {
    pub(crate) const BLANKS: Separator = Separator(*b" \t");
    pub(crate) const BAR: Separator = Separator::of(b'|');
    pub(crate) const COMMA: Separator = Separator::of(b',');
    pub(crate) const SEMICOLON: Separator = Separator::of(b';');
    pub(crate) const TAB: Separator = Separator::of(b'\t');

    pub(crate) const fn of(byte: u8) -> Separator {
        Separator([byte; 2])
    }

    /// The byte that is written between cells.
    pub(crate) fn byte(self) -> u8 {
        self.0[0]
    }

    pub(crate) fn matches(self, byte: u8) -> bool {
        self.0.contains(&byte)
    }
}

impl FromStr for Separator {
    type Err = Error;

    fn from_str(text: &str) -> Result<Separator> {
        Ok(match (text, text.as_bytes()) {
            ("tab" | "\\t", _) => Separator::TAB,
            ("space" | "whitespace" | " ", _) => Separator::BLANKS,
            ("comma", _) => Separator::COMMA,
            ("semicolon", _) => Separator::SEMICOLON,
            (_, &[byte]) if !byte.is_ascii_alphanumeric() && !b"\"\r\n.+-".contains(&byte) => {
                Separator::of(byte)
            }
            _ => misuse!("expected `tab`, `space`, or a character such as `,` or `;`"),
        })
    }
}
