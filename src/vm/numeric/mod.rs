//! The numeric executor: a plan, fused into steps that tail-call one another on untagged `f64`s.
//!
//! A step passes its result to the next in an *accumulator*, and other values wait in their slots.
//!
//! The code starts out *speculative*: it multiplies and divides in plain IEEE, several operations
//! to a step, wherever a dialect's own rule could only matter if the result were not finite. At the
//! first row in which such a result is not finite, the plan is fused again with the exact
//! primitives, and speculates no more.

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

/// The value that a handler returns when it stops a run. A result that really is infinite takes the
/// same slow path, where `Context::stop` tells the two apart.
const STOPPED: f64 = f64::INFINITY;

#[derive(Clone)]
pub(super) struct StepRunner {
    code: threaded::ThreadedCode<Context>,
    exit: Exit,
    context: Context,
    fuser: Fuser,
}

/// The state that only some handlers need, such as those that make a call or stop the run.
struct Context {
    plan: Plan,
    caller: Caller,
    stop: Option<Stop>,
}

#[derive(Clone, Copy)]
enum Stop {
    Deoptimise,
    /// A long program has paused, and must resume at this step with this accumulator.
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
        // The last slot is never read: a step stores the accumulator there if nothing needs it.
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

    /// The number of the row, if the program draws random numbers.
    #[inline]
    pub fn row_mut(&mut self) -> Option<&mut f64> {
        self.context.plan.row.map(|slot| self.code.slot_mut(slot))
    }

    /// Runs the plan. Returns `None` if the row must deoptimise, in which case the inputs are
    /// unchanged.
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

    /// Goes on after a run that stopped, or whose result is not finite.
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

    /// Whether a result or an assigned input of the last run is an int.
    #[inline(always)]
    pub fn is_int(&self, kind: Kind) -> bool {
        match kind {
            Kind::Float | Kind::Text => false,
            Kind::Int => true,
            Kind::Either(flag) => self.code.slots()[flag as usize] == 1.0,
        }
    }
}
