//! The commands on numbers. Each narrows its arguments and its result to single precision, as
//! GENESIS does, and computes in double in between.

use crate::bytecode::function::{Body, X, Y};
use crate::bytecode::primitive::{Binary, Unary, wrapped};
use crate::bytecode::{Function, Kernel, Type};
use crate::dialect::genesis::words;

/// A row for a command that rounds to an int.
macro_rules! rounding {
    ($name:literal, $primitive:ident, $about:literal) => {{
        const BODY: Body = |call, meter| {
            Ok(wrapped(Unary::$primitive.apply(words::number($name, &call[0], meter)?)?).into())
        };
        Function::general($name, &[X], Type::Int, BODY, $about)
            .with_kernel(Kernel::Unary(Unary::$primitive))
            .exact()
    }};
}

#[rustfmt::skip]
pub(super) static FUNCTIONS: &[Function] = &[
    Function::numeric("sqrt", &[X], Kernel::Unary(Unary::SquareRootSingle), "The square root"),
    Function::numeric("abs", &[X], Kernel::Unary(Unary::AbsoluteSingle), "The absolute value, always a float"),
    Function::numeric("exp", &[X], Kernel::Unary(Unary::ExponentialSingle), "e to the power x"),
    Function::numeric("log", &[X], Kernel::Unary(Unary::LogarithmSingle), "The natural logarithm"),
    Function::numeric("sin", &[X], Kernel::Unary(Unary::SineSingle), "The sine of x radians"),
    Function::numeric("cos", &[X], Kernel::Unary(Unary::CosineSingle), "The cosine of x radians"),
    Function::numeric("tan", &[X], Kernel::Unary(Unary::TangentSingle), "The tangent of x radians"),
    Function::numeric("asin", &[X], Kernel::Unary(Unary::ArcSineSingle), "The arc sine, in radians"),
    Function::numeric("acos", &[X], Kernel::Unary(Unary::ArcCosineSingle), "The arc cosine, in radians"),
    Function::numeric("atan", &[X], Kernel::Unary(Unary::ArcTangentSingle), "The arc tangent, in radians"),
    Function::numeric("pow", &[X, Y], Kernel::Binary(Binary::PowerSingle), "x to the power y"),
    Function::numeric("min", &[X, Y], Kernel::Binary(Binary::LesserSingle), "x if it is less than y, otherwise y"),
    Function::numeric("max", &[X, Y], Kernel::Binary(Binary::LargerSingle), "x if it is greater than y, otherwise y"),
    rounding!("trunc", TruncateSingle, "The integer toward zero"),
    rounding!("round", RoundSingle, "The nearest integer; a half goes up"),
];
