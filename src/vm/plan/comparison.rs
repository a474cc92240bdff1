//! Reduces the many comparison operations of the dialects to one common form, so that an executor
//! needs code for only a few cases. For example, PSPP's `a > b` becomes "`b < a`, but missing
//! unless both are finite".

use super::{Node, Op, Relation, Slot};
use crate::bytecode::primitive::{Binary, Unary};

/// Says which operands make a comparison give the missing value instead of true or false.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::vm) enum Missing {
    Never,
    ForNan,
    UnlessFinite,
}

/// A comparison in a form common to all dialects. Its result is whether `relation` holds, inverted
/// if `is_negated` is set. For the operands that `missing` describes, the result is the missing
/// value instead.
#[derive(Clone, Copy)]
pub(in crate::vm) struct Comparison {
    pub relation: Relation,
    pub missing: Missing,
    pub is_negated: bool,
}

impl Node {
    /// If this node is a comparison, returns it with its left and right operands. A right operand
    /// of `None` stands for the constant 0, as in `!x`, which is `x == 0`.
    pub fn comparison(&self) -> Option<(Comparison, Slot, Option<Slot>)> {
        use {Missing::*, Relation as R};
        let [left, right, ..] = self.operands;
        let compare = |relation, missing, is_negated, left, right| {
            Some((Comparison { relation, missing, is_negated }, left, right))
        };
        let less = |missing, left, right| compare(R::Less, missing, false, left, Some(right));
        let at_most =
            |missing, left, right| compare(R::LessEqual, missing, false, left, Some(right));
        let equal = |missing, is_negated| compare(R::Equal, missing, is_negated, left, Some(right));
        match self.op {
            Op::Unary(Unary::Truth) => compare(R::Equal, Never, true, left, None),
            Op::Unary(Unary::Not) => compare(R::Equal, Never, false, left, None),
            Op::Unary(Unary::TruthUndefined) => compare(R::Equal, ForNan, true, left, None),
            Op::Unary(Unary::NotUndefined) => compare(R::Equal, ForNan, false, left, None),
            Op::Binary(Binary::Less) => less(Never, left, right),
            Op::Binary(Binary::LessUndefined) => less(ForNan, left, right),
            Op::Binary(Binary::LessMissing) => less(UnlessFinite, left, right),
            Op::Binary(Binary::Greater) => less(Never, right, left),
            Op::Binary(Binary::GreaterUndefined) => less(ForNan, right, left),
            Op::Binary(Binary::GreaterMissing) => less(UnlessFinite, right, left),
            Op::Binary(Binary::LessEqual) => at_most(Never, left, right),
            Op::Binary(Binary::LessEqualUndefined) => at_most(ForNan, left, right),
            Op::Binary(Binary::LessEqualMissing) => at_most(UnlessFinite, left, right),
            Op::Binary(Binary::GreaterEqual) => at_most(Never, right, left),
            Op::Binary(Binary::GreaterEqualUndefined) => at_most(ForNan, right, left),
            Op::Binary(Binary::GreaterEqualMissing) => at_most(UnlessFinite, right, left),
            Op::Binary(Binary::Equal) => equal(Never, false),
            Op::Binary(Binary::EqualUndefined) => equal(ForNan, false),
            Op::Binary(Binary::EqualMissing) => equal(UnlessFinite, false),
            Op::Binary(Binary::NotEqual) => equal(Never, true),
            Op::Binary(Binary::NotEqualUndefined) => equal(ForNan, true),
            Op::Binary(Binary::NotEqualMissing) => equal(UnlessFinite, true),
            _ => None,
        }
    }
}
