//! Describes an operator of a dialect, such as `+`. Each has a function on `Value`s of any type,
//! and may name *primitives*, which are faster operations that do the same on plain numbers.

use super::Type;
use super::elementwise::Elementwise;
use super::primitive::{Binary, Unary};
use super::text::{OnTile, TextKernel};
use crate::error::Result;
use crate::limits::Meter;
use crate::value::Value;

/// An operator with two operands. It receives the left one by value, so that it can reuse that
/// operand's memory for the result.
pub(crate) type BinaryOperator = Operator<Binary, fn(Value, &Value, &mut Meter) -> Result<Value>>;
pub(crate) type UnaryOperator = Operator<Unary, fn(Value, &mut Meter) -> Result<Value>>;

/// One operator of one dialect, such as EDEN's `+`.
///
/// `apply` works on any `Value`s and defines what the operator means. `floats` and `ints` may name
/// *primitives*, which are faster operations on plain numbers. Whenever a primitive accepts its
/// operands, `apply` must give the same result for them, as a value of type `returns`.
pub(crate) struct Operator<Primitive, Apply> {
    /// The operator's name in a listing of the bytecode, such as `eden.add`.
    pub name: &'static str,
    pub apply: Apply,
    /// The fast operation to use when the operands are numbers. If they are all integers and `ints`
    /// is set, that is used instead.
    pub floats: Option<Primitive>,
    /// The fast operation to use when all operands are integers.
    pub ints: Option<Primitive>,
    /// If the operator works on vectors element by element, this describes the operation, so that
    /// an executor can run it in one loop with its neighbours.
    pub elementwise: Option<&'static Elementwise>,
    /// The type of the result when the operands are numbers. `Type::Number` means an integer if
    /// `ints` computes the result, and a float if `floats` does. `Type::Str` means that the result
    /// is a string even if the operands are not numbers.
    pub returns: Type,
    /// Whether the result is always 1, 0 or undefined.
    pub gives_truth: bool,
    pub on_undefined: OnUndefined<Primitive>,
    /// Code that applies the operator to strings for 128 rows at a time. If there is none, the
    /// column executor builds `Value`s and calls `apply` for each row.
    pub on_text: Option<OnTile>,
}

/// How the fast code on plain `f64`s handles an undefined operand, which it holds as NaN. This
/// matters only in a dialect where undefined and a float NaN are different values.
#[derive(Clone, Copy)]
pub(crate) enum OnUndefined<Primitive> {
    /// The fast code cannot handle an undefined operand. If an operand is NaN or infinite, the row
    /// is evaluated again by the general executor, which works on `Value`s.
    Unknown,
    /// An undefined operand gives an undefined result. This needs no extra code, because undefined
    /// is held as NaN, and the operator's arithmetic gives NaN for a NaN operand.
    Propagates,
    /// The fast code uses this operation in place of the operator's `floats` and `ints`. It treats
    /// a NaN operand as undefined.
    As(Primitive),
}

/// Which version of an operator applies, as far as the types of its operands are known at compile
/// time: the one for floats, the one for integers, or one that is chosen at run time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Typing {
    Floats,
    Ints,
    /// The operands are numbers, but whether they are integers or floats is known only at run time.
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

    /// Chooses the version of the operator for operands of these compile-time types. For a unary
    /// operator, pass the type of its operand as both `left` and `right`.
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
