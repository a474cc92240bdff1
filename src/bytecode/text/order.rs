//! Compares two columns of strings with SIMD, 128 rows at a time, by their first seven bytes.
//!
//! Those bytes decide most comparisons. A row that they do not decide gets NaN as its result, and
//! the operator's ordinary code then compares the whole strings.

use std::cmp::Ordering::{self, Equal, Greater, Less};

use super::tile::is_uniform;
use super::{TileCall, View};
use crate::bytecode::Type;
use crate::bytecode::lanes::{Lanes, ROWS, Simd, Tile, positions, with_isa};
use crate::bytecode::primitive::Binary;

/// How strings of different lengths compare.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Padding {
    /// A string sorts before any longer string that starts with it.
    None,
    /// The shorter string is compared as if it were padded with spaces.
    Spaces,
}

/// Sort keys for 128 strings. Each key is a float, so that SIMD comparisons of floats can order the
/// strings. An undefined value has the key NaN.
///
/// From its high bits to its low ones, a key holds the bit [`NORMAL`], the string's first seven
/// bytes, and four bits for the string's length.
pub(crate) struct SortKeys {
    keys: Tile,
    simd: Simd,
}

/// This bit is set in every sort key. It makes the key a positive, normal float, and such floats
/// have the same order as their bit patterns.
const NORMAL: u64 = 1 << 61;
const LENGTH_BITS: u32 = 4;
/// The length that a sort key records for any string of more than seven bytes. It is a power of
/// two, so testing one bit tells whether a string is that long.
const LONG: u64 = 8;

impl TileCall<'_> {
    /// Computes a sort key for each row of the argument at `position`. Returns `None` if that
    /// argument is not a string.
    #[inline]
    pub fn sort_keys(&self, position: usize, padding: Padding) -> Option<SortKeys> {
        let (views, Type::Str) = self.arguments[position] else { return None };
        let mut keys = SortKeys { keys: [0.0; ROWS], simd: self.simd };
        keys.fill(views, self.buffer, padding);
        Some(keys)
    }

    /// A [fast path](super::Shortcut) that compares two string arguments for 128 rows at once.
    /// `primitive` says which comparison to make, such as `Binary::Less`. Returns `None` if it is
    /// not a comparison, or if an argument is not a string.
    pub fn compare(&self, primitive: Binary, padding: Padding, results: &mut Tile) -> Option<()> {
        let holds = |order: Ordering| primitive.holds_for(order);
        [Less, Equal, Greater].into_iter().find(|&order| holds(order))?;
        self.sort_keys(0, padding)?.compare(&self.sort_keys(1, padding)?, &holds, results);
        Some(())
    }
}

impl SortKeys {
    fn fill(&mut self, views: &Tile, buffer: &[u8], padding: Padding) {
        // Reads eight bytes from the start of a string. That works even for a shorter string,
        // because the buffer ends in spare bytes. It fails only for an undefined value.
        let first_word = |lane: f64| match View::of_lane(lane).bytes(buffer, 8) {
            Some(bytes) => u64::from_le_bytes(bytes.try_into().unwrap_or_default()),
            None => 0,
        };
        // Padding with zeros makes "a" and "a\0" look equal, so the key includes the length to
        // break the tie. With spaces, "a" and "a " really are equal, so only the `LONG` bit is
        // kept.
        let (filling, kept_of_length) = match padding {
            Padding::None => (0, u64::MAX),
            Padding::Spaces => (u64::from_le_bytes([b' '; 8]), LONG),
        };
        let keys = &mut self.keys;
        if is_uniform(views) {
            return keys.fill(key(views[0], first_word(views[0]), filling, kept_of_length));
        }
        // The strings' bytes are loaded in a separate loop, because those scattered loads would
        // keep the compiler from vectorising the loop that computes the keys.
        keys.iter_mut().zip(views).for_each(|(key, &lane)| *key = f64::from_bits(first_word(lane)));
        with_isa!(self.simd, |_isa| {
            for (word, &lane) in keys.iter_mut().zip(views) {
                *word = key(lane, word.to_bits(), filling, kept_of_length);
            }
        });
    }

    /// Compares each key with the one in the same row of `others`. Writes 1 if `holds` accepts
    /// their order and 0 if not. Writes NaN if a value is undefined, or if the first seven bytes do
    /// not decide the order.
    pub fn compare(&self, others: &SortKeys, holds: &dyn Fn(Ordering) -> bool, results: &mut Tile) {
        let [if_less, if_equal, if_greater] = [Less, Equal, Greater].map(holds).map(f64::from);
        let [length_bits, long] = [(1 << LENGTH_BITS) - 1, LONG].map(f64::from_bits);
        let (lefts, rights) = (&self.keys, &others.keys);
        with_isa!(self.simd, |isa| for row in positions(isa) {
            let (left, right) = (Lanes::load(isa, lefts, row), Lanes::load(isa, rights, row));
            let starts_alike = (left | length_bits).equal(right | length_bits);
            let is_open = starts_alike & ((left | right) & long).same_bits(long);
            let unless_less = left.equal(right).select(if_equal, if_greater);
            let truth = left.less(right).select(if_less, unless_less);
            truth.nan_where(is_open | left.unordered(right)).store(results, row);
        });
    }
}

/// Makes the sort key of one string. `lane` is the string's [`View`], and `word` is the eight bytes
/// at its start, in little-endian order. Any of those bytes that lie past the string's end are
/// replaced by the bytes of `filling`.
#[inline(always)]
fn key(lane: f64, word: u64, filling: u64, kept_of_length: u64) -> f64 {
    let length = (View::of_lane(lane).len() as u64).min(LONG);
    let past_end = u64::MAX << (8 * length.min(LONG - 1));
    let seven_bytes = (word & !past_end | filling & past_end).swap_bytes() >> 8;
    let key = NORMAL | seven_bytes << LENGTH_BITS | length & kept_of_length;
    f64::from_bits(key | if lane.is_nan() { f64::NAN.to_bits() } else { 0 })
}
