//! Finds where an expression uses a text column as a number. If the column's type was only guessed
//! from the data, the guess may be wrong, and the user gets a warning.
//!
//! Such conversions are silent at run time, so the check looks at the expression's IR instead.

use super::ir::IrNode;
use super::operation::Operation;
use crate::Type;
use crate::bytecode::Callee;
use crate::bytecode::function::Takes;
use crate::bytecode::primitive::Unary;
use crate::compile::Op;

/// Returns the ids of the text columns that an expression uses as numbers or as conditions.
pub(super) fn text_used_as_numbers(nodes: &[IrNode], operation: &Operation) -> Vec<usize> {
    let mut converted = Vec::new();
    if operation.store().is_none() {
        converted.extend(nodes.len().checked_sub(1));
    }
    for IrNode { op, operands, .. } in nodes {
        let converts = |position: usize| match op {
            Op::Unary(operator) => operator.floats.is_some_and(|does| does != Unary::Identity),
            // A comparison of two strings converts neither. So a comparison converts this operand
            // only if the other operand is a number.
            Op::Binary(operator) if operator.floats.is_some_and(|does| does.gives_truth()) => {
                nodes[operands[1 - position]].ty.is_numeric()
            }
            Op::Binary(operator) => operator.floats.is_some(),
            Op::Call(Callee::Builtin(function)) => {
                let given = position.checked_sub(function.hidden.count());
                let parameter = given.and_then(|position| function.parameter(position));
                parameter.is_some_and(|known| known.takes == Takes::Number)
            }
            Op::Access(access, _) => position + 1 == operands.len() && access.operator().is_some(),
            _ => false,
        };
        converted.extend((0..operands.len()).filter(|&at| converts(at)).map(|at| operands[at]));
    }
    let text_column = |node: usize| match nodes[node].op {
        Op::Load(slot) if nodes[node].ty == Type::Str => operation.feeds[slot as usize].as_ref(),
        _ => None,
    };
    converted.into_iter().filter_map(text_column).map(|feed| feed.column).collect()
}
