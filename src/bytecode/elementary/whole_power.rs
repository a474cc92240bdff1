//! The power function that every dialect, the folder and all executors share, and its short cuts for
//! the exponents that formulas mostly have.

use super::dispatch::needs_fma;
use super::power::any_power;
use super::precise::ROUNDER;
use crate::bytecode::lanes::{Isa, Lanes, scalar};

/// Beyond this exponent [`whole_power`] is no quicker than the logarithm and the exponential.
const HIGHEST_WHOLE: u32 = 8;

/// C's `pow`. An exponent that has a short cut takes it whether it is a constant or not, so that the
/// compiler changes no result when it picks the short cut in advance.
#[inline(always)]
pub(crate) fn pow<I: Isa>(base: Lanes<I>, exponent: Lanes<I>) -> Lanes<I> {
    needs_fma!(pow(base, exponent), (|x, y| by_quickest_way(scalar(x), scalar(y)).get()));
    by_quickest_way(base, exponent)
}

#[inline(always)]
fn by_quickest_way<I: Isa>(base: Lanes<I>, exponent: Lanes<I>) -> Lanes<I> {
    // Each exponent that has a short cut has only zeros after the first two bits of its fraction.
    let mut has_short_cut = exponent.shift_left(14).same_bits(0.0);
    if has_short_cut.any() {
        let is_whole = exponent.greater_equal(1.0)
            & exponent.less_equal(f64::from(HIGHEST_WHOLE))
            & (exponent + ROUNDER - ROUNDER).equal(exponent);
        has_short_cut = is_whole | exponent.equal(0.5) | exponent.equal(-1.0);
    }
    let mut power = if has_short_cut.all() { base } else { any_power(base, exponent) };

    // Each turn does all the lanes that have one exponent, so mostly there is one turn or none.
    let mut lanes_left = has_short_cut.bits();
    while lanes_left != 0 {
        let short = exponent.lane(lanes_left.trailing_zeros() as usize);
        let lanes = exponent.equal(short);
        let result = short_cut(base, short);
        if I::WIDTH == 1 {
            return result;
        }
        power = lanes.select(result, power);
        lanes_left &= !lanes.bits();
    }
    power
}

#[inline(always)]
fn short_cut<I: Isa>(base: Lanes<I>, exponent: f64) -> Lanes<I> {
    match exponent as i32 {
        -1 => base.splat(1.0) / base,
        // Unlike the square root, this power is positive for -0 and for minus infinity.
        0 => base.infinite_lanes().select(f64::INFINITY, base.sqrt().abs()),
        1 => base,
        2 => base * base,
        whole => whole_power(base, whole as u32),
    }
}

/// Between these, every product and its rounding error are normal numbers.
const LEAST_BASE: f64 = 1.0 / (1u128 << 101) as f64;
const GREATEST_BASE: f64 = (1u128 << 100) as f64;

/// A power from a product with bits to spare. Multiplying doubles would miss C's `pow` in up to half
/// of all inputs; this misses it hardly anywhere but where `pow` itself rounds the wrong way.
#[inline(always)]
pub(crate) fn whole_power<I: Isa>(base: Lanes<I>, exponent: u32) -> Lanes<I> {
    let size = base.abs();
    let is_extreme = size.greater_equal(GREATEST_BASE) | size.less(LEAST_BASE) & size.greater(0.0);
    let power = if exponent == 3 {
        // The cube of the first 17 bits is exact, and the rest is too small for its rounding to show.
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
    let power = if exponent % 2 == 1 { power.with_sign_of(base) } else { power };
    if is_extreme.any() {
        let of_numbers = |base, exponent| any_power(scalar(base), scalar(exponent)).get();
        return is_extreme.select(base.zip_rarely(base.splat(exponent.into()), of_numbers), power);
    }
    power
}

#[inline(always)]
fn leading_bits<I: Isa>(number: Lanes<I>, count: u32) -> Lanes<I> {
    number & f64::from_bits(u64::MAX << (f64::MANTISSA_DIGITS - count))
}

/// A number of about 75 bits: the sum of a head of 26, so that two heads multiply exactly, and a tail.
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
