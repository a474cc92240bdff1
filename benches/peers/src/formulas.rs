//! Formulas like those that the dialects' users write. Each is checked against its Rust version.

use std::f64::consts::PI;

use crate::suite::{Formula, Inputs, Suite, Variables};

/// Each spelling comes after the names, separated by spaces, of the engines that take it.
pub fn formula(
    name: &str,
    inputs: Inputs,
    native: fn(&Variables) -> f64,
    spellings: &[(&str, &str)],
) -> Formula {
    let spellings = spellings
        .iter()
        .flat_map(|&(engines, text)| engines.split(' ').map(move |engine| (engine, text)));
    let spellings = spellings
        .chain([("name", name)])
        .map(|(engine, text)| (engine.to_owned(), text.to_owned()));
    Formula {
        spellings: spellings.collect(),
        inputs,
        value: native(&inputs.first),
        native: Some(native),
    }
}

pub fn suites() -> [Suite; 4] {
    [
        ("science", science()),
        ("conditions", conditions()),
        ("integers", integers()),
        ("predictable", crate::predictable::formulas()),
    ]
    .map(|(name, formulas)| Suite { name: name.to_owned(), formulas })
}

#[rustfmt::skip]
fn science() -> Vec<Formula> {
    let floats = Inputs::FLOATS;
    let mut w_missing = floats;
    w_missing.first[6] = f64::NAN;
    vec![
        formula("Hodgkin-Huxley alpha_m", floats, |&[a, ..]| 0.1 * (25.0 - a) / (((25.0 - a) / 10.0).exp() - 1.0), &[
            ("infix pspp eden wrspice spec rhai", "0.1 * (25.0 - a) / (exp((25.0 - a) / 10.0) - 1.0)"),
            ("fasteval", "0.1 * (25 - a) / (e() ^ ((25 - a) / 10) - 1)"),
            ("genesis", "0.1 * (25.0 - a) / ({exp {(25.0 - a) / 10.0}} - 1.0)"),
        ]),
        formula("Hodgkin-Huxley beta_h", floats, |&[a, ..]| 1.0 / (((30.0 - a) / 10.0).exp() + 1.0), &[
            ("infix pspp eden wrspice spec rhai", "1.0 / (exp((30.0 - a) / 10.0) + 1.0)"),
            ("fasteval", "1 / (e() ^ ((30 - a) / 10) + 1)"),
            ("genesis", "1.0 / ({exp {(30.0 - a) / 10.0}} + 1.0)"),
        ]),
        formula("membrane current", floats, |&[a, b, c, x, y, ..]| 120.0 * b * b * b * c * (a - 115.0) + 36.0 * x * y * (a + 12.0) + 0.3 * (a - 10.6), &[
            ("infix genesis pspp eden wrspice spec rhai", "120.0 * b * b * b * c * (a - 115.0) + 36.0 * x * y * (a + 12.0) + 0.3 * (a - 10.6)"),
        ]),
        formula("body mass index", floats, |&[a, b, ..]| 30.0 * b / (a * a), &[
            ("infix wrspice", "30 * b / a ^ 2"),
            ("genesis pspp rhai", "30.0 * b / a ** 2"),
            ("eden spec", "30 * b / pow(a, 2)"),
        ]),
        formula("survey score, one item reversed", floats, |&[a, b, c, x, ..]| (a + (6.0 - b) + c + x) / 4.0, &[
            ("infix genesis pspp eden wrspice spec rhai", "(a + (6.0 - b) + c + x) / 4.0"),
        ]),
        formula("survey mean, one item missing", w_missing, |&[a, b, c, .., w]| if w.is_nan() { (a + b + c) / 3.0 } else { (a + b + c + w) / 4.0 }, &[
            ("pspp", "MEAN.2(a, b, c, w)"),
            ("exprtk", "w != w ? (a + b + c) / 3 : (a + b + c + w) / 4"),
            ("wrspice spec", "w != w ? (a + b + c) / 3 : (a + b + c + w) / 4"),
            ("rhai", "if w.is_nan() { (a + b + c) / 3.0 } else { (a + b + c + w) / 4.0 }"),
        ]),
        formula("gain in dB", floats, |&[a, b, ..]| 20.0 * (b / a).log10(), &[
            ("infix eden spec", "20 * log10(b / a)"),
            ("fasteval rhai", "20.0 * log(b / a)"),
            ("genesis", "20 * {log {b / a}} / {log 10}"),
            ("pspp", "20 * LG10(b / a)"),
            ("wrspice", "db(b / a)"),
        ]),
        formula("low-pass response", floats, |&[a, b, c, ..]| 1.0 / (1.0 + (2.0 * PI * a * b * c).powi(2)).sqrt(), &[
            ("infix wrspice", "1 / sqrt(1 + (2 * pi * a * b * c) ^ 2)"),
            ("fasteval", "1 / (1 + (2 * pi() * a * b * c) ^ 2) ^ 0.5"),
            ("genesis", "1 / {sqrt {1 + (2 * 3.141592653589793 * a * b * c) ** 2}}"),
            ("pspp rhai", "1.0 / sqrt(1.0 + (2.0 * 3.141592653589793 * a * b * c) ** 2)"),
            ("eden spec", "1 / sqrt(1 + pow(2 * PI * a * b * c, 2))"),
        ]),
        formula("Bragg's law", floats, |&[a, b, ..]| 2.0 * b * (a * PI / 180.0).sin(), &[
            ("infix wrspice", "2 * b * sin(a * pi / 180)"),
            ("genesis", "2 * b * {sin {a * 3.141592653589793 / 180}}"),
            ("pspp rhai", "2.0 * b * sin(a * 3.141592653589793 / 180.0)"),
            ("eden spec", "2 * b * sin(a * PI / 180)"),
        ]),
    ]
}

#[rustfmt::skip]
fn conditions() -> Vec<Formula> {
    let floats = Inputs::FLOATS;
    vec![
        formula("in range", floats, |&[a, ..]| (1.3..=1.8).contains(&a).into(), &[
            ("infix genesis eden wrspice spec rhai", "a >= 1.3 && a <= 1.8"),
            ("exprtk pspp", "a >= 1.3 and a <= 1.8"),
        ]),
        formula("alarm rule", floats, |&[a, b, c, x, ..]| (a > 1.7 || b < 2.5 && c > x).into(), &[
            ("infix genesis eden wrspice spec rhai", "a > 1.7 || (b < 2.5 && c > x)"),
            ("exprtk pspp", "a > 1.7 or (b < 2.5 and c > x)"),
        ]),
        formula("interlock", floats, |&[a, b, c, x, y, z, w]| ((a + b) / 2.0 > 1.9 && c * x < 9.0 && (y >= z || w != 0.0)).into(), &[
            ("infix genesis eden wrspice spec rhai", "(a + b) / 2.0 > 1.9 && c * x < 9.0 && (y >= z || w != 0.0)"),
            ("exprtk pspp", "(a + b) / 2 > 1.9 and c * x < 9 and (y >= z or w <> 0)"),
        ]),
        formula("clamp", floats, |&[a, ..]| a.clamp(1.3, 1.8), &[
            ("exprtk eden wrspice spec", "a < 1.3 ? 1.3 : (a > 1.8 ? 1.8 : a)"),
            ("pspp", "MIN(MAX(a, 1.3), 1.8)"),
            ("genesis", "{min {max {a} 1.3} 1.8}"),
            ("fasteval", "min(max(a, 1.3), 1.8)"),
            ("rhai", "if a < 1.3 { 1.3 } else if a > 1.8 { 1.8 } else { a }"),
        ]),
        formula("tiered rate", floats, |&[a, b, c, ..]| if a > 1.5 && b > 3.0 { a * b * 0.9 } else { a * b + c }, &[
            ("eden wrspice spec", "a > 1.5 && b > 3.0 ? a * b * 0.9 : a * b + c"),
            ("exprtk", "(a > 1.5 and b > 3) ? a * b * 0.9 : a * b + c"),
            ("rhai", "if a > 1.5 && b > 3.0 { a * b * 0.9 } else { a * b + c }"),
        ]),
        formula("count of answers above 3", floats, |&[a, b, c, x, ..]| [a, b, c, x].iter().filter(|&&answer| answer > 3.0).count() as f64, &[
            ("infix genesis pspp eden wrspice spec", "(a > 3) + (b > 3) + (c > 3) + (x > 3)"),
        ]),
    ]
}

#[rustfmt::skip]
fn integers() -> Vec<Formula> {
    let ints = Inputs::INTS;
    vec![
        formula("row-major index", ints, |&[a, b, c, x, ..]| f64::from((a as i32 * x as i32 + b as i32) * 8 + c as i32), &[
            ("infix genesis pspp eden wrspice spec rhai", "(a * x + b) * 8 + c"),
        ]),
        formula("checksum", ints, |&[a, b, c, ..]| f64::from((a as i32 * 31 + b as i32 * 7 + c as i32) % 97), &[
            ("infix genesis eden wrspice spec rhai", "(a * 31 + b * 7 + c) % 97"),
            ("pspp", "MOD(a * 31 + b * 7 + c, 97)"),
        ]),
        formula("leap year", ints, |&[_, b, ..]| (b as i32 % 4 == 0 && b as i32 % 100 != 0 || b as i32 % 400 == 0).into(), &[
            ("infix genesis eden wrspice spec rhai", "(b % 4 == 0 && b % 100 != 0) || b % 400 == 0"),
            ("exprtk", "(b % 4 == 0 and b % 100 != 0) or b % 400 == 0"),
            ("pspp", "MOD(b, 4) = 0 AND MOD(b, 100) <> 0 OR MOD(b, 400) = 0"),
        ]),
        formula("rounded-up pages", ints, |&[a, b, ..]| f64::from((b as i32 + a as i32 - 1) / a as i32), &[
            ("genesis eden rhai", "(b + a - 1) / a"),
            ("exprtk pspp", "trunc((b + a - 1) / a)"),
            ("fasteval spec", "int((b + a - 1) / a)"),
            ("wrspice", "floor((b + a - 1) / a)"),
        ]),
        formula("bit field", ints, |&[_, b, ..]| f64::from(b as i32 >> 4 & 15), &[
            ("spec rhai", "(b >> 4) & 15"),
            ("genesis", "b / 16 & 15"),
            ("eden", "b / 16 bitand 15"),
            ("infix wrspice", "floor(b / 16) % 16"),
            ("pspp", "MOD(TRUNC(b / 16), 16)"),
        ]),
        formula("packed status word", ints, |&[a, b, ..]| f64::from((a as i32 & 15) << 8 | b as i32 & 255), &[
            ("spec rhai", "((a & 15) << 8) | (b & 255)"),
            ("genesis", "(a & 15) * 256 | (b & 255)"),
            ("eden", "(a bitand 15) * 256 bitor (b bitand 255)"),
            ("infix wrspice", "(a % 16) * 256 + b % 256"),
            ("pspp", "MOD(a, 16) * 256 + MOD(b, 256)"),
        ]),
    ]
}
