//! Arithmetic that works alike on one number and on a SIMD register of numbers, so that each
//! operation is written only once. A *lane* is one of the numbers in a register.
//!
//! Code that is generic over the instruction set ([`Isa`]) branches only for a whole register,
//! never for one lane of it. It gives the same bits with every instruction set, because each
//! operation here is exact or correctly rounded.

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;
mod isa;
mod rows;
mod scalar;
#[cfg(test)]
mod tests;
mod tile;

use std::ops::{Add, BitAnd, BitOr, BitOrAssign, BitXor, Div, Mul, Neg, Not, Sub};

pub(crate) use isa::{Isa, LaneTable};
pub(crate) use rows::{each_row, set_bits, set_rows};
pub(crate) use scalar::{Portable, Scalar, WithFma};
#[cfg(target_arch = "x86_64")]
pub(crate) use tile::once;
#[cfg(feature = "arrow")]
pub(crate) use tile::word_where;
pub(crate) use tile::{
    CACHE_LINE, ROWS, RowMask, Simd, Tile, out_of_line, positions, prefetch, rows_where, with_isa,
};

use isa::Predicate;

/// Every double of at least this magnitude is a whole number.
pub(crate) const TWO_TO_52: f64 = (1u64 << 52) as f64;

/// How many numbers the widest register holds.
pub(crate) const MOST_LANES: usize = 8;

/// Calling this marks a branch as rare, so that the compiler lays out the other branch as the
/// straight path.
#[cold]
#[inline(always)]
pub(crate) fn rarely() {}

/// The doubles in one register of the instruction set `I`: eight with AVX-512, four with AVX2, or
/// just one without SIMD. Each of them is called a *lane*.
#[derive(Clone, Copy)]
pub(crate) struct Lanes<I: Isa> {
    isa: I,
    register: I::Register,
}

/// The result of a SIMD comparison. Each lane has all its bits set for true, or none for false.
#[derive(Clone, Copy)]
pub(crate) struct Mask<I: Isa>(Lanes<I>);

/// An operand of SIMD arithmetic: either a `Lanes`, or a plain `f64` that is copied to every lane.
pub(crate) trait IntoLanes<I: Isa>: Copy {
    fn register(self, isa: I) -> I::Register;
}

impl<I: Isa> IntoLanes<I> for f64 {
    #[inline(always)]
    fn register(self, isa: I) -> I::Register {
        isa.splat(self)
    }
}

impl<I: Isa> IntoLanes<I> for Lanes<I> {
    #[inline(always)]
    fn register(self, _: I) -> I::Register {
        self.register
    }
}

macro_rules! operators {
    ($($operator:ident $method:ident $operation:ident,)*) => {$(
        impl<I: Isa, Right: IntoLanes<I>> $operator<Right> for Lanes<I> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, right: Right) -> Self {
                self.with(self.isa.$operation(self.register, right.register(self.isa)))
            }
        }
    )*};
}

// The bitwise operators work on the bits of the doubles.
operators! {
    Add add add,
    Sub sub subtract,
    Mul mul multiply,
    Div div divide,
    BitAnd bitand and,
    BitOr bitor or,
    BitXor bitxor xor,
}

impl<I: Isa> Neg for Lanes<I> {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        self ^ -0.0
    }
}

macro_rules! of_one {
    ($($(#[$doc:meta])* $method:ident,)*) => {$(
        $(#[$doc])*
        #[inline(always)]
        pub fn $method(self) -> Self {
            self.with(self.isa.$method(self.register))
        }
    )*};
}

macro_rules! comparisons {
    ($($(#[$doc:meta])* $method:ident $comparison:ident,)*) => {$(
        $(#[$doc])*
        #[inline(always)]
        pub fn $method(self, right: impl IntoLanes<I>) -> Mask<I> {
            let right = right.register(self.isa);
            Mask(self.with(self.isa.compare(Predicate::$comparison, self.register, right)))
        }
    )*};
}

impl<I: Isa> Lanes<I> {
    #[inline(always)]
    pub fn new(isa: I, number: f64) -> Self {
        Lanes { isa, register: isa.splat(number) }
    }

    #[inline(always)]
    pub fn load(isa: I, numbers: &[f64], first: usize) -> Self {
        Lanes { isa, register: isa.load(&numbers[first..first + I::WIDTH]) }
    }

    #[inline(always)]
    pub fn store(self, numbers: &mut [f64], first: usize) {
        self.isa.store(self.register, &mut numbers[first..first + I::WIDTH]);
    }

    /// The number in one lane.
    #[inline(always)]
    pub fn lane(self, lane: usize) -> f64 {
        let mut numbers = [0.0; MOST_LANES];
        self.store(&mut numbers, 0);
        numbers[lane % I::WIDTH]
    }

    #[inline(always)]
    pub fn isa(self) -> I {
        self.isa
    }

    #[inline(always)]
    fn with(self, register: I::Register) -> Self {
        Lanes { isa: self.isa, register }
    }

    /// Returns a register of the same width as `self`, with `number` in every lane.
    #[inline(always)]
    pub fn splat(self, number: f64) -> Self {
        Lanes::new(self.isa, number)
    }

    of_one! {
        sqrt,
        /// The nearest whole number; a tie goes to the even one.
        nearest,
        floor,
        trunc,
        /// The whole part of a number, which must be NaN or have a whole part that fits 32 bits.
        /// The result is never -0.
        small_trunc,
        /// Rounds each number to the precision of an `f32`.
        single,
        /// Converts each number to an `f32`, and takes its square root in that precision.
        single_sqrt,
        /// Truncates each number to an `i32`, which it must fit. The register then holds the bits
        /// of integers instead of doubles, ready for bitwise operators.
        into_i32_bits,
        /// Converts the `i32`s that `into_i32_bits` produced back to doubles.
        i32_bits_value,
    }

    comparisons! {
        less Less,
        less_equal LessEqual,
        equal Equal,
        /// Tests for inequality. Unlike the tests of order and equality, it holds for NaN.
        not_equal NotEqual,
        /// Whether either number is NaN.
        unordered Unordered,
        ordered Ordered,
        same_bits SameBits,
    }

    #[inline(always)]
    pub fn greater(self, right: impl IntoLanes<I>) -> Mask<I> {
        self.with(right.register(self.isa)).less(self)
    }

    #[inline(always)]
    pub fn greater_equal(self, right: impl IntoLanes<I>) -> Mask<I> {
        self.with(right.register(self.isa)).less_equal(self)
    }

    /// `if self < other { self } else { other }`.
    #[inline(always)]
    pub fn lesser(self, other: impl IntoLanes<I>) -> Self {
        self.with(self.isa.lesser(self.register, other.register(self.isa)))
    }

    /// `if self > other { self } else { other }`.
    #[inline(always)]
    pub fn larger(self, other: impl IntoLanes<I>) -> Self {
        self.with(self.isa.larger(self.register, other.register(self.isa)))
    }

    /// Computes `self * factor + addend` with a single rounding. Use it only inside functions such
    /// as `exp` and `sin`, and only if [`Isa::HAS_FMA`] is true. A user's own `a * b + c` must be
    /// rounded twice, so it never uses this.
    #[inline(always)]
    pub fn mul_add(self, factor: impl IntoLanes<I>, addend: impl IntoLanes<I>) -> Self {
        let isa = self.isa;
        self.with(isa.mul_add(self.register, factor.register(isa), addend.register(isa)))
    }

    /// Adds the bits of the doubles as integers, which wrap.
    #[inline(always)]
    pub fn add_bits(self, other: impl IntoLanes<I>) -> Self {
        self.with(self.isa.add_bits(self.register, other.register(self.isa)))
    }

    /// Subtracts the bits of the doubles as integers, which wrap.
    #[inline(always)]
    pub fn subtract_bits(self, other: impl IntoLanes<I>) -> Self {
        self.with(self.isa.subtract_bits(self.register, other.register(self.isa)))
    }

    /// Shifts the bits by fewer than 64 places.
    #[inline(always)]
    pub fn shift_left(self, places: u64) -> Self {
        self.with(self.isa.shift_left(self.register, places))
    }

    /// Shifts the bits by fewer than 64 places, and fills in zeros.
    #[inline(always)]
    pub fn shift_right(self, places: u64) -> Self {
        self.with(self.isa.shift_right(self.register, places))
    }

    /// For each lane, the entry of the table whose index is in the lane's lowest five bits.
    #[inline(always)]
    pub fn look_up(self, table: &LaneTable) -> Self {
        self.with(self.isa.look_up(table, self.register))
    }

    /// 2 to the power of a whole number from -1022 to 1023.
    #[inline(always)]
    pub fn power_of_two(self) -> Self {
        // Adding 2^52 puts the biased exponent, n + 1023, in the lowest bits of the sum. The shift
        // then moves it into the exponent field.
        (self + (TWO_TO_52 + 1023.0)).shift_left(52)
    }

    #[inline(always)]
    pub fn abs(self) -> Self {
        self & f64::from_bits(u64::MAX >> 1)
    }

    /// The whole part of a number that is not negative. With a single lane, converting to an
    /// integer and back is quicker, so that is done if the number fits.
    #[inline(always)]
    pub fn trunc_positive(self) -> Self {
        let fits = I::WIDTH == 1 && !self.greater_equal(f64::from(i32::MAX)).any();
        if fits { self.small_trunc() } else { self.trunc() }
    }

    /// Gives the number the sign of `other`. The number's own sign bit must be clear.
    #[inline(always)]
    pub fn with_sign_of(self, other: Self) -> Self {
        self | other & -0.0
    }

    /// 0 for a finite number, and NaN for any other.
    #[inline(always)]
    #[expect(clippy::eq_op)]
    pub fn zero_if_finite(self) -> Self {
        self - self
    }

    /// Replaces each infinity with NaN, and leaves the other numbers unchanged.
    #[inline(always)]
    pub fn finite_or_nan(self) -> Self {
        self - self.zero_if_finite()
    }

    #[inline(always)]
    pub fn nan_lanes(self) -> Mask<I> {
        self.unordered(self)
    }

    #[inline(always)]
    pub fn number_lanes(self) -> Mask<I> {
        self.ordered(self)
    }

    #[inline(always)]
    pub fn finite_lanes(self) -> Mask<I> {
        self.abs().less(f64::INFINITY)
    }

    #[inline(always)]
    pub fn infinite_lanes(self) -> Mask<I> {
        self.abs().equal(f64::INFINITY)
    }

    /// Returns a mask that is false in every lane.
    #[inline(always)]
    pub fn no_lanes(self) -> Mask<I> {
        Mask(self.splat(0.0))
    }

    #[inline(always)]
    pub fn nan_where(self, mask: Mask<I>) -> Self {
        self | mask.0
    }

    #[inline(always)]
    pub fn zero_where(self, mask: Mask<I>) -> Self {
        self.with(self.isa.and_not(mask.0.register, self.register))
    }

    #[inline(always)]
    pub fn zero_unless(self, mask: Mask<I>) -> Self {
        self & mask.0
    }

    /// Calls a scalar function for each lane.
    #[inline(always)]
    pub fn map(self, function: impl Fn(f64) -> f64) -> Self {
        self.zip(self, |number, _| function(number))
    }

    /// Like [`Lanes::zip`], for a rare case. The call is kept out of line, because the compiler
    /// might otherwise move it out of its branch and make it every time.
    #[inline(always)]
    pub fn zip_rarely(self, other: Self, function: fn(f64, f64) -> f64) -> Self {
        #[cold]
        #[inline(never)]
        fn call(function: fn(f64, f64) -> f64, a: f64, b: f64) -> f64 {
            std::hint::black_box(function)(a, b)
        }
        self.zip(other, |a, b| call(function, a, b))
    }

    #[inline(always)]
    pub fn zip(self, other: Self, function: impl Fn(f64, f64) -> f64) -> Self {
        self.with(self.isa.zip(self.register, other.register, function))
    }
}

impl<I: Isa> Mask<I> {
    #[inline(always)]
    pub fn select(self, then: impl IntoLanes<I>, otherwise: impl IntoLanes<I>) -> Lanes<I> {
        let Lanes { isa, register } = self.0;
        self.0.with(isa.select(register, then.register(isa), otherwise.register(isa)))
    }

    /// Gives 1 in the lanes where the mask holds, and 0 in the others.
    #[inline(always)]
    pub fn truth(self) -> Lanes<I> {
        self.0 & 1.0
    }

    /// Packs the mask into an integer, with one bit for each lane.
    #[inline(always)]
    pub fn bits(self) -> u64 {
        self.0.isa.sign_bits(self.0.register)
    }

    #[inline(always)]
    pub fn any(self) -> bool {
        self.bits() != 0
    }

    #[inline(always)]
    pub fn all(self) -> bool {
        !(!self).any()
    }
}

impl<I: Isa> BitAnd for Mask<I> {
    type Output = Self;

    #[inline(always)]
    fn bitand(self, other: Self) -> Self {
        Mask(self.0 & other.0)
    }
}

impl<I: Isa> BitOr for Mask<I> {
    type Output = Self;

    #[inline(always)]
    fn bitor(self, other: Self) -> Self {
        Mask(self.0 | other.0)
    }
}

impl<I: Isa> BitOrAssign for Mask<I> {
    #[inline(always)]
    fn bitor_assign(&mut self, other: Self) {
        *self = *self | other;
    }
}

impl<I: Isa> Not for Mask<I> {
    type Output = Self;

    #[inline(always)]
    fn not(self) -> Self {
        Mask(self.0 ^ f64::from_bits(u64::MAX))
    }
}

/// Wraps one number as a `Lanes`, so that it can be passed to code that is generic over SIMD width.
#[inline(always)]
pub(crate) fn scalar(number: f64) -> Lanes<Scalar> {
    Lanes::new(Scalar, number)
}

impl<I: Isa<Register = f64>> Lanes<I> {
    #[inline(always)]
    pub fn get(self) -> f64 {
        self.register
    }
}
