//! The numeric executor, which evaluates one row at a time on plain `f64`s.
//!
//! The operations of a [`Plan`] are merged (*fused*) into *steps*. Each step is a function that
//! tail-calls the next, and passes its result on in a register, the *accumulator*. All other values
//! are kept in an array, whose entries are called *slots*.
//!
//! The code starts out *speculative*. It uses plain IEEE arithmetic wherever a dialect's own rule,
//! such as an error for a zero divisor, could matter only if the IEEE result were not finite. At
//! the first row where such a result is not finite, the code is generated again with the exact
//! rules, and stays that way.

mod arithmetic;
mod finite;
mod fuse;
mod handlers;
mod threaded;

use super::plan::{Caller, Kind, Op, Plan, Replay};
use crate::bytecode::Chunk;
use crate::bytecode::primitive::Unary;
pub(super) use fuse::listing;
use fuse::{Exit, Fuser};

/// What a step returns when it stops the program early. A result that really is infinite takes the
/// same slow path, and `Context::stop` tells the two cases apart.
const STOPPED: f64 = f64::INFINITY;

#[derive(Clone)]
pub(super) struct StepRunner {
    code: threaded::ThreadedCode<Context>,
    exit: Exit,
    context: Context,
    fuser: Fuser,
}

/// The state that only some steps need, such as those that call a function or stop the program
/// early.
struct Context {
    plan: Plan,
    caller: Caller,
    stop: Option<Stop>,
}

#[derive(Clone, Copy)]
enum Stop {
    Deoptimise,
    /// A long program has returned early, to keep the native stack shallow. It must be resumed at
    /// the index `step`, with `acc` in the accumulator.
    Pause {
        step: usize,
        acc: f64,
    },
}

impl Clone for Context {
    fn clone(&self) -> Context {
        Context {
            plan: self.plan.clone(),
            caller: self.caller.duplicate(&self.plan.calls),
            stop: None,
        }
    }
}

impl StepRunner {
    pub fn new(plan: Plan, chunk: &Chunk) -> StepRunner {
        let input_count = plan.row.unwrap_or(plan.first_node) as usize;
        let mut slots = Vec::with_capacity(plan.first_node as usize + plan.nodes.len() + 1);
        slots.resize(plan.first_node as usize, 0.0);
        slots.extend(plan.nodes.iter().map(|node| match node.op {
            Op::Constant(number) => number,
            _ => 0.0,
        }));
        // Add a dummy entry at the end. Some steps always save their incoming value, and they save
        // it here when nothing needs it.
        slots.push(0.0);
        let (nan, may_speculate) = (chunk.rules.nan, !plan.has_effects);
        let mut executor = StepRunner {
            code: threaded::ThreadedCode::new(slots, input_count, fuse::most_steps(&plan)),
            exit: Exit::default(),
            context: Context {
                caller: Caller::new(&plan.calls, nan, chunk.limits),
                plan,
                stop: None,
            },
            fuser: Fuser::default(),
        };
        executor.fuse(may_speculate);
        executor
    }

    fn fuse(&mut self, may_speculate: bool) {
        let StepRunner { code, exit, context, fuser, .. } = self;
        code.assemble(|steps| {
            let first_load;
            (first_load, *exit) = fuser.fuse(&mut context.plan, may_speculate, steps);
            first_load
        });
    }

    pub fn plan(&self) -> &Plan {
        &self.context.plan
    }

    #[inline(always)]
    pub fn inputs(&self) -> &[f64] {
        self.code.inputs()
    }

    #[inline(always)]
    pub fn inputs_mut(&mut self) -> &mut [f64] {
        self.code.inputs_mut()
    }

    /// Returns the row number from which the program derives its random numbers, or `None` if it
    /// draws none.
    #[inline]
    pub fn row_mut(&mut self) -> Option<&mut f64> {
        self.context.plan.row.map(|slot| self.code.slot_mut(slot))
    }

    /// Evaluates the program on the current inputs. Returns `None` if the general executor must
    /// evaluate this row instead, in which case the inputs are unchanged.
    #[inline(always)]
    pub fn run(&mut self) -> Option<f64> {
        self.start().map_or_else(|unchecked| self.finish(unchecked), Some)
    }

    /// The fast path of a run. Returns the result, or as `Err` a value that the caller must pass to
    /// [`StepRunner::finish`].
    #[inline(always)]
    pub fn start(&mut self) -> Result<f64, f64> {
        let result = self.code.run(&mut self.context) + self.exit.zero;
        if self.exit.accepts(result) { Ok(result) } else { Err(result) }
    }

    /// The slow path of a run, which takes the `Err` value of [`StepRunner::start`]. It resumes a
    /// long program that paused, and retries with exact code if an assumption of finite values
    /// failed. Returns `None` if the general executor must evaluate the row instead.
    #[cold]
    #[inline(never)]
    pub fn finish(&mut self, mut result: f64) -> Option<f64> {
        loop {
            let has_failed = match self.context.stop.take() {
                Some(Stop::Pause { step, acc }) => {
                    result = self.code.resume(step, &mut self.context, acc) + self.exit.zero;
                    continue;
                }
                Some(Stop::Deoptimise) => true,
                None => self.exit.needs_finite_result() && !result.is_finite(),
            };
            match (has_failed, self.exit.is_speculative) {
                (false, _) if self.exit.hides_overflow => {
                    return Unary::FiniteOrMissing.apply(result).ok();
                }
                (false, _) => return Some(result),
                (true, false) => return None,
                (true, true) => self.fuse(false),
            }
            result = self.code.run(&mut self.context) + self.exit.zero;
        }
    }

    pub fn replay(&self) -> Replay<'_> {
        self.context.caller.replay()
    }

    /// Whether a value of this `kind` was an int in the last run. For `Kind::Either`, the answer is
    /// a flag that the run computed.
    #[inline(always)]
    pub fn is_int(&self, kind: Kind) -> bool {
        match kind {
            Kind::Float | Kind::Text => false,
            Kind::Int => true,
            Kind::Either(flag) => self.code.slots()[flag as usize] == 1.0,
        }
    }
}
