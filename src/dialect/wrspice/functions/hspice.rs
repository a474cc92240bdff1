//! The functions of several arguments that HSPICE has. Apart from `max` and `min`, a result has the
//! length of x, to which the other arguments are padded or cut.

use num_complex::Complex64;

use super::parts::IMAGINARY_PART;
use super::reduce::magnitude_at;
use super::{X, Y, scalar};
use crate::bytecode::elementwise::{Elementwise, Formula};
use crate::bytecode::function::{Body, Parameter, Takes};
use crate::bytecode::primitive::Binary;
use crate::bytecode::{Function, Kernel, Type};
use crate::dialect::wrspice::operand::{COMPLEX_COST, Operand};
use crate::dialect::wrspice::operators::COMPLEX_POWER;
use crate::error::Result;
use crate::limits::Meter;
use crate::value::Value;
use crate::vm::vectors::apply;

const VARIATION: Parameter = Takes::Vector.named("variation");
const SIGMAS: Parameter = Takes::Vector.named("sigmas");
const FIRST: Kernel = Kernel::Many(|numbers| numbers[0]);

#[rustfmt::skip]
pub(super) static FUNCTIONS: &[Function] = &[
    scalar("max", &[X, Y], Kernel::Binary(Binary::Larger), |both, _| choose(Binary::Greater, both), "x > y ? x : y, so the first elements decide").exact(),
    scalar("min", &[X, Y], Kernel::Binary(Binary::Lesser), |both, _| choose(Binary::Less, both), "x < y ? x : y, so the first elements decide").exact(),
    of_reals("pow", &POW, pow, "x to the power y, a real y being truncated"),
    of_reals("pwr", &PWR, pwr, "|x| to the power y, with the sign of x"),
    scalar("sign", &[X, Y], Kernel::Two(with_sign), sign, "|x| with the sign of y"),
    scalar("unif", &[X, VARIATION], FIRST, nominal, "x, as there is no Monte Carlo analysis"),
    scalar("aunif", &[X, VARIATION], FIRST, nominal, "x, as there is no Monte Carlo analysis"),
    scalar("limit", &[X, VARIATION], FIRST, nominal, "x, as there is no Monte Carlo analysis"),
    scalar("agauss", &[X, VARIATION, SIGMAS], FIRST, nominal, "x, as there is no Monte Carlo analysis"),
    scalar("gauss", &[X, VARIATION.optional(), SIGMAS.optional()], Kernel::Many(gauss_of_scalars), gauss, "Of three arguments x, of two the second, of one 0"),
];

static POW: Elementwise = real_power(Binary::PowerTruncated);
static PWR: Elementwise = real_power(Binary::PowerSigned);

const fn real_power(primitive: Binary) -> Elementwise {
    let real = Formula::Binary(primitive).giving_real(COMPLEX_COST);
    Elementwise { real, complex: None, follows_first: true }
}

/// A row for a function whose body applies the operation if both arguments are real.
const fn of_reals(
    name: &'static str,
    operation: &'static Elementwise,
    body: Body,
    about: &'static str,
) -> Function {
    let row = Function::general(name, &[X, Y], Type::Float, body, about);
    Function { kernel: operation.real.formula.kernel(), elementwise: Some(operation), ..row }
}

fn both(arguments: &[Value]) -> Result<(Operand<'_>, Operand<'_>)> {
    Ok((Operand::of(&arguments[0])?, Operand::of(&arguments[1])?))
}

fn choose(comparison: Binary, arguments: &[Value]) -> Result<Value> {
    let (x, y) = both(arguments)?;
    let holds = |x: f64, y: f64| comparison.apply(x, y) == Ok(1.0);
    let takes_x = holds(x.at(0).re, y.at(0).re)
        && (x.is_real() && y.is_real() || holds(x.at(0).im, y.at(0).im));
    Ok(arguments[usize::from(!takes_x)].clone())
}

fn pow(arguments: &[Value], meter: &mut Meter) -> Result<Value> {
    let (x, y) = both(arguments)?;
    if x.is_real() && y.is_real() {
        return apply(&POW, &arguments[0], arguments.get(1), meter);
    }
    let exponent = |index| if y.is_real() { y.at(index).re.trunc().into() } else { y.at(index) };
    x.like(COMPLEX_COST, meter, |index| {
        COMPLEX_POWER.formula.of_elements(x.at(index), exponent(index))
    })
}

fn pwr(arguments: &[Value], meter: &mut Meter) -> Result<Value> {
    let (x, y) = both(arguments)?;
    if x.is_real() && y.is_real() {
        return apply(&PWR, &arguments[0], arguments.get(1), meter);
    }
    x.like(COMPLEX_COST, meter, |index| {
        let size = Binary::Power.apply(magnitude_at(x, index), y.at(index).re)?;
        Ok(if x.at(index).re < 0.0 { -size } else { size })
    })
}

fn with_sign(x: f64, y: f64) -> f64 {
    if y >= 0.0 { x.abs() } else { -x.abs() }
}

fn sign(arguments: &[Value], meter: &mut Meter) -> Result<Value> {
    let (x, y) = both(arguments)?;
    let real_part = |index| with_sign(x.at(index).re, y.at(index).re);
    if x.is_real() {
        return x.like(2, meter, |index| Ok(real_part(index)));
    }
    x.like(2, meter, |index| {
        let sign = if y.is_real() { y.at(index).re } else { y.at(index).im };
        Ok(Complex64::new(real_part(index), with_sign(x.at(index).im, sign)))
    })
}

fn nominal(arguments: &[Value], _: &mut Meter) -> Result<Value> {
    Ok(arguments[0].clone())
}

fn gauss_of_scalars(numbers: &[f64]) -> f64 {
    match *numbers {
        [_, mean] => mean,
        [x, _, _] => x,
        _ => 0.0,
    }
}

/// With fewer than three arguments it gives the mean, which is the second or the imaginary part.
fn gauss(arguments: &[Value], meter: &mut Meter) -> Result<Value> {
    match arguments.len() {
        1 => apply(&IMAGINARY_PART, &arguments[0], None, meter),
        2 => match both(arguments)? {
            (x, mean) if mean.is_real() => x.like(0, meter, |index| Ok(mean.at(index).re)),
            (x, mean) => x.like(0, meter, |index| Ok(mean.at(index))),
        },
        _ => nominal(arguments, meter),
    }
}
