//! Primitives: the basic operations on numbers, such as addition or comparison, in each variant
//! that some dialect needs. Each is written once, and compiled both for one number and for SIMD.
//! The dialects' operators and all executors share this code.
//!
//! A primitive takes and returns `f64`s. A 32-bit integer is held exactly in one, and true and
//! false are 1 and 0. In the primitives named `….missing`, NaN stands for the missing value of the
//! PSPP language. In those named `….undefined`, it stands for EDEN's undefined value, `@`.

mod binary;
mod integer;
mod real;
mod unary;

pub(crate) use super::lanes::rarely;
pub(crate) use binary::Binary;
pub(crate) use integer::{as_int, int_lanes, truncated, wrapped};
pub(crate) use real::{DEFAULT_FUZZ, extreme_of_valid, fmod, round_from, truth};
pub(crate) use unary::Unary;

use super::lanes::{Isa, Lanes, Mask};
use crate::error::{Error, ErrorKind};

/// The reason why a basic operation rejects its operands. Such a rejection is called a *trap*.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Trap {
    ZeroDivisor,
    Beyond32Bits,
    FractionalPower,
    /// The divisor is infinite. Users never see this error: only optimised code raises it, to have
    /// the row evaluated again by the general executor.
    InfiniteDivisor,
}

impl From<Trap> for Error {
    #[cold]
    fn from(trap: Trap) -> Error {
        match trap {
            Trap::ZeroDivisor => ErrorKind::DivisionByZero.error("division by zero"),
            Trap::Beyond32Bits => {
                ErrorKind::Overflow.error("the number does not fit a 32-bit integer")
            }
            Trap::FractionalPower => {
                ErrorKind::Domain.error("a negative number cannot be raised to a fractional power")
            }
            Trap::InfiniteDivisor => ErrorKind::Overflow.error("the divisor is infinite"),
        }
    }
}

/// A set of facts about a primitive (a basic operation on numbers), with one bit for each fact.
#[derive(Clone, Copy)]
pub(crate) struct Properties(u8);

impl Properties {
    /// The result is 1, 0 or NaN.
    pub const TRUTH: Properties = Properties(1);
    /// An operand that is infinite or NaN always gives a result that is infinite or NaN.
    pub const PROPAGATES: Properties = Properties(1 << 1);
    /// An infinite operand gives the same result as a NaN operand.
    pub const FINITE_ONLY: Properties = Properties(1 << 2);
    /// The operation is an expensive function, such as `exp`. So in `c ? exp(x) : 0` it is computed
    /// only if `c` holds, whereas a cheap one would be computed regardless to save the branch. For
    /// a single number it is called rather than inlined.
    pub const LIBRARY: Properties = Properties(1 << 3);
    /// The operation is a variant of `+`, `-`, `*` or `/`. The executors can combine it with its
    /// neighbours, and compute `a * b + c` in one step, for example.
    pub const ARITHMETIC: Properties = Properties(1 << 4);
    /// The operation may reject its operands, as a division may reject a zero divisor. The
    /// `primitives!` macro sets this for each entry that names a [`Trap`].
    pub const TRAPS: Properties = Properties(1 << 5);

    const fn of(columns: &[Properties], trap_count: usize) -> Properties {
        match columns {
            [] if trap_count > 0 => Properties::TRAPS,
            [] => Properties(0),
            [first, rest @ ..] => Properties(first.0 | Properties::of(rest, trap_count).0),
        }
    }

    #[inline(always)]
    pub const fn has(self, property: Properties) -> bool {
        self.0 & property.0 != 0
    }
}

/// A basic operation on numbers, represented as a type so that generic code can be compiled
/// separately for each operation. An operation of one operand ignores `b`.
pub(crate) trait Primitive {
    const PROPERTIES: Properties;

    /// Computes the operation on several numbers at once. The result is garbage for invalid
    /// operands, such as a zero divisor. `trapping_lanes` finds those operands.
    fn value<I: Isa>(a: Lanes<I>, b: Lanes<I>) -> Lanes<I>;

    fn trapping_lanes<I: Isa>(a: Lanes<I>, b: Lanes<I>) -> Mask<I>;

    /// Applies the primitive to single numbers, and is inlined into the caller.
    fn apply_inline(a: f64, b: f64) -> Result<f64, Trap>;

    fn apply(a: f64, b: f64) -> Result<f64, Trap> {
        Self::apply_inline(a, b)
    }
}

/// A callback that is generic over the operation. `Unary::specialise` and `Binary::specialise`
/// match on an enum value at run time, and call it with the type for that operation.
pub(crate) trait Specialise {
    type Output;

    fn specialise<P: Primitive>(self) -> Self::Output;
}

/// Pass this to `specialise` to get an operation as a plain function pointer. The function returns
/// NaN in place of an error such as division by zero.
pub(crate) struct WithoutTraps;

impl Specialise for WithoutTraps {
    type Output = fn(f64, f64) -> f64;

    fn specialise<P: Primitive>(self) -> Self::Output {
        |a, b| P::apply_inline(a, b).unwrap_or(f64::NAN)
    }
}

/// Defines an enum of basic operations, and their code, from a table. Each entry gives the variant,
/// its name in listings, its [`Properties`] and the expression for its result. Any errors follow,
/// each with its condition, as in `ZeroDivisor if b.equal(0.0)`.
macro_rules! primitives {
    ($(#[$doc:meta])* $family:ident ($a:ident, $b:ident) {
        $($variant:ident $name:literal [$($property:ident)*] => $value:expr $(, $trap:ident if $lanes:expr)*;)*
    }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub(crate) enum $family {
            $($variant,)*
        }

        mod types {
            $(pub(super) struct $variant;)*
        }

        $(#[allow(unused_variables)]
        impl Primitive for types::$variant {
            const PROPERTIES: Properties =
                Properties::of(&[$(Properties::$property),*], <[Trap]>::len(&[$(Trap::$trap),*]));

            #[inline(always)]
            fn value<I: Isa>($a: Lanes<I>, $b: Lanes<I>) -> Lanes<I> {
                $value
            }

            #[inline(always)]
            fn trapping_lanes<I: Isa>($a: Lanes<I>, $b: Lanes<I>) -> Mask<I> {
                $a.no_lanes() $(| $lanes)*
            }

            #[inline(always)]
            fn apply_inline($a: f64, $b: f64) -> Result<f64, Trap> {
                let operands = (scalar($a), scalar($b));
                // The error checks below are branches, which the Rust compiler optimises best when
                // it can see the comparisons. `Scalar` hides them in intrinsics, so the checks use
                // `Portable`, which is plain Rust.
                let ($a, $b) = (Lanes::new(Portable, $a), Lanes::new(Portable, $b));
                $(if $lanes.any() {
                    return Err(Trap::$trap);
                })*
                Ok(Self::value(operands.0, operands.1).get())
            }
        })*

        impl $family {
            /// The operation's name in a listing of the bytecode, such as `add.f64`.
            pub fn name(self) -> &'static str {
                match self {
                    $($family::$variant => $name,)*
                }
            }

            #[inline]
            pub fn has(self, property: Properties) -> bool {
                const TABLE: &[Properties] = &[$(types::$variant::PROPERTIES),*];
                TABLE[self as usize].has(property)
            }

            pub fn specialise<S: Specialise>(self, specialiser: S) -> S::Output {
                match self {
                    $($family::$variant => specialiser.specialise::<types::$variant>(),)*
                }
            }

            /// Returns a pointer to the function that computes this operation on single numbers.
            #[inline(always)]
            fn function(self) -> fn(f64, f64) -> Result<f64, Trap> {
                const TABLE: &[fn(f64, f64) -> Result<f64, Trap>] = &[$(types::$variant::apply),*];
                TABLE[self as usize]
            }

            /// Whether the result is 1, 0 or NaN.
            #[inline]
            pub fn gives_truth(self) -> bool {
                self.has(Properties::TRUTH)
            }
        }
    };
}
use primitives;
