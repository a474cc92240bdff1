//! Functions of a whole vector, and functions that make one.

use std::ops::{Add, Div};

use super::parts::ITSELF;
use super::{X, on_real, scalar};
use crate::bytecode::elementwise::{Elementwise, Formula, on_lanes};
use crate::bytecode::function::{Parameter, Takes};
use crate::bytecode::primitive::Binary;
use crate::bytecode::{Function, Kernel, Type};
use crate::dialect::wrspice::complex::magnitude;
use crate::dialect::wrspice::operand::{COMPLEX_COST, Element, Numbers, Operand, tabulate};
use crate::error::{Result, fail};
use crate::limits::Meter;
use crate::value::{Layout, Value};
use crate::vm::vectors::apply;

const N: Parameter = Takes::Vector.named("n");

#[rustfmt::skip]
pub(super) static FUNCTIONS: &[Function] = &[
    scalar("length", &[X], Kernel::One(|_| 1.0), |x, _| Ok(Value::Float(Operand::of(&x[0])?.len() as f64)), "The number of elements"),
    scalar("sum", &[X], ITSELF, |x, meter| sum_over(Operand::of(&x[0])?, 1, meter), "The sum of the elements"),
    scalar("mean", &[X], ITSELF, mean, "The mean of the elements, whatever the scale"),
    scalar("norm", &[X], Kernel::One(|x| x / x.abs()), norm, "x divided by its largest magnitude"),
    Function::general("vector", &[N], Type::Any, |n, meter| counted(n, meter, |index| index as f64), "The numbers from 0 to n - 1"),
    Function::general("unitvec", &[N], Type::Any, |n, meter| counted(n, meter, |_| 1.0), "n ones"),
];

fn sum_over(x: Operand, divisor: usize, meter: &mut Meter) -> Result<Value> {
    fn total<T: Element + Add<Output = T> + Div<f64, Output = T>>(
        all: &[T],
        divisor: f64,
    ) -> Value {
        (all[1..].iter().fold(all[0], |sum, &element| sum + element) / divisor).into()
    }
    meter.spend(x.len())?;
    Ok(match x.numbers {
        Numbers::Real(elements) => total(elements, divisor as f64),
        Numbers::Complex(elements) => total(elements, divisor as f64),
    })
}

fn mean(arguments: &[Value], meter: &mut Meter) -> Result<Value> {
    let x = Operand::of(&arguments[0])?;
    sum_over(x, x.len(), meter)
}

/// The magnitude of an element. That of a real one cannot overflow.
pub(super) fn magnitude_at(x: Operand, index: usize) -> f64 {
    if x.is_real() { x.at(index).re.abs() } else { magnitude(x.at(index)) }
}

fn norm(arguments: &[Value], meter: &mut Meter) -> Result<Value> {
    let x = Operand::of(&arguments[0])?;
    meter.spend(2 * x.len())?;
    let largest = (0..x.len()).map(|index| magnitude_at(x, index)).fold(0.0, f64::max);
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
