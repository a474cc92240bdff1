//! Takes the rows of a batch one by one through operations that depend on each other.

use super::actions::{fitted, gives};
use super::{Engine, Gaps, InFlight, is_within, row_numbers};
use crate::Value;
use crate::batch::Series;
use crate::data::{BatchOf, Error};
use crate::table::operation::{Action, Counting, Initial, Operation, Pipeline, Store};

/// Why a row failed.
enum Fault {
    Cell(Error),
    /// The index of the operation that failed, and its error.
    Operation(usize, crate::Error),
}

impl Engine {
    pub(super) fn run_rows(
        &mut self,
        pipeline: &Pipeline,
        indexes: &[usize],
        counting: Counting,
        work: &mut InFlight,
    ) {
        let count = work.batch.len();
        let operations = || indexes.iter().map(|&index| &pipeline.operations[index]);
        let is_filled = |column_id: &usize| {
            work.batch.records.is_some() || !matches!(self.starts[*column_id], Initial::Input)
        };
        let loads = operations().flat_map(|operation| &operation.loads).copied().filter(is_filled);
        let changed: Vec<_> = loads
            .chain(operations().filter_map(|operation| Some(operation.store()?.column_id)))
            .collect();
        for &column_id in &changed {
            let mut values = std::mem::take(&mut work.batch.columns[column_id]).into_values();
            values.resize(count, Value::Undefined);
            work.batch.columns[column_id] = Series::Values(values);
        }
        for mask in operations().flat_map(Operation::tested_masks) {
            work.batch.masks[mask] = vec![false; count];
        }
        indexes.iter().for_each(|&index| self.runners[index].number_rows(row_numbers(&work.batch)));

        let mut is_kept = Vec::with_capacity(count);
        let most_bytes = work.bytes.saturating_add(self.share_of_bytes);
        for row in 0..count {
            match self.run_row(pipeline, indexes, counting, row, work) {
                Ok(kept) => is_kept.push(kept),
                Err(Fault::Cell(error)) => work.fail_at(row, pipeline.within_file(error)),
                Err(Fault::Operation(index, error)) => self.fail(index, error, row, work),
            }
            if work.bytes > most_bytes && row + 1 < work.batch.len() {
                work.postpone(row + 1);
            }
            if work.batch.len() < count {
                break;
            }
        }
        work.batch.retain(&is_kept);
        for column_id in changed {
            if let Series::Values(values) = &mut work.batch.columns[column_id] {
                work.batch.columns[column_id] = Series::of_values(std::mem::take(values));
            }
        }
    }

    /// Takes one row through the operations of a stage, and returns whether the row is kept.
    fn run_row(
        &mut self,
        pipeline: &Pipeline,
        indexes: &[usize],
        counting: Counting,
        row: usize,
        work: &mut InFlight,
    ) -> Result<bool, Fault> {
        let (mut is_kept, mut reached) = (true, 0);
        while is_kept && let Some(&index) = indexes.get(reached) {
            reached += 1;
            let operation = &pipeline.operations[index];
            self.load_cells(&operation.loads, row, &mut work.batch).map_err(Fault::Cell)?;
            if is_within(operation, &work.batch, row) {
                is_kept = self
                    .run_in_row(index, operation, row, work)
                    .map_err(|error| Fault::Operation(index, error))?;
            }
        }
        let counted = if is_kept || counting == Counting::Reached { reached } else { 0 };
        for &index in &indexes[..counted] {
            let runner = &mut self.runners[index];
            let before = runner.history_bytes();
            runner.finish_row(&work.batch.columns, row);
            if runner.history_bytes() != before {
                self.history_bytes = self.history_bytes - before + runner.history_bytes();
                self.check_memory(work).map_err(|error| Fault::Operation(index, error))?;
            }
        }
        Ok(is_kept)
    }

    fn load_cells(
        &mut self,
        column_ids: &[usize],
        row: usize,
        batch: &mut BatchOf,
    ) -> Result<(), Error> {
        for &column_id in column_ids {
            let value = match (&self.starts[column_id], &batch.records) {
                (Initial::Constant(value, _), _) => value.clone(),
                (Initial::Input, Some(records)) => {
                    records.cell(column_id, batch.positions[row], &mut self.remarks)?
                }
                (Initial::Input, None) => continue,
            };
            set(batch, column_id, row, value);
        }
        Ok(())
    }

    /// Runs one operation on one row, and returns whether the row is kept.
    fn run_in_row(
        &mut self,
        index: usize,
        operation: &Operation,
        row: usize,
        work: &mut InFlight,
    ) -> crate::Result<bool> {
        let batch = &mut work.batch;
        self.check_wrapping(index, operation, batch, row);
        let result = self.runners[index]
            .eval_row(&batch.columns, row, &mut self.env)?
            .unwrap_or_else(|| {
                self.count_gap(index, batch, row);
                Value::Undefined
            });
        match operation.action {
            Action::Filter => return Ok(gives(1.0, &result)),
            Action::Test { if_true, if_false } => {
                batch.masks[if_true][row] = gives(1.0, &result);
                if_false.into_iter().for_each(|mask| batch.masks[mask][row] = gives(0.0, &result));
            }
            Action::Store(store) => self.store_in_row(store, result, row, work)?,
        }
        Ok(true)
    }

    fn store_in_row(
        &mut self,
        store: Store,
        mut value: Value,
        row: usize,
        work: &mut InFlight,
    ) -> crate::Result<()> {
        if let Some(width) = store.width {
            value = fitted(&value, width);
        }
        if let (true, Initial::Constant(start, _)) =
            (store.is_carried, &mut self.starts[store.column_id])
        {
            *start = value.clone();
        }
        store.mark.into_iter().for_each(|mark| work.batch.masks[mark][row] = true);
        let weight = value.weight();
        let old = set(&mut work.batch, store.column_id, row, value);
        work.bytes = (work.bytes + weight).saturating_sub(old.weight());
        if weight > 0 { self.check_memory(work) } else { Ok(()) }
    }

    fn count_gap(&mut self, operation: usize, batch: &BatchOf, row: usize) {
        match self.gaps.iter_mut().rfind(|gaps| gaps.operation == operation) {
            Some(gaps) => gaps.count += 1,
            None => {
                self.gaps.push(Gaps { operation, count: 1, first: self.pipeline.place(batch, row) })
            }
        }
    }
}

/// Overwrites a cell of a `Series::Values` column, and returns the old value.
#[inline]
fn set(batch: &mut BatchOf, column_id: usize, row: usize, value: Value) -> Value {
    match &mut batch.columns[column_id] {
        Series::Values(values) => std::mem::replace(&mut values[row], value),
        _ => unreachable!("the columns that the operations change are held as values"),
    }
}
