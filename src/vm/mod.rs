//! The executors. All run the same bytecode, and none knows a dialect.

mod env;
mod general;
mod numeric;
mod plan;

pub(crate) use general::Machine;
pub(crate) use numeric::Executor as NumericExecutor;
