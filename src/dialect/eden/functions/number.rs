//! Rounding and whole numbers. They follow EDEN's own operators, so ints truncate and wrap, and
//! several are not the textbook function.

use std::f64::consts::{PI, TAU};

use super::stats::data;
use super::{V, as_number, types, wrong_type};
use crate::bytecode::function::{Parameter, Takes, X};
use crate::bytecode::kernel::OnInts;
use crate::bytecode::primitive::{Binary, Trap, Unary, truncated, wrapped};
use crate::bytecode::{Function, Kernel, Type};
use crate::dialect::eden::operators::{add, divide, multiply, subtract};
use crate::error::{Result, fail};
use crate::limits::Meter;
use crate::value::Value;

const M: Parameter = Takes::Number.named("m");
const N: Parameter = Takes::Int.named("n");

#[rustfmt::skip]
pub(super) static FUNCTIONS: &[Function] = &[
    Function::general("abs", &[X], Type::Number, |x, _| abs(&x[0]), "The absolute value, of the same type").with_kernel(Kernel::Unary(Unary::AbsoluteKeepZero)).exact().on_ints(OnInts::WrappedKernel),
    Function::general("sign", &[X], Type::Int, sign, "-1, 0 or 1").with_kernel(SIGN).exact(),
    Function::textual("trunc", &[V], Type::Int, types::INT, "The same as int").with_kernel(types::TRUNCATE).exact(),
    Function::general("round", &[X], Type::Int, round, "The nearest integer; a negative number is truncated").with_kernel(Kernel::Unary(Unary::RoundI32)).exact(),
    Function::general("even", &[X], Type::Int, |x, _| with_parity("even", 0, &x[0]), "int(x) if that is even, otherwise the next integer away from 0"),
    Function::general("odd", &[X], Type::Int, |x, _| with_parity("odd", 1, &x[0]), "int(x) if that is odd, otherwise the next integer away from 0"),
    Function::general("mround", &[X, M], Type::Number, |both, _| mround("mround", both), "The multiple of m nearest to x"),
    Function::general("ceiling", &[X, M], Type::Number, ceiling, "x rounded up to a multiple of m"),
    Function::general("floor", &[X, M], Type::Number, floor, "x rounded down to a multiple of m; two integers round toward 0"),
    Function::general("factorial", &[N], Type::Int, |n, _| Ok(factorial(&n[0])), "n!, which wraps from 13 on"),
    Function::general("combin", &[Takes::Int.named("t"), N], Type::Int, combin, "The ways to choose n of t, from factorials that wrap").costing(100),
    Function::general("gcd", &[N.repeated()], Type::Int, |all, meter| pairwise("gcd", all, meter, gcd), "The greatest common divisor of positive integers, or of a list of them"),
    Function::general("lcm", &[N.repeated()], Type::Int, |all, meter| pairwise("lcm", all, meter, lcm), "The least common multiple of positive integers, or of a list of them"),
    Function::general("nthroot", &[X, Takes::Number.named("n")], Type::Float, nthroot, "x to the power 1.0 / n"),
    Function::general("degrees", &[X], Type::Float, degrees, "x radians in degrees, less whole turns"),
    Function::general("radians", &[X], Type::Float, radians, "x degrees in radians, less whole turns"),
];

fn abs(x: &Value) -> Result<Value> {
    match *x {
        Value::Undefined | Value::Char(_) => Ok(x.clone()),
        Value::Int(number) => Ok(Value::Int(number.wrapping_abs())),
        Value::Float(number) => Ok(Value::Float(Unary::AbsoluteKeepZero.apply(number)?)),
        _ => Err(wrong_type("abs", "a number", x)),
    }
}

const SIGN: Kernel = Kernel::Unary(Unary::Sign);

fn sign_of(x: f64) -> i32 {
    wrapped(SIGN.call(&[x]))
}

fn sign(arguments: &[Value], _: &mut Meter) -> Result<Value> {
    match &arguments[0] {
        Value::Undefined => Ok(Value::Int(0)),
        x => Ok(Value::Int(sign_of(as_number("sign", x)?))),
    }
}

pub(super) fn rounded(x: f64) -> Result<i32, Trap> {
    truncated(Unary::RoundI32.apply(x)?)
}

fn round(arguments: &[Value], _: &mut Meter) -> Result<Value> {
    match &arguments[0] {
        Value::Undefined => Ok(Value::Undefined),
        x => Ok(Value::Int(rounded(as_number("round", x)?)?)),
    }
}

fn with_parity(function: &str, parity: i32, x: &Value) -> Result<Value> {
    let x = as_number(function, x)?;
    let whole = truncated(x)?;
    Ok(Value::Int(if whole & 1 == parity { whole } else { whole.wrapping_add(sign_of(x)) }))
}

fn mround(function: &str, arguments: &[Value]) -> Result<Value> {
    let (x, m) = (&arguments[0], &arguments[1]);
    let sign = sign_of(as_number(function, x)?);
    let steps = quotient(as_number(function, &abs(x)?)?, as_number(function, m)?)?;
    multiply(&Value::Int(sign.wrapping_mul(rounded(steps)?)), m)
}

fn quotient(dividend: f64, divisor: f64) -> Result<f64, Trap> {
    Binary::DivideNonZero.apply(dividend, divisor)
}

fn ceiling(arguments: &[Value], _: &mut Meter) -> Result<Value> {
    let (nearest, m) = (mround("ceiling", arguments)?, &arguments[1]);
    let bound = multiply(&divide(&arguments[0].as_f64().into(), m)?, m)?;
    if nearest.as_f64() >= bound.as_f64() { Ok(nearest) } else { add(&nearest, m) }
}

fn floor(arguments: &[Value], _: &mut Meter) -> Result<Value> {
    let (nearest, m) = (mround("floor", arguments)?, &arguments[1]);
    let bound = multiply(&divide(&arguments[0], m)?, m)?;
    if nearest.as_f64() <= bound.as_f64() { Ok(nearest) } else { subtract(&nearest, m) }
}

fn factorial(n: &Value) -> Value {
    /// From here on a factorial has 32 factors of 2, and wraps to 0.
    const FIRST_ZERO: i32 = 34;
    match *n {
        Value::Int(n @ 0..) => Value::Int((1..=n.min(FIRST_ZERO)).fold(1, i32::wrapping_mul)),
        _ => Value::Undefined,
    }
}

fn combin(arguments: &[Value], _: &mut Meter) -> Result<Value> {
    let (t, n) = (&arguments[0], &arguments[1]);
    if as_number("combin", n)? > as_number("combin", t)? {
        return Ok(Value::Undefined);
    }
    divide(&factorial(t), &multiply(&factorial(n), &factorial(&subtract(t, n)?))?)
}

fn pairwise(
    function: &str,
    arguments: &[Value],
    meter: &mut Meter,
    combine: fn(i32, i32) -> Result<i32>,
) -> Result<Value> {
    const EUCLID_COST: usize = 150;
    let positive = |item: &Value| match *item {
        Value::Int(number @ 1..) => Ok(number),
        Value::Int(number) => fail!(Domain, "`{function}` needs positive integers, not {number}"),
        _ => Err(wrong_type(function, "positive integers", item)),
    };
    let items = data(arguments, meter)?;
    let Some((first, others @ [_, ..])) = items.split_first() else {
        fail!(Arity, "`{function}` needs at least two integers");
    };
    meter.spend(EUCLID_COST.saturating_mul(others.len()))?;
    let step = |so_far, item| combine(so_far, positive(item)?);
    others.iter().try_fold(positive(first)?, step).map(Value::Int)
}

/// The first may be any integer, since a multiple can wrap.
fn gcd(mut a: i32, mut b: i32) -> Result<i32> {
    if a == 0 {
        fail!(Overflow, "the common multiple has wrapped around to 0");
    }
    while b != 0 {
        (a, b) = (b, a.wrapping_rem(b));
    }
    Ok(a)
}

fn lcm(a: i32, b: i32) -> Result<i32> {
    Ok(a.wrapping_mul(b).wrapping_div(gcd(a, b)?))
}

fn nthroot(arguments: &[Value], _: &mut Meter) -> Result<Value> {
    let (x, n) = (as_number("nthroot", &arguments[0])?, as_number("nthroot", &arguments[1])?);
    Ok(Value::Float(Binary::Power.apply(x, quotient(1.0, n)?)?))
}

const DEGREES_IN_RADIAN: f64 = 180.0 / PI;

fn degrees(arguments: &[Value], _: &mut Meter) -> Result<Value> {
    let angle = as_number("degrees", &arguments[0])? * DEGREES_IN_RADIAN;
    Ok(Value::Float(angle - f64::from(truncated(angle / 360.0)?.wrapping_mul(360))))
}

fn radians(arguments: &[Value], _: &mut Meter) -> Result<Value> {
    let angle = as_number("radians", &arguments[0])? / DEGREES_IN_RADIAN;
    Ok(Value::Float(angle - f64::from(truncated(angle / TAU)?) * TAU))
}
