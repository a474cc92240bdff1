//! Logarithms, the exponential and roots.

use std::f64::consts::LN_10;

use num_complex::Complex64;

use super::{X, elementwise, going_complex, scalar};
use crate::bytecode::primitive::Unary;
use crate::bytecode::{Function, Kernel};
use crate::dialect::wrspice::complex::{self, ZERO, above_cut, magnitude};
use crate::dialect::wrspice::operand::Operand;
use crate::error::{Result, fail};
use crate::limits::Meter;
use crate::value::Value;

#[rustfmt::skip]
pub(super) static FUNCTIONS: &[Function] = &[
    scalar("sqrt", &[X], Kernel::Unary(Unary::SquareRoot), sqrt, "The square root whose imaginary part is not negative"),
    elementwise!(each_angle: "exp", |x| Unary::Exponential.apply_or_nan(x), Complex64::exp, "e to the power x").with_kernel(Kernel::Unary(Unary::Exponential)).exact(),
    scalar("ln", &[X], Kernel::Unary(Unary::Logarithm), ln, "The natural logarithm"),
    scalar("log", &[X], Kernel::Unary(Unary::Logarithm), ln, "The natural logarithm"),
    scalar("log10", &[X], Kernel::Unary(Unary::DecimalLogarithm), log10, "The logarithm to base 10"),
    scalar("db", &[X], Kernel::Unary(Unary::Decibels), db, "The magnitude in decibels, 20 log10 |x|"),
    elementwise!("cbrt", f64::cbrt, |z| above_cut(z).cbrt(), "The cube root"),
];

/// What stands for the natural logarithm of zero: that of 1e-300.
const LN_ZERO: f64 = -690.7755278982137;

fn sqrt(arguments: &[Value], meter: &mut Meter) -> Result<Value> {
    going_complex(
        arguments,
        meter,
        |x| x < 0.0,
        f64::sqrt,
        |z| {
            let root = above_cut(z).sqrt();
            Ok(if root.im < 0.0 { -root } else { root })
        },
    )
}

fn logarithm(x: f64, function: impl Fn(f64) -> f64, of_zero: f64) -> Result<f64> {
    match x {
        0.0 => Ok(of_zero),
        ..0.0 => fail!(Domain, "a negative real number has no logarithm"),
        _ => Ok(function(x)),
    }
}

fn ln(arguments: &[Value], meter: &mut Meter) -> Result<Value> {
    Operand::of(&arguments[0])?.map(
        meter,
        |x| logarithm(x, |x| Unary::Logarithm.apply_or_nan(x), LN_ZERO),
        |z| Ok(if z == ZERO { LN_ZERO.into() } else { complex::ln(z) }),
    )
}

fn log10(arguments: &[Value], meter: &mut Meter) -> Result<Value> {
    const OF_ZERO: f64 = -300.0;
    Operand::of(&arguments[0])?.map(
        meter,
        |x| logarithm(x, |x| Unary::DecimalLogarithm.apply_or_nan(x), OF_ZERO),
        |z| Ok(if z == ZERO { OF_ZERO.into() } else { complex::ln(z) / LN_10 }),
    )
}

fn decibels(x: f64) -> f64 {
    Unary::Decibels.apply_or_nan(x)
}

pub(super) fn db(arguments: &[Value], meter: &mut Meter) -> Result<Value> {
    let real = |x| logarithm(x, decibels, 20.0 * LN_ZERO);
    Operand::of(&arguments[0])?.map(meter, real, |z| real(magnitude(z)))
}
