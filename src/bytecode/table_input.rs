//! What a formula may ask of a table besides the cells of the current row, such as the row's number
//! or a cell of the row before.

/// An extra input that the host application must supply for each row of a table; see
/// [`Compiler::table_mode`](crate::Compiler::table_mode).
///
/// A column is identified by the position of its variable among the declared variables.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum TableInput {
    /// The number of the current row, counted from 1. A PSPP formula reads it as `$CASENUM`.
    RowNumber,
    /// The number that is stored in a column, even if it is a code that the user has declared to
    /// mean "missing", such as 99 for "no answer". PSPP's `VALUE` and `SYSMIS` functions need this.
    Stored {
        /// The position of the column's variable among the declared variables.
        column: usize,
    },
    /// The value that a column had in an earlier row, for PSPP's `LAG` function. If the table has
    /// no such row, the value is missing, or the empty string for a column of text.
    Lag {
        /// The position of the column's variable among the declared variables.
        column: usize,
        /// How many rows earlier; at least 1.
        rows: usize,
    },
}
