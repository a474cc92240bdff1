//! Floats as C's `printf` writes them. Each rounds the exact binary value, ties to even.

/// A double's exact decimal expansion has fewer digits than this; any further ones are zeros.
const EXACT_DIGITS: usize = 1100;

/// `inf`, `-inf` or `nan`, if the number is one of those.
fn non_finite(number: f64) -> Option<String> {
    (!number.is_finite()).then(|| number.to_string().to_lowercase())
}

/// `%.{decimals}f`.
pub(crate) fn fixed(number: f64, decimals: usize) -> String {
    non_finite(number).unwrap_or_else(|| {
        let exact = decimals.min(EXACT_DIGITS);
        format!("{number:.exact$}") + &"0".repeat(decimals - exact)
    })
}

/// The mantissa, with `decimals` digits after its point, and the exponent of a finite number.
pub(crate) fn mantissa_and_exponent(number: f64, decimals: usize) -> (String, i32) {
    let exact = decimals.min(EXACT_DIGITS);
    let mut text = format!("{number:.exact$e}");
    let mark = text.rfind('e').unwrap_or(text.len());
    let exponent = text.get(mark + 1..).and_then(|digits| digits.parse().ok()).unwrap_or(0);
    text.truncate(mark);
    text.extend(std::iter::repeat_n('0', decimals - exact));
    (text, exponent)
}

/// `%.{digits}g`.
pub(crate) fn general(number: f64, digits: usize) -> String {
    if let Some(text) = non_finite(number) {
        return text;
    }
    let digits = digits.clamp(1, EXACT_DIGITS);
    // Most numbers that become text are small whole ones, which need no rounding.
    if number.fract() == 0.0 && number != 0.0 && number.abs() < 10f64.powi(digits.min(15) as i32) {
        return (number as i64).to_string();
    }
    let (mantissa, exponent) = mantissa_and_exponent(number, digits - 1);
    if exponent < -4 || exponent >= digits as i32 {
        format!("{}e{exponent:+03}", without_trailing_zeros(&mantissa))
    } else {
        without_trailing_zeros(&fixed(number, (digits as i32 - 1 - exponent) as usize)).to_owned()
    }
}

fn without_trailing_zeros(text: &str) -> &str {
    if text.contains('.') { text.trim_end_matches('0').trim_end_matches('.') } else { text }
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
