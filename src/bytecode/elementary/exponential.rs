//! The exponential function, computed as e^x = 2^(k/32) · e^r, where k is an integer and
//! |r| ≤ ln(2) / 64. The first factor comes from a table, and the second from a polynomial.

use std::f64::consts::LOG2_E;

use super::constants::{EXP, LN_2_STEP, LN_10, POWER_TAILS, POWERS_OF_TWO};
use super::dispatch::needs_fma;
use super::precise::{Pair, ROUNDER, polynomial, two_to};
use crate::bytecode::lanes::{Isa, Lanes, rarely};

/// While |x| is at most this, e^x is far from overflowing and from becoming subnormal.
pub(super) const ORDINARY_EXPONENT: f64 = 700.0;

/// Once |x| exceeds this, e^x rounds to infinity or to 0.
const HOPELESS_EXPONENT: f64 = 750.0;

#[inline(always)]
pub(crate) fn exp<I: Isa>(x: Lanes<I>) -> Lanes<I> {
    needs_fma!(exp(x), f64::exp);
    Exponential::of(x).times(1.0)
}

/// 10 to the power `x`.
#[inline(always)]
pub(crate) fn exp10<I: Isa>(x: Lanes<I>) -> Lanes<I> {
    needs_fma!(exp10(x), (|x| 10f64.powf(x)));
    Exponential::of_pair(Pair { head: x.splat(LN_10[0]), tail: x.splat(LN_10[1]) }.times(x))
        .times(1.0)
}

/// The value of e^`exponent` before its final rounding, held as `scale * (1 + excess)`.
#[derive(Clone, Copy)]
pub(super) struct Exponential<I: Isa> {
    exponent: Lanes<I>,
    /// The power 2^(k/32), for the integer k that brings it closest to the result. If it is too
    /// large or too small for a double, its exponent bits have wrapped around; `times` corrects
    /// that.
    scale: Lanes<I>,
    excess: Lanes<I>,
}

impl<I: Isa> Exponential<I> {
    #[inline(always)]
    pub fn of(exponent: Lanes<I>) -> Self {
        let (index, steps) = Self::steps_in(exponent);
        let rest = steps.mul_add(-LN_2_STEP[1], steps.mul_add(-LN_2_STEP[0], exponent));
        Self::from_parts(exponent, index, rest)
    }

    #[inline(always)]
    pub fn of_pair(Pair { head, tail }: Pair<I>) -> Self {
        let (index, steps) = Self::steps_in(head);
        let rest = steps.mul_add(-LN_2_STEP[0], head) + steps.mul_add(-LN_2_STEP[1], tail);
        Self::from_parts(head, index, rest)
    }

    /// Finds k, the whole number of steps of ln 2 / 32 that is nearest to the exponent. Returns k
    /// twice: in the lowest bits of a double, for use as a table index, and as an ordinary double.
    #[inline(always)]
    fn steps_in(exponent: Lanes<I>) -> (Lanes<I>, Lanes<I>) {
        let index = exponent.mul_add(32.0 * LOG2_E, ROUNDER);
        (index, index - ROUNDER)
    }

    #[inline(always)]
    fn from_parts(exponent: Lanes<I>, index: Lanes<I>, rest: Lanes<I>) -> Self {
        let scale = index.look_up(&POWERS_OF_TWO).add_bits(index.shift_left(47));
        let higher_terms =
            (rest * rest).mul_add(polynomial(rest, EXP), index.look_up(&POWER_TAILS));
        Exponential { exponent, scale, excess: rest + higher_terms }
    }

    /// Returns e^x as the sum of two doubles, accurate to about 59 bits. |x| must not exceed
    /// [`ORDINARY_EXPONENT`].
    #[inline(always)]
    pub fn pair(self) -> Pair<I> {
        Pair::product_plus(self.scale, self.excess, self.scale)
    }

    /// Returns e^x + `addend` as the sum of two doubles, accurate to about 59 bits. `addend` must
    /// be 1 or -1, e^x must be at least 1.25, and x must not exceed [`ORDINARY_EXPONENT`].
    #[inline(always)]
    pub fn plus(self, addend: f64) -> Pair<I> {
        let Pair { head, tail } = Pair::sum(self.scale, self.scale.splat(addend));
        Pair::product_plus(self.scale, self.excess, head).plus_small(tail)
    }

    /// Returns e^x times `factor` as one double. `factor` must be 1 or 1/2. If e^x alone would
    /// overflow but the product would not, the result is still right.
    #[inline(always)]
    pub fn times(self, factor: f64) -> Lanes<I> {
        let Exponential { exponent, scale, excess } = self;
        let is_extreme = exponent.abs().greater(ORDINARY_EXPONENT);
        if !is_extreme.any() {
            return scale.mul_add(excess, scale) * factor;
        }
        rarely();
        // `scale` may be too large or too small for a double. So it is divided by 2^512 or 2^-512
        // here, and the result is multiplied by the same number afterwards.
        let is_negative = exponent.less(0.0);
        let taken = is_extreme.select(is_negative.select(two_to(-512), two_to(512)), 1.0);
        let scale = scale.subtract_bits(taken).add_bits(1.0);
        let power = scale.mul_add(excess, scale) * (taken * factor);
        let limit = is_negative.select(0.0, f64::INFINITY);
        exponent.abs().greater(HOPELESS_EXPONENT).select(limit, power)
    }
}
