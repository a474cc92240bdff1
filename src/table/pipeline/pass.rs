//! Settles what depends on all steps of a pass: missing values, value labels, which columns are
//! carried from row to row, and the order of the operations.
//!
//! A run of steps outside any [`Step::Pass`] is treated as a pass too, except that `LAG` and
//! `$CASENUM` count the rows that reach their step.

use std::sync::{Arc, OnceLock};

use ahash::{AHashMap, AHashSet};

use super::PipelineBuilder;
use crate::data::{MissingValues, Result, ValueLabels};
use crate::table::operation::{Action, Counting, Start};
use crate::table::schedule;
use crate::table::source::Source;
use crate::table::step::Step;
use crate::{Program, Type};

pub(super) struct Pass {
    counting: Counting,
    first_operation: usize,
    /// The columns from this slot on were added by the pass.
    first_slot: usize,
    /// The slots that `LAG` reads.
    pub lagged: AHashSet<usize>,
    /// Missing values, by slot, that replace a column's own until the pass ends.
    pub passing_missing: AHashMap<usize, MissingValues>,
    /// The slots that this pass added and that keep their value from row to row, as with `LEAVE`.
    left: AHashSet<usize>,
    /// For each slot that has been stored in, the mask of the branch in which every row has been
    /// given a new value by now. `None` means that all rows of the pass have.
    stored_in: AHashMap<usize, Option<usize>>,
    /// The slots that some row may read before anything is stored in them for that row.
    read_early: AHashSet<usize>,
    /// The slots whose value labels a program looks up, each with the cell that receives the final
    /// labels when the pass ends.
    promised_labels: Vec<(usize, Arc<OnceLock<ValueLabels>>)>,
}

impl Pass {
    pub fn new(counting: Counting, first_operation: usize, first_slot: usize) -> Pass {
        let (lagged, left, stored_in, read_early, promised_labels) = Default::default();
        Pass {
            counting,
            first_operation,
            first_slot,
            lagged,
            passing_missing: AHashMap::new(),
            left,
            stored_in,
            read_early,
            promised_labels,
        }
    }

    pub fn leave(&mut self, slot: usize) {
        if slot >= self.first_slot {
            self.left.insert(slot);
        }
    }

    /// Records that an operation reads a slot. `branches` are the masks of the branches around the
    /// operation.
    pub fn note_read(&mut self, slot: usize, branches: &[usize]) {
        if !self.is_stored(slot, branches) {
            self.read_early.insert(slot);
        }
    }

    pub fn note_store(&mut self, slot: usize, branches: &[usize]) {
        if !self.is_stored(slot, branches) {
            self.stored_in.insert(slot, branches.last().copied());
        }
    }

    fn is_stored(&self, slot: usize, branches: &[usize]) -> bool {
        self.stored_in
            .get(&slot)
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
        let next = Pass::new(Counting::Reached, self.operations.len(), self.starts.len());
        let mut pass = std::mem::replace(&mut self.pass, next);
        // Carrying a column forces its steps to go row by row, so a column is carried only if its
        // starting value can be seen. Most scratch columns are stored before they are read, and
        // need no carrying. The output and `LAG` see a column too, so they count as reads here.
        for slot in pass.first_slot..self.starts.len() {
            let is_output = self.columns.position(&self.columns.fields[slot].name).is_some();
            if is_output || pass.lagged.contains(&slot) {
                pass.note_read(slot, &[]);
            }
            if let Start::Constant(value, Type::Float) = &mut self.starts[slot]
                && pass.left.contains(&slot)
            {
                *value = 0.0.into();
            }
        }
        self.swap_missing_values(&mut pass.passing_missing);
        let fields = &self.columns.fields;
        for operation in &mut self.operations[pass.first_operation..] {
            operation.settle(fields);
            if let Action::Store(store) = &mut operation.action {
                store.is_carried =
                    pass.left.contains(&store.slot) && pass.read_early.contains(&store.slot);
            }
        }
        for (slot, labels) in pass.promised_labels {
            labels.get_or_init(|| fields[slot].value_labels.clone());
        }
        self.stages.extend(schedule::stages(&self.operations, pass.first_operation, pass.counting));
        self.swap_missing_values(&mut pass.passing_missing);
        let scratch = self.columns.end_scratch();
        self.undeclare(&scratch);
    }

    fn swap_missing_values(&mut self, others: &mut AHashMap<usize, MissingValues>) {
        for (&slot, other) in others {
            std::mem::swap(&mut self.columns.fields[slot].missing, other);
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
        let slots: Vec<_> = program.reads().filter_map(|name| self.columns.slot(name)).collect();
        for &slot in &slots {
            let (position, labels) = (self.declare(slot), Arc::new(OnceLock::new()));
            let function = ValueLabels::promised_function(Arc::clone(&labels));
            self.compiler.settings.value_labels.insert(position, function);
            self.pass.promised_labels.push((slot, labels));
        }
        let program = source.compile(&self.compiler).unwrap_or(program);
        slots.into_iter().for_each(|slot| _ = self.declare(slot));
        program
    }
}
