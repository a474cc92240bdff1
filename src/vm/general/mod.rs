//! The general executor, which runs any program on tagged values.
//!
//! `quick` runs stretches of scalar code with the top of the stack in a register, and `step` runs
//! any one instruction. When a program needs a formula, its frame pauses and the formula's frame
//! runs above it on the same stack, so no chain of formulas recurses.

mod places;
mod quick;
mod step;

use std::sync::Arc;

use ahash::AHashSet;
use smallvec::SmallVec;

use super::env::{Bindings, Code, Read, Variables};
use crate::bytecode::{Chunk, Rules};
use crate::error::{Error, ErrorKind, Result, quoted};
use crate::limits::{Limits, Meter};
use crate::value::Value;

/// The work of starting a formula, and of each of its instructions.
const FORMULA_COST: usize = 150;
const INSTRUCTION_COST: usize = 25;

/// An environment, with the stack that its evaluations reuse.
pub(crate) struct Machine {
    pub variables: Variables,
    bindings: Bindings,
    stack: Stack,
}

/// Above the top, the stack holds only scalars, so a push has nothing to drop.
#[derive(Default)]
struct Stack {
    values: SmallVec<[Value; 16]>,
    /// Set while a program runs. If it is still set at the next run, a host function panicked.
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
    cells: &'a Arc<[u32]>,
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
    stack: &'a mut SmallVec<[Value; 16]>,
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
        }
    }

    #[inline]
    pub fn eval(&mut self, chunk: &Arc<Chunk>) -> Result<Value> {
        self.variables.begin();
        let mut meter = Meter::new(&chunk.limits);
        let cells = self.bindings.bind(chunk, &mut self.variables, &mut meter)?;
        self.stack.run(&mut self.variables, meter, &[], |run| run.program(Bound { chunk, cells }))
    }

    /// The host's assignment, after which the formulas that depend on the cell are up to date.
    #[inline]
    pub fn set(&mut self, cell: u32, value: Value, limits: &Limits) -> Result<()> {
        // Every dialect takes a finite float as it is.
        if matches!(value, Value::Float(number) if number.is_finite())
            && self.variables.holds_plain_number(cell)
        {
            self.variables.values[cell as usize] = value;
            return Ok(());
        }
        self.as_host(limits, |run| {
            run.variables.set(cell, value, &mut run.meter)?;
            run.update_formulas(None, 0, None)
        })
    }

    pub fn remove(&mut self, cell: u32) {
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
        self.variables.begin();
        self.stack.run(&mut self.variables, Meter::new(limits), &[], action)
    }
}

/// Runs a program of the numeric path on inputs that its fast code has handed over.
pub(super) struct Fallback {
    variables: Variables,
    cells: Arc<[u32]>,
    stack: Stack,
}

impl Fallback {
    /// Allocates all that the runs will need.
    pub fn new(chunk: &Chunk) -> Fallback {
        let predefined = |variable: &crate::bytecode::Variable| match variable.input {
            Some(_) => Value::Undefined,
            None => (chunk.rules.predefined)(&variable.name).unwrap_or_default(),
        };
        let values = chunk.variables.iter().map(predefined).collect();
        Fallback {
            variables: Variables::anonymous(chunk.rules, values),
            cells: (0..chunk.variables.len() as u32).collect(),
            stack: Stack { values: SmallVec::with_capacity(chunk.max_depth), in_use: false },
        }
    }

    pub fn set(&mut self, slot: usize, value: Value) {
        self.variables.values[slot] = value;
    }

    pub fn eval(&mut self, chunk: &Arc<Chunk>, replay: &[f64]) -> Result<Value> {
        let code = Bound { chunk, cells: &self.cells };
        self.stack
            .run(&mut self.variables, Meter::new(&chunk.limits), replay, |run| run.program(code))
    }
}

impl Stack {
    /// Lends the stack to one evaluation, and cleans up after one that did not finish.
    #[inline]
    fn run<T>(
        &mut self,
        variables: &mut Variables,
        meter: Meter,
        replay: &[f64],
        action: impl FnOnce(&mut Run) -> Result<T>,
    ) -> Result<T> {
        if std::mem::replace(&mut self.in_use, true) {
            self.abandon(variables);
        }
        let result = action(&mut Run { variables, stack: &mut self.values, meter, replay });
        if result.is_err() {
            self.abandon(variables);
        }
        self.in_use = false;
        result
    }

    #[cold]
    fn abandon(&mut self, variables: &mut Variables) {
        self.values.clear();
        variables.formulas.postpone();
    }
}

/// A formula that is being computed.
struct FormulaFrame {
    cell: u32,
    code: Arc<Code>,
    cursor: Cursor,
}

impl Run<'_> {
    #[inline]
    fn program(&mut self, code: Bound) -> Result<Value> {
        let mut cursor = Cursor::default();
        self.make_room(code.chunk.max_depth);
        loop {
            let pause = self.resume(code, &mut cursor);
            let needed = match pause.map_err(|error| error.at(code.chunk.spans[cursor.pc]))? {
                Pause::Finished => return Ok(std::mem::take(&mut self.stack[0])),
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
    fn resume(&mut self, code: Bound, cursor: &mut Cursor) -> Result<Pause> {
        loop {
            if quick::sprint(code.chunk, code.cells, self.variables, self.stack, cursor) {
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

    /// Computes the formula `needed`, and then every one that is due, using the stack above `top`.
    /// An error keeps its span only if that lies in the chunk `running`.
    #[inline(never)]
    fn update_formulas(
        &mut self,
        mut needed: Option<u32>,
        top: usize,
        running: Option<u64>,
    ) -> Result<()> {
        let mut frames: SmallVec<[FormulaFrame; 4]> = SmallVec::new();
        let mut paused: Option<AHashSet<u32>> = None;
        while let Some(cell) = needed.take().or_else(|| self.variables.formulas.next_due()) {
            frames.extend(self.enter(cell, top)?);
            while let Some(FormulaFrame { cell, code, cursor }) = frames.last_mut() {
                let (cell, bound) = (*cell, Bound { chunk: &code.chunk, cells: &code.cells });
                let pause = self.resume(bound, cursor).and_then(|pause| match pause {
                    Pause::Needs(source) => {
                        let paused = paused.get_or_insert_default();
                        paused.insert(cell);
                        if paused.contains(&source) { Err(self.cycle(source)) } else { Ok(pause) }
                    }
                    _ => Ok(pause),
                });
                let Cursor { pc, base, top } = *cursor;
                match pause {
                    Ok(Pause::Needs(source)) => frames.extend(self.enter(source, top)?),
                    Ok(_) => {
                        let value = std::mem::take(&mut self.stack[top - 1]);
                        self.stack[base..top].fill(Value::Undefined);
                        self.variables.computed(cell, value, &mut self.meter)?;
                        paused.as_mut().map(|paused| paused.remove(&cell));
                        frames.pop();
                    }
                    Err(error) if running == Some(code.chunk.id) => {
                        return Err(error.at(code.chunk.spans[pc]));
                    }
                    Err(error) => {
                        let name = quoted(self.variables.name(cell));
                        return Err(error.within(&format!("in the formula of {name}")));
                    }
                }
            }
        }
        Ok(())
    }

    /// Starts a frame at `base` for the formula of `cell`.
    fn enter(&mut self, cell: u32, base: usize) -> Result<Option<FormulaFrame>> {
        let Some(code) = self.variables.formulas.code(cell).cloned() else { return Ok(None) };
        let size = code.instructions.len() + code.captured.len();
        self.meter.spend(FORMULA_COST + INSTRUCTION_COST * size)?;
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
