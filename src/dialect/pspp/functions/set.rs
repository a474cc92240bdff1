//! `ANY` and `RANGE`, on numbers and on strings.

use std::cmp::Ordering;

use smallvec::SmallVec;

use crate::bytecode::function::{Parameter, Takes};
use crate::bytecode::kernel::{Reduction, lanewise};
use crate::bytecode::lanes::{ROWS, Tile};
use crate::bytecode::primitive::truth;
use crate::bytecode::text::{Padding, TextKernel, TileCall, text_kernel};
use crate::bytecode::{Function, Kernel, Type};
use crate::dialect::pspp::operators::{from_number, number, order_of};
use crate::error::Result;
use crate::limits::Meter;
use crate::value::Value;

/// Missing unless x can be compared with some candidate.
const ANY: Kernel = lanewise!(|arguments, _| {
    let x = arguments.at(0);
    let (mut is_found, mut is_compared) = (x.no_lanes(), x.no_lanes());
    for position in 1..arguments.count() {
        is_found |= x.equal(arguments.at(position));
        is_compared |= x.ordered(arguments.at(position));
    }
    is_found.truth().nan_where(!is_compared)
})
.reducing(Reduction::Among);

/// A pair with a missing bound is skipped. Missing if none is left, or if one is the wrong way round.
const RANGE: Kernel = lanewise!(|arguments, _| {
    let x = arguments.at(0);
    let (mut is_found, mut has_pair, mut is_missing) = (x.no_lanes(), x.no_lanes(), x.nan_lanes());
    for pair in 0..(arguments.count() - 1) / 2 {
        let (low, high) = (arguments.at(2 * pair + 1), arguments.at(2 * pair + 2));
        is_found |= low.less_equal(x) & x.less_equal(high);
        has_pair |= low.ordered(high);
        is_missing |= high.less(low);
    }
    is_found.truth().nan_where(is_missing | !has_pair)
})
.reducing(Reduction::Within);

/// Whether the first argument is equal to another.
const ANY_STRING: TextKernel = text_kernel!(|x, out| {
    let mut is_found = false;
    for position in 1..x.count() {
        is_found |= order_of(x, [0, position], out.meter)?.is_eq();
    }
    Ok(Answer::Float(truth(is_found)))
})
.with_shortcut(any_by_keys);

const RANGE_OF_STRINGS: TextKernel = text_kernel!(|x, out| {
    let mut is_found = false;
    for pair in 0..(x.count() - 1) / 2 {
        let (low, high) = (2 * pair + 1, 2 * pair + 2);
        if order_of(x, [low, high], out.meter)?.is_gt() {
            return Ok(Answer::Undefined);
        }
        is_found |=
            order_of(x, [low, 0], out.meter)?.is_le() & order_of(x, [0, high], out.meter)?.is_le();
    }
    Ok(Answer::Float(truth(is_found)))
})
.with_shortcut(range_by_keys);

fn any_by_keys(call: &TileCall, results: &mut Tile) -> Option<()> {
    let keys = |position| call.sort_keys(position, Padding::Spaces);
    let (x, mut is_equal) = (keys(0)?, [0.0; ROWS]);
    results.fill(0.0);
    for position in 1..call.arguments.len() {
        x.compare(&keys(position)?, &Ordering::is_eq, &mut is_equal);
        (0..ROWS).for_each(|row| results[row] = either(results[row], is_equal[row]));
    }
    Some(())
}

fn range_by_keys(call: &TileCall, results: &mut Tile) -> Option<()> {
    let keys = |position| call.sort_keys(position, Padding::Spaces);
    let (x, [mut is_above, mut is_below, mut is_range]) = (keys(0)?, [[0.0; ROWS]; 3]);
    results.fill(0.0);
    for pair in 0..(call.arguments.len() - 1) / 2 {
        let (low, high) = (keys(2 * pair + 1)?, keys(2 * pair + 2)?);
        low.compare(&x, &Ordering::is_le, &mut is_above);
        x.compare(&high, &Ordering::is_le, &mut is_below);
        low.compare(&high, &Ordering::is_le, &mut is_range);
        for row in 0..ROWS {
            let is_found = either(results[row], is_above[row] * is_below[row]);
            results[row] = if is_range[row] == 1.0 { is_found } else { f64::NAN };
        }
    }
    Some(())
}

/// The `OR` of two truth values that are 1 or 0. It is NaN if either is.
#[inline(always)]
fn either(one: f64, other: f64) -> f64 {
    one + other - one * other
}

/// Applies `on_strings` to strings, or else `on_numbers`, so a mixture fails as it does in the form for numbers.
pub(super) fn by_type(
    arguments: &[Value],
    meter: &mut Meter,
    on_numbers: Kernel,
    on_strings: TextKernel,
) -> Result<Value> {
    if arguments.iter().all(|argument| matches!(argument, Value::Str(_))) {
        return (on_strings.on_values)(arguments, meter);
    }
    let numbers: Result<SmallVec<[f64; 64]>> = arguments.iter().map(number).collect();
    Ok(from_number(on_numbers.call(&numbers?)))
}

const X: Parameter = Takes::Any.named("x");
const CANDIDATES: &[Parameter] = &[X, Takes::Any.named("a").repeated()];
const BOUNDS: &[Parameter] = &[X, Takes::Any.named("lo"), Takes::Any.named("hi").repeated()];

#[rustfmt::skip]
pub(super) static FUNCTIONS: &[Function] = &[
    Function::general("ANY", CANDIDATES, Type::Float, |x, meter| by_type(x, meter, ANY, ANY_STRING), "Whether x equals any of the other arguments").with_kernel(ANY).exact().on_text(ANY_STRING),
    Function::general("RANGE", BOUNDS, Type::Float, |x, meter| by_type(x, meter, RANGE, RANGE_OF_STRINGS), "Whether x lies within any of the pairs of bounds").with_kernel(RANGE).exact().on_text(RANGE_OF_STRINGS),
];
