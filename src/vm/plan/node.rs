//! The operations (*nodes*) that a plan is made of, and the comparisons and checks that they use.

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
    /// Computes `a < b ? c : d` from its four operands, with the given relation in place of `<`.
    Select(Relation),
    /// Starts a conditional branch, which covers the nodes up to but excluding index `end`. They
    /// are skipped unless comparing the two operands by `relation` has the outcome `when`. After
    /// the branch, only a `Select` may use their values.
    Branch {
        relation: Relation,
        when: bool,
        end: u32,
    },
    /// Checks a condition on the operand. If it fails, the general executor evaluates the row
    /// again.
    Guard(Guard),
    /// Stores the operand in the input variable with this index.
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
    /// The position of the bytecode instruction that this node came from. It leads to the node's
    /// position in the source text.
    pub address: u32,
    /// How many times this node's value is used, as an operand or as a result of the plan. Uses by
    /// dead code do not count.
    pub uses: u32,
    pub operand_count: u8,
    /// Whether the operands and the result must all be finite. If one is not, the general executor
    /// evaluates the row again.
    pub is_checked: bool,
    /// Whether the node must run even if nothing uses its value, for example because it may detect
    /// an error such as a zero divisor.
    pub is_root: bool,
    /// Whether this is a run-time check (`Op::Guard`) that exists only for the next node that is
    /// not such a check. If that node turns out to be dead code, the check is dropped too.
    pub serves_next: bool,
    /// Whether this constant is a string literal. The bits of its `f64` then hold the string's
    /// start and length in `Plan::literals`.
    pub is_text_literal: bool,
    pub is_live: bool,
    /// Whether an infinity or a NaN computed here is sure to reach either the result or a node that
    /// can test for it. If so, the numeric executor may use faster code that assumes a finite
    /// value, because a wrong assumption will be noticed later.
    pub is_watched: bool,
    /// Whether the numeric executor's current code assumes that this value is finite, and leaves it
    /// to a later step to check that.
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

/// The comparisons that can be built into an `Op::Select` or an `Op::Branch`, with no separate
/// node. All are false if an operand is NaN.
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

    /// Like `holds`, but for two plain numbers instead of SIMD vectors.
    #[inline(always)]
    pub fn holds_for(self, left: f64, right: f64) -> bool {
        self.holds(Lanes::new(Portable, left), Lanes::new(Portable, right)).any()
    }
}

/// A condition on a value that is checked at run time. If it fails, the fast executor gives up on
/// the row, and the general executor evaluates it again.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::vm) enum Guard {
    Finite,
    NotInfinite,
    Int,
    IntOrNan,
    One,
    /// The value may be NaN only if one of the given inputs is NaN too. That proves that the NaN
    /// stands for EDEN's undefined value, and did not come from arithmetic such as `inf - inf`. Bit
    /// `n` stands for input `n`.
    NanOnlyFrom(u64),
}

impl Guard {
    /// The conditions that can be checked from the value alone, which are all but `NanOnlyFrom`.
    pub const PLAIN: [Guard; 5] =
        [Guard::Finite, Guard::NotInfinite, Guard::Int, Guard::IntOrNan, Guard::One];

    /// Returns the position of this condition in [`Guard::PLAIN`], or the length of that array if
    /// it is not in it.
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

    /// Returns a mask of the SIMD lanes of `value` that fail this condition. For
    /// [`Guard::NanOnlyFrom`] the mask has every NaN lane, and the caller must clear those in which
    /// one of the given inputs is NaN too.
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
