//! What a formula may ask of a table besides the cells of the current row, such as the row's number
//! or a cell of the row before.

/// A value that the host works out for each row; see
/// [`Compiler::table_mode`](crate::Compiler::table_mode).
///
/// A column is the position of a variable among those declared.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum TableInput {
    /// The number of the row, from 1: PSPP's `$CASENUM`.
    RowNumber,
    /// The number in a column, even if it is a user-missing code: PSPP's `VALUE` and `SYSMIS`.
    Stored {
        /// The column.
        column: usize,
    },
    /// The value that a column had in an earlier row: PSPP's `LAG`. Before there is such a row it
    /// is missing, or the empty string.
    Lag {
        /// The column.
        column: usize,
        /// How many rows earlier; at least 1.
        rows: usize,
    },
}
