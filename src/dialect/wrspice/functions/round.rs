//! Rounding and signs.

use num_complex::Complex64;

use super::{by_element, elementwise, on_real};
use crate::bytecode::Function;
use crate::bytecode::elementwise::{Elementwise, Formula, on_lanes};
use crate::bytecode::kernel::lanewise;
use crate::bytecode::primitive::Unary;
use crate::dialect::wrspice::operand::COMPLEX_COST;

/// A row for a primitive that applies to the real and the imaginary part of each element.
macro_rules! on_each_part {
    ($name:literal, $primitive:expr, $about:literal) => {
        elementwise!(
            $name,
            Elementwise::new(
                on_real(Formula::Unary($primitive)),
                by_element(|z, _| Ok(Complex64::new(
                    $primitive.apply(z.re)?,
                    $primitive.apply(z.im)?
                ))),
            ),
            $about
        )
        .exact()
    };
}

const IS_POSITIVE: Formula = on_lanes!(|z, y| z.re.greater(0.0));
const POSITIVE: Elementwise =
    Elementwise::new(on_real(IS_POSITIVE), IS_POSITIVE.giving_real(COMPLEX_COST));

#[rustfmt::skip]
pub(super) static FUNCTIONS: &[Function] = &[
    on_each_part!("floor", Unary::Floor, "Each part rounded down"),
    on_each_part!("ceil", Unary::Ceiling, "Each part rounded up"),
    on_each_part!("int", Unary::Nearest, "The nearest integer to each part, ties to even"),
    on_each_part!("sgn", Unary::Sign, "The sign of each part: -1, 0 or 1"),
    elementwise!("pos", POSITIVE, "1 where the real part is above 0, otherwise 0").with_kernel(lanewise!(|x| x.greater(0.0).truth())).exact(),
];
