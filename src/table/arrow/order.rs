//! Works out whether a table can be split into ranges of rows that are processed independently.

use crate::TableInput;
use crate::table::operation::{Action, Operation};

/// What the result of a row depends on besides the row itself. A host that splits a table over
/// threads or machines must respect this.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct RowOrder {
    /// Whether a result depends on the row's number, as `$CASENUM` and seeded random numbers do.
    /// The run for each part of the table must then be told at which row it starts.
    pub needs_position: bool,
    /// How many rows back `LAG` reaches. Each part must start that many rows early, and discard the
    /// results of those extra rows.
    pub earlier_rows: usize,
    /// Whether a result may depend on any earlier row, as a running sum does. If so, the table
    /// cannot be split.
    pub is_sequential: bool,
}

impl RowOrder {
    /// Works out how the rows depend on each other, given the operations in running order.
    ///
    /// This looks at each operation alone. If several operations feed each other and must run row
    /// by row, the caller has to set `is_sequential` itself.
    pub(super) fn of<'a>(operations: impl Iterator<Item = &'a Operation>) -> RowOrder {
        let (mut order, mut has_dropped_rows) = (RowOrder::default(), false);
        for operation in operations {
            let (program, mut lag, mut counts_rows) = (&operation.program, 0, false);
            for (_, input) in program.table_inputs() {
                match input {
                    TableInput::Lag { rows, .. } => lag = lag.max(rows),
                    TableInput::RowNumber => counts_rows = true,
                    TableInput::Stored { .. } => {}
                }
            }
            let mut variables = program.chunk.variables.iter().zip(&operation.feeds);
            let assigns_the_hosts = variables.any(|(variable, feed)| {
                variable.is_written && variable.input.is_some() && feed.is_none()
            });
            // `LAG` and `$CASENUM` after a filter prevent splitting too. They count only the kept
            // rows, and that count depends on all earlier rows.
            order.is_sequential |= assigns_the_hosts
                || program.carries_state()
                || has_dropped_rows && (lag > 0 || counts_rows);
            order.needs_position |=
                counts_rows || program.chunk.draws.is_some_and(|draws| draws.seed.is_some());
            // The distances add up, because one operation may apply `LAG` to a column that another
            // computed with `LAG`.
            order.earlier_rows += lag;
            has_dropped_rows |= matches!(operation.action, Action::Filter);
        }
        order
    }
}
