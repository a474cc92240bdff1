//! A *term* describes a value while bytecode is translated into a plan: where the value will be at
//! run time, and what is known about it in advance, such as its type.

use crate::bytecode::Type;
use crate::vm::plan::{Guard, Kind, Slot};

/// The number of bits in an `i32`, not counting the sign bit.
pub(super) const INT_BITS: u8 = 31;

#[derive(Clone, Copy)]
pub(super) struct Term {
    pub slot: Slot,
    pub kind: Kind,
    pub ambiguity: Ambiguity,
    /// A bit set of the program's inputs that pass an undefined value on to this one, as `a` and
    /// `b` do in `a + b`. Bit `n` stands for input `n`, so only the first 64 inputs are tracked.
    pub sources: u64,
    /// For an int, a bound on its size: the value lies from -2^bits to 2^bits - 1. If this exceeds
    /// [`INT_BITS`], the value has yet to be wrapped to 32 bits.
    pub bits: u8,
    /// Whether the value is known to be 1, 0 or undefined.
    pub is_truth: bool,
}

/// How a value computed with plain IEEE arithmetic may differ from what the dialect's rules give.
/// Further arithmetic just passes the difference on. So a run-time check is needed only before an
/// operation that would treat the two values differently, such as a comparison.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Ambiguity {
    None,
    /// An infinity may stand for the missing value. In PSPP, for example, a sum that overflows is
    /// missing.
    Infinity,
    /// A NaN may stand for EDEN's undefined value `@`, or be a true float NaN, as from `inf - inf`.
    Nan,
}

impl Term {
    #[inline]
    pub fn float(slot: Slot) -> Term {
        Term {
            slot,
            kind: Kind::Float,
            ambiguity: Ambiguity::None,
            sources: 0,
            bits: INT_BITS,
            is_truth: false,
        }
    }

    /// Sets whether the value is known to be 1, 0 or undefined. If it is, it fits in one bit.
    #[inline]
    pub fn truth_if(self, is_truth: bool) -> Term {
        Term { is_truth, bits: if is_truth { 1 } else { self.bits }, ..self }
    }

    #[inline]
    pub fn with_type(self, ty: Type) -> Term {
        let kind = match ty {
            Type::Int => Kind::Int,
            Type::Str => Kind::Text,
            _ => Kind::Float,
        };
        Term { kind, ..self }
    }

    #[inline]
    pub fn ty(self) -> Type {
        match self.kind {
            Kind::Float => Type::Float,
            Kind::Int => Type::Int,
            Kind::Either(_) => Type::Number,
            Kind::Text => Type::Str,
        }
    }

    #[inline]
    pub fn is_text(self) -> bool {
        self.kind == Kind::Text
    }

    /// Returns the run-time check that rejects an infinity or a NaN whose meaning is unclear, and
    /// the value to apply it to. Returns `None` if this value needs no check.
    #[inline]
    pub fn guard(self) -> Option<(Guard, Slot)> {
        match self.ambiguity {
            Ambiguity::None => None,
            Ambiguity::Infinity => Some((Guard::NotInfinite, self.slot)),
            Ambiguity::Nan => Some((Guard::NanOnlyFrom(self.sources), self.slot)),
        }
    }
}
