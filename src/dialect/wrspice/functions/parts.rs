//! The parts of complex numbers.

use super::{elementwise, on_real};
use crate::bytecode::elementary::atan2;
use crate::bytecode::elementwise::{Component, Elementwise, Form, Formula, on_lanes};
use crate::bytecode::primitive::Unary;
use crate::bytecode::{Function, Kernel, Type};
use crate::dialect::wrspice::operand::COMPLEX_COST;

pub(super) const ITSELF: Kernel = Kernel::Unary(Unary::Identity);
pub(super) const NOUGHT: Kernel = Kernel::One(|_| 0.0);

#[rustfmt::skip]
pub(super) static FUNCTIONS: &[Function] = &[
    elementwise!("abs", MAGNITUDE, "The magnitude").exact(),
    elementwise!("mag", MAGNITUDE, "The magnitude").exact(),
    elementwise!("magnitude", MAGNITUDE, "The magnitude").exact(),
    elementwise!("ph", PHASE, "The phase in radians; 0 for any real vector").with_kernel(NOUGHT),
    elementwise!("phase", PHASE, "The phase in radians; 0 for any real vector").with_kernel(NOUGHT),
    elementwise!("re", REAL_PART, "The real part").exact(),
    elementwise!("real", REAL_PART, "The real part").exact(),
    elementwise!("im", IMAGINARY_PART, "The imaginary part").with_kernel(NOUGHT),
    elementwise!("imag", IMAGINARY_PART, "The imaginary part").with_kernel(NOUGHT),
    Function { returns: Type::Any, ..elementwise!("j", Elementwise::new(TIMES_J, TIMES_J), "x times the imaginary unit") },
];

pub(super) const MAGNITUDE: Elementwise = Elementwise::new(
    on_real(Formula::Unary(Unary::Absolute)),
    on_lanes!(|z, y| z.magnitude()).giving_real(COMPLEX_COST),
);

pub(super) const PHASE: Elementwise = Elementwise::new(
    on_real(IMAGINARY.formula),
    on_lanes!(|z, y| atan2(z.im, z.re).zero_where(z.is_zero())).giving_real(COMPLEX_COST),
);

const REAL: Form = Formula::Component(Component::Real).giving_real(0);
pub(super) const REAL_PART: Elementwise = Elementwise::new(REAL, REAL);

const IMAGINARY: Form = Formula::Component(Component::Imaginary).giving_real(0);
pub(super) const IMAGINARY_PART: Elementwise = Elementwise::new(IMAGINARY, IMAGINARY);

const TIMES_J: Form =
    on_lanes!(|z, y| Complex { re: z.im.splat(0.0) - z.im, im: z.re }).giving_complex(0);
