//! What each bytecode instruction does on the general executor.

use std::mem::take;

use ahash::AHashMap;

use super::{Bound, Cursor, Pause, Run};
use crate::bytecode::Lifted;
use crate::bytecode::{CallSite, Opcode, RightOperand, Rules, draws};
use crate::error::Result;
use crate::value::Value;
use crate::vm::general::env::Read;

/// Unwraps the value of a variable that was read. If the variable's formula must be computed first,
/// returns `Pause::Needs` from the enclosing function. The instruction is then run again, so it
/// must not have changed anything yet.
macro_rules! ready {
    ($read:expr) => {
        match $read? {
            Read::Ready(value) => value,
            Read::Stale(cell) => return Ok(Some(Pause::Needs(cell))),
        }
    };
}
pub(super) use ready;

impl Run<'_> {
    /// Runs the instruction at the cursor.
    #[inline(always)]
    pub(super) fn step(&mut self, code: Bound, cursor: &mut Cursor) -> Result<Option<Pause>> {
        let (chunk, cells) = (code.chunk, &code.linked.cells);
        let instruction = chunk.code[cursor.pc];
        let (index, operator) = (instruction.index(), usize::from(instruction.operator));
        let top = cursor.top;
        if self.meter.wants_recount() {
            self.recount_memory(top)?;
        }
        let stack = self.stack.as_mut_slice();
        let mut next = cursor.pc + 1;
        // Each arm gives the number of values to pop from the stack, and the value to push, if any.
        let (taken, result) = match instruction.opcode {
            Opcode::Constant => (0, Some(chunk.constants[index].clone())),
            Opcode::Load => {
                (0, Some(ready!(self.variables.read(cells[index], &mut self.meter)).clone()))
            }
            Opcode::Pick => (0, Some(stack[cursor.base + index].clone())),
            Opcode::Key => {
                let salt = chunk.draws.map_or(0.0, |draws| draws.salt(instruction.argument));
                (0, Some(Value::Float(draws::key(salt, self.variables.row))))
            }
            Opcode::Pop => (1, None),
            Opcode::Nip => (index + 1, Some(take(&mut stack[top - 1]))),

            Opcode::Unary => (
                1,
                Some((chunk.unary[operator].apply)(take(&mut stack[top - 1]), &mut self.meter)?),
            ),
            Opcode::Binary => {
                let taken = 1 + usize::from(instruction.source == RightOperand::Stack);
                let (below, above) = stack.split_at_mut(top - taken + 1);
                let right = match instruction.source {
                    RightOperand::Stack => &above[0],
                    RightOperand::Constant => &chunk.constants[index],
                    RightOperand::Variable => {
                        ready!(self.variables.read(cells[index], &mut self.meter))
                    }
                };
                let left = take(&mut below[top - taken]);
                (taken, Some((chunk.binary[operator].apply)(left, right, &mut self.meter)?))
            }
            Opcode::Call => {
                let site = &chunk.calls[index];
                (site.argument_count, Some(self.call(site, top, chunk.rules)?))
            }

            Opcode::Jump | Opcode::JumpUnless | Opcode::AndThen | Opcode::OrElse => {
                let truth = top.checked_sub(1).and_then(|top| stack[top].as_f64());
                let (jumps, pops) = branch(instruction.opcode, truth.unwrap_or(f64::NAN));
                next = if jumps { index } else { next };
                (usize::from(pops), None)
            }
            Opcode::Return => return Ok(Some(Pause::Finished)),

            Opcode::Deref
            | Opcode::Locate
            | Opcode::Address
            | Opcode::Fetch
            | Opcode::Store
            | Opcode::Append
            | Opcode::Update
            | Opcode::PostUpdate
            | Opcode::Scatter
            | Opcode::Define => return self.step_on_place(code, cursor),
        };
        self.replace_top(cursor, taken, result);
        cursor.pc = next;
        Ok(None)
    }

    #[inline]
    pub(super) fn replace_top(&mut self, cursor: &mut Cursor, taken: usize, result: Option<Value>) {
        let stack = self.stack.as_mut_slice();
        let bottom = cursor.top - taken;
        for value in &mut stack[bottom..cursor.top] {
            value.release();
        }
        cursor.top = bottom;
        if let Some(result) = result {
            stack[bottom].overwrite_scalar(result);
            cursor.top += 1;
        }
    }

    fn call(&mut self, site: &CallSite, top: usize, rules: &Rules) -> Result<Value> {
        let arguments = &self.stack[top - site.argument_count..top];
        if !site.callee.is_pure() {
            if let Some((&result, later)) = self.replay.results.split_first() {
                self.replay.results = later;
                let replayed = Lifted { name: site.callee.name(), kernel: &|_| result, cost: 0 };
                return (rules.lift)(&replayed, arguments, &mut self.meter);
            }
            if let Some(failure) = self.replay.failure.take() {
                return Err(failure.clone());
            }
        }
        site.callee.call(arguments, rules, &mut self.meter)
    }

    /// Recounts the memory that this evaluation still holds, and reports it for the memory limit.
    ///
    /// The count is the growth of the variables plus the values on the stack. A stack value is
    /// skipped if it shares its storage with a variable or a constant, since that storage is either
    /// counted already or older than this evaluation.
    #[cold]
    fn recount_memory(&mut self, top: usize) -> Result<()> {
        let mut bytes = self.variables.growth.max(0) as usize;
        let mut copies = AHashMap::new();
        for value in &self.stack[..top] {
            let is_last_copy = value.storage().is_none_or(|storage| {
                !value.is_shared()
                    || *copies.entry(storage.address).and_modify(|seen| *seen += 1).or_insert(1)
                        == storage.holders
            });
            bytes = bytes.saturating_add(if is_last_copy { value.weight() } else { 0 });
        }
        self.meter.recount(bytes, top)
    }
}

/// Returns whether a jump instruction jumps, and whether it pops its condition from the stack.
/// `truth` is the condition: 1 for true, 0 for false, or NaN for undefined.
#[inline(always)]
fn branch(opcode: Opcode, truth: f64) -> (bool, bool) {
    match opcode {
        Opcode::JumpUnless => (truth != 1.0, true),
        Opcode::AndThen => (truth != 1.0, truth == 1.0),
        Opcode::OrElse => (truth != 0.0, truth == 0.0),
        _ => (true, false),
    }
}
