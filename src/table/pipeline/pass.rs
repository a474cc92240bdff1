//! Settles what depends on all steps of a pass: missing values, value labels, which columns are
//! carried from row to row, and the order of the operations.
//!
//! Steps that lie outside any [`Step::Pass`] make up a pass too, which counts rows in its own way.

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
    /// Missing values that stand in for those of their slots until the pass ends.
    pub passing_missing: AHashMap<usize, MissingValues>,
    /// The new slots that are to be left from row to row.
    left: AHashSet<usize>,
    /// For each slot that has been stored, the branch in which every row has a new value by now.
    /// `None` is the pass as a whole.
    stored_in: AHashMap<usize, Option<usize>>,
    /// The slots that some row may read before it has stored in them.
    read_early: AHashSet<usize>,
    /// The slots whose value labels a program will look up, and where it expects them.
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

    /// `branches` are the masks around the operation that reads the slot.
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
        // Most scratch columns only hold a part of one row's formula. Nobody sees what such a column
        // starts with, so it need not be carried, which would send its steps row by row.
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

    /// Compiles a program that calls `VALUELABEL` again, to look up the labels that its columns
    /// have at the end of the pass.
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
