//! The steps in their compiled form, which all threads share.
//!
//! The tree of steps becomes a flat list here. Each expression is an *operation*, and each branch
//! is a *mask*: one boolean per row that says whether the row takes the branch. For example,
//! `--if 'age < 18' 'minor = 1'` becomes two operations. The first fills a mask from `age < 18`,
//! and the second stores 1 in `minor` in the rows of that mask.

mod wrapping;

use std::sync::Arc;

pub(super) use wrapping::WrapCheck;

use super::source::Source;
use crate::batch::{Feed, Runner, Want};
use crate::data::{BatchOf, Error, Field, Spelling};
use crate::{Dialect, Env, Limits, Program, Text, Type, Value};

pub(super) struct Pipeline {
    pub dialect: Dialect,
    pub limits: Limits,
    pub spelling: Spelling,
    /// The name of the input, or `None` if the input is Arrow data.
    pub file: Option<String>,
    pub variables: Vec<(Text, Value)>,
    pub operations: Vec<Operation>,
    /// The operations, grouped into stages and listed in the order in which they run.
    pub stages: Vec<EngineStage>,
    /// The initial contents of each column, indexed by column id.
    pub starts: Vec<Initial>,
    /// The ids of the columns to output, from left to right.
    pub layout: Vec<usize>,
    /// The ids of the output columns that the writer needs but no operation reads or writes. Their
    /// values are loaded only after all operations have run.
    pub last_loads: Vec<usize>,
    pub mask_count: usize,
    /// The indices of the row masks that record which cells a conditional step overwrote. A CSV
    /// writer copies the other cells of such a column verbatim.
    pub marks: Vec<usize>,
}

#[derive(Clone)]
pub(super) enum Initial {
    /// The column is read from the input, where its position is the same as its column id.
    Input,
    /// The column was added by a step, has this type, and starts with this value in every row.
    Constant(Value, Type),
}

/// One unit of work for the engine: either a single operation that processes a whole batch, or a
/// group of operations that must run together one row at a time.
pub(super) struct EngineStage {
    /// The stage's operations, as indices into [`Pipeline::operations`]. There are several only if
    /// the stage runs one row at a time.
    pub operations: Vec<usize>,
    pub pace: Pace,
    /// The ids of the columns that are not needed after this stage, so their memory can be freed.
    pub spent_column_ids: Vec<usize>,
    /// The indices of the row masks that are not needed after this stage.
    pub spent_masks: Vec<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Pace {
    /// The stage's single operation processes a whole batch at once.
    Batch,
    /// Each row goes through all operations of the stage before the next row starts.
    Rows(Counting),
}

/// Which rows count as earlier rows for SPSS's `LAG` (a value from an earlier row) and `$CASENUM`
/// (the row number), when a filter drops some rows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Counting {
    /// Every row that reaches the expression counts, even if a later filter drops it.
    Reached,
    /// As in SPSS, a row counts only if no filter in the same data pass drops it, not even a filter
    /// that comes after the expression.
    Kept,
}

pub(super) struct Operation {
    pub source: Source,
    pub program: Program,
    /// For each variable of the program, the column that supplies its value, if there is one.
    pub feeds: Vec<Option<Feed>>,
    /// The columns that the program does not mention, with their names. This is empty unless the
    /// program looks up variables by name at run time, as `@name` does in the spec dialect, and so
    /// might read any column.
    pub exposed: Vec<(String, Feed)>,
    /// The ids of the columns that this operation is the first to need. They are loaded just before
    /// it runs, so the cells of rows that an earlier filter dropped are never parsed.
    pub loads: Vec<usize>,
    /// If the operation is inside a branch of an `If`, the index of the mask that says which rows
    /// take that branch. The operation applies only to those rows.
    pub within: Option<usize>,
    pub action: Action,
    /// The check that warns about 32-bit integer overflow. It is set only if the operation reads a
    /// column whose int type was guessed from the data, and not stated by the user.
    pub wrap_check: Option<WrapCheck>,
}

/// What becomes of an operation's result.
#[derive(Clone, Copy)]
pub(super) enum Action {
    Store(Store),
    Filter,
    /// The result is the condition of a branch, and is recorded in the row masks with these
    /// indices. `if_true` gets the rows where it is true. `if_false` gets the rows where it is
    /// false, if a later branch needs them. A row with a missing result is in neither mask.
    Test {
        if_true: usize,
        if_false: Option<usize>,
    },
}

#[derive(Clone, Copy)]
pub(super) struct Store {
    pub column_id: usize,
    /// The width in bytes to which text is padded or cut.
    pub width: Option<usize>,
    /// The index of a row mask in which to record the rows that this store overwrites. A CSV writer
    /// copies the column's other cells verbatim.
    pub mark: Option<usize>,
    /// Whether the stored value becomes the column's initial value in the next row, as with SPSS's
    /// `LEAVE`. Such a column is called *carried*.
    pub is_carried: bool,
}

impl Operation {
    pub fn store(&self) -> Option<Store> {
        match self.action {
            Action::Store(store) => Some(store),
            Action::Filter | Action::Test { .. } => None,
        }
    }

    /// The ids of all columns that the program may read.
    pub fn fed_column_ids(&self) -> impl Iterator<Item = usize> {
        let exposed = self.exposed.iter().map(|(_, feed)| feed);
        self.feeds.iter().flatten().chain(exposed).map(|feed| feed.column)
    }

    /// The indices of the row masks that this operation fills. There are none unless it is the
    /// condition of a branch.
    pub fn tested_masks(&self) -> impl Iterator<Item = usize> {
        let masks = match self.action {
            Action::Test { if_true, if_false } => [Some(if_true), if_false],
            Action::Store(_) | Action::Filter => [None, None],
        };
        masks.into_iter().flatten()
    }

    /// Finishes the operation once the columns' descriptions are final.
    ///
    /// It copies each column's missing-value codes from `fields`. It also renumbers the program's
    /// numeric inputs to cover only the variables that it mentions. Otherwise evaluating it would
    /// reserve an input for every column of the table.
    pub fn settle(&mut self, fields: &[Field]) {
        let exposed = self.exposed.iter_mut().map(|(_, feed)| feed);
        for feed in self.feeds.iter_mut().flatten().chain(exposed) {
            feed.missing = fields[feed.column].missing.clone();
        }
        if let Some(chunk) = Arc::get_mut(&mut self.program.chunk) {
            chunk.input_count = 0;
            for input in chunk.variables.iter_mut().filter_map(|variable| variable.input.as_mut()) {
                *input = chunk.input_count as u32;
                chunk.input_count += 1;
            }
        }
    }

    pub fn runner(&self, env: &mut Env) -> crate::Result<Runner> {
        let want = if self.store().is_some() { Want::Values } else { Want::Truth };
        let mut runner = Runner::new(&self.program, &self.feeds, want, env)?;
        for (name, feed) in &self.exposed {
            runner.expose(name, feed.clone(), env);
        }
        Ok(runner)
    }
}

/// These methods say in a message which row is meant. A row of a file is identified by its line, or
/// by its row number counted from 1. A row of Arrow data is identified by its index counted from 0,
/// which is also available as [`crate::Error::row`].
impl Pipeline {
    pub fn place(&self, batch: &BatchOf, row: usize) -> String {
        match self.file {
            Some(_) => batch.place(row),
            None => format!("row {}", batch.row_number(row) - 1),
        }
    }

    pub fn failure(
        &self,
        operation: usize,
        error: crate::Error,
        batch: &BatchOf,
        row: usize,
    ) -> Error {
        let source = &self.operations[operation].source;
        match &self.file {
            Some(file) => {
                let place = format!("at {} of {file}", batch.place(row));
                source.failure(self.spelling, error.without_row()).with_note(place)
            }
            None => source.failure(self.spelling, error.in_row(batch.row_number(row) as usize - 1)),
        }
    }

    /// Adds the input's file name to an error of the reader.
    pub fn within_file(&self, error: Error) -> Error {
        self.file.iter().fold(error, Error::within)
    }
}
