//! How an operator or a function works on vectors, real and complex, one element at a time.
//!
//! A dialect that has vectors describes each such operation here, and `vm::vectors` has the loops.

use num_complex::Complex64;

use super::Kernel;
use super::lanes::{Isa, Lanes, Mask, Simd, Tile, positions, scalar, with_isa};
use super::primitive::{Binary, Unary};
use crate::error::Result;

/// An operation of one or two operands. A formula of one operand ignores its second.
#[derive(Clone, Copy)]
pub(crate) struct Elementwise {
    /// For operands that are all real.
    pub real: Form,
    /// For operands of which at least one is complex. A real operand then gets 0 as its imaginary
    /// part. If this is `None`, the function's body handles complex operands itself.
    pub complex: Option<Form>,
    /// Whether the result has the length and the layout of the first operand. Otherwise it is as
    /// long as the longer one. Either way a short operand repeats its last element.
    pub follows_first: bool,
}

impl Elementwise {
    pub const fn new(real: Form, complex: Form) -> Elementwise {
        Elementwise { real, complex: Some(complex), follows_first: false }
    }

    pub fn form(&self, are_real: bool) -> Option<&Form> {
        if are_real { Some(&self.real) } else { self.complex.as_ref() }
    }
}

/// What an operation does to real operands, or to complex ones.
#[derive(Clone, Copy)]
pub(crate) struct Form {
    pub formula: Formula,
    /// Whether the result is complex. If not, the imaginary part of the formula's result is
    /// dropped.
    pub gives_complex: bool,
    /// The work for one element beyond that of storing it, in steps of the meter.
    pub cost: usize,
}

pub(crate) type OfElements = fn(Complex64, Complex64) -> Result<Complex64>;

/// The real and the imaginary parts of a tile of elements.
pub(crate) type Components<'a> = [&'a Tile; 2];

#[derive(Clone, Copy)]
pub(crate) enum Formula {
    /// One part of the operand, as a real number.
    Component(Component),
    /// A primitive, on the real parts.
    Unary(Unary),
    Binary(Binary),
    /// A primitive whose result stands wherever it is finite. For any other element, the function
    /// is given the operand and the primitive's result, and decides the outcome.
    WhereFinite(Unary, fn(f64, f64) -> Result<f64>),
    /// A primitive, and a test for the elements whose result is complex, such as the negative ones
    /// under a square root. The primitive's result for those is not finite. If any element passes
    /// the test, the whole vector is computed with the complex form.
    GoingComplex(Unary, fn(f64) -> bool),
    /// A function that is called for each element.
    ByElement(OfElements),
    /// A function for each element, together with a SIMD version for a tile; see [`on_lanes!`]. The
    /// SIMD version returns false if the tile has a special element, one that only the first
    /// function computes correctly.
    OnLanes(OfElements, fn(Simd, Components, Components, &mut [Tile; 2]) -> bool),
}

#[derive(Clone, Copy)]
pub(crate) enum Component {
    Real,
    Imaginary,
}

impl Formula {
    pub const fn giving_real(self, cost: usize) -> Form {
        Form { formula: self, gives_complex: false, cost }
    }

    pub const fn giving_complex(self, cost: usize) -> Form {
        Form { formula: self, gives_complex: true, cost }
    }

    /// The kernel for real scalars, which agrees with the formula wherever its result is finite.
    pub const fn kernel(self) -> Option<Kernel> {
        match self {
            Formula::Unary(primitive)
            | Formula::WhereFinite(primitive, _)
            | Formula::GoingComplex(primitive, _) => Some(Kernel::Unary(primitive)),
            Formula::Binary(primitive) => Some(Kernel::Binary(primitive)),
            Formula::Component(Component::Real) => Some(Kernel::Unary(Unary::Identity)),
            Formula::Component(Component::Imaginary)
            | Formula::ByElement(_)
            | Formula::OnLanes(..) => None,
        }
    }

    /// Applies the formula to one element of each operand. This defines what the formula means.
    #[inline]
    pub fn of_elements(self, x: Complex64, y: Complex64) -> Result<Complex64> {
        let real = match self {
            Formula::Component(Component::Real) => x.re,
            Formula::Component(Component::Imaginary) => x.im,
            Formula::Unary(primitive) | Formula::GoingComplex(primitive, _) => {
                primitive.apply(x.re)?
            }
            Formula::Binary(primitive) => primitive.apply(x.re, y.re)?,
            Formula::WhereFinite(primitive, otherwise) => match primitive.apply(x.re)? {
                result if result.is_finite() => result,
                result => otherwise(x.re, result)?,
            },
            Formula::ByElement(function) | Formula::OnLanes(function, _) => return function(x, y),
        };
        Ok(real.into())
    }
}

/// A function of all the elements of a vector, which adds them up one after another. Any other
/// order would round differently from the original.
#[derive(Clone, Copy)]
pub(crate) enum Total {
    Sum,
    Mean,
}

impl Total {
    pub fn divisor(self, length: usize) -> f64 {
        match self {
            Total::Sum => 1.0,
            Total::Mean => length as f64,
        }
    }
}

/// A complex number in each lane.
#[derive(Clone, Copy)]
pub(crate) struct Complex<I: Isa> {
    pub re: Lanes<I>,
    pub im: Lanes<I>,
}

impl<I: Isa> From<Lanes<I>> for Complex<I> {
    #[inline(always)]
    fn from(re: Lanes<I>) -> Self {
        Complex { re, im: re.splat(0.0) }
    }
}

impl<I: Isa> From<Mask<I>> for Complex<I> {
    #[inline(always)]
    fn from(holds: Mask<I>) -> Self {
        holds.truth().into()
    }
}

/// A formula that is written once for any number of lanes.
pub(crate) trait OnLanes {
    /// The result. It is meaningless in the lanes that `special_lanes` reports, whose elements go
    /// to `of_special` instead.
    fn value<I: Isa>(x: Complex<I>, y: Complex<I>) -> Complex<I>;
    fn special_lanes<I: Isa>(x: Complex<I>, y: Complex<I>) -> Mask<I>;
    fn of_special(x: Complex64, y: Complex64) -> Result<Complex64>;
}

impl Formula {
    pub const fn on_lanes<F: OnLanes>() -> Formula {
        Formula::OnLanes(of_elements::<F>, of_tiles::<F>)
    }
}

fn of_elements<F: OnLanes>(x: Complex64, y: Complex64) -> Result<Complex64> {
    let [left, right] = [x, y].map(|z| Complex { re: scalar(z.re), im: scalar(z.im) });
    if F::special_lanes(left, right).any() {
        return F::of_special(x, y);
    }
    let Complex { re, im } = F::value(left, right);
    Ok(Complex64::new(re.get(), im.get()))
}

fn of_tiles<F: OnLanes>(simd: Simd, x: Components, y: Components, out: &mut [Tile; 2]) -> bool {
    with_isa!(simd, |isa| {
        let mut special = Lanes::new(isa, 0.0).no_lanes();
        for row in positions(isa) {
            let x = Complex { re: Lanes::load(isa, x[0], row), im: Lanes::load(isa, x[1], row) };
            let y = Complex { re: Lanes::load(isa, y[0], row), im: Lanes::load(isa, y[1], row) };
            special |= F::special_lanes(x, y);
            let Complex { re, im } = F::value(x, y);
            re.store(&mut out[0], row);
            im.store(&mut out[1], row);
        }
        !special.any()
    })
}

/// Makes a [`Formula`] from code on [`Complex`] lanes, such as `on_lanes!(|x, y| x * y)`. The code
/// may also give real lanes or a mask. An optional `where` clause names the special lanes that the
/// code cannot handle, and gives code on `Complex64` for them:
/// `on_lanes!(|x, y| x / y; where y.is_zero() => fail!(…))`.
macro_rules! on_lanes {
    (|$x:ident, $y:ident| $value:expr) => {
        on_lanes!(|$x, $y| $value; where $x.re.no_lanes() => Ok($x))
    };
    (|$x:ident, $y:ident| $value:expr; where $special:expr => $of_special:expr) => {{
        use $crate::bytecode::elementwise::{Complex, Formula, OnLanes};
        use $crate::bytecode::lanes::{Isa, Mask};

        struct Code;

        #[allow(unused_variables, clippy::useless_conversion)]
        impl OnLanes for Code {
            #[inline(always)]
            fn value<I: Isa>($x: Complex<I>, $y: Complex<I>) -> Complex<I> {
                Complex::from($value)
            }

            #[inline(always)]
            fn special_lanes<I: Isa>($x: Complex<I>, $y: Complex<I>) -> Mask<I> {
                $special
            }

            fn of_special(
                $x: num_complex::Complex64,
                $y: num_complex::Complex64,
            ) -> $crate::error::Result<num_complex::Complex64> {
                $of_special
            }
        }
        Formula::on_lanes::<Code>()
    }};
}
pub(crate) use on_lanes;
