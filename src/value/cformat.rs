//! Numbers as C's `printf` writes them. A float is rounded from its exact binary value, ties to even.

use std::fmt::{self, Write};
use std::ops::Deref;

use smallvec::SmallVec;

use super::scan;
use crate::error::Result;
use crate::limits::Meter;

/// A double's exact decimal expansion has fewer digits than this; any further ones are zeros.
const EXACT_DIGITS: usize = 1100;

/// `inf`, `-inf` or `nan`, if the number is one of those.
fn non_finite(number: f64) -> Option<&'static str> {
    match number {
        f64::INFINITY => Some("inf"),
        f64::NEG_INFINITY => Some("-inf"),
        _ => number.is_nan().then_some("nan"),
    }
}

/// `%.{decimals}f`.
pub(crate) fn fixed(number: f64, decimals: usize) -> String {
    non_finite(number).map(str::to_owned).unwrap_or_else(|| {
        let exact = decimals.min(EXACT_DIGITS);
        format!("{number:.exact$}") + &"0".repeat(decimals - exact)
    })
}

/// The mantissa, with `decimals` digits after its point, and the exponent of a finite number.
pub(crate) fn mantissa_and_exponent(number: f64, decimals: usize) -> (String, i32) {
    let exact = decimals.min(EXACT_DIGITS);
    let (mantissa, exponent) = scientific(number, exact);
    let mut text = String::from_utf8_lossy(&mantissa).into_owned();
    text.extend(std::iter::repeat_n('0', decimals - exact));
    (text, exponent)
}

fn scientific(number: f64, decimals: usize) -> (SmallVec<[u8; 32]>, i32) {
    let mut text = written(format_args!("{number:.decimals$e}"));
    let mark = scan::run_of(&text, |byte| byte != b'e');
    let exponent = text.get(mark + 1..).and_then(scan::strtol).map_or(0, |(power, _)| power);
    text.truncate(mark);
    (text, exponent as i32)
}

/// `%.{digits}g`.
pub(crate) fn general(number: f64, digits: usize) -> String {
    String::from_utf8_lossy(&Spelling::general(number, digits)).into_owned()
}

/// The text of a string or of a number. A number of ordinary length takes no allocation.
pub(crate) enum Spelling<'a> {
    Borrowed(&'a [u8]),
    Number(SmallVec<[u8; 32]>),
}

impl Spelling<'_> {
    /// `%d`. Keys and labels are made of these, so it goes without the cost of `format_args!`.
    #[inline]
    pub fn whole(number: i64) -> Self {
        let (mut bytes, mut rest) = ([b'-'; _], number.unsigned_abs());
        let sign = usize::from(number < 0);
        let length = sign + 1 + rest.checked_ilog10().unwrap_or(0) as usize;
        for digit in bytes[sign..length].iter_mut().rev() {
            (*digit, rest) = (b'0' + (rest % 10) as u8, rest / 10);
        }
        let text = SmallVec::from_buf_and_len(bytes, length);
        Spelling::Number(text)
    }

    /// `%.{digits}g`.
    pub fn general(number: f64, digits: usize) -> Self {
        if let Some(text) = non_finite(number) {
            return Spelling::Borrowed(text.as_bytes());
        }
        let digits = digits.clamp(1, EXACT_DIGITS);
        // Most numbers that become text are small whole ones, which need no rounding.
        let is_small = number != 0.0 && number.abs() < 10f64.powi(digits.min(15) as i32);
        if is_small && number.fract() == 0.0 {
            return Spelling::whole(number as i64);
        }
        Spelling::of_moderate(number, digits).unwrap_or_else(|| Spelling::of_finite(number, digits))
    }

    /// `%.{digits}g` for most numbers that need no exponent, several times as fast as formatting them.
    /// For 2.5 and 6 digits, it rounds 2.5 × 10^5 to an integer and puts the point back in.
    fn of_moderate(number: f64, digits: usize) -> Option<Self> {
        let least = 10u64.pow((digits <= 15).then_some(digits as u32 - 1)?);
        // These powers of ten are exact. A smaller number than they reach is written with an exponent.
        let powers = std::iter::successors(Some(1.0), |power| Some(power * 10.0)).take(digits + 4);
        let mut products = powers.map(|power| number.abs() * power).enumerate();
        let (mut decimals, scaled) = products.find(|&(_, scaled)| scaled > least as f64)?;
        // Rounding the product can bring it to a half, but never past one. So only a half is in doubt.
        let fraction = scaled - (scaled as u64) as f64;
        let mut whole = (scaled as u64).saturating_add((fraction > 0.5).into());
        if fraction == 0.5 || whole >= 10 * least {
            return None;
        }
        while decimals > 0 && whole.is_multiple_of(10) {
            (whole, decimals) = (whole / 10, decimals - 1);
        }
        let (sign, point) = (usize::from(number < 0.0), usize::from(decimals > 0));
        let length = sign + (whole.ilog10() as usize).max(decimals) + 1 + point;
        let mut bytes = [b'-'; _];
        for (place, byte) in bytes[sign..length].iter_mut().rev().enumerate() {
            (*byte, whole) = match decimals > 0 && place == decimals {
                true => (b'.', whole),
                false => (b'0' + (whole % 10) as u8, whole / 10),
            };
        }
        Some(Spelling::Number(SmallVec::from_buf_and_len(bytes, length)))
    }

    /// `%.{digits}g` for any finite number.
    fn of_finite(number: f64, digits: usize) -> Self {
        let (mut text, exponent) = scientific(number, digits - 1);
        let decimals = decimals_in_general(exponent, digits);
        if let Some(decimals) = decimals {
            text = written(format_args!("{number:.decimals$}"));
        }
        if text.contains(&b'.') {
            while text.last() == Some(&b'0') {
                text.pop();
            }
            text.truncate(text.len() - usize::from(text.last() == Some(&b'.')));
        }
        if decimals.is_none() {
            text.extend(written(format_args!("e{exponent:+03}")));
        }
        Spelling::Number(text)
    }
}

impl Deref for Spelling<'_> {
    type Target = [u8];

    #[inline]
    fn deref(&self) -> &[u8] {
        match self {
            Spelling::Borrowed(text) => text,
            Spelling::Number(text) => text,
        }
    }
}

/// How many decimals `%g` gives a number with this exponent, unless it takes the exponent form.
fn decimals_in_general(exponent: i32, digits: usize) -> Option<usize> {
    let decimals = (digits - 1).checked_add_signed(-exponent as isize);
    decimals.filter(|_| exponent >= -4)
}

fn written(arguments: fmt::Arguments) -> SmallVec<[u8; 32]> {
    struct Sink(SmallVec<[u8; 32]>);
    impl Write for Sink {
        fn write_str(&mut self, text: &str) -> fmt::Result {
            self.0.extend_from_slice(text.as_bytes());
            Ok(())
        }
    }
    let mut sink = Sink(SmallVec::new());
    let _ = sink.write_fmt(arguments);
    sink.0
}

/// The flags, the width and the precision of one conversion. Each method appends a field to `out`.
#[derive(Clone, Copy, Default)]
pub(crate) struct FieldFormat {
    pub left_aligned: bool,
    pub zero_padded: bool,
    /// The flag `#`.
    pub alternate: bool,
    /// What stands before a number that is not negative: nothing, `+` or a space.
    pub plus: &'static str,
    pub width: usize,
    pub precision: Option<usize>,
}

impl FieldFormat {
    /// `%s`.
    pub fn string(self, text: &[u8], out: &mut Vec<u8>, meter: &mut Meter) -> Result<()> {
        let text = &text[..text.len().min(self.precision.unwrap_or(usize::MAX))];
        FieldFormat { zero_padded: false, ..self }.field("", 0, text, out, meter)
    }

    /// `%d`.
    pub fn signed(self, number: i64, out: &mut Vec<u8>, meter: &mut Meter) -> Result<()> {
        let spelling = Spelling::whole(number);
        let digits = &spelling[usize::from(number < 0)..];
        self.integer(if number < 0 { "-" } else { self.plus }, digits, false, out, meter)
    }

    /// `%o`, `%x`, `%X` or `%u`, by its letter.
    pub fn unsigned(
        self,
        letter: u8,
        bits: u64,
        out: &mut Vec<u8>,
        meter: &mut Meter,
    ) -> Result<()> {
        let (mark, digits) = match letter {
            b'o' => ("", written(format_args!("{bits:o}"))),
            b'x' => ("0x", written(format_args!("{bits:x}"))),
            b'X' => ("0X", written(format_args!("{bits:X}"))),
            _ => ("", written(format_args!("{bits}"))),
        };
        let mark = if self.alternate && bits != 0 { mark } else { "" };
        self.integer(mark, &digits, self.alternate && letter == b'o', out, meter)
    }

    fn integer(
        mut self,
        prefix: &str,
        digits: &[u8],
        leading_zero: bool,
        out: &mut Vec<u8>,
        meter: &mut Meter,
    ) -> Result<()> {
        let digits = if digits == b"0" { &[] } else { digits };
        let zeros = self.precision.unwrap_or(1).saturating_sub(digits.len());
        self.zero_padded &= self.precision.is_none();
        self.field(prefix, zeros.max(leading_zero.into()), digits, out, meter)
    }

    /// `%f`, `%e`, `%g`, `%E` or `%G`, by its letter.
    pub fn float(
        mut self,
        letter: u8,
        number: f64,
        out: &mut Vec<u8>,
        meter: &mut Meter,
    ) -> Result<()> {
        const DIGIT_COST: usize = 100;
        let (precision, magnitude) = (self.precision.unwrap_or(6), number.abs());
        let style = letter.to_ascii_lowercase();
        if number.is_finite() && (style != b'g' || self.alternate) {
            // The digits are built apart from the field, and may be copied once on the way.
            meter.reserve(precision.saturating_mul(2))?;
        }
        let whole_digits = if style == b'f' { magnitude.log10().clamp(0.0, 309.0) } else { 0.0 };
        meter.spend(DIGIT_COST * (precision.min(EXACT_DIGITS) + whole_digits as usize))?;

        let in_exponent_form = |decimals| {
            let (mantissa, exponent) = mantissa_and_exponent(magnitude, decimals);
            (mantissa, format!("e{exponent:+03}"))
        };
        let (mut text, exponent) = match style {
            b'e' if number.is_finite() => in_exponent_form(precision),
            b'g' if number.is_finite() && self.alternate => {
                let digits = precision.max(1);
                let (_, exponent) = scientific(magnitude, digits.min(EXACT_DIGITS) - 1);
                match decimals_in_general(exponent, digits) {
                    Some(decimals) => (fixed(magnitude, decimals), String::new()),
                    None => in_exponent_form(digits - 1),
                }
            }
            b'g' => (general(magnitude, precision), String::new()),
            _ => (fixed(magnitude, precision), String::new()),
        };
        if self.alternate && number.is_finite() && !text.contains('.') {
            text.push('.');
        }
        text += &exponent;
        if letter.is_ascii_uppercase() {
            text.make_ascii_uppercase();
        }
        self.zero_padded &= number.is_finite();
        // The sign of a NaN differs between executors, so it never shows.
        let sign = if number.is_sign_negative() && !number.is_nan() { "-" } else { self.plus };
        self.field(sign, 0, text.as_bytes(), out, meter)
    }

    fn field(
        self,
        prefix: &str,
        zeros: usize,
        body: &[u8],
        out: &mut Vec<u8>,
        meter: &mut Meter,
    ) -> Result<()> {
        let length = zeros.saturating_add(prefix.len() + body.len());
        meter.reserve(length.max(self.width))?;
        out.reserve(length.max(self.width));
        let padding = self.width.saturating_sub(length);
        let (before, zeros, after) = match (self.left_aligned, self.zero_padded) {
            (true, _) => (0, zeros, padding),
            (false, true) => (0, zeros + padding, 0),
            (false, false) => (padding, zeros, 0),
        };
        out.resize(out.len() + before, b' ');
        out.extend_from_slice(prefix.as_bytes());
        out.resize(out.len() + zeros, b'0');
        out.extend_from_slice(body);
        out.resize(out.len() + after, b' ');
        Ok(())
    }
}

#[test]
fn general_switches_form_where_c_does() {
    let ten_digits = [
        (1.0 / 3.0, "0.3333333333"),
        (0.0001, "0.0001"),
        (0.00001, "1e-05"),
        (1e9, "1000000000"),
        (9999999999.5, "1e+10"),
        (1099511627776.0, "1.099511628e+12"),
        (-0.0, "-0"),
        (f64::NEG_INFINITY, "-inf"),
    ];
    for (number, text) in ten_digits {
        assert_eq!(general(number, 10), text);
    }
    assert_eq!(general(123456.5, 6), "123456");
    assert_eq!(fixed(0.5, 0), "0");
}

#[test]
fn whole_numbers_are_spelt_as_rust_spells_them() {
    for number in [0, 7, -7, 10, -100, 1_234_567_890, i64::MAX, i64::MIN] {
        assert_eq!(*Spelling::whole(number), *number.to_string().as_bytes());
    }
}

#[test]
fn moderate_numbers_are_spelt_as_any_other() {
    let (mut rng, mut moderate) = (fastrand::Rng::with_seed(1), 0);
    for _ in 0..100_000 {
        // Short decimals and their neighbours lie at or next to the places where rounding changes.
        let short = (rng.u64(1..u64::MAX) % 10u64.pow(rng.u32(1..17))) as f64;
        let short = [short, short + 0.5, 1.0, 9.9999995, 0.99999999995][rng.usize(..5)];
        let number = short * 10f64.powi(rng.i32(-18..4)) * [1.0, -1.0][rng.usize(..2)];
        let number = [number, number.next_up(), number.next_down()][rng.usize(..3)];
        let digits = [6, 10, rng.usize(1..18)][rng.usize(..3)];
        if let Some(text) = Spelling::of_moderate(number, digits) {
            assert_eq!(
                *text,
                *Spelling::of_finite(number, digits),
                "{number:e} to {digits} digits"
            );
            moderate += 1;
        }
    }
    assert!(moderate > 20_000, "{moderate}");
}
