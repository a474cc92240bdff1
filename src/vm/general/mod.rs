//! The general executor, which runs any program on tagged values.
//!
//! `quick` runs stretches of scalar code with the top of the stack in a register, and `step` runs
//! any one instruction.

mod bindings;
mod env;
mod fallback;
mod places;
mod quick;
mod step;
mod updates;

use std::sync::Arc;

use smallvec::SmallVec;

use crate::bytecode::{Chunk, Rules};
use crate::error::Result;
use crate::limits::{Limits, Meter};
use crate::value::Value;
pub(super) use fallback::Fallback;

use bindings::{Bindings, Linked};
use env::{Read, Variables};

/// A stack of up to this many values takes no allocation.
const INLINE_STACK: usize = 16;

/// An environment, with the stack that its evaluations reuse.
pub(crate) struct Machine {
    pub variables: Variables,
    bindings: Bindings,
    stack: Stack,
    /// The id of the chunk that ran last, if it could start again with no preparation; otherwise 0.
    warm: u64,
}

/// Above the top, the stack holds only scalars, so a push has nothing to drop.
#[derive(Default)]
struct Stack {
    values: SmallVec<[Value; INLINE_STACK]>,
    /// Set until an evaluation succeeds. After an error or a panic, the next one finds it so.
    in_use: bool,
}

/// Where a frame stands.
#[derive(Clone, Copy, Default)]
struct Cursor {
    pc: usize,
    /// The frame's part of the stack.
    base: usize,
    top: usize,
}

/// The code that a frame runs, and the cell of each of its slots.
#[derive(Clone, Copy)]
struct Bound<'a> {
    chunk: &'a Arc<Chunk>,
    linked: &'a Arc<Linked>,
}

/// Why a frame stopped.
enum Pause {
    /// Its result is on top of the stack.
    Finished,
    /// It needs this formula computed, and will then run the same instruction again.
    Needs(u32),
    /// It changed a variable that formulas depend on.
    Changed,
}

/// One evaluation.
struct Run<'a> {
    variables: &'a mut Variables,
    stack: &'a mut SmallVec<[Value; INLINE_STACK]>,
    meter: Meter<'a>,
    /// Results of impure calls that another executor has already made.
    replay: &'a [f64],
}

impl Machine {
    pub fn new(rules: &'static Rules) -> Machine {
        Machine {
            variables: Variables::new(rules),
            bindings: Bindings::default(),
            stack: Stack::default(),
            warm: 0,
        }
    }

    /// A number stays in registers all the way to the caller, since a `Value` that is written in
    /// parts and then moved as a whole stalls the CPU.
    #[inline(always)]
    pub fn eval(&mut self, chunk: &Arc<Chunk>) -> Result<Value> {
        let mut cursor = Cursor::default();
        if self.warm == chunk.id
            && let Some(result) = self
                .bindings
                .latest()
                .quick
                .sprint(chunk, &mut self.variables, &mut self.stack.values, &mut cursor)
                .value()
        {
            return Ok(result);
        }
        self.eval_from(chunk, &mut cursor)
    }

    #[inline(never)]
    fn eval_from(&mut self, chunk: &Arc<Chunk>, cursor: &mut Cursor) -> Result<Value> {
        let was_warm = std::mem::take(&mut self.warm) == chunk.id;
        self.variables.begin();
        let mut run = self.stack.lend(&mut self.variables, &chunk.limits);
        if !was_warm {
            self.bindings.bind(chunk, run.variables, &mut run.meter)?;
        }
        run.program(Bound { chunk, linked: self.bindings.latest() }, cursor, was_warm)?;
        self.stack.in_use = false;
        self.warm = if self.variables.any_resolved() { 0 } else { chunk.id };
        Ok(std::mem::take(&mut self.stack.values[0]))
    }

    /// The host's assignment, after which the formulas that depend on the cell are up to date.
    #[inline(always)]
    pub fn set(&mut self, cell: u32, value: Value, limits: &Limits) -> Result<()> {
        match (self.variables.plain_number(cell), &value) {
            // NaN may stand for something else.
            (Some(Value::Float(old)), &Value::Float(new)) if !new.is_nan() => *old = new,
            (Some(Value::Int(old)), &Value::Int(new)) => *old = new,
            _ => return self.set_any(cell, value, limits),
        }
        Ok(())
    }

    #[inline(never)]
    fn set_any(&mut self, cell: u32, value: Value, limits: &Limits) -> Result<()> {
        self.as_host(limits, |run| {
            run.variables.set(cell, value, &mut run.meter)?;
            run.update_formulas(None, 0, None)
        })
    }

    pub fn remove(&mut self, cell: u32) {
        self.warm = 0;
        self.variables.remove(cell);
        self.variables.formulas.postpone();
    }

    /// The host's read, which computes a stale formula.
    pub fn read(&mut self, cell: u32, limits: &Limits) -> Result<Value> {
        self.as_host(limits, |run| {
            loop {
                match run.variables.read(cell, &mut run.meter)? {
                    Read::Ready(value) => return Ok(value.clone()),
                    Read::Stale(cell) => run.update_formulas(Some(cell), 0, None)?,
                }
            }
        })
    }

    fn as_host<T>(
        &mut self,
        limits: &Limits,
        action: impl FnOnce(&mut Run) -> Result<T>,
    ) -> Result<T> {
        let (warm, generation) = (std::mem::take(&mut self.warm), self.variables.generation);
        self.variables.begin();
        let result = action(&mut self.stack.lend(&mut self.variables, limits))?;
        self.stack.in_use = false;
        if self.variables.generation == generation && !self.variables.any_resolved() {
            self.warm = warm;
        }
        Ok(result)
    }
}

impl Stack {
    /// Starts an evaluation, after cleaning up behind one that did not finish.
    #[inline(always)]
    fn lend<'a>(&'a mut self, variables: &'a mut Variables, limits: &'a Limits) -> Run<'a> {
        if std::mem::replace(&mut self.in_use, true) {
            self.values.clear();
            variables.formulas.postpone();
        }
        Run { variables, stack: &mut self.values, meter: Meter::new(limits), replay: &[] }
    }
}

impl Run<'_> {
    /// Runs a program from the cursor, and leaves its result at the bottom of the stack. It may be
    /// `stuck` at an instruction that is known not to be quick.
    #[inline]
    fn program(&mut self, code: Bound, cursor: &mut Cursor, mut stuck: bool) -> Result<()> {
        self.make_room(code.chunk.max_depth);
        loop {
            let pause = self.resume(code, cursor, std::mem::take(&mut stuck));
            let needed = match pause.map_err(|error| error.at(code.chunk.spans[cursor.pc]))? {
                Pause::Finished => return Ok(()),
                Pause::Needs(cell) => Some(cell),
                Pause::Changed => None,
            };
            let cause = cursor.pc - usize::from(needed.is_none());
            self.update_formulas(needed, cursor.top, Some(code.chunk.id))
                .map_err(|error| error.at(code.chunk.spans[cause]))?;
        }
    }

    /// Runs a frame until it pauses. After an error, the cursor is at the instruction that failed.
    #[inline]
    fn resume(&mut self, code: Bound, cursor: &mut Cursor, mut stuck: bool) -> Result<Pause> {
        loop {
            if !std::mem::take(&mut stuck)
                && let Some(result) =
                    code.linked.quick.sprint(code.chunk, self.variables, self.stack, cursor).value()
            {
                self.stack[cursor.top].overwrite_scalar(result);
                cursor.top += 1;
                return Ok(Pause::Finished);
            }
            if let Some(pause) = self.step(code, cursor)? {
                return Ok(pause);
            }
        }
    }

    #[inline]
    fn make_room(&mut self, depth: usize) {
        if self.stack.len() < depth {
            self.stack.resize(depth, Value::Undefined);
        }
    }
}
