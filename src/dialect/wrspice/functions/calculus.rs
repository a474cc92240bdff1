//! Calculus over a vector's scale. Each body gets the default scale as its last argument.

use num_complex::Complex64;

use super::X;
use crate::bytecode::{Function, Type};
use crate::dialect::wrspice::complex::ZERO;
use crate::dialect::wrspice::operand::{Numbers, Operand, REAL_COST, tabulate};
use crate::error::{Result, fail};
use crate::limits::Meter;
use crate::value::{Layout, Value};

#[rustfmt::skip]
pub(super) static FUNCTIONS: &[Function] = &[
    Function::general("integ", &[X], Type::Any, integ, "The running trapezoid integral over the scale"),
    Function::general("deriv", &[X], Type::Any, deriv, "The slope of the parabola through each point and its neighbours"),
    Function::general("interpolate", &[X], Type::Any, interpolate, "x resampled linearly onto the default scale"),
    Function::general("rms", &[X], Type::Float, rms, "The root mean square over the scale; without one, the root of the sum of squares"),
];

/// A result like `x`, which is real if `x` is.
fn of_same_kind(
    x: Operand,
    meter: &mut Meter,
    mut element: impl FnMut(usize) -> Complex64,
) -> Result<Value> {
    if x.is_real() {
        x.like(REAL_COST, meter, |index| Ok(element(index).re))
    } else {
        x.like(REAL_COST, meter, |index| Ok(element(index)))
    }
}

fn at_least<'a>(least: usize, name: &str, argument: &'a Value) -> Result<Operand<'a>> {
    let x = Operand::of(argument)?;
    if x.len() < least {
        fail!(Domain, "`{name}` needs at least {least} elements, but got {}", x.len());
    }
    Ok(x)
}

fn integ(arguments: &[Value], meter: &mut Meter) -> Result<Value> {
    let x = at_least(2, "integ", &arguments[0])?;
    let scale = x.required_scale(&arguments[1], meter)?;
    let mut area = ZERO;
    of_same_kind(x, meter, |index| {
        if let Some(before) = index.checked_sub(1) {
            area += (x.at(before) + x.at(index)) * (0.5 * (scale[index] - scale[before]));
        }
        area
    })
}

fn deriv(arguments: &[Value], meter: &mut Meter) -> Result<Value> {
    let x = at_least(3, "deriv", &arguments[0])?;
    let scale = x.required_scale(&arguments[1], meter)?;
    let slope_after = |index| (x.at(index + 1) - x.at(index)) / (scale[index + 1] - scale[index]);
    of_same_kind(x, meter, |index| {
        // Newton's form of the parabola through three points from `first` on.
        let first = index.clamp(1, x.len() - 2) - 1;
        let slope = slope_after(first);
        let bend = (slope_after(first + 1) - slope) / (scale[first + 2] - scale[first]);
        slope + bend * ((scale[index] - scale[first]) + (scale[index] - scale[first + 1]))
    })
}

fn interpolate(arguments: &[Value], meter: &mut Meter) -> Result<Value> {
    let x = at_least(2, "interpolate", &arguments[0])?;
    let Numbers::Real(values) = x.numbers else {
        fail!(Type, "`interpolate` needs a real vector");
    };
    let old = x.required_scale(&arguments[1], meter)?;
    let Some(default) = Operand::of(&arguments[1]).ok().filter(|default| default.len() > 1) else {
        fail!(Domain, "`interpolate` needs a default scale of at least 2 elements");
    };
    let new = default.real_parts(meter)?;
    meter.reserve_items::<f64>(new.len())?;
    meter.spend(2 * (old.len() + new.len()))?;
    let rises = old[0] < old[1];
    let precedes = |a: &f64, b: &f64| if rises { a < b } else { a > b };
    if !old.is_sorted_by(precedes) || !new.is_sorted_by(precedes) {
        fail!(Domain, "`interpolate` needs two scales that both rise or both fall at every step");
    }
    let (mut step, mut latest) = (0, values[values.len() - 1]);
    let layout = Layout { scale: Some(new[..].into()), dims: None };
    tabulate(new.len(), layout, REAL_COST, meter, |index| {
        let at = new[index];
        while old.get(step + 1).is_some_and(|end| precedes(end, &at)) {
            step += 1;
        }
        if precedes(&at, &old[0]) {
            latest = values[0];
        } else if let Some(&end) = old.get(step + 1) {
            let part = (at - old[step]) / (end - old[step]);
            latest = values[step] * (1.0 - part) + values[step + 1] * part;
        }
        Ok(latest)
    })
}

/// The trapezoid integral over a scale of at least two values, divided by its width.
pub(super) fn average_over(scale: &[f64], value: impl Fn(usize) -> f64) -> f64 {
    let area = |end: usize| 0.5 * (value(end - 1) + value(end)) * (scale[end] - scale[end - 1]);
    (1..scale.len()).map(area).sum::<f64>() / (scale[scale.len() - 1] - scale[0])
}

fn rms(arguments: &[Value], meter: &mut Meter) -> Result<Value> {
    let x = Operand::of(&arguments[0])?;
    meter.spend(4 * x.len())?;
    let square = |index| x.at(index).norm_sqr();
    let scale = if x.len() > 1 { x.scale(&arguments[1], meter)? } else { None };
    let power = match scale {
        Some(scale) => average_over(&scale, square),
        None => (0..x.len()).map(square).sum(),
    };
    Ok(Value::Float(power.sqrt()))
}
