//! The conversions between GENESIS's three types, as its operators make them.

use crate::error::{Error, ErrorKind, Result, quoted};
use crate::limits::Meter;
use crate::value::cformat::Spelling;
use crate::value::{ValueRef, scan};

/// The significant digits of a float as text.
const DIGITS: usize = 10;

#[inline(always)]
pub(super) fn text<'a>(value: impl Into<ValueRef<'a>>) -> Spelling<'a> {
    match value.into() {
        ValueRef::Str(text) => Spelling::Borrowed(text),
        ValueRef::Int(number) => Spelling::whole(number.into()),
        ValueRef::Float(number) => Spelling::general(number, DIGITS),
        _ => Spelling::Borrowed(&[]),
    }
}

/// The float that a text starts with, if any.
pub(super) fn leading_float(text: &[u8], meter: &mut Meter) -> Result<Option<f64>> {
    meter.spend(2 * text.len())?;
    Ok(scan::strtod(text).map(|(number, _)| number))
}

/// The int that a text starts with, if any. It must fit 32 bits.
pub(super) fn leading_int(text: &[u8], meter: &mut Meter) -> Result<Option<i32>> {
    meter.spend(4 * text.len())?;
    let too_large =
        |_| ErrorKind::Overflow.error(format!("{} does not fit a 32-bit integer", quoted(text)));
    scan::strtol(text).map(|(number, _)| i32::try_from(number).map_err(too_large)).transpose()
}

/// A number as it is, and a string read as a float.
#[inline]
pub(super) fn float<'a>(value: impl Into<ValueRef<'a>>, meter: &mut Meter) -> Result<f64> {
    let value = value.into();
    match value.as_f64() {
        Some(number) => Ok(number),
        None => leading_float(&text(value), meter)?.ok_or_else(|| no_prefix(value, "a number")),
    }
}

/// A number as it is, for a primitive to truncate, and a string read as an int.
#[inline]
pub(super) fn integral<'a>(value: impl Into<ValueRef<'a>>, meter: &mut Meter) -> Result<f64> {
    let value = value.into();
    match value.as_f64() {
        Some(number) => Ok(number),
        None => leading_int(&text(value), meter)?
            .map(f64::from)
            .ok_or_else(|| no_prefix(value, "an integer")),
    }
}

#[cold]
fn no_prefix(value: ValueRef, wanted: &str) -> Error {
    let string = quoted(&*text(value));
    ErrorKind::Type.error(format!("the string {string} does not start with {wanted}"))
}
