//! Settles what depends on all steps of a pass: missing values, value labels, which columns are
//! carried from row to row, and the order of the operations.
//!
//! A run of steps outside any [`Step::DataPass`] is treated as a pass too, except that `LAG` and
//! `$CASENUM` count the rows that reach their step.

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
    /// The columns from this column id on were added by the pass.
    first_column_id: usize,
    /// The column ids that `LAG` reads.
    pub lagged: AHashSet<usize>,
    /// Missing values, by column id, that replace a column's own until the pass ends.
    pub passing_missing: AHashMap<usize, MissingValues>,
    /// The column ids that this pass added and that keep their value from row to row, as with `LEAVE`.
    left: AHashSet<usize>,
    /// For each column id that has been stored in, the mask of the branch in which every row has been
    /// given a new value by now. `None` means that all rows of the pass have.
    stored_in: AHashMap<usize, Option<usize>>,
    /// The column ids that some row may read before anything is stored in them for that row.
    read_early: AHashSet<usize>,
    /// The column ids whose value labels a program looks up, each with the cell that receives the final
    /// labels when the pass ends.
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

    /// Records that an operation reads a column id. `branches` are the masks of the branches around the
    /// operation.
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
        // Carrying a column forces its steps to go row by row, so a column is carried only if its
        // starting value can be seen. Most scratch columns are stored before they are read, and
        // need no carrying. The output and `LAG` see a column too, so they count as reads here.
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

    /// If a program calls `VALUELABEL`, compiles it again so that it looks up the labels that its
    /// columns will have at the end of the pass.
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
