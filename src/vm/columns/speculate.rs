//! A cheaper plan for columns that have no missing values.

use crate::bytecode::primitive::{Binary, Properties};
use crate::vm::plan::{Op, Plan, TOP_LEVEL};

/// Derives a cheaper plan, if there is one. Wherever the cheaper plan's result is finite, it equals
/// the result of the exact plan.
///
/// The dialect's `+ - *` become plain IEEE operations at each node where an infinity or a NaN is
/// sure to reach the result, and so be noticed.
pub(super) fn speculative(exact: &Plan) -> Option<Plan> {
    let mut plan = exact.clone();
    let mut reaches_result = vec![false; plan.nodes.len()];
    reaches_result[exact.index_of(exact.result)?] = true;
    let mut is_cheaper = false;
    for (index, node) in plan.nodes.iter_mut().enumerate().rev() {
        if !reaches_result[index] || node.branch != TOP_LEVEL {
            continue;
        }
        let passed_on = match node.op {
            Op::Unary(primitive) if primitive.has(Properties::PROPAGATES) => 1,
            Op::Binary(primitive) => match primitive.ieee() {
                // Dividing by an infinity gives 0, so only the dividend is sure to reach the
                // result.
                Some(Binary::Divide) => 1,
                Some(plain) => {
                    is_cheaper |= plain != primitive;
                    node.op = Op::Binary(plain);
                    2
                }
                None => 0,
            },
            _ => 0,
        };
        let operands = node.operands[..passed_on].iter().filter_map(|&slot| exact.index_of(slot));
        operands.for_each(|operand| reaches_result[operand] = true);
    }
    is_cheaper.then_some(plan)
}
