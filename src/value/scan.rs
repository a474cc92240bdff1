//! Numbers read from the front of a text, as C's `strtod` and `strtol` read them.
//!
//! Each function returns what it read and how many bytes that took.

/// C's `isspace`.
pub(crate) fn is_space(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t'..=b'\r')
}

/// How many bytes at the front of `text` satisfy `test`.
pub(crate) fn run_of(text: &[u8], test: impl Fn(u8) -> bool) -> usize {
    text.iter().position(|&byte| !test(byte)).unwrap_or(text.len())
}

/// How many digits of this radix `text` starts with.
pub(crate) fn digits(text: &[u8], radix: u32) -> usize {
    run_of(text, |byte| char::from(byte).is_digit(radix))
}

/// Reads an optional sign: whether it is a minus, and its length.
pub(crate) fn sign(text: &[u8]) -> (bool, usize) {
    let first = text.first();
    (first == Some(&b'-'), usize::from(matches!(first, Some(b'+' | b'-'))))
}

/// The length of `12`, `1.`, `1.5` or `.5` in this radix; 0 if there is no digit.
pub(crate) fn mantissa_length(text: &[u8], radix: u32) -> usize {
    let whole = digits(text, radix);
    if text.get(whole) != Some(&b'.') {
        return whole;
    }
    let fraction = digits(&text[whole + 1..], radix);
    if whole + fraction == 0 { 0 } else { whole + 1 + fraction }
}

/// The length of an exponent that starts with `mark` in either case; 0 if it has no digit.
fn exponent_length(text: &[u8], mark: u8) -> usize {
    match text.split_first() {
        Some((first, rest)) if first.to_ascii_lowercase() == mark => {
            let (_, sign_length) = sign(rest);
            let count = digits(&rest[sign_length..], 10);
            if count == 0 { 0 } else { 1 + sign_length + count }
        }
        _ => 0,
    }
}

/// The first eight bytes of a text as a little-endian word, padded with zeros if the text is
/// shorter.
#[inline(always)]
pub(crate) fn first_word(text: &[u8]) -> u64 {
    if let Some(&word) = text.first_chunk() {
        return u64::from_le_bytes(word);
    }
    let length = text.len();
    // Two or three reads that overlap cover any length without a loop.
    match (text.first_chunk(), text.last_chunk()) {
        (Some(&low), Some(&high)) => {
            let [low, high] = [low, high].map(|half| u64::from(u32::from_le_bytes(half)));
            low | high << (8 * (length - 4))
        }
        _ if length == 0 => 0,
        _ => {
            let byte = |offset: usize| u64::from(text[offset]) << (8 * offset);
            byte(0) | byte(length / 2) | byte(length - 1)
        }
    }
}

/// All of these are exact.
pub(crate) const POWERS_OF_TEN: [f64; 16] =
    [1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15];

/// A word with a 1 in each byte. Multiplying by it repeats a byte eight times.
pub(crate) const ONES: u64 = u64::from_le_bytes([1; 8]);

/// Looks for a byte in a little-endian word. The result has the high bit of the first matching byte
/// set, and no bit below that. It is 0 if no byte matches.
#[inline(always)]
pub(crate) fn first_match(byte: u8, word: u64) -> u64 {
    let differences = word ^ (ONES * u64::from(byte));
    differences.wrapping_sub(ONES) & !differences & ONES << 7
}

/// Reads the first `count` bytes of a little-endian word, of which there must be 1 to 8, without a
/// loop whose end the CPU would mispredict. Returns `None` unless they are all digits, apart from at
/// most one decimal `mark`.
#[inline(always)]
pub(crate) fn decimal_in_word(word: u64, count: usize, mark: Option<u8>) -> Option<f64> {
    // The digits' values, with the last in the highest byte.
    let mut digits = (word ^ (ONES * u64::from(b'0'))) << (64 - 8 * count);
    let others = (digits.wrapping_add(ONES * (0x80 - 10)) | digits) & (ONES * 0x80);
    let mut decimals = 0;
    if others != 0 {
        let at = others.trailing_zeros() - 7;
        if !others.is_power_of_two() || Some((digits >> at) as u8 ^ b'0') != mark {
            return None;
        }
        let before = (1 << at) - 1;
        digits = (digits & before) << 8 | digits & !(before << 8 | 0xff);
        decimals = 7 - at as usize / 8;
    }
    // Each product joins neighbouring numbers: of one digit, of two, and then of four.
    let pairs = digits.wrapping_mul(10 << 8 | 1) >> 8 & 0x00ff_00ff_00ff_00ff;
    let fours = pairs.wrapping_mul(100 << 16 | 1) >> 16 & 0x0000_ffff_0000_ffff;
    Some(f64::from((fours.wrapping_mul(10_000 << 32 | 1) >> 32) as u32) / POWERS_OF_TEN[decimals])
}

/// Reads a whole text as a decimal number, if it is one that fits in a word.
#[inline(always)]
fn whole_text_in_word(text: &[u8]) -> Option<f64> {
    let fits = (1..=8).contains(&text.len()) && text != b".";
    fits.then(|| decimal_in_word(first_word(text), text.len(), Some(b'.')))?
}

/// Reads `12`, `1.`, `1.5` or `.5`, if it is as short as most are. Its digits and the power of ten
/// are then both exact in a float, so that their quotient is correctly rounded.
#[inline]
pub(crate) fn short_decimal(text: &[u8]) -> Option<(f64, usize)> {
    if let Some(number) = whole_text_in_word(text) {
        return Some((number, text.len()));
    }
    let (mut digits, mut point, mut length) = (0, None, 0);
    for &byte in text.iter().take(POWERS_OF_TEN.len()) {
        match byte {
            b'0'..=b'9' => digits = 10 * digits + i64::from(byte - b'0'),
            b'.' if point.is_none() => point = Some(length),
            _ => break,
        }
        length += 1;
    }
    let has_digit = length > usize::from(point.is_some());
    let decimals = point.map_or(0, |point| length - point - 1);
    (has_digit && length < POWERS_OF_TEN.len())
        .then(|| (digits as f64 / POWERS_OF_TEN[decimals], length))
}

/// Reads an unsigned decimal number with an optional exponent, correctly rounded.
pub(crate) fn decimal(text: &[u8]) -> Option<(f64, usize)> {
    let has_no_exponent =
        |&(_, length): &(f64, usize)| !matches!(text.get(length), Some(b'e' | b'E'));
    if let Some(short) = short_decimal(text).filter(has_no_exponent) {
        return Some(short);
    }
    let mantissa = mantissa_length(text, 10);
    if mantissa == 0 {
        return None;
    }
    let length = mantissa + exponent_length(&text[mantissa..], b'e');
    let number = std::str::from_utf8(&text[..length]).ok()?.parse().ok()?;
    Some((number, length))
}

/// Reads the unsigned digits of this radix. A number beyond 128 bits saturates.
pub(crate) fn unsigned(text: &[u8], radix: u32) -> Option<(u128, usize)> {
    let length = digits(text, radix);
    let number = text[..length].iter().fold(0, |number: u128, &digit| {
        let digit = char::from(digit).to_digit(radix).unwrap_or(0);
        number.saturating_mul(radix.into()).saturating_add(digit.into())
    });
    (length > 0).then_some((number, length))
}

/// The text after a leading `0x` or `0X`.
pub(crate) fn after_hex_mark(text: &[u8]) -> Option<&[u8]> {
    text.strip_prefix(b"0x").or_else(|| text.strip_prefix(b"0X"))
}

/// C's `strtol` in base 10: white space, a sign, digits. It saturates at 64 bits.
pub(crate) fn strtol(text: &[u8]) -> Option<(i64, usize)> {
    let spaces = run_of(text, is_space);
    let (negative, sign_length) = sign(&text[spaces..]);
    let (magnitude, length) = unsigned(&text[spaces + sign_length..], 10)?;
    let magnitude = i64::try_from(magnitude).unwrap_or(i64::MAX);
    Some((if negative { -magnitude } else { magnitude }, spaces + sign_length + length))
}

/// Reads a sign and digits, as `scanf` does. Without a radix, a leading `0x` or `0` gives it.
/// The magnitude saturates at 64 bits.
pub(crate) fn whole_in_radix(text: &[u8], radix: Option<u32>) -> Option<(f64, usize)> {
    let (negative, sign_length) = sign(text);
    let rest = &text[sign_length..];
    let is_marked =
        after_hex_mark(rest).is_some_and(|after| digits(&after[..after.len().min(1)], 16) > 0);
    let (radix, mark_length) = match radix {
        None | Some(16) if is_marked => (16, 2),
        None => (if rest.starts_with(b"0") { 8 } else { 10 }, 0),
        Some(radix) => (radix, 0),
    };
    let (magnitude, length) = unsigned(&rest[mark_length..], radix)?;
    let magnitude = magnitude.min(u64::MAX.into()) as i128;
    Some((if negative { -magnitude } else { magnitude } as f64, sign_length + mark_length + length))
}

/// C's `strtod`: white space, a sign, then a decimal or hexadecimal number, `inf`, `infinity` or `nan`.
#[inline]
pub(crate) fn strtod(text: &[u8]) -> Option<(f64, usize)> {
    // Most texts are a few digits and nothing else.
    match whole_text_in_word(text) {
        Some(number) => Some((number, text.len())),
        None => any_float(text),
    }
}

fn any_float(text: &[u8]) -> Option<(f64, usize)> {
    let spaces = run_of(text, is_space);
    let (negative, sign_length) = sign(&text[spaces..]);
    let rest = &text[spaces + sign_length..];
    let word = |word: &str, number: f64| {
        let front = rest.get(..word.len())?;
        front.eq_ignore_ascii_case(word.as_bytes()).then_some((number, word.len()))
    };
    let (magnitude, length) = hexadecimal(rest)
        .or_else(|| decimal(rest))
        .or_else(|| word("infinity", f64::INFINITY))
        .or_else(|| word("inf", f64::INFINITY))
        .or_else(|| word("nan", f64::NAN))?;
    Some((if negative { -magnitude } else { magnitude }, spaces + sign_length + length))
}

/// Reads `0x1.8p1`.
fn hexadecimal(text: &[u8]) -> Option<(f64, usize)> {
    let body = after_hex_mark(text)?;
    let mantissa = mantissa_length(body, 16);
    if mantissa == 0 {
        return None;
    }
    let (mut bits, mut shift, mut in_fraction) = (0u64, 0i64, false);
    for &byte in &body[..mantissa] {
        let Some(digit) = char::from(byte).to_digit(16) else {
            in_fraction = true;
            continue;
        };
        if bits >> 60 == 0 {
            bits = bits << 4 | u64::from(digit);
        } else {
            // The lowest bit stands for all that is dropped, so that rounding sees it.
            bits |= u64::from(digit != 0);
            shift += 4;
        }
        shift -= if in_fraction { 4 } else { 0 };
    }
    let exponent = &body[mantissa..][..exponent_length(&body[mantissa..], b'p')];
    let power = exponent.get(1..).and_then(strtol).map_or(0, |(power, _)| power);
    let power = power.saturating_add(shift).clamp(-5000, 5000) as i32;
    Some((libm::ldexp(bits as f64, power), 2 + mantissa + exponent.len()))
}

#[test]
fn strtod_takes_the_longest_prefix() {
    assert_eq!(strtod(b" -3.5e2 mV"), Some((-350.0, 7)));
    assert_eq!(strtod(b"1e+"), Some((1.0, 1)));
    assert_eq!(strtod(b"0x1.8p1"), Some((3.0, 7)));
    assert_eq!(strtod(b"0x"), Some((0.0, 1)));
    assert_eq!(strtod(b"-INFinite"), Some((f64::NEG_INFINITY, 4)));
    assert_eq!(strtod(b"."), None);
    assert_eq!(strtol(b"2.9"), Some((2, 1)));
}

#[test]
fn short_decimals_are_correctly_rounded() {
    let mut rng = fastrand::Rng::with_seed(1);
    for _ in 0..20_000 {
        let mut text: String = (0..rng.usize(1..19)).map(|_| rng.digit(10)).collect();
        text.insert_str(rng.usize(..=text.len()), [".", ""][rng.usize(..2)]);
        assert_eq!(
            decimal(format!("{text},").as_bytes()),
            Some((text.parse().unwrap(), text.len()))
        );
        assert_eq!(decimal(text.as_bytes()), Some((text.parse().unwrap(), text.len())));
        // Whatever follows the number, the text is read as it is when a comma ends it.
        let mut bytes = text.into_bytes();
        let changed = rng.usize(..bytes.len());
        bytes[changed] = [b'.', b'/', b':', 0, 0xb5, rng.u8(..)][rng.usize(..6)];
        assert_eq!(short_decimal(&bytes), short_decimal(&[&bytes[..], b",,,,,,,,"].concat()));
    }
}
