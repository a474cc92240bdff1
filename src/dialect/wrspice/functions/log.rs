//! Logarithms, the exponential and roots.

use std::f64::consts::LN_10;

use super::{by_element, elementwise, on_real};
use crate::bytecode::elementary::log10;
use crate::bytecode::elementwise::{Elementwise, Formula, on_lanes};
use crate::bytecode::primitive::Unary;
use crate::bytecode::{Function, Kernel};
use crate::dialect::wrspice::complex::{self, ZERO, above_cut, magnitude};
use crate::dialect::wrspice::operand::COMPLEX_COST;
use crate::error::{Result, fail};

#[rustfmt::skip]
pub(super) static FUNCTIONS: &[Function] = &[
    elementwise!("sqrt", SQRT, "The square root whose imaginary part is not negative"),
    elementwise!("exp", EXP, "e to the power x").exact(),
    elementwise!("ln", LN, "The natural logarithm"),
    elementwise!("log", LN, "The natural logarithm"),
    elementwise!("log10", LOG10, "The logarithm to base 10"),
    elementwise!("db", DECIBELS, "The magnitude in decibels, 20 log10 |x|"),
    elementwise!("cbrt", CBRT, "The cube root").with_kernel(Kernel::One(f64::cbrt)),
];

/// What stands for the logarithms of zero: those of 1e-300.
const LN_ZERO: f64 = -690.7755278982137;
const LOG10_ZERO: f64 = -300.0;

const SQRT: Elementwise = Elementwise::new(
    on_real(Formula::GoingComplex(Unary::SquareRoot, |x| x < 0.0)),
    on_lanes!(|z, y| z.upper_root(); where z.is_extreme() => {
        let root = above_cut(z).sqrt();
        Ok(if root.im < 0.0 { -root } else { root })
    })
    .giving_complex(COMPLEX_COST),
);

const EXP: Elementwise = Elementwise::new(
    on_real(Formula::Unary(Unary::Exponential)),
    on_lanes!(|z, y| z.exp(); where !(z.re.finite_lanes() & z.im.finite_lanes()) => Ok(z.exp()))
        .giving_complex(COMPLEX_COST),
);

const LN: Elementwise = Elementwise::new(
    on_real(Formula::WhereFinite(Unary::Logarithm, |x, found| logarithm(x, found, LN_ZERO))),
    on_lanes!(|z, y| z.ln(); where z.is_extreme() => Ok(if z == ZERO { LN_ZERO.into() } else { complex::ln(z) }))
        .giving_complex(COMPLEX_COST),
);

const LOG10: Elementwise = Elementwise::new(
    on_real(Formula::WhereFinite(Unary::DecimalLogarithm, |x, found| logarithm(x, found, LOG10_ZERO))),
    on_lanes!(
        |z, y| Complex { re: log10(z.magnitude()), im: z.ln().im / LN_10 };
        where z.is_extreme() => Ok(if z == ZERO { LOG10_ZERO.into() } else { complex::ln(z) / LN_10 })
    )
    .giving_complex(COMPLEX_COST),
);

const REAL_DECIBELS: Formula =
    Formula::WhereFinite(Unary::Decibels, |x, found| logarithm(x, found, 20.0 * LN_ZERO));

pub(super) const DECIBELS: Elementwise = Elementwise::new(
    on_real(REAL_DECIBELS),
    on_lanes!(
        |z, y| log10(z.square_of_magnitude()) * 10.0;
        where z.is_extreme() => REAL_DECIBELS.of_elements(magnitude(z).into(), y)
    )
    .giving_real(COMPLEX_COST),
);

const CBRT: Elementwise = Elementwise::new(
    on_real(Formula::ByElement(|x, _| Ok(x.re.cbrt().into()))),
    by_element(|z, _| Ok(above_cut(z).cbrt())),
);

/// The logarithm of a real number for which the one that was `found` is not finite.
fn logarithm(x: f64, found: f64, of_zero: f64) -> Result<f64> {
    match x {
        0.0 => Ok(of_zero),
        ..0.0 => fail!(Domain, "a negative real number has no logarithm"),
        _ => Ok(found),
    }
}
