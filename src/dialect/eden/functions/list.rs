//! Functions of lists.

use std::cmp::Ordering;
use std::iter::repeat_n;

use smallvec::SmallVec;

use super::{FROM, L, TO, V, as_integral, as_list, section, wrong_type};
use crate::bytecode::function::Takes;
use crate::bytecode::{Function, Type};
use crate::dialect::eden::convert::number;
use crate::error::{Result, fail};
use crate::limits::Meter;
use crate::value::{List, Value};

#[rustfmt::skip]
pub(super) static FUNCTIONS: &[Function] = &[
    Function::general("sublist", &[L, FROM, TO], Type::Any, sublist, "The items between two positions; those past the end are @"),
    Function::general("listcat", &[L.optional().repeated()], Type::Any, listcat, "The lists joined"),
    Function::general("array", &[Takes::Int.named("n"), V.optional()], Type::Any, array, "A list of n copies of v, or of @"),
    Function::general("sort", &[L, Takes::Number.named("direction")], Type::Any, sort, "The numbers or strings in order: rising for direction 1, falling for 2"),
];

/// The items of `head`, and then `count` copies of `item`.
fn filled(head: &[Value], count: usize, item: &Value, meter: &mut Meter) -> Result<Value> {
    if count == 0 {
        return Ok(List::joined(&[head], meter)?.into());
    }
    meter.limits.check_nesting(item.depth() + 1)?;
    let size = |item: &Value| item.weight().saturating_add(size_of::<Value>());
    let added = size(item).saturating_mul(count);
    meter.reserve(head.iter().map(size).fold(added, usize::saturating_add))?;
    let mut items = Vec::with_capacity(head.len() + count);
    items.extend(head.iter().chain(repeat_n(item, count)).cloned());
    Ok(items.into())
}

fn sublist(arguments: &[Value], meter: &mut Meter) -> Result<Value> {
    let whole = as_list("sublist", &arguments[0])?;
    let section = section("sublist", arguments)?;
    let present = section.within(whole.len());
    let past_end = section.most - present.len();
    filled(&whole[present], past_end, &Value::Undefined, meter)
}

fn listcat(arguments: &[Value], meter: &mut Meter) -> Result<Value> {
    let mut parts = SmallVec::<[&[Value]; 8]>::new();
    for argument in arguments {
        parts.push(as_list("listcat", argument)?);
    }
    Ok(List::joined(&parts, meter)?.into())
}

fn array(arguments: &[Value], meter: &mut Meter) -> Result<Value> {
    let Ok(count) = usize::try_from(as_integral("array", &arguments[0])?) else {
        fail!(Domain, "`array` cannot make a list of negative length");
    };
    filled(&[], count, arguments.get(1).unwrap_or(&Value::Undefined), meter)
}

fn sort(arguments: &[Value], meter: &mut Meter) -> Result<Value> {
    let list = as_list("sort", &arguments[0])?;
    match number(&arguments[1]) {
        Some(1.0) => Ok(sorted("sort", list, false, meter)?.into()),
        Some(2.0) => Ok(sorted("sort", list, true, meter)?.into()),
        Some(_) => Ok(arguments[0].clone()),
        None => Err(wrong_type("sort", "a number as its direction", &arguments[1])),
    }
}

/// The order of two numbers or of two strings. Other pairs, and NaN, have none.
#[inline]
pub(super) fn order(left: &Value, right: &Value) -> Option<Ordering> {
    match (left, right) {
        (Value::Int(left), Value::Int(right)) => Some(left.cmp(right)),
        (Value::Str(left), Value::Str(right)) => Some(left.cmp(right)),
        _ => number(left)?.partial_cmp(&number(right)?),
    }
}

/// A stably sorted copy, in which NaN counts as the greatest number.
pub(super) fn sorted(
    function: &str,
    list: &List,
    falling: bool,
    meter: &mut Meter,
) -> Result<Vec<Value>> {
    let of_strings = matches!(list.first(), Some(Value::Str(_)));
    let fits = |item: &Value| {
        if of_strings { matches!(item, Value::Str(_)) } else { number(item).is_some() }
    };
    // The copy, and as much again to sort it in.
    meter.reserve(list.weight().saturating_add(size_of_val(&list[..])))?;
    if let Some(stranger) = list.iter().find(|item| !fits(item)) {
        return Err(wrong_type(function, "items that are all numbers or all strings", stranger));
    }
    meter.spend((list.weight() / 2).saturating_mul(list.len().max(1).ilog2() as usize))?;
    let is_nan = |item: &Value| matches!(item, Value::Float(number) if number.is_nan());
    let rising = |a: &Value, b: &Value| order(a, b).unwrap_or_else(|| is_nan(a).cmp(&is_nan(b)));
    let mut items = list.to_vec();
    items.sort_by(|a, b| if falling { rising(b, a) } else { rising(a, b) });
    Ok(items)
}
