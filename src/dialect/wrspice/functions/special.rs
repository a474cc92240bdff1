//! Bessel, error and gamma functions, all of the real part.

use num_complex::Complex64;

use super::{X, elementwise, on_real, scalar};
use crate::bytecode::elementwise::{Elementwise, Formula, OfElements};
use crate::bytecode::function::{Parameter, Takes};
use crate::bytecode::{Function, Kernel};
use crate::dialect::wrspice::complex::times_j;
use crate::dialect::wrspice::operand::{COMPLEX_COST, Operand, combined, tabulate};
use crate::error::{Result, fail};
use crate::limits::Meter;
use crate::value::Value;

const X_AND_ORDER: &[Parameter] = &[X, Takes::Vector.named("n").optional()];

#[rustfmt::skip]
pub(super) static FUNCTIONS: &[Function] = &[
    elementwise!("erf", either_kind(|z, _| Ok(libm::erf(z.re).into())), "The error function").with_kernel(Kernel::One(libm::erf)),
    elementwise!("erfc", either_kind(|z, _| Ok(libm::erfc(z.re).into())), "1 minus the error function").with_kernel(Kernel::One(libm::erfc)),
    scalar("gamma", &[X], Kernel::One(libm::tgamma), |x, meter| of_real_part(x, meter, gamma), "The gamma function"),
    scalar("j0", &[X], Kernel::One(libm::j0), |x, meter| of_real_part(x, meter, |x| Ok(libm::j0(x))), "The Bessel function of the first kind, of order 0"),
    scalar("j1", &[X], Kernel::One(libm::j1), |x, meter| of_real_part(x, meter, |x| Ok(libm::j1(x))), "The Bessel function of the first kind, of order 1"),
    scalar("y0", &[X], Kernel::One(libm::y0), |x, meter| of_real_part(x, meter, |x| positive(x).map(libm::y0)), "The Bessel function of the second kind, of order 0"),
    scalar("y1", &[X], Kernel::One(libm::y1), |x, meter| of_real_part(x, meter, |x| positive(x).map(libm::y1)), "The Bessel function of the second kind, of order 1"),
    scalar("jn", X_AND_ORDER, Kernel::Many(|x| low_order(x, libm::jn)), jn, "The Bessel function of the first kind, of order n").costing(KERNEL_COST),
    scalar("yn", X_AND_ORDER, Kernel::Many(|x| low_order(x, libm::yn)), yn, "The Bessel function of the second kind, of order n").costing(KERNEL_COST),
];

/// The work of one element, and for a Bessel function that of each step up to its order.
const ELEMENT_COST: usize = 80;
const ORDER_COST: usize = 12;

/// The sines and cosines in a Bessel function of order 0 or 1, far from the origin.
const BESSEL_SINES: usize = 5;

/// Higher orders go to the body, which has a meter.
const KERNEL_ORDERS: usize = 200;
const KERNEL_COST: u32 = (ELEMENT_COST + KERNEL_ORDERS * ORDER_COST) as u32;

/// A function with a real result, whose formula is the same for real and for complex elements.
const fn either_kind(function: OfElements) -> Elementwise {
    let formula = Formula::ByElement(function);
    Elementwise::new(on_real(formula), formula.giving_real(COMPLEX_COST))
}

/// x + jy, as the comma makes it.
fn comma(x: Complex64, y: Complex64) -> Complex64 {
    x + times_j(y)
}

fn of_real_part(
    arguments: &[Value],
    meter: &mut Meter,
    function: impl Fn(f64) -> Result<f64>,
) -> Result<Value> {
    let x = Operand::of(&arguments[0])?;
    x.pay_for_huge_angles(BESSEL_SINES, meter)?;
    x.like(ELEMENT_COST, meter, |index| function(x.at(index).re))
}

fn gamma(x: f64) -> Result<f64> {
    if x <= 0.0 && x.floor() == x {
        fail!(Domain, "`gamma` has no value at 0 and the negative integers");
    }
    Ok(libm::tgamma(x))
}

fn positive(x: f64) -> Result<f64> {
    if x > 0.0 {
        return Ok(x);
    }
    fail!(Domain, "a Bessel function of the second kind needs a real part above 0")
}

fn low_order(arguments: &[f64], bessel: fn(i32, f64) -> f64) -> f64 {
    let pair = comma(arguments[0].into(), arguments.get(1).copied().unwrap_or(0.0).into());
    if pair.im.abs() <= KERNEL_ORDERS as f64 { bessel(pair.im as i32, pair.re) } else { f64::NAN }
}

fn jn(arguments: &[Value], meter: &mut Meter) -> Result<Value> {
    any_order(arguments, meter, |order, x| Ok(libm::jn(order, x)))
}

fn yn(arguments: &[Value], meter: &mut Meter) -> Result<Value> {
    any_order(arguments, meter, |order, x| Ok(libm::yn(order, positive(x)?)))
}

/// The arguments are one complex vector, whose imaginary parts are the orders.
fn any_order(
    arguments: &[Value],
    meter: &mut Meter,
    bessel: impl Fn(i32, f64) -> Result<f64>,
) -> Result<Value> {
    let x = Operand::of(&arguments[0])?;
    let n = Operand::of(arguments.get(1).unwrap_or(&Value::Float(0.0)))?;
    let (length, layout) = combined(&[x, n]);
    let pair = |index| comma(x.at(index), n.at(index));
    for index in 0..length {
        let steps = (pair(index).im.abs() as usize).saturating_mul(ORDER_COST);
        meter.spend(steps.saturating_add(ELEMENT_COST))?;
        // The recurrence starts from the orders 0 and 1.
        Operand::of(&Value::Float(pair(index).re))?.pay_for_huge_angles(2 * BESSEL_SINES, meter)?;
    }
    tabulate(length, layout, 0, meter, |index| match pair(index) {
        pair if pair.im.abs() < f64::from(i32::MAX) => bessel(pair.im as i32, pair.re),
        _ => fail!(Domain, "the order of a Bessel function must fit a 32-bit integer"),
    })
}
