//! Mathematical and trigonometric functions.

use super::{present, provided};
use crate::bytecode::function::{Parameter, Takes, X};
use crate::bytecode::kernel::{Arguments, lanewise};
use crate::bytecode::lanes::{Isa, Lanes};
use crate::bytecode::primitive::{Binary, DEFAULT_FUZZ, Unary, fmod, round_from};
use crate::bytecode::{Function, Kernel, Type};
use crate::dialect::pspp::operators::{from_number, number};
use crate::error::Result;
use crate::value::Value;

#[inline(always)]
fn round_to_multiple<I: Isa>(arguments: impl Arguments<I>, offset: Lanes<I>) -> Lanes<I> {
    let x = arguments.at(0).finite_or_nan();
    if arguments.count() == 1 {
        return round_from(x, offset + DEFAULT_FUZZ);
    }
    let fuzz = match arguments.count() {
        2 => x.splat(DEFAULT_FUZZ),
        _ => arguments.at(2).map(|bits| match bits {
            0.0 => DEFAULT_FUZZ,
            _ => provided(present(bits) > 0.0, || (bits - 53.0).exp2()),
        }),
    };
    let multiple = arguments.at(1).finite_or_nan();
    (round_from(x / multiple, offset + fuzz) * multiple).nan_where(multiple.equal(0.0))
}

/// Its parameter is how far a number moves away from zero first.
const ROUND: Kernel = lanewise!(|arguments, offset| round_to_multiple(arguments, offset));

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
        .with_kernel(Kernel::Unary(Unary::Absolute)).infinity_is_missing(),
    Function::general("SQRT", &[X], Type::Float, |x, _| on_present(Unary::SquareRoot, x), "The square root; missing below 0")
        .with_kernel(Kernel::Unary(Unary::SquareRoot)).infinity_is_missing(),
    Function::numeric("EXP", &[X], Kernel::Unary(Unary::ExponentialMissing), "e to the power x; missing on overflow and on underflow to 0").infinity_is_missing(),
    Function::general("LN", &[X], Type::Float, |x, _| on_present(Unary::Logarithm, x), "The natural logarithm; missing unless x > 0")
        .with_kernel(Kernel::Unary(Unary::Logarithm)).infinity_is_missing(),
    Function::general("LG10", &[X], Type::Float, |x, _| on_present(Unary::DecimalLogarithm, x), "The logarithm to base 10; missing unless x > 0")
        .with_kernel(Kernel::Unary(Unary::DecimalLogarithm)).infinity_is_missing(),
    Function::numeric("LNGAMMA", &[X], Kernel::One(|x| provided(present(x) > 0.0, || libm::lgamma(x))), "The natural logarithm of the gamma function; missing unless x > 0").costing(100),
    Function::numeric("MOD", &[Takes::Number.named("a"), Takes::Number.named("b")], Kernel::Binary(Binary::RemainderMissing), "The remainder of a / b, with the sign of a").costing(REMAINDER_COST),
    Function::numeric("MOD10", &[X], lanewise!(|x| fmod(x, x.splat(10.0))), "The remainder of x / 10, with the sign of x").costing(REMAINDER_COST).infinity_is_missing(),
    Function::numeric("RND", ROUNDING, ROUND.with_parameter(0.5), "x rounded to a multiple of mult, halves away from zero, ignoring its last fuzz bits").with_primitive(Kernel::Unary(Unary::RoundFuzzy)).infinity_is_missing(),
    Function::numeric("TRUNC", ROUNDING, ROUND, "x rounded toward zero to a multiple of mult, ignoring its last fuzz bits").with_primitive(Kernel::Unary(Unary::TruncateFuzzy)).infinity_is_missing(),
    Function::numeric("SIN", &[X], Kernel::Unary(Unary::Sine), "The sine of x radians").infinity_is_missing(),
    Function::numeric("COS", &[X], Kernel::Unary(Unary::Cosine), "The cosine of x radians").infinity_is_missing(),
    Function::numeric("TAN", &[X], Kernel::Unary(Unary::Tangent), "The tangent of x radians").infinity_is_missing(),
    Function::numeric("ARSIN", &[X], Kernel::Unary(Unary::ArcSine), "The arcsine in radians; missing outside -1 to 1").infinity_is_missing(),
    Function::numeric("ASIN", &[X], Kernel::Unary(Unary::ArcSine), "The same as ARSIN").infinity_is_missing(),
    Function::numeric("ARCOS", &[X], Kernel::Unary(Unary::ArcCosine), "The arccosine in radians; missing outside -1 to 1").infinity_is_missing(),
    Function::numeric("ACOS", &[X], Kernel::Unary(Unary::ArcCosine), "The same as ARCOS").infinity_is_missing(),
    Function::numeric("ARTAN", &[X], Kernel::Unary(Unary::ArcTangentMissing), "The arctangent in radians").infinity_is_missing(),
    Function::numeric("ATAN", &[X], Kernel::Unary(Unary::ArcTangentMissing), "The same as ARTAN").infinity_is_missing(),
];
