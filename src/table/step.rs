//! The tree of steps that a job runs. Command-line flags, the methods of `Job` and SPSS syntax are
//! all translated into it. For example, these flags become the two steps below them:
//!
//! ```text
//! --if 'age < 18' 'minor = 1' --where 'score > 0'
//!
//! If { branches: [Branch { condition: "age < 18", steps: [Compute { "minor", "1" }] }] }
//! Filter("score > 0")
//! ```
//!
//! A step names a column by a [`Source`], whose text is the column's name or its title. Steps that
//! change only metadata, such as labels, always take effect, even in a branch that no row takes.

use std::fmt;
use std::sync::Arc;

use super::columns::ColumnRegister;
use super::source::Source;
use crate::Type;
use crate::data::{Dictionary, Error, Field, MissingValues, Result};

#[derive(Clone, Debug)]
pub(crate) enum Step {
    /// Computes a column, which is added at the end if it does not exist. The column takes the type
    /// of `value`, widened inside a branch to fit the old values that remain.
    Compute {
        column: Source,
        value: Source,
    },
    /// Overwrites an existing column without changing its type. If the column has a fixed width,
    /// text is padded or cut to that width.
    Assign {
        column: Source,
        value: Source,
    },
    /// Keeps the rows for which the condition is true.
    Filter(Source),
    /// A row takes the first branch whose condition is true, or `otherwise` if all are false. If a
    /// condition gives a missing value, the row skips the remaining branches and `otherwise` too.
    If {
        branches: Vec<Branch>,
        otherwise: Vec<Step>,
    },
    /// A *data pass*: steps that each row goes through before the next row starts, like the
    /// commands between two `EXECUTE`s in SPSS. It must not be nested in another data pass or in a
    /// branch.
    ///
    /// Inside a data pass, `LAG` and `$CASENUM` ignore every row that one of its filters drops, and
    /// `LAG` sees the values that a row has after the last step. Outside a data pass, both count
    /// all rows that reach their step.
    ///
    /// All steps of a data pass use the missing values and value labels that are in force at its
    /// end.
    Pass(Vec<Step>),
    /// Adds a column that is missing, or blank, in each row until a step assigns to it.
    Declare(Declaration),
    /// Makes a column keep its value from row to row, as SPSS's `LEAVE` does. Each row starts with
    /// the value from the previous row, even if that row was dropped. The first row starts with 0
    /// or blanks. The step has no effect unless the column was declared in the same data pass.
    Leave(Source),
    Drop(Vec<Source>),
    /// Keeps only these columns, in this order.
    Keep(Vec<Source>),
    /// Renames the first column of each pair to the second name. All pairs take effect at once, so
    /// two columns may swap their names.
    Rename(Vec<(Source, Source)>),
    /// Changes a column's metadata, such as its label or format. The callback must not change the
    /// column's name or type.
    Describe(Source, StepFunction<dyn Fn(&mut Field) + Send + Sync>),
    /// Changes the table's metadata, such as which column holds the case weights. The callback must
    /// not add, remove or reorder fields.
    DescribeTable(StepFunction<dyn Fn(&mut Dictionary) + Send + Sync>),
    /// Makes all steps of this data pass treat the given values of a column as missing. The missing
    /// values in the column's own metadata do not change.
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
    /// Whether this is a scratch column: a temporary SPSS variable such as `#sum`. It keeps its
    /// value from row to row, as with [`Step::Leave`], and disappears at the end of its data pass.
    /// It is not part of the output or of a range such as `a TO b`.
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

/// Wraps a closure so that [`Step`] can derive `Clone` and `Debug`.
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
