//! Takes the rows of a batch one by one through operations that depend on each other.

use super::actions::{fitted, gives};
use super::{Engine, Gaps, Work, is_within, row_numbers};
use crate::Value;
use crate::batch::Series;
use crate::data::{BatchOf, Error};
use crate::table::operation::{Action, Counting, Operation, Pipeline, Start, Store};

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
        work: &mut Work,
    ) {
        let count = work.batch.len();
        let operations = || indexes.iter().map(|&index| &pipeline.operations[index]);
        let is_filled = |slot: &usize| {
            work.batch.records.is_some() || !matches!(self.starts[*slot], Start::Input)
        };
        let loads = operations().flat_map(|operation| &operation.loads).copied().filter(is_filled);
        let changed: Vec<_> = loads
            .chain(operations().filter_map(|operation| Some(operation.store()?.slot)))
            .collect();
        for &slot in &changed {
            let mut values = std::mem::take(&mut work.batch.columns[slot]).into_values();
            values.resize(count, Value::Undefined);
            work.batch.columns[slot] = Series::Values(values);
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
        for slot in changed {
            if let Series::Values(values) = &mut work.batch.columns[slot] {
                work.batch.columns[slot] = Series::of_values(std::mem::take(values));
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
        work: &mut Work,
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
        slots: &[usize],
        row: usize,
        batch: &mut BatchOf,
    ) -> Result<(), Error> {
        for &slot in slots {
            let value = match (&self.starts[slot], &batch.records) {
                (Start::Constant(value, _), _) => value.clone(),
                (Start::Input, Some(records)) => {
                    records.cell(slot, batch.positions[row], &mut self.remarks)?
                }
                (Start::Input, None) => continue,
            };
            set(batch, slot, row, value);
        }
        Ok(())
    }

    /// Runs one operation on one row, and returns whether the row is kept.
    fn run_in_row(
        &mut self,
        index: usize,
        operation: &Operation,
        row: usize,
        work: &mut Work,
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
        work: &mut Work,
    ) -> crate::Result<()> {
        if let Some(width) = store.width {
            value = fitted(&value, width);
        }
        if let (true, Start::Constant(start, _)) = (store.is_carried, &mut self.starts[store.slot])
        {
            *start = value.clone();
        }
        store.mark.into_iter().for_each(|mark| work.batch.masks[mark][row] = true);
        let weight = value.weight();
        let old = set(&mut work.batch, store.slot, row, value);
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
fn set(batch: &mut BatchOf, slot: usize, row: usize, value: Value) -> Value {
    match &mut batch.columns[slot] {
        Series::Values(values) => std::mem::replace(&mut values[row], value),
        _ => unreachable!("the columns that the operations change are held as values"),
    }
}
