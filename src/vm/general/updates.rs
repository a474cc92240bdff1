//! Recomputes formulas, which are variables defined like spreadsheet cells: `area is w * h`.
//!
//! When one formula needs another, it pauses, and the other runs above it on the same value stack.
//! So a long chain of formulas cannot overflow the native stack.

use std::sync::Arc;

use ahash::AHashSet;
use smallvec::SmallVec;

use super::env::FormulaCode;
use super::{Bound, Cursor, Pause, Run};
use crate::bytecode::draws::{key, row_number};
use crate::error::{Error, ErrorKind, Result, quoted};
use crate::value::Value;

/// What starting to compute a formula costs against an evaluation's work limit.
const FORMULA_COST: usize = 150;
/// What each instruction of a formula costs against an evaluation's work limit.
const INSTRUCTION_COST: usize = 25;
/// What reporting a failed formula costs against an evaluation's work limit.
const FAILURE_COST: usize = 1000;

/// A formula that is being computed.
struct FormulaFrame {
    cell: u32,
    code: Arc<FormulaCode>,
    cursor: Cursor,
}

type Frames = SmallVec<[FormulaFrame; 4]>;

impl Run<'_> {
    /// Computes the formula of the variable `needed`, if given, and then every formula that is
    /// queued for recomputing. Uses the value stack above `top`.
    ///
    /// A formula that fails does not stop the others, and the first error is returned. The error
    /// has a source position if the formula is part of the program whose id is `running`. Otherwise
    /// it names the formula.
    #[inline(never)]
    pub(super) fn update_formulas(
        &mut self,
        mut needed: Option<u32>,
        top: usize,
        running: Option<u64>,
    ) -> Result<()> {
        let (mut frames, mut first_error) = (Frames::new(), None);
        while let Some(cell) = needed.take().or_else(|| self.variables.formulas.next_due()) {
            frames.extend(self.enter(cell, top)?);
            let Err(error) = self.finish_frames(&mut frames) else { continue };
            let Some(FormulaFrame { cell, code, cursor }) = frames.pop() else { return Err(error) };
            let error = if running == Some(code.chunk.id) {
                error.at(code.chunk.spans[cursor.pc])
            } else {
                error.within(&format!("in the formula of {}", quoted(self.variables.name(cell))))
            };
            frames.clear();
            self.stack[top..cursor.top].fill(Value::Undefined);
            first_error = first_error.or(Some(error));
            if self.meter.spend(FAILURE_COST).is_err() {
                break;
            }
        }
        first_error.map_or(Ok(()), Err)
    }

    /// Computes the formulas on the stack `frames`, pushing any others that they need, until it is
    /// empty. After an error, the formula that failed is on top.
    fn finish_frames(&mut self, frames: &mut Frames) -> Result<()> {
        let mut paused: Option<AHashSet<u32>> = None;
        while let Some(FormulaFrame { cell, code, cursor }) = frames.last_mut() {
            let (cell, bound) = (*cell, Bound { chunk: &code.chunk, linked: &code.linked });
            let pause = self.resume(bound, cursor)?;
            let Cursor { base, top, .. } = *cursor;
            if let Pause::Needs(source) = pause {
                let paused = paused.get_or_insert_default();
                paused.insert(cell);
                if paused.contains(&source) {
                    return Err(self.cycle(source));
                }
                frames.extend(self.enter(source, top)?);
                continue;
            }
            let value = std::mem::take(&mut self.stack[top - 1]);
            self.stack[base..top].fill(Value::Undefined);
            self.variables.computed(cell, value, &mut self.meter)?;
            paused.as_mut().map(|paused| paused.remove(&cell));
            frames.pop();
        }
        Ok(())
    }

    /// Prepares to compute the formula of the variable `cell`, with its values on the stack from
    /// `base` up. Returns `None` if the variable has no formula.
    fn enter(&mut self, cell: u32, base: usize) -> Result<Option<FormulaFrame>> {
        let Some(code) = self.variables.formulas.code(cell).cloned() else { return Ok(None) };
        let size = code.instructions.len() + code.captured.len();
        self.meter.spend(FORMULA_COST + INSTRUCTION_COST * size)?;
        // Random numbers are derived from the row number. Change it, so that a formula that is
        // computed twice in one evaluation does not draw the same numbers twice.
        if let Some(draws) = code.chunk.draws {
            self.variables.row = key(row_number(0, draws.offset()), self.variables.row);
        }
        self.make_room(base + code.chunk.max_depth);
        let top = base + code.captured.len();
        self.stack[base..top].clone_from_slice(&code.captured);
        let cursor = Cursor { pc: code.instructions.start, base, top };
        Ok(Some(FormulaFrame { cell, code, cursor }))
    }

    fn cycle(&self, cell: u32) -> Error {
        let name = quoted(self.variables.name(cell));
        ErrorKind::Cycle
            .error(format!("the formula of {name} reads itself through a pointer or a backquote"))
    }
}
