//! Compiles a job's steps in order, each against the columns that exist at that point.
//!
//! Files and Arrow data share this code. It alone decides which column a name refers to, which type
//! a column has, which values are missing, and when to warn about a guessed type.

mod arrange;
mod bind;
mod compile;
mod declare;
#[cfg(feature = "arrow")]
mod lone;
mod pass;
mod store;

use ahash::AHashSet;

#[cfg(feature = "arrow")]
pub(super) use self::lone::{Lone, bind_alone};
use self::pass::DataPass;
use super::Job;
use super::columns::ColumnRegister;
use super::operation::{Action, Counting, EngineStage, Initial, Operation, Pipeline};
use super::source::Source;
use super::step::{Branch, Step};
use crate::bytecode::draws::separate_seed;
use crate::compile::hidden::system_time;
use crate::data::{Dictionary, Error, Field, Result, Spelling, Warning, Warnings};
use crate::error::Span;
use crate::value::names::Names;
use crate::{Compiler, ErrorKind, Text, Type, Value};

/// The result of compiling a job's steps against an input's dictionary.
pub(super) struct Built {
    /// The compiled steps. Before running them, the caller must choose the output columns that it
    /// needs, and then call `schedule::place_loads_and_releases`.
    pub pipeline: Pipeline,
    /// The input's dictionary, updated to say which columns are read, and with which types.
    pub input: Dictionary,
    pub output: Dictionary,
}

struct PipelineBuilder<'a, 'w> {
    job: &'a Job,
    spelling: Spelling,
    warnings: &'a mut Warnings<'w>,
    /// The compiler, in which the variables are declared first and the columns after them.
    compiler: Compiler,
    /// Whether the compiler's list of declared names must be rebuilt before the next expression is
    /// compiled, for example because columns were reordered.
    has_stale_declarations: bool,
    /// Whether an unknown name in an expression is an error.
    is_strict: bool,
    /// Whether an expression has used an unknown name, which `is_strict` would have rejected.
    has_unknown_names: bool,
    /// Whether an expression may assign to a column's name. Such an assignment does not change the
    /// column, which would surprise a later step. So it is allowed only for a single expression
    /// that is compiled outside any step.
    may_assign_columns: bool,
    input: Dictionary,
    /// The output's dictionary. Its fields are kept in `columns` until `finish` moves them here.
    output: Dictionary,
    columns: ColumnRegister,
    starts: Vec<Initial>,
    /// The initial values of the variables. Constants from the input file's header come first, so
    /// that a job's variable of the same name overwrites them.
    values: Vec<(Text, Value)>,
    /// The names of all known variables that are not columns. They come from `values`, from the
    /// host's environment, and from assignments in the steps so far.
    variables: Names,
    /// For each option such as `--missing 'age=-9'`, whether it has matched a column yet.
    is_missing_used: Vec<bool>,
    /// The ids of the columns that have already had a warning about their guessed type.
    doubted: AHashSet<usize>,
    /// For each `If` branch that encloses the current step, the index of the mask of the rows that
    /// take it. The innermost branch is last.
    branches: Vec<usize>,
    mask_count: usize,
    marks: Vec<usize>,
    /// The job's seed. Each operation that draws random numbers derives its own seed from it.
    seed: Option<u64>,
    drawing_operations: u64,
    pass: DataPass,
    operations: Vec<Operation>,
    stages: Vec<EngineStage>,
}

/// Compiles a job's steps. `file` is the name of the input, or `None` for Arrow data.
pub(super) fn build(
    job: &Job,
    file: Option<&str>,
    input: Dictionary,
    warnings: &mut Warnings,
) -> Result<Built> {
    let mut builder = PipelineBuilder::new(job, input, warnings)?;
    builder.add_all(&job.steps)?;
    builder.end_pass();
    builder.check_users_missing_values()?;
    Ok(builder.finish(file))
}

impl<'a, 'w> PipelineBuilder<'a, 'w> {
    fn new(job: &'a Job, input: Dictionary, warnings: &'a mut Warnings<'w>) -> Result<Self> {
        let mut compiler = job.compiler.clone().table_mode(true);
        // Read the clock once, so that all rows see the same current time, as they do in PSPP.
        compiler.settings.now.get_or_insert_with(system_time);
        let (spelling, mut output) = (job.read.spelling, input.clone());
        let columns =
            ColumnRegister::new(compiler.dialect(), spelling, std::mem::take(&mut output.fields));
        let mut builder = PipelineBuilder {
            job,
            spelling,
            warnings,
            seed: compiler.settings.seed,
            drawing_operations: 0,
            variables: Names::new(compiler.settings.rules.case),
            compiler,
            has_stale_declarations: true,
            is_strict: job.is_strict,
            has_unknown_names: false,
            may_assign_columns: false,
            input,
            output,
            starts: vec![Initial::Input; columns.len()],
            pass: DataPass::new(Counting::Reached, 0, columns.len()),
            columns,
            values: Vec::new(),
            is_missing_used: vec![false; job.read.missing.len()],
            doubted: AHashSet::new(),
            branches: Vec::new(),
            mask_count: 0,
            marks: Vec::new(),
            operations: Vec::new(),
            stages: Vec::new(),
        };
        builder.take_variables()?;
        (0..builder.columns.len())
            .for_each(|column_id| builder.add_users_missing_values(column_id));
        Ok(builder)
    }

    fn finish(mut self, file: Option<&str>) -> Built {
        self.output.fields = self.columns.in_order().cloned().collect::<Vec<Field>>();
        let pipeline = Pipeline {
            dialect: self.compiler.dialect(),
            limits: self.compiler.settings.limits,
            spelling: self.spelling,
            file: file.map(str::to_owned),
            variables: self.values,
            operations: self.operations,
            stages: self.stages,
            starts: self.starts,
            layout: self.columns.order().to_vec(),
            last_loads: Vec::new(),
            mask_count: self.mask_count,
            marks: self.marks,
        };
        Built { pipeline, input: self.input, output: self.output }
    }

    /// Adds the steps in order. This recurses as deep as the steps nest, so the code that creates
    /// steps must limit their nesting.
    fn add_all(&mut self, steps: &[Step]) -> Result<()> {
        steps.iter().try_for_each(|step| self.add(step))
    }

    fn add(&mut self, step: &Step) -> Result<()> {
        match step {
            Step::Compute { column, value } => self.add_computation(column, value)?,
            Step::Assign { column, value } => self.add_assignment(column, value)?,
            Step::Filter(condition) => self.add_condition(condition, Action::Filter)?,
            Step::If { branches, otherwise } => self.add_branches(branches, otherwise)?,
            Step::Pass(steps) => self.add_pass(steps)?,
            Step::Declare(declaration) => self.add_declaration(declaration)?,
            Step::Leave(column) => self.pass.leave(self.existing(column)?),
            Step::Drop(columns) => self.drop_columns(columns)?,
            Step::Keep(columns) => self.keep_columns(columns)?,
            Step::Rename(pairs) => self.rename_columns(pairs)?,
            Step::Describe(column, edit) => self.describe(column, &*edit.0)?,
            Step::DescribeTable(edit) => self.describe_table(&*edit.0),
            Step::ReadWith(column, missing) => {
                let column_id = self.existing(column)?;
                self.pass.passing_missing.insert(column_id, missing.clone());
            }
            Step::Seed(seed) => {
                (self.seed, self.drawing_operations) = (Some(*seed), 0);
                self.compiler.settings.seed = self.seed;
            }
            Step::Warn { about, message, help } => {
                let span = Span::new(0, about.text().len() as u32);
                self.warn(
                    about,
                    crate::Warning { message: message.clone(), help: help.as_str().into(), span },
                );
            }
            Step::Note(message) => self.warnings.send(Warning::Data(message.clone())),
            Step::Explained(steps, explain) => self.add_all(steps).map_err(&*explain.0)?,
            Step::Deferred(expand) => self.add_all(&(expand.0)(&self.columns)?)?,
        }
        Ok(())
    }

    /// Adds the steps of an `If`. Each condition after the first is tested only on the rows where
    /// the one before it is false.
    fn add_branches(&mut self, branches: &[Branch], otherwise: &[Step]) -> Result<()> {
        let depth = self.branches.len();
        for (position, Branch { condition, steps }) in branches.iter().enumerate() {
            let has_more = position + 1 < branches.len() || !otherwise.is_empty();
            let (if_true, if_false) = (self.new_mask(), has_more.then(|| self.new_mask()));
            self.add_condition(condition, Action::Test { if_true, if_false })?;
            self.branches.truncate(depth);
            self.branches.push(if_true);
            self.add_all(steps)?;
            self.branches.truncate(depth);
            self.branches.extend(if_false);
        }
        self.add_all(otherwise)?;
        self.branches.truncate(depth);
        Ok(())
    }

    fn new_mask(&mut self) -> usize {
        self.mask_count += 1;
        self.mask_count - 1
    }

    fn add_condition(&mut self, condition: &Source, action: Action) -> Result<()> {
        let program = self.compile(condition, None)?;
        let operation = self.bind(condition, program, action)?;
        if operation.program.result_type() == Type::Str && !self.converts_text() {
            let message = "the expression gives a string, not a truth value";
            return Err(self.refusal(condition, ErrorKind::Type, message));
        }
        self.push(operation);
        Ok(())
    }

    /// Whether the dialect converts a string where it needs a number or a condition.
    fn converts_text(&self) -> bool {
        let settings = &self.compiler.settings;
        settings.rules.is_true(&"1".into(), &settings.limits).is_ok()
    }

    fn push(&mut self, operation: Operation) {
        self.drawing_operations += u64::from(operation.program.draws());
        self.compiler.settings.seed =
            self.seed.map(|seed| separate_seed(seed, self.drawing_operations));
        self.operations.push(operation);
    }

    fn refusal(&self, source: &Source, kind: ErrorKind, message: impl Into<String>) -> Error {
        source.refusal(self.spelling, kind, message)
    }

    fn warn(&mut self, source: &Source, warning: crate::Warning) {
        // Each warning holds a copy of the whole source text, and a long syntax file may cause
        // thousands. So do not build one once the limit on warnings has been reached.
        if !self.warnings.is_full() {
            self.warnings.send(source.warning(self.spelling, warning));
        }
    }

    fn note(&mut self, source: &Source, message: &str) {
        self.warnings.send(Warning::Data(format!("{}: {message}", source.origin(self.spelling))));
    }
}
