//! Reads dates, times, and the names of months and weekdays.

use super::{Clock, Field, MONTHS, Reader, WEEKDAYS};
use crate::dialect::pspp::calendar::{DAY, HOUR, MINUTE, day_number};
use crate::value::scan;

const ROMAN_MONTHS: [&str; 12] =
    ["I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX", "X", "XI", "XII"];

pub(super) fn moment(reader: &mut Reader, fields: &[Field], clock: Option<Clock>) -> Option<f64> {
    let midnight = if fields.is_empty() { 0.0 } else { day(reader, fields)? as f64 * DAY };
    reader.spaces();
    Some(midnight + clock.map_or(Some(0.0), |clock| time(reader, clock))?)
}

fn day(reader: &mut Reader, fields: &[Field]) -> Option<i64> {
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
                let (digits, rest) = reader.0.split_at_checked(length)?;
                let mut digits = Reader(digits);
                year = integer(&mut digits).filter(|_| digits.0.is_empty())?;
                reader.0 = rest;
            }
            Field::Year => year = integer(reader)?,
            Field::DayOfYear if scan::digits(reader.0, 10) != 3 => return None,
            Field::DayOfYear => days_later = counted(reader, 366)? - 1,
            Field::Delimiter(_) => {
                reader.take(|byte| b"-/.,".contains(&byte) || scan::is_space(byte)).first()?;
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

fn time(reader: &mut Reader, clock: Clock) -> Option<f64> {
    let delimiter =
        |reader: &mut Reader| !reader.take(|byte| byte == b':' || scan::is_space(byte)).is_empty();
    let sign = if reader.sign() == Some(true) { -1.0 } else { 1.0 };
    let unbounded = |reader: &mut Reader| integer(reader).filter(|&count| count >= 0);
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
        let (text, rest) = reader.0.split_at(scan::mantissa_length(reader.0, 10));
        seconds += scan::decimal(text)?.0;
        reader.0 = rest;
    }
    Some(sign * seconds)
}

pub(super) fn month(reader: &mut Reader) -> Option<i64> {
    if reader.0.first()?.is_ascii_digit() {
        return counted(reader, 12);
    }
    let word = reader.take(|byte| byte.is_ascii_alphabetic());
    let numeral = ROMAN_MONTHS.iter().position(|roman| roman.as_bytes().eq_ignore_ascii_case(word));
    numeral.map(|position| position as i64 + 1).or_else(|| named(word, &MONTHS, 3))
}

pub(super) fn weekday(reader: &mut Reader) -> Option<i64> {
    named(reader.take(|byte| byte.is_ascii_alphabetic()), &WEEKDAYS, 2)
}

/// The number, from 1, of the name that shares its first `letters` with the word.
fn named(word: &[u8], names: &[&str], letters: usize) -> Option<i64> {
    let front = word.get(..letters)?;
    let is_meant = |name: &&str| name.as_bytes()[..letters].eq_ignore_ascii_case(front);
    names.iter().position(is_meant).map(|position| position as i64 + 1)
}

fn integer(reader: &mut Reader) -> Option<i64> {
    let is_negative = reader.sign() == Some(true);
    reader.unsigned().map(|number| if is_negative { -number } else { number })
}

/// Reads a number from 1 to `most`.
fn counted(reader: &mut Reader, most: i64) -> Option<i64> {
    integer(reader).filter(|number| (1..=most).contains(number))
}
