//! Compiles a single expression against a table's columns. Its results go straight to the host, and
//! are not stored in a column.

use super::PipelineBuilder;
use crate::data::{Dictionary, Result, Warnings};
use crate::table::Job;
use crate::table::operation::{Action, Operation, Store};
use crate::table::source::Source;
use crate::{Compiler, Text, Value};

pub(in crate::table) struct Lone {
    /// The compiled expression. Its `action` is a placeholder and is never carried out.
    pub operation: Operation,
    /// The compiler that compiled the expression, with the columns declared.
    pub compiler: Compiler,
    /// The description of the input's columns, including the missing values that the user declared.
    pub dictionary: Dictionary,
    pub variables: Vec<(Text, Value)>,
    /// If the expression assigns to a column, the error that a job's step would report for that. A
    /// lone expression may do so, and the host decides whether to report the error.
    pub assignment: Option<crate::Error>,
    pub has_unknown_names: bool,
}

pub(in crate::table) fn bind_alone(
    job: &Job,
    source: &Source,
    input: Dictionary,
    is_strict: bool,
    warnings: &mut Warnings,
) -> Result<Lone> {
    let mut builder = PipelineBuilder::new(job, input, warnings)?;
    (builder.is_strict, builder.may_assign_columns) = (is_strict, true);
    builder.check_users_missing_values()?;
    let program = builder.compile(source, None)?;
    let assignment = builder.assignment_to_column(&program);
    let nowhere =
        Store { column_id: builder.starts.len(), width: None, mark: None, is_carried: false };
    let mut operation = builder.bind(source, program, Action::Store(nowhere))?;
    operation.settle(&builder.columns.fields);
    let PipelineBuilder {
        compiler,
        output: mut dictionary,
        columns,
        values,
        has_unknown_names,
        ..
    } = builder;
    dictionary.fields = columns.fields;
    Ok(Lone { operation, compiler, dictionary, variables: values, assignment, has_unknown_names })
}
