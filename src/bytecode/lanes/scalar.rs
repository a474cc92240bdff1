//! Implements the SIMD operations for a single `f64`, so that generic code also runs without SIMD.

use super::TWO_TO_52;
use super::isa::{Isa, LaneTable, Predicate};

/// The "instruction set" for evaluating one row at a time, whose register is a single `f64`. On
/// x86-64 it compares with intrinsics, which the Rust compiler cannot see through. The compiler
/// would otherwise turn some branch-free code into branches that the CPU cannot predict.
#[derive(Clone, Copy)]
pub(crate) struct Scalar;

/// The "instruction set" for loops over rows on a CPU without AVX2. It is plain Rust on one `f64`
/// at a time, which the Rust compiler is free to vectorise for the target.
#[derive(Clone, Copy)]
pub(crate) struct Portable;

/// The "instruction set" for a single `f64` on a CPU that has fused multiply-add. Code that uses it
/// must be called through [`WithFma::run`], which compiles it with that instruction enabled.
#[derive(Clone, Copy)]
pub(crate) struct WithFma(#[cfg(target_arch = "x86_64")] Fma);

// Only AVX and FMA are enabled, not the other extensions that came with AVX2. If BMI2 is enabled,
// the compiler clears a sign bit with an instruction that needlessly waits for the result of the
// previous call. That makes `tanh` take twice as long.
#[cfg(target_arch = "x86_64")]
pulp::simd_type! {
    struct Fma {
        sse2: "sse2",
        avx: "avx",
        fma: "fma",
    }
}

#[cfg(target_arch = "x86_64")]
impl WithFma {
    /// Checks whether the CPU has fused multiply-add. This ignores the environment variable
    /// `DIALEX_SIMD`, which limits the use of SIMD, so that setting it never changes a result.
    #[inline(always)]
    pub fn detect() -> Option<WithFma> {
        Fma::try_new().map(WithFma)
    }

    #[inline(always)]
    pub fn run(self, work: impl FnOnce() -> f64) -> f64 {
        self.0.vectorize(work)
    }
}

#[cfg(not(target_arch = "x86_64"))]
impl WithFma {
    #[inline(always)]
    pub fn detect() -> Option<WithFma> {
        let has_fma = cfg!(any(
            target_arch = "aarch64",
            target_arch = "loongarch64",
            target_arch = "powerpc64",
            target_arch = "riscv64",
            target_arch = "s390x",
        ));
        has_fma.then_some(WithFma())
    }

    #[inline(always)]
    pub fn run(self, work: impl FnOnce() -> f64) -> f64 {
        work()
    }
}

trait OneLane: Copy {
    const IS_WITH_FMA: bool = false;

    /// `a * b + c`, rounded once. The C library's `fma` would not do: with MinGW it rounds wrongly.
    #[inline(always)]
    fn fused(self, a: f64, b: f64, c: f64) -> f64 {
        libm::fma(a, b, c)
    }

    #[inline(always)]
    fn mask(how: Predicate, a: f64, b: f64) -> f64 {
        let holds = match how {
            Predicate::Less => a < b,
            Predicate::LessEqual => a <= b,
            Predicate::Equal => a == b,
            Predicate::NotEqual => a != b,
            Predicate::Unordered => a.is_nan() | b.is_nan(),
            Predicate::Ordered => !a.is_nan() & !b.is_nan(),
            Predicate::SameBits => a.to_bits() == b.to_bits(),
        };
        f64::from_bits(u64::from(holds).wrapping_neg())
    }

    /// Converts a number to its whole part in one instruction, or returns `None` if there is no
    /// such instruction. A number that does not fit gives an arbitrary integer.
    #[inline(always)]
    fn quick_whole_part(_: f64) -> Option<i32> {
        None
    }
}

impl OneLane for Portable {}

impl OneLane for WithFma {
    const IS_WITH_FMA: bool = true;

    /// Uses the instruction directly, because in an unoptimised build `f64::mul_add` would call the
    /// C library even here.
    #[cfg(target_arch = "x86_64")]
    #[inline(always)]
    fn fused(self, a: f64, b: f64, c: f64) -> f64 {
        let Fma { sse2, fma, .. } = self.0;
        let (a, b, c) = (sse2._mm_set_sd(a), sse2._mm_set_sd(b), sse2._mm_set_sd(c));
        sse2._mm_cvtsd_f64(fma._mm_fmadd_sd(a, b, c))
    }

    #[cfg(not(target_arch = "x86_64"))]
    #[inline(always)]
    fn fused(self, a: f64, b: f64, c: f64) -> f64 {
        a.mul_add(b, c)
    }
}

impl OneLane for Scalar {
    #[cfg(target_arch = "x86_64")]
    #[inline(always)]
    fn quick_whole_part(number: f64) -> Option<i32> {
        let sse2 = pulp::core_arch::x86::Sse2::try_new()?;
        Some(sse2._mm_cvttsd_si32(sse2._mm_set_sd(number)))
    }

    #[cfg(target_arch = "x86_64")]
    #[inline(always)]
    fn mask(how: Predicate, a: f64, b: f64) -> f64 {
        // Every x86-64 CPU has SSE2, so this check is resolved at compile time and costs nothing.
        let Some(sse2) = pulp::core_arch::x86::Sse2::try_new() else {
            return Portable::mask(how, a, b);
        };
        let (left, right) = (sse2._mm_set_sd(a), sse2._mm_set_sd(b));
        sse2._mm_cvtsd_f64(match how {
            Predicate::Less => sse2._mm_cmplt_sd(left, right),
            Predicate::LessEqual => sse2._mm_cmple_sd(left, right),
            Predicate::Equal => sse2._mm_cmpeq_sd(left, right),
            Predicate::NotEqual => sse2._mm_cmpneq_sd(left, right),
            Predicate::Unordered => sse2._mm_cmpunord_sd(left, right),
            Predicate::Ordered => sse2._mm_cmpord_sd(left, right),
            Predicate::SameBits => return Portable::mask(how, a, b),
        })
    }
}

/// Whether `floor` and `trunc` compile to one instruction. On x86-64 without SSE4.1 they call the C
/// library instead, so this module then rounds with its own arithmetic.
const ROUNDS_IN_HARDWARE: bool = !cfg!(target_arch = "x86_64") || cfg!(target_feature = "sse4.1");

#[inline(always)]
fn nearest_to_magnitude<I: OneLane>(isa: I, magnitude: f64) -> f64 {
    let shift = isa.and(I::mask(Predicate::Less, magnitude, TWO_TO_52), TWO_TO_52);
    magnitude + shift - shift
}

/// Turns `nearest`, the whole number nearest to `number`, into the floor of `number`: it subtracts
/// 1 if the rounding went up.
#[inline(always)]
fn at_most<I: OneLane>(isa: I, nearest: f64, number: f64) -> f64 {
    nearest - isa.and(I::mask(Predicate::Less, number, nearest), 1.0)
}

macro_rules! operations {
    ($($operation:ident($($operand:ident),*) => $result:expr,)*) => {$(
        #[inline(always)]
        fn $operation(self, $($operand: f64),*) -> f64 {
            $result
        }
    )*};
}

impl<I: OneLane> Isa for I {
    type Register = f64;
    const WIDTH: usize = 1;
    const HAS_FMA: bool = I::IS_WITH_FMA;

    operations! {
        splat(number) => number,
        add(a, b) => a + b,
        subtract(a, b) => a - b,
        multiply(a, b) => a * b,
        divide(a, b) => a / b,
        lesser(a, b) => if a < b { a } else { b },
        larger(a, b) => if a > b { a } else { b },
        and(a, b) => f64::from_bits(a.to_bits() & b.to_bits()),
        or(a, b) => f64::from_bits(a.to_bits() | b.to_bits()),
        xor(a, b) => f64::from_bits(a.to_bits() ^ b.to_bits()),
        and_not(a, b) => f64::from_bits(!a.to_bits() & b.to_bits()),
        sqrt(a) => a.sqrt(),
        single(a) => (a as f32).into(),
        single_sqrt(a) => (a as f32).sqrt().into(),
        into_i32_bits(a) => f64::from_bits(I::quick_whole_part(a).unwrap_or(a as i32) as u64),
        i32_bits_value(a) => (a.to_bits() as i32).into(),
        add_bits(a, b) => f64::from_bits(a.to_bits().wrapping_add(b.to_bits())),
        subtract_bits(a, b) => f64::from_bits(a.to_bits().wrapping_sub(b.to_bits())),
    }

    #[inline(always)]
    fn mul_add(self, a: f64, b: f64, c: f64) -> f64 {
        self.fused(a, b, c)
    }

    #[inline(always)]
    fn shift_left(self, a: f64, places: u64) -> f64 {
        f64::from_bits(a.to_bits() << places)
    }

    #[inline(always)]
    fn shift_right(self, a: f64, places: u64) -> f64 {
        f64::from_bits(a.to_bits() >> places)
    }

    #[inline(always)]
    fn look_up(self, table: &LaneTable, index: f64) -> f64 {
        table.at(index.to_bits())
    }

    #[inline(always)]
    fn load(self, numbers: &[f64]) -> f64 {
        numbers[0]
    }

    #[inline(always)]
    fn store(self, a: f64, numbers: &mut [f64]) {
        numbers[0] = a;
    }

    #[inline(always)]
    fn zip(self, a: f64, b: f64, function: impl Fn(f64, f64) -> f64) -> f64 {
        function(a, b)
    }

    #[inline(always)]
    fn compare(self, how: Predicate, a: f64, b: f64) -> f64 {
        I::mask(how, a, b)
    }

    #[inline(always)]
    fn select(self, mask: f64, a: f64, b: f64) -> f64 {
        self.or(self.and(mask, a), self.and_not(mask, b))
    }

    #[inline(always)]
    fn sign_bits(self, a: f64) -> u64 {
        a.to_bits() >> 63
    }

    #[inline(always)]
    fn nearest(self, a: f64) -> f64 {
        if ROUNDS_IN_HARDWARE {
            return a.round_ties_even();
        }
        nearest_to_magnitude(self, a.abs()).copysign(a)
    }

    #[inline(always)]
    fn floor(self, a: f64) -> f64 {
        if ROUNDS_IN_HARDWARE { a.floor() } else { at_most(self, self.nearest(a), a) }
    }

    #[inline(always)]
    fn small_trunc(self, a: f64) -> f64 {
        match I::quick_whole_part(a).filter(|_| !ROUNDS_IN_HARDWARE) {
            Some(whole) => self.or(whole.into(), I::mask(Predicate::Unordered, a, a)),
            None => self.trunc(a) + 0.0,
        }
    }

    #[inline(always)]
    fn trunc(self, a: f64) -> f64 {
        if ROUNDS_IN_HARDWARE {
            return a.trunc();
        }
        at_most(self, nearest_to_magnitude(self, a.abs()), a.abs()).copysign(a)
    }
}

#[test]
fn rounding_is_that_of_the_standard_library() {
    let near_limit = [-1.5, -1.0, -0.5, 0.0, 1.0, 2.0].map(|offset| TWO_TO_52 + offset);
    let others = [0.0, 5e-324, 0.3, 0.49999999999999994, 0.5, 1.5, 2.5, 2.7, 1e300, f64::INFINITY];
    for number in near_limit.into_iter().chain(others).flat_map(|number| [number, -number]) {
        let ours = [Scalar.nearest(number), Scalar.floor(number), Scalar.trunc(number)];
        let expected = [number.round_ties_even(), number.floor(), number.trunc()];
        assert_eq!(ours.map(f64::to_bits), expected.map(f64::to_bits), "{number}");
    }
}
