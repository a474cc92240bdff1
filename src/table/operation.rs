//! The steps in their compiled form, which all threads share.
//!
//! The tree is flat here. Each expression is an *operation*, and a branch is a *mask* that marks the
//! rows which take it. So `--if 'age < 18' 'minor = 1'` is a test that fills a mask, and a store
//! under that mask.

use std::sync::Arc;

use super::guesses::WrapCheck;
use super::source::Source;
use crate::batch::{Feed, Runner, Want};
use crate::data::{BatchOf, Error, Field, Spelling};
use crate::{Dialect, Env, Limits, Program, Text, Type, Value};

pub(super) struct Pipeline {
    pub dialect: Dialect,
    pub limits: Limits,
    pub spelling: Spelling,
    /// The name of the input, unless that is Arrow.
    pub file: Option<String>,
    pub variables: Vec<(Text, Value)>,
    pub operations: Vec<Operation>,
    /// The order in which the operations run.
    pub stages: Vec<Stage>,
    /// What each slot holds before any operation stores in it.
    pub starts: Vec<Start>,
    /// The slots of the output's columns.
    pub layout: Vec<usize>,
    /// Those of them that no operation loads or stores, and that the writer needs.
    pub last_loads: Vec<usize>,
    pub mask_count: usize,
    /// The masks that tell the writer which cells of a column were computed.
    pub marks: Vec<usize>,
}

#[derive(Clone)]
pub(super) enum Start {
    /// The input's column at the position of the slot.
    Input,
    /// One value in all rows of a column of this type.
    Constant(Value, Type),
}

/// Operations that run together.
pub(super) struct Stage {
    /// Positions in [`Pipeline::operations`]. There is only one, unless they go row by row.
    pub operations: Vec<usize>,
    pub pace: Pace,
    /// The slots and the masks that nothing needs afterwards.
    pub spent_slots: Vec<usize>,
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
    /// Those that reach their operation.
    Reached,
    /// Those that no filter of the pass drops.
    Kept,
}

pub(super) struct Operation {
    pub source: Source,
    pub program: Program,
    /// For each variable of the program, its column.
    pub feeds: Vec<Option<Feed>>,
    /// The other columns, with their names, if the program computes names.
    pub exposed: Vec<(String, Feed)>,
    /// The slots that it is the first to need. A cell is parsed only if its row gets here.
    pub loads: Vec<usize>,
    /// The mask of the rows that it is for, if it lies in a branch.
    pub within: Option<usize>,
    pub action: Action,
    /// For an operation that reads columns which are only guessed to be ints.
    pub wrap_check: Option<WrapCheck>,
}

/// What becomes of an operation's result.
#[derive(Clone, Copy)]
pub(super) enum Action {
    Store(Store),
    Filter,
    /// Marks the rows where it is true in one mask, and those where it is false in another, if a
    /// later branch needs them. A row where it is missing is in neither.
    Test {
        if_true: usize,
        if_false: Option<usize>,
    },
}

#[derive(Clone, Copy)]
pub(super) struct Store {
    pub slot: usize,
    /// The bytes to which text is padded or cut.
    pub width: Option<usize>,
    /// The mask in which the stored rows are marked for the writer.
    pub mark: Option<usize>,
    /// Whether the next row starts with the value.
    pub is_carried: bool,
}

impl Operation {
    pub fn store(&self) -> Option<Store> {
        match self.action {
            Action::Store(store) => Some(store),
            Action::Filter | Action::Test { .. } => None,
        }
    }

    /// The slots of all columns that feed the program.
    pub fn fed_slots(&self) -> impl Iterator<Item = usize> {
        let exposed = self.exposed.iter().map(|(_, feed)| feed);
        self.feeds.iter().flatten().chain(exposed).map(|feed| feed.column)
    }

    /// The masks that it fills.
    pub fn tested_masks(&self) -> impl Iterator<Item = usize> {
        let masks = match self.action {
            Action::Test { if_true, if_false } => [Some(if_true), if_false],
            Action::Store(_) | Action::Filter => [None, None],
        };
        masks.into_iter().flatten()
    }

    /// Gives each feed the missing values that its column has in the end. It also takes the declared
    /// variables that the program does not name out of its `f64` interface, or else its executors
    /// would have a place for every column.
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

/// How messages point at a row. In a file they give its line, or its number from 1. In Arrow it has an
/// index from 0, which a host finds in [`crate::Error::row`].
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

    /// Says which file a fault of the reader is in.
    pub fn within_file(&self, error: Error) -> Error {
        self.file.iter().fold(error, Error::within)
    }
}
