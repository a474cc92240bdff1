//! The tree of steps. Flags, the methods of a job and SPSS syntax are all translated into it.
//!
//! ```text
//! --if 'age < 18' 'minor = 1' --where 'score > 0'
//!
//! If { branches: [Branch { condition: "age < 18", steps: [Compute { "minor", "1" }] }] }
//! Filter("score > 0")
//! ```
//!
//! A step names a column by a [`Source`], whose text is the column's name or its title. Steps that
//! change the dictionary act at once and on all rows, even in a branch that no row takes.

use std::fmt;
use std::sync::Arc;

use super::columns::ColumnRegister;
use super::source::Source;
use crate::Type;
use crate::data::{Dictionary, Error, Field, MissingValues, Result};

#[derive(Clone, Debug)]
pub(crate) enum Step {
    /// Adds a column at the end, or overwrites one, which then has the type of the value.
    Compute {
        column: Source,
        value: Source,
    },
    /// Overwrites a column that keeps its type. Text is padded or cut to its width, if it has one.
    Assign {
        column: Source,
        value: Source,
    },
    /// Keeps the rows for which the condition is true.
    Filter(Source),
    /// A row takes the first branch whose condition is true, or `otherwise` if all are false. A row
    /// that reaches a missing condition takes no branch at all, not even `otherwise`.
    If {
        branches: Vec<Branch>,
        otherwise: Vec<Step>,
    },
    /// Steps that each row goes through before the next row starts, like the commands between two
    /// `EXECUTE`s in SPSS. A pass must not lie inside another pass or in a branch.
    ///
    /// Inside a pass, `LAG` reads only the rows that no filter of the pass dropped, with the values
    /// that they had at the end of the pass, and `$CASENUM` is one more than their count. Outside a
    /// pass, both count the rows that reach their step. All steps of a pass see the missing values
    /// and value labels that hold at its end.
    Pass(Vec<Step>),
    /// Adds a column that is missing, or blank, in each row until a step assigns to it.
    Declare(Declaration),
    /// Carries a column from row to row, as SPSS's `LEAVE` does. Each row starts with the value
    /// that the previous row left, even if that row was dropped, and the first row starts with 0 or
    /// blanks. The step has no effect unless this pass declared the column.
    Leave(Source),
    Drop(Vec<Source>),
    /// Keeps only these columns, in this order.
    Keep(Vec<Source>),
    /// Renames the first column of each pair to the second name. All pairs take effect at once, so
    /// two columns may swap their names.
    Rename(Vec<(Source, Source)>),
    /// Changes what the dictionary says of a column, apart from its name and type.
    Describe(Source, StepFunction<dyn Fn(&mut Field) + Send + Sync>),
    /// Changes what the dictionary says of the table, such as its weight. The callback must not
    /// add, remove or reorder fields.
    DescribeTable(StepFunction<dyn Fn(&mut Dictionary) + Send + Sync>),
    /// Makes all steps of this pass read a column with the given missing values. The column's own
    /// missing values in the dictionary do not change.
    ReadWith(Source, MissingValues),
    /// Seeds the random numbers of the steps that follow.
    Seed(u64),
    Warn {
        about: Source,
        message: String,
        help: String,
    },
    /// A warning that points at no particular place in the source.
    Note(String),
    /// Steps whose errors are passed through a function, which may add a note on the likely cause.
    Explained(Vec<Step>, StepFunction<dyn Fn(Error) -> Error + Send + Sync>),
    /// Steps that can be built only once the columns are known, such as those for
    /// `RECODE q1 TO q9`.
    Deferred(StepFunction<Expand>),
}

type Expand = dyn Fn(&ColumnRegister) -> Result<Vec<Step>> + Send + Sync;

#[derive(Clone, Debug)]
pub(crate) struct Branch {
    pub condition: Source,
    pub steps: Vec<Step>,
}

#[derive(Clone, Debug)]
pub(crate) struct Declaration {
    pub column: Source,
    pub ty: Type,
    /// The width in bytes, for a string of fixed width.
    pub width: Option<usize>,
    /// A scratch column is carried from row to row, like one named by [`Step::Leave`]. It
    /// disappears at the end of its pass, and is not part of the output or of a range such as
    /// `a TO b`.
    pub is_scratch: bool,
}

impl Step {
    pub fn describe(column: Source, edit: impl Fn(&mut Field) + Send + Sync + 'static) -> Step {
        Step::Describe(column, StepFunction(Arc::new(edit)))
    }

    pub fn describe_table(edit: impl Fn(&mut Dictionary) + Send + Sync + 'static) -> Step {
        Step::DescribeTable(StepFunction(Arc::new(edit)))
    }

    pub fn explained(
        steps: Vec<Step>,
        explain: impl Fn(Error) -> Error + Send + Sync + 'static,
    ) -> Step {
        Step::Explained(steps, StepFunction(Arc::new(explain)))
    }

    pub fn deferred(
        expand: impl Fn(&ColumnRegister) -> Result<Vec<Step>> + Send + Sync + 'static,
    ) -> Step {
        Step::Deferred(StepFunction(Arc::new(expand)))
    }
}

/// A function in a step, which can be cloned and printed along with it.
pub(crate) struct StepFunction<F: ?Sized>(pub(super) Arc<F>);

impl<F: ?Sized> Clone for StepFunction<F> {
    fn clone(&self) -> Self {
        StepFunction(Arc::clone(&self.0))
    }
}

impl<F: ?Sized> fmt::Debug for StepFunction<F> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str("..")
    }
}
