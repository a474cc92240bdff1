//! Complex arithmetic by WRspice's rules. The sign of a zero never picks a branch.
//!
//! The methods on lanes serve ordinary numbers. Where the square of a magnitude would overflow or
//! underflow, or is 0, the slower functions on one number take over.

use std::ops::Mul;

use num_complex::Complex64;

use crate::bytecode::elementary;
use crate::bytecode::elementwise::Complex;
use crate::bytecode::lanes::{Isa, Lanes, Mask};
use crate::bytecode::primitive::Trap;
use crate::error::{Result, fail};

pub(super) const ZERO: Complex64 = Complex64::ZERO;

impl<I: Isa> Mul for Complex<I> {
    type Output = Self;

    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        let (x, y) = (self, other);
        Complex { re: x.re * y.re - x.im * y.im, im: x.re * y.im + x.im * y.re }
    }
}

impl<I: Isa> Complex<I> {
    #[inline(always)]
    pub(super) fn is_zero(self) -> Mask<I> {
        self.re.equal(0.0) & self.im.equal(0.0)
    }

    #[inline(always)]
    pub(super) fn square_of_magnitude(self) -> Lanes<I> {
        self.re * self.re + self.im * self.im
    }

    #[inline(always)]
    pub(super) fn magnitude(self) -> Lanes<I> {
        self.square_of_magnitude().sqrt()
    }

    /// The lanes that are 0 or NaN, or too small or too large to be squared.
    #[inline(always)]
    pub(super) fn is_extreme(self) -> Mask<I> {
        let square = self.square_of_magnitude();
        !(square.greater_equal(f64::MIN_POSITIVE) & square.less(f64::INFINITY))
    }

    /// For a divisor that is not [extreme](Complex::is_extreme).
    #[inline(always)]
    pub(super) fn over(self, divisor: Self) -> Self {
        let (x, y, square) = (self, divisor, divisor.square_of_magnitude());
        Complex {
            re: (x.re * y.re + x.im * y.im) / square,
            im: (x.im * y.re - x.re * y.im) / square,
        }
    }

    /// For a number that is not [extreme](Complex::is_extreme).
    #[inline(always)]
    pub(super) fn ln(self) -> Self {
        Complex {
            re: elementary::ln(self.magnitude()),
            im: elementary::atan2(self.im + 0.0, self.re),
        }
    }

    /// For finite parts.
    #[inline(always)]
    pub(super) fn exp(self) -> Self {
        let size = elementary::exp(self.re);
        Complex { re: size * elementary::cos(self.im), im: size * elementary::sin(self.im) }
    }

    /// The root whose imaginary part is not negative, of a number that is not [extreme](Complex::is_extreme).
    #[inline(always)]
    pub(super) fn upper_root(self) -> Self {
        // The smaller part comes from the larger, as its own formula would cancel.
        let larger = ((self.magnitude() + self.re.abs()) * 0.5).sqrt();
        let smaller = self.im.abs() / (larger + larger);
        let is_left = self.re.less(0.0);
        let re = is_left.select(smaller, larger).with_sign_of(self.im + 0.0);
        Complex { re, im: is_left.select(larger, smaller) }
    }
}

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
