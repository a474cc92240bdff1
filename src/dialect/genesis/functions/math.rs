//! The commands on numbers. Each narrows its arguments and its result to single precision, as
//! GENESIS does, and computes in double in between.

use crate::bytecode::function::{X, Y};
use crate::bytecode::power::pow;
use crate::bytecode::primitive::{Unary, single, truncated};
use crate::bytecode::{Function, Kernel, Type};
use crate::dialect::genesis::words;

macro_rules! of_one {
    ($name:literal, $function:path, $about:literal) => {
        Function::numeric($name, &[X], Kernel::One(|x| single($function(single(x)))), $about)
    };
}

macro_rules! of_two {
    ($name:literal, $function:path, $about:literal) => {
        Function::numeric(
            $name,
            &[X, Y],
            Kernel::Two(|x, y| single($function(single(x), single(y)))),
            $about,
        )
    };
}

macro_rules! rounding {
    ($name:literal, $function:path, $about:literal) => {
        Function::general(
            $name,
            &[X],
            Type::Int,
            |call, meter| {
                Ok(truncated($function(single(words::number($name, &call[0], meter)?)))?.into())
            },
            $about,
        )
        .with_kernel(Kernel::One(|x| truncated($function(single(x))).map_or(f64::NAN, f64::from)))
    };
}

#[rustfmt::skip]
pub(super) static FUNCTIONS: &[Function] = &[
    Function::numeric("sqrt", &[X], Kernel::Primitive(Unary::SquareRootSingle), "The square root"),
    Function::numeric("abs", &[X], Kernel::Primitive(Unary::AbsoluteSingle), "The absolute value, always a float"),
    Function::numeric("exp", &[X], Kernel::Primitive(Unary::ExponentialSingle), "e to the power x"),
    Function::numeric("log", &[X], Kernel::Primitive(Unary::LogarithmSingle), "The natural logarithm"),
    Function::numeric("sin", &[X], Kernel::Primitive(Unary::SineSingle), "The sine of x radians"),
    Function::numeric("cos", &[X], Kernel::Primitive(Unary::CosineSingle), "The cosine of x radians"),
    of_one!("tan", f64::tan, "The tangent of x radians"),
    of_one!("asin", f64::asin, "The arc sine, in radians"),
    of_one!("acos", f64::acos, "The arc cosine, in radians"),
    of_one!("atan", f64::atan, "The arc tangent, in radians"),
    of_two!("pow", pow, "x to the power y"),
    of_two!("min", lesser, "x if it is less than y, otherwise y"),
    of_two!("max", greater, "x if it is greater than y, otherwise y"),
    rounding!("trunc", f64::trunc, "The integer toward zero"),
    rounding!("round", half_up, "The nearest integer; a half goes up"),
];

fn lesser(x: f64, y: f64) -> f64 {
    if x < y { x } else { y }
}

fn greater(x: f64, y: f64) -> f64 {
    if x > y { x } else { y }
}

fn half_up(x: f64) -> f64 {
    (x + 0.5).floor()
}
