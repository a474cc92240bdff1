//! Compiles an expression, and settles on the way the types that depend on it.

use super::PipelineBuilder;
use crate::data::{Certainty, Computed, Error, Field, Result, Setting};
use crate::table::source::Source;
use crate::{ErrorKind, Program, TableInput, Type};

impl PipelineBuilder<'_, '_> {
    /// `new_column` is the name of the column that the step adds.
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

    /// Whether a column of the input has no sample, and no step has given it a type.
    pub(super) fn is_open(&self, slot: usize) -> bool {
        let is_open = |field: &Field| field.certainty == Certainty::Open && !field.is_read;
        self.input.fields.get(slot).is_some_and(is_open)
            && self.columns.fields[slot].computed == Computed::Never
    }

    pub(super) fn settle(&mut self, slot: usize, ty: Type) {
        (self.input.fields[slot].ty, self.columns.fields[slot].ty) = (ty, ty);
        self.declare(slot);
    }

    /// A new column may read its own earlier rows, as in `total = SUM(LAG(total), x)`.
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

    /// Takes as few of the open columns for text as will mend a type error.
    fn with_open_columns_as_text(&mut self, source: &Source) -> Option<Program> {
        /// Of more columns than this, only single ones and all together are tried.
        const MOST_COMBINED: usize = 8;
        let lower = source.text().to_lowercase();
        let is_named =
            |slot: usize| mentions(&lower, &self.columns.fields[slot].name.to_lowercase());
        let open = self
            .columns
            .order()
            .iter()
            .copied()
            .filter(|&slot| self.is_open(slot) && is_named(slot));
        let open: Vec<_> = open.take(u64::BITS as usize).collect();
        let mut choices: Vec<u64> = match open.len() {
            count @ ..=MOST_COMBINED => (1..1 << count).collect(),
            count => (0..count).map(|bit| 1 << bit).chain([u64::MAX]).collect(),
        };
        choices.sort_by_key(|choice| choice.count_ones());
        let mut attempt = |choice: u64| {
            for (bit, &slot) in open.iter().enumerate() {
                self.settle(slot, if choice >> bit & 1 == 1 { Type::Str } else { Type::Float });
            }
            source.compile(&self.compiler).ok()
        };
        // The last attempt puts the types back.
        choices.into_iter().chain([0]).find_map(&mut attempt)
    }

    /// Where types are dynamic, an open column that meets more than arithmetic takes its cells as
    /// they come.
    fn with_open_columns_untyped(&mut self, program: Program, source: &Source) -> Program {
        let rules = self.compiler.settings.rules;
        let slots = program.reads().filter_map(|name| self.columns.slot(name));
        let open: Vec<_> = slots.filter(|&slot| self.is_open(slot)).collect();
        if open.is_empty() || rules.static_types || !rules.has_text() || program.numeric().is_ok() {
            return program;
        }
        open.into_iter().for_each(|slot| self.settle(slot, Type::Any));
        source.compile(&self.compiler).unwrap_or(program)
    }

    /// Adds to a compile error what the columns are called, or what they were read as.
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

/// Whether the name stands in the text as a word.
fn mentions(text: &str, name: &str) -> bool {
    let is_letter = |character: char| character.is_alphanumeric() || character == '_';
    text.match_indices(name).any(|(at, _)| {
        !text[..at].ends_with(is_letter) && !text[at + name.len()..].starts_with(is_letter)
    })
}
