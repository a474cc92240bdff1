//! Statistics of the arguments that are not missing.

use std::cmp::Ordering;
use std::sync::Arc;

use super::set::by_type;
use super::{provided, specialised};
use crate::bytecode::function::{Parameter, Takes, X, Y};
use crate::bytecode::kernel::{Arguments, Reduction, lanewise};
use crate::bytecode::lanes::{Isa, Lanes};
use crate::bytecode::primitive::{Binary, extreme_of_valid};
use crate::bytecode::text::{Answer, Operands, TextKernel, text_kernel};
use crate::bytecode::{Callee, ClosureBody, Function, Kernel, Type};
use crate::dialect::pspp::operators::{compare_padded, string};
use crate::error::{Result, fail};
use crate::limits::Meter;

/// The function with a `.n` suffix, for `count` arguments of type `ty`.
pub(in crate::dialect::pspp) fn with_minimum(
    function: &Function,
    least: usize,
    count: usize,
    ty: Type,
) -> Result<Callee> {
    let name = function.name;
    let is_statistic = FUNCTIONS.iter().any(|statistic| statistic.name == name);
    let body = match function.kernel.filter(|_| is_statistic) {
        None => fail!(Syntax, "`{name}` takes no `.n` suffix; only the statistical functions do"),
        Some(_) if ty == Type::Str => fail!(Type, "`{name}` of strings takes no `.n` suffix"),
        Some(kernel @ Kernel::Lanewise(_)) => {
            ClosureBody::Kernel(kernel.with_parameter(least as f64), function.agreement)
        }
        Some(kernel) => ClosureBody::Numeric(Arc::new(move |x| {
            Ok(provided(finite(x).count() >= least, || kernel.call(x)))
        })),
    };
    if least > count {
        fail!(Arity, "the suffix asks for more valid arguments than the {count} that are given");
    }
    Ok(specialised(format!("{name}.{least}"), count, body))
}

/// The sum of the valid arguments, and how many they are. An overflow takes part, but does not count.
#[inline(always)]
fn sum_and_count<I: Isa>(arguments: impl Arguments<I>, zero: Lanes<I>) -> (Lanes<I>, Lanes<I>) {
    let (mut sum, mut count) = (zero, zero);
    for position in 0..arguments.count() {
        let x = arguments.at(position);
        sum = sum + x.zero_unless(x.number_lanes());
        count = count + x.finite_lanes().truth();
    }
    (sum, count)
}

/// The variance, and the mean.
#[inline(always)]
fn variance<I: Isa>(arguments: impl Arguments<I>, least: Lanes<I>) -> (Lanes<I>, Lanes<I>) {
    let zero = least.splat(0.0);
    let (sum, count) = sum_and_count(arguments, zero);
    let (mean, mut drift, mut squares) = (sum / count, zero, zero);
    for position in 0..arguments.count() {
        let x = arguments.at(position);
        let offset = (x - mean).zero_unless(x.number_lanes());
        (drift, squares) = (drift + offset, squares + offset * offset);
    }
    // The drift is the rounding error of the mean.
    let variance = (squares - drift * drift / count) / (count - 1.0);
    (variance.nan_where(count.less(least.larger(2.0))), mean)
}

#[inline(always)]
fn extreme_number<I: Isa, const GREATEST: bool>(
    arguments: impl Arguments<I>,
    least: Lanes<I>,
) -> Lanes<I> {
    let mut best = arguments.at(0);
    let mut count = best.finite_lanes().truth();
    for position in 1..arguments.count() {
        let x = arguments.at(position);
        best = extreme_of_valid::<I, GREATEST>(best, x);
        count = count + x.finite_lanes().truth();
    }
    best.nan_where(count.less(least))
}

// The parameter of each is how many arguments must be valid.
const SUM: Kernel = lanewise!(|x, least| {
    let (sum, count) = sum_and_count(x, least.splat(0.0));
    sum.nan_where(count.less(least))
})
.reducing(Reduction::Sum);
const MEAN: Kernel = lanewise!(|x, least| {
    let (sum, count) = sum_and_count(x, least.splat(0.0));
    (sum / count).nan_where(count.less(least))
})
.reducing(Reduction::Mean);
const LEAST: Kernel = lanewise!(|x, least| extreme_number::<_, false>(x, least))
    .with_parameter(1.0)
    .reducing(Reduction::Least);
const GREATEST: Kernel = lanewise!(|x, least| extreme_number::<_, true>(x, least))
    .with_parameter(1.0)
    .reducing(Reduction::Greatest);
const VARIANCE: Kernel = lanewise!(|x, least| variance(x, least).0);
const DEVIATION: Kernel = lanewise!(|x, least| variance(x, least).0.sqrt());
const VARIATION: Kernel = lanewise!(|x, least| {
    let (variance, mean) = variance(x, least);
    (variance.sqrt() / mean).nan_where(mean.equal(0.0))
});

fn finite(numbers: &[f64]) -> impl Iterator<Item = f64> {
    numbers.iter().copied().filter(|number| number.is_finite())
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

/// The first of the strings that no other is `beyond`.
fn extreme_string<'a>(
    beyond: Ordering,
    x: impl Operands<'a>,
    meter: &mut Meter,
) -> Result<Answer<'a>> {
    let mut best = string(x.at(0))?;
    for position in 1..x.count() {
        let next = string(x.at(position))?;
        best = if compare_padded(next, best, meter)? == beyond { next } else { best };
    }
    Ok(Answer::Part(best))
}

const LEAST_STRING: TextKernel =
    text_kernel!(|x, out| extreme_string(Ordering::Less, x, out.meter));
const GREATEST_STRING: TextKernel =
    text_kernel!(|x, out| extreme_string(Ordering::Greater, x, out.meter));

const ONE_OR_MORE: &[Parameter] = &[X.repeated()];
const TWO_OR_MORE: &[Parameter] = &[X, Y.repeated()];
const OF_ONE_TYPE: &[Parameter] = &[Takes::Any.named("x").repeated()];

#[rustfmt::skip]
const MIN: Function = Function::general("MIN", OF_ONE_TYPE, Type::Any, |x, meter| by_type(x, meter, LEAST, LEAST_STRING), "The least of the valid numbers, or of the strings").with_kernel(LEAST).exact().with_primitive(Kernel::Binary(Binary::LesserMissing));
#[rustfmt::skip]
const MAX: Function = Function::general("MAX", OF_ONE_TYPE, Type::Any, |x, meter| by_type(x, meter, GREATEST, GREATEST_STRING), "The greatest of the valid numbers, or of the strings").with_kernel(GREATEST).exact().with_primitive(Kernel::Binary(Binary::LargerMissing));

#[rustfmt::skip]
pub(super) static FUNCTIONS: &[Function] = &[
    Function::numeric("SUM", ONE_OR_MORE, SUM.with_parameter(1.0), "The sum of the valid arguments; SUM.n needs n of them"),
    Function::numeric("MEAN", ONE_OR_MORE, MEAN.with_parameter(1.0), "The mean of the valid arguments; MEAN.n needs n of them"),
    Function::numeric("MEDIAN", ONE_OR_MORE, Kernel::Many(median), "The median of the valid arguments").costing(1000).infinity_is_missing(),
    MIN,
    MAX,
    Function::numeric("VARIANCE", TWO_OR_MORE, VARIANCE, "The sample variance of the valid arguments"),
    Function::numeric("SD", TWO_OR_MORE, DEVIATION, "The sample standard deviation of the valid arguments"),
    Function::numeric("CFVAR", TWO_OR_MORE, VARIATION, "The coefficient of variation, SD / MEAN, of the valid arguments"),
];

pub(super) static ON_NUMBERS: &[Function] = &[
    Function { returns: Type::Float, body: None, ..MIN },
    Function { returns: Type::Float, body: None, ..MAX },
];

pub(super) static ON_STRINGS: &[Function] = &[
    Function { returns: Type::Str, ..MIN }.on_text(LEAST_STRING),
    Function { returns: Type::Str, ..MAX }.on_text(GREATEST_STRING),
];
