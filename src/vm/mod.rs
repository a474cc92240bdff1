//! The executors, which run compiled programs. All start from the same bytecode, and none has code
//! specific to one source language.

mod columns;
mod declared;
mod declared_columns;
mod general;
pub(crate) mod inspect;
mod instance;
mod numeric;
mod plan;
pub(crate) mod vectors;

pub use columns::Column;
#[cfg(feature = "arrow")]
pub(crate) use columns::TextSink;
pub(crate) use columns::{ColumnExecutor, Inputs, Truths};
pub(crate) use declared::{NumericExecutor, as_real, input_value};
pub(crate) use declared_columns::DeclaredColumns;
pub(crate) use general::Machine;
pub(crate) use plan::Wanted;
