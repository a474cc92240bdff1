//! Statistics of the arguments that are not missing.

use std::cmp::Ordering;

use super::set::by_type;
use super::{provided, specialised};
use crate::bytecode::function::{Parameter, Takes, X, Y};
use crate::bytecode::{Callee, Function, Kernel, Type};
use crate::dialect::pspp::operators::compare_padded;
use crate::error::{Result, fail};
use crate::limits::Meter;
use crate::value::Value;

type Statistic = fn(&[f64]) -> f64;

/// The function with a `.n` suffix, for `count` arguments of type `ty`.
pub(in crate::dialect::pspp) fn with_minimum(
    function: &Function,
    least: usize,
    count: usize,
    ty: Type,
) -> Result<Callee> {
    let name = function.name;
    let statistic: Statistic = match name {
        "MIN" | "MAX" if ty == Type::Str => fail!(Type, "`{name}` of strings takes no `.n` suffix"),
        "SUM" => sum,
        "MEAN" => mean,
        "MIN" => minimum,
        "MAX" => maximum,
        "MEDIAN" => median,
        "VARIANCE" => variance,
        "SD" => deviation,
        "CFVAR" => variation,
        _ => fail!(Syntax, "`{name}` takes no `.n` suffix; only the statistical functions do"),
    };
    if least > count {
        fail!(Arity, "the suffix asks for more valid arguments than the {count} that are given");
    }
    Ok(specialised(format!("{name}.{least}"), count, move |x| given(least, statistic, x)))
}

/// The statistic, if `least` numbers are valid. An overflow takes part, but does not count.
#[inline]
fn given(least: usize, statistic: Statistic, numbers: &[f64]) -> f64 {
    // A search, not a count: vectorised, that would stall on arguments that were just stored.
    provided(least == 0 || finite(numbers).nth(least - 1).is_some(), || statistic(numbers))
}

fn finite(numbers: &[f64]) -> impl Iterator<Item = f64> {
    numbers.iter().copied().filter(|number| number.is_finite())
}

fn valid(numbers: &[f64]) -> impl Iterator<Item = f64> {
    numbers.iter().copied().filter(|number| !number.is_nan())
}

fn sum(numbers: &[f64]) -> f64 {
    valid(numbers).fold(0.0, |sum, number| sum + number)
}

fn mean(numbers: &[f64]) -> f64 {
    let (sum, count) =
        valid(numbers).fold((0.0, 0.0), |(sum, count), number| (sum + number, count + 1.0));
    sum / count
}

// Of equal numbers these keep the first: `f64::min` may pick either zero.
fn minimum(numbers: &[f64]) -> f64 {
    valid(numbers).reduce(|least, x| if x < least { x } else { least }).unwrap_or(f64::NAN)
}

fn maximum(numbers: &[f64]) -> f64 {
    valid(numbers).reduce(|most, x| if x > most { x } else { most }).unwrap_or(f64::NAN)
}

fn variance(numbers: &[f64]) -> f64 {
    let (count, mean) = (valid(numbers).count() as f64, mean(numbers));
    let (drift, squares) = valid(numbers)
        .map(|number| number - mean)
        .fold((0.0, 0.0), |(drift, squares), offset| (drift + offset, squares + offset * offset));
    // The drift is the rounding error of the mean.
    provided(count > 1.0, || (squares - drift * drift / count) / (count - 1.0))
}

fn deviation(numbers: &[f64]) -> f64 {
    variance(numbers).sqrt()
}

fn variation(numbers: &[f64]) -> f64 {
    let mean = mean(numbers);
    provided(mean != 0.0, || deviation(numbers) / mean)
}

/// Unlike the other statistics, this one skips an overflow.
fn median(numbers: &[f64]) -> f64 {
    match finite(numbers).count() {
        0 => f64::NAN,
        count if count % 2 == 1 => ranked(numbers, count / 2),
        count => (ranked(numbers, count / 2 - 1) + ranked(numbers, count / 2)) / 2.0,
    }
}

/// The finite number that has `rank` others before it, found in linear time without allocating.
fn ranked(numbers: &[f64], rank: usize) -> f64 {
    let mut buffer = [0.0; 64];
    if numbers.len() <= buffer.len() {
        let count = buffer.iter_mut().zip(finite(numbers)).map(|(slot, x)| *slot = x).count();
        return *buffer[..count].select_nth_unstable_by(rank, f64::total_cmp).1;
    }
    // Settles the bits of the answer from the highest, in an encoding that sorts as floats do.
    const SIGN: u64 = 1 << 63;
    let key = |x: f64| if x.is_sign_negative() { !x.to_bits() } else { x.to_bits() | SIGN };
    let found = (0..64).rev().fold(0, |found: u64, bit| {
        let trial = found | 1 << bit;
        if finite(numbers).filter(|&x| key(x) < trial).count() <= rank { trial } else { found }
    });
    f64::from_bits(if found & SIGN == 0 { !found } else { found & !SIGN })
}

/// The first of the strings that no other is `beyond`, or the statistic of numbers.
fn extreme(beyond: Ordering, numeric: Statistic, x: &[Value], meter: &mut Meter) -> Result<Value> {
    by_type(x, meter, numeric, |strings| {
        let further = |best: usize, next: usize| {
            if compare_padded(strings[next], strings[best]) == beyond { next } else { best }
        };
        x[(1..strings.len()).fold(0, further)].clone()
    })
}

const ONE_OR_MORE: &[Parameter] = &[X.repeated()];
const TWO_OR_MORE: &[Parameter] = &[X, Y.repeated()];
const OF_ONE_TYPE: &[Parameter] = &[Takes::Any.named("x").repeated()];

const LEAST: Statistic = |x| given(1, minimum, x);
const GREATEST: Statistic = |x| given(1, maximum, x);

#[rustfmt::skip]
const MIN: Function = Function::general("MIN", OF_ONE_TYPE, Type::Any, |x, meter| extreme(Ordering::Less, LEAST, x, meter), "The least of the valid numbers, or of the strings");
#[rustfmt::skip]
const MAX: Function = Function::general("MAX", OF_ONE_TYPE, Type::Any, |x, meter| extreme(Ordering::Greater, GREATEST, x, meter), "The greatest of the valid numbers, or of the strings");

#[rustfmt::skip]
pub(super) static FUNCTIONS: &[Function] = &[
    Function::numeric("SUM", ONE_OR_MORE, Kernel::Many(|x| given(1, sum, x)), "The sum of the valid arguments; SUM.n needs n of them"),
    Function::numeric("MEAN", ONE_OR_MORE, Kernel::Many(|x| given(1, mean, x)), "The mean of the valid arguments; MEAN.n needs n of them"),
    Function::numeric("MEDIAN", ONE_OR_MORE, Kernel::Many(|x| given(1, median, x)), "The median of the valid arguments").costing(1000),
    MIN,
    MAX,
    Function::numeric("VARIANCE", TWO_OR_MORE, Kernel::Many(|x| given(2, variance, x)), "The sample variance of the valid arguments"),
    Function::numeric("SD", TWO_OR_MORE, Kernel::Many(|x| given(2, deviation, x)), "The sample standard deviation of the valid arguments"),
    Function::numeric("CFVAR", TWO_OR_MORE, Kernel::Many(|x| given(2, variation, x)), "The coefficient of variation, SD / MEAN, of the valid arguments"),
];

pub(super) static ON_NUMBERS: &[Function] = &[
    Function::numeric("MIN", ONE_OR_MORE, Kernel::Many(LEAST), ""),
    Function::numeric("MAX", ONE_OR_MORE, Kernel::Many(GREATEST), ""),
];

pub(super) static ON_STRINGS: &[Function] =
    &[Function { returns: Type::Str, ..MIN }, Function { returns: Type::Str, ..MAX }];
