//! The column executor, which evaluates a program for many rows at once.
//!
//! It works on *tiles* of 128 rows. Its input is a plan, which is the program as a list of
//! operations. The [schedule](schedule) turns each operation into a *pass*, a loop over one tile.
//! Missing values and cheap branches need no jump inside such a loop. The results are numbers, bits
//! or strings.
//!
//! A row that the loops cannot handle, such as one that gives an error or a complex number, is said
//! to *deoptimise*. It is handed back to the caller, who evaluates that row by itself.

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

/// A callback that evaluates one row on its own, for a row that the column executor cannot handle.
/// An error that it returns must carry that row's number.
type Redo<'a, T> = &'a mut dyn FnMut(usize) -> Result<T>;

pub(crate) struct ColumnExecutor {
    runner: TileRunner,
    /// If a tile has fewer rows than this, `eval_numbers` hands them to the caller's `redo`
    /// callback, since evaluating so few rows one by one is faster than computing all 128.
    fewest_in_tile: usize,
    result: Type,
    has_slow_text: bool,
}

impl ColumnExecutor {
    /// Builds the executor for a compiled program. `types` has the type of each variable, or `None`
    /// for a variable that is not an input.
    ///
    /// Fails if the program cannot be translated into a plan (a flat list of operations on numbers
    /// and text); the error says where and why. Returns `None` if there is a plan, but it cannot
    /// run over columns.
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

    /// Builds the executor for a plan. Returns `None` in any of these cases:
    ///
    /// - The plan calls functions with side effects, which must happen in row order.
    /// - Its working space would take too much memory.
    /// - The results must keep their types, but may be ints in some rows and floats in others.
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

    /// Whether the program calls a text function that cannot work on borrowed bytes, such as a
    /// pattern search. Such a call is slow, because it allocates `Value`s for each row.
    pub fn has_slow_text(&self) -> bool {
        self.has_slow_text
    }

    /// Whether the caller may mark an input's nulls with a [bitmap](Inputs::validity), instead of
    /// writing NaN into those rows. That is so for a condition such as `a < b AND c > 0`, which
    /// does no arithmetic, provided that a missing operand makes each comparison missing.
    pub fn takes_validity(&self) -> bool {
        self.runner.takes_validity()
    }

    /// Discards the input strings of the previous batch.
    pub fn start_batch(&mut self) {
        self.runner.texts().start_batch();
    }

    /// Lets `append` add input strings of the next batch to the end of the executor's text buffer.
    /// The caller then refers to each string by its offset and length in that buffer.
    ///
    /// Copying the strings pays off: with all of them in one buffer, an offset and a length fit in
    /// a single `f64`, which makes every operation on text faster.
    pub fn add_text<R>(&mut self, append: impl FnOnce(&mut Vec<u8>) -> R) -> R {
        self.runner.texts().add_input(append)
    }

    pub(super) fn with_fewest_in_tile(self, fewest_in_tile: usize) -> ColumnExecutor {
        ColumnExecutor { fewest_in_tile, ..self }
    }

    pub(super) fn make_portable(&mut self) {
        self.runner.simd = Simd::Portable;
    }

    /// Writes each row's result to `out`, with NaN for a row that `inputs.active` masks out. After
    /// an error, the rows before the failing one have their results.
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

    /// Evaluates a condition, and appends true, false or missing to `out` for each row. After an
    /// error, `out` has the rows before the one that failed. The executor must have been built with
    /// `Wanted::Truth`.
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
            // A condition such as `a < b` needs no passes (loops of arithmetic) before it compares.
            // Then no row can fail and no temporary is reused, so each comparison can run over all
            // full tiles of 128 rows in one go.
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

    /// Appends each row's string result to `out`, with a null for a row that `inputs.active` masks
    /// out. After an error, `out` has the rows before the one that failed. Stops early, without an
    /// error, once `out` holds more than `most_bytes`.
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
