//! Arithmetic on whole vectors, real and complex.
//!
//! [`apply`] defines what one [elementwise](crate::bytecode::elementwise) operation does. For a
//! long vector it uses a [`Chain`], which computes 128 elements at a time with SIMD. In an
//! optimised program, `fused` joins neighbouring operations into one chain, so that no vector is
//! stored between them.

mod chain;
mod fused;
mod operand;
mod sum;

pub(super) use fused::try_fused;
pub(crate) use operand::{Operand, combined, tabulate};

use crate::bytecode::elementwise::{Elementwise, Form, Formula, Total};
use crate::error::{Result, fail};
use crate::limits::Meter;
use crate::value::{Layout, Numbers, Value};
use chain::Chain;
use operand::{Shape, pay_for};
use sum::Sum;

/// The shortest vector that is computed with SIMD loops, which always handle 128 elements. A
/// shorter one is quicker to compute element by element.
const FEWEST_FOR_TILES: usize = 32;

/// Applies an elementwise operation to `x` or, if it is binary, to `x` and `y`. Each may be a
/// scalar or a vector.
pub(crate) fn apply(
    operation: &'static Elementwise,
    x: &Value,
    y: Option<&Value>,
    meter: &mut Meter,
) -> Result<Value> {
    let (left, right) = (Operand::of(x)?, Operand::of(y.unwrap_or(x))?);
    let goes_complex = match (operation.real.formula, left.numbers) {
        (Formula::GoingComplex(_, is_outside), Numbers::Real(elements)) => {
            elements.iter().any(|&element| is_outside(element))
        }
        _ => false,
    };
    let Some(form) = operation.form(left.is_real() && right.is_real() && !goes_complex) else {
        fail!(Type, "expected a real vector, found a complex one");
    };
    if left.is_scalar() && right.is_scalar() {
        meter.spend(form.cost)?;
        let result = form.formula.of_elements(left.at(0), right.at(0))?;
        return Ok(if form.gives_complex { result.into() } else { Value::Float(result.re) });
    }
    let (length, layout) = result_shape(operation, left.shape(), y.map(|_| right.shape()));
    if length >= FEWEST_FOR_TILES {
        pay(form, length, meter)?;
        return Chain::of(x.clone()).then(form, y.cloned().map(Chain::of)).run(length, layout);
    }
    let element = |index| form.formula.of_elements(left.at(index), right.at(index));
    if form.gives_complex {
        tabulate(length, layout, form.cost, meter, element)
    } else {
        tabulate(length, layout, form.cost, meter, |index| Ok(element(index)?.re))
    }
}

/// Returns the sum or the mean of the elements of `x`, as `total` selects.
pub(crate) fn add_up(total: Total, x: &Value, meter: &mut Meter) -> Result<Value> {
    let x = Operand::of(x)?;
    meter.spend(x.len())?;
    Ok(match x.numbers {
        Numbers::Real(elements) => {
            let mut sum = Sum::new();
            sum.add(elements);
            (sum.total / total.divisor(x.len())).into()
        }
        Numbers::Complex(elements) => {
            let sum = elements[1..].iter().fold(elements[0], |sum, element| sum + element);
            (sum / total.divisor(x.len())).into()
        }
    })
}

fn result_shape(operation: &Elementwise, x: Shape, y: Option<Shape>) -> (usize, Layout) {
    match y {
        Some(y) if !operation.follows_first => Shape::combined(&[x, y]),
        _ => (x.length, x.layout.clone()),
    }
}

/// Counts the memory and the work for a result of `length` elements against the limits.
fn pay(form: &Form, length: usize, meter: &mut Meter) -> Result<()> {
    pay_for(length, element_bytes(form), form.cost, meter)
}

fn element_bytes(form: &Form) -> usize {
    size_of::<f64>() << u8::from(form.gives_complex)
}
