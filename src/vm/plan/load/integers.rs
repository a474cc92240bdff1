//! Translates wrapping 32-bit integer arithmetic into operations on `f64`s.
//!
//! For `+ - *`, wrapping once at the end gives the same result as wrapping after each operation. So
//! these stay plain floating-point operations for as long as an `f64` is sure to hold their results
//! exactly, and only then is the value wrapped.

use super::term::INT_BITS;
use super::{Loader, Term};
use crate::bytecode::primitive::{Binary, Unary};
use crate::vm::plan::{Kind, Node, Op};

/// How many bits an intermediate integer may grow to before it must be wrapped to 32 bits. The
/// wrapping operation, `wrap.i32`, is not exact for larger ones.
const MOST_BITS: u8 = 51;

impl Loader<'_> {
    pub(super) fn int_constant(&mut self, number: i32) -> Term {
        Term { kind: Kind::Int, bits: bits_of(number.into()), ..self.constant(number.into()) }
    }

    #[inline]
    pub(super) fn wrapped(&mut self, term: Term) -> Term {
        if term.bits <= INT_BITS { term } else { self.wrap(term) }
    }

    fn wrap(&mut self, term: Term) -> Term {
        let slot = self.graph.share(Node::new(Op::Unary(Unary::WrapI32), &[term.slot]), &[]);
        Term { slot, bits: INT_BITS, ..term }
    }

    pub(super) fn unary_on_int(&mut self, primitive: Unary, operand: Term) -> Term {
        if primitive == Unary::NegateI32 {
            let zero = self.int_constant(0);
            return self.binary_on_ints(Binary::SubtractI32, zero, operand);
        }
        Term { kind: Kind::Int, ..self.unary(primitive, operand, false) }
    }

    pub(super) fn binary_on_ints(&mut self, primitive: Binary, left: Term, right: Term) -> Term {
        let constants = [self.finite_constant(left), self.finite_constant(right)];
        // An integer product can use plain float multiplication only if one factor is a positive
        // constant. Otherwise it could give -0, as `0 * -3` does, and ints have no -0.
        let factor = constants[0].xor(constants[1]).filter(|&factor| factor > 0.0);
        let other_bits = if constants[0].is_some() { right.bits } else { left.bits };
        let plain = match (primitive, factor) {
            (Binary::AddI32, _) => Some((Binary::Add, left.bits.max(right.bits) + 1)),
            (Binary::SubtractI32, _) => Some((Binary::Subtract, left.bits.max(right.bits) + 1)),
            (Binary::MultiplyI32, Some(factor)) => {
                Some((Binary::Multiply, other_bits + bits_of(factor)))
            }
            _ => None,
        };
        let sources = left.sources | right.sources;
        if let Some((ieee, bits)) = plain.filter(|_| !matches!(constants, [Some(_), Some(_)])) {
            if bits <= MOST_BITS {
                let result = self.arithmetic(ieee, ieee, [left, right], constants);
                return Term { kind: Kind::Int, bits, sources, ..Term::float(result.slot) };
            }
            if left.bits.max(right.bits) > INT_BITS {
                let (left, right) = (self.wrapped(left), self.wrapped(right));
                return self.binary_on_ints(primitive, left, right);
            }
        }
        Term { kind: Kind::Int, sources, ..self.binary(primitive, left, right) }
    }
}

/// Returns how many bits the whole number needs in two's complement, not counting the sign bit.
fn bits_of(number: f64) -> u8 {
    let number = number as i64;
    (i64::BITS - (number ^ number >> 63).leading_zeros()) as u8
}
