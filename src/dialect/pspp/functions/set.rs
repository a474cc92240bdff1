//! `ANY` and `RANGE`, on numbers and on strings.

use std::cmp::Ordering;

use smallvec::SmallVec;

use crate::bytecode::function::{Parameter, Takes};
use crate::bytecode::primitive::truth;
use crate::bytecode::{Function, Kernel, Type};
use crate::dialect::pspp::operators::{compare_padded, from_number, number, string};
use crate::error::Result;
use crate::limits::Meter;
use crate::value::Value;

/// A number or a string. A missing number has no order.
trait Member: Copy {
    fn order(self, other: Self) -> Option<Ordering>;
}

impl Member for f64 {
    fn order(self, other: f64) -> Option<Ordering> {
        self.partial_cmp(&other)
    }
}

impl Member for &[u8] {
    fn order(self, other: Self) -> Option<Ordering> {
        Some(compare_padded(self, other))
    }
}

fn any<T: Member>(arguments: &[T]) -> f64 {
    let orders = arguments[1..].iter().filter_map(|&candidate| arguments[0].order(candidate));
    orders.map(Ordering::is_eq).reduce(|found, equal| found | equal).map_or(f64::NAN, truth)
}

fn range<T: Member>(arguments: &[T]) -> f64 {
    let (x, mut found) = (arguments[0], None);
    for &[low, high] in arguments[1..].as_chunks().0 {
        match (low.order(high), low.order(x).zip(x.order(high))) {
            (None, _) => {}
            (Some(Ordering::Greater), _) | (_, None) => return f64::NAN,
            (_, Some((above, below))) => {
                *found.get_or_insert(false) |= above.is_le() && below.is_le()
            }
        }
    }
    found.map_or(f64::NAN, truth)
}

/// Applies `on_strings` to strings, or else `on_numbers`, so a mixture fails as it does in the form for numbers.
pub(super) fn by_type(
    arguments: &[Value],
    meter: &mut Meter,
    on_numbers: fn(&[f64]) -> f64,
    on_strings: impl FnOnce(&[&[u8]]) -> Value,
) -> Result<Value> {
    if !arguments.iter().all(|argument| matches!(argument, Value::Str(_))) {
        let numbers: Result<SmallVec<[f64; 64]>> = arguments.iter().map(number).collect();
        return Ok(from_number(on_numbers(&numbers?)));
    }
    let strings: SmallVec<[&[u8]; 16]> = arguments.iter().map(string).collect::<Result<_>>()?;
    // A comparison may read all of the longer string.
    let longest = strings.iter().map(|text| text.len()).max().unwrap_or(0);
    meter.spend(longest.saturating_mul(strings.len()))?;
    Ok(on_strings(&strings))
}

const X: Parameter = Takes::Any.named("x");
const CANDIDATES: &[Parameter] = &[X, Takes::Any.named("a").repeated()];
const BOUNDS: &[Parameter] = &[X, Takes::Any.named("lo"), Takes::Any.named("hi").repeated()];

#[rustfmt::skip]
pub(super) static FUNCTIONS: &[Function] = &[
    Function::general("ANY", CANDIDATES, Type::Float, |x, meter| by_type(x, meter, any, |x| from_number(any(x))), "Whether x equals any of the other arguments"),
    Function::general("RANGE", BOUNDS, Type::Float, |x, meter| by_type(x, meter, range, |x| from_number(range(x))), "Whether x lies within any of the pairs of bounds"),
];

pub(super) static ON_NUMBERS: &[Function] = &[
    Function::numeric("ANY", CANDIDATES, Kernel::Many(any), ""),
    Function::numeric("RANGE", BOUNDS, Kernel::Many(range), ""),
];
