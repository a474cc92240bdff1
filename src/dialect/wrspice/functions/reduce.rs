//! Functions of a whole vector, and functions that make one.

use num_complex::Complex64;

use super::parts::ITSELF;
use super::{X, on_real, scalar};
use crate::bytecode::elementwise::{Elementwise, Formula, Total, on_lanes};
use crate::bytecode::function::{Parameter, Takes};
use crate::bytecode::primitive::Binary;
use crate::bytecode::{Function, Kernel, Type};
use crate::dialect::wrspice::complex::magnitude;
use crate::dialect::wrspice::operand::{COMPLEX_COST, Numbers, Operand, tabulate};
use crate::error::{Result, fail};
use crate::limits::Meter;
use crate::value::{Layout, Value};
use crate::vm::vectors::{add_up, apply};

const N: Parameter = Takes::Vector.named("n");

#[rustfmt::skip]
pub(super) static FUNCTIONS: &[Function] = &[
    scalar("length", &[X], Kernel::One(|_| 1.0), |x, _| Ok(Value::Float(Operand::of(&x[0])?.len() as f64)), "The number of elements"),
    Function { total: Some(Total::Sum), ..scalar("sum", &[X], ITSELF, |x, meter| add_up(Total::Sum, &x[0], meter), "The sum of the elements") },
    Function { total: Some(Total::Mean), ..scalar("mean", &[X], ITSELF, |x, meter| add_up(Total::Mean, &x[0], meter), "The mean of the elements, whatever the scale") },
    scalar("norm", &[X], Kernel::One(|x| x / x.abs()), norm, "x divided by its largest magnitude"),
    Function::general("vector", &[N], Type::Any, |n, meter| counted(n, meter, |index| index as f64), "The numbers from 0 to n - 1"),
    Function::general("unitvec", &[N], Type::Any, |n, meter| counted(n, meter, |_| 1.0), "n ones"),
];

/// The magnitude of an element. That of a real one cannot overflow.
pub(super) fn magnitude_at(x: Operand, index: usize) -> f64 {
    if x.is_real() { x.at(index).re.abs() } else { magnitude(x.at(index)) }
}

/// The largest size of an element, passing over NaN. Several running maxima let it run in SIMD.
fn largest_size<T>(elements: &[T], size: impl Fn(&T) -> f64) -> f64 {
    let (blocks, rest) = elements.as_chunks::<8>();
    let mut largest = [0.0; 8];
    for block in blocks {
        for (largest, size) in largest.iter_mut().zip(block.iter().map(&size)) {
            *largest = if size > *largest { size } else { *largest };
        }
    }
    rest.iter().map(&size).chain(largest).fold(0.0, f64::max)
}

fn norm(arguments: &[Value], meter: &mut Meter) -> Result<Value> {
    let x = Operand::of(&arguments[0])?;
    meter.spend(2 * x.len())?;
    let largest = match x.numbers {
        Numbers::Real(elements) => largest_size(elements, |x| x.abs()),
        Numbers::Complex(elements) => largest_size(elements, Complex64::norm_sqr).sqrt(),
    };
    if largest == 0.0 {
        fail!(DivisionByZero, "`norm` needs an element that is not zero");
    }
    const SCALED: &Elementwise = &Elementwise::new(
        on_real(Formula::Binary(Binary::Divide)),
        on_lanes!(|z, y| Complex { re: z.re / y.re, im: z.im / y.re }).giving_complex(COMPLEX_COST),
    );
    apply(SCALED, &arguments[0], Some(&Value::Float(largest)), meter)
}

fn counted(arguments: &[Value], meter: &mut Meter, element: fn(usize) -> f64) -> Result<Value> {
    let length = (magnitude_at(Operand::of(&arguments[0])?, 0) as usize).max(1);
    tabulate(length, Layout::default(), 0, meter, |index| Ok(element(index)))
}
