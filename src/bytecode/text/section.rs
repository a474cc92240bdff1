//! The range of bytes that a substring function, such as `SUBSTR`, takes from a string.

use std::ops::Range;

use super::View;
use crate::bytecode::lanes::{Simd, Tile, with_isa};

/// Describes a substring: skip the first `skipped` bytes, and then take up to `most` bytes.
#[derive(Clone, Copy)]
pub(crate) struct Section {
    pub skipped: usize,
    pub most: usize,
    /// Whether the string must be long enough to contain the whole range. If so, a shorter string
    /// is left to the dialect's own code. If not, the range is cut off at the string's end.
    pub needs_all: bool,
}

impl Section {
    /// Describes a substring that is simply cut short if the string ends early.
    pub const fn up_to(skipped: usize, most: usize) -> Section {
        Section { skipped, most, needs_all: false }
    }

    /// Returns the substring's range of bytes, clamped to a string of `length` bytes.
    #[inline(always)]
    pub fn within(self, length: usize) -> Range<usize> {
        let start = self.skipped.min(length);
        start..start + self.most.min(length - start)
    }

    /// Takes this substring of each of 128 strings, without copying any bytes. Writes NaN for an
    /// undefined value, and for a string that is too short if `needs_all` is set.
    pub(super) fn cut(self, simd: Simd, views: &Tile, results: &mut Tile) {
        let least = if self.needs_all { self.skipped.saturating_add(self.most) } else { 0 };
        with_isa!(simd, |_isa| for (result, &lane) in results.iter_mut().zip(views) {
            let view = View::of_lane(lane);
            let part = view.part(self.within(view.len())).lane();
            *result = if lane.is_nan() | (view.len() < least) { f64::NAN } else { part };
        });
    }
}
