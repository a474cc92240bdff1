//! The values of all five dialects.
//!
//! A [`Value`] is 16 bytes. Scalars live in it; everything else is shared, and copied only when a
//! shared copy is written to. Nothing here recurses, so any depth of nesting is safe to drop,
//! compare and print.

mod assoc;
mod borrowed;
pub(crate) mod cformat;
mod convert;
pub(crate) mod display;
#[cfg(feature = "serde")]
pub(crate) mod json;
mod list;
pub(crate) mod names;
mod pointer;
pub(crate) mod reader;
pub(crate) mod scan;
mod text;
mod texts;
mod vector;

pub use assoc::Assoc;
pub use list::List;
pub use pointer::Pointer;
pub use text::Text;
pub use vector::Vector;

pub(crate) use borrowed::ValueRef;
#[cfg(feature = "arrow")]
pub(crate) use convert::exact_float;
pub(crate) use list::Visit;
pub(crate) use text::TextBytes;
pub(crate) use texts::{Extent, Texts};
pub(crate) use vector::{Elements, Layout, Numbers};

use std::sync::Arc;

/// A value of any dialect. Each dialect uses some of the variants.
///
/// `==` compares structure, so `Int(1)` differs from `Float(1.0)`; it is no dialect's operator.
#[derive(Clone, Debug, Default, PartialEq)]
// A whole word for the tag lets a move be one load and one store.
#[repr(u64)]
#[non_exhaustive]
pub enum Value {
    /// PSPP's system-missing, EDEN's `@`, and spec's unset.
    #[default]
    Undefined,
    /// A 32-bit integer of GENESIS or EDEN.
    Int(i32),
    /// A double. It is the only number of PSPP and spec, and WRspice's real scalar.
    Float(f64),
    /// A character of EDEN.
    Char(u8),
    /// A string of bytes.
    Str(Text),
    /// A list of EDEN.
    List(List),
    /// A pointer of EDEN.
    Pointer(Pointer),
    /// A vector or a complex number of WRspice.
    Vector(Vector),
    /// An associative array of spec.
    Assoc(Assoc),
}

impl Value {
    /// The type, as a message names it.
    pub(crate) fn kind(&self) -> &'static str {
        match self {
            Value::Undefined => "an undefined value",
            Value::Int(_) => "an integer",
            Value::Float(_) => "a floating-point number",
            Value::Char(_) => "a character",
            Value::Str(_) => "a string",
            Value::List(_) => "a list",
            Value::Pointer(_) => "a pointer",
            Value::Vector(_) => "a vector",
            Value::Assoc(_) => "an array",
        }
    }

    /// The bytes it would take beyond its own 16 if nothing in it were shared. Constant time.
    #[inline]
    pub(crate) fn weight(&self) -> usize {
        match self {
            Value::Undefined | Value::Int(_) | Value::Float(_) | Value::Char(_) => 0,
            Value::Str(text) => text.weight(),
            Value::List(list) => list.weight(),
            Value::Pointer(pointer) => pointer.weight(),
            Value::Vector(vector) => vector.weight(),
            Value::Assoc(array) => array.weight(),
        }
    }

    #[inline]
    pub(crate) fn storage(&self) -> Option<Storage> {
        match self {
            Value::Str(text) => Some(text.storage()),
            Value::List(list) => Some(list.storage()),
            Value::Vector(vector) => Some(vector.storage()),
            Value::Assoc(array) => Some(array.storage()),
            _ => None,
        }
    }

    /// Whether another value holds the same storage.
    #[inline]
    pub(crate) fn is_shared(&self) -> bool {
        self.storage().is_some_and(Storage::is_shared)
    }

    #[inline(always)]
    fn is_scalar(&self) -> bool {
        matches!(self, Value::Undefined | Value::Int(_) | Value::Float(_) | Value::Char(_))
    }

    /// Lets go of any storage, which leaves a scalar.
    #[inline(always)]
    pub(crate) fn release(&mut self) {
        if !self.is_scalar() {
            *self = Value::Undefined;
        }
    }

    /// Assigns over a scalar, without the test for something to drop.
    #[inline(always)]
    pub(crate) fn overwrite_scalar(&mut self, new: Value) {
        debug_assert!(self.is_scalar());
        std::mem::forget(std::mem::replace(self, new));
    }

    /// How many lists deep it is.
    #[inline]
    pub(crate) fn depth(&self) -> usize {
        match self {
            Value::List(list) => list.depth(),
            _ => 0,
        }
    }
}

/// Which allocation a value refers to, and how many values do.
#[derive(Clone, Copy)]
pub(crate) struct Storage {
    pub address: usize,
    pub holders: usize,
}

impl Storage {
    #[inline]
    fn of<T>(shared: &Arc<T>) -> Storage {
        Storage { address: Arc::as_ptr(shared).addr(), holders: Arc::strong_count(shared) }
    }

    #[inline]
    fn is_shared(self) -> bool {
        self.holders > 1
    }
}

/// Roughly what the allocator takes for a shared value's header.
pub(crate) const HEADER_BYTES: usize = 48;

#[test]
fn a_value_is_sixteen_bytes() {
    assert_eq!(size_of::<Value>(), 16);
    assert_eq!(size_of::<crate::Result<Value>>(), 16);
}
