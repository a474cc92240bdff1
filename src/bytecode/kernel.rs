//! Kernels: the functions on `f64`s that the fast executors call.

use super::lanes::{Isa, Lanes, Scalar, Simd, Tile, positions, scalar, with_isa};
use super::primitive::{Binary, Unary};
use crate::error::Result;
use crate::limits::Meter;
use crate::value::Value;

/// A function on values of any type. It is the meaning for which a [`Kernel`] may be a short cut.
pub(crate) type Body = fn(&[Value], &mut Meter) -> Result<Value>;

/// A function from `f64`s to an `f64`. It neither allocates nor takes long.
#[derive(Clone, Copy)]
pub(crate) enum Kernel {
    /// A primitive, which the executors run in line.
    Unary(Unary),
    Binary(Binary),
    /// One without branches, which runs over columns in SIMD lanes; see [`lanewise!`].
    Lanewise(Vectorised),
    /// The others are called row by row.
    One(fn(f64) -> f64),
    Two(fn(f64, f64) -> f64),
    Many(fn(&[f64]) -> f64),
}

impl Kernel {
    /// A trap gives NaN.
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

    /// The same kernel, which for finite arguments gives the very bits of the reduction.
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

/// What a function of many arguments comes to when none of them is missing. For a single row, the
/// numeric executor computes that in line, which takes a fraction of the time of the kernel.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Reduction {
    /// From 0 and from the left.
    Sum,
    Mean,
    /// The first of the least arguments.
    Least,
    Greatest,
    /// Whether the first argument equals another.
    Among,
    /// Whether the first argument lies within a pair of the others, each of which is in order.
    Within,
}

impl Reduction {
    pub const ALL: [Reduction; 6] = {
        use Reduction::*;
        [Sum, Mean, Least, Greatest, Among, Within]
    };
}

/// For which numbers a kernel gives what its function gives.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Agreement {
    /// For all. With a body, NaN stands for undefined wherever the dialect has that.
    Always,
    /// For all, and an infinite argument gives what a missing one gives. With a body, an infinite
    /// result of the kernel stands for missing too.
    InfinityIsMissing,
    /// Whenever the arguments and its own result are finite.
    WhereFinite,
}

/// What serves a call that has an int among its arguments.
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

/// The arguments of a [`Lanewise`] function. It must loop over them with `for`: the closure of an
/// iterator's adapter might be compiled without the instruction set.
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
