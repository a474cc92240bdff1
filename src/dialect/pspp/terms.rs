//! Builds IR from PSPP's operators and functions, for the commands of a syntax file that no
//! expression can spell. The caller answers for the types.

use std::sync::Arc;

use super::lookup;
use super::operators::{AND, EQUAL, FINISH, GREATER_EQUAL, LESS_EQUAL, OR};
use super::table::{self, Argument};
use crate::bytecode::{BinaryOperator, Callee, Closure, Type};
use crate::compile::{Builder, IrId, Op};
use crate::error::Span;
use crate::value::Value;

/// The terms have no text of their own, so messages underline the whole command.
const NOWHERE: Span = Span { start: 0, end: 0 };

pub(crate) struct Terms<'a, 'settings>(&'a mut Builder<'settings>);

impl<'a, 'settings> Terms<'a, 'settings> {
    pub fn new(builder: &'a mut Builder<'settings>) -> Self {
        Terms(builder)
    }

    pub fn type_of(&self, term: IrId) -> Type {
        self.0.type_of(term)
    }

    pub fn constant(&mut self, value: Value) -> IrId {
        self.0.constant(value, NOWHERE)
    }

    /// The system-missing value, as a number. The bare constant has no type.
    pub fn missing(&mut self) -> IrId {
        let missing = self.constant(Value::Undefined);
        self.0.unary(&FINISH, missing, NOWHERE)
    }

    /// A variable as an expression reads it, so that a user-missing code is missing.
    pub fn variable(&mut self, name: &str) -> IrId {
        self.0.load(name, NOWHERE)
    }

    /// What a variable holds, even if that is a user-missing code.
    pub fn stored(&mut self, name: &str) -> IrId {
        let id = self.variable(name);
        match self.type_of(id) {
            Type::Str => id,
            _ => table::stored(Argument { id, name: Some(name) }, self.0),
        }
    }

    pub fn equal(&mut self, left: IrId, right: IrId) -> IrId {
        self.0.binary(&EQUAL, left, right, NOWHERE)
    }

    pub fn or(&mut self, left: IrId, right: IrId) -> IrId {
        self.0.binary(&OR, left, right, NOWHERE)
    }

    /// Whether a variable lies in a range, whose ends may be infinite.
    pub fn between(&mut self, variable: IrId, low: f64, high: f64) -> IrId {
        let mut compare = |operator: &'static BinaryOperator, bound: f64| {
            // PSPP's comparisons take an infinity for missing.
            let bound = self.constant(bound.clamp(f64::MIN, f64::MAX).into());
            self.0.binary(operator, variable, bound, NOWHERE)
        };
        match (low.is_finite(), high.is_finite()) {
            (false, _) => compare(&LESS_EQUAL, high),
            (true, false) => compare(&GREATER_EQUAL, low),
            (true, true) => {
                let (is_above, is_below) =
                    (compare(&GREATER_EQUAL, low), compare(&LESS_EQUAL, high));
                self.0.binary(&AND, is_above, is_below, NOWHERE)
            }
        }
    }

    /// The first value where the condition is 1, and the second where it is 0 or missing.
    pub fn choose(&mut self, condition: IrId, if_true: IrId, otherwise: IrId) -> IrId {
        self.0.add(Op::Choose, &[condition, if_true, otherwise], NOWHERE)
    }

    pub fn call(&mut self, function: &'static str, arguments: &[IrId]) -> IrId {
        let (function, _) = lookup::builtin(function).expect("the caller names a built-in");
        self.0.checked_call(function.into(), arguments, NOWHERE)
    }

    pub fn call_closure(&mut self, closure: Closure, arguments: &[IrId]) -> IrId {
        self.0.checked_call(Callee::Closure(Arc::new(closure)), arguments, NOWHERE)
    }
}
