//! What runs: the stages below the bytecode, and the executors that a program gets.

use std::fmt;
use std::ops::Range;
use std::str::FromStr;

use crate::vm::{Wanted, inspect};
use crate::{Error, ErrorKind, Program, Result};

/// A form that a program takes on its way to being run; see [`Program::listing`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Stage {
    /// The stack code, which the general executor runs.
    Bytecode,
    /// The operations on numbers, each computed once, from which the next two are made.
    Plan,
    /// The plan as the numeric executor runs it for one row, several operations to a step.
    Steps,
    /// The plan as the column executor runs it, one loop over many rows for each pass.
    Passes,
}

impl Stage {
    /// All of them, in the order in which a program goes through them.
    pub const ALL: &[Stage] = &[Stage::Bytecode, Stage::Plan, Stage::Steps, Stage::Passes];

    /// The name in lower case, as [`FromStr`] reads it.
    pub fn name(self) -> &'static str {
        match self {
            Stage::Bytecode => "bytecode",
            Stage::Plan => "plan",
            Stage::Steps => "steps",
            Stage::Passes => "passes",
        }
    }
}

impl FromStr for Stage {
    type Err = Error;

    fn from_str(name: &str) -> Result<Stage> {
        Stage::ALL.iter().copied().find(|stage| stage.name() == name).ok_or_else(|| {
            let names: Vec<_> = Stage::ALL.iter().map(|stage| stage.name()).collect();
            let error = ErrorKind::UnknownName
                .error(format!("there is no stage {}", crate::error::quoted(name)));
            error.with_help(format!("the stages are {}", names.join(", ")))
        })
    }
}

impl fmt::Display for Stage {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.pad(self.name())
    }
}

/// One of the interpreters that run a program.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Executor {
    /// It runs any program, one row at a time, on values of any type.
    General,
    /// It runs a program on numbers, one row at a time.
    Numeric,
    /// It runs a program on numbers and text, many rows at a time.
    Columns,
}

impl fmt::Display for Executor {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.pad(match self {
            Executor::General => "general",
            Executor::Numeric => "numeric",
            Executor::Columns => "columns",
        })
    }
}

/// How a program runs, if its variables have their declared types.
///
/// ```
/// use dialex::{Compiler, Dialect, Executor};
///
/// let source = "1 + max([x, 2])";
/// let program = Compiler::new(Dialect::Eden).floats(["x"]).compile(source)?;
/// let rows = program.execution_of_rows();
/// assert_eq!(rows.executor(), Executor::General);
/// assert_eq!(&source[rows.slow_part().unwrap().0], "[x, 2]");
/// # Ok::<(), dialex::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Execution {
    executor: Executor,
    slow_part: Option<Error>,
}

impl Execution {
    /// The executor that takes ordinary rows. One with an error, say, goes on to the general one.
    pub fn executor(&self) -> Executor {
        self.executor
    }

    /// The bytes of the source that keep the program from a faster executor, or else that this one
    /// is slow at, and the reason as a sentence. It is the first such part; there may be more.
    pub fn slow_part(&self) -> Option<(Range<usize>, &str)> {
        self.slow_part.as_ref().map(|reason| (reason.span().unwrap_or_default(), reason.message()))
    }
}

impl Program {
    /// Lists a stage of the program. It is the same in every run, but only the unoptimised
    /// [bytecode](Program::disassemble) stays the same from one release to the next.
    ///
    /// A program that does not reach the stage gives an error of kind
    /// [`NotNumeric`](ErrorKind::NotNumeric), which says what stands in the way and where.
    ///
    /// ```
    /// use dialex::{Compiler, Dialect, Stage};
    ///
    /// let program = Compiler::new(Dialect::Spec).floats(["x", "y"]).compile("(x - y) * (x - y)")?;
    /// assert_eq!(program.listing(Stage::Plan)?, "\
    /// %0 = sub.f64 x, y
    /// %1 = mul.f64 %0, %0
    /// return %1
    /// ");
    /// # Ok::<(), dialex::Error>(())
    /// ```
    pub fn listing(&self, stage: Stage) -> Result<String> {
        match stage {
            Stage::Bytecode => Ok(self.disassemble()),
            Stage::Plan => inspect::plan_listing(&self.chunk),
            Stage::Steps => inspect::step_listing(&self.chunk),
            Stage::Passes => inspect::pass_listing(&self.chunk, self.wanted()),
        }
    }

    /// How it runs for one row at a time.
    pub fn execution_of_rows(&self) -> Execution {
        match inspect::slow_part_of_rows(&self.chunk) {
            Ok(slow_part) => Execution { executor: Executor::Numeric, slow_part },
            Err(reason) => Execution { executor: Executor::General, slow_part: Some(reason) },
        }
    }

    /// How it runs over the columns of a table, a frame or an Arrow batch.
    pub fn execution_of_columns(&self) -> Execution {
        match inspect::slow_part_of_columns(&self.chunk, self.wanted()) {
            Ok(slow_part) => Execution { executor: Executor::Columns, slow_part },
            Err(reason) => {
                // A program that assigns runs in an environment, which specialises it if it can.
                Execution { slow_part: Some(reason), ..self.execution_of_rows() }
            }
        }
    }

    fn wanted(&self) -> Wanted {
        if self.is_condition() { Wanted::Truth } else { Wanted::Value }
    }
}
