//! Complex arithmetic by WRspice's rules. The sign of a zero never picks a branch.

use num_complex::Complex64;

use crate::bytecode::primitive::Trap;
use crate::error::{Result, fail};

pub(super) const ZERO: Complex64 = Complex64::ZERO;

pub(super) fn magnitude(z: Complex64) -> f64 {
    z.norm_sqr().sqrt()
}

/// Unlike a product with the imaginary unit, this makes no NaN of an infinity.
pub(super) fn times_j(z: Complex64) -> Complex64 {
    Complex64::new(0.0 - z.im, z.re)
}

/// Puts a point on the real axis on the upper side of a branch cut.
pub(super) fn above_cut(z: Complex64) -> Complex64 {
    Complex64::new(z.re, z.im + 0.0)
}

pub(super) fn ln(z: Complex64) -> Complex64 {
    above_cut(z).ln()
}

pub(super) fn divide(x: Complex64, y: Complex64) -> Result<Complex64> {
    if y == ZERO {
        return Err(Trap::ZeroDivisor.into());
    }
    if y.norm_sqr().is_normal() {
        return Ok(x / y);
    }
    // The square of the divisor is out of range, though the quotient may not be.
    let size = y.re.abs().max(y.im.abs());
    Ok((x / size) / (y / size))
}

pub(super) fn remainder(x: Complex64, y: Complex64) -> Result<Complex64> {
    if y == ZERO {
        return Err(Trap::ZeroDivisor.into());
    }
    Ok(x - y * (magnitude(x) / magnitude(y)).floor())
}

pub(super) fn power(x: Complex64, y: Complex64) -> Result<Complex64> {
    if x == ZERO {
        fail!(Domain, "zero cannot be raised to a power when either operand is complex");
    }
    Ok((y * ln(x)).exp())
}
