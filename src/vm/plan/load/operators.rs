//! Translates operators. It picks an operator's int, float or string version by the types of the
//! operands, and adds the nodes for that version to the plan.

use super::term::INT_BITS;
use super::{Ambiguity, Loader, Term};
use crate::bytecode::primitive::{Binary, Properties, Unary};
use crate::bytecode::{BinaryOperator, OnUndefined, Operator, Typing, UnaryOperator};
use crate::error::{Result, fail};
use crate::vm::plan::{Guard, Kind, Node, Op, TextOperation};

impl Loader<'_> {
    pub(super) fn unary_operator(
        &mut self,
        operator: &'static UnaryOperator,
        operand: Term,
    ) -> Result<Term> {
        if self.involves_text(operator.returns, &[operand]) {
            let result = self.text_operator(TextOperation::Unary(operator), &[operand])?;
            return Ok(result.truth_if(operator.gives_truth));
        }
        self.operator(
            operator,
            [operand; 2],
            |loader, primitive, operand, _| loader.unary(primitive, operand, false),
            |loader, primitive, operand, _| loader.unary_on_int(primitive, operand),
        )
    }

    #[inline]
    pub(super) fn binary_operator(
        &mut self,
        operator: &'static BinaryOperator,
        left: Term,
        right: Term,
    ) -> Result<Term> {
        if self.involves_text(operator.returns, &[left, right]) {
            let result = self.text_operator(TextOperation::Binary(operator), &[left, right])?;
            return Ok(result.truth_if(operator.gives_truth));
        }
        self.operator(operator, [left, right], Self::binary, Self::binary_on_ints)
    }

    #[inline]
    fn operator<Primitive: Copy, Apply: Copy>(
        &mut self,
        operator: &Operator<Primitive, Apply>,
        [left, right]: [Term; 2],
        on_floats: impl Fn(&mut Self, Primitive, Term, Term) -> Term,
        on_ints: impl Fn(&mut Self, Primitive, Term, Term) -> Term,
    ) -> Result<Term> {
        let typing = operator.typing(left.ty(), right.ty());
        let (mut floats, mut ints) = (operator.floats, operator.ints);
        match operator.on_undefined {
            _ if !self.has_undefined() => {}
            OnUndefined::Propagates => {}
            OnUndefined::As(primitive) => {
                (floats, ints) = (floats.and(Some(primitive)), ints.and(Some(primitive)));
            }
            OnUndefined::Unknown => {
                for operand in [left, right] {
                    if self.finite_constant(operand).is_none() {
                        self.require(Guard::Finite, operand.slot);
                    }
                }
            }
        }
        Ok(match (typing, floats, ints) {
            (Typing::Floats, Some(primitive), _) => {
                on_floats(self, primitive, left, right).with_type(operator.result(typing))
            }
            (Typing::Ints, _, Some(primitive)) => on_ints(self, primitive, left, right),
            (Typing::Numbers, _, Some(primitive)) => {
                let flags = [self.int_flag(left), self.int_flag(right)];
                let are_ints = self.graph.share(Node::new(Op::Binary(Binary::And), &flags), &[]);
                let as_int = |term| Term { kind: Kind::Int, ambiguity: Ambiguity::None, ..term };
                let int = on_ints(self, primitive, as_int(left), as_int(right));
                let int = self.wrapped(int);
                let Some(primitive) = floats else {
                    self.require(Guard::One, are_ints);
                    return Ok(int);
                };
                let float = Term { kind: Kind::Float, ..on_floats(self, primitive, left, right) };
                let test = self.equals(are_ints, 1.0);
                Term { kind: Kind::Either(are_ints), ..self.select(test, int, float) }
            }
            _ => fail!(NotNumeric, "this operation is not one from numbers to a number"),
        })
    }

    /// Adds the nodes for a unary operation. The result is typed as a float, unless the operation
    /// has no effect and `operand` is returned as it is.
    pub(super) fn unary(&mut self, primitive: Unary, operand: Term, is_checked: bool) -> Term {
        let operand = self.wrapped(operand);
        let folded = self.finite_constant(operand).and_then(|number| primitive.apply(number).ok());
        if let Some(result) = folded.filter(|result| result.is_finite()) {
            return self.constant(result).truth_if(primitive.gives_truth());
        }
        match primitive {
            Unary::Identity if is_checked => {
                self.require(Guard::Finite, operand.slot);
                return Term { ambiguity: Ambiguity::None, ..operand };
            }
            Unary::Identity => return operand,
            Unary::Truth | Unary::TruthUndefined if operand.is_truth => return operand,
            // Negation becomes a multiplication by -1, which can fuse with neighbouring arithmetic.
            Unary::Negate | Unary::NegateMissing => {
                let factor = self.constant(-1.0);
                let result = self.binary(Binary::Multiply, operand, factor);
                let is_ambiguous = primitive == Unary::NegateMissing;
                return if is_ambiguous {
                    Term { ambiguity: Ambiguity::Infinity, ..result }
                } else {
                    result
                };
            }
            _ => {}
        }
        let node = Node::new(Op::Unary(primitive), &[operand.slot]).checked(is_checked);
        let (ambiguity, is_tolerated) = match operand.ambiguity {
            Ambiguity::Infinity if primitive.has(Properties::FINITE_ONLY) => {
                (Ambiguity::None, true)
            }
            Ambiguity::Infinity if primitive.has(Properties::PROPAGATES) => {
                (Ambiguity::Infinity, true)
            }
            _ => (Ambiguity::None, false),
        };
        let result =
            self.guarded(node, if is_tolerated { &[] } else { std::slice::from_ref(&operand) });
        let sources = if primitive.has(Properties::PROPAGATES) { operand.sources } else { 0 };
        Term { ambiguity, sources, ..result }.truth_if(primitive.gives_truth())
    }

    /// Adds the nodes for a binary operation. The result is typed as a float, unless the operation
    /// has no effect and `left` is returned as it is.
    #[inline]
    pub(super) fn binary(&mut self, primitive: Binary, left: Term, right: Term) -> Term {
        let (left, right) = (self.wrapped(left), self.wrapped(right));
        let constants = [self.finite_constant(left), self.finite_constant(right)];
        // Fold constants. The compiler has done that once already, but it could not fold predefined
        // variables such as `pi`, whose values are filled in only at this stage.
        if let [Some(left), Some(right)] = constants
            && let result = primitive.apply_or_nan(left, right)
            && result.is_finite()
        {
            return self.constant(result).truth_if(primitive.gives_truth());
        }
        match primitive.ieee() {
            Some(ieee) => self.arithmetic(primitive, ieee, [left, right], constants),
            None => self.other_binary(primitive, left, right),
        }
    }

    fn other_binary(&mut self, primitive: Binary, left: Term, right: Term) -> Term {
        if let Some(power) = self.constant_power(primitive, right) {
            return self.unary(power, left, false);
        }
        if let Some(result) = self.eager_logic(primitive, left, right) {
            return result;
        }
        let node = Node::new(Op::Binary(primitive), &[left.slot, right.slot]);
        let operands = [left, right];
        let result = self
            .guarded(node, if primitive.has(Properties::FINITE_ONLY) { &[] } else { &operands });
        Term { bits: INT_BITS, ..result }.truth_if(primitive.gives_truth())
    }

    pub(super) fn constant_power(&self, primitive: Binary, exponent: Term) -> Option<Unary> {
        self.finite_constant(exponent).filter(|_| primitive.is_power()).and_then(Unary::power)
    }

    /// Rewrites `a < b and c` as `a < b ? c : 0`, and `a < b or c` as `a < b ? 1 : c`, which take
    /// one node instead of two. Returns `None` unless one operand is a comparison and the other a
    /// truth value.
    fn eager_logic(&mut self, primitive: Binary, left: Term, right: Term) -> Option<Term> {
        let decisive = match primitive {
            Binary::And | Binary::AndTruncated => false,
            Binary::Or | Binary::OrTruncated => true,
            _ => return None,
        };
        if !left.is_truth || !right.is_truth {
            return None;
        }
        let (test, other) = match self.comparison_in(left) {
            Some(test) => (test, right),
            None => (self.comparison_in(right)?, left),
        };
        let (test, decisive) = (if decisive { test } else { test.negated() }, self.truth(decisive));
        Some(self.select(test, decisive, Term { kind: Kind::Float, ..other }))
    }
}
