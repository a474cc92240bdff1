//! The general executor: a stack interpreter that runs any program, on dynamically typed `Value`s.
//!
//! The module `step` defines what each instruction does. A program whose variables all hold numbers
//! is *specialised*: it is translated for their current types, and then runs on the faster numeric
//! executor for as long as the types stay the same. The module `specialised` does that.

mod bindings;
mod env;
mod fallback;
mod linked;
mod places;
mod specialised;
mod step;
mod updates;

use std::sync::Arc;

use smallvec::SmallVec;

use super::plan::Replay;
use super::vectors::try_fused;
use crate::bytecode::draws::row_number;
use crate::bytecode::primitive::wrapped;
use crate::bytecode::{Chunk, Draws, Rules, Type};
use crate::error::Result;
use crate::limits::{Limits, Meter};
use crate::value::Value;
pub(super) use fallback::Fallback;

use bindings::Bindings;
use env::{Number, Read, Variables};
use linked::Linked;
use specialised::{Attempt, Specialised};

/// A stack of up to this many values takes no allocation.
const INLINE_STACK: usize = 16;

/// The general executor's lasting state: the variables, and the caches and the stack that
/// successive evaluations reuse.
pub(crate) struct Machine {
    pub variables: Variables,
    bindings: Bindings,
    stack: Stack,
    /// The id of the program that ran last, if it can run again without looking up its variables
    /// anew. Otherwise 0.
    warm: u64,
    /// The fast, numbers-only version of the program that ran last. While it is here, `try_set` and
    /// `set` write each number to both the variable and this program's input, so a run copies
    /// nothing. Code that changes variables in any other way must call `stop_mirroring` first.
    mirror: Option<Box<Specialised>>,
    /// Carries the outcome of a slow evaluation from `go_on` back to `eval`. Keeping it out of
    /// `go_on`'s return value lets that function return plain numbers in registers.
    result: Result<Value>,
    /// The row number for the next evaluation of a program that draws random numbers. Those numbers
    /// are derived from the row number, so it goes up by one with each such evaluation.
    pub next_row: u64,
    /// A row number that the next evaluation uses instead of `next_row`.
    given_row: Option<f64>,
}

/// The stack of values. The entries above its top hold only scalars, so a push can overwrite one
/// without dropping it.
#[derive(Default)]
struct Stack {
    values: SmallVec<[Value; INLINE_STACK]>,
    /// Set when an evaluation starts, and cleared when it succeeds. If the next evaluation finds it
    /// set, an error or a panic has left values behind that must be cleaned up.
    in_use: bool,
}

/// How far a running piece of code has got: its next instruction, and its part of the value stack.
#[derive(Clone, Copy, Default)]
struct Cursor {
    pc: usize,
    /// The frame's values lie on the stack from `base` up to `top`.
    base: usize,
    top: usize,
}

/// A compiled program, together with the table of where the environment stores its variables.
#[derive(Clone, Copy)]
struct Bound<'a> {
    chunk: &'a Arc<Chunk>,
    linked: &'a Arc<Linked>,
}

/// Why the interpreter stopped running a program or a formula, and returned to its caller.
enum Pause {
    /// The code has run to its end, and its result is on top of the stack.
    Finished,
    /// The code read the variable with this index, whose formula is out of date. The caller must
    /// compute that formula and then resume, which repeats the read.
    Needs(u32),
    /// The code changed a variable that formulas depend on. The caller must recompute them and then
    /// resume.
    Changed,
}

/// The state of one evaluation in progress on the general executor.
struct Run<'a> {
    variables: &'a mut Variables,
    stack: &'a mut SmallVec<[Value; INLINE_STACK]>,
    meter: Meter<'a>,
    replay: Replay<'a>,
}

impl Clone for Machine {
    fn clone(&self) -> Machine {
        let mut variables = self.variables.clone();
        (0..variables.len() as u32).for_each(|cell| variables.stop_mirroring(cell));
        Machine { next_row: self.next_row, ..Machine::with(variables) }
    }
}

impl Machine {
    pub fn new(rules: &'static Rules) -> Machine {
        Machine::with(Variables::new(rules))
    }

    fn with(variables: Variables) -> Machine {
        let (bindings, stack) = Default::default();
        Machine {
            variables,
            bindings,
            stack,
            warm: 0,
            mirror: None,
            result: Ok(Value::Undefined),
            next_row: 0,
            given_row: None,
        }
    }

    /// Sets the row number for the next evaluation, which must be of a program that draws random
    /// numbers.
    pub fn give_row(&mut self, row: f64) {
        self.given_row = Some(row);
    }

    fn start_row(&mut self, draws: Draws) {
        self.variables.row = self.given_row.take().unwrap_or_else(|| {
            let row = row_number(self.next_row, draws.offset());
            self.next_row = self.next_row.wrapping_add(1);
            row
        });
    }

    /// Evaluates a compiled program.
    ///
    /// The fast path is inlined, so that a numeric result stays in registers all the way to the
    /// caller. Going through memory would stall the CPU, because a `Value` is written in parts and
    /// then read as a whole.
    #[inline(always)]
    pub fn eval(&mut self, chunk: &Arc<Chunk>) -> Result<Value> {
        let mut started = None;
        if let Some(mirror) = self.mirror.as_mut().filter(|mirror| mirror.chunk_id == chunk.id) {
            match *started.insert(mirror.executor.start()) {
                Ok(number) if number.is_nan() => {}
                Ok(number) if mirror.plain_result == Type::Float => {
                    return Ok(Value::Float(number));
                }
                Ok(number) if mirror.plain_result == Type::Int => {
                    return Ok(Value::Int(wrapped(number)));
                }
                _ => {}
            }
        }
        let attempt = self.go_on(chunk, started);
        attempt
            .value()
            .map_or_else(|| std::mem::replace(&mut self.result, Ok(Value::Undefined)), Ok)
    }

    /// The slow path of `eval`. If `eval` has `started` a run on the numeric executor, this
    /// finishes that run and returns its result. If there was no such run or it gave up, this
    /// evaluates the program afresh, leaves the outcome in `self.result`, and returns an `Attempt`
    /// without a value.
    #[inline(never)]
    fn go_on(&mut self, chunk: &Arc<Chunk>, started: Option<Result<f64, f64>>) -> Attempt {
        let finish = |(mirror, started): (&mut Box<Specialised>, _)| {
            mirror.finish(started, &mut self.variables)
        };
        let attempt = self.mirror.as_mut().zip(started).map_or(Attempt::UNFIT, finish);
        if !attempt.has_value() {
            self.result = self.eval_after(chunk, attempt);
        }
        attempt
    }

    #[inline(never)]
    fn eval_after(&mut self, chunk: &Arc<Chunk>, mut attempt: Attempt) -> Result<Value> {
        self.stop_mirroring();
        let was_warm = std::mem::take(&mut self.warm) == chunk.id;
        self.variables.begin();
        if let Some(draws) = chunk.draws {
            self.start_row(draws);
        }
        let mut run = self.stack.lend(&mut self.variables, &chunk.limits);
        if !was_warm {
            self.bindings.bind(chunk, run.variables, &mut run.meter)?;
        }
        if attempt.is_unfit() {
            attempt = self.bindings.specialiser().run(run.variables);
        }
        let result = match attempt.value() {
            Some(result) => {
                // When a program runs twice in a row, start writing variables straight into its
                // inputs. Doing so on the first run would slow down programs that take turns, as
                // each would pay for the setup and gain nothing.
                if was_warm {
                    self.mirror = self.bindings.specialiser().start_mirroring(run.variables);
                }
                result
            }
            None => {
                let (linked, replay) = self.bindings.latest(attempt);
                if let Some(result) =
                    try_fused(chunk, |slot| run.variables.peek(linked.cells[slot]))
                {
                    self.stack.in_use = false;
                    return Ok(result);
                }
                Run { replay, ..run }.program(Bound { chunk, linked })?;
                self.bindings.specialise_if_due(chunk, &self.variables);
                std::mem::take(&mut self.stack.values[0])
            }
        };
        self.stack.in_use = false;
        self.warm = if self.variables.any_resolved() { 0 } else { chunk.id };
        Ok(result)
    }

    #[inline]
    fn stop_mirroring(&mut self) {
        if let Some(mirror) = self.mirror.take() {
            self.bindings.specialiser().stop_mirroring(mirror, &mut self.variables);
        }
    }

    /// The fast path for the host to replace a variable's number with another of the same type.
    /// `maker` is the environment id in the host's handle to the variable, and is checked so that a
    /// handle from another environment is refused. Returns false if nothing was stored, in which
    /// case the caller must use `set`.
    #[inline(always)]
    pub fn try_set(&mut self, maker: u64, cell: u32, number: impl Number) -> bool {
        let mirror = self.variables.overwrite_by_port(maker, cell, number);
        mirror.map(|position| self.update_mirror(position, number.into())).is_some()
    }

    #[inline(always)]
    fn update_mirror(&mut self, position: usize, number: f64) {
        let mirror = self.mirror.as_mut();
        if let Some(input) =
            mirror.and_then(|mirror| mirror.executor.inputs_mut().get_mut(position))
        {
            *input = number;
        }
    }

    /// Sets a variable for the host, and recomputes the formulas that depend on it.
    #[inline]
    pub fn set(&mut self, cell: u32, mut value: Value, limits: &Limits) -> Result<()> {
        if value.as_f64().is_some() {
            value = self.variables.rules.admit(value, limits)?;
        }
        if let Some(position) = self.variables.set_by_port(cell, &value) {
            self.update_mirror(position, value.as_f64().unwrap_or(f64::NAN));
            return Ok(());
        }
        self.as_host(limits, |run| {
            run.variables.set(cell, value, &mut run.meter)?;
            run.update_formulas(None, 0, None)
        })
    }

    pub fn remove(&mut self, cell: u32) {
        self.stop_mirroring();
        self.warm = 0;
        self.variables.remove(cell);
        self.variables.formulas.postpone();
    }

    /// Reads a variable for the host. If the variable is defined by a formula that is out of date,
    /// the formula is computed first.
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
        self.stop_mirroring();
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
    /// Lends the stack to a new evaluation. If the previous one ended in an error or a panic, the
    /// values and the pending formula updates that it left behind are discarded first.
    #[inline(always)]
    fn lend<'a>(&'a mut self, variables: &'a mut Variables, limits: &'a Limits) -> Run<'a> {
        if std::mem::replace(&mut self.in_use, true) {
            self.values.clear();
            variables.formulas.postpone();
        }
        Run {
            variables,
            stack: &mut self.values,
            meter: Meter::new(limits),
            replay: Replay::default(),
        }
    }
}

impl Run<'_> {
    /// Runs a program, and leaves its result at the bottom of the stack.
    #[inline]
    fn program(&mut self, code: Bound) -> Result<()> {
        self.make_room(code.chunk.max_depth);
        let cursor = &mut Cursor::default();
        loop {
            let pause = self.resume(code, cursor);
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

    /// Runs instructions until the code ends or a formula has to be computed. After an error,
    /// `cursor` is at the instruction that failed.
    #[inline(never)]
    fn resume(&mut self, code: Bound, cursor: &mut Cursor) -> Result<Pause> {
        loop {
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
