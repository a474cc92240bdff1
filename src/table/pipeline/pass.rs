//! Compiles a *data pass*: the steps that SPSS would run in one pass over the rows.
//!
//! Some things can be decided only once all steps of the data pass are known: the missing values,
//! the value labels, which columns keep their value from row to row, and the order of the
//! operations.
//!
//! Consecutive steps outside any [`Step::Pass`] are treated as a data pass too. The difference is
//! that `LAG` and `$CASENUM` then also count the rows that a later filter drops.

use std::sync::{Arc, OnceLock};

use ahash::{AHashMap, AHashSet};

use super::PipelineBuilder;
use crate::data::{MissingValues, Result, ValueLabels};
use crate::table::operation::{Action, Counting, Initial};
use crate::table::schedule;
use crate::table::source::Source;
use crate::table::step::Step;
use crate::{Program, Type};

pub(super) struct DataPass {
    counting: Counting,
    first_operation: usize,
    /// The id of the first column that this data pass adds. Columns with lower ids existed before
    /// it.
    first_column_id: usize,
    /// The ids of the columns whose earlier rows are read through `LAG`.
    pub lagged: AHashSet<usize>,
    /// Missing-value codes, by column id, that this data pass uses instead of the column's own.
    /// They come from a `MISSING VALUES` command after `TEMPORARY`.
    pub passing_missing: AHashMap<usize, MissingValues>,
    /// The ids of the columns that keep their value from row to row, as with SPSS's `LEAVE`. Only
    /// columns added by this data pass can do so.
    left: AHashSet<usize>,
    /// Where each column is certain to have been assigned by now, by column id. `Some(mask)` means
    /// in all rows that take the branch with that mask, and `None` means in every row.
    stored_in: AHashMap<usize, Option<usize>>,
    /// The ids of the columns that may be read in a row before they are assigned in that row.
    read_early: AHashSet<usize>,
    /// The ids of the columns whose labels `VALUELABEL` looks up. A later command may still change
    /// the labels, so each id has a `OnceLock` that receives them when the data pass ends.
    promised_labels: Vec<(usize, Arc<OnceLock<ValueLabels>>)>,
}

impl DataPass {
    pub fn new(counting: Counting, first_operation: usize, first_column_id: usize) -> DataPass {
        let (lagged, left, stored_in, read_early, promised_labels) = Default::default();
        DataPass {
            counting,
            first_operation,
            first_column_id,
            lagged,
            passing_missing: AHashMap::new(),
            left,
            stored_in,
            read_early,
            promised_labels,
        }
    }

    pub fn leave(&mut self, column_id: usize) {
        if column_id >= self.first_column_id {
            self.left.insert(column_id);
        }
    }

    /// Records that an operation reads a column, in case the column has not been assigned yet.
    /// `branches` identifies the `If` branches that enclose the operation.
    pub fn note_read(&mut self, column_id: usize, branches: &[usize]) {
        if !self.is_stored(column_id, branches) {
            self.read_early.insert(column_id);
        }
    }

    pub fn note_store(&mut self, column_id: usize, branches: &[usize]) {
        if !self.is_stored(column_id, branches) {
            self.stored_in.insert(column_id, branches.last().copied());
        }
    }

    fn is_stored(&self, column_id: usize, branches: &[usize]) -> bool {
        self.stored_in
            .get(&column_id)
            .is_some_and(|branch| branch.is_none_or(|mask| branches.contains(&mask)))
    }
}

impl PipelineBuilder<'_, '_> {
    pub(super) fn add_pass(&mut self, steps: &[Step]) -> Result<()> {
        debug_assert!(self.branches.is_empty() && self.pass.counting == Counting::Reached);
        self.end_pass();
        self.pass.counting = Counting::Kept;
        self.add_all(steps)?;
        self.end_pass();
        Ok(())
    }

    pub(super) fn end_pass(&mut self) {
        let next = DataPass::new(Counting::Reached, self.operations.len(), self.starts.len());
        let mut pass = std::mem::replace(&mut self.pass, next);
        // Carrying a column's value over to the next row forces its steps to run one row at a time,
        // which is slow. So it is done only if the column may be read before it is assigned, which
        // is rare for SPSS's `#` variables. Writing a column to the output or passing it to `LAG`
        // counts as a read at the end of the row.
        for column_id in pass.first_column_id..self.starts.len() {
            let is_output = self.columns.position(&self.columns.fields[column_id].name).is_some();
            if is_output || pass.lagged.contains(&column_id) {
                pass.note_read(column_id, &[]);
            }
            if let Initial::Constant(value, Type::Float) = &mut self.starts[column_id]
                && pass.left.contains(&column_id)
            {
                *value = 0.0.into();
            }
        }
        self.swap_missing_values(&mut pass.passing_missing);
        let fields = &self.columns.fields;
        for operation in &mut self.operations[pass.first_operation..] {
            operation.settle(fields);
            if let Action::Store(store) = &mut operation.action {
                store.is_carried = pass.left.contains(&store.column_id)
                    && pass.read_early.contains(&store.column_id);
            }
        }
        for (column_id, labels) in pass.promised_labels {
            labels.get_or_init(|| fields[column_id].value_labels.clone());
        }
        self.stages.extend(schedule::stages(&self.operations, pass.first_operation, pass.counting));
        self.swap_missing_values(&mut pass.passing_missing);
        let scratch = self.columns.end_scratch();
        self.undeclare(&scratch);
    }

    fn swap_missing_values(&mut self, others: &mut AHashMap<usize, MissingValues>) {
        for (&column_id, other) in others {
            std::mem::swap(&mut self.columns.fields[column_id].missing, other);
        }
    }

    /// If a program calls `VALUELABEL`, compiles it again so that it uses the labels that its
    /// columns will have at the end of the data pass. In SPSS, a later `VALUE LABELS` command takes
    /// effect before the waiting computations run.
    pub(super) fn with_final_labels(&mut self, program: Program, source: &Source) -> Program {
        let looks_up =
            program.chunk.calls.iter().any(|site| site.callee.name() == ValueLabels::FUNCTION);
        if !looks_up || self.pass.counting == Counting::Reached {
            return program;
        }
        let column_ids: Vec<_> =
            program.reads().filter_map(|name| self.columns.column_id(name)).collect();
        for &column_id in &column_ids {
            let (position, labels) = (self.declare(column_id), Arc::new(OnceLock::new()));
            let function = ValueLabels::promised_function(Arc::clone(&labels));
            self.compiler.settings.value_labels.insert(position, function);
            self.pass.promised_labels.push((column_id, labels));
        }
        let program = source.compile(&self.compiler).unwrap_or(program);
        column_ids.into_iter().for_each(|column_id| _ = self.declare(column_id));
        program
    }
}
