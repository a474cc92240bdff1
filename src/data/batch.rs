//! Some rows of a table, as they pass from a reader through the steps to a writer.

use std::any::Any;
use std::borrow::Cow;
use std::collections::HashSet;
use std::sync::Arc;

use super::{Computed, Encoding, Error, Result};
use crate::Value;
use crate::batch::{Series, retain};

pub(crate) type Batch = BatchOf<'static>;

/// A batch whose columns may be borrowed, as those of an Arrow batch are.
pub(crate) struct BatchOf<'a> {
    /// A series for each column. One that is still in the records, or yet to be computed, is empty.
    pub columns: Vec<Series<'a>>,
    /// For each row, its position among the rows that the reader gave.
    pub positions: Vec<u32>,
    /// The number of the file's rows before those.
    pub rows_before: u64,
    /// Marks on the rows, which the steps keep; see [`Computed`](super::Computed).
    pub masks: Vec<Vec<bool>>,
    pub records: Option<Arc<dyn Records>>,
}

/// Rows whose cells are parsed only when they are read, and so can only be at fault then.
pub(crate) trait Records: Any + Send + Sync {
    /// The line of the file on which a row starts, if the file has lines.
    fn line(&self, position: u32) -> Option<u64>;

    fn cell(&self, column: usize, position: u32, remarks: &mut Remarks) -> Result<Value>;

    /// The cells of a column in these rows, up to the first that is at fault.
    fn column(
        &self,
        column: usize,
        positions: &[u32],
        remarks: &mut Remarks,
    ) -> (Series<'static>, Option<Error>);

    /// The encoding of what [`Records::stored_text`] gives.
    fn encoding(&self) -> Encoding;

    /// The bytes of a cell as they were read, valid or not, unless it is stored as a number.
    fn stored_text(&self, column: usize, position: u32) -> Option<Cow<'_, [u8]>>;
}

impl<'a> BatchOf<'a> {
    /// How much of a file a batch should hold: little enough to stay in a cache, and enough that
    /// threads seldom meet.
    pub const BYTES: usize = 128 << 10;

    /// A batch of columns that all have `rows` rows.
    pub fn new(rows: usize, columns: Vec<Series<'a>>) -> Self {
        let positions = (0..rows as u32).collect();
        BatchOf { columns, positions, rows_before: 0, masks: Vec::new(), records: None }
    }

    /// The most rows for a batch of so many columns.
    pub fn most_rows(width: usize) -> usize {
        Self::most_rows_for_steps(width, 0)
    }

    /// The same, for a batch that goes through so many steps.
    pub fn most_rows_for_steps(width: usize, steps: usize) -> usize {
        const CACHED_CELLS: usize = 1 << 17;
        const MOST_CELLS: usize = 1 << 21;
        // In a very wide table, a few rows at a time would not repay the start of each step.
        // Hundreds of steps push each other out of the cache, which makes each start dearer still.
        let repaying = (2 * steps).clamp(64, 1024).next_power_of_two();
        let least = (MOST_CELLS / width.max(1)).clamp(1, repaying);
        (CACHED_CELLS / width.max(1)).clamp(least, 4096)
    }

    pub fn len(&self) -> usize {
        self.positions.len()
    }

    /// The number of a row in the file, from 1.
    pub fn row_number(&self, row: usize) -> u64 {
        self.rows_before + u64::from(self.positions[row]) + 1
    }

    /// Whether a step has computed this row of a column.
    #[inline]
    pub fn is_computed(&self, column: Computed, row: usize) -> bool {
        match column {
            Computed::Never => false,
            Computed::Where(mask) => self.masks[mask][row],
            Computed::Always => true,
        }
    }

    /// Where a row is, as a message says it.
    pub fn place(&self, row: usize) -> String {
        match self.records.as_ref().and_then(|records| records.line(self.positions[row])) {
            Some(line) => format!("line {line}"),
            None => format!("row {}", self.row_number(row)),
        }
    }

    /// Parses a column that is still in the records. After an error, its series ends before the
    /// row at fault.
    pub fn load(&mut self, column: usize, remarks: &mut Remarks) -> Result<()> {
        let Some(records) = self.records.as_ref().filter(|_| self.columns[column].len() == 0)
        else {
            return Ok(());
        };
        let error;
        (self.columns[column], error) = records.column(column, &self.positions, remarks);
        error.map_or(Ok(()), Err)
    }

    /// Keeps the rows that are marked.
    pub fn retain(&mut self, is_kept: &[bool]) {
        if is_kept.contains(&false) {
            retain(&mut self.positions, is_kept);
            self.columns.iter_mut().for_each(|series| series.retain(is_kept));
            self.masks.iter_mut().for_each(|mask| retain(mask, is_kept));
        }
    }

    /// Takes away the rows from `first` on, and gives them.
    pub fn split_off(&mut self, first: usize) -> Self {
        BatchOf {
            columns: self.columns.iter_mut().map(|series| series.split_off(first)).collect(),
            positions: self.positions.split_off(first),
            rows_before: self.rows_before,
            masks: self
                .masks
                .iter_mut()
                .map(|mask| mask.split_off(first.min(mask.len())))
                .collect(),
            records: self.records.clone(),
        }
    }
}

/// What a remark is about: a kind of doubt, and the column or the step.
pub(crate) type Topic = (&'static str, usize);

/// Warnings about cells, of which each topic gets only the first.
#[derive(Default)]
pub(crate) struct Remarks {
    seen: HashSet<Topic>,
    /// Each with the position of its row.
    pub pending: Vec<(u32, Topic, String)>,
}

impl Remarks {
    pub fn has(&self, topic: Topic) -> bool {
        self.seen.contains(&topic)
    }

    pub fn add(&mut self, position: u32, topic: Topic, message: impl FnOnce() -> String) {
        if self.seen.insert(topic) {
            self.pending.push((position, topic, message()));
        }
    }
}
