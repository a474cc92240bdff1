//! Helper functions for integer arithmetic. The integers are held in doubles.

use super::{Trap, rarely};
use crate::bytecode::lanes::{Isa, Lanes, Mask, TWO_TO_52, scalar};

const TWO_TO_16: f64 = (1u64 << 16) as f64;
const TWO_TO_31: f64 = (1u64 << 31) as f64;
const TWO_TO_32: f64 = (1u64 << 32) as f64;
const TWO_TO_63: f64 = (1u64 << 63) as f64;

/// Returns the low 32 bits of a whole number whose magnitude is below 2^51. Adding 1.5·2^52 moves
/// those bits to the low end of the mantissa.
#[inline]
pub(crate) fn wrapped(whole: f64) -> i32 {
    (whole + 1.5 * TWO_TO_52).to_bits() as i32
}

/// The number without its fraction, if that fits 32 bits.
#[inline]
pub(crate) fn truncated(number: f64) -> Result<i32, Trap> {
    if beyond_i32(scalar(number)).any() { Err(Trap::Beyond32Bits) } else { Ok(number as i32) }
}

/// The integer that `number` holds exactly, if there is one.
#[inline]
pub(crate) fn as_int(number: f64) -> Option<i32> {
    let int = wrapped(number);
    (f64::from(int) == number).then_some(int)
}

/// Finds the numbers that are exactly equal to some `i32`. -0 does not count, because no integer
/// converts to it.
#[inline(always)]
pub(crate) fn int_lanes<I: Isa>(number: Lanes<I>) -> Mask<I> {
    let in_range = number.larger(-TWO_TO_31).lesser(TWO_TO_31 - 1.0);
    (in_range + 1.5 * TWO_TO_52 - 1.5 * TWO_TO_52).same_bits(number)
}

/// The lanes whose whole part does not fit 32 bits, including those that are NaN or infinite.
#[inline(always)]
pub(crate) fn beyond_i32<I: Isa>(number: Lanes<I>) -> Mask<I> {
    !(number.greater(-TWO_TO_31 - 1.0) & number.less(TWO_TO_31))
}

/// The lanes that divide the least 32-bit integer by -1. The quotient, 2^31, does not fit.
#[inline(always)]
pub(super) fn is_least_by_minus_one<I: Isa>(a: Lanes<I>, b: Lanes<I>) -> Mask<I> {
    a.equal(-TWO_TO_31) & b.equal(-1.0)
}

#[inline(always)]
fn may_overflow<I: Isa>(whole: Lanes<I>) -> bool {
    whole.abs().greater_equal(TWO_TO_31).any()
}

#[inline(always)]
fn low_32_bits<I: Isa>(whole: Lanes<I>) -> Lanes<I> {
    whole - ((whole + TWO_TO_31) * TWO_TO_32.recip()).floor() * TWO_TO_32
}

/// Wraps a whole number of up to 52 bits into the range of an `i32`, as integer overflow does. The
/// test for overflow is a branch on purpose: the CPU predicts it, so later instructions need not
/// wait for the test.
#[inline(always)]
pub(super) fn wrap_i32<I: Isa>(whole: Lanes<I>) -> Lanes<I> {
    if !may_overflow(whole) {
        return whole + 0.0;
    }
    rarely();
    low_32_bits(whole) + 0.0
}

#[inline(always)]
pub(super) fn multiply_i32<I: Isa>(a: Lanes<I>, b: Lanes<I>) -> Lanes<I> {
    if !may_overflow(a * b) {
        return a * b + 0.0;
    }
    rarely();
    // Multiply by the high and the low 16 bits of `b` separately, so that each product is exact.
    let high = (b * TWO_TO_16.recip()).floor();
    low_32_bits(low_32_bits(a * high) * TWO_TO_16 + a * (b - high * TWO_TO_16)) + 0.0
}

/// The remainder of 32-bit integers. Dividing by the magnitude of `b` gives the same remainder, and
/// a quotient that fits 32 bits even when `b` is -1.
#[inline(always)]
pub(super) fn remainder_i32<I: Isa>(a: Lanes<I>, b: Lanes<I>) -> Lanes<I> {
    a - (a / b.abs()).small_trunc() * b.abs()
}

/// Truncates a number, and adds 1 if the fraction that was cut off is +0.5 or more. So 2.5 gives 3,
/// but a negative number is only truncated: -2.7 gives -2.
#[inline(always)]
pub(super) fn half_up_i32<I: Isa>(number: Lanes<I>) -> Lanes<I> {
    let whole = number.small_trunc();
    wrap_i32(whole + (number - whole).greater_equal(0.5).truth())
}

macro_rules! bitwise_i32 {
    ($a:ident $operator:tt $b:ident) => {
        ($a.into_i32_bits() $operator $b.into_i32_bits()).i32_bits_value()
    };
}
pub(super) use bitwise_i32;

/// What `as i64 as f64` gives: the whole part, saturated, and 0 for NaN.
#[inline(always)]
pub(super) fn whole_i64<I: Isa>(number: Lanes<I>) -> Lanes<I> {
    if I::WIDTH == 1 && number.abs().less(TWO_TO_31).any() {
        return number.small_trunc();
    }
    let bounded = number.lesser(TWO_TO_63).larger(-TWO_TO_63);
    (bounded.trunc() + 0.0).zero_unless(number.number_lanes())
}

/// Whether the SIMD path can be taken, which does 64-bit integer arithmetic in doubles. `lanes`
/// marks the numbers that are small enough for that, and must mark them all. For a single number
/// this is always false, because real integer instructions are quicker there.
#[inline(always)]
fn all_fit<I: Isa>(lanes: Mask<I>) -> bool {
    I::WIDTH > 1 && !(!lanes).any()
}

#[inline(always)]
pub(super) fn remainder_i64<I: Isa>(a: Lanes<I>, b: Lanes<I>) -> Lanes<I> {
    if all_fit(a.abs().less(TWO_TO_52) & b.abs().less(TWO_TO_52)) {
        let (a, b) = (a.trunc() + 0.0, b.trunc());
        return a - (a / b).trunc() * b;
    }
    a.zip(b, |a, b| (a as i64).checked_rem(b as i64).unwrap_or(0) as f64)
}

/// Truncates a number to an integer, keeps its low 52 bits, and adds 2^52. The mantissa of the sum
/// is exactly those 52 bits, so bitwise operators can work on the double itself.
#[inline(always)]
pub(super) fn biased_u52<I: Isa>(number: Lanes<I>) -> Lanes<I> {
    if all_fit(number.greater(-1.0) & number.less(TWO_TO_52)) {
        return number.trunc() + TWO_TO_52;
    }
    number.map(|number| f64::from_bits(low_52_bits(number as i64 as u64) | TWO_TO_52.to_bits()))
}

macro_rules! bitwise_u52 {
    ($a:ident $operator:tt $b:ident) => {{
        use crate::bytecode::lanes::TWO_TO_52;
        use super::integer::biased_u52;
        ((biased_u52($a) $operator biased_u52($b)) | TWO_TO_52) - TWO_TO_52
    }};
}
pub(super) use bitwise_u52;

#[inline(always)]
pub(super) fn complement_u52<I: Isa>(number: Lanes<I>) -> Lanes<I> {
    number.splat(2.0 * TWO_TO_52 - 1.0) - biased_u52(number)
}

/// Shifts the bits of a number by `count` places. A count outside 0 to 63 gives 0.
#[inline(always)]
fn shifted(number: f64, count: f64, shift: fn(u64, u32) -> u64) -> f64 {
    match count as i32 {
        count @ 0..64 => {
            low_52_bits(shift(low_52_bits(number as i64 as u64), count as u32)) as i64 as f64
        }
        _ => 0.0,
    }
}

#[inline(always)]
fn low_52_bits(bits: u64) -> u64 {
    bits << 12 >> 12
}

/// Prepares a count for a shift that is done by multiplying with a power of two. A count outside 0
/// to 63 becomes 63, which shifts out all 52 bits and so gives 0.
#[inline(always)]
fn shift_count<I: Isa>(count: Lanes<I>) -> Lanes<I> {
    let count = count.zero_unless(count.number_lanes());
    count.greater(-1.0).select(count.lesser(63.0), 63.0).trunc()
}

#[inline(always)]
pub(super) fn shift_left_u52<I: Isa>(a: Lanes<I>, count: Lanes<I>) -> Lanes<I> {
    if I::WIDTH == 1 {
        return a.zip(count, |a, count| shifted(a, count, u64::wrapping_shl));
    }
    let shifted = (biased_u52(a) - TWO_TO_52) * shift_count(count).power_of_two();
    shifted - (shifted * TWO_TO_52.recip()).trunc() * TWO_TO_52
}

#[inline(always)]
pub(super) fn shift_right_u52<I: Isa>(a: Lanes<I>, count: Lanes<I>) -> Lanes<I> {
    if I::WIDTH == 1 {
        return a.zip(count, |a, count| shifted(a, count, u64::wrapping_shr));
    }
    ((biased_u52(a) - TWO_TO_52) * (-shift_count(count)).power_of_two()).trunc()
}
