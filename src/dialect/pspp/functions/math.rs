//! Mathematical and trigonometric functions.

use super::{present, provided};
use crate::bytecode::function::{Parameter, Takes, X};
use crate::bytecode::primitive::{Unary, fmod};
use crate::bytecode::{Function, Kernel, Type};
use crate::dialect::pspp::operators::{from_number, number};
use crate::error::Result;
use crate::value::Value;

/// Six bits of fuzz: 2 to the power 6 - 53.
const DEFAULT_FUZZ: f64 = 32.0 * f64::EPSILON;

fn exp(x: f64) -> f64 {
    let power = x.exp();
    if power == 0.0 { f64::NAN } else { present(power) }
}

fn modulo(dividend: f64, divisor: f64) -> f64 {
    if dividend == 0.0 && divisor.is_nan() { 0.0 } else { fmod(dividend, divisor) }
}

/// Rounds toward zero after moving away from it by `offset` and the fuzz.
fn round_with(offset: f64, arguments: &[f64]) -> f64 {
    let multiple = arguments.get(1).copied().unwrap_or(1.0);
    let fuzz = arguments.get(2).copied().unwrap_or(0.0);
    let finite = arguments.iter().all(|argument| argument.is_finite());
    provided(finite && multiple != 0.0 && fuzz >= 0.0, || {
        let fuzz = if fuzz == 0.0 { DEFAULT_FUZZ } else { (fuzz - 53.0).exp2() };
        let quotient = arguments[0] / multiple;
        (quotient.abs() + (offset + fuzz)).floor().copysign(quotient) * multiple
    })
}

/// The meaning of a function whose short cut is a primitive.
fn on_present(primitive: Unary, arguments: &[Value]) -> Result<Value> {
    Ok(from_number(present(primitive.apply(number(&arguments[0])?)?)))
}

const ROUNDING: &[Parameter] =
    &[X, Takes::Number.named("mult").optional(), Takes::Number.named("fuzz").optional()];

/// `fmod` takes a step for each binary digit between its operands.
const REMAINDER_COST: u32 = 2000;

#[rustfmt::skip]
pub(super) static FUNCTIONS: &[Function] = &[
    Function::general("ABS", &[X], Type::Float, |x, _| on_present(Unary::Absolute, x), "The absolute value")
        .with_kernel(Kernel::Primitive(Unary::Absolute)),
    Function::general("SQRT", &[X], Type::Float, |x, _| on_present(Unary::SquareRoot, x), "The square root; missing below 0")
        .with_kernel(Kernel::Primitive(Unary::SquareRoot)),
    Function::numeric("EXP", &[X], Kernel::One(exp), "e to the power x; missing on overflow and on underflow to 0"),
    Function::general("LN", &[X], Type::Float, |x, _| on_present(Unary::Logarithm, x), "The natural logarithm; missing unless x > 0")
        .with_kernel(Kernel::Primitive(Unary::Logarithm)),
    Function::numeric("LG10", &[X], Kernel::One(|x| present(x.log10())), "The logarithm to base 10; missing unless x > 0"),
    Function::numeric("LNGAMMA", &[X], Kernel::One(|x| provided(present(x) > 0.0, || libm::lgamma(x))), "The natural logarithm of the gamma function; missing unless x > 0").costing(100),
    Function::numeric("MOD", &[Takes::Number.named("a"), Takes::Number.named("b")], Kernel::Two(modulo), "The remainder of a / b, with the sign of a").costing(REMAINDER_COST),
    Function::numeric("MOD10", &[X], Kernel::One(|x| fmod(x, 10.0)), "The remainder of x / 10, with the sign of x").costing(REMAINDER_COST),
    Function::numeric("RND", ROUNDING, Kernel::Many(|x| round_with(0.5, x)), "x rounded to a multiple of mult, halves away from zero, ignoring its last fuzz bits"),
    Function::numeric("TRUNC", ROUNDING, Kernel::Many(|x| round_with(0.0, x)), "x rounded toward zero to a multiple of mult, ignoring its last fuzz bits"),
    Function::numeric("SIN", &[X], Kernel::Primitive(Unary::Sine), "The sine of x radians"),
    Function::numeric("COS", &[X], Kernel::Primitive(Unary::Cosine), "The cosine of x radians"),
    Function::numeric("TAN", &[X], Kernel::One(f64::tan), "The tangent of x radians"),
    Function::numeric("ARSIN", &[X], Kernel::One(f64::asin), "The arcsine in radians; missing outside -1 to 1"),
    Function::numeric("ASIN", &[X], Kernel::One(f64::asin), "The same as ARSIN"),
    Function::numeric("ARCOS", &[X], Kernel::One(f64::acos), "The arccosine in radians; missing outside -1 to 1"),
    Function::numeric("ACOS", &[X], Kernel::One(f64::acos), "The same as ARCOS"),
    Function::numeric("ARTAN", &[X], Kernel::One(|x| present(x).atan()), "The arctangent in radians"),
    Function::numeric("ATAN", &[X], Kernel::One(|x| present(x).atan()), "The same as ARTAN"),
];
