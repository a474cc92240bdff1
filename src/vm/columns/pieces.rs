//! Cuts a batch of rows into the pieces that are computed as one tile each.

use std::ops::Range;

use smallvec::SmallVec;

use super::Column;
use super::tiles::{Piece, TileRunner};
use super::truths::{first_rows, rows_of};
use crate::bytecode::lanes::{CACHE_LINE, ROWS, Tile};

/// With fewer rows, an extra piece at the start would cost more than aligned tiles save.
const FEWEST_TO_ALIGN: usize = 32 * ROWS;

/// The rows that the column executor is to compute.
#[derive(Clone, Copy)]
pub(crate) struct Inputs<'a> {
    /// One column for each variable of the chunk, and then one with the numbers of the rows if the
    /// program draws random numbers. A column of text holds [views](crate::bytecode::text::View) of
    /// the bytes that were [added](super::ColumnExecutor::add_text) to the executor.
    pub columns: &'a [Column<'a>],
    pub count: usize,
    /// The slots of some columns, each with a bitmap in which the bit of a null row is not set. This
    /// saves copying a column to put NaN in those rows. It must be empty unless the executor
    /// [takes it](super::ColumnExecutor::takes_validity).
    pub validity: &'a [(usize, &'a [u64])],
    /// A row that is not active is not computed, and its result is missing.
    pub active: Option<&'a [bool]>,
}

pub(super) struct Pieces<'a> {
    inputs: Inputs<'a>,
    /// The rows before the first full tile.
    head: usize,
    /// Each column, seen as tiles of 128 rows. The odd rows at either end are left out.
    tiles: SmallVec<[&'a [Tile]; 16]>,
}

impl<'a> Pieces<'a> {
    /// Cuts the rows into pieces of 128. If the array `aligned` is given, the first piece is made
    /// shorter, so that each later piece of that array starts at a cache line. Large arrays mostly
    /// start at the same offset within a cache line, so this usually aligns the other columns too.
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

    /// Gives the runner the variables that have one value for all rows.
    pub fn set_scalars(&self, runner: &mut TileRunner) {
        for (slot, &column) in self.inputs.columns.iter().enumerate() {
            if let Column::Scalar(value) = column {
                runner.own_tile(slot).fill(value);
            }
        }
    }

    /// Tells where the runner finds the inputs of a piece. A piece that is shorter than a tile is
    /// first copied into the runner's own tiles.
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
