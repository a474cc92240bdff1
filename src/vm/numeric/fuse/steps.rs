//! Emits the steps for operations other than plain arithmetic, such as calls, conditionals,
//! run-time checks and assignments.

use super::{Accumulator, Assembler, Jump, StepOperands};
use crate::bytecode::Kernel;
use crate::bytecode::kernel::Reduction;
use crate::bytecode::primitive::{Binary, Properties, WithoutTraps};
use crate::vm::numeric::finite;
use crate::vm::numeric::handlers::{
    self, FIRST, ForBinary, ForUnary, LOAD, MOST_ARGUMENTS, MOST_ASSIGNED, MOST_GUARDED,
    MOST_SELECTS, STORE, StepShape,
};
use crate::vm::numeric::threaded::Immediate;
use crate::vm::plan::{Call, Guard, Node, Op, Relation, Slot, Target};

impl Assembler<'_> {
    /// If the next operation is a sum, a minimum or another [`Reduction`], emits a fast step for it
    /// that assumes finite arguments. Returns whether it emitted one.
    pub(super) fn reduction_step(&mut self) -> bool {
        let node = self.plan.nodes[self.next];
        let (reduction, call) = match node.op {
            Op::Binary(Binary::LesserMissing) => (Some(Reduction::Least), 0),
            Op::Binary(Binary::LargerMissing) => (Some(Reduction::Greatest), 0),
            Op::Call(call) => match self.plan.calls[call as usize].target {
                Target::Kernel(Kernel::Lanewise(function)) => (function.reduction, call),
                _ => return false,
            },
            _ => return false,
        };
        let arguments = self.plan.operands(&node);
        let count = arguments.len();
        let Some(reduction) = reduction.filter(|_| self.may_speculate && count > 1) else {
            return false;
        };
        let mut slots = [self.scratch; MOST_ARGUMENTS];
        if let Some(slots) = slots.get_mut(..count) {
            slots.copy_from_slice(arguments);
        }
        let (operands, slot) = (self.gather(&slots), self.take(false));
        let handler = finite::for_reduction(reduction, count, self.produce(slot));
        self.speculates = true;
        self.emit(handler, operands).immediate = Immediate::Number(call.into());
        true
    }

    pub(super) fn single_step(&mut self) {
        let node = self.plan.nodes[self.next];
        let mut operands = self.operands();
        match node.op {
            Op::Unary(primitive) => {
                let shape = self.shape(&node, primitive.has(Properties::PROPAGATES), &mut operands);
                self.emit(primitive.specialise(ForUnary(shape)), operands);
            }
            Op::Binary(primitive) if node.is_checked => {
                let shape = self.shape(&node, false, &mut operands);
                self.emit(handlers::for_function_of_two(shape), operands).immediate =
                    Immediate::FunctionOfTwo(primitive.specialise(WithoutTraps));
            }
            Op::Binary(primitive) => {
                // This step cannot check that its operands are finite. Arithmetic passes an
                // infinity or a NaN on to its result, so the check can be made later. For other
                // operations, `Plan::mark_usage` ensures that no check is needed here.
                let shape = self.shape(&node, primitive.has(Properties::ARITHMETIC), &mut operands);
                self.emit(primitive.specialise(ForBinary(shape)), operands);
            }
            Op::Function(function) => {
                let shape = self.shape(&node, false, &mut operands);
                self.emit(handlers::for_function(shape), operands).immediate =
                    Immediate::Function(function);
            }
            Op::FunctionOfTwo(function) => {
                let shape = self.shape(&node, false, &mut operands);
                self.emit(handlers::for_function_of_two(shape), operands).immediate =
                    Immediate::FunctionOfTwo(function);
            }
            Op::Call(index) => self.call(index),
            Op::Select(relation) if self.carrying_selects(relation) => {}
            Op::Select(relation) => {
                let operands = self.gather(&node.operands);
                let slot = self.take(false);
                let returns = self.produce(slot);
                self.emit(handlers::for_select(relation, returns), operands);
            }
            Op::Branch { relation, when, end } => {
                let (operands, step) = (self.gather(&node.operands[..2]), self.steps.len());
                self.take(false);
                self.emit(handlers::for_branch(relation, when), operands);
                self.accumulator = Accumulator::Empty;
                self.jumps.push(Jump { step, end: end as usize, stretch: self.stretch });
            }
            Op::Guard(guard) => self.guard(guard, node),
            Op::Assign(_) => self.assign(),
            Op::Constant(_) | Op::Nothing => drop(self.take(false)),
        }
    }

    /// Emits a step for a select (`a < b ? x : y`) whose `x` or `y` is in the accumulator and has
    /// no other use. Nested selects, as in `a < 1 ? x : b < 2 ? y : z`, can share that step,
    /// because the inner one leaves its result in the accumulator. Returns whether a step was
    /// emitted.
    fn carrying_selects(&mut self, relation: Relation) -> bool {
        let Accumulator::Unstored(mut held) = self.accumulator else { return false };
        let first = self.plan.nodes[self.next];
        let keeps = first.operands[2] == held;
        let (mut operands, mut count) = (self.operands(), 0);
        while let Some(&Node {
            op: Op::Select(own),
            operands: [left, right, then, otherwise],
            branch,
            ..
        }) = self.peek()
            && (own, branch) == (relation, first.branch)
            && held == if keeps { then } else { otherwise }
            && self.uses(held) == 1
            && count < MOST_SELECTS
        {
            operands[3 * count..][..3].copy_from_slice(&[
                left,
                right,
                if keeps { otherwise } else { then },
            ]);
            (held, count) = (self.take(false), count + 1);
        }
        if count > 0 {
            let handler =
                handlers::for_carrying_selects(relation, keeps, count, self.produce(held));
            self.emit(handler, operands);
        }
        count > 0
    }

    /// Consumes a unary or binary operation, and decides how its step gets its operands and whether
    /// it checks that they are finite. `propagates` says that the operation passes an infinity or a
    /// NaN on to its result, in which case the check may be left to a later step.
    #[inline]
    fn shape(&mut self, node: &Node, propagates: bool, operands: &mut StepOperands) -> StepShape {
        let (left, right) = (node.operands[0], node.operands[usize::from(node.operand_count) - 1]);
        let swaps = node.operand_count == 2 && left != right && self.can_carry(right, 1);
        let (held, other) = if swaps { (right, left) } else { (left, right) };
        let pushes = self.load(held, 1, operands);
        operands[FIRST] = other;
        let needs_check =
            node.is_checked || self.is_speculative(left) || self.is_speculative(right);
        let defers = propagates && self.may_speculate && node.is_watched;
        let slot = self.take(needs_check && defers);
        StepShape { pushes, swaps, checks: needs_check && !defers, returns: self.produce(slot) }
    }

    /// Builds the operand list for a step that first saves the accumulator, and then reads all its
    /// arguments from memory, at the indexes `slots`.
    pub(super) fn gather(&mut self, slots: &[Slot]) -> StepOperands {
        let mut operands = self.operands();
        self.store(&mut operands);
        slots.iter().zip(&mut operands[LOAD..]).for_each(|(&slot, operand)| *operand = slot);
        operands
    }

    fn call(&mut self, index: u32) {
        let Call { target, arguments, is_checked } = &self.plan.calls[index as usize];
        let (count, is_checked) = (arguments.len(), *is_checked);
        if let (&Target::Kernel(Kernel::Lanewise(function)), 1..=MOST_ARGUMENTS) = (target, count) {
            let mut slots = [0; MOST_ARGUMENTS];
            slots[..count].copy_from_slice(arguments);
            let (operands, slot) = (self.gather(&slots), self.take(false));
            let handler = handlers::for_lanewise(count, is_checked, self.produce(slot));
            self.emit(handler, operands).immediate =
                Immediate::Lanewise(function.on_row, function.parameter);
            return;
        }
        let (operands, slot) = (self.gather(&[self.scratch]), self.take(false));
        self.accumulator = Accumulator::Unstored(slot);
        self.emit(handlers::call, operands).immediate = Immediate::Number(index.into());
    }

    /// Emits a step for a guard, which is a run-time check such as "this value is finite". Guards
    /// of the same kind that directly follow it go into the same step.
    fn guard(&mut self, guard: Guard, first: Node) {
        if let Guard::NanOnlyFrom(sources) = guard {
            let operands = self.gather(&[first.operands[0], self.scratch]);
            self.take(false);
            self.emit(handlers::guard_nan, operands).immediate = Immediate::Number(sources);
            return;
        }
        let (mut operands, mut count) = (self.gather(&[]), 0);
        while let Some(node) = self.peek()
            && matches!(node.op, Op::Guard(next) if next == guard)
            && node.branch == first.branch
            && count < MOST_GUARDED
        {
            operands[LOAD + count] = node.operands[0];
            count += 1;
            self.take(false);
        }
        self.emit(handlers::for_guard(guard, count), operands);
    }

    fn assign(&mut self) {
        let unstored =
            if let Accumulator::Unstored(slot) = self.accumulator { Some(slot) } else { None };
        let (mut operands, mut count) = (self.gather(&[]), 0);
        while let Some(&Node { op: Op::Assign(input), operands: [source, ..], .. }) = self.peek()
            && count < MOST_ASSIGNED
        {
            // The step begins by saving the accumulator. If that is the value to assign, and no
            // other step reads it, save it straight into the variable and skip the copy.
            if unstored == Some(source) && self.uses(source) == 1 + u32::from(source == self.result)
            {
                operands[STORE] = input;
            } else {
                (operands[LOAD + 2 * count], operands[FIRST + 2 * count]) = (source, input);
                count += 1;
            }
            self.take(false);
        }
        self.has_returned =
            self.next == self.end && self.accumulator == Accumulator::Stored(self.result);
        self.emit(handlers::for_assign(count, self.has_returned), operands);
    }
}
