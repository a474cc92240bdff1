//! Finds the column behind each name in an expression, and refuses the names that nothing sets.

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

/// The most earlier values that all `LAG` calls of one expression may keep together.
const MOST_LAGGED_VALUES: usize = 1_000_000;

impl PipelineBuilder<'_, '_> {
    pub(super) fn bind(
        &mut self,
        source: &Source,
        program: Program,
        action: Action,
    ) -> Result<Operation> {
        self.take_assigned_variables(source, &program)?;
        let slots = self.slots_of(&program, source)?;
        let mut exposed = Vec::new();
        if program.computes_names() {
            let named: AHashSet<_> = slots.iter().flatten().collect();
            exposed.extend(self.columns.order().iter().filter(|slot| !named.contains(slot)));
        }
        program.warnings().iter().for_each(|warning| self.warn(source, warning.clone()));

        // The feeds get their missing values at the end of the pass, when those are final.
        let fields = &self.columns.fields;
        let feed = |slot: usize| Feed {
            column: slot,
            ty: fields[slot].ty,
            missing: MissingValues::default(),
        };
        let mut operation = Operation {
            source: source.clone(),
            program,
            feeds: slots.iter().map(|slot| slot.map(feed)).collect(),
            exposed: exposed
                .into_iter()
                .flat_map(|slot| self.names_of(slot).map(move |name| (name, feed(slot))))
                .collect(),
            loads: Vec::new(),
            within: self.branches.last().copied(),
            action,
            wrap_check: None,
        };
        self.check_guesses(&mut operation);
        for slot in operation.fed_slots() {
            self.mark_as_read(slot);
            self.pass.note_read(slot, &self.branches);
        }
        Ok(operation)
    }

    /// The names by which a computed name can reach a column: the column's name, and also its title
    /// unless that refers to another column.
    fn names_of(&self, slot: usize) -> impl Iterator<Item = String> {
        let Field { name, title, .. } = &self.columns.fields[slot];
        let has_own_title =
            self.columns.slot(title).is_none() && self.columns.slot_for_option(title) == Some(slot);
        [name.clone()].into_iter().chain(has_own_title.then(|| title.clone()))
    }

    /// Records the names that an expression assigns as variables, which later expressions may read.
    /// Assigning to a column is an error, unless `may_assign_columns` is set.
    fn take_assigned_variables(&mut self, source: &Source, program: &Program) -> Result<()> {
        if let Some(error) = self.assignment_to_column(program).filter(|_| !self.may_assign_columns)
        {
            return Err(source.failure(self.spelling, error));
        }
        for name in program.writes().filter(|name| self.columns.slot(name).is_none()) {
            self.variables.intern(name.as_bytes());
        }
        Ok(())
    }

    pub(super) fn assignment_to_column(&self, program: &Program) -> Option<crate::Error> {
        let is_column = |variable: &&Variable| {
            variable.is_written && self.columns.slot(&variable.name).is_some()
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

    /// Tells the reader to parse a column of the input, unless an earlier step has stored in it.
    pub(super) fn mark_as_read(&mut self, slot: usize) {
        if self.columns.fields[slot].computed == Computed::Never {
            self.input.fields[slot].is_read = true;
        }
    }

    /// Warns if an operation uses a column that is guessed to be text as a number. Also gives the
    /// operation a check for wrapping if it reads columns that are guessed to be ints.
    fn check_guesses(&mut self, operation: &mut Operation) {
        let checks_text = self.reads_guessed(operation, Type::Str) && self.converts_text();
        let checks_ints = self.reads_guessed(operation, Type::Int);
        if !checks_text && !checks_ints {
            return;
        }
        let nodes = ir::nodes(&self.compiler, operation.source.text());
        for slot in guesses::text_used_as_numbers(&nodes, operation) {
            let field = &self.columns.fields[slot];
            if checks_text && field.certainty == Certainty::Guessed && self.doubted.insert(slot) {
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

    /// Returns the slot of the column behind each variable of a program, or `None` for a variable
    /// that no column feeds.
    fn slots_of(&mut self, program: &Program, source: &Source) -> Result<Vec<Option<usize>>> {
        let chunk = &program.chunk;
        let mut inputs = vec![None; chunk.variables.len()];
        chunk.table_inputs.iter().for_each(|&(index, input)| inputs[index as usize] = Some(input));
        let (mut slots, mut lagged_values) = (Vec::new(), 0usize);
        for (variable, input) in chunk.variables.iter().zip(inputs) {
            slots.push(match input {
                None => self.slot_named(variable, source)?,
                Some(TableInput::RowNumber) => None,
                Some(TableInput::Stored { column }) => {
                    Some(self.slot_declared(column, variable, source)?)
                }
                Some(TableInput::Lag { column, rows }) => {
                    let slot = self.slot_declared(column, variable, source)?;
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
                    self.pass.lagged.insert(slot);
                    Some(slot)
                }
            });
        }
        Ok(slots)
    }

    fn slot_declared(&self, position: usize, input: &Variable, source: &Source) -> Result<usize> {
        self.columns.slot(self.compiler.settings.declared.spelling(position as u32)).ok_or_else(
            || {
                let message = "`LAG`, `VALUE` and `SYSMIS` take a column, not a variable";
                self.refusal_at(input, source, ErrorKind::UnknownName, message.to_owned())
            },
        )
    }

    fn slot_named(&mut self, variable: &Variable, source: &Source) -> Result<Option<usize>> {
        let (rules, name) = (self.compiler.settings.rules, variable.name.to_string());
        if name == DEFAULT_SCALE || self.variables.find(name.as_bytes()).is_some() {
            return Ok(None);
        }
        let aliased =
            || (rules.aliases)(&variable.name).iter().find_map(|alias| self.columns.slot(alias));
        // A formula may name a column by its heading in the input, since some of the formula
        // languages allow quoted names such as `"body weight"`. The heading is tried only for a
        // name that is not a valid identifier.
        let titled = || {
            self.columns.slot_for_option(&name).filter(|_| !is_name(self.compiler.dialect(), &name))
        };
        match self.columns.slot(&name).or_else(aliased).or_else(titled) {
            Some(slot) if self.columns.fields[slot].ty == Type::Str && !rules.has_text() => {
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
            slot => Ok(slot),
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
