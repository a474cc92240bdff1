//! Arithmetic with more than 53 bits, and polynomials. All of it needs fused multiply-add.

use crate::bytecode::lanes::{IntoLanes, Isa, Lanes, TWO_TO_52};

/// Adding this rounds a number to a whole one, which is then in the lowest bits of the sum, ready to be
/// the index of a table. Subtracting it again gives the whole number as a double.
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

/// A number that is the exact sum of two doubles, of which the tail is much the smaller.
#[derive(Clone, Copy)]
pub(super) struct Pair<I: Isa> {
    pub head: Lanes<I>,
    pub tail: Lanes<I>,
}

impl<I: Isa> Pair<I> {
    /// The exact sum, provided that `large` is 0 or has no lower exponent than `small`.
    #[inline(always)]
    pub fn sum(large: Lanes<I>, small: Lanes<I>) -> Self {
        let head = large + small;
        Pair { head, tail: large - head + small }
    }

    /// The exact product.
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

    /// Adds a number that is too small for its rounding to matter.
    #[inline(always)]
    pub fn plus_small(self, small: Lanes<I>) -> Self {
        Pair { tail: self.tail + small, ..self }
    }

    /// The same number, with a tail of at most half the last place of its head.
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
        // The divisor is kept above 0, or the root of 0 would get the tail 0 / 0, which is NaN.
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
        // The tail is -0 because the compiler can optimise away an addition of -0, but not of 0.
        Pair { head, tail: head.splat(-0.0) }
    }
}
