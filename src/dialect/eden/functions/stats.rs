//! Statistics of the arguments, or of a list that is the first of them.

use std::cmp::Ordering;

use super::list::{order, sorted};
use super::{L, as_list};
use crate::bytecode::function::{Body, Parameter, Takes};
use crate::bytecode::{Function, Kernel, Type};
use crate::dialect::eden::operators::{add, divide, multiply};
use crate::error::{Result, fail};
use crate::limits::Meter;
use crate::value::Value;

const DATA: &[Parameter] = &[Takes::Any.named("data").repeated()];

/// A row whose result has the type of its arguments, with a short cut for floats.
const fn folding(
    name: &'static str,
    floats: fn(&[f64]) -> f64,
    body: Body,
    about: &'static str,
) -> Function {
    Function::general(name, DATA, Type::Number, body, about).with_kernel(Kernel::Many(floats))
}

#[rustfmt::skip]
pub(super) static FUNCTIONS: &[Function] = &[
    folding("max", |all| extreme_float(all, f64::gt), |all, meter| extreme("max", Ordering::Greater, all, meter), "The first of the greatest items"),
    folding("min", |all| extreme_float(all, f64::lt), |all, meter| extreme("min", Ordering::Less, all, meter), "The first of the least items"),
    folding("sum", |all| all.iter().fold(0.0, |sum, x| sum + x), |all, meter| sum(data(all, meter)?), "The sum of the items"),
    folding("product", |all| all.iter().product(), |all, meter| accumulate(data(all, meter)?, 1, multiply), "The product of the items"),
    folding("sumsq", |all| all.iter().fold(0.0, |sum, x| sum + x * x), sumsq, "The sum of the squares of the items"),
    Function::general("average", DATA, Type::Float, |all, meter| Ok(average("average", data(all, meter)?)?.into()), "The mean of the items"),
    Function::general("variance", DATA, Type::Float, |all, meter| Ok(variance("variance", all, meter)?.into()), "The mean of the squared deviations from the average"),
    Function::general("stdev", DATA, Type::Float, stdev, "The square root of the variance"),
    Function::general("median", &[L], Type::Any, median, "The middle item of a list, or the mean of the middle two"),
];

pub(super) fn data<'a>(arguments: &'a [Value], meter: &mut Meter) -> Result<&'a [Value]> {
    match &arguments[0] {
        Value::List(list) => meter.spend(4 * list.len()).map(|()| &list[..]),
        _ => Ok(arguments),
    }
}

fn not_empty<'a>(function: &str, items: &'a [Value]) -> Result<&'a [Value]> {
    if items.is_empty() {
        fail!(Domain, "`{function}` needs a list that is not empty");
    }
    Ok(items)
}

fn extreme_float(numbers: &[f64], beats: impl Fn(&f64, &f64) -> bool) -> f64 {
    numbers[1..].iter().fold(numbers[0], |best, next| if beats(next, &best) { *next } else { best })
}

fn extreme(
    function: &str,
    wins: Ordering,
    arguments: &[Value],
    meter: &mut Meter,
) -> Result<Value> {
    let items = not_empty(function, data(arguments, meter)?)?;
    let mut best = &items[0];
    for item in &items[1..] {
        if let Value::Str(text) = item {
            meter.spend(text.len() / 8)?;
        }
        if order(item, best) == Some(wins) {
            best = item;
        }
    }
    Ok(best.clone())
}

/// Folds from the left; any item that is neither an int nor a float gives `@`.
#[inline]
fn accumulate(
    items: &[Value],
    start: i32,
    step: impl Fn(&Value, &Value) -> Result<Value>,
) -> Result<Value> {
    let mut total = Value::Int(start);
    for item in items {
        if item.as_f64().is_none() {
            return Ok(Value::Undefined);
        }
        total = step(&total, item)?;
    }
    Ok(total)
}

fn sum(items: &[Value]) -> Result<Value> {
    accumulate(items, 0, add)
}

fn sumsq(arguments: &[Value], meter: &mut Meter) -> Result<Value> {
    accumulate(data(arguments, meter)?, 0, |sum, item| add(sum, &multiply(item, item)?))
}

fn average(function: &str, items: &[Value]) -> Result<Option<f64>> {
    Ok(sum(not_empty(function, items)?)?.as_f64().map(|sum| sum / items.len() as f64))
}

fn variance(function: &str, arguments: &[Value], meter: &mut Meter) -> Result<Option<f64>> {
    let items = data(arguments, meter)?;
    Ok(average(function, items)?.map(|mean| {
        let deviations = items.iter().filter_map(Value::as_f64).map(|item| item - mean);
        deviations.map(|deviation| deviation * deviation).sum::<f64>() / items.len() as f64
    }))
}

fn stdev(arguments: &[Value], meter: &mut Meter) -> Result<Value> {
    match variance("stdev", arguments, meter)? {
        Some(variance) => Ok(Value::Float(variance.sqrt())),
        None => fail!(Type, "`stdev` needs items that are all integers or floating-point numbers"),
    }
}

fn median(arguments: &[Value], meter: &mut Meter) -> Result<Value> {
    let mut items = sorted("median", as_list("median", &arguments[0])?, false, meter)?;
    let middle = not_empty("median", &items)?.len() / 2;
    if items.len() % 2 == 1 {
        return Ok(items.swap_remove(middle));
    }
    divide(&add(&items[middle - 1], &items[middle])?, &Value::Float(2.0))
}
