//! Tiles, which are the blocks of 128 rows that columns are computed in, and the choice of the SIMD
//! instruction set for the loops over them.

use std::sync::LazyLock;

use super::{Isa, Mask};

/// The number of rows that are computed together as one block, called a *tile*. It is large enough
/// to spread the cost of starting a loop, and small enough that the intermediate results of a
/// formula stay in the L1 cache.
pub(crate) const ROWS: usize = RowMask::BITS as usize;

/// One column's values for a block of [`ROWS`] consecutive rows.
pub(crate) type Tile = [f64; ROWS];

/// The size of a cache line, in bytes.
pub(crate) const CACHE_LINE: usize = 64;

/// A set of rows within a block of 128, with one bit for each row.
pub(crate) type RowMask = u128;

#[derive(Clone, Copy)]
pub(crate) enum Simd {
    #[cfg(target_arch = "x86_64")]
    Avx512(pulp::x86::V4),
    #[cfg(target_arch = "x86_64")]
    Avx2(pulp::x86::V3),
    Portable,
}

impl Simd {
    /// The instruction sets that the CPU has, the best first.
    pub fn available() -> impl Iterator<Item = Simd> {
        #[cfg(target_arch = "x86_64")]
        let wide =
            [pulp::x86::V4::try_new().map(Simd::Avx512), pulp::x86::V3::try_new().map(Simd::Avx2)];
        #[cfg(not(target_arch = "x86_64"))]
        let wide = [None; 0];
        wide.into_iter().flatten().chain([Simd::Portable])
    }

    /// The best instruction set that the CPU has and that the environment variable `DIALEX_SIMD`
    /// allows. The variable is read only once.
    #[inline]
    pub fn detect() -> Simd {
        static CHOSEN: LazyLock<Simd> =
            LazyLock::new(|| Simd::capped(&std::env::var("DIALEX_SIMD").unwrap_or_default()));
        *CHOSEN
    }

    /// The best available instruction set that is no wider than the named one. An unknown name sets
    /// no cap.
    pub(super) fn capped(name: &str) -> Simd {
        let most_lanes = match name.to_ascii_lowercase().as_str() {
            "portable" => 1,
            "avx2" => 4,
            _ => usize::MAX,
        };
        Simd::available().find(|simd| simd.lanes() <= most_lanes).unwrap_or(Simd::Portable)
    }

    /// How many numbers a register holds.
    pub fn lanes(self) -> usize {
        match self {
            #[cfg(target_arch = "x86_64")]
            Simd::Avx512(_) => pulp::x86::V4::WIDTH,
            #[cfg(target_arch = "x86_64")]
            Simd::Avx2(_) => pulp::x86::V3::WIDTH,
            Simd::Portable => 1,
        }
    }
}

/// `with_isa!(simd, |isa| body)` compiles the body once for each instruction set, and runs the copy
/// that `simd` selects. Every function to which the body passes `isa` must be `#[inline(always)]`,
/// or it would be compiled without that instruction set.
macro_rules! with_isa {
    ($simd:expr, |$isa:ident| $body:expr) => {
        match $simd {
            #[cfg(target_arch = "x86_64")]
            $crate::bytecode::lanes::Simd::Avx2($isa) => {
                $isa.vectorize($crate::bytecode::lanes::once(
                    #[inline(always)]
                    move || $body,
                ))
            }
            #[cfg(target_arch = "x86_64")]
            $crate::bytecode::lanes::Simd::Avx512($isa) => {
                $isa.vectorize($crate::bytecode::lanes::once(
                    #[inline(always)]
                    move || $body,
                ))
            }
            $crate::bytecode::lanes::Simd::Portable => {
                let $isa = $crate::bytecode::lanes::Portable;
                $crate::bytecode::lanes::out_of_line(move || $body)
            }
        }
    };
}
pub(crate) use with_isa;

/// Returns its argument, but makes the compiler infer `FnOnce` for the closure. An `Fn` or `FnMut`
/// closure would be called through a generated wrapper. A large closure is not inlined into that
/// wrapper, and would then be compiled without the SIMD instructions that its caller enables.
#[cfg(target_arch = "x86_64")]
#[inline(always)]
pub(crate) fn once<R, Work: FnOnce() -> R>(work: Work) -> Work {
    work
}

#[inline(never)]
pub(crate) fn out_of_line<R>(work: impl FnOnce() -> R) -> R {
    work()
}

/// Treats `array` as one of many that lie side by side in memory, and asks the CPU to prefetch the
/// one that is `ahead` positions later. It is harmless if that address is invalid.
#[inline(always)]
pub(crate) fn prefetch<T>(array: &T, ahead: usize) {
    #[cfg(target_arch = "x86_64")]
    if let Some(sse) = pulp::core_arch::x86::Sse::try_new() {
        let start = std::ptr::from_ref(array).wrapping_add(ahead).cast::<i8>();
        for line in 0..size_of::<T>() / CACHE_LINE {
            sse._mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(
                start.wrapping_add(line * CACHE_LINE),
            );
        }
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = (array, ahead);
}

/// Yields the first row of each SIMD register in a block of 128 rows: 0, `WIDTH`, 2 × `WIDTH` and
/// so on.
#[inline(always)]
pub(crate) fn positions<I: Isa>(_: I) -> impl Iterator<Item = usize> {
    (0..ROWS / I::WIDTH).map(|register| register * I::WIDTH)
}

/// Tests 64 rows, and returns a bit for each row that passes. `test` is called with the first row
/// of each register.
#[inline(always)]
pub(crate) fn word_where<I: Isa>(_: I, test: impl Fn(usize) -> Mask<I>) -> u64 {
    let (mut word, registers) = (0, u64::BITS as usize / I::WIDTH);
    // `black_box` hides the count from the compiler, which would otherwise unroll the loop and copy
    // the code of `test` for each register.
    for register in (0..std::hint::black_box(registers).min(registers)).rev() {
        word = word << I::WIDTH | test(register * I::WIDTH).bits();
    }
    word
}

/// Tests all 128 rows of a tile, and returns a bit for each row that passes. `test` is called with
/// the first row of each SIMD register.
#[inline(always)]
pub(crate) fn rows_where<I: Isa>(isa: I, test: impl Fn(usize) -> Mask<I>) -> RowMask {
    let mut rows = 0;
    for first in [u64::BITS as usize, 0] {
        let word = word_where(
            isa,
            #[inline(always)]
            |row| test(first + row),
        );
        rows = rows << u64::BITS | RowMask::from(word);
    }
    rows
}
