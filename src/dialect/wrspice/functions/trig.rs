//! Circular and hyperbolic functions. The branches of their inverses are not those of C99.

use std::f64::consts::FRAC_PI_2;

use num_complex::Complex64;

use super::{by_element, elementwise, on_real};
use crate::bytecode::Function;
use crate::bytecode::elementary::{cos, cosh, sin, sinh};
use crate::bytecode::elementwise::{Elementwise, Formula, OfElements};
use crate::bytecode::lanes::scalar;
use crate::bytecode::primitive::Unary;
use crate::dialect::wrspice::complex::{above_cut, divide, ln, times_j};
use crate::error::{Result, fail};

#[rustfmt::skip]
pub(super) static FUNCTIONS: &[Function] = &[
    elementwise!("sin", plain(Unary::Sine, |z, _| Ok(swapped(complex_sinh(swapped(z))))), "The sine of x radians"),
    elementwise!("cos", plain(Unary::Cosine, |z, _| Ok(complex_cosh(swapped(z)).conj())), "The cosine of x radians"),
    elementwise!("tan", plain(Unary::Tangent, |z, _| Ok(-times_j(complex_tanh(times_j(z))))), "The tangent of x radians"),
    elementwise!("asin", going_complex(Unary::ArcSine, |x| x.abs() > 1.0, |z, _| Ok(complex_asin(z))), "The arc sine; complex outside -1 to 1"),
    elementwise!("acos", going_complex(Unary::ArcCosine, |x| x.abs() > 1.0, |z, _| Ok(-times_j(complex_acosh(z)))), "The arc cosine; complex outside -1 to 1"),
    elementwise!("atan", plain(Unary::ArcTangent, |z, _| complex_atan(z)), "The arc tangent"),
    elementwise!("sinh", plain(Unary::HyperbolicSine, |z, _| Ok(complex_sinh(z))), "The hyperbolic sine"),
    elementwise!("cosh", plain(Unary::HyperbolicCosine, |z, _| Ok(complex_cosh(z))), "The hyperbolic cosine"),
    elementwise!("tanh", plain(Unary::HyperbolicTangent, |z, _| Ok(complex_tanh(z))), "The hyperbolic tangent"),
    elementwise!("asinh", plain(Unary::AreaSine, |z, _| Ok(-times_j(complex_asin(times_j(z))))), "The inverse hyperbolic sine"),
    elementwise!("acosh", going_complex(Unary::AreaCosine, |x| x < 1.0, |z, _| Ok(complex_acosh(z))), "The inverse hyperbolic cosine; complex below 1"),
    elementwise!("atanh", going_complex(Unary::AreaTangent, |x| x.abs() >= 1.0, |z, _| complex_atanh(z)), "The inverse hyperbolic tangent; complex outside -1 to 1"),
];

/// A function that is real for all real numbers.
const fn plain(real: Unary, complex: OfElements) -> Elementwise {
    Elementwise::new(on_real(Formula::Unary(real)), by_element(complex))
}

const fn going_complex(
    real: Unary,
    is_outside: fn(f64) -> bool,
    complex: OfElements,
) -> Elementwise {
    Elementwise::new(on_real(Formula::GoingComplex(real, is_outside)), by_element(complex))
}

/// Exchanging the parts turns a hyperbolic function into a circular one.
fn swapped(z: Complex64) -> Complex64 {
    Complex64::new(z.im, z.re)
}

fn complex_sinh(z: Complex64) -> Complex64 {
    let (re, im) = (scalar(z.re), scalar(z.im));
    Complex64::new((sinh(re) * cos(im)).get(), (cosh(re) * sin(im)).get())
}

fn complex_cosh(z: Complex64) -> Complex64 {
    let (re, im) = (scalar(z.re), scalar(z.im));
    Complex64::new((cosh(re) * cos(im)).get(), (sinh(re) * sin(im)).get())
}

fn complex_tanh(z: Complex64) -> Complex64 {
    // Out here the textbook quotient overflows, and its value is 1 or -1.
    if z.re.abs() > 300.0 {
        return z.re.signum().into();
    }
    let (re, im) = (scalar(2.0 * z.re), scalar(2.0 * z.im));
    Complex64::new(sinh(re).get(), sin(im).get()) / (cosh(re) + cos(im)).get()
}

/// ln(z + √(z² - 1)), from which the other inverses follow.
fn complex_acosh(z: Complex64) -> Complex64 {
    ln(z + above_cut(z * z - 1.0).sqrt())
}

fn complex_asin(z: Complex64) -> Complex64 {
    FRAC_PI_2 - times_j(complex_acosh(z))
}

/// ln((1 + z) / (1 - z)) / 2, or `pole` as the error at 1 and -1.
fn half_log_ratio(z: Complex64, pole: &str) -> Result<Complex64> {
    if z.im == 0.0 && z.re.abs() == 1.0 {
        fail!(Domain, "{pole}");
    }
    Ok(ln(divide(1.0 + z, 1.0 - z)?) / 2.0)
}

fn complex_atan(z: Complex64) -> Result<Complex64> {
    Ok(-times_j(half_log_ratio(times_j(z), "`atan` has no value at j and -j")?))
}

fn complex_atanh(z: Complex64) -> Result<Complex64> {
    Ok(-half_log_ratio(-z, "`atanh` has no value at 1 and -1")?)
}
