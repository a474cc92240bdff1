//! Operators: a dialect's function on values, and the primitives that do the same on numbers.

use super::Type;
use super::elementwise::Elementwise;
use super::primitive::{Binary, Unary};
use super::text::{OnTile, TextKernel};
use crate::error::Result;
use crate::limits::Meter;
use crate::value::Value;

/// The left operand is owned, so that an operator can build its result in it.
pub(crate) type BinaryOperator = Operator<Binary, fn(Value, &Value, &mut Meter) -> Result<Value>>;
pub(crate) type UnaryOperator = Operator<Unary, fn(Value, &mut Meter) -> Result<Value>>;

/// One operator of one dialect.
///
/// `apply` defines what the operator means. If the operator names a primitive, the two must agree:
/// for `Int`s and `Float`s on which the primitive does not trap, `apply` must give the primitive's
/// result, as a value of type `returns`.
pub(crate) struct Operator<Primitive, Apply> {
    /// As the disassembly shows it, such as `eden.add`.
    pub name: &'static str,
    pub apply: Apply,
    /// The primitive for numeric operands, except those that `ints` handles.
    pub floats: Option<Primitive>,
    /// The primitive for operands that are all `Int`s.
    pub ints: Option<Primitive>,
    /// What `apply` does to vectors, if it works element by element.
    pub elementwise: Option<&'static Elementwise>,
    /// The type of a primitive's result, where `Number` means `Int` from `ints` and `Float` from
    /// `floats`. `Str` says that the result is a string whatever the operands are.
    pub returns: Type,
    /// Whether the result is always 1, 0 or undefined.
    pub gives_truth: bool,
    pub on_undefined: OnUndefined<Primitive>,
    /// A loop that does the work of `apply` for a tile of text. Without one, the column executor
    /// builds `Value`s and calls `apply` for each row.
    pub on_text: Option<OnTile>,
}

/// How an operator treats an undefined operand, in a dialect where undefined is not the same as a
/// float NaN.
#[derive(Clone, Copy)]
pub(crate) enum OnUndefined<Primitive> {
    /// No primitive covers this case, so a plan deoptimises unless the operands are finite.
    Unknown,
    /// The result is undefined. The operator's own primitives do this, as they give NaN for NaN.
    Propagates,
    /// Plans use this primitive instead of `floats` and `ints`. It takes NaN for undefined.
    As(Primitive),
}

/// Which of an operator's meanings its operands' static types select.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Typing {
    Floats,
    Ints,
    /// The operands are numbers, but only their values tell which primitive applies.
    Numbers,
    Dynamic,
}

impl<Primitive: Copy, Apply: Copy> Operator<Primitive, Apply> {
    pub const fn new(name: &'static str, apply: Apply) -> Self {
        Operator {
            name,
            apply,
            floats: None,
            ints: None,
            elementwise: None,
            returns: Type::Any,
            gives_truth: false,
            on_undefined: OnUndefined::Unknown,
            on_text: None,
        }
    }

    pub const fn floats(self, primitive: Primitive, returns: Type) -> Self {
        Operator { floats: Some(primitive), returns, ..self }
    }

    pub const fn elementwise(self, operation: &'static Elementwise) -> Self {
        Operator { elementwise: Some(operation), ..self }
    }

    pub const fn ints(self, primitive: Primitive) -> Self {
        let returns = if self.floats.is_some() { Type::Number } else { Type::Int };
        Operator { ints: Some(primitive), returns, ..self }
    }

    pub const fn on_text(self, kernel: TextKernel) -> Self {
        Operator { on_text: Some(kernel.on_tile), ..self }
    }

    pub const fn giving_string(self) -> Self {
        Operator { returns: Type::Str, ..self }
    }

    pub const fn giving_truth(self) -> Self {
        Operator { gives_truth: true, ..self }
    }

    pub const fn on_undefined(self, on_undefined: OnUndefined<Primitive>) -> Self {
        Operator { on_undefined, ..self }
    }

    /// The meaning for operands of these types; a unary operator passes its one type twice.
    pub fn typing(&self, left: Type, right: Type) -> Typing {
        let may_be_ints = self.ints.is_some() && left != Type::Float && right != Type::Float;
        match (left, right) {
            _ if !left.is_numeric() || !right.is_numeric() => Typing::Dynamic,
            (Type::Int, Type::Int) if may_be_ints => Typing::Ints,
            _ if may_be_ints => Typing::Numbers,
            _ if self.floats.is_some() => Typing::Floats,
            _ => Typing::Dynamic,
        }
    }

    pub fn primitive(&self, typing: Typing) -> Option<Primitive> {
        match typing {
            Typing::Floats => self.floats,
            Typing::Ints => self.ints,
            Typing::Numbers | Typing::Dynamic => None,
        }
    }

    pub fn result(&self, typing: Typing) -> Type {
        match (self.returns, typing) {
            (Type::Str, _) => Type::Str,
            (_, Typing::Dynamic) => Type::Any,
            (Type::Number, Typing::Floats) => Type::Float,
            (Type::Number, Typing::Ints) => Type::Int,
            (returns, _) => returns,
        }
    }
}
