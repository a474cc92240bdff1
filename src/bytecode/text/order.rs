//! Orders the strings of two tiles in SIMD, by their first seven bytes.
//!
//! Those bytes decide most comparisons. The rows that they leave open get NaN, and are then
//! computed by the operator's own text kernel.

use std::cmp::Ordering::{self, Equal, Greater, Less};

use super::tile::is_uniform;
use super::{TileCall, View};
use crate::bytecode::Type;
use crate::bytecode::lanes::{Lanes, ROWS, Simd, Tile, positions, with_isa};
use crate::bytecode::primitive::Binary;

/// How strings of different lengths compare.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Padding {
    /// A string that is the start of another comes before it.
    None,
    /// The shorter string counts as if spaces followed it.
    Spaces,
}

/// For each string of a tile, a float that sorts like it, or NaN for an undefined value.
///
/// The bits of such a key are those of [`NORMAL`], then the string's first seven bytes, and then
/// four bits for its length.
pub(crate) struct SortKeys {
    keys: Tile,
    simd: Simd,
}

/// This bit makes a key a positive, normal float. Such floats sort as their bits do.
const NORMAL: u64 = 1 << 61;
const LENGTH_BITS: u32 = 4;
/// The length that a key has for any string of more than seven bytes. It is a single bit.
const LONG: u64 = 8;

impl TileCall<'_> {
    /// Returns `None` unless the argument is a string.
    #[inline]
    pub fn sort_keys(&self, position: usize, padding: Padding) -> Option<SortKeys> {
        let (views, Type::Str) = self.arguments[position] else { return None };
        let mut keys = SortKeys { keys: [0.0; ROWS], simd: self.simd };
        keys.fill(views, self.buffer, padding);
        Some(keys)
    }

    /// The [shortcut](super::Shortcut) of an operator that compares two strings as `primitive`
    /// compares numbers. It does nothing if the primitive is no comparison.
    pub fn compare(&self, primitive: Binary, padding: Padding, results: &mut Tile) -> Option<()> {
        let holds = |order: Ordering| primitive.holds_for(order);
        [Less, Equal, Greater].into_iter().find(|&order| holds(order))?;
        self.sort_keys(0, padding)?.compare(&self.sort_keys(1, padding)?, &holds, results);
        Some(())
    }
}

impl SortKeys {
    fn fill(&mut self, views: &Tile, buffer: &[u8], padding: Padding) {
        // Only an undefined value lacks these eight bytes, as the buffer ends in some spare ones.
        let first_word = |lane: f64| match View::of_lane(lane).bytes(buffer, 8) {
            Some(bytes) => u64::from_le_bytes(bytes.try_into().unwrap_or_default()),
            None => 0,
        };
        // Padding with zeros leaves ties, such as of "a" with "a\0", which the lengths then settle.
        let (filling, kept_of_length) = match padding {
            Padding::None => (0, u64::MAX),
            Padding::Spaces => (u64::from_le_bytes([b' '; 8]), LONG),
        };
        let keys = &mut self.keys;
        if is_uniform(views) {
            return keys.fill(key(views[0], first_word(views[0]), filling, kept_of_length));
        }
        // The loads have a loop of their own, so that the compiler can vectorise the rest.
        keys.iter_mut().zip(views).for_each(|(key, &lane)| *key = f64::from_bits(first_word(lane)));
        with_isa!(self.simd, |_isa| {
            for (word, &lane) in keys.iter_mut().zip(views) {
                *word = key(lane, word.to_bits(), filling, kept_of_length);
            }
        });
    }

    /// Writes 1 for each row whose order `holds` accepts, 0 for one whose order it rejects, and NaN
    /// for one whose order the keys do not tell.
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

/// Makes the key of the string whose view is `lane`, and which starts with the little-endian `word`.
/// The bytes of `filling` replace those of the word that lie past the string's end.
#[inline(always)]
fn key(lane: f64, word: u64, filling: u64, kept_of_length: u64) -> f64 {
    let length = (View::of_lane(lane).len() as u64).min(LONG);
    let past_end = u64::MAX << (8 * length.min(LONG - 1));
    let seven_bytes = (word & !past_end | filling & past_end).swap_bytes() >> 8;
    let key = NORMAL | seven_bytes << LENGTH_BITS | length & kept_of_length;
    f64::from_bits(key | if lane.is_nan() { f64::NAN.to_bits() } else { 0 })
}
