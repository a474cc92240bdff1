//! The functions of several arguments that HSPICE has. Apart from `max` and `min`, a result has the
//! length of x, to which the other arguments are padded or cut.

use num_complex::Complex64;

use super::reduce::magnitude_at;
use super::{X, Y, parts, scalar};
use crate::bytecode::function::{Parameter, Takes};
use crate::bytecode::primitive::Binary;
use crate::bytecode::{Function, Kernel};
use crate::dialect::wrspice::complex;
use crate::dialect::wrspice::operand::{COMPLEX_COST, Operand};
use crate::dialect::wrspice::operators::holds_for_both;
use crate::error::Result;
use crate::limits::Meter;
use crate::value::Value;

const VARIATION: Parameter = Takes::Vector.named("variation");
const SIGMAS: Parameter = Takes::Vector.named("sigmas");
const FIRST: Kernel = Kernel::Many(|numbers| numbers[0]);

#[rustfmt::skip]
pub(super) static FUNCTIONS: &[Function] = &[
    scalar("max", &[X, Y], Kernel::Binary(Binary::Larger), |both, _| choose(Binary::Greater, both), "x > y ? x : y, so the first elements decide").exact(),
    scalar("min", &[X, Y], Kernel::Binary(Binary::Lesser), |both, _| choose(Binary::Less, both), "x < y ? x : y, so the first elements decide").exact(),
    scalar("pow", &[X, Y], Kernel::Binary(Binary::PowerTruncated), pow, "x to the power y, a real y being truncated"),
    scalar("pwr", &[X, Y], Kernel::Binary(Binary::PowerSigned), pwr, "|x| to the power y, with the sign of x"),
    scalar("sign", &[X, Y], Kernel::Two(with_sign), sign, "|x| with the sign of y"),
    scalar("unif", &[X, VARIATION], FIRST, nominal, "x, as there is no Monte Carlo analysis"),
    scalar("aunif", &[X, VARIATION], FIRST, nominal, "x, as there is no Monte Carlo analysis"),
    scalar("limit", &[X, VARIATION], FIRST, nominal, "x, as there is no Monte Carlo analysis"),
    scalar("agauss", &[X, VARIATION, SIGMAS], FIRST, nominal, "x, as there is no Monte Carlo analysis"),
    scalar("gauss", &[X, VARIATION.optional(), SIGMAS.optional()], Kernel::Many(gauss_of_scalars), gauss, "Of three arguments x, of two the second, of one 0"),
];

fn both(arguments: &[Value]) -> Result<(Operand<'_>, Operand<'_>)> {
    Ok((Operand::of(&arguments[0])?, Operand::of(&arguments[1])?))
}

fn choose(comparison: Binary, arguments: &[Value]) -> Result<Value> {
    let (x, y) = both(arguments)?;
    let takes_x = if x.is_real() && y.is_real() {
        comparison.apply(x.at(0).re, y.at(0).re)? == 1.0
    } else {
        holds_for_both(comparison, x.at(0), y.at(0))
    };
    Ok(arguments[usize::from(!takes_x)].clone())
}

fn whole_power(x: f64, y: f64) -> f64 {
    Binary::PowerTruncated.apply_or_nan(x, y)
}

fn pow(arguments: &[Value], meter: &mut Meter) -> Result<Value> {
    let (x, y) = both(arguments)?;
    if x.is_real() && y.is_real() {
        return x
            .like(COMPLEX_COST, meter, |index| Ok(whole_power(x.at(index).re, y.at(index).re)));
    }
    y.pay_for_huge_angles(1, meter)?;
    let exponent = |index| if y.is_real() { y.at(index).re.trunc().into() } else { y.at(index) };
    x.like(COMPLEX_COST, meter, |index| complex::power(x.at(index), exponent(index)))
}

fn signed_power(magnitude: f64, sign: f64, exponent: f64) -> f64 {
    let size = Binary::Power.apply_or_nan(magnitude, exponent);
    if sign < 0.0 { -size } else { size }
}

fn pwr(arguments: &[Value], meter: &mut Meter) -> Result<Value> {
    let (x, y) = both(arguments)?;
    x.like(COMPLEX_COST, meter, |index| {
        Ok(signed_power(magnitude_at(x, index), x.at(index).re, y.at(index).re))
    })
}

fn with_sign(x: f64, y: f64) -> f64 {
    if y >= 0.0 { x.abs() } else { -x.abs() }
}

fn sign(arguments: &[Value], meter: &mut Meter) -> Result<Value> {
    let (x, y) = both(arguments)?;
    let real_part = |index| with_sign(x.at(index).re, y.at(index).re);
    if x.is_real() {
        return x.like(2, meter, |index| Ok(real_part(index)));
    }
    x.like(2, meter, |index| {
        let sign = if y.is_real() { y.at(index).re } else { y.at(index).im };
        Ok(Complex64::new(real_part(index), with_sign(x.at(index).im, sign)))
    })
}

fn nominal(arguments: &[Value], _: &mut Meter) -> Result<Value> {
    Ok(arguments[0].clone())
}

fn gauss_of_scalars(numbers: &[f64]) -> f64 {
    match *numbers {
        [_, mean] => mean,
        [x, _, _] => x,
        _ => 0.0,
    }
}

/// With fewer than three arguments it gives the mean, which is the second or the imaginary part.
fn gauss(arguments: &[Value], meter: &mut Meter) -> Result<Value> {
    match arguments.len() {
        1 => parts::im(arguments, meter),
        2 => match both(arguments)? {
            (x, mean) if mean.is_real() => x.like(0, meter, |index| Ok(mean.at(index).re)),
            (x, mean) => x.like(0, meter, |index| Ok(mean.at(index))),
        },
        _ => nominal(arguments, meter),
    }
}
