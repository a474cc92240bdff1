//! Matches each name in an expression to a column or a variable, and reports unknown names.

use ahash::AHashSet;

use super::PipelineBuilder;
use crate::batch::{Feed, MissingValues};
use crate::bytecode::{DEFAULT_SCALE, Variable};
use crate::data::{Certainty, Computed, Error, Field, Result, Setting, is_name};
use crate::error::quoted;
use crate::table::guesses;
use crate::table::ir;
use crate::table::operation::{Action, Operation, WrapCheck};
use crate::table::source::Source;
use crate::{ErrorKind, Program, TableInput, Type};

/// The limit on the sum of the distances of all `LAG` calls in one expression. `LAG(x, n)` has to
/// keep the last `n` values of `x` in memory.
const MOST_LAGGED_VALUES: usize = 1_000_000;

impl PipelineBuilder<'_, '_> {
    pub(super) fn bind(
        &mut self,
        source: &Source,
        program: Program,
        action: Action,
    ) -> Result<Operation> {
        self.take_assigned_variables(source, &program)?;
        let column_ids = self.column_ids_of(&program, source)?;
        let mut exposed = Vec::new();
        if program.computes_names() {
            let named: AHashSet<_> = column_ids.iter().flatten().collect();
            exposed
                .extend(self.columns.order().iter().filter(|column_id| !named.contains(column_id)));
        }
        program.warnings().iter().for_each(|warning| self.warn(source, warning.clone()));

        // `missing` is left empty here, because a later `MISSING VALUES` command can still change
        // it. `Operation::settle` fills it in at the end of the data pass.
        let fields = &self.columns.fields;
        let feed = |column_id: usize| Feed {
            column: column_id,
            ty: fields[column_id].ty,
            missing: MissingValues::default(),
        };
        let mut operation = Operation {
            source: source.clone(),
            program,
            feeds: column_ids.iter().map(|column_id| column_id.map(feed)).collect(),
            exposed: exposed
                .into_iter()
                .flat_map(|column_id| {
                    self.names_of(column_id).map(move |name| (name, feed(column_id)))
                })
                .collect(),
            loads: Vec::new(),
            within: self.branches.last().copied(),
            action,
            wrap_check: None,
        };
        self.check_guesses(&mut operation);
        for column_id in operation.fed_column_ids() {
            self.mark_as_read(column_id);
            self.pass.note_read(column_id, &self.branches);
        }
        Ok(operation)
    }

    /// The names under which a lookup at run time, such as `@name` in the spec dialect, finds this
    /// column. These are its name, and also its title unless that refers to another column.
    fn names_of(&self, column_id: usize) -> impl Iterator<Item = String> {
        let Field { name, title, .. } = &self.columns.fields[column_id];
        let has_own_title = self.columns.column_id(title).is_none()
            && self.columns.column_id_for_option(title) == Some(column_id);
        [name.clone()].into_iter().chain(has_own_title.then(|| title.clone()))
    }

    /// Records each name that an expression assigns to as a variable, so that later expressions may
    /// read it. Assigning to a column is an error, unless `may_assign_columns` is set.
    fn take_assigned_variables(&mut self, source: &Source, program: &Program) -> Result<()> {
        if let Some(error) = self.assignment_to_column(program).filter(|_| !self.may_assign_columns)
        {
            return Err(source.failure(self.spelling, error));
        }
        for name in program.writes().filter(|name| self.columns.column_id(name).is_none()) {
            self.variables.intern(name.as_bytes());
        }
        Ok(())
    }

    pub(super) fn assignment_to_column(&self, program: &Program) -> Option<crate::Error> {
        let is_column = |variable: &&Variable| {
            variable.is_written && self.columns.column_id(&variable.name).is_some()
        };
        let variable = program.chunk.variables.iter().find(is_column)?;
        let name = variable.name.to_string();
        let step = self.spelling.of(Setting::Compute).column(&name).placeholder("…");
        let error =
            ErrorKind::ReadOnly.error(format!("the expression assigns to the column `{name}`"));
        Some(
            error
                .with_help(format!("compare with `==`, or compute it with `{step}`"))
                .at(variable.span),
        )
    }

    /// Marks an input column as one that the file reader must parse. This does nothing if an
    /// earlier step has already written to the column.
    pub(super) fn mark_as_read(&mut self, column_id: usize) {
        if self.columns.fields[column_id].computed == Computed::Never {
            self.input.fields[column_id].is_read = true;
        }
    }

    /// Guards against column types that were guessed wrongly from the data. If the operation uses a
    /// guessed text column as a number, this warns now. If it reads a guessed int column, this
    /// attaches a check for integer overflow.
    fn check_guesses(&mut self, operation: &mut Operation) {
        let checks_text = self.reads_guessed(operation, Type::Str) && self.converts_text();
        let checks_ints = self.reads_guessed(operation, Type::Int);
        if !checks_text && !checks_ints {
            return;
        }
        let nodes = ir::nodes(&self.compiler, operation.source.text());
        for column_id in guesses::text_used_as_numbers(&nodes, operation) {
            let field = &self.columns.fields[column_id];
            if checks_text
                && field.certainty == Certainty::Guessed
                && self.doubted.insert(column_id)
            {
                let (name, option) = (&field.name, self.spelling.of(Setting::Type));
                let [float, text] =
                    [Type::Float, Type::Str].map(|ty| option.column(name).value(ty));
                let message = format!(
                    "the column `{name}` is read as text, but is used as a number or a condition; \
                     `{float}` or `{text}` settles it"
                );
                self.note(&operation.source, &message);
            }
        }
        operation.wrap_check = WrapCheck::new(nodes).filter(|_| checks_ints);
    }

    pub(super) fn reads_guessed(&self, operation: &Operation, ty: Type) -> bool {
        let mut fields =
            operation.feeds.iter().flatten().map(|feed| &self.columns.fields[feed.column]);
        fields.any(|field| field.ty == ty && field.certainty == Certainty::Guessed)
    }

    /// For each variable of a program, returns the id of the column that supplies its value, or
    /// `None` if no column does.
    fn column_ids_of(&mut self, program: &Program, source: &Source) -> Result<Vec<Option<usize>>> {
        let chunk = &program.chunk;
        let mut inputs = vec![None; chunk.variables.len()];
        chunk.table_inputs.iter().for_each(|&(index, input)| inputs[index as usize] = Some(input));
        let (mut column_ids, mut lagged_values) = (Vec::new(), 0usize);
        for (variable, input) in chunk.variables.iter().zip(inputs) {
            column_ids.push(match input {
                None => self.column_id_named(variable, source)?,
                Some(TableInput::RowNumber) => None,
                Some(TableInput::Stored { column }) => {
                    Some(self.column_id_declared(column, variable, source)?)
                }
                Some(TableInput::Lag { column, rows }) => {
                    let column_id = self.column_id_declared(column, variable, source)?;
                    lagged_values = lagged_values.saturating_add(rows);
                    if lagged_values > MOST_LAGGED_VALUES {
                        let message =
                            format!("`LAG` reaches back at most {MOST_LAGGED_VALUES} rows in all");
                        return Err(self.refusal_at(
                            variable,
                            source,
                            ErrorKind::MemoryLimit,
                            message,
                        ));
                    }
                    self.pass.lagged.insert(column_id);
                    Some(column_id)
                }
            });
        }
        Ok(column_ids)
    }

    fn column_id_declared(
        &self,
        position: usize,
        input: &Variable,
        source: &Source,
    ) -> Result<usize> {
        self.columns
            .column_id(self.compiler.settings.declared.spelling(position as u32))
            .ok_or_else(|| {
                let message = "`LAG`, `VALUE` and `SYSMIS` take a column, not a variable";
                self.refusal_at(input, source, ErrorKind::UnknownName, message.to_owned())
            })
    }

    fn column_id_named(&mut self, variable: &Variable, source: &Source) -> Result<Option<usize>> {
        let (rules, name) = (self.compiler.settings.rules, variable.name.to_string());
        if name == DEFAULT_SCALE || self.variables.find(name.as_bytes()).is_some() {
            return Ok(None);
        }
        let aliased = || {
            (rules.aliases)(&variable.name).iter().find_map(|alias| self.columns.column_id(alias))
        };
        // A formula may name a column by its title (its heading in the input), since some dialects
        // allow quoted names such as `"body weight"`. The title is tried only for a name that is
        // not a valid identifier.
        let titled = || {
            self.columns
                .column_id_for_option(&name)
                .filter(|_| !is_name(self.compiler.dialect(), &name))
        };
        match self.columns.column_id(&name).or_else(aliased).or_else(titled) {
            Some(column_id)
                if self.columns.fields[column_id].ty == Type::Str && !rules.has_text() =>
            {
                let message = format!(
                    "the column {} holds text, which {} lacks; `{}` declares words that stand for no value",
                    quoted(&name),
                    rules.name,
                    self.spelling.of(Setting::Missing)
                );
                Err(self.refusal_at(variable, source, ErrorKind::Type, message))
            }
            None if self.is_predefined(&name) => Ok(None),
            None if !self.is_strict => {
                self.has_unknown_names = true;
                Ok(None)
            }
            None => {
                let error =
                    (rules.misread)(&variable.name).unwrap_or_else(|| self.no_column(&name));
                let error = source.failure(self.spelling, error.at(variable.span));
                Err(error.with_note(self.columns.help(source.text())))
            }
            column_id => Ok(column_id),
        }
    }

    fn refusal_at(
        &self,
        variable: &Variable,
        source: &Source,
        kind: ErrorKind,
        message: String,
    ) -> Error {
        source.failure(self.spelling, kind.error(message).at(variable.span))
    }
}
