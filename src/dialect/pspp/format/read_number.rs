//! Reads the formats `F`, `COMMA`, `DOT`, `DOLLAR`, `PCT`, `E` and `N`.

use smallvec::SmallVec;

use super::Style;
use crate::value::reader::ByteReader;
use crate::value::scan;

/// What [`decimal`] gives for a short number with nothing but a minus, a period and spaces around it.
#[inline(always)]
pub(super) fn plain(text: &[u8], implied_decimals: usize) -> Option<f64> {
    let text = &text[scan::run_of(text, |byte| byte == b' ')..];
    let is_negative = text.first() == Some(&b'-');
    let unsigned = &text[usize::from(is_negative)..];
    let (mut magnitude, length) = scan::short_decimal(unsigned)?;
    let (digits, rest) = unsigned.split_at(length);
    if implied_decimals > 0 && !digits.contains(&b'.') {
        magnitude /= power_of_ten(implied_decimals);
    }
    rest.iter().all(|&byte| byte == b' ').then_some(if is_negative {
        -magnitude
    } else {
        magnitude
    })
}

pub(super) fn decimal(
    reader: &mut ByteReader,
    style: Style,
    implied_decimals: usize,
) -> Option<f64> {
    let mark = |reader: &mut ByteReader, mark: char| reader.eat(mark.encode_utf8(&mut [0; 4]));
    let prefix = |reader: &mut ByteReader| {
        reader.eat(style.prefix);
        reader.spaces();
    };
    prefix(reader);
    let is_negative = reader.sign() == Some(true);
    reader.spaces();
    prefix(reader);

    // The number in the plain form that `scan` reads.
    let mut plain = SmallVec::<[u8; 48]>::new();
    while let digits @ [_, ..] = reader.digits() {
        plain.extend_from_slice(digits);
        style.grouping.map(|grouping| mark(reader, grouping));
    }
    let has_point = mark(reader, style.point);
    if has_point {
        plain.push(b'.');
        plain.extend_from_slice(reader.digits());
    }
    let is_zero = plain.iter().all(|byte| matches!(byte, b'0' | b'.'));
    let has_exponent = matches!(reader.0, [b'e' | b'E' | b'd' | b'D' | b'+' | b'-', ..]);
    if has_exponent {
        if reader.eat("e") || reader.eat("d") {
            reader.eat(" ");
        }
        let sign = reader.sign().inspect(|_| _ = reader.eat(" "));
        plain.extend_from_slice(if sign == Some(true) { b"e-" } else { b"e" });
        plain.extend_from_slice(reader.digits());
    }
    reader.eat(style.suffix);

    if plain.is_empty() && !is_negative {
        return Some(0.0);
    }
    let (magnitude, length) = scan::decimal(&plain)?;
    let scale = if has_point || has_exponent { 1.0 } else { power_of_ten(implied_decimals) };
    (length == plain.len() && (is_zero || magnitude.is_normal()))
        .then(|| if is_negative { -magnitude } else { magnitude } / scale)
}

pub(super) fn digits(reader: &mut ByteReader, implied_decimals: usize) -> Option<f64> {
    Some(scan::decimal(reader.digits())?.0 / power_of_ten(implied_decimals))
}

/// Exact for as many decimals as a format can have.
pub(super) fn power_of_ten(decimals: usize) -> f64 {
    10u64.pow(decimals as u32) as f64
}
