//! Kernels: the functions on `f64`s that the fast executors call.

use super::lanes::{Isa, Lanes, Scalar, Simd, Tile, positions, scalar, with_isa};
use super::primitive::{Binary, Unary};
use crate::error::Result;
use crate::limits::Meter;
use crate::value::Value;

/// A function on values of any type. It defines the function's meaning, and a [`Kernel`] may be a
/// short cut for it.
pub(crate) type Body = fn(&[Value], &mut Meter) -> Result<Value>;

/// A function from `f64`s to an `f64`. It neither allocates nor takes long.
#[derive(Clone, Copy)]
pub(crate) enum Kernel {
    /// A primitive, which the executors run in line.
    Unary(Unary),
    Binary(Binary),
    /// A function without branches, which runs over columns in SIMD lanes; see [`lanewise!`].
    Lanewise(Vectorised),
    /// A function that is called row by row, as are the next two variants.
    One(fn(f64) -> f64),
    Two(fn(f64, f64) -> f64),
    Many(fn(&[f64]) -> f64),
}

impl Kernel {
    /// Calls the kernel for one row. A primitive that traps gives NaN.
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

    /// Declares that for finite arguments this lanewise kernel gives the same result as
    /// `reduction`, bit for bit.
    pub const fn reducing(self, reduction: Reduction) -> Kernel {
        match self {
            Kernel::Lanewise(function) => {
                Kernel::Lanewise(Vectorised { reduction: Some(reduction), ..function })
            }
            other => other,
        }
    }

    /// The same kernel, with another parameter if it has one.
    pub const fn with_parameter(self, parameter: f64) -> Kernel {
        match self {
            Kernel::Lanewise(function) => Kernel::Lanewise(Vectorised { parameter, ..function }),
            other => other,
        }
    }
}

/// The simple operation that a function of many arguments amounts to when none of them is missing.
/// For a single row, the numeric executor computes the reduction in line, which takes a fraction of
/// the time of the kernel.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Reduction {
    /// The sum, starting at 0 and adding the arguments from left to right.
    Sum,
    Mean,
    /// The least argument. Of equal ones, such as 0 and -0, the first is taken.
    Least,
    Greatest,
    /// Whether the first argument equals another.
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

/// For which arguments a kernel gives the same result as the function that it belongs to.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Agreement {
    /// For all arguments. If the function has a body, NaN stands for the undefined value in a
    /// dialect that has one.
    Always,
    /// For all arguments, and the kernel treats an infinite argument as a missing one. If the
    /// function has a body, an infinite result of the kernel stands for missing too.
    InfinityIsMissing,
    /// Only when the arguments and the kernel's result are all finite.
    WhereFinite,
}

/// Whether the kernel or the body computes a call that has an int among its arguments.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum OnInts {
    Kernel,
    /// Only the body, as the kernel is for floats.
    Body,
    /// The kernel, wrapped to 32 bits, if all are ints; otherwise the body.
    WrappedKernel,
    /// The kernel. The result has the type of the first argument that equals it.
    PickedArgument,
}

/// A function that is written once for any number of lanes.
pub(crate) trait Lanewise {
    /// The parameter is a number that is known when compiling, such as the `n` of `MEAN.n`.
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

/// A [`Lanewise`] function, compiled for a row and for a tile.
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

/// Makes a [`Kernel`] of code on [`Lanes`]: `lanewise!(|x| x * 2.0)` for one argument, or
/// `lanewise!(|arguments, parameter| …)` for any [`Arguments`].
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
