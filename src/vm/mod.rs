//! The executors. All run the same bytecode, and none knows a dialect.

mod columns;
mod general;
mod numeric;
mod plan;
mod select;

pub use columns::Column;
pub(crate) use columns::{Executor as ColumnExecutor, Simd, padded_binary};
pub(crate) use general::Machine;
pub(crate) use numeric::{Executor as NumericExecutor, as_real, input_value};
