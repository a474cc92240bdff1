//! Steps over the rows of a table: computed columns and filters. It needs the feature `data`.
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

// `pipeline` compiles the steps against the columns, and `segments` finds which may take a whole batch
// at once. `engine` takes a batch through them, on the `threads` between the reader and the writer.
mod engine;
mod guesses;
mod ir;
mod pipeline;
mod report;
mod segments;
mod step;
mod threads;

use std::io::Write;

use self::report::Report;
use crate::batch::Series;
use crate::data::{self, Error, Expression, Input, Notes, ReadOptions, Warning, Warnings};
use crate::data::{Batch, Output, WriteOptions};
use crate::{Compiler, Text, Value};

/// Steps that run in order, each on the table as the steps before it leave it.
#[derive(Clone, Debug)]
pub struct Job {
    compiler: Compiler,
    variables: Vec<(Text, Value)>,
    requests: Vec<Request>,
    read: ReadOptions,
    write: WriteOptions,
}

/// A step as it was asked for.
#[derive(Clone, Debug)]
enum Request {
    Compute { column: String, value: Expression, condition: Option<Expression> },
    Filter(Expression),
}

impl Job {
    /// A job that copies a table. The compiler gives the steps their dialect, host functions and
    /// limits; the columns and variables take the place of its declarations.
    pub fn new(compiler: Compiler) -> Job {
        let (variables, requests, read, write) = Default::default();
        Job { compiler, variables, requests, read, write }
    }

    /// Sets a variable for all rows. What a step assigns to it lasts from row to row.
    #[must_use]
    pub fn variable(mut self, name: impl Into<Text>, value: impl Into<Value>) -> Job {
        self.variables.push((name.into(), value.into()));
        self
    }

    /// Adds a column at the end, or overwrites the one of that name or title.
    #[must_use]
    pub fn compute(mut self, column: &str, expression: &str) -> Job {
        let value = Expression { origin: format!("--let {column}"), text: expression.to_owned() };
        self.requests.push(Request::Compute { column: column.to_owned(), value, condition: None });
        self
    }

    /// Like [`Job::compute`], in the rows where the condition is true. The others keep their value,
    /// or are missing in a new column.
    #[must_use]
    pub fn compute_if(mut self, condition: &str, column: &str, expression: &str) -> Job {
        let source = |origin, text: &str| Expression { origin, text: text.to_owned() };
        self.requests.push(Request::Compute {
            column: column.to_owned(),
            value: source(format!("--if {column}"), expression),
            condition: Some(source(format!("the condition of --if {column}"), condition)),
        });
        self
    }

    /// Keeps the rows for which the dialect calls the condition true.
    #[must_use]
    pub fn filter(mut self, condition: &str) -> Job {
        let origin = "--where".to_owned();
        self.requests.push(Request::Filter(Expression { origin, text: condition.to_owned() }));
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
        let (mut header, mut reader) = opened.map_err(|error| error.within(&file))?;
        let mut pipeline = pipeline::build(self, &file, &mut header, &mut *reader, &mut warnings)?;
        let mut writer = data::create_writer(
            &header,
            Output { options: &self.write, dialect, spelling: self.read.spelling },
        )?;
        pipeline.last_loads.retain(|&column| writer.reads(column));

        let mut report = Report::new(&pipeline, warnings);
        let width = header.fields.len();
        threads::run(pipeline, reader, Batch::most_rows(width), &mut |mut done| {
            report.take_from(&mut done);
            if done.error.is_some() {
                // The header goes out, even if the first row is at fault.
                done.batch.get_or_insert_with(|| Batch::new(0, vec![Series::default(); width]));
            }
            let written =
                done.batch.map_or(Ok(()), |batch| writer.write(&batch, output, &mut notes));
            report.warnings.about_file(notes.drain(..));
            written.and(done.error.map_or(Ok(()), Err))
        })?;
        writer.finish(output, &mut notes)?;
        report.warnings.about_file(notes);
        report.count_gaps();
        Ok(())
    }
}
