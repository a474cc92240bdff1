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
        // `compile` has already added the column if it reads its own earlier rows. Otherwise the
        // column is added only after binding, so that the expression cannot refer to it.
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

    /// The type of a column after values of type `ty` are stored in it, when some rows may keep
    /// their old values.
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
        // An int that is computed from columns guessed to be ints counts as a guess too.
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

/// The type of the column that stores a result. `Number`, which is an int or a float, becomes
/// `Any`: as an input of the numeric path, a whole float could not be told from an int.
fn stored_type(result: Type) -> Type {
    if result == Type::Number { Type::Any } else { result }
}
