//! Calls of operators and functions that take or return strings. Of the two fast executors, only
//! the column executor supports them.

use smallvec::SmallVec;

use crate::bytecode::text::OnTile;
use crate::bytecode::{BinaryOperator, Callee, Rules, Type, UnaryOperator};
use crate::error::Result;
use crate::limits::Meter;
use crate::value::Value;

#[derive(Clone)]
pub(in crate::vm) struct TextCall {
    pub operation: TextOperation,
    /// The type of each argument: float, int or string.
    pub arguments: SmallVec<[Type; 8]>,
    /// The expected type of the result. If a row gives another type, the general executor evaluates
    /// that row again.
    pub result: Type,
}

#[derive(Clone)]
pub(in crate::vm) enum TextOperation {
    Unary(&'static UnaryOperator),
    Binary(&'static BinaryOperator),
    Function(Callee),
}

impl TextOperation {
    /// Returns the function that applies this operation to a whole block of rows on borrowed text,
    /// or `None` if the operation works only on `Value`s.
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

    /// Returns the address of the operator's or function's definition, which serves as its
    /// identity.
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
