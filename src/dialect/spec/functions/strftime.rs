//! C's `strftime` in the C locale, with spec's `%.1` to `%.9` for the fraction of the second.

use crate::dialect::calendar::{Date, MONTHS, WEEKDAYS};
use crate::dialect::clock::LocalTime;
use crate::error::Result;
use crate::limits::Meter;
use crate::value::Text;

/// The work of the longest conversion.
const CONVERSION_COST: usize = 1000;

pub(super) fn strftime(mut format: &[u8], time: &LocalTime, meter: &mut Meter) -> Result<Text> {
    let mut text = Text::default();
    while let Some(start) = memchr::memchr(b'%', format) {
        meter.spend(CONVERSION_COST)?;
        text.extend(&format[..start], meter)?;
        let (converted, length) = match format[start + 1..] {
            [b'.', digits @ b'1'..=b'9', ..] => (Some(fraction(time, digits - b'0')), 3),
            [flag @ (b'-' | b'_' | b'0' | b'E' | b'O'), letter, ..] => {
                (conversion(letter, flag, time), 3)
            }
            [letter, ..] => (conversion(letter, b'E', time), 2),
            [] => (None, 1),
        };
        // What is no conversion stays as it is.
        let written = &format[start..start + length];
        text.extend(converted.as_ref().map_or(written, |text| text.as_bytes()), meter)?;
        format = &format[start + length..];
    }
    text.append(format, meter)
}

/// It is cut off and not rounded, since rounding up could not reach the seconds.
fn fraction(time: &LocalTime, digits: u8) -> String {
    let microseconds = (time.moment.rem_euclid(1.0) * 1e6).round().min(999_999.0);
    format!(".{microseconds:06.0}000")[..=digits.into()].to_owned()
}

/// `flag` says how a number is padded: `-` not at all, `_` with spaces, `0` with zeros.
fn conversion(letter: u8, flag: u8, time: &LocalTime) -> Option<String> {
    let (Date { year, month, day }, [hour, minute, second]) = (time.date, time.time_of_day());
    let (weekday, day_of_year) = (time.weekday(), time.day_of_year());
    let number = |number: i64, width: usize, usual_flag: u8| match if b"EO".contains(&flag) {
        usual_flag
    } else {
        flag
    } {
        b'-' => number.to_string(),
        b'_' => format!("{number:width$}"),
        _ => format!("{number:0width$}"),
    };
    let name = |name: &str, most: usize| {
        name[..1].to_owned() + &name[1..most.min(name.len())].to_lowercase()
    };
    let composed = |letters: &str| -> Option<String> {
        let part = |byte: u8| match byte.is_ascii_alphabetic() {
            true => conversion(byte, b'E', time),
            false => Some(char::from(byte).into()),
        };
        letters.bytes().map(part).collect()
    };
    Some(match letter {
        b'a' | b'A' => name(WEEKDAYS[weekday as usize], if letter == b'a' { 3 } else { 9 }),
        b'b' | b'h' | b'B' => name(MONTHS[month as usize - 1], if letter == b'B' { 9 } else { 3 }),
        b'c' => composed("a b e T Y")?,
        b'C' => number(year / 100, 2, b'0'),
        b'd' => number(day, 2, b'0'),
        b'D' | b'x' => composed("m/d/y")?,
        b'e' => number(day, 2, b'_'),
        b'F' => composed("Y-m-d")?,
        b'g' => number(iso_week(time).0 % 100, 2, b'0'),
        b'G' => iso_week(time).0.to_string(),
        b'H' => number(hour, 2, b'0'),
        b'I' => number((hour + 11) % 12 + 1, 2, b'0'),
        b'j' => number(day_of_year + 1, 3, b'0'),
        b'k' => number(hour, 2, b'_'),
        b'l' => number((hour + 11) % 12 + 1, 2, b'_'),
        b'm' => number(month, 2, b'0'),
        b'M' => number(minute, 2, b'0'),
        b'n' => "\n".to_owned(),
        b'p' => if hour < 12 { "AM" } else { "PM" }.to_owned(),
        b'P' => composed("p")?.to_lowercase(),
        b'r' => composed("I:M:S p")?,
        b'R' => composed("H:M")?,
        b's' => (time.moment.floor() as i64).to_string(),
        b'S' => number(second, 2, b'0'),
        b't' => "\t".to_owned(),
        b'T' | b'X' => composed("H:M:S")?,
        b'u' => ((weekday + 6) % 7 + 1).to_string(),
        b'U' => number((day_of_year + 7 - weekday) / 7, 2, b'0'),
        b'V' => number(iso_week(time).1, 2, b'0'),
        b'w' => weekday.to_string(),
        b'W' => number((day_of_year + 7 - (weekday + 6) % 7) / 7, 2, b'0'),
        b'y' => number(year % 100, 2, b'0'),
        b'Y' => year.to_string(),
        b'z' => {
            let (sign, minutes) = (if time.offset < 0 { '-' } else { '+' }, time.offset.abs() / 60);
            format!("{sign}{:02}{:02}", minutes / 60, minutes % 60)
        }
        b'Z' if time.zone_name.is_empty() => composed("z")?,
        b'Z' => time.zone_name.to_owned(),
        b'%' => "%".to_owned(),
        _ => return None,
    })
}

/// The year and the week of ISO 8601, which are those of the week's Thursday.
fn iso_week(time: &LocalTime) -> (i64, i64) {
    let thursday = time.date.number() + 3 - (time.weekday() + 6) % 7;
    let new_year = |year| Date { year, month: 1, day: 1 }.number();
    let year = time.date.year;
    let year =
        year + i64::from(thursday >= new_year(year + 1)) - i64::from(thursday < new_year(year));
    (year, (thursday - new_year(year)) / 7 + 1)
}
