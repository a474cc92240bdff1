//! Compiles a single expression against the columns of an Arrow schema, so that a host can evaluate
//! it for each row. Names and types are resolved as for a step of a [`Job`].

use std::fmt;
use std::sync::Arc;

use arrow_schema::Schema;

use super::describe::{dictionary_of_schema, dictionary_of_titles};
use super::{RowOrder, hide_unreadable, wanted_column};
use crate::batch::arrow::{Inspect, Prepared};
use crate::data::{Dictionary, Error, Result, Warning, Warnings};
use crate::table::Job;
use crate::table::operation::Operation;
use crate::table::pipeline::{self, Lone};
use crate::table::source::{Origin, Source};
use crate::{Batches, Explanation, Program, Type};

/// What [`Job::outline`] learns about an expression from the column titles alone, before the
/// columns' types are known. Above all, it tells which columns the expression needs.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Outline {
    /// How the expression is parsed, and what it uses.
    pub explanation: Explanation,
    /// The name and the missing values of each column.
    pub dictionary: Dictionary,
    /// The position of each column that the expression names, with the variable that stands for the
    /// column.
    pub columns: Vec<(usize, String)>,
    /// Whether the expression reads a name that is not a column, a variable or a predefined name.
    pub has_unknown_names: bool,
}

/// An expression that is compiled for the columns of an Arrow schema, and gives one result per row.
///
/// Unlike a step of a [`Job`], the expression may assign to a column's name, as in `(x = 2) * x`.
/// The rest of the expression then sees the new value in that row.
#[derive(Clone)]
pub struct BoundExpression {
    program: Program,
    prepared: Arc<Prepared>,
    reads: Vec<usize>,
    row_order: RowOrder,
    assignment: Option<crate::Error>,
}

impl Job {
    /// Declares the names and types of the variables in the [environment](Batches::with_env) that
    /// the host will supply to a [bound expression](Job::bind_expression).
    #[must_use]
    pub fn environment(mut self, variables: impl IntoIterator<Item = (String, Type)>) -> Job {
        self.environment = variables.into_iter().collect();
        self
    }

    /// Finds the columns that an expression needs, so that a host can convert only those to Arrow.
    /// The job's steps are ignored.
    pub fn outline<'a>(
        &self,
        expression: &str,
        titles: impl IntoIterator<Item = &'a str>,
    ) -> Result<Outline, Error> {
        let (source, input) =
            (source_of(expression), dictionary_of_titles(self, titles.into_iter()));
        let mut ignore = drop;
        let warnings = &mut Warnings::new(String::new(), &mut ignore);
        let Lone { operation, mut compiler, dictionary, has_unknown_names, .. } =
            pipeline::bind_alone(self, &source, input, false, warnings)?;
        // `bind_alone` froze the current time in the compiler, so that all rows would see the same
        // time. Restore the job's own setting, so that the explanation shows whether the expression
        // reads the clock.
        compiler.settings.now = self.compiler.settings.now;
        let explanation = compiler
            .explain(expression)
            .map_err(|error| source.failure(self.read.spelling, error))?;
        let chunk = &operation.program.chunk;
        let is_plain =
            |index: usize| chunk.table_inputs.iter().all(|&(input, _)| input as usize != index);
        let variables = chunk
            .variables
            .iter()
            .zip(&operation.feeds)
            .enumerate()
            .filter(|&(index, _)| is_plain(index));
        let columns = variables.filter_map(|(_, (variable, feed))| {
            Some((feed.as_ref()?.column, variable.name.to_string()))
        });
        Ok(Outline { explanation, dictionary, columns: columns.collect(), has_unknown_names })
    }

    /// Compiles an expression for the columns of a schema. The expression sees the same column
    /// names, types, missing values and variables as a step of this job would. The job's steps are
    /// not run.
    ///
    /// `warn` receives the warnings about the columns. The warnings about the expression itself are
    /// in the [program](BoundExpression::program).
    ///
    /// ```
    /// use std::sync::Arc;
    ///
    /// use arrow_array::{ArrayRef, Float64Array, RecordBatch};
    /// use dialex::data::ReadOptions;
    /// use dialex::table::Job;
    /// use dialex::{Compiler, Dialect};
    ///
    /// let moods: ArrayRef = Arc::new(Float64Array::from(vec![3.0, -9.0]));
    /// let batch = RecordBatch::try_from_iter([("mood today", moods)])?;
    /// let mut options = ReadOptions::default();
    /// options.add_missing("*", "LO THRU 0")?;
    /// let job = Job::new(Compiler::new(Dialect::Pspp)).read_options(options);
    /// let bound = job.bind_expression("6 - mood_today", &batch.schema(), drop)?;
    /// let results = bound.batches().eval_floats(&batch.project(bound.reads())?)?;
    /// assert_eq!(results, Float64Array::from(vec![Some(3.0), None]));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn bind_expression(
        &self,
        expression: &str,
        schema: &Schema,
        mut warn: impl FnMut(Warning),
    ) -> Result<BoundExpression, Error> {
        let mut about_data = |warning| {
            if let Warning::Data(_) = warning {
                warn(warning);
            }
        };
        let (source, input) = (source_of(expression), dictionary_of_schema(self, schema));
        let warnings = &mut Warnings::new(String::new(), &mut about_data);
        let Lone { mut operation, dictionary, variables, assignment, .. } =
            pipeline::bind_alone(self, &source, input, self.is_strict, warnings)?;
        hide_unreadable(&mut operation, schema);
        let mut reads: Vec<_> = operation.fed_column_ids().collect();
        reads.sort_unstable();
        reads.dedup();
        let wanted = reads.iter().map(|&column_id| {
            wanted_column(self, (schema, &dictionary), column_id, Some(&operation))
        });
        let wanted = wanted.collect::<Result<_>>()?;

        // The host will pass batches that hold only the columns in `reads`. So change each column
        // reference from a position in the schema to a position in `reads`.
        let exposed = operation.exposed.iter_mut().map(|(_, feed)| feed);
        for feed in operation.feeds.iter_mut().flatten().chain(exposed) {
            feed.column = reads.partition_point(|&column_id| column_id < feed.column);
        }
        let (program, row_order) =
            (operation.program.clone(), RowOrder::of([&operation].into_iter()));
        let (feeds, exposed) = (operation.feeds.clone(), operation.exposed.clone());
        let inspect = self.wrap_inspection(operation);
        let prepared = Arc::new(Prepared { feeds, exposed, wanted, variables, inspect });
        Ok(BoundExpression { program, prepared, reads, row_order, assignment })
    }

    /// Builds the callback that warns about 32-bit integer overflow. The callback inspects a whole
    /// block of rows before any is evaluated, so it cannot follow a variable that changes from row
    /// to row. A program that assigns variables therefore gets no check.
    fn wrap_inspection(&self, mut operation: Operation) -> Option<Box<Inspect>> {
        let check =
            operation.wrap_check.take().filter(|_| operation.program.writes().next().is_none())?;
        let spelling = self.read.spelling;
        Some(Box::new(move |rows, first_row, env| {
            let suspects =
                if check.may_wrap(&operation, rows.columns, env) { 0..rows.count } else { 0..0 };
            suspects.into_iter().find_map(|row| {
                let part = check.find(&operation, rows.columns, row, env)?;
                Some(check.remark(&operation, part, &format!("row {}", first_row + row), spelling))
            })
        }))
    }
}

fn source_of(expression: &str) -> Source {
    Source::whole(Origin::Named("the expression".into()), expression)
}

impl BoundExpression {
    /// The expression, compiled for the types of its columns.
    pub fn program(&self) -> &Program {
        &self.program
    }

    /// The positions in the schema of the columns that the expression needs, in ascending order.
    pub fn reads(&self) -> &[usize] {
        &self.reads
    }

    /// How a row's result depends on other rows, for example through `LAG`. A host must check this
    /// before it splits a table into parts and evaluates them separately.
    pub fn row_order(&self) -> RowOrder {
        self.row_order
    }

    /// If the expression assigns to a column, returns the error that a step of a [`Job`] would
    /// report for it. A host can use this to reject a condition such as `age = 18`, where
    /// `age == 18` was almost certainly meant.
    pub fn assignment_to_column(&self) -> Option<&crate::Error> {
        self.assignment.as_ref()
    }

    /// Creates an evaluator for a sequence of record batches. Each batch must have exactly the
    /// columns that [`BoundExpression::reads`] lists.
    pub fn batches(&self) -> Batches {
        Batches::prepared(&self.program, Arc::clone(&self.prepared))
    }
}

impl fmt::Debug for BoundExpression {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("BoundExpression").field("reads", &self.reads).finish_non_exhaustive()
    }
}
