//! Finds the column behind each name in a step, and refuses the names that nothing sets.

use super::PipelineBuilder;
use crate::batch::{Feed, MissingValues};
use crate::bytecode::{DEFAULT_SCALE, Variable};
use crate::data::{Certainty, Error, Expression, Result, refuse};
use crate::table::guesses::{self, WrapCheck};
use crate::table::ir;
use crate::table::step::{Action, Step};
use crate::{Program, TableInput, Type};

/// Bounds the rows that one step's `LAG`s keep.
const MOST_LAGGED_VALUES: usize = 1_000_000;

impl PipelineBuilder<'_> {
    pub(super) fn bind(
        &mut self,
        expression: &Expression,
        program: Program,
        action: Action,
    ) -> Result<Step> {
        let origin = &expression.origin;
        for name in program.writes() {
            if self.names.find(name).is_some() {
                refuse!(
                    "{origin}: the expression assigns to the column `{name}`; compare with `==`, \
                     or compute it with `--let '{name} = …'`"
                );
            }
            self.variables.intern(name.as_bytes());
        }
        let columns = self.columns_of(&program, expression)?;
        let mut exposed = Vec::new();
        if program.computes_names() {
            let mut is_named = vec![false; self.fields.len()];
            columns.iter().flatten().for_each(|&column| is_named[column] = true);
            exposed.extend((0..self.fields.len()).filter(|&column| !is_named[column]));
        }

        let feed = |column: usize| Feed {
            column,
            ty: self.fields[column].ty,
            missing: MissingValues::default(),
        };
        let named_feed = |&column: &usize| (self.names.names()[column].clone(), feed(column));
        let mut step = Step {
            expression: expression.clone(),
            program,
            feeds: columns.iter().map(|column| column.map(feed)).collect(),
            exposed: exposed.iter().map(named_feed).collect(),
            loads: Vec::new(),
            action,
            wrap_check: None,
        };
        self.check_guesses(&mut step);
        for column in columns.into_iter().flatten().chain(exposed) {
            self.load(column, &mut step);
        }
        Ok(step)
    }

    /// Warns of text that a step takes for numbers, and has it watch guessed ints.
    fn check_guesses(&mut self, step: &mut Step) {
        let settings = &self.compiler.settings;
        let converts_text = settings.rules.is_true(&"1".into(), &settings.limits).is_ok();
        let checks_text = converts_text && self.reads_guessed(step, Type::Str);
        let checks_ints = self.reads_guessed(step, Type::Int);
        if !checks_text && !checks_ints {
            return;
        }
        let nodes = ir::nodes(&self.compiler, &step.expression.text);
        for column in guesses::text_used_as_numbers(&nodes, step) {
            let field = &self.fields[column];
            if checks_text && field.certainty == Certainty::Guessed && self.doubted.insert(column) {
                let (origin, name) = (&step.expression.origin, &self.names.names()[column]);
                self.notes.push(format!(
                    "{origin}: the column `{name}` is read as text, but is used as a number or a \
                     condition; `--type {name}=float` or `--type {name}=text` settles it"
                ));
            }
        }
        step.wrap_check = WrapCheck::new(nodes).filter(|_| checks_ints);
    }

    pub(super) fn reads_guessed(&self, step: &Step, ty: Type) -> bool {
        let mut fields = step.feeds.iter().flatten().map(|feed| &self.fields[feed.column]);
        fields.any(|field| field.ty == ty && field.certainty == Certainty::Guessed)
    }

    /// The column of each variable of a program.
    fn columns_of(
        &mut self,
        program: &Program,
        expression: &Expression,
    ) -> Result<Vec<Option<usize>>> {
        let (chunk, origin) = (&program.chunk, &expression.origin);
        let mut inputs = vec![None; chunk.variables.len()];
        chunk.table_inputs.iter().for_each(|&(slot, input)| inputs[slot as usize] = Some(input));
        let (mut columns, mut lagged_values) = (Vec::new(), 0usize);
        for (variable, input) in chunk.variables.iter().zip(inputs) {
            columns.push(match input {
                None => self.column_named(variable, expression)?,
                Some(TableInput::RowNumber) => None,
                Some(TableInput::Stored { column }) => Some(self.column_declared(column, origin)?),
                Some(TableInput::Lag { column, rows }) => {
                    let column = self.column_declared(column, origin)?;
                    lagged_values = lagged_values.saturating_add(rows);
                    if lagged_values > MOST_LAGGED_VALUES {
                        refuse!(
                            "{origin}: `LAG` reaches back at most {MOST_LAGGED_VALUES} rows in all"
                        );
                    }
                    self.lagged.insert(column);
                    Some(column)
                }
            });
        }
        Ok(columns)
    }

    fn column_declared(&self, position: usize, origin: &str) -> Result<usize> {
        let name = self.compiler.settings.declared.spelling(position as u32);
        match self.names.find(name) {
            Some(column) => Ok(column),
            None => refuse!("{origin}: `LAG`, `VALUE` and `SYSMIS` take a column, not a variable"),
        }
    }

    /// Gives `None` for a variable of the environment.
    fn column_named(&self, variable: &Variable, expression: &Expression) -> Result<Option<usize>> {
        let (rules, names) = (self.compiler.settings.rules, &self.names);
        let (name, origin) = (variable.name.to_string(), &expression.origin);
        if name == DEFAULT_SCALE || self.variables.find(name.as_bytes()).is_some() {
            return Ok(None);
        }
        let aliased = || (rules.aliases)(&variable.name).iter().find_map(|alias| names.find(alias));
        match names.find(&name).or_else(aliased).filter(|&column| column < self.fields.len()) {
            Some(column) if self.fields[column].ty == Type::Str && !rules.has_text() => refuse!(
                "{origin}: the column `{name}` holds text, which {} lacks; `--missing` declares \
                 words that stand for no value",
                rules.name
            ),
            None if !self.is_predefined(&name) => {
                let error = Error::data(format_args!("{origin}: there is no column `{name}`"));
                Err(error.with_note(names.help(&expression.text, self.fields.len())))
            }
            column => Ok(column),
        }
    }
}
