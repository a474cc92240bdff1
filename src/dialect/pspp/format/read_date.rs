//! Reads dates, times, and the names of months and weekdays.

use super::{Clock, Field, MONTHS, WEEKDAYS};
use crate::dialect::calendar::{DAY, HOUR, MINUTE, day_number};
use crate::value::reader::ByteReader;
use crate::value::scan;

const ROMAN_MONTHS: [&str; 12] =
    ["I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX", "X", "XI", "XII"];

pub(super) fn moment(
    reader: &mut ByteReader,
    fields: &[Field],
    clock: Option<Clock>,
) -> Option<f64> {
    let midnight = if fields.is_empty() { 0.0 } else { day(reader, fields)? as f64 * DAY };
    reader.spaces();
    Some(midnight + clock.map_or(Some(0.0), |clock| time(reader, clock))?)
}

fn day(reader: &mut ByteReader, fields: &[Field]) -> Option<i64> {
    let (mut year, mut month, mut day, mut days_later) = (0, 1, 1, 0);
    for field in fields {
        match field {
            Field::Day => day = counted(reader, 31)?,
            Field::Month | Field::MonthName => month = self::month(reader)?,
            Field::Quarter => month = 3 * counted(reader, 4)? - 2,
            Field::Week => days_later = 7 * (counted(reader, 53)? - 1),
            Field::Year if fields.contains(&Field::DayOfYear) => {
                // The last three digits are the day's.
                let length = if reader.0.len() >= 7 { 4 } else { 2 };
                let mut digits = ByteReader(reader.take(length)?);
                year = integer(&mut digits).filter(|_| digits.0.is_empty())?;
            }
            Field::Year => year = integer(reader)?,
            Field::DayOfYear if scan::digits(reader.0, 10) != 3 => return None,
            Field::DayOfYear => days_later = counted(reader, 366)? - 1,
            Field::Delimiter(_) => {
                reader
                    .take_while(|byte| b"-/.,".contains(&byte) || scan::is_space(byte))
                    .first()?;
            }
            Field::Word(word) => {
                reader.spaces();
                reader.eat(word).then(|| reader.spaces())?;
            }
        }
    }
    (0..=19999).contains(&year).then_some(())?;
    Some(day_number(year, month, day)? + days_later)
}

fn time(reader: &mut ByteReader, clock: Clock) -> Option<f64> {
    let delimiter = |reader: &mut ByteReader| {
        !reader.take_while(|byte| byte == b':' || scan::is_space(byte)).is_empty()
    };
    let sign = if reader.sign() == Some(true) { -1.0 } else { 1.0 };
    let unbounded = |reader: &mut ByteReader| integer(reader).filter(|&count| count >= 0);
    let mut seconds = 0.0;
    if clock == Clock::Days {
        seconds += unbounded(reader)? as f64 * DAY;
        reader.spaces();
    }
    if clock != Clock::Minutes {
        seconds += unbounded(reader)? as f64 * HOUR;
        delimiter(reader).then_some(())?;
    }
    let minutes = unbounded(reader).filter(|&minutes| minutes < 60 || clock == Clock::Minutes)?;
    seconds += minutes as f64 * MINUTE;
    if delimiter(reader) && reader.0.first().is_some_and(u8::is_ascii_digit) {
        let text = reader.take(scan::mantissa_length(reader.0, 10))?;
        seconds += scan::decimal(text)?.0;
    }
    Some(sign * seconds)
}

pub(super) fn month(reader: &mut ByteReader) -> Option<i64> {
    if reader.0.first()?.is_ascii_digit() {
        return counted(reader, 12);
    }
    let word = reader.take_while(|byte| byte.is_ascii_alphabetic());
    let numeral = ROMAN_MONTHS.iter().position(|roman| roman.as_bytes().eq_ignore_ascii_case(word));
    numeral.map(|position| position as i64 + 1).or_else(|| named(word, &MONTHS, 3))
}

pub(super) fn weekday(reader: &mut ByteReader) -> Option<i64> {
    named(reader.take_while(|byte| byte.is_ascii_alphabetic()), &WEEKDAYS, 2)
}

/// The number, from 1, of the name that shares its first `letters` with the word.
fn named(word: &[u8], names: &[&str], letters: usize) -> Option<i64> {
    let front = word.get(..letters)?;
    let is_meant = |name: &&str| name.as_bytes()[..letters].eq_ignore_ascii_case(front);
    names.iter().position(is_meant).map(|position| position as i64 + 1)
}

fn integer(reader: &mut ByteReader) -> Option<i64> {
    let is_negative = reader.sign() == Some(true);
    let number = i64::try_from(reader.count()?).ok()?;
    Some(if is_negative { -number } else { number })
}

/// Reads a number from 1 to `most`.
fn counted(reader: &mut ByteReader, most: i64) -> Option<i64> {
    integer(reader).filter(|number| (1..=most).contains(number))
}
