//! Rounding and signs.

use num_complex::Complex64;

use super::elementwise;
use crate::bytecode::Function;
use crate::bytecode::primitive::truth;

#[rustfmt::skip]
pub(super) static FUNCTIONS: &[Function] = &[
    elementwise!("floor", f64::floor, each_part(f64::floor), "Each part rounded down"),
    elementwise!("ceil", f64::ceil, each_part(f64::ceil), "Each part rounded up"),
    elementwise!("int", f64::round_ties_even, each_part(f64::round_ties_even), "The nearest integer to each part, ties to even"),
    elementwise!("sgn", sgn, each_part(sgn), "The sign of each part: -1, 0 or 1"),
    elementwise!("pos", |x| truth(x > 0.0), |z| truth(z.re > 0.0), "1 where the real part is above 0, otherwise 0"),
];

fn each_part(function: fn(f64) -> f64) -> impl Fn(Complex64) -> Complex64 {
    move |z| Complex64::new(function(z.re), function(z.im))
}

fn sgn(x: f64) -> f64 {
    truth(x > 0.0) - truth(x < 0.0)
}
