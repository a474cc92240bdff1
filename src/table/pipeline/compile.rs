//! Compiles a step's expression. If the type of a column could not be guessed because its first
//! rows are empty, the way the expression uses the column decides the type.

use super::PipelineBuilder;
use crate::data::{Certainty, Computed, Error, Field, Result, Setting};
use crate::table::source::Source;
use crate::{ErrorKind, Program, TableInput, Type};

impl PipelineBuilder<'_, '_> {
    /// Compiles a step's expression. `new_column` names the column that the step adds, if any.
    pub(super) fn compile(&mut self, source: &Source, new_column: Option<&str>) -> Result<Program> {
        self.refresh_declarations();
        let program = match source.compile(&self.compiler) {
            Ok(program) => self.with_open_columns_untyped(program, source),
            Err(error) => {
                let retried = match (error.kind(), new_column) {
                    (ErrorKind::UnknownName, Some(name)) => self.with_own_lag(source, name),
                    (ErrorKind::Type, _) => self.with_open_columns_as_text(source),
                    _ => None,
                };
                retried.ok_or_else(|| self.failure(source, error))?
            }
        };
        Ok(self.with_final_labels(program, source))
    }

    /// Whether a column's type is still *open*: the reader saw no value from which to guess the
    /// type, and no step has read the column or stored in it.
    pub(super) fn is_open(&self, column_id: usize) -> bool {
        let is_open = |field: &Field| field.certainty == Certainty::Open && !field.is_read;
        self.input.fields.get(column_id).is_some_and(is_open)
            && self.columns.fields[column_id].computed == Computed::Never
    }

    pub(super) fn settle(&mut self, column_id: usize, ty: Type) {
        (self.input.fields[column_id].ty, self.columns.fields[column_id].ty) = (ty, ty);
        self.declare(column_id);
    }

    /// Retries a failed compilation with the step's new column, `name`, already declared. This lets
    /// a new column read its own earlier rows, as in `total = SUM(LAG(total), x)`.
    fn with_own_lag(&mut self, source: &Source, name: &str) -> Option<Program> {
        let position = self.compiler.settings.declared.len();
        let is_own_lag = |(_, input): (&str, _)| matches!(input, TableInput::Lag { column, .. } if column == position);
        let program = [Type::Float, Type::Str].into_iter().find_map(|ty| {
            self.compiler.settings.declare(name, ty);
            let program = source.compile(&self.compiler).ok()?;
            let reads_itself = program.table_inputs().any(is_own_lag);
            (reads_itself && program.result_type() == ty).then_some(program)
        })?;
        self.add_column(name, program.result_type(), false);
        Some(program)
    }

    /// Retries after a type error, treating some columns of still unknown type as text instead of
    /// numbers. Combinations with fewer text columns are tried first.
    fn with_open_columns_as_text(&mut self, source: &Source) -> Option<Program> {
        /// The expression is compiled once for each way to choose which columns are text. With more
        /// columns than this there are too many ways, so only each column alone and all of them
        /// together are tried as text.
        const MOST_COMBINED: usize = 8;
        let lower = source.text().to_lowercase();
        let is_named = |column_id: usize| {
            mentions(&lower, &self.columns.fields[column_id].name.to_lowercase())
        };
        let open = self
            .columns
            .order()
            .iter()
            .copied()
            .filter(|&column_id| self.is_open(column_id) && is_named(column_id));
        let open: Vec<_> = open.take(u64::BITS as usize).collect();
        let mut choices: Vec<u64> = match open.len() {
            count @ ..=MOST_COMBINED => (1..1 << count).collect(),
            count => (0..count).map(|bit| 1 << bit).chain([u64::MAX]).collect(),
        };
        choices.sort_by_key(|choice| choice.count_ones());
        let mut attempt = |choice: u64| {
            for (bit, &column_id) in open.iter().enumerate() {
                self.settle(
                    column_id,
                    if choice >> bit & 1 == 1 { Type::Str } else { Type::Float },
                );
            }
            source.compile(&self.compiler).ok()
        };
        // Each choice is a bit set of the columns to read as text. The extra 0 at the end resets
        // them all to floats if no other choice compiles.
        choices.into_iter().chain([0]).find_map(&mut attempt)
    }

    /// Recompiles a program with the type `Any` for those of its columns whose type is still
    /// unknown. Each cell is then read as a number or as text, whichever it holds. This applies
    /// only in a dynamically typed dialect, and only if the program is not purely numeric.
    fn with_open_columns_untyped(&mut self, program: Program, source: &Source) -> Program {
        let rules = self.compiler.settings.rules;
        let column_ids = program.reads().filter_map(|name| self.columns.column_id(name));
        let open: Vec<_> = column_ids.filter(|&column_id| self.is_open(column_id)).collect();
        if open.is_empty() || rules.static_types || !rules.has_text() || program.numeric().is_ok() {
            return program;
        }
        open.into_iter().for_each(|column_id| self.settle(column_id, Type::Any));
        source.compile(&self.compiler).unwrap_or(program)
    }

    /// Adds a helpful note to a compile error. For a type error, the note gives the types of the
    /// columns in the expression. For other errors it may list the names of the columns.
    fn failure(&self, source: &Source, error: crate::Error) -> Error {
        let text = source.text().to_lowercase();
        let is_mentioned =
            |field: &&Field| !field.title.is_empty() && text.contains(&field.title.to_lowercase());
        let mut mentioned = self.columns.in_order().filter(is_mentioned);
        let note = match error.kind() {
            ErrorKind::Type => {
                let describe = |field: &Field| format!("`{}` is read as {}", field.name, field.ty);
                let types: Vec<_> =
                    mentioned.filter(|field| field.ty != Type::Any).take(5).map(describe).collect();
                let option = self.spelling.of(Setting::Type).column("COL");
                let remedy = match self
                    .input
                    .fields
                    .iter()
                    .all(|field| field.certainty == Certainty::Stated)
                {
                    true => String::new(),
                    false => format!(
                        "; `{}` or `{}` changes that",
                        option.value(Type::Str),
                        option.value(Type::Float)
                    ),
                };
                (!types.is_empty()).then(|| types.join(", ") + &remedy)
            }
            ErrorKind::Syntax if !mentioned.any(|field| field.name != field.title) => None,
            ErrorKind::Syntax | ErrorKind::UnknownName | ErrorKind::Arity => {
                Some(self.columns.help(&text))
            }
            _ => None,
        };
        note.into_iter().fold(source.failure(self.spelling, error), Error::with_note)
    }
}

/// Whether `name` occurs in `text` as a whole word.
fn mentions(text: &str, name: &str) -> bool {
    let is_letter = |character: char| character.is_alphanumeric() || character == '_';
    text.match_indices(name).any(|(at, _)| {
        !text[..at].ends_with(is_letter) && !text[at + name.len()..].starts_with(is_letter)
    })
}
