//! Fuses the nodes of a plan into as few steps as it can.
//!
//! Fusing a plan again allocates nothing, since that happens while a program runs.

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

/// The most steps that run without a return to the executor's loop.
const LONGEST_STRETCH: u32 = 200;

/// An upper bound on the number of steps in code that does not speculate. Each node takes at most
/// one step, and the start and the end one each. A long program also has pauses, at worst one after
/// each branch.
pub(super) fn most_steps(plan: &Plan) -> usize {
    let count = plan.nodes.len() + 2;
    if count < LONGEST_STRETCH as usize { count } else { count + count / 2 }
}

/// What is left to do when the steps return.
#[derive(Clone, Copy, Default)]
pub(super) struct Exit {
    /// The value that the steps return.
    result: Slot,
    /// A zero that is added to every result. PSPP's results must not be -0, and adding +0 turns -0
    /// into +0. Where that is not wanted this is -0, since adding -0 changes no number. Always
    /// adding is cheaper than testing which case applies.
    pub zero: f64,
    /// How many bit patterns of NaN, counted up from that of infinity, `accepts` rejects. It is
    /// either 0, or all of them if the result is speculative.
    suspect_nans: u64,
    /// Whether an infinite result is missing.
    pub hides_overflow: bool,
    /// Whether any step speculates.
    pub is_speculative: bool,
}

impl Exit {
    const ALL_NANS: u64 = (1 << f64::MANTISSA_DIGITS) - 1;

    /// Whether the result can be returned without a closer look. An infinity never can. A NaN can,
    /// as the missing value, unless the result is speculative. One integer comparison covers both
    /// cases.
    #[inline(always)]
    pub fn accepts(&self, result: f64) -> bool {
        (result.to_bits() << 1).wrapping_sub(f64::INFINITY.to_bits() << 1) > self.suspect_nans
    }

    pub fn needs_finite_result(&self) -> bool {
        self.suspect_nans != 0
    }
}

/// The buffers that fusing uses. They are kept so that fusing a plan again allocates nothing.
#[derive(Default)]
pub(super) struct Fuser {
    jumps: SmallVec<[Jump; 4]>,
    /// A record of what each step was made of, if a listing is wanted.
    traces: Option<Vec<Trace>>,
}

impl Clone for Fuser {
    fn clone(&self) -> Fuser {
        Fuser { jumps: SmallVec::with_capacity(self.jumps.capacity()), traces: None }
    }
}

/// A jump over a branch whose end is still ahead.
struct Jump {
    step: usize,
    end: usize,
    stretch: u32,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Accumulator {
    /// No step has used the accumulator yet, so the run can start with any slot in it.
    Free,
    Empty,
    /// The accumulator holds the value of this slot, which has not been written to the slot yet.
    Unstored(Slot),
    Stored(Slot),
}

struct Assembler<'a> {
    plan: &'a mut Plan,
    steps: &'a mut Vec<FusedStep>,
    jumps: &'a mut SmallVec<[Jump; 4]>,
    traces: Option<&'a mut Vec<Trace>>,
    may_speculate: bool,
    /// Whether the step that is being built speculates. The next field says whether any earlier
    /// step does.
    speculates: bool,
    has_speculated: bool,
    /// The index of the next live node. `end` is the index after the last node that takes a step.
    next: usize,
    end: usize,
    /// The value that the steps return.
    result: Slot,
    accumulator: Accumulator,
    first_load: Slot,
    /// The slot that nothing reads.
    scratch: Slot,
    /// The most steps that can have run since the last pause.
    stretch: u32,
    has_returned: bool,
}

impl Fuser {
    /// Adds the steps. Gives the slot that the accumulator starts with, and what to do after them.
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
    /// If the last node only turns an infinite result into a missing one, the `Exit` takes over its
    /// work, since it tests the result anyway.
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

    /// The last node that takes a step, if it gives the result and nothing else uses it.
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

    /// Moves past the next node, and gives its slot.
    #[inline]
    fn take(&mut self, is_speculative: bool) -> Slot {
        // A node that is not watched is not marked as speculative. If one of its operands is
        // speculative, some other node watches that operand.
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

    /// Makes the step that is being built store the accumulator. If a jump skipped the step that
    /// computed the value, a meaningless number is stored, but then no select picks it.
    #[inline]
    fn store(&mut self, operands: &mut StepOperands) {
        if let Accumulator::Unstored(slot) = self.accumulator {
            operands[STORE] = slot;
            self.accumulator = Accumulator::Stored(slot);
        }
    }

    /// Whether a node can take a value from the accumulator. `mentions` is how many of the node's
    /// operands are that value. A value that is not stored yet must have no other use, since the
    /// node overwrites the accumulator.
    #[inline]
    fn can_carry(&self, slot: Slot, mentions: u32) -> bool {
        match self.accumulator {
            Accumulator::Unstored(held) => held == slot && self.uses(slot) == mentions,
            Accumulator::Stored(held) => held == slot,
            Accumulator::Free | Accumulator::Empty => false,
        }
    }

    /// Gets a value into the accumulator at the start of a step. Returns whether the step must
    /// *push* to do so, which means storing the old accumulator and loading the value's slot.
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

    /// Records that the step that is being built leaves this slot's value in the accumulator.
    /// Returns whether the step should also end the run, with that value as the result.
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
