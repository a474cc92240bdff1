//! Arc sines, arc cosines and arc tangents. Each result is computed as a multiple of π/2, plus or
//! minus a small angle that a polynomial can approximate.

use super::constants::{ARC_TANGENT_TAILS, ARC_TANGENTS, ASIN, ATAN, RIGHT_ANGLE};
use super::dispatch::needs_fma;
use super::precise::{Pair, ROUNDER, polynomial, two_to};
use crate::bytecode::lanes::{Isa, Lanes, rarely};

/// The arc sine. Above 1/2 the series converges too slowly, so the result is computed there as
/// π/2 - 2 asin √((1 - x) / 2).
#[inline(always)]
pub(crate) fn asin<I: Isa>(x: Lanes<I>) -> Lanes<I> {
    needs_fma!(asin(x), f64::asin);
    let is_large = x.abs().greater(0.5);
    let angle = small_arc_sine(x.abs());
    if I::WIDTH == 1 && !is_large.any() {
        return angle.rounded().with_sign_of(x);
    }
    from_right_angles(is_large.truth(), is_large.select(-2.0, 1.0), angle).with_sign_of(x)
}

/// The arc cosine, computed as π/2 - asin x. For |x| above 1/2 this comes to
/// 2 asin √((1 - |x|) / 2), or to π minus that angle if x is negative.
#[inline(always)]
pub(crate) fn acos<I: Isa>(x: Lanes<I>) -> Lanes<I> {
    needs_fma!(acos(x), f64::acos);
    let (is_large, sign) = (x.abs().greater(0.5), x.splat(1.0).with_sign_of(x));
    let right_angles = x.splat(1.0) - sign.zero_unless(is_large);
    from_right_angles(right_angles, is_large.select(2.0, -1.0) * sign, small_arc_sine(x.abs()))
}

/// Returns asin(size) if `size` is at most 1/2, and asin √((1 - size) / 2) otherwise.
#[inline(always)]
fn small_arc_sine<I: Isa>(size: Lanes<I>) -> Pair<I> {
    let (mut sine, mut square) = (Pair::from(size), size * size);
    let is_large = size.greater(0.5);
    if is_large.any() {
        let half_rest = size.mul_add(-0.5, 0.5);
        let root = half_rest.sqrt();
        // `tail` corrects the rounding error of `root`. Such a small correction need not be precise
        // itself, so a rough reciprocal can take the place of a division.
        let tail = (-root).mul_add(root, half_rest) * rough_reciprocal(root + root);
        sine = Pair { head: is_large.select(root, size), tail: is_large.select(tail, sine.tail) };
        square = is_large.select(half_rest, square);
    }
    Pair { tail: (sine.head * square).mul_add(polynomial(square, ASIN), sine.tail), ..sine }
}

/// Approximates 1 / x within 7%, and gives a finite number for 0. The bits of a double are nearly
/// its logarithm, so subtracting them from a constant negates the logarithm. The constant is twice
/// the bits of 1, minus a correction that centres the error.
#[inline(always)]
fn rough_reciprocal<I: Isa>(x: Lanes<I>) -> Lanes<I> {
    x.splat(f64::from_bits(2 * 1f64.to_bits() - (1 << 49))).subtract_bits(x)
}

/// `count * π/2 + factor * angle`, where the count is 0, 1 or 2, and the factor is ±1 or ±2.
#[inline(always)]
fn from_right_angles<I: Isa>(count: Lanes<I>, factor: Lanes<I>, angle: Pair<I>) -> Lanes<I> {
    let tails = angle.tail.mul_add(factor, count * RIGHT_ANGLE[1]);
    Pair::sum(count * RIGHT_ANGLE[0], angle.head * factor).plus_small(tails).rounded()
}

#[inline(always)]
pub(crate) fn atan<I: Isa>(x: Lanes<I>) -> Lanes<I> {
    needs_fma!(atan(x), f64::atan);
    let (size, one) = (x.abs(), x.splat(1.0));
    let is_steep = size.greater(1.0);
    if I::WIDTH == 1 && !is_steep.any() {
        return arc_tangent(size, size, one).rounded().with_sign_of(x);
    }
    // `lesser` and `larger` return their second operand if either is NaN. So `size` goes second,
    // and a NaN argument gives a NaN result.
    let (short, long) = (one.lesser(size), one.larger(size));
    let angle = arc_tangent(short / long, short, long);
    from_right_angles(is_steep.truth(), is_steep.select(-1.0, 1.0), angle).with_sign_of(x)
}

/// The angle of the point (x, y), from -π to π.
#[inline(always)]
pub(crate) fn atan2<I: Isa>(y: Lanes<I>, x: Lanes<I>) -> Lanes<I> {
    needs_fma!(atan2(y, x), f64::atan2);
    let is_steep = y.abs().greater(x.abs());
    // `lesser` and `larger` return their second operand if either is NaN. The operands are in
    // opposite orders here, so a NaN in `x` or `y` reaches `short` or `long`.
    let (mut short, mut long) = (x.abs().lesser(y.abs()), y.abs().larger(x.abs()));
    let mut slope = short / long;
    let (is_tiny, is_huge) = (long.less(two_to(-900)), long.greater(two_to(900)));
    if (is_tiny | is_huge).any() {
        rarely();
        // C's `atan2` treats the slope 0 / 0 as 0, and the slope ∞ / ∞ as 1.
        let is_diagonal = short.equal(f64::INFINITY) & long.number_lanes();
        slope = is_diagonal.select(1.0, slope.zero_where(long.equal(0.0) & short.number_lanes()));
        let scale = is_tiny.select(two_to(200), is_huge.select(two_to(-200), 1.0));
        short = is_diagonal.select(1.0, short * scale);
        long = is_diagonal.select(1.0, long * scale);
    }
    let side = x.splat(1.0).with_sign_of(x);
    let right_angles = x.splat(1.0) - side.zero_where(is_steep);
    let factor = side ^ x.splat(-0.0).zero_unless(is_steep);
    from_right_angles(right_angles, factor, arc_tangent(slope, short, long)).with_sign_of(y)
}

/// Returns atan(short / long). The quotient must be at most 1, and `slope` is its rounded value.
///
/// Let c be the multiple of 1/16 nearest to `slope`. The result is atan c, from a table, plus
/// atan((short - c · long) / (long + c · short)), from a polynomial.
#[inline(always)]
fn arc_tangent<I: Isa>(slope: Lanes<I>, short: Lanes<I>, long: Lanes<I>) -> Pair<I> {
    let index = slope + ROUNDER / 16.0;
    let sixteenths = index - ROUNDER / 16.0;
    let dividend = Pair::from((-sixteenths).mul_add(long, short));
    let mut rest = dividend.over(Pair::product_plus(sixteenths, short, long));
    // A slope below 2^-30 is used as its own arc tangent, because the division above might
    // underflow or meet an infinity.
    let is_tiny = slope.less(two_to(-30));
    if is_tiny.any() {
        rarely();
        rest = Pair { head: is_tiny.select(slope, rest.head), tail: rest.tail.zero_where(is_tiny) };
    }
    let square = rest.head * rest.head;
    let tails = rest.tail + index.look_up(&ARC_TANGENT_TAILS);
    let higher_terms = (rest.head * square).mul_add(polynomial(square, ATAN), tails);
    Pair::sum(index.look_up(&ARC_TANGENTS), rest.head).plus_small(higher_terms)
}
