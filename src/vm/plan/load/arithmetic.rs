//! Translates `+ - * /` on floats into nodes of the plan.
//!
//! A dialect may have its own rules for these, such as an error for a zero divisor. Plain IEEE
//! operations are faster, since the executors can merge several into one. So they are used wherever
//! they give the same result, or differ only in a way that an `Ambiguity` tracks.

use super::{Ambiguity, Loader, Term};
use crate::bytecode::primitive::Binary;
use crate::vm::plan::{Kind, Node, Op};

impl Loader<'_> {
    /// Adds the node for `+`, `-`, `*` or `/`. `primitive` is the dialect's version of the
    /// operation, and `ieee` is the plain one. `constants` has the value of each operand that is a
    /// finite constant.
    #[inline]
    pub(super) fn arithmetic(
        &mut self,
        primitive: Binary,
        ieee: Binary,
        [mut left, mut right]: [Term; 2],
        mut constants: [Option<f64>; 2],
    ) -> Term {
        use Binary::*;
        // Move a constant operand to the right. Then `2 * x` and `x * 2` are recognised as the same
        // subexpression, and the executors can merge more operations.
        if matches!(ieee, Add | Multiply) && constants[0].is_some() {
            (left, right, constants) = (right, left, [constants[1], constants[0]]);
        }
        let scales = constants[1].is_some_and(|number| number != 0.0);
        let is_square = ieee == Multiply && left.slot == right.slot;
        let mut chosen = match primitive {
            AddMissing | SubtractMissing => ieee,
            MultiplyMissing if scales || is_square => ieee,
            DivideMissing | DivideNonZero if scales => ieee,
            DivideNonZero if self.is_known_non_zero(right.slot) => ieee,
            DivideMissing if right.ambiguity != Ambiguity::None => DivideMissingFinite,
            _ => primitive,
        };
        let equivalent = match (chosen, constants[1]) {
            (Subtract, Some(number)) => Some((Add, -number)),
            (Divide, Some(number)) => exact_reciprocal(number).map(|factor| (Multiply, factor)),
            _ => None,
        };
        if let Some((primitive, number)) = equivalent {
            (chosen, right) = (primitive, self.constant(number));
        }

        let is_finite =
            |term: Term, constant: Option<f64>| term.kind == Kind::Int || constant.is_some();
        let has_finite_operand = is_finite(left, constants[0]) || is_finite(right, constants[1]);
        let may_make_nan =
            if ieee == Multiply { !scales && !is_square } else { !has_finite_operand };
        let own_ambiguity = match primitive {
            AddMissing | SubtractMissing => Ambiguity::Infinity,
            _ if may_make_nan && self.has_undefined() => Ambiguity::Nan,
            _ => Ambiguity::None,
        };
        let right_ambiguity =
            if chosen == DivideMissingFinite { Ambiguity::None } else { right.ambiguity };
        let slot = self.graph.share(Node::new(Op::Binary(chosen), &[left.slot, right.slot]), &[]);
        Term {
            ambiguity: own_ambiguity.max(left.ambiguity).max(right_ambiguity),
            sources: left.sources | right.sources,
            ..Term::float(slot)
        }
    }
}

/// The reciprocal of a divisor that is a power of two. Multiplying by it gives the same result as
/// dividing, in less time.
fn exact_reciprocal(divisor: f64) -> Option<f64> {
    let is_power_of_two = divisor.is_normal() && divisor.to_bits() << 12 == 0;
    is_power_of_two.then(|| divisor.recip()).filter(|reciprocal| reciprocal.is_normal())
}
