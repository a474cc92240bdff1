//! Compiled steps, which all threads share.

use std::sync::Arc;

use super::guesses::WrapCheck;
use super::segments::Segment;
use crate::batch::{Feed, Runner, Want};
use crate::data::{Error, Expression, Problem};
use crate::{Dialect, Env, Limits, Program, Text, Value};

/// The mask of a batch that holds the outcome of the latest [`Action::Test`].
pub(super) const TESTED: usize = 0;

pub(super) struct Pipeline {
    pub dialect: Dialect,
    pub limits: Limits,
    /// The name of the input.
    pub file: String,
    pub variables: Vec<(Text, Value)>,
    pub steps: Vec<Step>,
    pub segments: Vec<Segment>,
    /// The columns of the input that only the writer needs.
    pub last_loads: Vec<usize>,
    /// The number of columns after the last step, and of masks.
    pub width: usize,
    pub masks: usize,
}

/// What becomes of a step's result.
#[derive(Clone, Copy)]
pub(super) enum Action {
    Store(usize),
    Filter,
    /// Chooses the rows for the next step.
    Test,
    /// Stores in the chosen rows, and marks them in the column's mask if it has one.
    StoreIf {
        column: usize,
        mask: Option<usize>,
    },
}

impl Action {
    pub fn column(self) -> Option<usize> {
        match self {
            Action::Store(column) | Action::StoreIf { column, .. } => Some(column),
            Action::Filter | Action::Test => None,
        }
    }
}

pub(super) struct Step {
    pub expression: Expression,
    pub program: Program,
    /// For each variable of the program, its column.
    pub feeds: Vec<Option<Feed>>,
    /// The other columns, with their names, if the program computes names.
    pub exposed: Vec<(String, Feed)>,
    /// The columns that no step before this one needs. They are parsed only if a row gets here.
    pub loads: Vec<usize>,
    pub action: Action,
    /// For a step that reads columns which are only guessed to be ints.
    pub wrap_check: Option<WrapCheck>,
}

impl Step {
    pub fn want(&self) -> Want {
        if self.action.column().is_some() { Want::Values } else { Want::Truth }
    }

    pub fn runner(&self, env: &mut Env) -> Result<Runner, Error> {
        let runner = Runner::new(&self.program, &self.feeds, self.want(), env);
        let mut runner = runner.map_err(|error| self.failure(error))?;
        for (name, feed) in &self.exposed {
            runner.expose(name, feed.clone(), env);
        }
        Ok(runner)
    }

    pub fn failure(&self, error: crate::Error) -> Error {
        Problem::Expression(self.expression.clone(), error.without_row()).into()
    }
}

/// Takes the declared variables that a new program does not name out of its `f64` interface.
/// Otherwise each step's executors would have a slot for every column.
pub(super) fn drop_unused_inputs(program: &mut Program) {
    if let Some(chunk) = Arc::get_mut(&mut program.chunk) {
        chunk.input_count = 0;
        for input in chunk.variables.iter_mut().filter_map(|variable| variable.input.as_mut()) {
            *input = chunk.input_count as u32;
            chunk.input_count += 1;
        }
    }
}
