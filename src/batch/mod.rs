//! The one way from typed columns into a program, for tables, Arrow batches and data frames alike.
//!
//! A [`Series`] is a column. A [`Runner`] evaluates one program over batch after batch of them, and
//! keeps what reaches across rows. What a null, a user-missing value or `LAG` means is decided here.

mod bulk;
mod history;
mod missing;
mod runner;
mod series;

pub(crate) use bulk::{fill_mask, largest_magnitude};
pub use missing::MissingValues;
pub(crate) use runner::{Evaluated, Feed, Outcome, Rows, Runner, Want};
pub(crate) use series::{Nulls, Numbers, Series, retain};

pub(crate) use crate::vm::Truths;

/// A host's columns are converted and evaluated in blocks that stay in the cache.
pub(crate) const BLOCK_ROWS: usize = 4096;
