//! Compiles each step against the columns as the steps before it leave them.

mod bind;
mod compile;

use ahash::AHashSet;

use super::step::{Action, Pipeline, Step, TESTED, drop_unused_inputs};
use super::{Job, Request, segments};
use crate::bytecode::draws::separate_seed;
use crate::compile::hidden::system_time;
use crate::data::{
    Certainty, ColumnNames, Computed, Dictionary, Expression, Field, Reader, Result, Warning,
    Warnings,
};
use crate::data::{Problem, is_name, misuse, refuse};
use crate::value::names::Names;
use crate::{Compiler, ErrorKind, Text, Type, Value};

struct PipelineBuilder<'a> {
    /// Declares the variables, and then the columns.
    compiler: Compiler,
    /// Its fields stay those of the input.
    header: &'a mut Dictionary,
    /// The names of the input's columns, and of the new ones.
    names: ColumnNames,
    /// The columns as they stand after the steps so far.
    fields: Vec<Field>,
    /// The host's variables, the file's constants, and what the steps so far assign.
    variables: Names,
    lagged: AHashSet<usize>,
    /// The columns whose guessed type has had its warning.
    doubted: AHashSet<usize>,
    /// Warnings that are yet to be sent.
    notes: Vec<String>,
    masks: usize,
    /// The job's seed. Each step that draws gets one of its own from it.
    seed: Option<u64>,
    drawing_steps: u64,
    steps: Vec<Step>,
}

/// Leaves `header` as that of the output.
pub(super) fn build(
    job: &Job,
    file: &str,
    header: &mut Dictionary,
    reader: &mut dyn Reader,
    warnings: &mut Warnings,
) -> Result<Pipeline> {
    let mut builder = PipelineBuilder::new(job, header);
    let variables = builder.declare_variables(job)?;
    builder.declare_columns();
    for request in &job.requests {
        let first = builder.steps.len();
        let outcome = builder.add(request);
        for step in &builder.steps[first..] {
            for warning in step.program.warnings() {
                warnings.send(Warning::Expression(step.expression.clone(), warning.clone()));
            }
        }
        builder.notes.drain(..).for_each(|note| warnings.send(Warning::Data(note)));
        // A type that was guessed from too few rows is not the cause to name.
        outcome.map_err(|error| match error.problem() {
            Problem::Expression(_, cause) if cause.kind() == ErrorKind::Type => {
                reader.fault_in_sample().map_or(error, |fault| fault.within(file))
            }
            _ => error,
        })?;
    }

    let PipelineBuilder { fields, names, masks, mut steps, .. } = builder;
    let is_left = |&column: &usize| {
        !header.fields[column].is_read && fields[column].computed == Computed::Never
    };
    let last_loads = (0..header.fields.len()).filter(is_left).collect();
    reader.prepare(header);
    header.fields = fields;
    job.read.declare_missing(&names, &mut header.fields)?;
    for step in &mut steps {
        let exposed = step.exposed.iter_mut().map(|(_, feed)| feed);
        for feed in step.feeds.iter_mut().flatten().chain(exposed) {
            feed.missing = header.fields[feed.column].missing.clone();
        }
    }
    let width = header.fields.len();
    Ok(Pipeline {
        dialect: job.compiler.dialect(),
        limits: job.compiler.settings.limits,
        file: file.to_owned(),
        variables,
        segments: segments::find(&steps, width),
        steps,
        last_loads,
        width,
        masks,
    })
}

impl<'a> PipelineBuilder<'a> {
    fn new(job: &Job, header: &'a mut Dictionary) -> Self {
        let mut compiler = job.compiler.clone().table_mode(true);
        let no_names = Names::new(compiler.settings.rules.case);
        compiler.settings.declared = no_names.clone();
        compiler.settings.declared_types.clear();
        // As in PSPP, all rows of a run see one time.
        compiler.settings.now.get_or_insert_with(system_time);
        PipelineBuilder {
            seed: compiler.settings.seed,
            drawing_steps: 0,
            compiler,
            fields: header.fields.clone(),
            names: ColumnNames::of(job.compiler.dialect(), &header.fields),
            header,
            variables: no_names,
            lagged: AHashSet::new(),
            doubted: AHashSet::new(),
            notes: Vec::new(),
            masks: TESTED + 1,
            steps: Vec::new(),
        }
    }

    /// Gives the variables in the order in which they are to be set.
    fn declare_variables(&mut self, job: &Job) -> Result<Vec<(Text, Value)>> {
        let (names, settings) = (&self.names, &mut self.compiler.settings);
        if let Some((name, _)) = job.variables.iter().find(|(name, _)| names.find(name).is_some()) {
            misuse!("`-v {name}` has the name of a column; `--let` overwrites one");
        }
        let constants = self.header.constants.iter().filter(|(name, _)| names.find(name).is_none());
        let constants = constants.map(|(name, value)| (Text::from(&name[..]), value.clone()));
        let variables: Vec<_> = constants.chain(job.variables.iter().cloned()).collect();
        for (name, value) in &variables {
            self.variables.intern(name);
            settings.declare(&name.to_string(), settings.rules.declared_type(value));
        }
        Ok(variables)
    }

    fn declare_columns(&mut self) {
        (0..self.fields.len()).for_each(|column| self.declare(column, self.fields[column].ty));
        let (names, declared) = (&self.names, &mut self.compiler.settings.declared);
        for (synonym, column) in names.synonyms() {
            if let Some(position) = declared.find(names.names()[*column].as_bytes()) {
                declared.add_synonym(synonym.as_str().into(), position);
            }
        }
    }

    fn declare(&mut self, column: usize, ty: Type) {
        let (settings, name) = (&mut self.compiler.settings, &self.names.names()[column]);
        settings.declare(name, ty);
        let labels = self.fields.get(column).and_then(|field| field.value_labels.function());
        let position = settings.declared.find(name.as_bytes()).map(|position| position as usize);
        settings.value_labels.extend(position.zip(labels));
    }

    fn add(&mut self, request: &Request) -> Result<()> {
        match request {
            Request::Filter(condition) => self.add_condition(condition, Action::Filter),
            Request::Compute { column, value, condition } => {
                let column = self.target(column, value)?;
                if let Some(condition) = condition {
                    self.add_condition(condition, Action::Test)?;
                }
                self.add_store(value, column, condition.is_some())
            }
        }
    }

    /// The column that a step computes. A new one gets its name here, and its field with its type.
    fn target(&mut self, name: &str, value: &Expression) -> Result<usize> {
        if let Some(column) = self.names.find_for_flag(name) {
            return Ok(column);
        }
        let (dialect, rules) = (self.compiler.dialect(), self.compiler.settings.rules);
        let is_constant = self.is_predefined(name) && (rules.is_read_only)(name.as_bytes());
        if !is_name(dialect, name) || is_constant {
            misuse!("`{}`: this is neither a column nor a name in {dialect}", value.origin);
        }
        if self.variables.find(name.as_bytes()).is_some() {
            misuse!("`{}`: this is the name of a variable", value.origin);
        }
        self.names.push(name.to_owned(), name.to_owned());
        Ok(self.fields.len())
    }

    fn is_predefined(&self, name: &str) -> bool {
        let value = (self.compiler.settings.rules.predefined)(name.as_bytes());
        value.is_some_and(|value| value != Value::Undefined)
    }

    fn add_condition(&mut self, condition: &Expression, action: Action) -> Result<()> {
        let program = self.compile(condition, None)?;
        let step = self.bind(condition, program, action)?;
        let settings = &self.compiler.settings;
        if step.program.result_type() == Type::Str
            && settings.rules.is_true(&"1".into(), &settings.limits).is_err()
        {
            refuse!("{}: the expression gives a string, not a truth value", condition.origin);
        }
        self.push(step);
        Ok(())
    }

    fn add_store(&mut self, value: &Expression, column: usize, is_conditional: bool) -> Result<()> {
        let is_new = column == self.fields.len();
        let program = self.compile(value, is_new.then_some(column))?;
        let mut ty = program.result_type();
        let mut step = self.bind(value, program, Action::Store(column))?;
        if is_conditional && !is_new {
            ty = self.type_after_if(value, column, ty)?;
            self.load(column, &mut step);
        }
        // As an input of the numeric path, a whole float could not be told from an int.
        let ty = if ty == Type::Number { Type::Any } else { ty };
        if self.lagged.contains(&column) && self.fields[column].ty != ty {
            refuse!(
                "{}: a column that `LAG` reads must keep its type; use a new name",
                value.origin
            );
        }
        if column == self.fields.len() {
            self.fields.push(Field::new(&self.names.names()[column], ty));
        }
        // An int that comes from a guess is a guess too.
        let is_guess = ty == Type::Int && self.reads_guessed(&step, Type::Int);
        let field = &mut self.fields[column];
        if is_guess || !is_conditional {
            field.certainty = if is_guess { Certainty::Guessed } else { Certainty::Stated };
        }
        field.computed = match field.computed {
            Computed::Never if is_conditional && !is_new => {
                self.masks += 1;
                Computed::Where(self.masks - 1)
            }
            Computed::Where(mask) if is_conditional => Computed::Where(mask),
            _ => Computed::Always,
        };
        if is_conditional {
            let mask = if let Computed::Where(mask) = field.computed { Some(mask) } else { None };
            step.action = Action::StoreIf { column, mask };
        }
        field.ty = ty;
        self.declare(column, ty);
        self.push(step);
        Ok(())
    }

    /// The type of a column that keeps its values in some rows, and gets new ones of type `ty`.
    fn type_after_if(&mut self, value: &Expression, column: usize, ty: Type) -> Result<Type> {
        if ty == Type::Str && self.is_open(column) {
            self.settle(column, ty);
        }
        let old = self.fields[column].ty;
        if old != ty && self.compiler.settings.rules.static_types {
            refuse!("{}: the column is read as {old}, but the expression gives {ty}", value.origin);
        }
        Ok(old.join(ty))
    }

    /// Has a step parse a column of the input, unless an earlier one does or computes it.
    fn load(&mut self, column: usize, step: &mut Step) {
        if let Some(field) = self.header.fields.get_mut(column)
            && self.fields[column].computed == Computed::Never
            && !std::mem::replace(&mut field.is_read, true)
        {
            step.loads.push(column);
        }
    }

    fn push(&mut self, mut step: Step) {
        drop_unused_inputs(&mut step.program);
        self.drawing_steps += u64::from(step.program.draws());
        self.compiler.settings.seed = self.seed.map(|seed| separate_seed(seed, self.drawing_steps));
        self.steps.push(step);
    }
}
