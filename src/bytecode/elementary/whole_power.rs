//! The power function that the whole crate uses, with short cuts for the most common exponents: -1,
//! 0.5 and the whole numbers from 1 to 8.

use super::dispatch::needs_fma;
use super::power::any_power;
use super::precise::{ROUNDER, two_to};
use crate::bytecode::lanes::{Isa, Lanes, Mask, scalar};

/// The highest exponent that [`whole_power`] computes by multiplying. For higher ones, that is no
/// quicker than computing e^(y ln x).
const HIGHEST_WHOLE: u32 = 8;

/// Raises `base` to `exponent`, as C's `pow` does. Common exponents, such as 3, take a short cut.
/// The optimiser picks the same short cut for a constant exponent, so `x^3` gives the same bits as
/// `x^n` with n = 3.
#[inline(always)]
pub(crate) fn pow<I: Isa>(base: Lanes<I>, exponent: Lanes<I>) -> Lanes<I> {
    // For a single number, `needs_fma!` below makes a call, which costs more than squaring here.
    if const { !I::HAS_FMA } && exponent.lane(0) == 2.0 {
        return base * base;
    }
    needs_fma!(pow(base, exponent), (|x, y| by_quickest_way(scalar(x), scalar(y)).get()));
    by_quickest_way(base, exponent)
}

#[inline(always)]
fn by_quickest_way<I: Isa>(base: Lanes<I>, exponent: Lanes<I>) -> Lanes<I> {
    // This is a quick first test. The exponents that have a short cut (-1, 0.5, and 1 to 8) use
    // only the first two bits of a double's fraction, so all later bits must be 0.
    let mut has_short_cut = exponent.shift_left(14).same_bits(0.0);
    if has_short_cut.any() {
        let is_whole = exponent.greater_equal(1.0)
            & exponent.less_equal(f64::from(HIGHEST_WHOLE))
            & (exponent + ROUNDER - ROUNDER).equal(exponent);
        has_short_cut = is_whole | exponent.equal(0.5) | exponent.equal(-1.0);
    }
    if has_short_cut.all() && (I::WIDTH == 1 || exponent.equal(exponent.lane(0)).all()) {
        return short_cut(base, exponent.lane(0));
    }
    let power = any_power(base, exponent);
    if I::WIDTH == 1 || !has_short_cut.any() {
        return power;
    }
    // The numbers in this SIMD register have different exponents. So every short cut is computed,
    // and each number keeps the result for its own exponent. The short cuts share so much work that
    // this is quicker than branching.
    let mut whole = exponent.equal(3.0).select(ordinary_power(base, 3), power);
    whole = exponent.equal(4.0).select(ordinary_power(base, 4), whole);
    whole = exponent.equal(5.0).select(ordinary_power(base, 5), whole);
    whole = exponent.equal(6.0).select(ordinary_power(base, 6), whole);
    whole = exponent.equal(7.0).select(ordinary_power(base, 7), whole);
    whole = exponent.equal(8.0).select(ordinary_power(base, 8), whole);
    let mut power = is_extreme(base).select(power, whole);
    power = exponent.equal(1.0).select(base, power);
    power = exponent.equal(2.0).select(short_cut(base, 2.0), power);
    if (has_short_cut & exponent.less(1.0)).any() {
        power = exponent.equal(-1.0).select(short_cut(base, -1.0), power);
        power = exponent.equal(0.5).select(short_cut(base, 0.5), power);
    }
    power
}

#[inline(always)]
fn short_cut<I: Isa>(base: Lanes<I>, exponent: f64) -> Lanes<I> {
    match exponent as i32 {
        -1 => base.splat(1.0) / base,
        // This arm is for the exponent 0.5. Unlike the square root, that power is positive for -0
        // and for minus infinity.
        0 => base.infinite_lanes().select(f64::INFINITY, base.sqrt().abs()),
        1 => base,
        2 => base * base,
        whole => whole_power(base, whole as u32),
    }
}

/// Finds the bases that are so large or so small that multiplying them out, or computing the
/// rounding error of doing so, might overflow or become subnormal.
#[inline(always)]
fn is_extreme<I: Isa>(base: Lanes<I>) -> Mask<I> {
    let size = base.abs();
    size.greater_equal(two_to(100)) | size.less(two_to(-101)) & size.greater(0.0)
}

/// Raises `base` to a whole exponent from 3 to 8.
#[inline(always)]
pub(crate) fn whole_power<I: Isa>(base: Lanes<I>, exponent: u32) -> Lanes<I> {
    let (power, is_extreme) = (ordinary_power(base, exponent), is_extreme(base));
    if is_extreme.any() {
        let of_numbers = |base, exponent| any_power(scalar(base), scalar(exponent)).get();
        return is_extreme.select(base.zip_rarely(base.splat(exponent.into()), of_numbers), power);
    }
    power
}

/// Raises `base` to an exponent from 3 to 8, by multiplying with extra precision. Plain products of
/// doubles would differ from C's `pow` for up to half of all inputs. This function hardly ever
/// differs, except where `pow` itself rounds the wrong way. It needs no fused multiply-add, so it
/// can be inlined into the code for a single row.
#[inline(always)]
fn ordinary_power<I: Isa>(base: Lanes<I>, exponent: u32) -> Lanes<I> {
    let size = base.abs();
    let power = if exponent == 3 {
        // `head` has 17 bits, so its cube fits a double exactly. The other terms of the cube are so
        // small that their rounding errors do not show.
        let head = leading_bits(size, 17);
        head * head * head + (size - head) * (size * (size + head) + head * head)
    } else {
        let first = Extended::of(size);
        let second = first.squared();
        match exponent {
            4 => second.squared(),
            5 => second.squared().times(first),
            6 => second.times(first).squared(),
            7 => second.squared().times(second.times(first)),
            _ => second.squared().squared(),
        }
        .rounded
    };
    if exponent % 2 == 1 { power.with_sign_of(base) } else { power }
}

#[inline(always)]
fn leading_bits<I: Isa>(number: Lanes<I>, count: u32) -> Lanes<I> {
    number & f64::from_bits(u64::MAX << (f64::MANTISSA_DIGITS - count))
}

/// A number of about 75 bits, held as the sum of a head and a tail. The head has 26 bits, so that
/// the product of two heads is exact.
#[derive(Clone, Copy)]
struct Extended<I: Isa> {
    head: Lanes<I>,
    tail: Lanes<I>,
    rounded: Lanes<I>,
}

impl<I: Isa> Extended<I> {
    #[inline(always)]
    fn of(number: Lanes<I>) -> Self {
        let head = leading_bits(number, 26);
        Extended { head, tail: number - head, rounded: number }
    }

    #[inline(always)]
    fn sum(large: Lanes<I>, small: Lanes<I>) -> Self {
        let Extended { head, tail, .. } = Extended::of(large);
        Extended { head, tail: tail + small, rounded: large + small }
    }

    #[inline(always)]
    fn squared(self) -> Self {
        Extended::sum(self.head * self.head, self.tail * (self.head + self.rounded))
    }

    #[inline(always)]
    fn times(self, other: Self) -> Self {
        Extended::sum(self.head * other.head, self.head * other.tail + self.tail * other.rounded)
    }
}
