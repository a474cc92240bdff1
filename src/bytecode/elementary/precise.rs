//! Arithmetic that is more precise than a double's 53 bits, and the evaluation of polynomials. This
//! code needs the fused multiply-add instruction.

use crate::bytecode::lanes::{IntoLanes, Isa, Lanes, TWO_TO_52};

/// Adding this constant to a double rounds it to an integer, and leaves that integer in the lowest
/// bits of the sum, where it can serve as a table index. Subtracting the constant again gives the
/// integer as an ordinary double.
pub(super) const ROUNDER: f64 = 1.5 * TWO_TO_52;

/// 2 to the power of a whole number from -1022 to 1023.
pub(super) const fn two_to(exponent: i64) -> f64 {
    f64::from_bits(((exponent + 1023) as u64) << 52)
}

/// Evaluates a polynomial at `x`. The first coefficient is the constant term.
///
/// The even and the odd terms are summed separately, so that the CPU can work on both sums at once.
#[inline(always)]
pub(super) fn polynomial<I: Isa, const COUNT: usize>(
    x: Lanes<I>,
    coefficients: [f64; COUNT],
) -> Lanes<I> {
    let square = x * x;
    let mut sums = [x.splat(coefficients[COUNT - 1]); 2];
    sums[COUNT % 2] = x.splat(coefficients[COUNT - 2]);
    for power in (0..COUNT - 2).rev() {
        sums[power % 2] = sums[power % 2].mul_add(square, coefficients[power]);
    }
    sums[1].mul_add(x, sums[0])
}

/// A number with extra precision, held as the unrounded sum of two doubles: `head`, and a much
/// smaller correction, `tail`.
#[derive(Clone, Copy)]
pub(super) struct Pair<I: Isa> {
    pub head: Lanes<I>,
    pub tail: Lanes<I>,
}

impl<I: Isa> Pair<I> {
    /// Adds two doubles and keeps the rounding error, so that the result is exact. `large` must be
    /// 0, or have a binary exponent at least as high as that of `small`.
    #[inline(always)]
    pub fn sum(large: Lanes<I>, small: Lanes<I>) -> Self {
        let head = large + small;
        Pair { head, tail: large - head + small }
    }

    /// Multiplies two doubles and keeps the rounding error, so that the result is exact.
    #[inline(always)]
    pub fn product(a: Lanes<I>, b: impl IntoLanes<I>) -> Self {
        let head = a * b;
        Pair { head, tail: a.mul_add(b, -head) }
    }

    /// Computes `a * b + large` as a pair. The result must lie between half and twice `large`,
    /// unless `large` is 0.
    #[inline(always)]
    pub fn product_plus(a: Lanes<I>, b: Lanes<I>, large: Lanes<I>) -> Self {
        let head = a.mul_add(b, large);
        Pair { head, tail: a.mul_add(b, large - head) }
    }

    /// Adds `small` to the low-order part only. It must be so small that the rounding error of this
    /// addition does not matter.
    #[inline(always)]
    pub fn plus_small(self, small: Lanes<I>) -> Self {
        Pair { tail: self.tail + small, ..self }
    }

    /// Returns the same number, split anew so that `head` is the nearest double and `tail` is only
    /// its rounding error.
    #[inline(always)]
    pub fn normalised(self) -> Self {
        Pair::sum(self.head, self.tail)
    }

    #[inline(always)]
    pub fn times(self, factor: Lanes<I>) -> Self {
        let Pair { head, tail } = Pair::product(self.head, factor);
        Pair { head, tail: self.tail.mul_add(factor, tail) }
    }

    /// Divides this number by `divisor`, which must be [normalised](Pair::normalised).
    #[inline(always)]
    pub fn over(self, divisor: Self) -> Self {
        let reciprocal = self.head.splat(1.0) / divisor.head;
        let head = self.head * reciprocal;
        let remainder = (-head).mul_add(divisor.head, self.head) + self.tail;
        Pair { head, tail: (-head).mul_add(divisor.tail, remainder) * reciprocal }
    }

    /// Takes the square root of this number, which must be [normalised](Pair::normalised).
    #[inline(always)]
    pub fn sqrt(self) -> Self {
        let head = self.head.sqrt();
        let remainder = (-head).mul_add(head, self.head) + self.tail;
        // The divisor is kept above 0. Otherwise the square root of 0 would compute 0 / 0, which is
        // NaN.
        Pair { head, tail: remainder / (head + head).larger(f64::MIN_POSITIVE) }
    }

    #[inline(always)]
    pub fn rounded(self) -> Lanes<I> {
        self.head + self.tail
    }
}

impl<I: Isa> From<Lanes<I>> for Pair<I> {
    #[inline(always)]
    fn from(head: Lanes<I>) -> Self {
        // The correction term is -0 rather than 0, because the compiler can optimise away
        // `x + -0.0`, but not `x + 0.0`.
        Pair { head, tail: head.splat(-0.0) }
    }
}
