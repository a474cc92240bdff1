//! The functions of C's `math.h`. They take ints and floats, and a domain problem is no error.

use crate::bytecode::function::{X, Y};
use crate::bytecode::primitive::{Binary, Unary};
use crate::bytecode::{Function, Kernel};

#[rustfmt::skip]
pub(super) static FUNCTIONS: &[Function] = &[
    Function::numeric("sqrt", &[X], Kernel::Unary(Unary::SquareRoot), "The square root"),
    Function::numeric("pow", &[X, Y], Kernel::Binary(Binary::Power), "x to the power y"),
    Function::numeric("exp", &[X], Kernel::Unary(Unary::Exponential), "e to the power x"),
    Function::numeric("log", &[X], Kernel::Unary(Unary::Logarithm), "The natural logarithm"),
    Function::numeric("log10", &[X], Kernel::Unary(Unary::DecimalLogarithm), "The logarithm to base 10"),
    Function::numeric("sin", &[X], Kernel::Unary(Unary::Sine), "The sine of x radians"),
    Function::numeric("cos", &[X], Kernel::Unary(Unary::Cosine), "The cosine of x radians"),
    Function::numeric("tan", &[X], Kernel::Unary(Unary::Tangent), "The tangent of x radians"),
    Function::numeric("asin", &[X], Kernel::Unary(Unary::ArcSine), "The arc sine, in radians"),
    Function::numeric("acos", &[X], Kernel::Unary(Unary::ArcCosine), "The arc cosine, in radians"),
    Function::numeric("atan", &[X], Kernel::Unary(Unary::ArcTangent), "The arc tangent, in radians"),
    Function::numeric("atan2", &[Y, X], Kernel::Binary(Binary::Angle), "The angle of the point (x, y), in radians"),
    Function::numeric("sinh", &[X], Kernel::Unary(Unary::HyperbolicSine), "The hyperbolic sine"),
    Function::numeric("cosh", &[X], Kernel::Unary(Unary::HyperbolicCosine), "The hyperbolic cosine"),
    Function::numeric("tanh", &[X], Kernel::Unary(Unary::HyperbolicTangent), "The hyperbolic tangent"),
];
