//! Formats such as `F8.2` and `DATE11`: their names, and which sizes each allows.

mod coded;
mod read_date;
mod read_number;
mod write_date;
mod write_number;

use crate::dialect::calendar::{MONTHS, WEEKDAYS};
use crate::error::{ErrorKind, Result, fail, quoted};
use crate::value::reader::ByteReader;
use crate::value::scan;

pub(crate) const WIDEST: usize = 40;
pub(crate) const MOST_DECIMALS: usize = 16;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Direction {
    Read,
    Write,
}

#[derive(Clone, Copy)]
pub(crate) struct Format {
    kind: Kind,
    width: usize,
    decimals: usize,
}

#[derive(Clone, Copy)]
enum Kind {
    Decimal(Style),
    /// `N`: digits alone.
    Digits,
    Zoned,
    Binary,
    Hexadecimal,
    /// A date, a time, or one after the other.
    Moment(&'static [Field], Option<Clock>),
    Weekday,
    Month,
}

/// The punctuation of a decimal number.
#[derive(Clone, Copy)]
struct Style {
    point: char,
    grouping: Option<char>,
    prefix: &'static str,
    suffix: &'static str,
    is_scientific: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Field {
    Day,
    Month,
    MonthName,
    Year,
    DayOfYear,
    Quarter,
    Week,
    /// Written as it is; any run of delimiters is read.
    Delimiter(char),
    /// Written between spaces.
    Word(&'static str),
}

/// The field that a time starts with.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Clock {
    Days,
    Hours,
    Minutes,
}

/// A type of format. Each pair is for reading and for writing: the least width, and the columns
/// that decimals cannot have.
struct Row(&'static str, Kind, [usize; 2], [usize; 2]);

#[rustfmt::skip]
const TYPES: &[Row] = {
    use Field::{Day, DayOfYear, Delimiter, Month, MonthName, Quarter, Week, Word, Year};
    use Kind::{Decimal, Moment};
    const PLAIN: Style = Style { point: '.', grouping: None, prefix: "", suffix: "", is_scientific: false };
    const COMMA: Style = Style { grouping: Some(','), ..PLAIN };
    const DATE: &[Field] = &[Day, Delimiter('-'), MonthName, Delimiter('-'), Year];
    const ISO_DATE: &[Field] = &[Year, Delimiter('-'), Month, Delimiter('-'), Day];
    const WHOLE: [usize; 2] = [WIDEST; 2];
    &[
        Row("F", Decimal(PLAIN), [1, 1], [0, 1]),
        Row("COMMA", Decimal(COMMA), [1, 1], [0, 1]),
        Row("DOT", Decimal(Style { point: ',', grouping: Some('.'), ..PLAIN }), [1, 1], [0, 1]),
        Row("DOLLAR", Decimal(Style { prefix: "$", ..COMMA }), [1, 2], [0, 2]),
        Row("PCT", Decimal(Style { suffix: "%", ..PLAIN }), [1, 2], [0, 2]),
        Row("E", Decimal(Style { is_scientific: true, ..PLAIN }), [1, 6], [0, 7]),
        Row("N", Kind::Digits, [1, 1], [0, 0]),
        Row("Z", Kind::Zoned, [1, 1], [0, 0]),
        Row("PIB", Kind::Binary, [1, 1], [0, 0]),
        Row("PIBHEX", Kind::Hexadecimal, [2, 2], WHOLE),
        Row("DATE", Moment(DATE, None), [8, 9], WHOLE),
        Row("ADATE", Moment(&[Month, Delimiter('/'), Day, Delimiter('/'), Year], None), [8, 8], WHOLE),
        Row("EDATE", Moment(&[Day, Delimiter('.'), Month, Delimiter('.'), Year], None), [8, 8], WHOLE),
        Row("SDATE", Moment(&[Year, Delimiter('/'), Month, Delimiter('/'), Day], None), [8, 8], WHOLE),
        Row("JDATE", Moment(&[Year, DayOfYear], None), [5, 5], WHOLE),
        Row("QYR", Moment(&[Quarter, Word("Q"), Year], None), [4, 6], WHOLE),
        Row("MOYR", Moment(&[MonthName, Delimiter(' '), Year], None), [6, 6], WHOLE),
        Row("WKYR", Moment(&[Week, Word("WK"), Year], None), [6, 8], WHOLE),
        Row("DATETIME", Moment(DATE, Some(Clock::Hours)), [17, 17], [21, 21]),
        Row("YMDHMS", Moment(ISO_DATE, Some(Clock::Hours)), [12, 16], [20, 20]),
        Row("TIME", Moment(&[], Some(Clock::Hours)), [5, 5], [9, 9]),
        Row("DTIME", Moment(&[], Some(Clock::Days)), [8, 8], [12, 12]),
        Row("MTIME", Moment(&[], Some(Clock::Minutes)), [4, 5], [6, 6]),
        Row("WKDAY", Kind::Weekday, [2, 2], WHOLE),
        Row("MONTH", Kind::Month, [3, 3], WHOLE),
    ]
};

/// PSPP's other numeric formats.
pub(crate) const LEFT_OUT: [&str; 10] =
    ["P", "PK", "IB", "RB", "RBHEX", "CCA", "CCB", "CCC", "CCD", "CCE"];

impl Format {
    /// The format of this name, if its width and decimals suit its type in that direction.
    pub fn named(name: &[u8], direction: Direction) -> Result<Format> {
        let (letters, size) = name.split_at(scan::run_of(name, |byte| byte.is_ascii_alphabetic()));
        let row = TYPES.iter().find(|row| row.0.as_bytes().eq_ignore_ascii_case(letters));
        let Some((&Row(type_name, kind, least, reserved), (width, decimals))) =
            row.zip(width_and_decimals(size))
        else {
            if let Some(known) =
                LEFT_OUT.iter().find(|known| known.as_bytes().eq_ignore_ascii_case(letters))
            {
                fail!(Type, "`{known}` is a format of PSPP that dialex leaves out");
            }
            let error = ErrorKind::Type.error(format!("{} is not a numeric format", quoted(name)));
            return Err(
                error.with_help("a format is a type and a width, such as `F8.2`".to_owned())
            );
        };
        let least = least[direction as usize];
        let (widest, step, a_width) = match kind {
            Kind::Binary => (8, 1, "a width"),
            Kind::Hexadecimal => (16, 2, "an even width"),
            _ => (WIDEST, 1, "a width"),
        };
        if !(least..=widest).contains(&width) || !width.is_multiple_of(step) {
            fail!(Domain, "`{type_name}` takes {a_width} from {least} to {widest} here");
        }
        let digits = if let Kind::Binary = kind { coded::digits_in_bytes(width) } else { width };
        let most = digits.saturating_sub(reserved[direction as usize]).min(MOST_DECIMALS);
        if decimals > most {
            fail!(Domain, "{} has too many decimals; its width allows {most}", quoted(name));
        }
        Ok(Format { kind, width, decimals })
    }

    /// The same format in another width, which must suit its type and its decimals.
    #[cfg(feature = "data")]
    pub fn with_width(self, width: usize) -> Format {
        Format { width, ..self }
    }

    /// The number in the first `width` bytes, if they fit the format.
    #[inline(always)]
    pub fn read(&self, text: &[u8]) -> Option<f64> {
        let text = &text[..text.len().min(self.width)];
        match self.kind {
            Kind::Decimal(Style { point: '.', .. }) => read_number::plain(text, self.decimals),
            _ => None,
        }
        .or_else(|| self.read_any(text))
    }

    #[inline(never)]
    fn read_any(&self, text: &[u8]) -> Option<f64> {
        let reader = &mut ByteReader(text);
        if !matches!(self.kind, Kind::Digits) {
            reader.trim();
        }
        let number = match self.kind {
            Kind::Binary => return coded::read_binary(text, self.decimals),
            Kind::Hexadecimal => return coded::read_hexadecimal(text),
            _ if matches!(reader.0, b"" | b".") => return None,
            Kind::Zoned => return coded::read_zoned(reader.0, self.decimals),
            Kind::Decimal(style) => read_number::decimal(reader, style, self.decimals),
            Kind::Digits => read_number::digits(reader, self.decimals),
            Kind::Moment(fields, clock) => read_date::moment(reader, fields, clock),
            Kind::Weekday => read_date::weekday(reader).map(|day| day as f64),
            Kind::Month => read_date::month(reader).map(|month| month as f64),
        };
        number.filter(|_| reader.0.is_empty())
    }

    /// What [`Format::write`] gives, with no allocation, for most numbers in the formats `F` and `N`.
    #[inline(always)]
    pub fn write_plain<'a>(&self, number: f64, buffer: &'a mut [u8; WIDEST]) -> Option<&'a [u8]> {
        let is_written = match self.kind {
            Kind::Decimal(Style {
                grouping: None,
                prefix: "",
                suffix: "",
                is_scientific: false,
                ..
            }) => {
                *buffer = [b' '; WIDEST];
                write_number::fill(number, self.decimals, &mut buffer[..self.width])
            }
            Kind::Digits if number >= 0.0 && self.decimals == 0 => {
                *buffer = [b'0'; WIDEST];
                write_number::fill(number, 0, &mut buffer[..self.width])
            }
            _ => None,
        };
        is_written.map(|()| &buffer[..self.width])
    }

    /// The number in exactly `width` bytes, except in `PIB`.
    pub fn write(self, number: f64) -> String {
        let Format { kind, width, decimals } = self;
        let text = match kind {
            Kind::Binary => return coded::write_binary(number, width, decimals),
            _ if number.is_nan() => Some(self.missing()),
            Kind::Decimal(_) if number.is_infinite() => {
                Some(format!("{:.width$}", if number > 0.0 { "+Infinity" } else { "-Infinity" }))
            }
            _ if number.is_infinite() => None,
            Kind::Decimal(style) => write_number::decimal(number, style, width, decimals),
            Kind::Digits if number < 0.0 => Some(self.missing()),
            Kind::Digits => Some(write_number::digits(number, width, decimals)),
            Kind::Zoned => coded::write_zoned(number, width, decimals),
            Kind::Hexadecimal => coded::write_hexadecimal(number, width),
            Kind::Moment([_, ..], _) if number <= 0.0 => Some(self.missing()),
            Kind::Moment(fields, clock) => {
                write_date::moment(number, fields, clock, width, decimals)
            }
            Kind::Weekday => Some(self.name(&WEEKDAYS, number)),
            Kind::Month => Some(self.name(&MONTHS, number)),
        };
        match text.filter(|text| text.len() <= width) {
            Some(text) => format!("{text:>width$}"),
            None => "*".repeat(width),
        }
    }

    /// A period where the point would be, with the spaces after it.
    fn missing(self) -> String {
        let columns = match self.kind {
            Kind::Digits => 1,
            Kind::Decimal(style) if style.is_scientific => self.decimals + 5,
            Kind::Decimal(style) => self.decimals + 1 + style.suffix.len(),
            _ => self.decimals + 1,
        };
        format!("{:1$}", ".", columns.min(self.width))
    }

    fn name(self, names: &[&str], number: f64) -> String {
        match (number as usize).checked_sub(1).and_then(|position| names.get(position)) {
            Some(name) => format!("{name:width$.width$}", width = self.width),
            None => self.missing(),
        }
    }
}

/// Reads `8` or `8.2`.
pub(crate) fn width_and_decimals(text: &[u8]) -> Option<(usize, usize)> {
    let mut reader = ByteReader(text);
    let width = reader.count()?;
    let decimals = if reader.eat(".") { reader.count()? } else { 0 };
    reader.0.is_empty().then_some((width, decimals))
}

#[test]
fn the_short_cuts_agree_with_the_full_rules() {
    let (mut rng, mut written, mut read) = (fastrand::Rng::with_seed(1), 0, 0);
    for _ in 0..100_000 {
        let (width, decimals) = (rng.usize(1..20), rng.usize(..8).saturating_sub(2));
        let name = format!("{}{width}.{decimals}", ["F", "F", "N", "COMMA"][rng.usize(..4)]);
        let Ok(format) = Format::named(name.as_bytes(), Direction::Write) else { continue };
        let digits = (rng.i64(..) >> rng.u32(8..64)) as f64;
        let number = digits / 10f64.powi(rng.i32(0..8));
        let text = format.write(number);
        if let Some(plain) = format.write_plain(number, &mut [0; WIDEST]) {
            assert_eq!(plain, text.as_bytes(), "{number} in {name}");
            written += 1;
        }
        let text =
            format!("{}{}", &text[rng.usize(..width)..], [" ", "", "", "e2", "."][rng.usize(..5)]);
        if let (Kind::Decimal(_), Some(plain)) =
            (format.kind, read_number::plain(text.as_bytes(), decimals))
        {
            assert_eq!(
                Some(plain.to_bits()),
                format.read_any(text.as_bytes()).map(f64::to_bits),
                "{text} in {name}"
            );
            read += 1;
        }
    }
    assert!(written > 10_000 && read > 10_000, "{written} and {read} took a short cut");
}
