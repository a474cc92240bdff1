//! Compiles a step, and settles on the way the types that depend on it.

use super::PipelineBuilder;
use crate::data::{Certainty, Computed, Error, Expression, Field, Problem, Result};
use crate::{ErrorKind, Program, TableInput, Type};

impl PipelineBuilder<'_> {
    /// `new_column` is the column that the step adds.
    pub(super) fn compile(
        &mut self,
        expression: &Expression,
        new_column: Option<usize>,
    ) -> Result<Program> {
        let text = &expression.text;
        let error = match self.compiler.compile(text) {
            Ok(program) => return Ok(self.with_open_columns_untyped(program, text)),
            Err(error) => error,
        };
        let retried = match (error.kind(), new_column) {
            (ErrorKind::UnknownName, Some(column)) => self.with_own_lag(text, column),
            (ErrorKind::Type, _) => self.with_open_columns_as_text(text),
            _ => None,
        };
        retried.ok_or_else(|| self.failure(expression, error))
    }

    /// Whether a column of the input has no sample, and no step has given it a type.
    pub(super) fn is_open(&self, column: usize) -> bool {
        let is_open = |field: &Field| field.certainty == Certainty::Open && !field.is_read;
        self.header.fields.get(column).is_some_and(is_open)
            && self.fields[column].computed == Computed::Never
    }

    pub(super) fn settle(&mut self, column: usize, ty: Type) {
        (self.header.fields[column].ty, self.fields[column].ty) = (ty, ty);
        self.declare(column, ty);
    }

    /// A new column may read its own earlier rows, as in `total = SUM(LAG(total), x)`.
    fn with_own_lag(&mut self, text: &str, column: usize) -> Option<Program> {
        let position = self.compiler.settings.declared.len();
        let is_own_lag = |(_, input): (&str, _)| matches!(input, TableInput::Lag { column, .. } if column == position);
        let program = [Type::Float, Type::Str].into_iter().find_map(|ty| {
            self.declare(column, ty);
            let program = self.compiler.compile(text).ok()?;
            let reads_itself = program.table_inputs().any(is_own_lag);
            (reads_itself && program.result_type() == ty).then_some(program)
        })?;
        self.fields.push(Field::new(&self.names.names()[column], program.result_type()));
        Some(program)
    }

    /// Takes as few of the open columns for text as will mend a type error.
    fn with_open_columns_as_text(&mut self, text: &str) -> Option<Program> {
        /// Of more columns than this, only single ones and all together are tried.
        const MOST_COMBINED: usize = 8;
        let lower = text.to_lowercase();
        let is_named = |column: usize| mentions(&lower, &self.names.names()[column].to_lowercase());
        let open =
            (0..self.fields.len()).filter(|&column| self.is_open(column) && is_named(column));
        let open: Vec<_> = open.take(u64::BITS as usize).collect();
        let mut choices: Vec<u64> = match open.len() {
            count @ ..=MOST_COMBINED => (1..1 << count).collect(),
            count => (0..count).map(|bit| 1 << bit).chain([u64::MAX]).collect(),
        };
        choices.sort_by_key(|choice| choice.count_ones());
        let mut attempt = |choice: u64| {
            for (bit, &column) in open.iter().enumerate() {
                self.settle(column, if choice >> bit & 1 == 1 { Type::Str } else { Type::Float });
            }
            self.compiler.compile(text).ok()
        };
        // The last attempt puts the types back.
        choices.into_iter().chain([0]).find_map(&mut attempt)
    }

    /// Where types are dynamic, an open column that meets more than arithmetic takes its cells as
    /// they come.
    fn with_open_columns_untyped(&mut self, program: Program, text: &str) -> Program {
        let rules = self.compiler.settings.rules;
        let columns = program.reads().filter_map(|name| self.names.find(name));
        let open: Vec<_> = columns.filter(|&column| self.is_open(column)).collect();
        if open.is_empty() || rules.static_types || !rules.has_text() || program.numeric().is_ok() {
            return program;
        }
        open.into_iter().for_each(|column| self.settle(column, Type::Any));
        self.compiler.compile(text).unwrap_or(program)
    }

    /// Adds to a compile error what the columns are called, or what they were read as.
    fn failure(&self, expression: &Expression, error: crate::Error) -> Error {
        let (text, names) = (expression.text.to_lowercase(), &self.names);
        let columns = names.names().iter().zip(names.titles()).zip(&self.fields);
        let mut mentioned = columns
            .filter(|((_, title), _)| !title.is_empty() && text.contains(&title.to_lowercase()));
        let note = match error.kind() {
            ErrorKind::Type => {
                let describe =
                    |((name, _), field): (_, &Field)| format!("`{name}` is read as {}", field.ty);
                let types: Vec<_> = mentioned.take(5).map(describe).collect();
                let is_stated = |field: &Field| field.certainty == Certainty::Stated;
                let remedy = match self.header.fields.iter().all(is_stated) {
                    true => "",
                    false => "; `--type COL=text` or `--type COL=float` changes that",
                };
                (!types.is_empty()).then(|| types.join(", ") + remedy)
            }
            ErrorKind::Syntax if !mentioned.any(|((name, title), _)| name != title) => None,
            ErrorKind::Syntax | ErrorKind::UnknownName | ErrorKind::Arity => {
                Some(names.help(&text, self.fields.len()))
            }
            _ => None,
        };
        note.into_iter()
            .fold(Problem::Expression(expression.clone(), error).into(), Error::with_note)
    }
}

/// Whether the name stands in the text as a word.
fn mentions(text: &str, name: &str) -> bool {
    let is_letter = |character: char| character.is_alphanumeric() || character == '_';
    text.match_indices(name).any(|(at, _)| {
        !text[..at].ends_with(is_letter) && !text[at + name.len()..].starts_with(is_letter)
    })
}
