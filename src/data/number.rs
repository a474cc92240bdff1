//! Numbers as tables spell them.

use smallvec::SmallVec;

use super::{Setting, Spelling};
use crate::value::scan::{POWERS_OF_TEN, decimal_in_word};

/// Up to this many digits, a whole number is exact as a double.
pub const EXACT_DIGITS: usize = 15;

/// The marks in a file's numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Notation {
    pub decimal: u8,
    /// What groups the digits in threes. A space stands for no-break spaces too.
    pub thousands: Option<u8>,
}

impl Notation {
    pub const POINT: Notation = Notation { decimal: b'.', thousands: None };
    pub const COMMA: Notation = Notation { decimal: b',', thousands: None };

    /// The notations in use.
    pub const ALL: [Notation; 7] = [
        Notation::POINT,
        Notation::COMMA,
        Notation { decimal: b'.', thousands: Some(b',') },
        Notation { decimal: b',', thousands: Some(b'.') },
        Notation { decimal: b'.', thousands: Some(b' ') },
        Notation { decimal: b',', thousands: Some(b' ') },
        Notation { decimal: b'.', thousands: Some(b'\'') },
    ];

    /// The fewest options that choose this notation.
    pub fn options(self, spelling: Spelling) -> String {
        let decimal = spelling.of(Setting::Decimal).value(char::from(self.decimal));
        let thousands = |mark| spelling.of(Setting::Thousands).value(char::from(mark));
        match (self.thousands, self.decimal) {
            (None, _) => decimal.to_string(),
            (Some(mark @ b' '), b',') => format!("{} {decimal}", thousands(mark)),
            (Some(mark), _) => thousands(mark).to_string(),
        }
    }

    /// Reads a number, or `inf`.
    pub fn parse(self, text: &[u8]) -> Option<Number> {
        if let Some(number) = parse_short(text, Some(self.decimal)) {
            return Some(number);
        }
        if self == Notation::POINT && text.is_ascii() {
            return parse_standard(text);
        }
        let mut standard = SmallVec::<[u8; 32]>::new();
        for character in str::from_utf8(text).ok()?.chars() {
            let byte = match character {
                '\u{2212}' => b'-',
                '\u{a0}' | '\u{2009}' | '\u{202f}' => b' ',
                '\u{2019}' => b'\'',
                _ => u8::try_from(character).ok()?,
            };
            standard.push(match byte {
                _ if byte == self.decimal => b'.',
                _ if Some(byte) == self.thousands => b'_',
                b'.' | b'_' => return None,
                _ => byte,
            });
        }
        if standard.contains(&b'_') {
            let whole = standard.split(|&byte| byte == b'.').next().unwrap_or_default();
            if !is_grouped(unsigned(whole), b'_') || standard[whole.len()..].contains(&b'_') {
                return None;
            }
            standard.retain(|byte| *byte != b'_');
        }
        parse_standard(&standard)
    }
}

#[derive(Clone, Copy)]
pub struct Number {
    pub value: f64,
    /// Whether it is written with digits alone.
    pub is_whole: bool,
}

impl Number {
    /// Whether it is written as a whole number, and fits 32 bits.
    #[inline]
    pub fn is_int(self) -> bool {
        self.is_whole && f64::from(self.value as i32) == self.value
    }
}

fn parse_standard(text: &[u8]) -> Option<Number> {
    let value: f64 = fast_float2::parse(text).ok().or_else(|| parse_fortran(text))?;
    // `1e999` is too large, and not infinite.
    let is_meant = value.is_finite() || value.is_infinite() && !text.iter().any(u8::is_ascii_digit);
    is_meant.then(|| Number { value, is_whole: unsigned(text).iter().all(u8::is_ascii_digit) })
}

/// Reads an exponent with `D`, as in `1.0D+03`. Without a point, as `1D5`, it is an identifier.
fn parse_fortran(text: &[u8]) -> Option<f64> {
    let mark = text.iter().position(|byte| b"dD".contains(byte))?;
    text[..mark]
        .contains(&b'.')
        .then(|| [&text[..mark], b"e", &text[mark + 1..]].concat())
        .and_then(|text| fast_float2::parse(text).ok())
}

/// Reads the commonest numbers quickly: a few digits, with no exponent and no leading zero. Both
/// the digits and the power of ten are exact, so their quotient is rounded correctly.
#[inline]
pub fn parse_short(text: &[u8], decimal: Option<u8>) -> Option<Number> {
    let digits = unsigned(text);
    if digits.len() > EXACT_DIGITS || !digits.first()?.is_ascii_digit() || is_zero_padded(digits) {
        return None;
    }
    let mut mantissa = 0;
    let mut take_digits = |mut text: &[u8]| {
        while let [digit @ b'0'..=b'9', rest @ ..] = text {
            (mantissa, text) = (mantissa * 10 + i64::from(digit - b'0'), rest);
        }
        text.len()
    };
    let (size, is_whole) = match &digits[digits.len() - take_digits(digits)..] {
        [] => (mantissa as f64, true),
        [mark, fraction @ ..] if Some(*mark) == decimal && take_digits(fraction) == 0 => {
            (mantissa as f64 / POWERS_OF_TEN[fraction.len()], false)
        }
        _ => return None,
    };
    Some(Number { value: if text[0] == b'-' { -size } else { size }, is_whole })
}

/// Reads what [`parse_short`] does, of a cell that is the first `length` bytes of `word`, with all
/// its digits at once. It leaves other spellings to that, such as a plus sign.
#[inline]
pub fn parse_word(word: [u8; 8], length: usize, decimal: Option<u8>) -> Option<f64> {
    let sign = usize::from(word[0] == b'-');
    let count = length.wrapping_sub(sign);
    if length > 8 || count.wrapping_sub(1) >= 8 {
        return None;
    }
    let digits = u64::from_le_bytes(word) >> (8 * sign);
    let [first, second, ..] = digits.to_le_bytes();
    let is_zero_padded = (count > 1) & (first == b'0') & second.is_ascii_digit();
    if is_zero_padded | !first.is_ascii_digit() {
        return None;
    }
    let size = decimal_in_word(digits, count, decimal)?;
    Some(if sign == 1 { -size } else { size })
}

#[inline]
pub fn unsigned(text: &[u8]) -> &[u8] {
    match text {
        [b'-' | b'+', rest @ ..] => rest,
        _ => text,
    }
}

#[inline]
pub fn is_zero_padded(text: &[u8]) -> bool {
    matches!(text, [b'0', b'0'..=b'9', ..])
}

/// Whether digits are grouped in threes by a mark.
fn is_grouped(digits: &[u8], mark: u8) -> bool {
    let mut groups = digits.split(|&byte| byte == mark);
    digits.iter().all(|&byte| byte == mark || byte.is_ascii_digit())
        && groups.next().is_some_and(|first| matches!(first, [b'1'..=b'9', ..]) && first.len() <= 3)
        && groups.all(|group| group.len() == 3)
}

/// Whether a number's one mark could as well group thousands as set off decimals, as in `1.234`.
pub fn is_ambiguous(text: &[u8]) -> bool {
    let digits = unsigned(text);
    matches!(digits, [.., mark @ (b'.' | b','), _, _, _] if digits.len() < 8 && is_grouped(digits, *mark))
}

/// Whether a cell of a numeric column stands for no value.
pub fn is_missing(text: &[u8]) -> bool {
    const SPELLINGS: [&[u8]; 9] =
        [b"", b".", b"na", b"n/a", b"#n/a", b"nan", b"-nan", b"null", b"#null!"];
    SPELLINGS.iter().any(|spelling| text.eq_ignore_ascii_case(spelling))
}

/// Whether a person would take the text for a number, such as `1.234,5`, `$12` or `(3)`.
pub fn looks_numeric(text: &[u8]) -> bool {
    if !text.iter().any(u8::is_ascii_digit) {
        return false;
    }
    let text = str::from_utf8(text).unwrap_or_default();
    let core = text.trim_matches(|character| "$€£¥%()-+ \u{a0}".contains(character));
    Notation::ALL.iter().any(|notation| notation.parse(core.as_bytes()).is_some())
}

#[test]
fn a_word_reads_as_its_text_does() {
    let (mut rng, alphabet, mut read) =
        (fastrand::Rng::with_seed(1), b"00123456789..,-e/:\xb9\xff", 0);
    for _ in 0..200_000 {
        let word: [u8; 8] = std::array::from_fn(|_| alphabet[rng.usize(..alphabet.len())]);
        let (length, decimal) =
            (rng.usize(..=8), rng.choice([None, Some(b'.'), Some(b',')]).flatten());
        let expected = parse_short(&word[..length], decimal).map(|number| number.value.to_bits());
        assert_eq!(parse_word(word, length, decimal).map(f64::to_bits), expected, "{word:?}");
        read += usize::from(expected.is_some());
    }
    assert!(read > 10_000);
}
