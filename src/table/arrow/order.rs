//! Whether the parts of a table can go through the steps apart from each other.

use crate::TableInput;
use crate::table::operation::{Action, Operation};

/// What the result of a row needs besides that row. A host that splits a table over threads or
/// machines must heed it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct RowOrder {
    /// Whether it depends on its number, as `$CASENUM` and a seeded draw do. A part of the table must
    /// then be told at which row it starts.
    pub needs_position: bool,
    /// How many rows back `LAG` reaches. A part must start that many rows early, and leave out
    /// their results.
    pub earlier_rows: usize,
    /// Whether it may depend on any row before, as a running sum does. Then the table cannot be split.
    pub is_sequential: bool,
}

impl RowOrder {
    /// Takes the operations in the order in which they run, a batch at a time.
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
            // After a filter, a row's place among the kept ones depends on all rows before it.
            order.is_sequential |= assigns_the_hosts
                || program.carries_state()
                || has_dropped_rows && (lag > 0 || counts_rows);
            order.needs_position |=
                counts_rows || program.chunk.draws.is_some_and(|draws| draws.seed.is_some());
            // One operation may lag what another has lagged.
            order.earlier_rows += lag;
            has_dropped_rows |= matches!(operation.action, Action::Filter);
        }
        order
    }
}
