//! Counts the bytes that programs leave in an environment, which outlast their evaluations.
//!
//! Values that the host sets are not counted, since the host controls their size itself.

use crate::error::Result;
use crate::limits::Limits;

/// Roughly how many bytes a variable takes besides its name and its value.
const CELL_BYTES: usize = 128;

#[derive(Clone, Default)]
pub(super) struct Retained {
    /// The bytes that each variable holds, split by [`Holder`] into its value and its formula. The
    /// list ends at the last variable that ever held more than a number.
    cells: Vec<[usize; 2]>,
    total: usize,
}

/// The two parts of a variable whose memory is counted separately.
#[derive(Clone, Copy)]
pub(super) enum Holder {
    Value,
    /// The values that were captured when the variable's formula was defined, such as the result of
    /// `eval(b)` in EDEN's `a is eval(b) + c`.
    Formula,
}

impl Retained {
    #[cfg(feature = "data")]
    pub fn total(&self) -> usize {
        self.total
    }

    #[inline]
    pub fn of(&self, cell: u32, part: Holder) -> usize {
        self.cells.get(cell as usize).map_or(0, |parts| parts[part as usize])
    }

    /// Fails if growing this `part` of the variable `cell` to `bytes` would take the environment
    /// over its memory limit.
    #[inline]
    pub fn check(&self, cell: u32, part: Holder, bytes: usize, limits: &Limits) -> Result<()> {
        match bytes.saturating_sub(self.of(cell, part)) {
            0 => Ok(()),
            growth => limits.check_retained(self.total.saturating_add(growth)),
        }
    }

    #[inline]
    pub fn record(&mut self, cell: u32, part: Holder, bytes: usize) {
        let before = self.of(cell, part);
        if bytes != before {
            self.cells.resize(self.cells.len().max(cell as usize + 1), [0; 2]);
            self.cells[cell as usize][part as usize] = bytes;
            self.total = self.total.saturating_sub(before).saturating_add(bytes);
        }
    }

    /// Records that this `part` of the variable `cell` now holds `bytes`, or fails if that would
    /// take the environment over its memory limit.
    pub fn claim(&mut self, cell: u32, part: Holder, bytes: usize, limits: &Limits) -> Result<()> {
        self.check(cell, part, bytes, limits).map(|()| self.record(cell, part, bytes))
    }

    /// Counts the memory of a new variable whose name a program built at run time, or fails if that
    /// exceeds the limit. The bytes stay counted, because an environment never forgets a name.
    pub fn claim_name(&mut self, name_bytes: usize, limits: &Limits) -> Result<()> {
        let total = self.total.saturating_add(name_bytes + CELL_BYTES);
        limits.check_retained(total).map(|()| self.total = total)
    }
}
