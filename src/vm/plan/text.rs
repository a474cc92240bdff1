//! The calls of a plan that take or give text. Only the column executor makes them.

use smallvec::SmallVec;

use crate::bytecode::text::OnTile;
use crate::bytecode::{BinaryOperator, Callee, Rules, Type, UnaryOperator};
use crate::error::Result;
use crate::limits::Meter;
use crate::value::Value;

#[derive(Clone)]
pub(in crate::vm) struct TextCall {
    pub operation: TextOperation,
    /// Whether each argument is a float, an int or a string.
    pub arguments: SmallVec<[Type; 8]>,
    /// The type that the plan expects. A row whose result has another one deoptimises.
    pub result: Type,
}

#[derive(Clone)]
pub(in crate::vm) enum TextOperation {
    Unary(&'static UnaryOperator),
    Binary(&'static BinaryOperator),
    Function(Callee),
}

impl TextOperation {
    /// The loop over a tile, if the operation is written as a text kernel.
    pub fn on_tile(&self) -> Option<OnTile> {
        match self {
            TextOperation::Unary(operator) => operator.on_text,
            TextOperation::Binary(operator) => operator.on_text,
            TextOperation::Function(Callee::Builtin(function)) => function.on_text,
            TextOperation::Function(Callee::Closure(_)) => None,
        }
    }

    /// Applies the operation to values, as the general executor does.
    pub fn apply(&self, values: &[Value], rules: &Rules, meter: &mut Meter) -> Result<Value> {
        match self {
            TextOperation::Unary(operator) => (operator.apply)(values[0].clone(), meter),
            TextOperation::Binary(operator) => {
                (operator.apply)(values[0].clone(), &values[1], meter)
            }
            TextOperation::Function(callee) => callee.call(values, rules, meter),
        }
    }

    /// The address of the operation's row in the dialect's table, or of its closure. It serves as
    /// the operation's identity.
    pub(super) fn address(&self) -> usize {
        match self {
            TextOperation::Unary(operator) => std::ptr::from_ref(*operator).addr(),
            TextOperation::Binary(operator) => std::ptr::from_ref(*operator).addr(),
            TextOperation::Function(Callee::Builtin(function)) => {
                std::ptr::from_ref(*function).addr()
            }
            TextOperation::Function(Callee::Closure(closure)) => {
                std::sync::Arc::as_ptr(closure).addr()
            }
        }
    }
}
