//! The nodes of a plan.

use super::{Call, Slot};
use crate::bytecode::lanes::{Isa, Lanes, Mask, Portable};
use crate::bytecode::primitive::{Binary, Properties, Unary, int_lanes};

/// The value of `Node::branch` for a node that is outside all branches, and so always runs.
pub(in crate::vm) const TOP_LEVEL: u32 = u32::MAX;

#[derive(Clone, Copy)]
pub(in crate::vm) enum Op {
    Constant(f64),
    Unary(Unary),
    Binary(Binary),
    Function(fn(f64) -> f64),
    FunctionOfTwo(fn(f64, f64) -> f64),
    /// A call, given by its index in `Plan::calls`. The operands are stored there, not in the node.
    Call(u32),
    /// The third operand if the first two are in the relation, otherwise the fourth.
    Select(Relation),
    /// Starts a lazy branch, which ends before the node at index `end`. The branch runs only if
    /// testing the relation on the two operands gives `when`. Outside the branch, only selects may
    /// use the values that it computes.
    Branch {
        relation: Relation,
        when: bool,
        end: u32,
    },
    /// Deoptimises unless the operand passes.
    Guard(Guard),
    /// Copies the operand to an input.
    Assign(Slot),
    /// Does nothing. It replaces the `Branch` node of a branch that is cheap enough to run always.
    Nothing,
}

#[derive(Clone, Copy)]
pub(in crate::vm) struct Node {
    pub op: Op,
    pub operands: [Slot; 4],
    /// The index of the innermost [`Op::Branch`] that encloses this node, or `TOP_LEVEL`.
    pub branch: u32,
    /// The address of the instruction that the node was made for, which gives the node's place in
    /// the source.
    pub address: u32,
    /// How many times live nodes and the plan's results use this node's value.
    pub uses: u32,
    pub operand_count: u8,
    /// Whether the node deoptimises the row unless its operands and its result are finite.
    pub is_checked: bool,
    /// Whether the node must run even if nothing uses its value, for example because it may trap.
    pub is_root: bool,
    /// Whether this is a guard on an operand of the node that follows, perhaps after more such
    /// guards. The guard is dropped if that node is not live.
    pub serves_next: bool,
    /// Whether this is a constant whose bits are the view of a string, not a number.
    pub is_text_literal: bool,
    pub is_live: bool,
    /// Whether an infinity or a NaN computed here is sure to reach either the result or a node that
    /// can test for it. If so, the numeric executor may speculate that this value is finite,
    /// because a wrong guess will be noticed later.
    pub is_watched: bool,
    /// Whether the numeric executor's current steps do speculate that this value is finite.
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

/// The comparisons that a select or a branch can make without a separate node. All are false if an
/// operand is NaN.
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

    /// Tests the relation on two plain numbers, for callers such as jumps that need no mask.
    #[inline(always)]
    pub fn holds_for(self, left: f64, right: f64) -> bool {
        self.holds(Lanes::new(Portable, left), Lanes::new(Portable, right)).any()
    }
}

/// A condition that a value must meet, or else the row deoptimises.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::vm) enum Guard {
    Finite,
    NotInfinite,
    Int,
    IntOrNan,
    One,
    /// The value may be NaN only if one of the given inputs is NaN too, in which case the NaN is
    /// known to be EDEN's `@`. Bit `n` stands for the input in slot `n`.
    NanOnlyFrom(u64),
}

impl Guard {
    /// The guards that look only at the value, and not at the inputs.
    pub const PLAIN: [Guard; 5] =
        [Guard::Finite, Guard::NotInfinite, Guard::Int, Guard::IntOrNan, Guard::One];

    /// The guard's position among the [plain](Guard::PLAIN) guards, or their count if it is not one
    /// of them.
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

    /// The lanes whose value fails the guard. For [`Guard::NanOnlyFrom`] these are all NaN lanes,
    /// and the executor must still excuse those in which one of the named inputs is NaN.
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
