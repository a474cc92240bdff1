//! Bytecode on numbers alone, resolved for the fast executors.
//!
//! The depth of the stack is known at every instruction, so the top can live in an *accumulator*
//! and every other value in a fixed *slot*, beside the variables and the constants.
//!
//! A plan computes plain IEEE where a dialect has rules of its own. Those rules only ever matter
//! when something is not finite, and `+ - *` cannot make such a value finite again. Whatever can,
//! a divisor, a comparison or a call, first adds its doubtful operands to a running *check*. If the
//! check and the result are finite at the end, the result is the dialect's. If not, the general
//! executor runs the program again.

mod calls;
mod load;

pub(super) use calls::{Call, Caller, Target};

use crate::bytecode::primitive::{Binary, Unary};

pub(super) type Slot = u32;

/// An IEEE operation between the accumulator and a slot.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Arithmetic {
    Add,
    Subtract,
    Multiply,
    Divide,
    /// The slot minus the accumulator.
    SubtractFrom,
    /// The slot divided by the accumulator.
    DivideInto,
}

impl Arithmetic {
    pub const ALL: [Arithmetic; 6] = {
        use Arithmetic::*;
        [Add, Subtract, Multiply, Divide, SubtractFrom, DivideInto]
    };

    /// The result, and the divisor if there is one, which belongs in the check.
    #[inline(always)]
    pub fn apply(self, acc: f64, operand: f64) -> (f64, Option<f64>) {
        let (primitive, left, right) = match self {
            Arithmetic::Add => (Binary::Add, acc, operand),
            Arithmetic::Subtract => (Binary::Subtract, acc, operand),
            Arithmetic::Multiply => (Binary::Multiply, acc, operand),
            Arithmetic::Divide => (Binary::Divide, acc, operand),
            Arithmetic::SubtractFrom => (Binary::Subtract, operand, acc),
            Arithmetic::DivideInto => (Binary::Divide, operand, acc),
        };
        let result = primitive.apply(left, right).unwrap_or(f64::NAN);
        (result, matches!(primitive, Binary::Divide).then_some(right))
    }
}

/// One action of a plan. Where one is `guarded`, its operands go into the check first; a primitive
/// that traps makes the check NaN.
#[derive(Clone, Copy, Debug)]
pub(super) enum Action {
    Load(Slot),
    Store(Slot),
    Arithmetic(Arithmetic, Slot),
    /// The accumulator is the left operand, unless `reversed`.
    Binary {
        primitive: Binary,
        operand: Slot,
        reversed: bool,
        guarded: bool,
    },
    Unary {
        primitive: Unary,
        guarded: bool,
    },
    Function {
        function: fn(f64) -> f64,
        guarded: bool,
    },
    FunctionOfTwo {
        function: fn(f64, f64) -> f64,
        operand: Slot,
        reversed: bool,
        guarded: bool,
    },
    /// An index into [`Plan::calls`].
    Call(u32),
    /// Adds the accumulator to the check.
    Guard,
    /// Makes the check NaN unless the slot holds a 32-bit integer.
    RequireInt(Slot),
    /// Jumps forward to the action at an index. The accumulator stays as it is.
    Jump(When, u32),
    Return,
}

impl Action {
    pub fn guards_accumulator(self) -> bool {
        match self {
            Action::Binary { guarded, .. }
            | Action::Unary { guarded, .. }
            | Action::Function { guarded, .. }
            | Action::FunctionOfTwo { guarded, .. } => guarded,
            _ => matches!(self, Action::Guard),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum When {
    Always,
    Zero,
    NonZero,
}

/// How far a value that is not finite can be believed. A finite one is always right.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Doubt {
    None,
    /// NaN is missing, and an infinity is either that or itself.
    Infinities,
    Any,
}

impl Doubt {
    #[inline]
    pub fn spares(self, number: f64) -> bool {
        self == Doubt::None || number.is_finite() || self == Doubt::Infinities && number.is_nan()
    }
}

/// What the first slots of a plan hold.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Layout {
    /// All inputs, in their order.
    Inputs,
    /// The chunk's variables, in the order of their slots there.
    Variables,
}

impl Layout {
    fn slot(self, variable: u32, input: u32) -> Slot {
        if self == Layout::Inputs { input } else { variable }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Exactness {
    /// Plain IEEE wherever that agrees on finite numbers.
    Hopeful,
    /// The dialect's own primitives, for data in which missing values are common.
    Exact,
}

pub(super) struct Plan {
    pub actions: Vec<Action>,
    /// The first values of the slots: those of the [`Layout`], then the stack, then constants.
    pub slots: Vec<f64>,
    pub first_constant: Slot,
    pub calls: Vec<Call>,
    pub result: Doubt,
}
