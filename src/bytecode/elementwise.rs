//! Operators and functions that work on vectors element by element, such as `a + b` or `sqrt(a)`.
//! The vectors may be real or complex.
//!
//! The types here only describe such an operation. The loops that run it are in `vm::vectors`.

use num_complex::Complex64;

use super::Kernel;
use super::lanes::{Isa, Lanes, Mask, Simd, Tile, positions, scalar, with_isa};
use super::primitive::{Binary, Unary};
use crate::error::Result;

/// An operation that is applied to each element of one vector, or to each pair of elements of two.
/// The code for it always receives two operands, and a unary operation ignores the second.
#[derive(Clone, Copy)]
pub(crate) struct Elementwise {
    /// How the result is computed when all operands are real.
    pub real: Form,
    /// How the result is computed when at least one operand is complex. A real operand then gets 0
    /// as its imaginary part. If this is `None`, `Function::body` handles complex operands itself.
    pub complex: Option<Form>,
    /// Whether the result has the length and the dimensions of the first operand. Otherwise it is
    /// as long as the longer operand. Either way, an operand that is too short is extended by
    /// repeating its last element.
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

/// How an operation on vectors computes its result for one kind of operand, real or complex.
#[derive(Clone, Copy)]
pub(crate) struct Form {
    pub formula: Formula,
    /// Whether the result is a complex vector. If not, any imaginary part that `formula` gives is
    /// dropped.
    pub gives_complex: bool,
    /// How much each element counts against the limit on an evaluation's work, in addition to the
    /// cost of storing it.
    pub cost: usize,
}

pub(crate) type OfElements = fn(Complex64, Complex64) -> Result<Complex64>;

/// A block of 128 complex numbers, as one array of real parts and one of imaginary parts.
pub(crate) type Components<'a> = [&'a Tile; 2];

#[derive(Clone, Copy)]
pub(crate) enum Formula {
    /// Takes the real or the imaginary part of the operand.
    Component(Component),
    /// Applies a basic numeric operation, such as negation, to the real part of the operand.
    Unary(Unary),
    Binary(Binary),
    /// Applies the unary operation, and keeps its result if that is finite. Otherwise calls the
    /// function with the operand and that result, to get a replacement or an error.
    WhereFinite(Unary, fn(f64, f64) -> Result<f64>),
    /// A real operation that has a complex result for some operands, such as the square root of a
    /// negative number. The second field tells whether an operand is one of those. If any element of
    /// a vector is, the whole vector is computed with complex arithmetic. The real operation must
    /// give NaN or an infinity for such an operand.
    GoingComplex(Unary, fn(f64) -> bool),
    /// An ordinary function, which is called once for each element, without SIMD.
    ByElement(OfElements),
    /// Holds a function for one element, and a SIMD version of it for 128 elements; see
    /// [`on_lanes!`]. The SIMD version returns false if it meets an element that it cannot handle,
    /// such as a zero divisor. The first function must then be used instead.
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

    /// Returns a function on plain `f64`s that can replace this formula when the operands are
    /// single real numbers, if there is one. The replacement is valid whenever its result is
    /// finite.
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

    /// Computes one element of the result, from one element of each operand. The faster loops over
    /// vectors must give the same result as this.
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

/// A function that adds up all the elements of a vector. They must be added from first to last,
/// because any other order would round differently from WRspice, whose results this crate matches.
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

/// As many complex numbers as a SIMD register has lanes, with the real and imaginary parts apart.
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

/// A formula on complex numbers whose code serves both a single number and a SIMD register of them.
pub(crate) trait OnLanes {
    /// Computes the result. It is meaningless for the operands that `special_lanes` reports, such
    /// as a zero divisor. `of_special` handles those instead.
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

/// Makes a [`Formula`] from code on [`Complex`] numbers, such as `on_lanes!(|x, y| x * y)`. The
/// code is compiled both for one number and for SIMD. It may also return real numbers, or the mask
/// of a comparison.
///
/// An optional `where` clause detects operands that the code cannot handle, and gives code on
/// `Complex64` for them: `on_lanes!(|x, y| x / y; where y.is_zero() => fail!(…))`.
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
