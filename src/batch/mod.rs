//! Evaluates a program over columns of data. Tables, Arrow batches and data frames all go through
//! this module, so nulls, missing-value codes and PSPP's `LAG` mean the same for all of them.
//!
//! A [`Series`] is one column of a batch of rows. A [`Runner`] evaluates one program over batch
//! after batch, and keeps the state that later rows need, such as the earlier values that `LAG`
//! reads.
//!
//! `slices` and `arrow` are the public interfaces, for callers whose data is in slices of floats or
//! in Arrow arrays.

#[cfg(feature = "arrow")]
pub(crate) mod arrow;
mod bulk;
mod history;
mod missing;
mod runner;
mod series;
mod slices;

#[cfg(feature = "arrow")]
pub use arrow::Batches;
pub(crate) use bulk::{fill_mask, largest_magnitude};
pub use missing::MissingValues;
pub(crate) use runner::{Evaluated, Feed, Progress, Rows, Runner, Want};
pub(crate) use series::{Nulls, Numbers, Series, retain};
pub use slices::Columns;

pub(crate) use crate::vm::Truths;

/// The number of rows in a block. The caller's columns are converted and evaluated one block at a
/// time, so that the converted data stays in the CPU's cache.
pub(crate) const BLOCK_ROWS: usize = 4096;
