//! Cuts a batch into *pieces* of up to 128 rows, which the column executor computes one at a time.

use std::ops::Range;

use smallvec::SmallVec;

use super::Column;
use super::tiles::{Piece, TileRunner};
use super::truths::{first_rows, rows_of};
use crate::bytecode::lanes::{CACHE_LINE, ROWS, Tile};

/// The fewest rows for which it pays to align the tiles to cache lines. Aligning costs an extra,
/// short tile at the start.
const FEWEST_TO_ALIGN: usize = 32 * ROWS;

/// The rows that the column executor is to compute.
#[derive(Clone, Copy)]
pub(crate) struct Inputs<'a> {
    /// One column for each variable of the program. If the program uses random numbers, a column of
    /// row numbers follows. In a column of text, each `f64` is a [packed offset and
    /// length](crate::bytecode::text::View) of a string that was
    /// [added](super::ColumnExecutor::add_text) to the executor.
    pub columns: &'a [Column<'a>],
    pub count: usize,
    /// Validity bitmaps for some of the columns, each with its index in `columns`. A 0 bit marks a
    /// null row, which saves copying the column to put NaN there. This list must be empty unless
    /// [`takes_validity`](super::ColumnExecutor::takes_validity) is true.
    pub validity: &'a [(usize, &'a [u64])],
    /// A mask of the rows to compute, or `None` for all. The result of any other row is missing.
    pub active: Option<&'a [bool]>,
}

pub(super) struct Pieces<'a> {
    inputs: Inputs<'a>,
    /// The number of rows that are split off at the start, so that the tiles of 128 rows after them
    /// begin at a cache line.
    head: usize,
    /// Each column, cut into tiles of 128 rows. The leftover rows at either end are not included.
    tiles: SmallVec<[&'a [Tile]; 16]>,
}

impl<'a> Pieces<'a> {
    /// Cuts the rows into pieces of 128.
    ///
    /// `aligned` is usually the output array. If it is given and long enough, the first piece is
    /// shortened, so that each later piece of that array starts at a cache line. Large arrays
    /// mostly start at the same offset within a cache line, so this tends to align the inputs too.
    pub fn new(inputs: Inputs<'a>, aligned: Option<&[f64]>) -> Pieces<'a> {
        let to_align = |numbers: &[f64]| numbers.as_ptr().addr().wrapping_neg() % CACHE_LINE;
        let aligned = aligned.filter(|_| inputs.count >= FEWEST_TO_ALIGN);
        let head = aligned.map_or(0, to_align) / size_of::<f64>();
        let whole_tiles = |column: &Column<'a>| match *column {
            Column::Values(values) => values[head..inputs.count].as_chunks().0,
            Column::Scalar(_) => &[],
        };
        let tiles = inputs.columns.iter().map(whole_tiles).collect();
        Pieces { inputs, head, tiles }
    }

    /// The rows of each piece, beginning with the piece that starts at row `start`. Only the first
    /// and the last piece may be shorter than a tile.
    #[inline(always)]
    pub fn ranges_from(&self, mut start: usize) -> impl Iterator<Item = Range<usize>> + use<> {
        let (mut end, count) = (self.head.max(start), self.inputs.count);
        std::iter::from_fn(move || {
            if end == start {
                end = count.min(start + ROWS);
            }
            Some(std::mem::replace(&mut start, end)..end).filter(|rows| !rows.is_empty())
        })
    }

    /// Fills in the inputs that have one value for all rows, by repeating that value in the
    /// runner's tile for the variable.
    pub fn set_scalars(&self, runner: &mut TileRunner) {
        for (slot, &column) in self.inputs.columns.iter().enumerate() {
            if let Column::Scalar(value) = column {
                runner.own_tile(slot).fill(value);
            }
        }
    }

    /// Prepares a range of up to 128 rows for the runner. A full 128 rows are read in place. Fewer
    /// are first copied into the runner's own storage, because its loops always read 128.
    #[inline(always)]
    pub fn piece(&self, rows: &Range<usize>, runner: &mut TileRunner) -> Piece<'_> {
        let wanted = match self.inputs.active {
            Some(active) => rows_of(&active[rows.clone()]),
            None => first_rows(rows.len()),
        };
        let position = match rows.len() {
            ROWS => (rows.start - self.head) / ROWS,
            _ => {
                self.copy(rows.clone(), runner);
                usize::MAX
            }
        };
        Piece { columns: &self.tiles, position, wanted }
    }

    #[inline(never)]
    fn copy(&self, rows: Range<usize>, runner: &mut TileRunner) {
        for (slot, column) in self.inputs.columns.iter().enumerate() {
            if let Column::Values(values) = column {
                // The rest of the tile is padded with a real row of the data, because arbitrary
                // numbers might send a loop down a slow path.
                let (used, rest) = runner.own_tile(slot).split_at_mut(rows.len());
                used.copy_from_slice(&values[rows.clone()]);
                rest.fill(values[rows.start]);
            }
        }
    }
}
