//! The one way from typed columns into a program, for tables, Arrow batches and data frames alike.
//!
//! A [`Series`] is one column of a batch. A [`Runner`] evaluates one program over batch after
//! batch, and keeps the state that later rows need, such as the history for `LAG`. The meaning of
//! nulls, user-missing values and `LAG` is decided here.
//!
//! `slices` and `arrow` are the public interfaces that feed a runner from a host's own memory.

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

/// The number of rows in a block. A host's columns are converted and evaluated one block at a time,
/// so that the converted data stays in the CPU's cache.
pub(crate) const BLOCK_ROWS: usize = 4096;
