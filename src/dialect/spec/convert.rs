//! The number value, the string value and the truth of a value.

use crate::error::{Error, ErrorKind, Result};
use crate::limits::Meter;
use crate::value::cformat::Spelling;
use crate::value::{ValueRef, scan};

/// The significant digits of a number as text.
const DIGITS: usize = 6;

/// Whole numbers below this are exact, and show all their digits.
const EXACT_BELOW: f64 = (1u64 << 53) as f64;

/// The work of reading one byte of a number.
const SCAN_COST: usize = 4;

/// Reads a hexadecimal, octal or decimal number, and gives its length too. The first two have at
/// most 64 bits.
pub(super) fn unsigned_number(text: &[u8]) -> Option<(f64, usize)> {
    let (number, length) = scan::decimal(text)?;
    let hexadecimal = scan::after_hex_mark(text).and_then(|digits| scan::unsigned(digits, 16));
    let (bits, length) = match hexadecimal {
        Some((bits, digits)) => (bits, 2 + digits),
        None if text[0] == b'0' && scan::digits(text, 8) == length => scan::unsigned(text, 8)?,
        None => return Some((number, length)),
    };
    Some((u64::try_from(bits).ok()? as f64, length))
}

/// The number that the whole of a text spells, blanks at its ends aside.
pub(super) fn spelled_number(text: &[u8]) -> Option<f64> {
    let text = text.trim_ascii();
    let (negative, sign_length) = scan::sign(text);
    let (magnitude, length) = unsigned_number(&text[sign_length..])?;
    (sign_length + length == text.len()).then_some(if negative { -magnitude } else { magnitude })
}

#[inline(always)]
pub(super) fn number<'a>(value: impl Into<ValueRef<'a>>, meter: &mut Meter) -> Result<f64> {
    match value.into() {
        ValueRef::Undefined => Ok(0.0),
        ValueRef::Str(text) => {
            meter.spend(SCAN_COST * text.len())?;
            Ok(spelled_number(text).unwrap_or(0.0))
        }
        other => other.as_f64().ok_or_else(|| not_scalar(other)),
    }
}

/// The number value without its fraction. It saturates, and NaN is 0.
#[inline(always)]
pub(super) fn integer<'a>(value: impl Into<ValueRef<'a>>, meter: &mut Meter) -> Result<i64> {
    Ok(number(value, meter)? as i64)
}

#[inline(always)]
pub(super) fn text<'a>(value: impl Into<ValueRef<'a>>) -> Result<Spelling<'a>> {
    match value.into() {
        ValueRef::Undefined => Ok(Spelling::Borrowed(&[])),
        ValueRef::Str(text) => Ok(Spelling::Borrowed(text)),
        other => other.as_f64().map(spelling).ok_or_else(|| not_scalar(other)),
    }
}

fn spelling(number: f64) -> Spelling<'static> {
    if number.abs() < EXACT_BELOW && (number as i64) as f64 == number {
        Spelling::whole(number as i64)
    } else {
        Spelling::general(number, DIGITS)
    }
}

pub(super) fn truth<'a>(value: impl Into<ValueRef<'a>>, meter: &mut Meter) -> Result<bool> {
    match value.into() {
        ValueRef::Str(text) if !text.is_empty() => {
            meter.spend(SCAN_COST * text.len())?;
            Ok(spelled_number(text) != Some(0.0))
        }
        other => Ok(number(other, meter)? != 0.0),
    }
}

#[cold]
fn not_scalar(value: ValueRef) -> Error {
    ErrorKind::Type.error(format!("{} cannot stand for a number or a string", value.kind()))
}
