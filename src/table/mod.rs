//! Runs steps, such as computing a column or filtering rows, on a table. It needs the feature
//! `data`.
//!
//! ```
//! use dialex::data::Input;
//! use dialex::table::Job;
//! use dialex::{Compiler, Dialect};
//!
//! let job = Job::new(Compiler::new(Dialect::Pspp))
//!     .compute("bmi", "weight / height ** 2")
//!     .filter("bmi > 20");
//! let (input, mut output) = ("weight,height\n100,2\n60,2\n".as_bytes(), Vec::new());
//! job.run(Input::new("people.csv", input), &mut output, |warning| eprintln!("{warning}"))?;
//! assert_eq!(output, b"weight,height,bmi\n100,2,25\n");
//! # Ok::<(), dialex::data::Error>(())
//! ```

// A job goes through these modules in turn:
// - `step` holds the job's steps as a tree.
// - `pipeline` compiles the tree into a flat list of operations, one for each expression.
// - `schedule` orders the operations, and finds those that must run one row at a time.
// - `engine` runs the operations on a batch of rows.
// - `threads` runs engines on worker threads, between the file's reader and writer.
#[cfg(feature = "arrow")]
mod arrow;
mod columns;
mod engine;
mod guesses;
mod ir;
mod operation;
mod pipeline;
mod report;
mod schedule;
mod source;
mod step;
mod syntax;
#[cfg(test)]
mod tests;
mod threads;

use std::io::Write;

#[cfg(feature = "arrow")]
pub use self::arrow::{
    ArrowOutput, BoundExpression, Changes, Outline, OutputColumn, Plan, RowOrder, Run, Table,
};
use self::pipeline::Built;
use self::report::Report;
use self::source::{Origin, Source};
use self::step::{Branch, Step};
pub use self::syntax::Syntax;
use crate::batch::Series;
use crate::data::{self, Batch, Dictionary, Error, Input, Notes, Output, Problem, ReadOptions};
use crate::data::{Reader, Setting, Warning, Warnings, WriteOptions};
use crate::{Compiler, ErrorKind, Text, Value};

/// A list of steps to run on a table, such as computing a column or filtering rows. Each step sees
/// the table as the previous step left it.
#[derive(Clone, Debug)]
pub struct Job {
    compiler: Compiler,
    variables: Vec<(Text, Value)>,
    steps: Vec<Step>,
    read: ReadOptions,
    write: WriteOptions,
    is_strict: bool,
    /// The names and types of the variables that the host will supply when it evaluates an
    /// expression from `Job::bind_expression`.
    environment: Vec<(String, crate::Type)>,
    /// The dictionary that describes the columns of an Arrow input, if the host gave one.
    #[cfg(feature = "arrow")]
    dictionary: Option<std::sync::Arc<Dictionary>>,
}

impl Job {
    /// Creates a job with no steps, which copies a table unchanged.
    ///
    /// The steps will use the dialect, host functions and limits of `compiler`. Variables that were
    /// declared on `compiler` are ignored: expressions see the table's columns and the job's
    /// variables instead.
    pub fn new(compiler: Compiler) -> Job {
        Job {
            compiler,
            variables: Vec::new(),
            steps: Vec::new(),
            read: ReadOptions::default(),
            write: WriteOptions::default(),
            is_strict: true,
            environment: Vec::new(),
            #[cfg(feature = "arrow")]
            dictionary: None,
        }
    }

    /// Sets a variable for all rows. If a step assigns to the variable, the new value carries over
    /// to the next row.
    #[must_use]
    pub fn variable(mut self, name: impl Into<Text>, value: impl Into<Value>) -> Job {
        self.variables.push((name.into(), value.into()));
        self
    }

    /// Adds a step that computes a column. If a column has the name or title `column`, it is
    /// overwritten. Otherwise a new column is added at the end.
    #[must_use]
    pub fn compute(self, column: &str, expression: &str) -> Job {
        self.step(computation(Setting::Compute, column, expression))
    }

    /// Like [`Job::compute`], but assigns only in the rows where `condition` is true. The other
    /// rows keep their old value, or get a missing value if the column is new.
    #[must_use]
    pub fn compute_if(self, condition: &str, column: &str, expression: &str) -> Job {
        let condition = Source::whole(Origin::ConditionFor(column.into()), condition);
        let steps = vec![computation(Setting::ComputeIf, column, expression)];
        self.step(Step::If { branches: vec![Branch { condition, steps }], otherwise: Vec::new() })
    }

    /// Adds a step that keeps only the rows where `condition` is true, by the dialect's rules for
    /// truth.
    #[must_use]
    pub fn filter(self, condition: &str) -> Job {
        self.step(Step::Filter(Source::whole(Origin::Option(Setting::Filter, None), condition)))
    }

    /// Runs the transformations of a file of SPSS syntax. The dialect must be PSPP.
    ///
    /// Errors in the file, and commands that are not supported, are reported when the job runs,
    /// before any row is written.
    #[must_use]
    pub fn syntax(self, syntax: Syntax) -> Job {
        let step = syntax.into_step(self.compiler.dialect());
        self.step(step)
    }

    fn step(mut self, step: Step) -> Job {
        self.steps.push(step);
        self
    }

    /// Sets whether an unknown name in an expression is reported as an error before any row is
    /// read. That is the default. If `on` is false, the name is treated as an unset variable, which
    /// in the spec dialect, for example, reads as 0.
    #[must_use]
    pub fn strict(mut self, on: bool) -> Job {
        self.is_strict = on;
        self
    }

    /// Says how to read the input.
    #[must_use]
    pub fn read_options(mut self, options: ReadOptions) -> Job {
        self.read = options;
        self
    }

    /// Says how to write the output.
    #[must_use]
    pub fn write_options(mut self, options: WriteOptions) -> Job {
        self.write = options;
        self
    }

    /// Streams a table through the steps, on several threads.
    ///
    /// After an error in a row, the rows before it have been written. The thread that reads the
    /// input may then outlive the call, until its read returns.
    pub fn run(
        &self,
        input: Input,
        mut output: impl Write,
        mut warn: impl FnMut(Warning),
    ) -> Result<(), Error> {
        let outcome = self.stream(input, &mut output, &mut warn);
        outcome.and(output.flush().map_err(Error::output))
    }

    fn stream(
        &self,
        input: Input,
        output: &mut dyn Write,
        warn: &mut dyn FnMut(Warning),
    ) -> Result<(), Error> {
        let (file, dialect, mut notes) = (input.name(), self.compiler.dialect(), Notes::new());
        let mut warnings = Warnings::new(file.clone(), warn);
        let opened = data::open_rows(input, &self.read, dialect, &mut notes);
        warnings.about_file(notes.drain(..));
        let (dictionary, mut reader) = opened.map_err(|error| error.within(&file))?;
        let built = pipeline::build(self, Some(&file), dictionary, &mut warnings);
        let Built { mut pipeline, mut input, output: mut dictionary } =
            built.map_err(|error| blame_sample(error, &mut *reader, &file))?;
        // `prepare` must come after the steps are compiled. It detects whether the file uses a
        // decimal point or a decimal comma, and looks only at the columns that the steps read.
        reader.prepare(&mut input);
        dictionary.origin = input.origin;
        let spelling = self.read.spelling;
        let mut writer =
            data::create_writer(&dictionary, Output { options: &self.write, dialect, spelling })?;
        if writer.takes_mixed_columns() {
            reader.allow_mixed_columns();
        }
        schedule::place_loads_and_releases(&mut pipeline);
        pipeline
            .last_loads
            .retain(|&column_id| column_id >= input.fields.len() || writer.reads(column_id));

        let mut report = Report::new(&pipeline);
        let width = input.fields.len().max(dictionary.fields.len());
        let most_rows = Batch::most_rows_for_steps(width, pipeline.operations.len());
        threads::run(pipeline, reader, most_rows, &mut |mut done| {
            warnings.about_file(done.notes.drain(..));
            report.take_from(&mut done);
            report.send_remarks(&mut warnings);
            if done.error.is_some() {
                // Write an empty batch, so that the header is written even if the first row fails.
                done.batch.get_or_insert_with(|| empty_batch(&dictionary));
            }
            let written =
                done.batch.map_or(Ok(()), |batch| writer.write(&batch, output, &mut notes));
            warnings.about_file(notes.drain(..));
            written.and(done.error.map_or(Ok(()), Err))
        })?;
        writer.finish(output, &mut notes)?;
        warnings.about_file(notes);
        report.finish(&mut warnings);
        Ok(())
    }
}

fn computation(option: Setting, column: &str, expression: &str) -> Step {
    let source = |text| Source::whole(Origin::Option(option, Some(column.into())), text);
    Step::Compute { column: source(column), value: source(expression) }
}

/// Replaces a type error with its likely cause, if that is a malformed input file.
///
/// The reader guesses column types from the first rows. If a malformed row cut that sample short,
/// the guesses may be wrong, so the error in the file is the more useful one to report.
fn blame_sample(error: Error, reader: &mut dyn Reader, file: &str) -> Error {
    match error.problem() {
        Problem::Expression(_, cause) if cause.kind() == ErrorKind::Type => {
            reader.fault_in_sample().map_or(error, |fault| fault.within(file))
        }
        _ => error,
    }
}

fn empty_batch(dictionary: &Dictionary) -> Batch {
    Batch::new(0, vec![Series::default(); dictionary.fields.len()])
}
