//! The hyperbolic functions and their inverses. They use the textbook formulas, with each number
//! held as the sum of two doubles for extra precision. Near 0 the formulas for `sinh` and `tanh`
//! lose digits by cancellation, so a polynomial is used there.

use super::constants::{SINH, TANH};
use super::dispatch::needs_fma;
use super::exponential::{Exponential, ORDINARY_EXPONENT};
use super::logarithm::Logarithm;
use super::precise::{Pair, polynomial, two_to};
use crate::bytecode::lanes::{Isa, Lanes, rarely};

/// Below this size, `asinh(x)` and `atanh(x)` round to `x` itself.
const TINY: f64 = two_to(-28);

/// Above this size, the 1 in √(x² ± 1) is too small to change `asinh(x)` or `acosh(x)`.
const HUGE: f64 = two_to(30);

#[inline(always)]
pub(crate) fn sinh<I: Isa>(x: Lanes<I>) -> Lanes<I> {
    needs_fma!(sinh(x), f64::sinh);
    let (size, is_small) = (x.abs(), x.abs().less(0.25));
    let small = odd_series(size, SINH);
    let result = if is_small.all() { small } else { is_small.select(small, half_sum(size, -1.0)) };
    result.with_sign_of(x)
}

#[inline(always)]
pub(crate) fn cosh<I: Isa>(x: Lanes<I>) -> Lanes<I> {
    needs_fma!(cosh(x), f64::cosh);
    half_sum(x.abs(), 1.0)
}

/// The hyperbolic tangent, computed as (e^2x - 1) / (e^2x + 1).
#[inline(always)]
pub(crate) fn tanh<I: Isa>(x: Lanes<I>) -> Lanes<I> {
    needs_fma!(tanh(x), f64::tanh);
    let (size, is_small) = (x.abs(), x.abs().less(0.125));
    let small = odd_series(size, TANH);
    if is_small.all() {
        return small.with_sign_of(x);
    }
    // The argument is capped at 20, because tanh of anything larger rounds to 1.
    let power = Exponential::of(x.splat(20.0).lesser(size) * 2.0);
    let (dividend, divisor) = (power.plus(-1.0), power.plus(1.0));
    is_small.select(small, dividend.over(divisor).rounded()).with_sign_of(x)
}

/// Computes x + x³ P(x²), where P is the polynomial with these coefficients.
#[inline(always)]
fn odd_series<I: Isa, const COUNT: usize>(x: Lanes<I>, coefficients: [f64; COUNT]) -> Lanes<I> {
    let square = x * x;
    (x * square).mul_add(polynomial(square, coefficients), x)
}

/// Computes (e^size + sign · e^-size) / 2, which is cosh for a sign of 1 and sinh for -1.
#[inline(always)]
fn half_sum<I: Isa>(size: Lanes<I>, sign: f64) -> Lanes<I> {
    let exponential = Exponential::of(size);
    let rising = exponential.pair();
    let falling = Pair::from(size.splat(sign)).over(rising);
    let sum = Pair::sum(rising.head, falling.head).plus_small(rising.tail + falling.tail);
    let is_extreme = size.greater(ORDINARY_EXPONENT);
    if is_extreme.any() {
        rarely();
        return is_extreme.select(exponential.times(0.5), sum.rounded() * 0.5);
    }
    sum.rounded() * 0.5
}

/// The inverse hyperbolic sine, computed as ln(x + √(x² + 1)).
#[inline(always)]
pub(crate) fn asinh<I: Isa>(x: Lanes<I>) -> Lanes<I> {
    needs_fma!(asinh(x), libm::asinh);
    let (size, square) = (x.abs(), Pair::product(x, x));
    let one = x.splat(1.0);
    let sum = Pair::sum(square.head.larger(one), square.head.lesser(one));
    let root = sum.plus_small(square.tail).sqrt();
    let logarithm = ln_of_sum(size, Pair::sum(root.head, size).plus_small(root.tail));
    size.less(TINY).select(size, logarithm).with_sign_of(x)
}

/// The inverse hyperbolic cosine, computed as ln(x + √(x² - 1)).
#[inline(always)]
pub(crate) fn acosh<I: Isa>(x: Lanes<I>) -> Lanes<I> {
    needs_fma!(acosh(x), (|x| if x < 1.0 { f64::NAN } else { libm::acosh(x) }));
    let square = Pair::product(x, x);
    let root = Pair::sum(square.head, x.splat(-1.0)).plus_small(square.tail).normalised().sqrt();
    ln_of_sum(x, Pair::sum(x, root.head).plus_small(root.tail)).nan_where(x.less(1.0))
}

/// The inverse hyperbolic tangent, computed as ln((1 + x) / (1 - x)) / 2.
#[inline(always)]
pub(crate) fn atanh<I: Isa>(x: Lanes<I>) -> Lanes<I> {
    needs_fma!(atanh(x), libm::atanh);
    let (size, one) = (x.abs(), x.splat(1.0));
    let Pair { head, tail } = Pair::sum(one, size).over(Pair::sum(one, -size));
    let result = Logarithm::of(head).pair().plus_small(tail / head).rounded() * 0.5;
    let result = size.less(TINY).select(size, size.equal(1.0).select(f64::INFINITY, result));
    result.with_sign_of(x).nan_where(size.greater(1.0))
}

/// Returns ln(`sum`), where `sum` is size + √(size² ± 1). If `size` exceeds `HUGE`, computing that
/// sum may have overflowed, so ln(2 · size) is returned instead.
#[inline(always)]
fn ln_of_sum<I: Isa>(size: Lanes<I>, sum: Pair<I>) -> Lanes<I> {
    let is_huge = size.greater(HUGE);
    let logarithm = Logarithm::of(is_huge.select(size, sum.head)).doubled(is_huge.truth());
    let result = logarithm.pair().plus_small((sum.tail / sum.head).zero_where(is_huge)).rounded();
    size.equal(f64::INFINITY).select(size, result)
}
