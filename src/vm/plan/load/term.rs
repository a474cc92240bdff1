//! What loading knows of a value.

use crate::bytecode::Type;
use crate::vm::plan::{Guard, Kind, Slot};

/// The bits of a 32-bit integer, without its sign.
pub(super) const INT_BITS: u8 = 31;

#[derive(Clone, Copy)]
pub(super) struct Term {
    pub slot: Slot,
    pub kind: Kind,
    pub ambiguity: Ambiguity,
    /// A bit for each of the first inputs whose being undefined makes this undefined.
    pub sources: u64,
    /// An int lies from -2^bits to 2^bits - 1. With more than [`INT_BITS`], it has yet to be wrapped.
    pub bits: u8,
    /// Whether it is 1, 0 or undefined.
    pub is_truth: bool,
}

/// Where plain IEEE arithmetic may have left a value that is not the dialect's. More arithmetic
/// passes the ambiguity on, so only what tells such values apart needs a guard.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Ambiguity {
    None,
    /// An infinity may stand for missing, as PSPP's sum of an overflow is.
    Infinity,
    /// NaN may have come of infinities, and then it is a float and not EDEN's `@`.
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

    /// A truth value needs a single bit.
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
