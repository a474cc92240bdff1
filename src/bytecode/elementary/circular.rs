//! Sines, cosines and tangents.
//!
//! An angle is split into a + r, where a is a whole number of *steps* of π/16 and r is a small
//! remainder. Then sin(a + r) = sin a cos r + cos a sin r. The sine and cosine of a come from a
//! table, and those of r from polynomials. The table covers the whole circle, so no quadrant needs
//! code of its own.

use std::f64::consts::FRAC_1_PI;

use super::constants::{ANGLE_STEP, COS, SIN, SINE_TAILS, SINES, TURNS_PER_RADIAN};
use super::dispatch::needs_fma;
use super::precise::{Pair, ROUNDER, polynomial, two_to};
use crate::bytecode::lanes::{Isa, Lanes, MOST_LANES, rarely};

/// The largest angle that is reduced by simply subtracting a multiple of π/16. The multiplier is
/// then below 2^23, for which [`ANGLE_STEP`] is precise enough. A larger angle is called *huge*,
/// and is reduced by a slower method.
const ORDINARY_ANGLE: f64 = 1.5e6;

/// The number of steps of π/16 in a right angle.
const QUARTER_TURN: f64 = 8.0;

#[inline(always)]
pub(crate) fn sin<I: Isa>(x: Lanes<I>) -> Lanes<I> {
    needs_fma!(sin(x), f64::sin);
    keeping_zero(x, Angle::of(x).sine().rounded())
}

#[inline(always)]
pub(crate) fn cos<I: Isa>(x: Lanes<I>) -> Lanes<I> {
    needs_fma!(cos(x), f64::cos);
    Angle::of(x).cosine().rounded()
}

#[inline(always)]
pub(crate) fn tan<I: Isa>(x: Lanes<I>) -> Lanes<I> {
    needs_fma!(tan(x), f64::tan);
    let angle = Angle::of(x);
    keeping_zero(x, angle.sine().over(angle.cosine().normalised()).rounded())
}

/// Returns `result`, or `x` itself where `x` is zero. The sine and the tangent of -0 must be -0,
/// but the additions that compute `result` lose that sign.
#[inline(always)]
fn keeping_zero<I: Isa>(x: Lanes<I>, result: Lanes<I>) -> Lanes<I> {
    let is_zero = x.equal(0.0);
    if is_zero.any() {
        rarely();
        return is_zero.select(x, result);
    }
    result
}

#[derive(Clone, Copy)]
struct Angle<I: Isa> {
    /// The angle divided by π/16 and rounded to a whole number. [`ROUNDER`] is added to it, which
    /// moves that number into the lowest bits of the double, where a table look-up reads it.
    index: Lanes<I>,
    rest: Pair<I>,
}

impl<I: Isa> Angle<I> {
    #[inline(always)]
    fn of(x: Lanes<I>) -> Self {
        let index = x.mul_add(16.0 * FRAC_1_PI, ROUNDER);
        let steps = index - ROUNDER;
        let exact = steps.mul_add(-ANGLE_STEP[0], x);
        let Pair { head, tail } = Pair::product_plus(steps, x.splat(-ANGLE_STEP[1]), exact);
        let rest = Pair { head, tail: steps.mul_add(-ANGLE_STEP[2], tail) };

        let is_huge = x.abs().greater(ORDINARY_ANGLE);
        if !is_huge.any() {
            return Angle { index, rest };
        }
        rarely();
        let huge = Angle::of_huge(x);
        Angle {
            index: is_huge.select(huge.index, index),
            rest: Pair {
                head: is_huge.select(huge.rest.head, rest.head),
                tail: is_huge.select(huge.rest.tail, rest.tail),
            },
        }
    }

    /// Splits each angle larger than `ORDINARY_ANGLE` into a multiple of π/16 and a remainder. For
    /// any smaller angle in `x`, the result is meaningless.
    #[inline(always)]
    fn of_huge(x: Lanes<I>) -> Self {
        let (mut angles, mut parts) = ([0.0; MOST_LANES], [[0.0; MOST_LANES]; 3]);
        x.store(&mut angles, 0);
        count_steps(&angles[..I::WIDTH], &mut parts);
        let isa = x.isa();
        let (head, tail) = (Lanes::load(isa, &parts[1], 0), Lanes::load(isa, &parts[2], 0));
        let rest = Pair { head, tail }.times(x.splat(ANGLE_STEP[0]));
        Angle {
            index: Lanes::load(isa, &parts[0], 0) + ROUNDER,
            rest: rest.plus_small(head * (ANGLE_STEP[1] + ANGLE_STEP[2])).normalised(),
        }
    }

    #[inline(always)]
    fn sine(self) -> Pair<I> {
        let (Angle { index, rest }, turned) = (self, self.index + QUARTER_TURN);
        let (sine, cosine) = (index.look_up(&SINES), turned.look_up(&SINES));
        let square = rest.head * rest.head;
        // The angle is a + r, where a is a multiple of π/16 and r is small. With S = sin a and
        // C = cos a, its sine is (S + C r) + S (cos r - 1) + C (sin r - r). Only the first term is
        // large, so only that one needs extra precision.
        let large = Pair::product_plus(cosine, rest.head, sine);
        let tails = turned.look_up(&SINE_TAILS).mul_add(rest.head, index.look_up(&SINE_TAILS));
        let tails = cosine.mul_add(rest.tail, tails) + large.tail;
        let of_sine = cosine * rest.head * polynomial(square, SIN);
        let higher_terms = sine.mul_add(polynomial(square, COS), of_sine);
        Pair { head: large.head, tail: higher_terms.mul_add(square, tails) }
    }

    #[inline(always)]
    fn cosine(self) -> Pair<I> {
        Angle { index: self.index + QUARTER_TURN, ..self }.sine()
    }
}

/// Divides each angle larger than `ORDINARY_ANGLE` by π/16, by the method of Payne and Hanek.
/// `parts[0]` receives the nearest whole quotient, modulo 32 (a full circle). The fraction that
/// remains is stored as the sum of two doubles, in `parts[1]` and `parts[2]`.
#[cold]
#[inline(never)]
fn count_steps(angles: &[f64], parts: &mut [[f64; MOST_LANES]; 3]) {
    for (lane, &angle) in angles.iter().enumerate() {
        if angle.is_infinite() {
            parts[1][lane] = f64::NAN;
        } else if angle.abs() > ORDINARY_ANGLE {
            let turn = fraction_of_turn(angle.abs());
            let turn = if angle < 0.0 { turn.wrapping_neg() } else { turn };
            // `turn` is a fraction of a full circle, so its highest five bits count steps of π/16.
            // The other bits, read as a signed number, are the distance from the nearest step.
            let (steps, fraction) = (turn.wrapping_add(1 << 122) >> 123, (turn << 5) as i128);
            let head = fraction as f64;
            parts[0][lane] = f64::from(steps as u8);
            parts[1][lane] = head * two_to(-128);
            parts[2][lane] = (fraction - head as i128) as f64 * two_to(-128);
        }
    }
}

/// Returns the fractional part of `angle` / 2π as a 128-bit fixed-point number. The angle must be
/// positive and larger than `ORDINARY_ANGLE`.
fn fraction_of_turn(angle: f64) -> u128 {
    // The angle is an integer times 2^e, and is to be multiplied by 1 / 2π. The first e binary
    // places of 1 / 2π add only whole turns, so they are skipped. The next 192 places are used, and
    // later ones are too small to matter.
    let significand = u128::from(angle.to_bits() & (u64::MAX >> 12) | 1 << 52);
    let first_bit = (angle.to_bits() >> 52) as usize + 64 - 1075;
    let product = |word: usize| {
        let words = &TURNS_PER_RADIAN[first_bit / 64 + word..];
        let both = u128::from(words[0]) << 64 | u128::from(words[1]);
        significand * (both << (first_bit % 64) >> 64)
    };
    (product(0) << 64).wrapping_add(product(1)).wrapping_add(product(2) >> 64)
}
