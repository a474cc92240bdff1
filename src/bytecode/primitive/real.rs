//! Helper functions for the basic operations on real numbers, where NaN may mean a missing value.

use super::rarely;
use crate::bytecode::elementary::{exp, pow};
use crate::bytecode::lanes::{IntoLanes, Isa, Lanes, Mask, TWO_TO_52};

/// The default tolerance of PSPP's rounding functions. They allow an error in the last 6 of a
/// double's 53 bits, so the tolerance is 2^(6 - 53).
pub(crate) const DEFAULT_FUZZ: f64 = 32.0 * f64::EPSILON;

#[inline]
pub(crate) fn truth(holds: bool) -> f64 {
    if holds { 1.0 } else { 0.0 }
}

/// Gives `result`, or NaN in the lanes where an operand is NaN.
#[inline(always)]
pub(super) fn unless_nan<I: Isa>(a: Lanes<I>, b: Lanes<I>, result: Lanes<I>) -> Lanes<I> {
    result.nan_where(a.unordered(b))
}

/// Gives `result`, or NaN in the lanes where `a` or `b` is infinite or NaN.
#[inline(always)]
pub(super) fn unless_non_finite<I: Isa>(a: Lanes<I>, b: Lanes<I>, result: Lanes<I>) -> Lanes<I> {
    unless_nan(a.zero_if_finite(), b.zero_if_finite(), result)
}

/// Divides as PSPP does. A zero dividend gives 0 whatever the divisor is, and otherwise a zero
/// divisor gives missing.
#[inline(always)]
pub(super) fn divide_missing<I: Isa>(a: Lanes<I>, b: Lanes<I>) -> Lanes<I> {
    let quotient = (a / b).nan_where(b.equal(0.0));
    quotient.zero_where(a.equal(0.0) & quotient.nan_lanes())
}

/// The lanes that are true (1) or missing. In three-valued logic, any other number is false.
#[inline(always)]
pub(super) fn is_not_false<I: Isa>(number: Lanes<I>) -> Mask<I> {
    number.equal(1.0) | number.nan_lanes()
}

/// Returns the greater of two numbers if `GREATER` is set, and otherwise the lesser. If one is
/// missing (NaN), it returns the other. If they are equal, as 0 and -0 are, it returns the first.
#[inline(always)]
pub(crate) fn extreme_of_valid<I: Isa, const GREATER: bool>(
    first: Lanes<I>,
    second: Lanes<I>,
) -> Lanes<I> {
    first
        .nan_lanes()
        .select(second, if GREATER { second.larger(first) } else { second.lesser(first) })
}

/// Adds `offset` to the number's magnitude, and then rounds toward zero. An offset of 0.5 rounds to
/// the nearest whole number.
#[inline(always)]
pub(crate) fn round_from<I: Isa>(number: Lanes<I>, offset: impl IntoLanes<I>) -> Lanes<I> {
    (number.abs() + offset).trunc_positive().with_sign_of(number)
}

/// C's `fmod`. The library function is slow, so the common case of a whole divisor and operands
/// below 2^52 is computed directly.
#[inline(always)]
pub(crate) fn fmod<I: Isa>(a: Lanes<I>, b: Lanes<I>) -> Lanes<I> {
    let (dividend, divisor) = (a.abs(), b.abs());
    let is_fractional = (divisor + TWO_TO_52 - TWO_TO_52 - divisor).abs().greater(0.0);
    if (is_fractional | dividend.larger(divisor).greater_equal(TWO_TO_52)).any() {
        return a.zip_rarely(b, |a, b| a % b);
    }
    // In this range the quotient never rounds up to a whole number, and the product is exact.
    (dividend - (dividend / divisor).trunc_positive() * divisor)
        .with_sign_of(a)
        .nan_where(b.equal(0.0))
}

#[inline(always)]
pub(super) fn is_fractional_power<I: Isa>(base: Lanes<I>, exponent: Lanes<I>) -> Mask<I> {
    let is_negative = base.less(0.0);
    if !is_negative.any() {
        return is_negative;
    }
    rarely();
    is_negative & exponent.floor().not_equal(exponent)
}

/// Raises the magnitude of the base to the power, and gives the result the sign of the base.
#[inline(always)]
pub(super) fn signed_power<I: Isa>(base: Lanes<I>, exponent: Lanes<I>) -> Lanes<I> {
    pow(base.abs(), exponent) ^ base.splat(-0.0).zero_unless(base.less(0.0))
}

/// PSPP's power. With a missing exponent, the result is 0 if the base is 0, and missing otherwise.
/// The result is also missing for 0 raised to an exponent that is not positive, and for a negative
/// base raised to a fractional exponent.
#[inline(always)]
pub(super) fn power_or_missing<I: Isa>(base: Lanes<I>, exponent: Lanes<I>) -> Lanes<I> {
    if I::WIDTH == 1 && base.lane(0) > 0.0 && !exponent.lane(0).is_nan() {
        return pow(base, exponent);
    }
    let (is_zero, is_missing) = (base.equal(0.0), exponent.nan_lanes());
    let is_undefined = is_zero & exponent.less_equal(0.0) | is_fractional_power(base, exponent);
    pow(base, exponent).nan_where(is_missing | is_undefined).zero_where(is_zero & is_missing)
}

/// PSPP's exponential, which is missing where it overflows, and where it underflows to 0.
#[inline(always)]
pub(super) fn exp_or_missing<I: Isa>(x: Lanes<I>) -> Lanes<I> {
    let power = exp(x);
    if I::WIDTH == 1 && power.lane(0) > 0.0 && power.lane(0) < f64::INFINITY {
        return power;
    }
    power.nan_where(power.equal(0.0) | power.equal(f64::INFINITY))
}

#[test]
fn fmod_is_that_of_the_c_library() {
    use crate::bytecode::lanes::scalar;

    let mut rng = fastrand::Rng::with_seed(1);
    let edges = [0.0, -0.0, 0.1, 3.0, TWO_TO_52 - 0.5, TWO_TO_52, 1e300, f64::INFINITY, f64::NAN];
    let mut pairs: Vec<_> = edges.iter().flat_map(|&a| edges.map(|b| (a, b))).collect();
    for _ in 0..20_000 {
        let divisor = (rng.u64(1..1 << 26) >> rng.u32(..26)).max(1) as f64;
        let multiple = divisor * (rng.u64(..1 << 26) >> rng.u32(..26)) as f64;
        pairs.extend([multiple, multiple.next_down(), -multiple.next_up()].map(|a| (a, divisor)));
    }
    for (a, b) in pairs {
        let ours = fmod(scalar(a), scalar(b)).get();
        assert_eq!(format!("{ours:?}"), format!("{:?}", a % b), "{a} % {b}");
    }
}
