//! Statistics of the arguments, or of a list that is the first of them.

use std::cmp::Ordering;

use super::list::{order, sorted};
use super::{L, as_list};
use crate::bytecode::function::{Body, Parameter, Takes};
use crate::bytecode::kernel::{OnInts, Reduction, lanewise};
use crate::bytecode::primitive::Binary;
use crate::bytecode::{Function, Kernel, Type};
use crate::dialect::eden::operators::{add, divide, multiply};
use crate::error::{Result, fail};
use crate::limits::Meter;
use crate::value::Value;

const DATA: &[Parameter] = &[Takes::Any.named("data").repeated()];

/// The kernel that combines floats from the left.
macro_rules! folding {
    ($start:expr, |$total:ident, $x:ident| $step:expr) => {
        lanewise!(|all, unused| {
            let mut $total = unused.splat($start);
            for position in 0..all.count() {
                let $x = all.at(position);
                $total = $step;
            }
            $total
        })
    };
}

/// The kernel that keeps the first number, unless a later one beats it.
macro_rules! picking {
    ($beats:ident) => {
        lanewise!(|all, _| {
            let mut best = all.at(0);
            for position in 1..all.count() {
                best = all.at(position).$beats(best);
            }
            best
        })
    };
}

const SUM: Kernel = folding!(0.0, |sum, x| sum + x).reducing(Reduction::Sum);

const AVERAGE: Kernel = lanewise!(|all, zero| {
    let mut sum = zero;
    for position in 0..all.count() {
        sum = sum + all.at(position);
    }
    sum / all.count() as f64
})
.reducing(Reduction::Mean);

/// A row whose result has the type of its arguments.
const fn of_own_type(name: &'static str, body: Body, about: &'static str) -> Function {
    Function::general(name, DATA, Type::Number, body, about)
}

#[rustfmt::skip]
pub(super) static FUNCTIONS: &[Function] = &[
    of_own_type("max", |all, meter| extreme("max", Ordering::Greater, all, meter), "The first of the greatest items").with_kernel(picking!(larger).reducing(Reduction::Greatest)).with_primitive(Kernel::Binary(Binary::LargerFirst)).exact().on_ints(OnInts::PickedArgument),
    of_own_type("min", |all, meter| extreme("min", Ordering::Less, all, meter), "The first of the least items").with_kernel(picking!(lesser).reducing(Reduction::Least)).with_primitive(Kernel::Binary(Binary::LesserFirst)).exact().on_ints(OnInts::PickedArgument),
    of_own_type("sum", |all, meter| sum(data(all, meter)?), "The sum of the items").with_kernel(SUM).on_ints(OnInts::WrappedKernel),
    of_own_type("product", |all, meter| accumulate(data(all, meter)?, 1, multiply), "The product of the items").with_kernel(folding!(1.0, |product, x| product * x)),
    of_own_type("sumsq", sumsq, "The sum of the squares of the items").with_kernel(folding!(0.0, |sum, x| sum + x * x)),
    Function::general("average", DATA, Type::Float, |all, meter| Ok(average("average", data(all, meter)?)?.into()), "The mean of the items").with_kernel(AVERAGE).on_ints(OnInts::Body),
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
