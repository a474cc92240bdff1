//! Mathematical and trigonometric functions.

use crate::bytecode::function::X;
use crate::bytecode::{Function, Kernel};

/// Most functions treat an overflow as missing.
fn present(x: f64) -> f64 {
    if x.is_finite() { x } else { f64::NAN }
}

fn exp(x: f64) -> f64 {
    let power = x.exp();
    if power == 0.0 { f64::NAN } else { present(power) }
}

#[rustfmt::skip]
pub(super) static FUNCTIONS: &[Function] = &[
    Function::numeric("ABS", &[X], Kernel::One(|x| present(x).abs()), "The absolute value"),
    Function::numeric("SQRT", &[X], Kernel::One(|x| present(x).sqrt()), "The square root; missing below 0"),
    Function::numeric("EXP", &[X], Kernel::One(exp), "e to the power x; missing on overflow and on underflow to 0"),
    Function::numeric("LN", &[X], Kernel::One(|x| present(x.ln())), "The natural logarithm; missing unless x > 0"),
    Function::numeric("SIN", &[X], Kernel::One(f64::sin), "The sine of x radians"),
    Function::numeric("COS", &[X], Kernel::One(f64::cos), "The cosine of x radians"),
];
