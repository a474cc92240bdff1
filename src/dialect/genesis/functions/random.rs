//! Random numbers, in single precision like the other commands on numbers.

use crate::bytecode::function::Takes;
use crate::bytecode::lanes::scalar;
use crate::bytecode::{Function, Kernel};
use crate::dialect::random::{Random, SIMPLE_COST};

/// The number rounded to single precision.
fn single(number: f64) -> f64 {
    scalar(number).single().get()
}

fn uniform(call: &[f64]) -> f64 {
    single(Random::new(call[0]).between(single(call[1]), single(call[2])))
}

fn gaussian(call: &[f64]) -> f64 {
    single(single(call[1]) + single(call[2]) * Random::new(call[0]).normal())
}

#[rustfmt::skip]
pub(super) static FUNCTIONS: &[Function] = &[
    Function::numeric("rand", &[Takes::Number.named("lo"), Takes::Number.named("hi")], Kernel::Many(uniform), "A random number from lo to hi").drawing(),
    Function::numeric("gaussian", &[Takes::Number.named("mean"), Takes::Number.named("sd")], Kernel::Many(gaussian), "A random number from the normal distribution with that mean and standard deviation").drawing().costing(SIMPLE_COST),
];
