//! SPSS's formats, such as `F8.2` and `DATE11`, as a dictionary holds them.

use std::fmt;
use std::str::FromStr;

use crate::data::{Error, Result, excerpt, misuse};
use crate::dialect::pspp::format::{self, Direction};

/// How SPSS shows the values of a column. It is parsed from, and shown as, `F8.2`, `DATE11` or `A20`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct DisplayFormat {
    /// The number by which a system file knows the type.
    pub(crate) kind: u8,
    pub(crate) width: u16,
    pub(crate) decimals: u8,
}

/// What the numbers of a column mean, if its format is one of dates or times.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Temporal {
    /// A day, as the seconds from the start of 14 October 1582 to its own.
    Date,
    /// A moment, as the seconds since the start of 14 October 1582.
    DateTime,
    /// A time of day or a length of time, in seconds.
    Duration,
}

#[rustfmt::skip]
const KINDS: &[(u8, &str, Option<Temporal>)] = {
    use Temporal::{Date, DateTime, Duration};
    &[
        (DisplayFormat::TEXT, "A", None), (DisplayFormat::HEXADECIMAL_TEXT, "AHEX", None),
        (3, "COMMA", None), (4, "DOLLAR", None), (DisplayFormat::FIXED, "F", None), (6, "IB", None),
        (7, "PIBHEX", None), (8, "P", None), (9, "PIB", None), (10, "PK", None), (11, "RB", None),
        (12, "RBHEX", None), (15, "Z", None), (16, "N", None), (17, "E", None),
        (20, "DATE", Some(Date)), (21, "TIME", Some(Duration)), (22, "DATETIME", Some(DateTime)),
        (23, "ADATE", Some(Date)), (24, "JDATE", Some(Date)), (25, "DTIME", Some(Duration)),
        (26, "WKDAY", None), (27, "MONTH", None), (28, "MOYR", Some(Date)), (29, "QYR", Some(Date)),
        (30, "WKYR", Some(Date)), (31, "PCT", None), (32, "DOT", None), (33, "CCA", None),
        (34, "CCB", None), (35, "CCC", None), (36, "CCD", None), (37, "CCE", None),
        (38, "EDATE", Some(Date)), (39, "SDATE", Some(Date)), (40, "MTIME", Some(Duration)),
        (41, "YMDHMS", Some(DateTime)),
    ]
};

impl DisplayFormat {
    pub(crate) const TEXT: u8 = 1;
    pub(crate) const HEXADECIMAL_TEXT: u8 = 2;
    pub(crate) const FIXED: u8 = 5;
    /// The widest string that SPSS has.
    pub(crate) const MOST_STRING_BYTES: usize = 32_767;

    /// The number of characters that a value takes.
    pub fn width(self) -> usize {
        self.width.into()
    }

    /// The number of digits after the point.
    pub fn decimals(self) -> usize {
        self.decimals.into()
    }

    /// Whether it is a format for strings, and not for numbers.
    pub fn is_text(self) -> bool {
        matches!(self.kind, Self::TEXT | Self::HEXADECIMAL_TEXT)
    }

    /// Whether it shows numbers as dates, moments or durations.
    pub fn temporal(self) -> Option<Temporal> {
        self.row()?.2
    }

    /// The bytes of the string that a format for text shows.
    pub(crate) fn string_width(self) -> usize {
        self.width() / if self.kind == Self::HEXADECIMAL_TEXT { 2 } else { 1 }
    }

    /// Its name without the width, such as `DATE`. SPSS too takes a type that it does not know for `F`.
    pub(crate) fn type_name(self) -> &'static str {
        self.row().map_or("F", |(_, name, _)| name)
    }

    fn row(self) -> Option<&'static (u8, &'static str, Option<Temporal>)> {
        KINDS.iter().find(|(kind, ..)| *kind == self.kind)
    }
}

impl FromStr for DisplayFormat {
    type Err = Error;

    fn from_str(text: &str) -> Result<DisplayFormat> {
        let size = text.trim_start_matches(|letter: char| letter.is_ascii_alphabetic());
        let letters = &text[..text.len() - size.len()];
        let row = KINDS.iter().find(|(_, name, _)| name.eq_ignore_ascii_case(letters));
        let (Some(&(kind, name, _)), Some((width, decimals))) =
            (row, format::width_and_decimals(size.as_bytes()))
        else {
            misuse!("`{}` is no format; expected one such as F8.2, DATE11 or A20", excerpt(text));
        };
        let (widest, most_decimals) = match kind {
            Self::TEXT => (Self::MOST_STRING_BYTES, 0),
            Self::HEXADECIMAL_TEXT => (2 * Self::MOST_STRING_BYTES, 0),
            _ => (format::WIDEST, format::MOST_DECIMALS),
        };
        // The dialect knows the exact sizes for each type of format that it can write.
        if most_decimals > 0
            && !format::LEFT_OUT.contains(&name)
            && let Err(error) = format::Format::named(text.as_bytes(), Direction::Write)
        {
            misuse!("{}", error.message());
        }
        if !(1..=widest).contains(&width) || decimals > most_decimals {
            misuse!(
                "`{name}` takes a width from 1 to {widest}, and {most_decimals} decimals at most"
            );
        }
        Ok(DisplayFormat { kind, width: width as u16, decimals: decimals as u8 })
    }
}

impl fmt::Display for DisplayFormat {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let name = self.type_name();
        match (name, self.decimals) {
            ("F", decimals) | (_, decimals @ 1..) => write!(out, "{name}{}.{decimals}", self.width),
            _ => write!(out, "{name}{}", self.width),
        }
    }
}
