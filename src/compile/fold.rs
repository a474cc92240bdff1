//! Constant folding. It runs the dialect's own operators, so it cannot change a result.

use smallvec::SmallVec;

use super::infer::infer;
use super::ir::{Ir, IrId, Node, Op};
use super::settings::Settings;
use crate::bytecode::{Rules, Type};
use crate::limits::{Limits, Meter};
use crate::value::Value;

/// Folding stops at these, which keeps compiling quick and a program small.
const MEMORY_BYTES: usize = 64 << 10;
const WORK: u64 = 5_000_000;

pub(super) fn fold(ir: &mut Ir, settings: &Settings) {
    let mut limits: Limits = settings.limits;
    limits.memory_bytes = limits.memory_bytes.min(MEMORY_BYTES);
    limits.work = limits.work.min(WORK);
    let mut meter = Meter::new(&limits);
    let mut changed = false;
    for id in 0..ir.nodes.len() {
        let node = &ir.nodes[id];
        let Some(&first) = ir.operands(node).first() else { continue };
        if let Some(folded) = ir
            .constant(first)
            .and_then(|first| fold_node(ir, node, first, settings.rules, &mut meter))
        {
            ir.nodes[id] = folded;
            changed = true;
        } else if changed {
            ir.nodes[id].ty = infer(ir, node, settings.rules);
        }
    }
}

/// What replaces a node whose first operand is constant. An operation that fails stays in place,
/// since it may never run.
fn fold_node(
    ir: &Ir,
    node: &Node,
    first: &Value,
    rules: &Rules,
    meter: &mut Meter,
) -> Option<Node> {
    let operands = ir.operands(node);
    let operand = |position: usize| Some(ir.node(operands[position]).clone());
    let value = match &node.op {
        Op::AndThen => return operand(usize::from(first.as_f64() == Some(1.0))),
        Op::OrElse => return operand(usize::from(first.as_f64() == Some(0.0))),
        Op::Choose => return operand(if first.as_f64() == Some(1.0) { 1 } else { 2 }),
        Op::Unary(operator) => (operator.apply)(first.clone(), meter),
        Op::Binary(operator) => (operator.apply)(first.clone(), ir.constant(operands[1])?, meter),
        Op::Call(callee) if callee.is_pure() => {
            callee.call(&constants(ir, operands)?, rules, meter)
        }
        _ => return None,
    };
    let value = value.ok()?;
    let ty = Type::of(&value);
    // A root that goes complex stays a call, so that the program stays on the numeric path.
    if node.ty.is_numeric() && !ty.is_numeric() {
        return None;
    }
    Some(Node { op: Op::Constant(value), ty, span: node.span, operands: 0..0 })
}

fn constants(ir: &Ir, operands: &[IrId]) -> Option<SmallVec<[Value; 4]>> {
    operands.iter().map(|&operand| ir.constant(operand).cloned()).collect()
}
