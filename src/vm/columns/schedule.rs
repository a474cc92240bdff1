//! The operations that a tile goes through, made from the actions of a plan.

use crate::bytecode::primitive::Unary;
use crate::vm::plan::{Action, Arithmetic, Plan, Slot};

#[derive(Clone, Copy)]
pub(super) enum Op {
    Load(Slot),
    Store(Slot),
    Add(Slot),
    Subtract(Slot),
    Multiply(Slot),
    Divide(Slot),
    SubtractFrom(Slot),
    DivideInto(Slot),
    /// The constant is finite, so it needs no guard.
    DivideByConstant(f64),
    /// With a line of a slot, as in `… + 3 * b`. These save storing the accumulator to load the slot.
    AddLine(Slot, Line),
    SubtractLine(Slot, Line),
    MultiplyLine(Slot, Line),
    /// With the product of two slots.
    AddProduct(Slot, Slot),
    SubtractProduct(Slot, Slot),
    Square,
    SquareRoot,
    SquareRootSingle,
    /// An index into the plan's actions, for one that works on the accumulator in memory.
    Other(u32),
    /// The rows that took the jump at this index of the plan's actions become active again.
    Land(u32),
}

/// A multiplication and then an addition of constants, which ride on the operation before them.
/// Each is rounded by itself; the factor 1 and the addend -0 change nothing.
#[derive(Clone, Copy)]
pub(super) struct Line {
    factor: f64,
    addend: f64,
}

impl Line {
    fn of(operation: Arithmetic, constant: f64) -> Option<Line> {
        let (factor, addend) = match operation {
            Arithmetic::Multiply => (constant, -0.0),
            Arithmetic::Add => (1.0, constant),
            Arithmetic::Subtract => (1.0, -constant),
            Arithmetic::SubtractFrom => (-1.0, constant),
            Arithmetic::Divide | Arithmetic::DivideInto => return None,
        };
        Some(Line { factor, addend })
    }

    /// One line that does this and then `next`, if there is one.
    fn then(self, next: Line) -> Option<Line> {
        let only_multiplies = self.addend.to_bits() == (-0.0f64).to_bits();
        (only_multiplies && next.factor == 1.0).then_some(Line { addend: next.addend, ..self })
    }

    #[inline(always)]
    pub fn apply(self, number: f64) -> f64 {
        Arithmetic::Add.apply(Arithmetic::Multiply.apply(number, self.factor).0, self.addend).0
    }
}

pub(super) struct Schedule {
    pub ops: Vec<(Op, Option<Line>)>,
    /// By the index of a jump among the actions: its number among the jumps, and the op where it lands.
    pub jumps: Vec<(usize, usize)>,
    pub jump_count: usize,
}

impl Schedule {
    pub fn of(plan: &Plan) -> Schedule {
        let mut schedule =
            Schedule { ops: Vec::new(), jumps: vec![(0, 0); plan.actions.len()], jump_count: 0 };
        // Jumps nest, apart from the one that ends the first branch of `?:`.
        let mut open: Vec<(usize, usize)> = Vec::new();
        for (index, &action) in plan.actions.iter().enumerate() {
            while let Some(place) =
                open.iter().rev().take(2).position(|&(_, target)| target == index)
            {
                let (jump, _) = open.remove(open.len() - 1 - place);
                schedule.jumps[jump].1 = schedule.ops.len();
                schedule.ops.push((Op::Land(jump as u32), None));
            }
            if let Action::Jump(_, target) = action {
                open.push((index, target as usize));
                schedule.jumps[index].0 = schedule.jump_count;
                schedule.jump_count += 1;
            }
            schedule.add(index, action, plan);
        }
        schedule
    }

    fn add(&mut self, index: usize, action: Action, plan: &Plan) {
        let op = match action {
            Action::Return => return,
            Action::Load(slot) => Op::Load(slot),
            Action::Store(slot) => Op::Store(slot),
            Action::Arithmetic(operation, slot) => {
                let constant = (slot >= plan.first_constant).then(|| plan.slots[slot as usize]);
                if constant
                    .and_then(|constant| self.attach(Line::of(operation, constant)?))
                    .is_some()
                {
                    return;
                }
                if let Some(merged) = self.merge(operation, slot) {
                    return self.ops.push((merged, None));
                }
                match (operation, constant) {
                    (Arithmetic::Add, _) => Op::Add(slot),
                    (Arithmetic::Subtract, _) => Op::Subtract(slot),
                    (Arithmetic::Multiply, _) => Op::Multiply(slot),
                    (Arithmetic::Divide, Some(divisor)) if divisor.is_finite() => {
                        Op::DivideByConstant(divisor)
                    }
                    (Arithmetic::Divide, _) => Op::Divide(slot),
                    (Arithmetic::SubtractFrom, _) => Op::SubtractFrom(slot),
                    (Arithmetic::DivideInto, _) => Op::DivideInto(slot),
                }
            }
            Action::Unary { primitive: Unary::Square, guarded: false } => Op::Square,
            Action::Unary { primitive: Unary::SquareRoot, guarded: false } => Op::SquareRoot,
            Action::Unary { primitive: Unary::SquareRootSingle, guarded: false } => {
                Op::SquareRootSingle
            }
            _ => Op::Other(index as u32),
        };
        self.ops.push((op, None));
    }

    /// Takes back a term that was computed while the accumulator waited in `stored`, and gives one
    /// operation for the term and its use. The stack's values are used once, so nothing else reads it.
    fn merge(&mut self, operation: Arithmetic, stored: Slot) -> Option<Op> {
        use Arithmetic::{Add, Multiply, SubtractFrom};
        let (merged, count) = match self.ops[..] {
            [.., (Op::Store(slot), None), (Op::Load(x), Some(line))] if slot == stored => {
                match operation {
                    Add => (Op::AddLine(x, line), 2),
                    SubtractFrom => (Op::SubtractLine(x, line), 2),
                    Multiply => (Op::MultiplyLine(x, line), 2),
                    _ => return None,
                }
            }
            [.., (Op::Store(slot), None), (Op::Load(x), None), (Op::Multiply(y), None)]
                if slot == stored =>
            {
                match operation {
                    Add => (Op::AddProduct(x, y), 3),
                    SubtractFrom => (Op::SubtractProduct(x, y), 3),
                    _ => return None,
                }
            }
            _ => return None,
        };
        self.ops.truncate(self.ops.len() - count);
        Some(merged)
    }

    /// Puts a line on the last operation, if it has room. A branch starts with a load, so that is never a jump.
    fn attach(&mut self, line: Line) -> Option<()> {
        let (_, last) = self.ops.last_mut()?;
        *last = Some(last.map_or(Some(line), |last| last.then(line))?);
        Some(())
    }
}
