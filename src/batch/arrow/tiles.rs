//! Loops between Arrow's layout and blocks of floats, which must keep up with the column executor.

use std::borrow::Cow;

use crate::bytecode::lanes::{Lanes, Simd, prefetch, with_isa, word_where};

/// As many as a word of a bitmap has bits.
const ROWS: usize = u64::BITS as usize;

/// How far ahead a column is fetched from memory.
const TILES_AHEAD: usize = 8;

/// Adds a bit for each number, in words, that is set unless it is NaN.
pub(super) fn extend_bits(numbers: &[f64], words: &mut Vec<u64>) {
    let (tiles, rest) = numbers.as_chunks::<ROWS>();
    let last = (!rest.is_empty()).then(|| padded(rest, f64::NAN));
    with_isa!(Simd::detect(), |isa| {
        for tile in tiles.iter().chain(&last) {
            words.push(word_where(
                isa,
                #[inline(always)]
                |row| Lanes::load(isa, tile, row).number_lanes(),
            ));
        }
    });
}

/// Blocks of floats that have been used. Filling a new one with zeros takes as long as many formulas do.
#[derive(Default)]
pub(super) struct Buffers(Vec<Vec<f64>>);

impl Buffers {
    pub fn recycle(&mut self, floats: Cow<[f64]>) {
        if let Cow::Owned(floats) = floats {
            self.0.push(floats);
        }
    }

    /// Forgets all but this many.
    pub fn keep(&mut self, most: usize) {
        self.0.truncate(most);
    }

    /// The numbers, with NaN for each whose bit in `valid` is not set.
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
                for row in 0..ROWS {
                    let nan = if is_null & 1 << row == 0 { 0 } else { f64::NAN.to_bits() };
                    to[row] = f64::from_bits(from[row].to_bits() | nan);
                }
            },
        )
    }

    /// Makes a float of each item, a tile at a time. `fill` must be `#[inline(always)]`.
    #[inline(always)]
    pub fn convert<T: Copy + Default>(
        &mut self,
        items: &[T],
        mut fill: impl FnMut(&[T; ROWS], &mut [f64; ROWS]),
    ) -> Vec<f64> {
        let (tiles, rest) = items.as_chunks();
        let last = (!rest.is_empty()).then(|| padded(rest, T::default()));
        let mut floats = self.0.pop().unwrap_or_default();
        floats.resize(items.len().next_multiple_of(ROWS), 0.0);
        let (targets, _) = floats.as_chunks_mut();
        with_isa!(Simd::detect(), |_isa| {
            for (from, to) in tiles.iter().chain(&last).zip(targets) {
                prefetch(from, TILES_AHEAD);
                fill(from, to);
            }
        });
        floats.truncate(items.len());
        floats
    }
}

/// Converts whole numbers of 32 bits. NaN gives any int.
pub(super) fn fill_ints(numbers: &[f64], ints: &mut [i32]) {
    // Adding this leaves the integer in the low bits, which is quicker than a checked cast.
    const SHIFT: f64 = (3u64 << 51) as f64;
    with_isa!(Simd::detect(), |_isa| {
        for (int, number) in ints.iter_mut().zip(numbers) {
            *int = (number + SHIFT).to_bits() as i32;
        }
    });
}

fn padded<T: Copy>(items: &[T], filler: T) -> [T; ROWS] {
    std::array::from_fn(|row| items.get(row).copied().unwrap_or(filler))
}
