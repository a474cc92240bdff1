//! The functions on numbers. Most are named after C's, and as there a domain problem is no error.

use std::f64::consts::PI;

use crate::bytecode::function::{X, Y};
use crate::bytecode::kernel::lanewise;
use crate::bytecode::primitive::{Binary, Unary};
use crate::bytecode::{Function, Kernel, Type};
use crate::dialect::spec::convert::number;
use crate::error::{Result, fail};
use crate::limits::Meter;
use crate::value::Value;

/// How many decimal digits fit 52 bits, at four bits each.
const BCD_DIGITS: u32 = 13;

#[rustfmt::skip]
pub(super) static FUNCTIONS: &[Function] = &[
    Function::numeric("sqrt", &[X], Kernel::Unary(Unary::SquareRoot), "The square root"),
    Function::numeric("fabs", &[X], Kernel::Unary(Unary::Absolute), "The absolute value"),
    Function::numeric("pow", &[X, Y], Kernel::Binary(Binary::Power), "x to the power y"),
    Function::numeric("int", &[X], Kernel::Unary(Unary::TruncateI64), "x without its fraction, within 64 bits"),
    Function::numeric("sin", &[X], Kernel::Unary(Unary::Sine), "The sine of x radians"),
    Function::numeric("cos", &[X], Kernel::Unary(Unary::Cosine), "The cosine of x radians"),
    Function::numeric("tan", &[X], Kernel::Unary(Unary::Tangent), "The tangent of x radians"),
    Function::numeric("exp", &[X], Kernel::Unary(Unary::Exponential), "e to the power x"),
    Function::numeric("exp10", &[X], Kernel::Unary(Unary::PowerOfTen), "10 to the power x"),
    Function::numeric("log", &[X], Kernel::Unary(Unary::Logarithm), "The natural logarithm"),
    Function::numeric("log10", &[X], Kernel::Unary(Unary::DecimalLogarithm), "The logarithm to base 10"),
    Function::numeric("deg", &[X], lanewise!(|x| x * 180.0 / PI), "x radians in degrees"),
    Function::numeric("rad", &[X], lanewise!(|x| x * PI / 180.0), "x degrees in radians"),
    Function::numeric("asin", &[X], Kernel::Unary(Unary::ArcSine), "The arc sine, in radians"),
    Function::numeric("acos", &[X], Kernel::Unary(Unary::ArcCosine), "The arc cosine, in radians"),
    Function::numeric("atan", &[X], Kernel::Unary(Unary::ArcTangent), "The arc tangent, in radians"),
    Function::general("atan2", &[Y, X], Type::Float, atan2, "The angle of the point (x, y), in radians; an error at the origin")
        .with_kernel(Kernel::Binary(Binary::AngleOffOrigin)),
    Function::general("bcd", &[X], Type::Float, bcd, "The decimal digits of x, at four bits each")
        .with_kernel(Kernel::One(|x| redigit::<10, 16>(x).unwrap_or(f64::NAN))),
    Function::general("dcb", &[X], Type::Float, dcb, "The number whose decimal digits x holds, at four bits each")
        .with_kernel(Kernel::One(|x| redigit::<16, 10>(x).unwrap_or(f64::NAN))),
];

fn atan2(arguments: &[Value], meter: &mut Meter) -> Result<Value> {
    let (y, x) = (number(&arguments[0], meter)?, number(&arguments[1], meter)?);
    if y == 0.0 && x == 0.0 {
        fail!(Domain, "`atan2` has no value when both arguments are 0");
    }
    Ok(Binary::Angle.apply(y, x)?.into())
}

/// Reads the digits of a number in one base as digits of another, if they are decimal and few enough.
fn redigit<const FROM: u64, const TO: u64>(number: f64) -> Option<f64> {
    let mut rest = (number > -1.0).then_some(number as u64)?;
    let mut result = 0;
    for place in 0..BCD_DIGITS {
        result += Some(rest % FROM).filter(|&digit| digit < 10)? * TO.pow(place);
        rest /= FROM;
    }
    (rest == 0).then_some(result as f64)
}

fn bcd(arguments: &[Value], meter: &mut Meter) -> Result<Value> {
    match redigit::<10, 16>(number(&arguments[0], meter)?) {
        Some(coded) => Ok(coded.into()),
        None => fail!(Domain, "`bcd` needs a number from 0 up, of at most {BCD_DIGITS} digits"),
    }
}

fn dcb(arguments: &[Value], meter: &mut Meter) -> Result<Value> {
    match redigit::<16, 10>(number(&arguments[0], meter)?) {
        Some(decoded) => Ok(decoded.into()),
        None => fail!(Domain, "`dcb` needs at most {BCD_DIGITS} decimal digits, at four bits each"),
    }
}
