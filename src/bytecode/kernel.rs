//! Kernels: the code of built-in functions on plain `f64`s. The numeric and column executors call
//! these, and so avoid building a `Value` for each argument.

use super::lanes::{Isa, Lanes, Scalar, Simd, Tile, positions, scalar, with_isa};
use super::primitive::{Binary, Unary};
use crate::error::Result;
use crate::limits::Meter;
use crate::value::Value;

/// The code of a built-in function on `Value`s of any type. If the function also has a [`Kernel`],
/// which is faster code on plain `f64`s, this code defines the correct result.
pub(crate) type Body = fn(&[Value], &mut Meter) -> Result<Value>;

/// The code of a built-in function that takes `f64`s and returns an `f64`. It must not allocate or
/// run for long.
#[derive(Clone, Copy)]
pub(crate) enum Kernel {
    /// A basic operation on one number, such as `abs`. The executors inline it instead of making a
    /// call.
    Unary(Unary),
    Binary(Binary),
    /// A function without branches, which can compute several rows at once with SIMD; see
    /// [`lanewise!`].
    Lanewise(Vectorised),
    /// An ordinary function of one number. Like `Two` and `Many`, it is called once for each row,
    /// without SIMD.
    One(fn(f64) -> f64),
    Two(fn(f64, f64) -> f64),
    Many(fn(&[f64]) -> f64),
}

impl Kernel {
    /// Computes the function for one set of arguments. If a basic operation rejects them, as a
    /// division may reject a zero divisor, the result is NaN.
    #[inline]
    pub fn call(self, arguments: &[f64]) -> f64 {
        match self {
            Kernel::Unary(primitive) => primitive.apply_or_nan(arguments[0]),
            Kernel::Binary(primitive) => primitive.apply_or_nan(arguments[0], arguments[1]),
            Kernel::Lanewise(function) => (function.on_row)(arguments, function.parameter),
            Kernel::One(function) => function(arguments[0]),
            Kernel::Two(function) => function(arguments[0], arguments[1]),
            Kernel::Many(function) => function(arguments),
        }
    }

    /// Declares that, for finite arguments, this function gives exactly the same result as a simple
    /// operation such as a sum. This has no effect on any variant but `Kernel::Lanewise`.
    pub const fn reducing(self, reduction: Reduction) -> Kernel {
        match self {
            Kernel::Lanewise(function) => {
                Kernel::Lanewise(Vectorised { reduction: Some(reduction), ..function })
            }
            other => other,
        }
    }

    /// Sets the constant that a `Kernel::Lanewise` function receives besides its arguments, such as
    /// the length of an hour in a function that converts times. Other variants are unchanged.
    pub const fn with_parameter(self, parameter: f64) -> Kernel {
        match self {
            Kernel::Lanewise(function) => Kernel::Lanewise(Vectorised { parameter, ..function }),
            other => other,
        }
    }
}

/// A simple operation, such as a sum, that can replace a function of many arguments when all of
/// them are finite. The numeric executor inlines it, which is several times quicker than calling
/// the function's own code, since that also has to handle missing values.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Reduction {
    /// The sum, starting at 0 and adding the arguments from left to right.
    Sum,
    Mean,
    /// The least argument. Of equal ones, such as 0 and -0, the first is taken.
    Least,
    Greatest,
    /// Tests whether the first argument equals any of the others.
    Among,
    /// Whether the first argument lies in one of the ranges given by the other arguments, which are
    /// pairs of a lower and an upper bound.
    Within,
}

impl Reduction {
    pub const ALL: [Reduction; 6] = {
        use Reduction::*;
        [Sum, Mean, Least, Greatest, Among, Within]
    };
}

/// Says for which arguments a function's fast code on `f64`s (its kernel) gives the correct result.
/// The correct result is that of its general code on `Value`s (its body), if it has any.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Agreement {
    /// The `f64` code is correct for all arguments. If the function also has code on `Value`s, a
    /// NaN in the `f64` code corresponds to `Value::Undefined`, in the dialects that have that
    /// value.
    Always,
    /// The `f64` code is correct for all arguments, and treats an infinite argument as a missing
    /// value. If the function also has code on `Value`s, an infinite result means missing too.
    InfinityIsMissing,
    /// The function's fast code on `f64`s is correct only when all its arguments and its result are
    /// finite. Otherwise the call is made again with its general code on `Value`s.
    WhereFinite,
}

/// Says which code computes a call that has an integer among its arguments: the function's fast
/// code on `f64`s (its kernel), or its general code on `Value`s (its body).
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum OnInts {
    Kernel,
    /// The code on `Value`s is used, because the `f64` code is correct only for floats.
    Body,
    /// If all arguments are integers, the `f64` code is used and its result is wrapped to 32 bits,
    /// as suits an integer sum. A mix of integers and floats uses the code on `Value`s.
    WrappedKernel,
    /// The function returns one of its arguments, as `max` does. The `f64` code is used, and the
    /// result has the type (integer or float) of the first argument that equals it.
    PickedArgument,
}

/// A numeric function whose code serves both a single row and a SIMD register of several rows.
pub(crate) trait Lanewise {
    /// Computes the function. `parameter` is a constant that is fixed when the formula is compiled,
    /// such as the 3 in PSPP's `MEAN.3(…)`, a mean that requires three valid arguments.
    fn apply<I: Isa>(arguments: impl Arguments<I>, parameter: Lanes<I>) -> Lanes<I>;
}

/// The arguments of a [`Lanewise`] function. The function must loop over them with `for`, because a
/// closure passed to an iterator adapter might be compiled without the SIMD instruction set.
pub(crate) trait Arguments<I: Isa>: Copy {
    fn count(self) -> usize;
    fn at(self, position: usize) -> Lanes<I>;
}

impl Arguments<Scalar> for &[f64] {
    #[inline(always)]
    fn count(self) -> usize {
        self.len()
    }

    #[inline(always)]
    fn at(self, position: usize) -> Lanes<Scalar> {
        scalar(self[position])
    }
}

#[derive(Clone, Copy)]
struct InTiles<'a, I> {
    isa: I,
    tiles: &'a [&'a Tile],
    row: usize,
}

impl<I: Isa> Arguments<I> for InTiles<'_, I> {
    #[inline(always)]
    fn count(self) -> usize {
        self.tiles.len()
    }

    #[inline(always)]
    fn at(self, position: usize) -> Lanes<I> {
        Lanes::load(self.isa, self.tiles[position], self.row)
    }
}

/// A [`Lanewise`] function, compiled twice: for a single row, and as a SIMD loop over 128 rows.
#[derive(Clone, Copy)]
pub(crate) struct Vectorised {
    pub on_row: fn(&[f64], f64) -> f64,
    pub on_tile: fn(Simd, &[&Tile], f64, &mut Tile),
    pub parameter: f64,
    pub reduction: Option<Reduction>,
}

impl Vectorised {
    pub const fn of<F: Lanewise>() -> Vectorised {
        Vectorised {
            on_row: |arguments, parameter| F::apply(arguments, scalar(parameter)).get(),
            on_tile: |simd, tiles, parameter, out| {
                with_isa!(simd, |isa| for row in positions(isa) {
                    F::apply(InTiles { isa, tiles, row }, Lanes::new(isa, parameter))
                        .store(out, row);
                })
            },
            parameter: 0.0,
            reduction: None,
        }
    }
}

/// Makes a [`Kernel`] from code on [`Lanes`], which is compiled both for one number and for SIMD.
/// Write `lanewise!(|x| x * 2.0)` for a function of one argument, or
/// `lanewise!(|arguments, parameter| …)` for one that takes any number of [`Arguments`].
macro_rules! lanewise {
    (|$x:ident| $body:expr) => {
        lanewise!(|arguments, _| {
            let $x = arguments.at(0);
            $body
        })
    };
    (|$arguments:ident, $parameter:pat_param| $body:expr) => {{
        use $crate::bytecode::kernel::{Arguments, Kernel, Lanewise, Vectorised};
        use $crate::bytecode::lanes::{Isa, Lanes};

        struct Function;

        impl Lanewise for Function {
            #[inline(always)]
            fn apply<I: Isa>($arguments: impl Arguments<I>, $parameter: Lanes<I>) -> Lanes<I> {
                $body
            }
        }
        Kernel::Lanewise(Vectorised::of::<Function>())
    }};
}
pub(crate) use lanewise;
