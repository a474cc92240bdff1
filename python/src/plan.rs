//! Steps that are bound to the columns of a frame, and their runs.

use std::ops::Range;
use std::sync::Arc;

use arrow_array::ArrayRef;
use dialex::table::{self, Changes};
use pyo3::prelude::*;

use crate::column::Column;
use crate::dictionary::Dictionary;
use crate::error::{Warnings, guarded, raise_of_data};
use crate::expression::RowOrder;
use crate::pieces::Pieces;
use crate::schedule::{self, Pace};

/// Each thread loads all steps for itself, which fewer rows than this would not repay.
const LEAST_ROWS: usize = 1 << 14;

#[pyclass(frozen, module = "dialex._native")]
pub struct Plan {
    plan: table::Plan,
    #[pyo3(get)]
    warnings: Warnings,
}

/// The number of rows that are left, which they are, the computed columns, and the warnings.
type Applied = (usize, Option<Column>, Vec<Column>, Warnings);

impl Plan {
    pub fn new(plan: table::Plan, warnings: Warnings) -> Plan {
        Plan { plan, warnings }
    }
}

#[pymethods]
impl Plan {
    #[getter]
    fn reads(&self) -> &[usize] {
        self.plan.reads()
    }

    /// For each column of the output, its position in the input, and whether it is computed.
    #[getter]
    fn columns(&self) -> Vec<(Option<usize>, bool)> {
        self.plan.columns().iter().map(|column| (column.source, column.is_computed)).collect()
    }

    #[getter]
    fn dictionary(&self) -> Dictionary {
        Dictionary(self.plan.dictionary().clone())
    }

    #[getter]
    fn row_order(&self) -> RowOrder {
        self.plan.row_order().into()
    }

    /// `columns` are those that it reads.
    fn apply(
        &self,
        py: Python,
        columns: Vec<Py<Column>>,
        rows: usize,
        nan_is_null: bool,
        threads: usize,
        first_row: usize,
    ) -> PyResult<Applied> {
        let pieces = Pieces::untitled(&columns, rows)?;
        let work = |part: Range<usize>, pace: &mut Pace| {
            let run = self
                .plan
                .start()
                .map_err(raise_of_data)?
                .starting_at(first_row.saturating_add(part.start));
            let mut run = if nan_is_null { run.nan_as_null() } else { run };
            run.expect_rows(part.len());
            pace.for_each_slice(&pieces, part, |_, batch| run.push(batch).map_err(raise_of_data))?;
            Ok((run.take().map_err(raise_of_data)?, run))
        };
        let spread = |threads: usize| {
            let parts = schedule::parts(rows, threads, LEAST_ROWS);
            py.detach(|| schedule::run(parts, threads, |part, pace| guarded(|| work(part, pace))))
        };
        let mut parts = spread(threads)?;
        let has_same_types = |one: &Changes, other: &Changes| {
            one.computed
                .iter()
                .zip(&other.computed)
                .all(|(one, other)| one.data_type() == other.data_type())
        };
        // Where only the values tell a column's type, one part may have the only complex number.
        if !parts.iter().all(|(changes, _)| has_same_types(changes, &parts[0].0)) {
            parts = spread(1)?;
        }
        let (changes, runs): (Vec<_>, Vec<_>) = parts.into_iter().unzip();
        let (mut runs, mut warnings) = (runs.into_iter(), Warnings::default());
        if let Some(first) = runs.next() {
            first.finish(runs, |warning| warnings.add(warning));
        }
        let kept =
            changes.iter().map(|part| part.kept.clone().map(|kept| Arc::new(kept) as ArrayRef));
        let joined = |position| {
            Column::of_chunks(
                changes.iter().map(|part| Arc::clone(&part.computed[position])).collect(),
            )
        };
        let computed = (0..changes[0].computed.len()).map(joined).collect();
        Ok((
            changes.iter().map(|part| part.rows).sum(),
            kept.collect::<Option<_>>().map(Column::of_chunks),
            computed,
            warnings,
        ))
    }
}
