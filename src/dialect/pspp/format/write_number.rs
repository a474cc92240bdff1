//! Writes finite numbers in the formats `F`, `COMMA`, `DOT`, `DOLLAR`, `PCT`, `E` and `N`.

use super::Style;
use super::read_number::power_of_ten;
use crate::value::cformat;

/// Writes a number with all its decimals at the right end of a field, by integer arithmetic.
///
/// It gives `None` if the number does not fit, or is so long or so near a tie that only its exact
/// digits tell how it rounds.
#[inline(always)]
pub(super) fn fill(number: f64, decimals: usize, field: &mut [u8]) -> Option<()> {
    let scaled = Some(number.abs() * power_of_ten(decimals)).filter(|&scaled| scaled < 1e12)?;
    let excess = scaled - (scaled as i64) as f64 - 0.5;
    if decimals > 0 && excess.abs() < 0.01 {
        return None;
    }
    let units = scaled as i64 as u64 + u64::from(excess >= 0.0);
    let (mut columns, mut rest) = (field.iter_mut().rev(), units);
    for _ in 0..decimals {
        (*columns.next()?, rest) = (b'0' + (rest % 10) as u8, rest / 10);
    }
    // A number below 1 has no zero before its point.
    if decimals > 0 || rest == 0 {
        *columns.next()? = if decimals > 0 { b'.' } else { b'0' };
    }
    while rest > 0 {
        (*columns.next()?, rest) = (b'0' + (rest % 10) as u8, rest / 10);
    }
    if number < 0.0 && units > 0 {
        *columns.next()? = b'-';
    }
    Some(())
}

/// The first form that fits, if one does.
pub(super) fn decimal(number: f64, style: Style, width: usize, decimals: usize) -> Option<String> {
    let bare = Style { prefix: "", suffix: "", ..style };
    let scientific = |style| scientific(number, style, width, decimals);
    if style.is_scientific || number.abs() >= 1.5 * 10f64.powi(width as i32) {
        return scientific(style).or_else(|| scientific(bare));
    }
    let text = decimal_text(number.abs(), decimals);
    let plain = |style| {
        (0..=decimals).rev().find_map(|kept| {
            // Grouping gives way to the last decimal.
            let may_group = kept > 0 || decimals == 0;
            plain(number < 0.0, &rounded(&text, kept), style, width, may_group)
        })
    };
    plain(style).or_else(|| scientific(style)).or_else(|| plain(bare)).or_else(|| scientific(bare))
}

pub(super) fn digits(number: f64, width: usize, decimals: usize) -> String {
    format!("{:0>width$.0}", (number.abs() * power_of_ten(decimals)).round())
}

/// The digits that PSPP rounds from: enough of them to tell a tie from a near miss.
fn decimal_text(magnitude: f64, decimals: usize) -> String {
    if decimals == 0 {
        return cformat::fixed(magnitude.round(), 0);
    }
    let text = cformat::fixed(magnitude, decimals + 2);
    let significant = 16 - 3 * libm::frexp(magnitude).1 / 10;
    if text.ends_with("50") && significant > decimals as i32 + 2 {
        return cformat::fixed(magnitude, significant as usize);
    }
    text
}

/// The whole digits and the decimals of a text, rounded half up to `kept` decimals.
fn rounded(text: &str, kept: usize) -> (String, String) {
    let (whole, fraction) = text.split_once('.').unwrap_or((text, ""));
    let mut digits: Vec<u8> = whole.bytes().chain(fraction.bytes().take(kept)).collect();
    if fraction.as_bytes().get(kept) >= Some(&b'5') {
        let nines = digits.iter().rev().take_while(|&&digit| digit == b'9').count();
        let end = digits.len() - nines;
        digits[end..].fill(b'0');
        match digits[..end].last_mut() {
            Some(digit) => *digit += 1,
            None => digits.insert(0, b'1'),
        }
    }
    let (whole, fraction) = digits.split_at(digits.len() - kept);
    let text = |digits| String::from_utf8_lossy(digits).into_owned();
    (text(whole), text(fraction))
}

fn plain(
    is_negative: bool,
    (whole, fraction): &(String, String),
    style: Style,
    width: usize,
    may_group: bool,
) -> Option<String> {
    let is_zero = whole.bytes().chain(fraction.bytes()).all(|digit| digit == b'0');
    let sign = if is_negative && !is_zero { "-" } else { "" };
    let whole = if whole == "0" && !fraction.is_empty() { "" } else { whole };
    let point = (!fraction.is_empty()).then_some(style.point);
    let parts = [sign, style.prefix, whole, fraction, style.suffix];
    let length = parts.iter().map(|part| part.len()).sum::<usize>() + usize::from(point.is_some());
    let spare = width.checked_sub(length)?;
    let grouping =
        style.grouping.filter(|_| may_group && whole.len().saturating_sub(1) / 3 <= spare);

    let mut text = String::with_capacity(width) + sign + style.prefix;
    for (position, digit) in whole.chars().enumerate() {
        text.extend(grouping.filter(|_| position > 0 && (whole.len() - position) % 3 == 0));
        text.push(digit);
    }
    text.extend(point);
    Some(text + fraction + style.suffix)
}

fn scientific(number: f64, style: Style, width: usize, decimals: usize) -> Option<String> {
    let Style { prefix, suffix, .. } = style;
    let sign = if number < 0.0 { "-" } else { "" };
    let spare = width.checked_sub("1E+000".len() + sign.len() + prefix.len() + suffix.len())?;
    let fraction_columns = spare.min(decimals + 1).min(16);
    let (mantissa, exponent) =
        cformat::mantissa_and_exponent(number.abs(), fraction_columns.saturating_sub(1));
    let (first, fraction) = mantissa.split_once('.').unwrap_or((&mantissa, ""));
    let has_point = fraction_columns > usize::from(!style.is_scientific);
    let point: String = has_point.then_some(style.point).into_iter().collect();
    Some(format!("{sign}{prefix}{first}{point}{fraction}E{exponent:+04}{suffix}"))
}
