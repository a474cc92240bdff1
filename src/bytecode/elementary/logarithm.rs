//! Logarithms: ln x = k ln 2 + ln(1/c) + ln(1 + r), where x = 2^k · z, the table has a c near 1/z,
//! and r = z · c - 1 is small and exact.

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

/// Whether any lane is negative, 0, subnormal or infinite. With a single lane NaN counts too,
/// because one comparison of integers then covers all the cases.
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

/// A number x, split into the parts of ln x = k ln 2 + ln(1/c) + ln(1 + r).
#[derive(Clone, Copy)]
pub(super) struct Logarithm<I: Isa> {
    /// The exponent k in x = 2^k · z.
    doublings: Lanes<I>,
    /// The table index of c, which is an approximation of 1/z.
    index: Lanes<I>,
    /// The small remainder r = z · c - 1.
    rest: Lanes<I>,
}

impl<I: Isa> Logarithm<I> {
    /// Splits `x` into the parts of its logarithm. No lane may be [special](has_special).
    #[inline(always)]
    pub fn of(x: Lanes<I>) -> Self {
        // Rounding to five bits of the fraction gives c = 1 to the numbers on both sides of 1. Their
        // logarithm is then r and its powers alone, and nothing cancels.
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

    /// Returns the parts for the number multiplied by 2^`times`. `times` must be whole.
    #[inline(always)]
    pub fn doubled(self, times: Lanes<I>) -> Self {
        Logarithm { doublings: self.doublings + times, ..self }
    }

    /// Computes k ln 2 + ln(1/c) + r. The heads of the first two terms end after 42 binary places,
    /// so their sum is exact.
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
