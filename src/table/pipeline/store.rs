//! The steps that store a value in a column.

use super::PipelineBuilder;
use crate::data::{Certainty, Computed, Result};
use crate::table::operation::{Action, Operation, Store};
use crate::table::source::Source;
use crate::{ErrorKind, Program, Type};

impl PipelineBuilder<'_, '_> {
    pub(super) fn add_computation(&mut self, column: &Source, value: &Source) -> Result<()> {
        if let Some(column_id) = self.columns.column_id_for_option(column.text()) {
            let program = self.compile(value, None)?;
            let mut ty = program.result_type();
            let operation = self.bind_store(value, program, column_id, None)?;
            if !self.branches.is_empty() {
                ty = self.joined_type(value, column_id, ty)?;
            } else {
                self.columns.fields[column_id].forget_implied_format();
            }
            return self.push_store(operation, column_id, ty);
        }
        self.check_new_name(column)?;
        let column_id = self.starts.len();
        let program = self.compile(value, Some(column.text()))?;
        let ty = stored_type(program.result_type());
        // The new column is added only after the expression's names are resolved, so that the
        // expression cannot refer to it. The exception is an expression that uses `LAG` on the new
        // column, in which case `compile` has already added it.
        let operation = self.bind_store(value, program, column_id, None)?;
        if column_id == self.starts.len() {
            self.add_column(column.text(), ty, false);
        }
        self.push_store(operation, column_id, ty)
    }

    pub(super) fn add_assignment(&mut self, column: &Source, value: &Source) -> Result<()> {
        let column_id = self.existing(column)?;
        let program = self.compile(value, None)?;
        let ty = program.result_type();
        let width = self.columns.fields[column_id].width.filter(|_| ty == Type::Str);
        let operation = self.bind_store(value, program, column_id, width)?;
        let ty = self.joined_type(value, column_id, ty).map_err(|error| match ty {
            Type::Str => error.with_note(format!(
                "a variable is numeric unless it is declared first, as by `STRING {} (A20).`",
                column.text()
            )),
            _ => error,
        })?;
        self.push_store(operation, column_id, ty)
    }

    fn bind_store(
        &mut self,
        value: &Source,
        program: Program,
        column_id: usize,
        width: Option<usize>,
    ) -> Result<Operation> {
        self.bind(
            value,
            program,
            Action::Store(Store { column_id, width, mark: None, is_carried: false }),
        )
    }

    /// Returns a column type that can hold both the column's old values and new values of type
    /// `ty`. In a statically typed dialect, it is an error if the two types differ.
    fn joined_type(&mut self, value: &Source, column_id: usize, ty: Type) -> Result<Type> {
        if ty == Type::Str && self.is_open(column_id) {
            self.settle(column_id, ty);
        }
        let old = self.columns.fields[column_id].ty;
        if old != ty && self.compiler.settings.rules.static_types {
            let message = format!("the column is read as {old}, but the expression gives {ty}");
            return Err(self.refusal(value, ErrorKind::Type, message));
        }
        Ok(old.join(ty))
    }

    fn push_store(&mut self, mut operation: Operation, column_id: usize, ty: Type) -> Result<()> {
        let (ty, is_conditional) = (stored_type(ty), operation.within.is_some());
        if self.pass.lagged.contains(&column_id) && self.columns.fields[column_id].ty != ty {
            let message = "a column that `LAG` reads must keep its type; use a new name";
            return Err(self.refusal(&operation.source, ErrorKind::Type, message));
        }
        if is_conditional {
            self.mark_as_read(column_id);
        }
        let mark = match self.columns.fields[column_id].computed {
            Computed::Never if is_conditional => {
                let mark = self.new_mask();
                self.marks.push(mark);
                Some(mark)
            }
            Computed::Where(mark) if is_conditional => Some(mark),
            _ => None,
        };
        if let Action::Store(store) = &mut operation.action {
            store.mark = mark;
        }
        // If the inputs were only guessed to be ints, the int result is marked as guessed too, so
        // that later steps which read it are checked for overflow.
        let is_guess = ty == Type::Int && self.reads_guessed(&operation, Type::Int);
        let field = &mut self.columns.fields[column_id];
        if is_guess || !is_conditional {
            field.certainty = if is_guess { Certainty::Guessed } else { Certainty::Stated };
        }
        (field.ty, field.computed) = (ty, mark.map_or(Computed::Always, Computed::Where));
        self.declare(column_id);
        self.pass.note_store(column_id, &self.branches);
        self.push(operation);
        Ok(())
    }
}

/// Returns the column type for an expression's result type. `Number` (an int or a float, depending
/// on the row) becomes `Any`. A numeric column is passed to later expressions as plain `f64`s,
/// which would lose the difference between `2` and `2.0`.
fn stored_type(result: Type) -> Type {
    if result == Type::Number { Type::Any } else { result }
}
