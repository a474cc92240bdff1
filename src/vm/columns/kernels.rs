//! Primitives over slices, vectorised for the CPU that is found at run time.

use multiversion::multiversion;

use crate::bytecode::primitive::{Binary, Specialise, Trap, Unary};

/// Which instructions the kernels may use. Results are the same, since none of them fuses or reorders.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Simd {
    /// AVX2 where the CPU has it.
    Detected,
    /// Only what every CPU of the target has.
    Portable,
}

impl Simd {
    /// Runs `work`, which must be inlined to take on the instruction set.
    #[inline(always)]
    pub fn run<R>(self, work: impl FnOnce() -> R) -> R {
        #[multiversion(targets("x86_64+avx2"))]
        fn detected<R, F: FnOnce() -> R>(work: F) -> R {
            work()
        }
        match self {
            Simd::Detected => detected(work),
            Simd::Portable => work(),
        }
    }
}

/// Applies a primitive to each pair. Where it traps it writes NaN, and then the result is false.
pub(super) fn binary(
    simd: Simd,
    primitive: Binary,
    left: &[f64],
    right: &[f64],
    out: &mut [f64],
) -> bool {
    struct Kernel<'a>(Simd, &'a [f64], &'a [f64], &'a mut [f64]);
    impl Specialise for Kernel<'_> {
        type Output = bool;

        #[inline(never)]
        fn specialise<const PRIMITIVE: usize>(self) -> bool {
            let Kernel(simd, left, right, out) = self;
            let results =
                left.iter().zip(right).map(|(&a, &b)| const { Binary::ALL[PRIMITIVE] }.apply(a, b));
            simd.run(
                #[inline(always)]
                || collect(results, out),
            )
        }
    }
    primitive.specialise(Kernel(simd, left, right, out))
}

/// Like [`binary`], for one operand.
pub(super) fn unary(simd: Simd, primitive: Unary, operand: &[f64], out: &mut [f64]) -> bool {
    struct Kernel<'a>(Simd, &'a [f64], &'a mut [f64]);
    impl Specialise for Kernel<'_> {
        type Output = bool;

        #[inline(never)]
        fn specialise<const PRIMITIVE: usize>(self) -> bool {
            let Kernel(simd, operand, out) = self;
            let results = operand.iter().map(|&a| const { Unary::ALL[PRIMITIVE] }.apply(a));
            simd.run(
                #[inline(always)]
                || collect(results, out),
            )
        }
    }
    primitive.specialise(Kernel(simd, operand, out))
}

/// A primitive over two vectors, of which the shorter repeats its last element.
pub(crate) fn padded_binary(
    primitive: Binary,
    left: &[f64],
    right: &[f64],
) -> Result<Vec<f64>, Trap> {
    const BLOCK: usize = 128;
    let (common, length) = (left.len().min(right.len()), left.len().max(right.len()));
    let shorter = if left.len() == common { left } else { right };
    let padding = [shorter.last().copied().unwrap_or(f64::NAN); BLOCK];
    let mut results = vec![0.0; length];
    let (paired, padded) = results.split_at_mut(common);
    let mut start = 0;
    for out in std::iter::once(paired).chain(padded.chunks_mut(BLOCK)) {
        let [left, right] =
            [left, right].map(|operand| operand.get(start..start + out.len()).unwrap_or(&padding));
        if !binary(Simd::Detected, primitive, left, right, out) {
            left.iter().zip(right).try_for_each(|(&a, &b)| primitive.apply(a, b).map(drop))?;
        }
        start += out.len();
    }
    Ok(results)
}

#[inline(always)]
fn collect<E>(results: impl Iterator<Item = Result<f64, E>>, out: &mut [f64]) -> bool {
    let mut all_right = true;
    for (result, out) in results.zip(out) {
        all_right &= result.is_ok();
        *out = result.unwrap_or(f64::NAN);
    }
    all_right
}
