//! A *term* is a slot, together with what the loader knows about the value in it.

use crate::bytecode::Type;
use crate::vm::plan::{Guard, Kind, Slot};

/// The bits of a 32-bit integer, without its sign.
pub(super) const INT_BITS: u8 = 31;

#[derive(Clone, Copy)]
pub(super) struct Term {
    pub slot: Slot,
    pub kind: Kind,
    pub ambiguity: Ambiguity,
    /// The inputs that make this term undefined whenever one of them is undefined. Bit `n` stands
    /// for the input in slot `n`, so only the first 64 inputs are tracked.
    pub sources: u64,
    /// For an int, a bound on its size: the value lies from -2^bits to 2^bits - 1. With more than
    /// [`INT_BITS`], the value has yet to be wrapped.
    pub bits: u8,
    /// Whether the value is known to be 1, 0 or undefined.
    pub is_truth: bool,
}

/// How a value from plain IEEE arithmetic may differ from the dialect's value. Further arithmetic
/// passes the ambiguity on to its result, so a guard is needed only before an operation that would
/// treat the two values differently.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Ambiguity {
    None,
    /// An infinity may stand for the missing value. In PSPP, for example, a sum that overflows is
    /// missing.
    Infinity,
    /// A NaN may be EDEN's `@`, or a float NaN from an operation such as `inf - inf`.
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

    /// Sets whether the term is a truth value. If so, its size is bounded by one bit.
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

    /// The guard that removes the ambiguity.
    #[inline]
    pub fn guard(self) -> Option<(Guard, Slot)> {
        match self.ambiguity {
            Ambiguity::None => None,
            Ambiguity::Infinity => Some((Guard::NotInfinite, self.slot)),
            Ambiguity::Nan => Some((Guard::NanOnlyFrom(self.sources), self.slot)),
        }
    }
}
