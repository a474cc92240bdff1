//! Loops that convert between Arrow's arrays and plain slices of floats. They use SIMD, so that
//! converting a column does not take longer than evaluating a formula on it.

use std::borrow::Cow;

use crate::bytecode::lanes::{Lanes, Simd, prefetch, with_isa, word_where};

/// The loops in this file take 64 rows at a time, which is one word of a bitmap.
const GROUP: usize = u64::BITS as usize;

/// How far ahead a column is prefetched. A formula with many columns reads only a short stretch of
/// each at a time, and the CPU's own prefetcher then leaves it up to a fifth slower.
const GROUPS_AHEAD: usize = 8;

/// Adding this to an integer of up to 51 bits gives a float whose low bits are that integer.
pub(super) const SHIFT: f64 = (3u64 << 51) as f64;

/// Appends a bit for each number to `words`. The bit is set unless the number is NaN.
pub(super) fn extend_bits(numbers: &[f64], words: &mut Vec<u64>) {
    let (groups, rest) = numbers.as_chunks::<GROUP>();
    let last = (!rest.is_empty()).then(|| padded(rest, f64::NAN));
    with_isa!(Simd::detect(), |isa| {
        for group in groups.iter().chain(&last) {
            words.push(word_where(
                isa,
                #[inline(always)]
                |row| Lanes::load(isa, group, row).number_lanes(),
            ));
        }
    });
}

/// A pool of float buffers for reuse. Allocating and zeroing a new buffer would take as long as
/// evaluating a simple formula.
#[derive(Default)]
pub(super) struct Buffers(Vec<Vec<f64>>);

impl Buffers {
    pub fn recycle(&mut self, floats: Cow<[f64]>) {
        if let Cow::Owned(floats) = floats {
            self.0.push(floats);
        }
    }

    /// Frees all but `most` of the buffers.
    pub fn keep(&mut self, most: usize) {
        self.0.truncate(most);
    }

    /// Copies the numbers, with NaN in each row whose bit in `valid` is not set.
    pub fn with_nan_for_null(
        &mut self,
        numbers: &[f64],
        mut valid: impl Iterator<Item = u64>,
    ) -> Vec<f64> {
        self.convert(
            numbers,
            #[inline(always)]
            |from, to| {
                let is_null = !valid.next().unwrap_or(0);
                for row in 0..GROUP {
                    let nan = if is_null & 1 << row == 0 { 0 } else { f64::NAN.to_bits() };
                    to[row] = f64::from_bits(from[row].to_bits() | nan);
                }
            },
        )
    }

    /// Converts the items to floats, by calling `fill` for 64 items at a time. `fill` must be
    /// `#[inline(always)]`, or it is compiled without the CPU's wider SIMD instructions.
    #[inline(always)]
    pub fn convert<T: Copy + Default>(
        &mut self,
        items: &[T],
        mut fill: impl FnMut(&[T; GROUP], &mut [f64; GROUP]),
    ) -> Vec<f64> {
        let (groups, rest) = items.as_chunks();
        let last = (!rest.is_empty()).then(|| padded(rest, T::default()));
        let mut floats = self.0.pop().unwrap_or_default();
        floats.resize(items.len().next_multiple_of(GROUP), 0.0);
        let (targets, _) = floats.as_chunks_mut();
        with_isa!(Simd::detect(), |_isa| {
            for (from, to) in groups.iter().chain(&last).zip(targets) {
                prefetch(from, GROUPS_AHEAD);
                fill(from, to);
            }
        });
        floats.truncate(items.len());
        floats
    }
}

/// Converts floats that hold 32-bit integers to ints. NaN gives an unspecified int.
pub(super) fn fill_ints(numbers: &[f64], ints: &mut [i32]) {
    // Adding `SHIFT` leaves the integer in the float's low bits. This is quicker than a cast from
    // `f64` to `i32`, which checks the range.
    with_isa!(Simd::detect(), |_isa| {
        for (int, number) in ints.iter_mut().zip(numbers) {
            *int = (number + SHIFT).to_bits() as i32;
        }
    });
}

fn padded<T: Copy>(items: &[T], filler: T) -> [T; GROUP] {
    std::array::from_fn(|row| items.get(row).copied().unwrap_or(filler))
}
