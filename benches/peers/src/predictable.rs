//! Everyday formulas on the stepping inputs, whose branches the CPU learns by heart.
//!
//! That suits a peer which branches. No input is missing, so ExprTk is spared all tests for that.

use crate::formulas::formula;
use crate::suite::{Formula, Inputs};

fn truth(holds: bool) -> f64 {
    holds.into()
}

#[rustfmt::skip]
pub fn formulas() -> Vec<Formula> {
    let floats = Inputs::FLOATS;
    vec![
        formula("range of three items", floats, |&[a, b, c, ..]| a.max(b).max(c) - a.min(b).min(c), &[
            ("exprtk pspp eden", "max(a, b, c) - min(a, b, c)"),
        ]),
        formula("best of five", floats, |&[a, b, c, x, y, ..]| a.max(b).max(c).max(x).max(y), &[
            ("exprtk pspp eden", "max(a, b, c, x, y)"),
        ]),
        formula("mean of four items", floats, |&[a, b, c, x, ..]| (a + b + c + x) / 4.0, &[
            ("exprtk", "avg(a, b, c, x)"), ("pspp", "MEAN(a, b, c, x)"),
        ]),
        formula("mean of seven items", floats, |all| all.iter().sum::<f64>() / 7.0, &[
            ("exprtk", "avg(a, b, c, x, y, z, w)"), ("pspp", "MEAN.5(a, b, c, x, y, z, w)"),
        ]),
        formula("scaled sum, one item reversed", floats, |&[a, b, c, ..]| (a + (6.0 - b) + c) * 2.5, &[
            ("exprtk pspp", "sum(a, 6 - b, c) * 2.5"),
        ]),
        formula("band of ten", floats, |&[a, ..]| (a * 37.0 / 10.0).trunc() * 10.0, &[
            ("exprtk pspp", "trunc(a * 37 / 10) * 10"), ("eden spec", "int(a * 37 / 10) * 10"),
            ("wrspice", "floor(a * 37 / 10) * 10"), ("genesis", "{trunc {a * 37 / 10}} * 10"),
        ]),
        formula("rounded to a tenth", floats, |&[a, b, ..]| (b / a * 10.0).round() / 10.0, &[
            ("exprtk eden", "round(b / a * 10) / 10.0"), ("pspp", "RND(b / a * 10) / 10"),
            ("spec", "int(b / a * 10 + 0.5) / 10"), ("genesis", "{round {b / a * 10}} / 10.0"),
        ]),
        formula("three grades", floats, |&[a, ..]| if a < 1.3 { 1.0 } else if a < 1.7 { 2.0 } else { 3.0 }, &[
            ("exprtk eden wrspice spec", "a < 1.3 ? 1.0 : (a < 1.7 ? 2.0 : 3.0)"),
            ("pspp genesis", "1 + (a >= 1.3) + (a >= 1.7)"),
        ]),
        formula("piecewise line", floats, |&[a, b, c, ..]| if a < 1.2 { 0.0 } else if a < 1.5 { b * (a - 1.2) } else if a < 1.8 { b * 0.3 } else { c - a }, &[
            ("exprtk eden wrspice spec", "a < 1.2 ? 0.0 : (a < 1.5 ? b * (a - 1.2) : (a < 1.8 ? b * 0.3 : c - a))"),
        ]),
        formula("clamp", floats, |&[a, b, ..]| (a * b).clamp(3.0, 6.0), &[
            ("exprtk pspp eden wrspice", "min(max(a * b, 3.0), 6.0)"), ("genesis", "{min {max {a * b} 3} 6}"),
            ("spec", "a * b < 3 ? 3 : a * b > 6 ? 6 : a * b"),
        ]),
        formula("two conditions", floats, |&[a, b, ..]| truth(a > 1.4 && b < 3.5), &[
            ("exprtk pspp", "a > 1.4 and b < 3.5"), ("genesis eden wrspice spec", "a > 1.4 && b < 3.5"),
        ]),
        formula("any of three conditions", floats, |&[a, b, c, x, ..]| truth(a > 1.8 || b < 2.5 || c == x), &[
            ("exprtk pspp", "a > 1.8 or b < 2.5 or c = x"), ("genesis eden wrspice spec", "a > 1.8 || b < 2.5 || c == x"),
        ]),
        formula("within bounds", floats, |&[_, b, ..]| truth((2.5..=3.5).contains(&b)), &[
            ("exprtk", "inrange(2.5, b, 3.5)"), ("pspp", "RANGE(b, 2.5, 3.5)"),
            ("genesis eden wrspice spec", "b >= 2.5 && b <= 3.5"),
        ]),
        formula("one of three codes", floats, |&[_, b, ..]| truth(b == 2.2 || b == 2.7 || b == 3.2), &[
            ("exprtk", "b == 2.2 or b == 2.7 or b == 3.2"), ("pspp", "ANY(b, 2.2, 2.7, 3.2)"),
        ]),
        formula("count of high answers", floats, |&[a, b, c, ..]| truth(a > 1.5) + truth(b > 3.0) + truth(c > 3.0), &[
            ("exprtk genesis pspp eden wrspice spec", "(a > 1.5) + (b > 3) + (c > 3)"),
        ]),
        formula("charge above a threshold", floats, |&[a, b, c, ..]| if a > 1.5 { b * c } else { 0.0 }, &[
            ("exprtk eden wrspice spec", "a > 1.5 ? b * c : 0.0"), ("genesis pspp", "(a > 1.5) * b * c"),
        ]),
        formula("relative difference", floats, |&[a, b, ..]| (a - b).abs() / b * 100.0, &[
            ("exprtk pspp eden wrspice", "abs(a - b) / b * 100"), ("spec", "fabs(a - b) / b * 100"),
            ("genesis", "{abs {a - b}} / b * 100"),
        ]),
        formula("standard score", floats, |&[a, _, c, x, ..]| (a - c) / x * 10.0 + 50.0, &[
            ("exprtk genesis pspp eden wrspice spec", "(a - c) / x * 10 + 50"),
        ]),
        formula("remainder", floats, |&[a, b, ..]| (a * b * 100.0) % 60.0, &[
            ("exprtk", "(a * b * 100) % 60"), ("pspp", "MOD(a * b * 100, 60)"),
        ]),
        formula("logistic score", floats, |&[a, b, ..]| 1.0 / (1.0 + (-(0.8 * a - 0.3 * b)).exp()), &[
            ("exprtk pspp eden wrspice spec", "1 / (1 + exp(-(0.8 * a - 0.3 * b)))"),
            ("genesis", "1 / (1 + {exp {-(0.8 * a - 0.3 * b)}})"),
        ]),
        formula("Nernst potential", floats, |&[a, b, ..]| 26.7 * (b / a).ln(), &[
            ("exprtk eden spec", "26.7 * log(b / a)"), ("pspp wrspice", "26.7 * ln(b / a)"),
            ("genesis", "26.7 * {log {b / a}}"),
        ]),
        formula("body surface", floats, |&[a, b, ..]| 0.2 * a.powf(0.725) * b.powf(0.425), &[
            ("exprtk wrspice", "0.2 * a ^ 0.725 * b ^ 0.425"), ("genesis pspp", "0.2 * a ** 0.725 * b ** 0.425"),
            ("eden spec", "0.2 * pow(a, 0.725) * pow(b, 0.425)"),
        ]),
        formula("distance", floats, |&[a, b, c, x, ..]| ((a - c).powi(2) + (b - x).powi(2)).sqrt(), &[
            ("exprtk wrspice", "sqrt((a - c) ^ 2 + (b - x) ^ 2)"), ("pspp", "SQRT((a - c) ** 2 + (b - x) ** 2)"),
            ("eden spec", "sqrt(pow(a - c, 2) + pow(b - x, 2))"), ("genesis", "{sqrt {(a - c) ** 2 + (b - x) ** 2}}"),
        ]),
        formula("guarded ratio", floats, |&[a, b, c, ..]| if b > c { a / (b - c) } else { 0.0 }, &[
            ("exprtk eden wrspice spec", "b > c ? a / (b - c) : 0.0"),
        ]),
    ]
}
