//! The steps in their compiled form, which all threads share.
//!
//! The tree of steps is flattened here. Each expression is an *operation*, and each branch is a
//! *mask* that marks the rows which take the branch. So `--if 'age < 18' 'minor = 1'` becomes a
//! test that fills a mask, and a store under that mask.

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
    /// The order in which the operations run.
    pub stages: Vec<EngineStage>,
    /// What each column id holds before any operation stores in it.
    pub starts: Vec<Initial>,
    /// The column ids of the output's columns.
    pub layout: Vec<usize>,
    /// The column ids in `layout` that the writer needs but no operation loads or stores. They are
    /// loaded after the last stage.
    pub last_loads: Vec<usize>,
    pub mask_count: usize,
    /// The masks that tell the writer which cells of a column were computed.
    pub marks: Vec<usize>,
}

#[derive(Clone)]
pub(super) enum Initial {
    /// The input's column whose position equals the column id.
    Input,
    /// One value in all rows of a column of this type.
    Constant(Value, Type),
}

/// Operations that run together.
pub(super) struct EngineStage {
    /// Positions in [`Pipeline::operations`]. There is only one, unless they go row by row.
    pub operations: Vec<usize>,
    pub pace: Pace,
    /// The column ids that can be freed after this stage. `spent_masks` does the same for masks.
    pub spent_column_ids: Vec<usize>,
    pub spent_masks: Vec<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Pace {
    /// The operation takes a whole batch at once.
    Batch,
    /// All operations finish with one row before the next row starts.
    Rows(Counting),
}

/// Which rows `LAG` and `$CASENUM` count.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Counting {
    /// The rows that reach the operation which uses `LAG` or `$CASENUM`.
    Reached,
    /// The rows that no filter of the pass drops.
    Kept,
}

pub(super) struct Operation {
    pub source: Source,
    pub program: Program,
    /// For each variable of the program, the column that feeds it, if any.
    pub feeds: Vec<Option<Feed>>,
    /// The columns that the program does not mention, with their names. They are listed only if the
    /// program computes names at run time, and so might reach them.
    pub exposed: Vec<(String, Feed)>,
    /// The column ids that this operation is the first to need. They are loaded just before it runs, so
    /// the cells of rows that were dropped earlier are never parsed.
    pub loads: Vec<usize>,
    /// If the operation is inside a branch, the mask of the rows that take the branch.
    pub within: Option<usize>,
    pub action: Action,
    /// The check for ints that wrap around, if the operation reads columns that are only guessed to
    /// be ints.
    pub wrap_check: Option<WrapCheck>,
}

/// What becomes of an operation's result.
#[derive(Clone, Copy)]
pub(super) enum Action {
    Store(Store),
    Filter,
    /// Marks the rows where the result is true in `if_true`. The rows where it is false are marked
    /// in `if_false`, if a later branch needs them. A row with a missing result is in neither mask.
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
    /// The mask in which the stored rows are marked for the writer.
    pub mark: Option<usize>,
    /// Whether the column is carried, which means that the next row starts with the stored value.
    pub is_carried: bool,
}

impl Operation {
    pub fn store(&self) -> Option<Store> {
        match self.action {
            Action::Store(store) => Some(store),
            Action::Filter | Action::Test { .. } => None,
        }
    }

    /// The column ids of all columns that feed the program.
    pub fn fed_column_ids(&self) -> impl Iterator<Item = usize> {
        let exposed = self.exposed.iter().map(|(_, feed)| feed);
        self.feeds.iter().flatten().chain(exposed).map(|feed| feed.column)
    }

    /// The masks that this operation fills, if it is a test.
    pub fn tested_masks(&self) -> impl Iterator<Item = usize> {
        let masks = match self.action {
            Action::Test { if_true, if_false } => [Some(if_true), if_false],
            Action::Store(_) | Action::Filter => [None, None],
        };
        masks.into_iter().flatten()
    }

    /// Gives each feed the final missing values of its column. Also renumbers the inputs of the
    /// program's `f64` interface to leave out declared variables that the program does not mention.
    /// Otherwise its executors would reserve an input for every column of the table.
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

/// These methods let messages point at a row. A row of a file is named by its line, or by its
/// number from 1. A row of Arrow data is named by its index from 0, which a host also finds in
/// [`crate::Error::row`].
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
