//! Finds a row in which 32-bit integer arithmetic overflows and wraps around, to warn the user.
//!
//! The dialects require wrapping to be silent, and a test inside the executors would slow down
//! every integer addition of every program. So this module evaluates the expression's IR
//! separately. That costs little: the largest value in each column rules out most batches, and
//! checking stops after the first row that is reported.

use std::ops::Range;

use super::Operation;
use crate::batch::{Series, largest_magnitude};
use crate::bytecode::primitive::Binary;
use crate::bytecode::{BinaryOperator, Callee, Root};
use crate::compile::Op;
use crate::data::{Setting, Spelling, excerpt};
use crate::limits::Meter;
use crate::table::ir::IrNode;
use crate::{Env, Type, Value};

const LARGEST_INT: f64 = i32::MAX as f64;

pub(in crate::table) struct WrapCheck(Vec<IrNode>);

/// The result of one IR node in one row. The value is undefined if the check cannot work it out.
#[derive(Clone, Default)]
struct NodeValue {
    value: Value,
    /// The index of a node whose arithmetic overflowed while this value was computed, if any.
    wrapped: Option<usize>,
}

impl WrapCheck {
    /// Creates the overflow check for an expression's IR. Returns `None` if the expression has no
    /// integer arithmetic that could overflow.
    pub fn new(nodes: Vec<IrNode>) -> Option<WrapCheck> {
        nodes.iter().any(|node| wrapping_primitive(node).is_some()).then_some(WrapCheck(nodes))
    }

    /// Whether integer arithmetic might overflow in any row of the batch. This quick test rules out
    /// most batches: starting from the largest absolute value in each column, it computes an upper
    /// bound for each subexpression.
    pub fn may_wrap(&self, operation: &Operation, columns: &[Series], env: &Env) -> bool {
        // The bounds of floats matter only if some node converts a float to an int, as `int(x)`
        // does.
        let has_float =
            |node: &IrNode| node.operands.iter().any(|&id| self.0[id].ty == Type::Float);
        let follows_floats = self
            .0
            .iter()
            .any(|node| node.ty != Type::Float && has_float(node) && !gives_truth(node));
        let mut bounds: Vec<f64> = Vec::with_capacity(self.0.len());
        for node in &self.0 {
            let magnitude = |value: &Value| value.as_f64().map_or(0.0, f64::abs);
            let bound = match &node.op {
                _ if node.ty == Type::Str || node.ty == Type::Float && !follows_floats => 0.0,
                Op::Access(..) if wrapping_primitive(node).is_some() => return true,
                Op::Constant(value) => magnitude(value),
                &Op::Load(slot) => match &operation.feeds[slot as usize] {
                    Some(feed) => largest(&columns[feed.column]),
                    None => magnitude(&variable(operation, slot, env)),
                },
                _ => self.bound_from_operands(node, &bounds),
            };
            if bound > LARGEST_INT && wrapping_primitive(node).is_some() {
                return true;
            }
            bounds.push(if node.ty == Type::Float { bound } else { bound.min(LARGEST_INT) });
        }
        false
    }

    /// Returns an upper bound for the absolute value of `node`. `bounds` holds the upper bounds of
    /// all earlier nodes, which include its operands.
    fn bound_from_operands(&self, node: &IrNode, bounds: &[f64]) -> f64 {
        const KEEP_MAGNITUDE: [&str; 8] =
            ["abs", "gcd", "int", "max", "min", "round", "sign", "trunc"];
        let operand = |position: usize| bounds[node.operands[position]];
        let largest = node.operands.iter().map(|&id| bounds[id]).fold(0.0, f64::max);
        match &node.op {
            // The row-by-row check in `find` cannot evaluate a node with a text operand, so it
            // could never report an overflow that stems from this value.
            _ if node.operands.iter().any(|&id| self.0[id].ty == Type::Str) => 0.0,
            _ if gives_truth(node) => 1.0,
            Op::Binary(operator) => match (operator.ints, &self.0[node.operands[1]].op) {
                (Some(Binary::AddI32 | Binary::SubtractI32), _) => operand(0) + operand(1),
                (Some(Binary::MultiplyI32), _) => operand(0) * operand(1),
                (Some(Binary::DivideI32), Op::Constant(_)) => operand(0) / operand(1),
                (Some(Binary::DivideI32), _) if node.ty == Type::Int => operand(0),
                (Some(Binary::RemainderI32 | Binary::RemainderWrapI32), _) => operand(1),
                (Some(Binary::AndI32 | Binary::OrI32 | Binary::XorI32), _)
                | (Some(Binary::AndI32Undefined | Binary::OrI32Undefined), _) => 2.0 * largest,
                _ => f64::INFINITY,
            },
            Op::Choose => operand(1).max(operand(2)),
            Op::Unary(_) => largest + 1.0,
            Op::Call(Callee::Builtin(function)) if KEEP_MAGNITUDE.contains(&function.name) => {
                largest + 1.0
            }
            _ => f64::INFINITY,
        }
    }

    /// Returns the byte range of the subexpression that overflows in this row, if any. It must be
    /// called before the row is evaluated, because evaluation may change the variables.
    pub fn find(
        &self,
        operation: &Operation,
        columns: &[Series],
        row: usize,
        env: &Env,
    ) -> Option<Range<usize>> {
        let mut outcomes: Vec<NodeValue> = Vec::with_capacity(self.0.len());
        let mut meter = Meter::new(&operation.program.chunk.limits);
        for (id, node) in self.0.iter().enumerate() {
            let operand = |position: usize| &outcomes[node.operands[position]];
            let first = node.operands.first().and_then(|&first| outcomes[first].value.as_f64());
            // `?:`, `&&` and `||` evaluate only their first operand and the one that it selects, so
            // an overflow in any other operand does not count.
            let chosen = match (&node.op, first) {
                (Op::Choose, Some(truth)) => Some(if truth == 1.0 { 1 } else { 2 }),
                (Op::AndThen, Some(truth)) => Some(usize::from(truth == 1.0)),
                (Op::OrElse, Some(truth)) => Some(usize::from(truth == 0.0)),
                (Op::Choose | Op::AndThen | Op::OrElse, None) => Some(0),
                _ => None,
            };
            if let Some(chosen) = chosen {
                let wrapped = operand(0).wrapped.or(operand(chosen).wrapped);
                outcomes.push(NodeValue { value: operand(chosen).value.clone(), wrapped });
                continue;
            }
            let mut values: Vec<_> =
                node.operands.iter().map(|&id| outcomes[id].value.clone()).collect();
            if let Op::Access(_, Root::Variable(slot)) = node.op {
                values.insert(0, variable(operation, slot, env));
            }
            let wraps = match (wrapping_primitive(node), &values[..]) {
                (Some(primitive), &[Value::Int(left), Value::Int(right)]) => {
                    let exact = primitive.apply_or_nan(left.into(), right.into());
                    f64::from(exact as i32) != exact
                }
                _ => false,
            };
            let inner = node.operands.iter().find_map(|&operand| outcomes[operand].wrapped);
            let value = match node.op {
                Op::Load(slot) => operation.feeds[slot as usize].as_ref().map_or_else(
                    || variable(operation, slot, env),
                    |feed| {
                        match columns[feed.column].value(row) {
                            value if feed.missing.contains(&value) => Value::Undefined,
                            // An Arrow column of wide integers, such as `Int64`, is held as floats.
                            // The expression reads it as ints, so convert the value.
                            Value::Float(number) if node.ty == Type::Int => {
                                Value::Int(number as i32)
                            }
                            value => value,
                        }
                    },
                ),
                _ => apply(node, &values, operation, &mut meter).unwrap_or_default(),
            };
            outcomes.push(NodeValue { value, wrapped: inner.or(wraps.then_some(id)) });
        }
        outcomes.last()?.wrapped.map(|id| self.0[id].span.range())
    }

    /// Builds the text of the overflow warning. `part` is the range that [`WrapCheck::find`]
    /// returned, and `place` names the row.
    pub fn remark(
        &self,
        operation: &Operation,
        part: Range<usize>,
        place: &str,
        spelling: Spelling,
    ) -> String {
        let (origin, part) =
            (operation.source.origin(spelling), excerpt(&operation.source.text()[part]));
        let [float, int] =
            [Type::Float, Type::Int].map(|ty| spelling.of(Setting::Type).column("COL").value(ty));
        format!(
            "{place}, {origin}: `{part}` wraps around, as columns of whole numbers are read as 32-bit \
             ints; `{float}` or `{int}` settles it"
        )
    }
}

fn gives_truth(node: &IrNode) -> bool {
    match &node.op {
        Op::Binary(operator) => {
            operator.gives_truth || operator.floats.is_some_and(Binary::gives_truth)
        }
        op => matches!(op, Op::AndThen | Op::OrElse),
    }
}

fn operator_of(node: &IrNode) -> Option<&'static BinaryOperator> {
    match &node.op {
        Op::Binary(operator) => Some(operator),
        Op::Access(access, _) => access.operator(),
        _ => None,
    }
}

/// If `node` adds, subtracts or multiplies ints, returns the same operation on floats. The float
/// result does not wrap, so it shows whether the int result overflows.
fn wrapping_primitive(node: &IrNode) -> Option<Binary> {
    match operator_of(node).filter(|_| node.ty != Type::Float)?.ints? {
        Binary::AddI32 => Some(Binary::Add),
        Binary::SubtractI32 => Some(Binary::Subtract),
        Binary::MultiplyI32 => Some(Binary::Multiply),
        _ => None,
    }
}

/// Evaluates a node, provided that it is pure and all its operands are numbers.
fn apply(
    node: &IrNode,
    values: &[Value],
    operation: &Operation,
    meter: &mut Meter,
) -> Option<Value> {
    if values.iter().any(|value| value.as_f64().is_none()) {
        return None;
    }
    match (&node.op, values) {
        (Op::Constant(value), _) => Some(value.clone()),
        (Op::Unary(operator), [operand]) => (operator.apply)(operand.clone(), meter).ok(),
        (Op::Binary(operator), [left, right]) => (operator.apply)(left.clone(), right, meter).ok(),
        (Op::Call(callee @ Callee::Builtin(_)), _) if callee.is_pure() => {
            callee.call(values, operation.program.chunk.rules, meter).ok()
        }
        _ => None,
    }
}

fn variable(operation: &Operation, slot: u32, env: &Env) -> Value {
    env.get(&operation.program.chunk.variables[slot as usize].name).cloned().unwrap_or_default()
}

fn largest(series: &Series) -> f64 {
    match series {
        Series::Numbers(numbers) => largest_magnitude(&numbers.values),
        _ => LARGEST_INT,
    }
}
