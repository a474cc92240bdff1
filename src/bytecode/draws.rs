//! What makes a random number a pure function.
//!
//! A function that draws gets a *key* as a hidden argument, and takes all its randomness from that.
//! The key is a hash of the seed, the place of the call and the number of the *row*: one
//! evaluation, or one row of a table. So an executor may skip, repeat or reorder a call without
//! changing its result.

use std::hash::{BuildHasher, RandomState};
use std::time::Instant;

/// How a program that draws is seeded.
#[derive(Clone, Copy)]
pub(crate) struct Draws {
    pub seed: Option<u64>,
}

impl Draws {
    /// What sets the keys of one call apart from those of the others.
    pub fn salt(self, call: u32) -> f64 {
        whole(mix(mix(self.seed.unwrap_or(0)) ^ u64::from(call)))
    }

    /// What to add to the numbers of a run of rows. Without a seed, each run starts somewhere else.
    pub fn offset(self) -> u64 {
        // The time sets apart the children of a fork, which inherit the hasher's state.
        if self.seed.is_some() { 0 } else { RandomState::new().hash_one(Instant::now()) }
    }
}

/// A row's number as the executors hold it, in an `f64`. It is kept below 2^52, so that adding 1
/// for each further row stays exact.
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

/// The step of SplitMix64, by Steele, Lea and Flood: 2^64 over the golden ratio.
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
