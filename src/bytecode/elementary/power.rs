//! Powers with any exponent, computed as x^y = e^(y ln x) with an extra precise logarithm.

use super::dispatch::needs_fma;
use super::exponential::Exponential;
use super::logarithm::{Logarithm, has_special, unless_special};
use super::precise::Pair;
use crate::bytecode::lanes::{Isa, Lanes, rarely};

/// Raises `base` to `exponent` as C's `pow` does, always by way of the logarithm.
/// [`pow`](super::pow) calls this for the exponents for which it has no quicker method.
#[inline(always)]
pub(super) fn any_power<I: Isa>(base: Lanes<I>, exponent: Lanes<I>) -> Lanes<I> {
    needs_fma!(any_power(base, exponent), f64::powf);
    let power = if has_special(base) {
        rarely();
        of_special_base(base, exponent)
    } else {
        Exponential::of_pair(Logarithm::of(base).long_pair().times(exponent)).times(1.0)
    };
    // A base of 1 or an exponent of 0 gives 1, even if the other operand is NaN or infinite.
    let is_one = base.equal(1.0) | exponent.equal(0.0);
    if is_one.any() {
        rarely();
        return is_one.select(1.0, power);
    }
    power
}

/// Computes the power of a base that may be negative, 0, subnormal or infinite.
#[inline(always)]
fn of_special_base<I: Isa>(base: Lanes<I>, exponent: Lanes<I>) -> Lanes<I> {
    let size = base.abs();
    let Pair { head, tail } = Logarithm::of_any_size(size).long_pair();
    let logarithm = Pair { head: unless_special(size, head), tail };
    let power = Exponential::of_pair(logarithm.times(exponent)).times(1.0);
    let power = (size.equal(1.0) & exponent.number_lanes()).select(1.0, power);

    let (whole, half) = (exponent.floor(), exponent * 0.5);
    let is_odd = whole.equal(exponent) & half.floor().not_equal(half);
    let is_complex = base.less(0.0) & base.finite_lanes() & whole.not_equal(exponent);
    (power | (base & -0.0).zero_unless(is_odd)).nan_where(is_complex)
}
