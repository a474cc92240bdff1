//! The column executor: a plan over whole columns, a tile of rows at a time.
//!
//! The [schedule](schedule) turns each node of the plan into a *pass*, a loop over the rows of a
//! tile. Missing values and cheap branches need no jump inside such a loop. The results are
//! numbers, bits or strings. A row that deoptimises is handed back to the caller, who evaluates
//! that row by itself.

mod compare;
mod condition;
mod listing;
mod loops;
mod pass;
mod pieces;
mod schedule;
mod sink;
mod text;
mod tiles;
mod truths;
mod vectors;

pub(super) use listing::listing;
pub(crate) use pieces::Inputs;
pub(crate) use sink::TextSink;
pub(crate) use truths::Truths;
pub(super) use vectors::{TileLoop, non_finite_rows};

use super::plan::{Interface, Kind, Plan, Wanted};
use crate::bytecode::lanes::{ROWS, RowMask, Simd, Tile, prefetch, set_rows};
use crate::bytecode::{Chunk, Type};
use crate::error::Result;
use crate::value::Text;
use pieces::Pieces;
use tiles::{TILES_AHEAD, TileRunner};
use truths::{StripTruths, WORD, first_rows};

/// One input of a program that runs over many rows.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Column<'a> {
    /// A value for each row.
    Values(&'a [f64]),
    /// One value for all rows.
    Scalar(f64),
}

impl<'a> Column<'a> {
    #[inline]
    pub(crate) fn at(self, row: usize) -> f64 {
        match self {
            Column::Values(values) => values[row],
            Column::Scalar(value) => value,
        }
    }

    pub(crate) fn slice(self, rows: std::ops::Range<usize>) -> Column<'a> {
        match self {
            Column::Values(values) => Column::Values(&values[rows]),
            Column::Scalar(_) => self,
        }
    }
}

impl<'a, T: AsRef<[f64]> + ?Sized> From<&'a T> for Column<'a> {
    fn from(values: &'a T) -> Self {
        Column::Values(values.as_ref())
    }
}

impl From<f64> for Column<'_> {
    fn from(value: f64) -> Self {
        Column::Scalar(value)
    }
}

/// Evaluates a row that has deoptimised. An error must name that row.
type Redo<'a, T> = &'a mut dyn FnMut(usize) -> Result<T>;

pub(crate) struct ColumnExecutor {
    runner: TileRunner,
    /// A piece with fewer rows than this is left to the caller, who can compute it faster.
    fewest_in_tile: usize,
    result: Type,
    has_slow_text: bool,
}

impl ColumnExecutor {
    /// Loads a chunk. `types` has the type of each variable, or `None` for a variable that is not
    /// an input.
    ///
    /// It fails, with the place and the reason, if the chunk has no plan. It gives `None` if the
    /// plan cannot run over columns.
    pub fn load(
        chunk: &Chunk,
        types: &[Option<Type>],
        wanted: Wanted,
    ) -> Result<Option<ColumnExecutor>> {
        Ok(ColumnExecutor::new(
            &Plan::load(chunk, Interface::Columns { types, wanted })?,
            chunk,
            wanted,
        ))
    }

    /// Makes the executor for a plan. Returns `None` in three cases: the plan has impure calls,
    /// which must be made in the order of the rows; its tiles would take too much memory; or typed
    /// values are wanted, and the result may be an int in some rows and a float in others.
    pub(super) fn new(plan: &Plan, chunk: &Chunk, wanted: Wanted) -> Option<ColumnExecutor> {
        let result = match (wanted, plan.result_kind) {
            _ if plan.has_effects => return None,
            (Wanted::Value, None | Some(Kind::Either(_))) => return None,
            (Wanted::Value, Some(Kind::Int)) => Type::Int,
            (Wanted::Value, Some(Kind::Text)) => Type::Str,
            _ => Type::Float,
        };
        let runner = TileRunner::new(plan, chunk, wanted)?;
        Some(ColumnExecutor {
            runner,
            fewest_in_tile: 0,
            result,
            has_slow_text: plan.calls.iter().any(|call| call.target.is_slow_text()),
        })
    }

    /// Whether the results are floats, ints or strings.
    pub fn result_type(&self) -> Type {
        self.result
    }

    /// Whether the plan calls a function on text that has no kernel, and so has to build `Value`s
    /// for each row.
    pub fn has_slow_text(&self) -> bool {
        self.has_slow_text
    }

    /// Whether the nulls of a column may be given as a [bitmap](Inputs::validity). That is so if the
    /// plan only compares its inputs, and each comparison is missing for a missing operand.
    pub fn takes_validity(&self) -> bool {
        self.runner.takes_validity()
    }

    /// Forgets the strings of the last batch.
    pub fn start_batch(&mut self) {
        self.runner.texts().start_batch();
    }

    /// Lets `append` add strings of the next batch to the end of the executor's buffer. Views of
    /// them are made from their offsets in that buffer.
    ///
    /// With all strings in one buffer, a view is no more than an offset and a length. That saves
    /// more in each pass than the copy costs.
    pub fn add_text<R>(&mut self, append: impl FnOnce(&mut Vec<u8>) -> R) -> R {
        self.runner.texts().add_input(append)
    }

    pub(super) fn with_fewest_in_tile(self, fewest_in_tile: usize) -> ColumnExecutor {
        ColumnExecutor { fewest_in_tile, ..self }
    }

    pub(super) fn make_portable(&mut self) {
        self.runner.simd = Simd::Portable;
    }

    /// Writes a number for each row, and NaN for one that is not active. After an error, the rows
    /// before that one have their results.
    pub fn eval_numbers(&mut self, inputs: Inputs, out: &mut [f64], redo: Redo<f64>) -> Result<()> {
        let (runner, pieces) = (&mut self.runner, Pieces::new(inputs, Some(out)));
        pieces.set_scalars(runner);
        let mut loose: Tile = [0.0; ROWS];
        for rows in pieces.ranges_from(0) {
            let (first, count) = (rows.start, rows.len());
            let out = &mut out[rows.clone()];
            let tile = out.first_chunk_mut().unwrap_or(&mut loose);
            prefetch(tile, TILES_AHEAD);
            let piece = pieces.piece(&rows, runner);
            let wanted = piece.wanted;
            let is_skipped = wanted == 0 || count < self.fewest_in_tile;
            let failed = if is_skipped { wanted } else { runner.run(piece, tile) };
            if count < ROWS {
                out.copy_from_slice(&loose[..count]);
            }
            if wanted != RowMask::MAX || failed != 0 {
                // Inactive rows are set to NaN by masking bits. A branch would often be
                // mispredicted, since which rows are active depends on the data.
                let active = inputs.active.map_or(&[][..], |active| &active[rows]);
                for (number, &is_active) in out.iter_mut().zip(active) {
                    let hidden = u64::from(is_active).wrapping_sub(1);
                    *number =
                        f64::from_bits(number.to_bits() & !hidden | f64::NAN.to_bits() & hidden);
                }
                for row in set_rows(failed) {
                    out[row] = redo(first + row)?;
                }
            }
        }
        Ok(())
    }

    /// Appends the truth of each row to `out`. After an error, `out` has the rows before the one
    /// that failed. The executor must have been loaded with `Wanted::Truth`.
    pub fn eval_truths(
        &mut self,
        inputs: Inputs,
        out: &mut Truths,
        redo: Redo<Option<bool>>,
    ) -> Result<()> {
        let (runner, pieces) = (&mut self.runner, Pieces::new(inputs, None));
        pieces.set_scalars(runner);
        let mut unused: Tile = [0.0; ROWS];
        for start in (0..inputs.count).step_by(StripTruths::ROWS) {
            let count = StripTruths::ROWS.min(inputs.count - start);
            // Without passes no row can fail and no tile is overwritten, so a comparison can take
            // all whole tiles at once.
            let at_once = if runner.has_passes() { 0 } else { count / ROWS };
            if at_once > 0 {
                let piece = pieces.piece(&(start..start + ROWS), runner);
                runner.compare(piece, 0..at_once);
            }
            let mut failed = Vec::new();
            let others = pieces.ranges_from(start + at_once * ROWS);
            for (tile, rows) in (at_once..StripTruths::TILES).zip(others) {
                let piece = pieces.piece(&rows, runner);
                failed
                    .extend(set_rows(runner.run(piece, &mut unused)).map(|row| tile * ROWS + row));
                runner.compare(piece, tile..tile + 1);
            }
            for &(slot, valid) in inputs.validity {
                runner.hide_nulls(slot, &valid[start / WORD..(start + count).div_ceil(WORD)]);
            }
            let truths = runner.truths(count);
            if let Some(active) = inputs.active {
                truths.keep(&active[start..][..count]);
            }
            for row in failed {
                let truth = redo(start + row).inspect_err(|_| out.push_strip(truths, row))?;
                truths.set(row, truth);
            }
            out.push_strip(truths, count);
        }
        Ok(())
    }

    /// Appends the string of each row to `out`, or a null for a row that is not active. After an
    /// error, `out` has the rows before the one that failed. It stops early once `out` has more
    /// than `most_bytes`.
    pub fn eval_texts(
        &mut self,
        inputs: Inputs,
        out: &mut dyn TextSink,
        most_bytes: usize,
        redo: Redo<Option<Text>>,
    ) -> Result<()> {
        let (runner, pieces) = (&mut self.runner, Pieces::new(inputs, None));
        pieces.set_scalars(runner);
        let mut views = [0.0; ROWS];
        for rows in pieces.ranges_from(0) {
            let piece = pieces.piece(&rows, runner);
            let failed = runner.run(piece, &mut views);
            let (buffer, views) = (runner.texts().padded_buffer(), &mut views[..rows.len()]);
            set_rows(!piece.wanted & first_rows(rows.len())).for_each(|row| views[row] = f64::NAN);
            let mut next = 0;
            for row in set_rows(failed).chain([rows.len()]) {
                out.add_tile(&views[next..row], buffer);
                if out.bytes() > most_bytes {
                    return Ok(());
                }
                if row < rows.len() {
                    out.add(redo(rows.start + row)?.as_deref());
                }
                next = row + 1;
            }
        }
        Ok(())
    }
}
