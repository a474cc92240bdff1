//! Generates the numeric executor's code. Neighbouring operations (*nodes*) of a plan are merged
//! (*fused*) into as few steps as possible, since each step costs one indirect jump.
//!
//! Generating the code a second time allocates nothing, because that happens during an evaluation.

mod listing;
mod look_ups;
mod runs;
mod steps;

pub(in crate::vm) use listing::listing;

use smallvec::SmallVec;

use super::Context;
use super::handlers::{self, Handler, LOAD, STORE};
use super::threaded::{self, Immediate, OPERANDS};
use crate::bytecode::primitive::Unary;
use crate::vm::plan::{Node, Op, Plan, Slot};
use listing::Trace;

type FusedStep = threaded::FusedStep<Context>;
type StepOperands = [Slot; OPERANDS];

/// The most steps that may call one another before control returns to the executor's loop. This
/// bounds the depth of the native stack in builds that do not optimise tail calls.
const LONGEST_STRETCH: u32 = 200;

/// Returns an upper bound on the steps of the plan's exact code, which assumes nothing about the
/// values. Each operation takes at most one step, and the start and the end one each. A long
/// program also needs steps that unwind the native stack, at worst one after each branch.
pub(super) fn most_steps(plan: &Plan) -> usize {
    let count = plan.nodes.len() + 2;
    if count < LONGEST_STRETCH as usize { count } else { count + count / 2 }
}

/// Says how to check and adjust the number that the last step returns, before it becomes the
/// program's result.
#[derive(Clone, Copy, Default)]
pub(super) struct Exit {
    /// The index of the value that the last step returns.
    result: Slot,
    /// A zero that is added to every result. It is +0 for PSPP, whose results must not be -0, because
    /// -0 + 0 is +0. For the other dialects it is -0, which changes no number. Always adding is
    /// cheaper than testing which dialect it is.
    pub zero: f64,
    /// The threshold by which `accepts` tells which NaNs to reject. It is 0 to reject none. It is
    /// `ALL_NANS` if the result was computed on the assumption that all values are finite, since a
    /// NaN then shows that the assumption failed.
    suspect_nans: u64,
    /// Whether an infinite result must be turned into the missing value, as in PSPP.
    pub hides_overflow: bool,
    /// Whether any step assumes that its values are finite. If so, a row that fails is tried again
    /// with exact code.
    pub is_speculative: bool,
}

impl Exit {
    const ALL_NANS: u64 = (1 << f64::MANTISSA_DIGITS) - 1;

    /// Whether `result` can be returned as it is. An infinity never can. A NaN can, as the missing
    /// value, unless it was computed by code that assumes finite values. One integer comparison
    /// covers both cases.
    #[inline(always)]
    pub fn accepts(&self, result: f64) -> bool {
        (result.to_bits() << 1).wrapping_sub(f64::INFINITY.to_bits() << 1) > self.suspect_nans
    }

    pub fn needs_finite_result(&self) -> bool {
        self.suspect_nans != 0
    }
}

/// Turns a plan into steps for the numeric executor. It keeps its buffers between uses, so that
/// generating the code a second time allocates nothing.
#[derive(Default)]
pub(super) struct Fuser {
    jumps: SmallVec<[Jump; 4]>,
    /// The operations that went into each step. They are recorded only for a disassembly.
    traces: Option<Vec<Trace>>,
}

impl Clone for Fuser {
    fn clone(&self) -> Fuser {
        Fuser { jumps: SmallVec::with_capacity(self.jumps.capacity()), traces: None }
    }
}

/// A forward jump over a conditional branch. Its distance is filled in when code generation reaches
/// the end of the branch.
struct Jump {
    step: usize,
    end: usize,
    stretch: u32,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Accumulator {
    /// No step has used the accumulator yet, so the executor can preload it with whichever value is
    /// needed first.
    Free,
    Empty,
    /// The accumulator holds the value that belongs in this slot of memory, but the value has not
    /// been written there yet.
    Unstored(Slot),
    Stored(Slot),
}

struct Assembler<'a> {
    plan: &'a mut Plan,
    steps: &'a mut Vec<FusedStep>,
    jumps: &'a mut SmallVec<[Jump; 4]>,
    traces: Option<&'a mut Vec<Trace>>,
    may_speculate: bool,
    /// Whether the step that is being built assumes that its values are finite.
    speculates: bool,
    /// Whether any step emitted so far assumes that its values are finite.
    has_speculated: bool,
    /// The index in `plan.nodes` of the next operation to generate code for.
    next: usize,
    /// The index in `plan.nodes` just after the last operation that needs code.
    end: usize,
    /// The index of the value that the last step must return.
    result: Slot,
    accumulator: Accumulator,
    first_load: Slot,
    /// The index of a dummy value. Unused operands point to it, and unwanted stores go to it.
    scratch: Slot,
    /// The most steps that can have called one another, on any path to this point, since control
    /// last returned to the executor's loop. See `LONGEST_STRETCH`.
    stretch: u32,
    has_returned: bool,
}

impl Fuser {
    /// Generates the code for `plan`, and appends it to `steps`. Returns the index of the value to
    /// load into the accumulator before the first step, and how to treat the last step's result.
    pub fn fuse(
        &mut self,
        plan: &mut Plan,
        may_speculate: bool,
        steps: &mut Vec<FusedStep>,
    ) -> (Slot, Exit) {
        let scratch = plan.slot_of(plan.nodes.len());
        let mut assembler = Assembler {
            end: plan.nodes.len(),
            result: plan.result,
            plan,
            steps,
            jumps: &mut self.jumps,
            may_speculate,
            traces: self.traces.as_mut(),
            speculates: false,
            has_speculated: false,
            next: 0,
            accumulator: Accumulator::Free,
            first_load: scratch,
            scratch,
            stretch: 0,
            has_returned: false,
        };
        let mut exit = assembler.take_exit();
        assembler.assemble();
        (exit.result, exit.is_speculative) = (assembler.result, assembler.has_speculated);
        if assembler.is_speculative(assembler.result) {
            exit.suspect_nans = Exit::ALL_NANS;
        }
        (assembler.first_load, exit)
    }
}

#[inline]
fn takes_step(node: &Node) -> bool {
    node.is_live && !matches!(node.op, Op::Constant(_))
}

impl Assembler<'_> {
    /// Builds the `Exit`, which checks the final result. If the plan's last operation only turns an
    /// infinity into the missing value, that operation is dropped and the `Exit` does its work,
    /// since it tests for infinity anyway.
    fn take_exit(&mut self) -> Exit {
        let mut exit = Exit { zero: -0.0, ..Exit::default() };
        if let Some(Node { op: Op::Unary(Unary::FiniteOrMissing), operands, .. }) = self.last_node()
        {
            (self.result, self.end) = (operands[0], self.end - 1);
            (exit.zero, exit.hides_overflow) = (0.0, true);
            self.last_node();
        }
        exit
    }

    /// Moves `self.end` back past trailing operations that need no code. Returns the operation that
    /// is then last, if it computes the program's result and nothing else uses its value.
    fn last_node(&mut self) -> Option<Node> {
        self.end =
            self.plan.nodes[..self.end].iter().rposition(takes_step).map_or(0, |last| last + 1);
        let last = self.plan.nodes[..self.end].last()?;
        (self.plan.slot_of(self.end - 1) == self.result && last.uses == 1).then_some(*last)
    }

    fn assemble(&mut self) {
        if self.plan.has_effects {
            self.emit(handlers::forget_calls, self.operands());
        }
        self.skip_idle_nodes();
        while self.next < self.end {
            self.land_jumps(self.next);
            if self.stretch >= LONGEST_STRETCH {
                let after = self.steps.len() as u64 + 1;
                self.emit(handlers::pause, self.operands()).immediate = Immediate::Number(after);
                self.stretch = 0;
            }
            if !self.arithmetic_step() && !self.look_up_step() && !self.reduction_step() {
                self.single_step();
            }
        }
        self.land_jumps(usize::MAX);
        if !self.has_returned {
            let mut operands = self.operands();
            if self.load(self.result, 1, &mut operands) {
                self.emit(handlers::for_push(true), operands);
            }
        }
    }

    #[inline]
    fn skip_idle_nodes(&mut self) {
        while self.next < self.end && !takes_step(&self.plan.nodes[self.next]) {
            self.next += 1;
        }
    }

    #[inline]
    fn peek(&self) -> Option<&Node> {
        self.plan.nodes[..self.end].get(self.next)
    }

    /// Consumes the next operation of the plan, as part of the step that is being built. Returns
    /// the index of the operation's result.
    #[inline]
    fn take(&mut self, is_speculative: bool) -> Slot {
        // Mark the value as "assumed finite" only if a later check is sure to see it
        // (`is_watched`). Leaving the others unmarked is safe: any assumption about their operands
        // is checked by way of some other operation.
        let node = &mut self.plan.nodes[self.next];
        node.is_speculative = is_speculative && node.is_watched;
        self.speculates |= node.is_speculative;
        let slot = self.plan.slot_of(self.next);
        self.next += 1;
        self.skip_idle_nodes();
        slot
    }

    #[inline]
    fn is_speculative(&self, slot: Slot) -> bool {
        self.plan.node_at(slot).is_some_and(|node| node.is_speculative)
    }

    #[inline]
    fn uses(&self, slot: Slot) -> u32 {
        self.plan.node_at(slot).map_or(0, |node| node.uses)
    }

    #[inline]
    fn land_jumps(&mut self, position: usize) {
        while let Some(&Jump { step, stretch, .. }) =
            self.jumps.last().filter(|jump| jump.end <= position)
        {
            self.steps[step].skip = (self.steps.len() - step) as u32;
            self.stretch = self.stretch.max(stretch);
            self.jumps.pop();
        }
    }

    #[inline]
    fn operands(&self) -> StepOperands {
        [self.scratch; OPERANDS]
    }

    /// Makes the step that is being built save the accumulator to memory, unless it is saved
    /// already.
    ///
    /// If a jump skipped the code that computes the value, a meaningless number is saved. That is
    /// harmless, because the result of a branch that was not taken is never used.
    #[inline]
    fn store(&mut self, operands: &mut StepOperands) {
        if let Accumulator::Unstored(slot) = self.accumulator {
            operands[STORE] = slot;
            self.accumulator = Accumulator::Stored(slot);
        }
    }

    /// Whether the next operation can take the value `slot` from the accumulator, without a load.
    /// The operation overwrites the accumulator, so a value that is not yet saved to memory must
    /// have no other uses. `mentions` is how often the operation itself uses the value: 2 for
    /// `x * x`.
    #[inline]
    fn can_carry(&self, slot: Slot, mentions: u32) -> bool {
        match self.accumulator {
            Accumulator::Unstored(held) => held == slot && self.uses(slot) == mentions,
            Accumulator::Stored(held) => held == slot,
            Accumulator::Free | Accumulator::Empty => false,
        }
    }

    /// Arranges for the value `slot` to be in the accumulator when the step that is being built
    /// starts computing. Returns true if the step must *push* for that: save the old accumulator,
    /// and load the value from memory.
    #[inline]
    fn load(&mut self, slot: Slot, mentions: u32, operands: &mut StepOperands) -> bool {
        if self.accumulator == Accumulator::Free {
            self.first_load = slot;
            return false;
        }
        if self.can_carry(slot, mentions) {
            return false;
        }
        self.store(operands);
        operands[LOAD] = slot;
        true
    }

    /// Records that the step that is being built leaves the value `slot` in the accumulator.
    /// Returns true if that value is the program's result and nothing is left to do, so that the
    /// step should return it.
    #[inline]
    fn produce(&mut self, slot: Slot) -> bool {
        self.accumulator = Accumulator::Unstored(slot);
        self.has_returned = self.next == self.end && slot == self.result && self.uses(slot) == 1;
        self.has_returned
    }

    #[inline]
    fn emit(&mut self, handler: Handler, operands: StepOperands) -> &mut FusedStep {
        let is_speculative = std::mem::take(&mut self.speculates);
        self.has_speculated |= is_speculative;
        if let Some(traces) = &mut self.traces {
            let first = traces.last().map_or(0, |trace| trace.nodes.end);
            let has_nodes = self.plan.nodes[first..self.next].iter().any(takes_step);
            traces.push(Trace {
                nodes: first..if has_nodes { self.next } else { first },
                is_speculative,
            });
        }
        self.stretch += 1;
        let index = self.steps.len();
        self.steps.push(FusedStep::new(handler, operands));
        &mut self.steps[index]
    }
}
