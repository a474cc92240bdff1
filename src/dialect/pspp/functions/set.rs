//! `ANY` and `RANGE`, on numbers and on strings.

use smallvec::SmallVec;

use crate::bytecode::function::{Parameter, Takes};
use crate::bytecode::kernel::{Reduction, lanewise};
use crate::bytecode::primitive::truth;
use crate::bytecode::text::{TextKernel, text_kernel};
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
});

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
});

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
