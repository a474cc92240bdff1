//! Seeds for the functions that draw random numbers.
//!
//! Such a function keeps no state. It gets a *key* as a hidden argument, and computes its result
//! from that. The key is a hash of the seed, of which call in the program this is, and of the row
//! number. (Outside a table, each evaluation counts as one row.) So an executor may skip, repeat or
//! reorder a call without changing its result.

use std::hash::{BuildHasher, RandomState};
use std::time::Instant;

/// The seed of a program that draws random numbers, if the user gave one.
#[derive(Clone, Copy)]
pub(crate) struct Draws {
    pub seed: Option<u64>,
}

impl Draws {
    /// Hashes the seed with the index of a call in the program, so that two calls of a random
    /// function in one formula give different numbers.
    pub fn salt(self, call: u32) -> f64 {
        whole(mix(mix(self.seed.unwrap_or(0)) ^ u64::from(call)))
    }

    /// Returns an offset to add to row numbers before they are hashed into random numbers. With a
    /// seed it is 0, so results are repeatable. Without one it is random, so they differ each time.
    pub fn offset(self) -> u64 {
        // Forked processes inherit the same `RandomState`. Hashing the time makes them differ.
        if self.seed.is_some() { 0 } else { RandomState::new().hash_one(Instant::now()) }
    }
}

/// Adds `offset` to a row number, and converts the sum to the `f64` from which that row's random
/// numbers are made. The result is kept below 2^52, so that adding 1 for each further row is exact.
#[inline]
pub(crate) fn row_number(row: u64, offset: u64) -> f64 {
    (row.wrapping_add(offset) % (1 << 52)) as f64
}

#[inline]
pub(crate) fn key(salt: f64, row: f64) -> f64 {
    whole(mix(mix(row as u64) ^ salt as u64))
}

/// The seed for the `index`th of several programs that were given the same seed. The first program
/// keeps the seed unchanged.
#[cfg(feature = "data")]
pub(crate) fn separate_seed(seed: u64, index: u64) -> u64 {
    if index == 0 { seed } else { mix(mix(seed) ^ index) }
}

/// The constant that the SplitMix64 generator (by Steele, Lea and Flood) adds to its state for each
/// number. It is 2^64 divided by the golden ratio.
pub(crate) const INCREMENT: u64 = 0x9e37_79b9_7f4a_7c15;

/// The output of SplitMix64 for a state: a bijection in which each bit affects all others.
#[inline]
pub(crate) fn mix(state: u64) -> u64 {
    let bits = state.wrapping_add(INCREMENT);
    let bits = (bits ^ bits >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let bits = (bits ^ bits >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    bits ^ bits >> 31
}

/// Keeps the top 53 bits, as a whole number that a double holds exactly.
#[inline]
fn whole(bits: u64) -> f64 {
    (bits >> 11) as f64
}
