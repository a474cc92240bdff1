//! The nodes of a plan.

use super::{Call, Slot};
use crate::bytecode::lanes::{Isa, Lanes, Mask, Portable};
use crate::bytecode::primitive::{Binary, Properties, Unary, int_lanes};

/// The branch of a node that always runs.
pub(in crate::vm) const TOP_LEVEL: u32 = u32::MAX;

#[derive(Clone, Copy)]
pub(in crate::vm) enum Op {
    Constant(f64),
    Unary(Unary),
    Binary(Binary),
    Function(fn(f64) -> f64),
    FunctionOfTwo(fn(f64, f64) -> f64),
    /// An index into the plan's calls, which has the operands.
    Call(u32),
    /// The third operand if the first two are in the relation, otherwise the fourth.
    Select(Relation),
    /// Starts a lazy branch, which ends before the node `end`. It runs if the relation's truth for the
    /// two operands is `when`. Only selects use its values from outside.
    Branch {
        relation: Relation,
        when: bool,
        end: u32,
    },
    /// Deoptimises unless the operand passes.
    Guard(Guard),
    /// Copies the operand to an input.
    Assign(Slot),
    /// What is left of a branch that is cheap enough to run always.
    Nothing,
}

#[derive(Clone, Copy)]
pub(in crate::vm) struct Node {
    pub op: Op,
    pub operands: [Slot; 4],
    /// The index of the innermost [`Op::Branch`] around it.
    pub branch: u32,
    /// The instruction that it was made for, which gives its place in the source.
    pub address: u32,
    /// How often live nodes and the plan's results use it.
    pub uses: u32,
    pub operand_count: u8,
    /// Whether it deoptimises unless its operands and its result are finite.
    pub is_checked: bool,
    /// Whether it must run even if nothing uses it.
    pub is_root: bool,
    /// Whether it is a guard that only the next node needs.
    pub serves_next: bool,
    /// Whether it is a constant that is the view of a string.
    pub is_text_literal: bool,
    pub is_live: bool,
    /// Whether a value here that is not finite is sure to reach a node that can check for that, or the
    /// result. The numeric executor may then speculate that it is finite.
    pub is_watched: bool,
    /// Whether the numeric executor's current code rests on such a speculation here.
    pub is_speculative: bool,
}

impl Node {
    #[inline]
    pub(super) fn new(op: Op, operands: &[Slot]) -> Node {
        Node {
            op,
            operands: std::array::from_fn(|position| operands.get(position).copied().unwrap_or(0)),
            branch: TOP_LEVEL,
            address: 0,
            uses: 0,
            operand_count: operands.len() as u8,
            is_checked: false,
            is_root: match op {
                Op::Unary(primitive) => primitive.has(Properties::TRAPS),
                Op::Binary(primitive) => primitive.has(Properties::TRAPS),
                Op::Guard(_) | Op::Assign(_) => true,
                _ => false,
            },
            serves_next: false,
            is_text_literal: false,
            is_live: false,
            is_watched: false,
            is_speculative: false,
        }
    }

    #[inline]
    pub(super) fn checked(self, is_checked: bool) -> Node {
        Node { is_checked, is_root: self.is_root | is_checked, ..self }
    }

    #[inline]
    pub(super) fn operands_in<'a>(&'a self, calls: &'a [Call]) -> &'a [Slot] {
        match self.op {
            Op::Call(call) => &calls[call as usize].arguments,
            _ => &self.operands[..self.operand_count.into()],
        }
    }
}

/// The comparisons that a select or a branch makes by itself. None holds for NaN.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::vm) enum Relation {
    Less,
    LessEqual,
    Equal,
    Differs,
}

impl Relation {
    pub const ALL: [Relation; 4] =
        [Relation::Less, Relation::LessEqual, Relation::Equal, Relation::Differs];

    #[inline(always)]
    pub fn holds<I: Isa>(self, left: Lanes<I>, right: Lanes<I>) -> Mask<I> {
        match self {
            Relation::Less => left.less(right),
            Relation::LessEqual => left.less_equal(right),
            Relation::Equal => left.equal(right),
            Relation::Differs => left.not_equal(right) & left.ordered(right),
        }
    }

    /// For a jump, which needs no mask.
    #[inline(always)]
    pub fn holds_for(self, left: f64, right: f64) -> bool {
        self.holds(Lanes::new(Portable, left), Lanes::new(Portable, right)).any()
    }
}

/// What a value must be.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::vm) enum Guard {
    Finite,
    NotInfinite,
    Int,
    IntOrNan,
    One,
    /// Not NaN, unless one of the inputs with these bits is: that NaN is then EDEN's `@`.
    NanOnlyFrom(u64),
}

impl Guard {
    /// Those that look at nothing but the value.
    pub const PLAIN: [Guard; 5] =
        [Guard::Finite, Guard::NotInfinite, Guard::Int, Guard::IntOrNan, Guard::One];

    /// Its position among the [plain](Guard::PLAIN) guards, or past them.
    pub const fn plain_index(self) -> usize {
        match self {
            Guard::Finite => 0,
            Guard::NotInfinite => 1,
            Guard::Int => 2,
            Guard::IntOrNan => 3,
            Guard::One => 4,
            Guard::NanOnlyFrom(_) => Guard::PLAIN.len(),
        }
    }

    /// For [`Guard::NanOnlyFrom`], the executor must still look at the inputs.
    #[inline(always)]
    pub fn failing_lanes<I: Isa>(self, value: Lanes<I>) -> Mask<I> {
        match self {
            Guard::Finite => value.zero_if_finite().nan_lanes(),
            Guard::NotInfinite => value.infinite_lanes(),
            Guard::Int => !int_lanes(value),
            Guard::IntOrNan => !int_lanes(value) & value.number_lanes(),
            Guard::One => value.not_equal(1.0),
            Guard::NanOnlyFrom(_) => value.nan_lanes(),
        }
    }
}
