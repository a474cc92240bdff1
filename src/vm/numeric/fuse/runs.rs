//! Merges a chain of up to three arithmetic operations, such as `(a + b) * c - d`, into one step.
//! Each intermediate result must be used only by the next operation.

use super::{Accumulator, Assembler};
use crate::bytecode::primitive::{Binary, Unary};
use crate::vm::numeric::arithmetic::{self, Arithmetic, Start, has_handler};
use crate::vm::numeric::handlers::{self, FIRST, STORE};
use crate::vm::plan::{Node, Op, Slot};

/// One operation in a chain of arithmetic, in the form `accumulator = accumulator op operand`.
#[derive(Clone, Copy)]
struct Link {
    operation: Arithmetic,
    operand: Slot,
    /// How often the operation uses the accumulator's value: 2 for `x * x`, and otherwise 1.
    mentions: u32,
    is_speculative: bool,
}

impl Assembler<'_> {
    /// Expresses `node` as a plain floating-point operation on the accumulator, given that the
    /// accumulator holds the value `held`. Returns `None` if that is not possible.
    #[inline(always)]
    fn link(&self, node: &Node, held: Slot) -> Option<Link> {
        let [left, right, ..] = node.operands;
        let can_speculate = self.may_speculate && node.is_watched;
        let (operation, operand, mentions, speculates) = match node.op {
            Op::Unary(primitive @ (Unary::Square | Unary::SquareRoot)) if left == held => {
                let operation = if primitive == Unary::Square {
                    Arithmetic::Square
                } else {
                    Arithmetic::SquareRoot
                };
                (operation, self.scratch, 1, node.is_checked || self.is_speculative(held))
            }
            Op::Binary(primitive) if left == held || right == held => {
                let ieee = primitive.ieee()?;
                let operation = match (ieee, left == held) {
                    (Binary::Multiply, _) if left == right => Arithmetic::Square,
                    (Binary::Multiply, _) => Arithmetic::Multiply,
                    (Binary::Add, _) => Arithmetic::Add,
                    (Binary::Subtract, true) => Arithmetic::Subtract,
                    (Binary::Subtract, false) => Arithmetic::SubtractFrom,
                    (_, false) => Arithmetic::DivideInto,
                    // The divisor may be infinite, which must not go unnoticed. Plain division
                    // would hide it, by giving 0.
                    _ if primitive == Binary::DivideMissingFinite || self.is_speculative(right) => {
                        return None;
                    }
                    _ => Arithmetic::Divide,
                };
                let operand = if left == held { right } else { left };
                let mentions = 1 + u32::from(operation == Arithmetic::Square);
                (
                    operation,
                    operand,
                    mentions,
                    primitive != ieee || operation == Arithmetic::DivideInto,
                )
            }
            _ => return None,
        };
        let is_speculative =
            speculates || self.is_speculative(held) || self.is_speculative(operand);
        (can_speculate || !speculates).then_some(Link {
            operation,
            operand,
            mentions,
            is_speculative,
        })
    }

    /// Chooses which operand of `node`, the first operation of a chain, goes in the accumulator.
    /// One that is already there is preferred. Returns that operand, and the operation to apply to
    /// it.
    #[inline(always)]
    fn first_link(&self, node: &Node) -> Option<(Slot, Link)> {
        if let Accumulator::Unstored(held) | Accumulator::Stored(held) = self.accumulator
            && let Some(link) = self.link(node, held)
            && self.can_carry(held, link.mentions)
        {
            return Some((held, link));
        }
        let [left, right, ..] = node.operands;
        self.link(node, left)
            .map(|link| (left, link))
            .or_else(|| Some((right, self.link(node, right)?)))
    }

    /// Emits one step for up to three chained arithmetic operations, starting at the plan's next
    /// operation. Returns false, and emits nothing, if that operation is not plain arithmetic.
    pub(super) fn arithmetic_step(&mut self) -> bool {
        let Some((held, link)) = self.peek().and_then(|node| self.first_link(node)) else {
            return false;
        };
        let mut operands = self.operands();
        let mut operations = [link.operation, Arithmetic::Nothing, Arithmetic::Nothing];
        let mut start = Start::Carry;
        if self.load(held, link.mentions, &mut operands) {
            start = Start::Push;
            if !has_handler(start, operations) {
                self.emit(handlers::for_push(false), operands);
                (start, operands) = (Start::Carry, self.operands());
            }
        }
        operands[FIRST] = link.operand;
        let mut last = self.take(link.is_speculative);
        for position in 1..operations.len() {
            let Some(link) = self.peek().and_then(|node| self.link(node, last)) else { break };
            let mut longer = operations;
            longer[position] = link.operation;
            if self.uses(last) != link.mentions || !has_handler(start, longer) {
                break;
            }
            (operations, operands[FIRST + position]) = (longer, link.operand);
            last = self.take(link.is_speculative);
            // The step was going to begin by saving the previous step's result to memory. If only
            // this operation uses that result, it can stay in a register instead.
            if link.operand == operands[STORE] && self.uses(link.operand) == 1 {
                start = Start::Merge;
                break;
            }
        }
        let returns = self.produce(last);
        self.emit(arithmetic::handler(start, operations, returns), operands);
        true
    }
}
