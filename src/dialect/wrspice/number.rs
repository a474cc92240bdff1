//! SPICE numbers: a mantissa, an exponent, a suffix and units.

use crate::value::scan;

pub(super) struct Number<'a> {
    pub value: f64,
    pub length: usize,
    /// The suffix and the units.
    letters: &'a [u8],
}

impl Number<'_> {
    /// Reads the number at the front of `text`, if there is one.
    pub fn read(text: &[u8]) -> Option<Number<'_>> {
        let mut length = scan::mantissa_length(text, 10);
        if length == 0 {
            return None;
        }
        let (mut digits, mut power) = mantissa(&text[..length]);
        if let Some(b'e' | b'E' | b'd' | b'D') = text.get(length) {
            let (negative, sign_length) = scan::sign(&text[length + 1..]);
            length += 1 + sign_length;
            let (exponent, count) = scan::unsigned(&text[length..], 10).unwrap_or((0, 0));
            let exponent = i64::from(u32::try_from(exponent).unwrap_or(u32::MAX));
            power += if negative { -exponent } else { exponent };
            length += count;
        }
        let first_letter = length;
        if let Some((suffix_length, factor, suffix_power)) = suffix(&text[length..]) {
            digits *= factor;
            power += suffix_power;
            length += suffix_length;
        }
        length += units_length(&text[length..]);
        Some(Number { value: scaled(digits, power), length, letters: &text[first_letter..length] })
    }

    /// If the letters do not mean what they seem to: what they mean, and what to write.
    pub fn trap(&self) -> Option<(&'static str, &'static str)> {
        let letters = self.letters;
        let starts = |word| starts_with_word(letters, word);
        let is_milli = !starts("meg") && !starts("mil");
        Some(match letters {
            [b'x' | b'X', digit, ..] if self.value == 0.0 && digit.is_ascii_hexdigit() => {
                ("this is 0, followed by units", "there are no hexadecimal numbers")
            }
            _ if self.value == 0.0 => return None,
            _ if is_milli && letters.starts_with(b"M") || starts("mhz") => {
                ("`M` is milli, 1e-3", "write `meg` for mega, or `m` for milli")
            }
            _ if starts("milli") => ("`mil` is 25.4e-6", "write `m` for milli"),
            _ if starts("meter") || starts("metre") => {
                ("the `m` of this unit is milli, 1e-3", "write `#` before the unit")
            }
            _ if letters == b"F" || starts("farad") => {
                ("`F` is femto, 1e-15", "write `#F` for farads, or `f` for femto")
            }
            _ if letters == b"A" || starts("amp") => {
                ("`A` is atto, 1e-18", "write `#A` for amperes, or `a` for atto")
            }
            _ => return None,
        })
    }
}

/// All the digits as one whole number, and the power of ten that puts the point back.
fn mantissa(text: &[u8]) -> (f64, i64) {
    let (mut digits, mut power, mut in_fraction) = (0.0, 0, false);
    for &byte in text {
        match byte {
            b'.' => in_fraction = true,
            // Further digits make no difference, and would overflow.
            _ if digits > 1e100 => power += i64::from(!in_fraction),
            _ => {
                digits = digits * 10.0 + f64::from(byte - b'0');
                power -= i64::from(in_fraction);
            }
        }
    }
    (digits, power)
}

/// One multiplication or division, which makes `100m` equal `0.1`.
fn scaled(digits: f64, power: i64) -> f64 {
    const EXACT_POWERS: u64 = 22;
    let factor = match power.unsigned_abs() {
        _ if power == 0 || digits == 0.0 => return digits,
        size @ ..=EXACT_POWERS => 10u128.pow(size as u32) as f64,
        // The divisor would overflow, though the quotient may be subnormal.
        309.. if power < 0 => return digits / 1e308 / 10f64.powf(-308.0 - power as f64),
        size => 10f64.powf(size as f64),
    };
    if power < 0 { digits / factor } else { digits * factor }
}

fn starts_with_word(text: &[u8], word: &str) -> bool {
    text.get(..word.len()).is_some_and(|front| front.eq_ignore_ascii_case(word.as_bytes()))
}

/// The length, the factor and the power of ten of a suffix.
fn suffix(text: &[u8]) -> Option<(usize, f64, i64)> {
    let power = match text.first()?.to_ascii_lowercase() {
        b'm' if starts_with_word(text, "meg") => return Some((3, 1.0, 6)),
        b'm' if starts_with_word(text, "mil") => return Some((3, 25.4, -6)),
        b't' => 12,
        b'g' => 9,
        b'k' => 3,
        b'm' => -3,
        b'u' => -6,
        b'n' => -9,
        b'p' => -12,
        b'f' => -15,
        b'a' => -18,
        _ => return None,
    };
    Some((1, 1.0, power))
}

fn units_length(text: &[u8]) -> usize {
    let mut length = 0;
    loop {
        match text.get(length) {
            Some(b'_' | b'#') => length += 1,
            Some(letter) if letter.is_ascii_alphabetic() => {
                length += 1 + scan::digits(&text[length + 1..], 10);
            }
            _ => return length,
        }
    }
}
