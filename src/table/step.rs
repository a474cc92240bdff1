//! The tree of steps, which is all that flags, the methods of a job and SPSS syntax can ask for.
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

use super::columns::Columns;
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
    /// A row takes the first branch whose condition is true, or else `otherwise`. Once a condition
    /// is missing, the row takes none of them.
    If {
        branches: Vec<Branch>,
        otherwise: Vec<Step>,
    },
    /// Steps that each row goes through before the next row starts, as those between two
    /// `EXECUTE`s of SPSS do. A pass must not lie inside another, or in a branch.
    ///
    /// Here `LAG` reads the rows that were kept to the end of the pass, as they stood then, and
    /// `$CASENUM` is one more than their count. Outside a pass, both count the rows that reach their
    /// step. All steps of a pass see the missing values and value labels that hold at its end.
    Pass(Vec<Step>),
    /// Adds a column that is missing, or blank, in each row until a step assigns to it.
    Declare(Declaration),
    /// Makes a column that this pass declared start each row with what the row before left in it,
    /// even if that row was dropped, and the first row with 0 or blanks. Other columns stay as they are.
    Leave(Source),
    Drop(Vec<Source>),
    /// Keeps only these columns, in this order.
    Keep(Vec<Source>),
    /// Gives each first column the second name, all at once, so two may swap their names.
    Rename(Vec<(Source, Source)>),
    /// Changes what the dictionary says of a column, apart from its name and type.
    Describe(Source, Callback<dyn Fn(&mut Field) + Send + Sync>),
    /// Changes what the dictionary says of the table, such as its weight. It must keep the fields
    /// in their places.
    DescribeTable(Callback<dyn Fn(&mut Dictionary) + Send + Sync>),
    /// Has all steps of this pass read a column with other missing values than its own, which stay.
    ReadWith(Source, MissingValues),
    /// Seeds the random numbers of the steps that follow.
    Seed(u64),
    Warn {
        about: Source,
        message: String,
        help: String,
    },
    /// A warning that has no one place.
    Note(String),
    /// Steps whose errors go through a function, which may add what it knows of their cause.
    Explained(Vec<Step>, Callback<dyn Fn(Error) -> Error + Send + Sync>),
    /// Steps that can only be made once the columns are known, as those for `RECODE q1 TO q9` can.
    Deferred(Callback<Expand>),
}

type Expand = dyn Fn(&Columns) -> Result<Vec<Step>> + Send + Sync;

#[derive(Clone, Debug)]
pub(crate) struct Branch {
    pub condition: Source,
    pub steps: Vec<Step>,
}

#[derive(Clone, Debug)]
pub(crate) struct Declaration {
    pub column: Source,
    pub ty: Type,
    /// The bytes of a string of fixed width.
    pub width: Option<usize>,
    /// A scratch column is left from row to row, like one named by [`Step::Leave`]. It ends with its
    /// pass, and is no part of the output or of a range such as `a TO b`.
    pub is_scratch: bool,
}

impl Step {
    pub fn describe(column: Source, edit: impl Fn(&mut Field) + Send + Sync + 'static) -> Step {
        Step::Describe(column, Callback(Arc::new(edit)))
    }

    pub fn describe_table(edit: impl Fn(&mut Dictionary) + Send + Sync + 'static) -> Step {
        Step::DescribeTable(Callback(Arc::new(edit)))
    }

    pub fn explained(
        steps: Vec<Step>,
        explain: impl Fn(Error) -> Error + Send + Sync + 'static,
    ) -> Step {
        Step::Explained(steps, Callback(Arc::new(explain)))
    }

    pub fn deferred(
        expand: impl Fn(&Columns) -> Result<Vec<Step>> + Send + Sync + 'static,
    ) -> Step {
        Step::Deferred(Callback(Arc::new(expand)))
    }
}

/// A function in a step, which can be cloned and printed along with it.
pub(crate) struct Callback<F: ?Sized>(pub(super) Arc<F>);

impl<F: ?Sized> Clone for Callback<F> {
    fn clone(&self) -> Self {
        Callback(Arc::clone(&self.0))
    }
}

impl<F: ?Sized> fmt::Debug for Callback<F> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str("..")
    }
}
