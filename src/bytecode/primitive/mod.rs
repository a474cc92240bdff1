//! The primitives: what operators do to numbers, each written once, for one number and for SIMD
//! lanes.
//!
//! A primitive takes and gives `f64`s. A 32-bit integer is held exactly, and truth is 1 or 0. In
//! the `.missing` primitives NaN stands for PSPP's missing value, and in the `.undefined` ones for
//! EDEN's `@`. The dialects' operators call these for their scalars, and so do all executors.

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

/// Why a primitive has no result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Trap {
    ZeroDivisor,
    Beyond32Bits,
    FractionalPower,
    /// Only a plan uses a primitive with this trap, and leaves the row to the general executor.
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

/// The properties that a row in the tables of primitives can list, one bit for each.
#[derive(Clone, Copy)]
pub(crate) struct Properties(u8);

impl Properties {
    /// The result is 1, 0 or NaN.
    pub const TRUTH: Properties = Properties(1);
    /// An operand that is infinite or NaN always gives a result that is infinite or NaN.
    pub const PROPAGATES: Properties = Properties(1 << 1);
    /// An infinite operand gives the same result as a NaN operand.
    pub const FINITE_ONLY: Properties = Properties(1 << 2);
    /// The primitive is an elementary function, such as `exp`. It is slow enough that a branch
    /// around it stays lazy, and for a single number it is called rather than inlined.
    pub const LIBRARY: Properties = Properties(1 << 3);
    /// The primitive is a form of `+`, `-`, `*` or `/`, which the executors can fuse with
    /// neighbouring operations.
    pub const ARITHMETIC: Properties = Properties(1 << 4);
    /// The primitive may trap. The table sets this for each row that names a trap.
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

/// A primitive as a type, for code that is specialised for it. A unary primitive ignores `b`.
pub(crate) trait Primitive {
    const PROPERTIES: Properties;

    /// Computes the operation on several numbers at once. Where an operand is invalid, such as a zero
    /// divisor, the result is garbage; `trapping_lanes` tells which of them those are.
    fn value<I: Isa>(a: Lanes<I>, b: Lanes<I>) -> Lanes<I>;

    fn trapping_lanes<I: Isa>(a: Lanes<I>, b: Lanes<I>) -> Mask<I>;

    /// Applies the primitive to single numbers, and is inlined into the caller.
    fn apply_inline(a: f64, b: f64) -> Result<f64, Trap>;

    fn apply(a: f64, b: f64) -> Result<f64, Trap> {
        Self::apply_inline(a, b)
    }
}

/// Turns a primitive that is known at run time into a type.
pub(crate) trait Specialise {
    type Output;

    fn specialise<P: Primitive>(self) -> Self::Output;
}

/// Picks a primitive as a plain function, which gives NaN where the primitive traps.
pub(crate) struct WithoutTraps;

impl Specialise for WithoutTraps {
    type Output = fn(f64, f64) -> f64;

    fn specialise<P: Primitive>(self) -> Self::Output {
        |a, b| P::apply_inline(a, b).unwrap_or(f64::NAN)
    }
}

/// A row is: variant, mnemonic, properties, result, and each trap with the lanes that take it.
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
                // A trap is a branch, and the compiler makes the best branches from comparisons
                // that it can see. `Scalar` hides its comparisons, so `Portable` is used here.
                let ($a, $b) = (Lanes::new(Portable, $a), Lanes::new(Portable, $b));
                $(if $lanes.any() {
                    return Err(Trap::$trap);
                })*
                Ok(Self::value(operands.0, operands.1).get())
            }
        })*

        impl $family {
            /// The mnemonic in a disassembly.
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

            /// The primitive as a function.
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
