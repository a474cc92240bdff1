//! A part of a string, as `SUBSTR` and its kin take it.

use std::ops::Range;

use super::View;
use crate::bytecode::lanes::{Simd, Tile, with_isa};

/// At most `most` bytes of a string, after the first `skipped`.
#[derive(Clone, Copy)]
pub(crate) struct Section {
    pub skipped: usize,
    pub most: usize,
    /// Whether a string that ends before the section does needs a rule of the dialect's own.
    pub needs_all: bool,
}

impl Section {
    /// A section that ends where a shorter string does.
    pub const fn up_to(skipped: usize, most: usize) -> Section {
        Section { skipped, most, needs_all: false }
    }

    /// The part of the section that lies within a string of this length.
    #[inline(always)]
    pub fn within(self, length: usize) -> Range<usize> {
        let start = self.skipped.min(length);
        start..start + self.most.min(length - start)
    }

    /// Makes a view of this section of each string in a tile, or writes NaN where there is none.
    pub(super) fn cut(self, simd: Simd, views: &Tile, results: &mut Tile) {
        let least = if self.needs_all { self.skipped.saturating_add(self.most) } else { 0 };
        with_isa!(simd, |_isa| for (result, &lane) in results.iter_mut().zip(views) {
            let view = View::of_lane(lane);
            let part = view.part(self.within(view.len())).lane();
            *result = if lane.is_nan() | (view.len() < least) { f64::NAN } else { part };
        });
    }
}
