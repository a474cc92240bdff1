//! Logarithms.
//!
//! The argument is split as x = 2^k · z, with z between about 1 and 2. A table gives a number c
//! close to 1/z, so that r = z · c - 1 is small and has no rounding error. Then ln x = k ln
//! 2 + ln(1/c) + ln(1 + r), where a polynomial gives the last term.

use super::constants::{
    LN, LN_2, LN_AFTER_SQUARE, LOG10_E, LOGARITHM_TAILS, LOGARITHMS, RECIPROCALS,
};
use super::dispatch::needs_fma;
use super::precise::{Pair, polynomial, two_to};
use crate::bytecode::lanes::{Isa, Lanes, TWO_TO_52, rarely};

/// The natural logarithm.
#[inline(always)]
pub(crate) fn ln<I: Isa>(x: Lanes<I>) -> Lanes<I> {
    needs_fma!(ln(x), f64::ln);
    if has_special(x) {
        rarely();
        return unless_special(x, Logarithm::of_any_size(x).pair().rounded());
    }
    Logarithm::of(x).pair().rounded()
}

#[inline(always)]
pub(crate) fn log10<I: Isa>(x: Lanes<I>) -> Lanes<I> {
    #[inline(always)]
    fn decimal<I: Isa>(logarithm: Logarithm<I>) -> Lanes<I> {
        let Pair { head, tail } = logarithm.pair();
        head.mul_add(LOG10_E[0], tail.mul_add(LOG10_E[0], head * LOG10_E[1]))
    }
    needs_fma!(log10(x), f64::log10);
    if has_special(x) {
        rarely();
        return unless_special(x, decimal(Logarithm::of_any_size(x)));
    }
    decimal(Logarithm::of(x))
}

/// Whether any of the numbers is negative, 0, subnormal or infinite. When `x` is a single number,
/// NaN counts too, because one integer comparison can then test for all these cases.
#[inline(always)]
pub(super) fn has_special<I: Isa>(x: Lanes<I>) -> bool {
    if I::WIDTH == 1 {
        return !(f64::MIN_POSITIVE.to_bits()..=f64::MAX.to_bits()).contains(&x.lane(0).to_bits());
    }
    (x.less(f64::MIN_POSITIVE) | x.greater(f64::MAX)).any()
}

/// Returns `logarithm`, corrected in the lanes where `x` is negative, 0, infinite or NaN.
#[inline(always)]
pub(super) fn unless_special<I: Isa>(x: Lanes<I>, logarithm: Lanes<I>) -> Lanes<I> {
    let logarithm = x.equal(f64::INFINITY).select(x, logarithm);
    x.equal(0.0).select(f64::NEG_INFINITY, logarithm).nan_where(!x.greater_equal(0.0))
}

/// A number x, split up for taking its logarithm: x = 2^k · (1 + r) / c, where k is an integer, c
/// comes from a table and r is small. So ln x = k ln 2 + ln(1/c) + ln(1 + r).
#[derive(Clone, Copy)]
pub(super) struct Logarithm<I: Isa> {
    /// The integer k for which x = 2^k · z, with z between about 1 and 2.
    doublings: Lanes<I>,
    /// The index of the entry of `RECIPROCALS` that is closest to 1/z, where z is x's significand.
    index: Lanes<I>,
    /// The small remainder r = z · c - 1, where z is x's significand and c is the table's
    /// approximation of 1/z.
    rest: Lanes<I>,
}

impl<I: Isa> Logarithm<I> {
    /// Splits `x` into the parts of its logarithm. `x` must not be negative, 0, subnormal or
    /// infinite; see [`has_special`].
    #[inline(always)]
    pub fn of(x: Lanes<I>) -> Self {
        // The table index is the top five bits of the fraction, rounded rather than truncated. So
        // numbers just below 1 use the same entry as those just above it, whose logarithm is 0.
        // Their result then comes from the polynomial alone, and loses no digits by cancellation.
        let rounded = x.add_bits(f64::from_bits(1 << 46));
        let index = rounded.shift_right(47);
        let doublings = (rounded.shift_right(52) | TWO_TO_52) - (TWO_TO_52 + 1023.0);
        let fraction = x.subtract_bits(rounded & f64::INFINITY).add_bits(1.0);
        // The integer operations above turn a NaN into an ordinary number. Computing -1 as
        // `x * 0 - 1` brings the NaN back into the result.
        let minus_one = if I::WIDTH == 1 { x.splat(-1.0) } else { x.mul_add(0.0, -1.0) };
        let rest = fraction.mul_add(index.look_up(&RECIPROCALS), minus_one);
        Logarithm { doublings, index, rest }
    }

    /// Like `of`, but also accepts subnormal numbers, which it first scales up by 2^54.
    #[inline(always)]
    pub fn of_any_size(x: Lanes<I>) -> Self {
        let is_subnormal = x.less(f64::MIN_POSITIVE);
        Logarithm::of(x * is_subnormal.select(two_to(54), 1.0))
            .doubled(x.splat(-54.0).zero_unless(is_subnormal))
    }

    /// Turns the logarithm of x into that of x · 2^`times`. `times` must be a whole number.
    #[inline(always)]
    pub fn doubled(self, times: Lanes<I>) -> Self {
        Logarithm { doublings: self.doublings + times, ..self }
    }

    /// Computes the large terms of the logarithm, k ln 2 + ln(1/c) + r. The constants ln 2 and
    /// ln(1/c) are rounded to 42 binary places, so that `head` has no rounding error. `tail` adds
    /// what that rounding of the constants left out.
    #[inline(always)]
    fn leading_terms(self) -> Pair<I> {
        let head = self.doublings.mul_add(LN_2[0], self.index.look_up(&LOGARITHMS));
        let tail = self.doublings.mul_add(LN_2[1], self.index.look_up(&LOGARITHM_TAILS));
        Pair::sum(head, self.rest).plus_small(tail)
    }

    /// The logarithm to about 59 bits.
    #[inline(always)]
    pub fn pair(self) -> Pair<I> {
        let (Pair { head, tail }, rest) = (self.leading_terms(), self.rest);
        Pair { head, tail: (rest * rest).mul_add(polynomial(rest, LN), tail) }
    }

    /// The logarithm to about 66 bits. `pow` needs the extra bits, because it magnifies the
    /// logarithm's error up to 700 times.
    #[inline(always)]
    pub fn long_pair(self) -> Pair<I> {
        let (leading, rest) = (self.leading_terms(), self.rest);
        let Pair { head, tail } = Pair::product_plus(rest * -0.5, rest, leading.head);
        let cube = rest * rest * rest;
        Pair::sum(head, cube.mul_add(polynomial(rest, LN_AFTER_SQUARE), tail + leading.tail))
    }
}
