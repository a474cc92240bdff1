//! Counts the bytes that programs leave in an environment, which outlast their evaluations.
//!
//! Values that the host sets are not counted, since the host controls their size itself.

use crate::error::Result;
use crate::limits::Limits;

/// Roughly what a variable takes besides its name and its value.
const CELL_BYTES: usize = 128;

#[derive(Clone, Default)]
pub(super) struct Retained {
    /// The bytes that each cell holds, indexed by [`Holder`]. The list reaches only as far as the
    /// last cell that ever held more than a number.
    cells: Vec<[usize; 2]>,
    total: usize,
}

/// What holds the bytes of a cell.
#[derive(Clone, Copy)]
pub(super) enum Holder {
    Value,
    /// The values that the cell's formula has captured.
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

    /// Fails if a cell may not grow to `bytes`.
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

    /// Records that a part of a cell now holds `bytes`, or fails if the limit does not allow that.
    pub fn claim(&mut self, cell: u32, part: Holder, bytes: usize, limits: &Limits) -> Result<()> {
        self.check(cell, part, bytes, limits).map(|()| self.record(cell, part, bytes))
    }

    /// Counts a variable whose name a program computed. Its cell is never given back.
    pub fn claim_name(&mut self, name_bytes: usize, limits: &Limits) -> Result<()> {
        let total = self.total.saturating_add(name_bytes + CELL_BYTES);
        limits.check_retained(total).map(|()| self.total = total)
    }
}
