//! Floats as C's `printf` writes them. Each rounds the exact binary value, ties to even.

use std::fmt::{self, Write};
use std::ops::Deref;

use smallvec::SmallVec;

use super::scan;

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
    /// `%d`.
    pub fn whole(number: i64) -> Self {
        Spelling::Number(written(format_args!("{number}")))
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
