//! Translates `?:`, `&&` and `||`. Each alternative (*arm*) becomes a conditional branch of the
//! plan. After the arms, a *select* node picks the value of the one that was taken.

use super::variables::Content;
use super::{Ambiguity, Loader, Term};
use crate::bytecode::primitive::{Binary, Unary};
use crate::bytecode::{Nan, Opcode, Type};
use crate::error::{Result, fail};
use crate::vm::plan::graph::BranchCondition;
use crate::vm::plan::{Kind, Op, Relation, Slot};

/// How many enclosing conditions are searched for proof that a divisor is not zero, as in
/// `n > 0 ? total / n : 0`. With such proof, the division needs no check.
const BRANCHES_SEARCHED: usize = 4;

/// Limits the nodes that merge a variable's values after a conditional, relative to the length of
/// the bytecode. Each level of nesting needs one for every variable assigned inside it, so without
/// a limit a plan could grow quadratically.
const MOST_JOINS_FOR_EACH_INSTRUCTION: usize = 4;

/// An alternative of `?:`, or the right operand of `&&` or `||`, whose translation has started but
/// not finished.
pub(super) struct OpenArm {
    /// The condition under which the arm runs.
    test: BranchCondition,
    undo_mark: usize,
    /// The outcome if this arm is not taken, and the bytecode position at which the two paths meet.
    /// It is `None` for the `a` of `c ? a : b`, because `b` has not been translated yet.
    other: Option<(Arm, usize)>,
}

struct Arm {
    value: Term,
    assignments: Vec<(usize, Content)>,
}

impl Loader<'_> {
    pub(super) fn jump(&mut self, opcode: Opcode, target: usize) {
        let (test, other) = if opcode == Opcode::Jump {
            let (first, branch) = self.close_arm();
            (branch.test.negated(), Some(first))
        } else {
            let condition = self.pop();
            self.first_arm(opcode, condition)
        };
        self.graph.open_branch(test);
        let other = other.map(|arm| (arm, target));
        self.branches.push(OpenArm { test, undo_mark: self.undo_mark(), other });
    }

    /// Returns the condition under which the code after a conditional jump runs. For `&&` and `||`,
    /// also returns the value of the expression when that code is skipped.
    fn first_arm(&mut self, opcode: Opcode, condition: Term) -> (BranchCondition, Option<Arm>) {
        let is_two_valued = self.chunk.rules.nan == Nan::Itself;
        let (test, value) = match opcode {
            Opcode::JumpUnless => return (self.is_true(condition), None),
            Opcode::AndThen if is_two_valued => (self.is_true(condition), self.truth(false)),
            Opcode::AndThen => (self.is_true(condition), condition),
            _ if is_two_valued => (self.is_true(condition).negated(), self.truth(true)),
            _ => (self.equals(condition.slot, 0.0), condition),
        };
        let value = Term { kind: condition.kind, ..value };
        (test, Some(Arm { value, assignments: Vec::new() }))
    }

    fn close_arm(&mut self) -> (Arm, OpenArm) {
        let value = self.pop();
        let value = self.wrapped(value);
        let branch = self.branches.pop().expect("the compiler nests its jumps");
        self.graph.close_branch();
        (Arm { value, assignments: self.undo(branch.undo_mark) }, branch)
    }

    /// Finishes each conditional that ends at the bytecode position `address`. Adds the nodes that
    /// pick its result, and the variables' new values, from the alternative that was taken.
    #[inline]
    pub(super) fn join_branches(&mut self, address: usize) -> Result<()> {
        while matches!(self.branches.last(), Some(OpenArm { other: Some((_, end)), .. }) if *end == address)
        {
            if let (arm, OpenArm { test, other: Some((other, _)), .. }) = self.close_arm() {
                let value = self.join(test, arm.value, other.value)?;
                self.stack.push(value);
                self.join_variables(test, &arm.assignments, &other.assignments)?;
            }
        }
        Ok(())
    }

    fn join_variables(
        &mut self,
        test: BranchCondition,
        then: &[(usize, Content)],
        otherwise: &[(usize, Content)],
    ) -> Result<()> {
        let find = |assignments: &[(usize, Content)], variable: usize| {
            let found = assignments.binary_search_by_key(&variable, |&(assigned, _)| assigned);
            found.ok().map(|position| assignments[position].1)
        };
        let only_otherwise =
            otherwise.iter().filter(|(variable, _)| find(then, *variable).is_none());
        for &(variable, _) in then.iter().chain(only_otherwise) {
            self.joins += 1;
            if self.joins > MOST_JOINS_FOR_EACH_INSTRUCTION * self.chunk.code.len() {
                fail!(NotNumeric, "too many variables are assigned under nested conditions");
            }
            let before = self.content(variable);
            let [one, other] = [then, otherwise]
                .map(|arm| self.term_of(variable, find(arm, variable).unwrap_or(before)));
            let joined = one.zip(other).and_then(|(one, other)| self.join(test, one, other).ok());
            self.set_content(variable, joined.map_or(Content::Unknown, Content::Assigned));
        }
        Ok(())
    }

    /// Adds the node for `test ? then : otherwise`. Fails if one alternative is a string and the
    /// other a number, because a value in a plan cannot be a string in only some rows. EDEN's
    /// undefined value `@` may be paired with a string, as in `c ? s : @`, since it is NaN among
    /// strings too.
    fn join(&mut self, test: BranchCondition, then: Term, otherwise: Term) -> Result<Term> {
        if then.is_text() == otherwise.is_text() {
            return Ok(self.select(test, then, otherwise));
        }
        let number = if then.is_text() { otherwise } else { then };
        let is_nan = self.graph.plan.constant(number.slot).is_some_and(f64::is_nan);
        if !(is_nan && self.has_undefined() && number.ambiguity == Ambiguity::None) {
            fail!(NotNumeric, "one branch gives a string, and the other a number");
        }
        Ok(self.select(test, then.with_type(Type::Str), otherwise.with_type(Type::Str)))
    }

    /// Adds the node for `test ? then : otherwise`. An alternative that is an int must already be
    /// wrapped to 32 bits.
    pub(super) fn select(&mut self, test: BranchCondition, then: Term, otherwise: Term) -> Term {
        let kind = if then.kind == otherwise.kind {
            then.kind
        } else {
            let flags = [self.int_flag(then), self.int_flag(otherwise)];
            Kind::Either(self.graph.select(test, flags[0], flags[1]))
        };
        Term {
            slot: self.graph.select(test, then.slot, otherwise.slot),
            kind,
            ambiguity: then.ambiguity.max(otherwise.ambiguity),
            sources: then.sources & otherwise.sources,
            bits: then.bits.max(otherwise.bits),
            is_truth: then.is_truth && otherwise.is_truth,
        }
    }

    pub(super) fn truth(&mut self, holds: bool) -> Term {
        self.constant(holds.into()).truth_if(true)
    }

    pub(super) fn equals(&mut self, slot: Slot, number: f64) -> BranchCondition {
        BranchCondition {
            relation: Relation::Equal,
            operands: [slot, self.graph.constant(number)],
            when: true,
        }
    }

    /// Returns a branch condition that passes when the truth value `condition` is 1, and fails when
    /// it is 0 or undefined.
    pub(super) fn is_true(&mut self, condition: Term) -> BranchCondition {
        self.comparison_in(condition).unwrap_or_else(|| self.equals(condition.slot, 1.0))
    }

    /// If `condition` is the result of a comparison such as `a < b`, returns that comparison, so
    /// that a conditional can test it directly instead of testing a stored 0 or 1.
    ///
    /// This can also save run-time checks. A float NaN and EDEN's undefined value both fail such a
    /// test, so the checks that tell them apart become dead code along with the comparison's node.
    pub(super) fn comparison_in(&mut self, condition: Term) -> Option<BranchCondition> {
        use {Binary::*, Relation as R};
        let plan = &self.graph.plan;
        let node = plan.node_at(condition.slot)?;
        let is_guarded =
            plan.node_at(condition.slot.wrapping_sub(1)).is_some_and(|node| node.serves_next);
        let (op, [left, right, ..]) = (node.op, node.operands);
        let (relation, operands, when) = match op {
            Op::Binary(Less | LessUndefined) => (R::Less, [left, right], true),
            Op::Binary(Greater | GreaterUndefined) => (R::Less, [right, left], true),
            Op::Binary(LessEqual | LessEqualUndefined) => (R::LessEqual, [left, right], true),
            Op::Binary(GreaterEqual | GreaterEqualUndefined) => (R::LessEqual, [right, left], true),
            Op::Binary(Equal | EqualUndefined) => (R::Equal, [left, right], true),
            Op::Binary(NotEqual) => (R::Equal, [left, right], false),
            Op::Binary(NotEqualUndefined) if !is_guarded => (R::Differs, [left, right], true),
            Op::Unary(Unary::Not | Unary::NotUndefined) => return Some(self.equals(left, 0.0)),
            Op::Unary(Unary::Truth) => return Some(self.equals(left, 0.0).negated()),
            Op::Unary(Unary::TruthUndefined) if !is_guarded => {
                (R::Differs, [left, self.graph.constant(0.0)], true)
            }
            _ => return None,
        };
        Some(BranchCondition { relation, operands, when })
    }

    /// Whether the conditions of the enclosing branches prove that the value is not 0, as they do
    /// for `n` in `n > 0 ? total / n : 0`.
    pub(super) fn is_known_non_zero(&self, slot: Slot) -> bool {
        let plan = &self.graph.plan;
        let difference =
            plan.node_at(slot).filter(|node| matches!(node.op, Op::Binary(Binary::Subtract)));
        let rules_out_zero =
            |&OpenArm { test: BranchCondition { relation, operands, when }, .. }| {
                // Work out which two numbers the condition would compare if the value were 0. If it
                // would then fail, the value cannot be 0 inside the branch.
                let compared = match operands {
                    [left, right]
                        if difference.is_some_and(|node| {
                            [[left, right], [right, left]]
                                .contains(&[node.operands[0], node.operands[1]])
                        }) =>
                    {
                        Some((0.0, 0.0))
                    }
                    [left, right] if left == slot => plan.constant(right).map(|right| (0.0, right)),
                    [left, right] if right == slot => plan.constant(left).map(|left| (left, 0.0)),
                    _ => None,
                };
                compared.is_some_and(|(left, right)| relation.holds_for(left, right) != when)
            };
        self.branches.iter().rev().take(BRANCHES_SEARCHED).any(rules_out_zero)
    }
}
