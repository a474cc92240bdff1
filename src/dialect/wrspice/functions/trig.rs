//! Circular and hyperbolic functions. The branches of their inverses are not those of C99.

use std::f64::consts::FRAC_PI_2;

use num_complex::Complex64;

use super::{X, elementwise, going_complex, scalar};
use crate::bytecode::primitive::Unary;
use crate::bytecode::{Function, Kernel};
use crate::dialect::wrspice::complex::{above_cut, divide, ln, times_j};
use crate::dialect::wrspice::operand::Operand;
use crate::error::{Result, fail};
use crate::limits::Meter;
use crate::value::Value;

#[rustfmt::skip]
pub(super) static FUNCTIONS: &[Function] = &[
    elementwise!(each_angle: "sin", |x| Unary::Sine.apply_or_nan(x), Complex64::sin, "The sine of x radians").with_kernel(Kernel::Unary(Unary::Sine)),
    elementwise!(each_angle: "cos", |x| Unary::Cosine.apply_or_nan(x), Complex64::cos, "The cosine of x radians").with_kernel(Kernel::Unary(Unary::Cosine)),
    elementwise!(each_angle: "tan", |x| Unary::Tangent.apply_or_nan(x), |z| -times_j(complex_tanh(times_j(z))), "The tangent of x radians").with_kernel(Kernel::Unary(Unary::Tangent)),
    scalar("asin", &[X], Kernel::Unary(Unary::ArcSine), asin, "The arc sine; complex outside -1 to 1"),
    scalar("acos", &[X], Kernel::Unary(Unary::ArcCosine), acos, "The arc cosine; complex outside -1 to 1"),
    scalar("atan", &[X], Kernel::Unary(Unary::ArcTangent), atan, "The arc tangent"),
    elementwise!(each_angle: "sinh", |x| Unary::HyperbolicSine.apply_or_nan(x), Complex64::sinh, "The hyperbolic sine").with_kernel(Kernel::Unary(Unary::HyperbolicSine)),
    elementwise!(each_angle: "cosh", |x| Unary::HyperbolicCosine.apply_or_nan(x), Complex64::cosh, "The hyperbolic cosine").with_kernel(Kernel::Unary(Unary::HyperbolicCosine)),
    elementwise!(each_angle: "tanh", |x| Unary::HyperbolicTangent.apply_or_nan(x), complex_tanh, "The hyperbolic tangent").with_kernel(Kernel::Unary(Unary::HyperbolicTangent)),
    elementwise!("asinh", |x| Unary::AreaSine.apply_or_nan(x), |z| -times_j(complex_asin(times_j(z))), "The inverse hyperbolic sine").with_kernel(Kernel::Unary(Unary::AreaSine)),
    scalar("acosh", &[X], Kernel::Unary(Unary::AreaCosine), acosh, "The inverse hyperbolic cosine; complex below 1"),
    scalar("atanh", &[X], Kernel::Unary(Unary::AreaTangent), atanh, "The inverse hyperbolic tangent; complex outside -1 to 1"),
];

fn complex_tanh(z: Complex64) -> Complex64 {
    // Out here the textbook quotient overflows, and its value is 1 or -1.
    if z.re.abs() > 300.0 { z.re.signum().into() } else { z.tanh() }
}

/// ln(z + √(z² - 1)), from which the other inverses follow.
fn complex_acosh(z: Complex64) -> Complex64 {
    ln(z + above_cut(z * z - 1.0).sqrt())
}

fn complex_asin(z: Complex64) -> Complex64 {
    FRAC_PI_2 - times_j(complex_acosh(z))
}

fn beyond_one(x: f64) -> bool {
    x.abs() > 1.0
}

fn asin(arguments: &[Value], meter: &mut Meter) -> Result<Value> {
    going_complex(
        arguments,
        meter,
        beyond_one,
        |x| Unary::ArcSine.apply_or_nan(x),
        |z| Ok(complex_asin(z)),
    )
}

fn acos(arguments: &[Value], meter: &mut Meter) -> Result<Value> {
    going_complex(
        arguments,
        meter,
        beyond_one,
        |x| Unary::ArcCosine.apply_or_nan(x),
        |z| Ok(-times_j(complex_acosh(z))),
    )
}

fn acosh(arguments: &[Value], meter: &mut Meter) -> Result<Value> {
    going_complex(
        arguments,
        meter,
        |x| x < 1.0,
        |x| Unary::AreaCosine.apply_or_nan(x),
        |z| Ok(complex_acosh(z)),
    )
}

/// ln((1 + z) / (1 - z)) / 2, or `pole` as the error at 1 and -1.
fn half_log_ratio(z: Complex64, pole: &str) -> Result<Complex64> {
    if z.im == 0.0 && z.re.abs() == 1.0 {
        fail!(Domain, "{pole}");
    }
    Ok(ln(divide(1.0 + z, 1.0 - z)?) / 2.0)
}

fn atan(arguments: &[Value], meter: &mut Meter) -> Result<Value> {
    let complex = |z| Ok(-times_j(half_log_ratio(times_j(z), "`atan` has no value at j and -j")?));
    Operand::of(&arguments[0])?.map(meter, |x| Ok(Unary::ArcTangent.apply_or_nan(x)), complex)
}

fn atanh(arguments: &[Value], meter: &mut Meter) -> Result<Value> {
    going_complex(
        arguments,
        meter,
        |x| x.abs() >= 1.0,
        |x| Unary::AreaTangent.apply_or_nan(x),
        |z| Ok(-half_log_ratio(-z, "`atanh` has no value at 1 and -1")?),
    )
}
