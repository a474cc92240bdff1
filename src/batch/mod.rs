//! The one way from typed columns into a program, for tables, Arrow batches and data frames alike.
//!
//! A [`Series`] is a column. A [`Runner`] evaluates one program over batch after batch of them, and
//! keeps what reaches across rows. What a null, a user-missing value or `LAG` means is decided here.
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
pub(crate) use runner::{Evaluated, Feed, Outcome, Rows, Runner, Want};
pub(crate) use series::{Nulls, Numbers, Series, retain};
pub use slices::Columns;

pub(crate) use crate::vm::Truths;

/// A host's columns are converted and evaluated in blocks that stay in the cache.
pub(crate) const BLOCK_ROWS: usize = 4096;
