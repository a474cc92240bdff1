//! Compiles the steps that drop, reorder, rename or describe columns. They change only the table's
//! metadata, and touch no rows.

use ahash::AHashSet;

use super::PipelineBuilder;
use crate::ErrorKind;
use crate::data::{Dictionary, Error, Field, Result};
use crate::error::quoted;
use crate::table::source::Source;
use crate::value::names::Names;

impl PipelineBuilder<'_, '_> {
    /// Returns the id of the column that a step names, or an error if there is no such column.
    pub(super) fn existing(&self, column: &Source) -> Result<usize> {
        let name = column.text();
        self.columns.column_id_for_option(name).ok_or_else(|| {
            let span = crate::error::Span::new(0, name.len() as u32);
            column
                .failure(self.spelling, self.no_column(name).at(span))
                .with_note(self.columns.help(name))
        })
    }

    pub(super) fn no_column(&self, name: &str) -> crate::Error {
        self.columns.unknown(name, self.variables.iter().filter_map(|name| name.to_str()))
    }

    pub(super) fn taken_name(&self, column: &Source) -> Error {
        let message = format!("there is a column {} already", quoted(column.text()));
        self.refusal(column, ErrorKind::Syntax, message)
    }

    /// Returns the ids of the named columns without duplicates, in the order of their first
    /// mention. Naming a scratch column such as `#sum` is an error, since it is not part of the
    /// table.
    fn listed<'s>(&self, columns: impl IntoIterator<Item = &'s Source>) -> Result<Vec<usize>> {
        let (mut column_ids, mut seen) = (Vec::new(), AHashSet::new());
        for column in columns {
            let column_id = self.existing(column)?;
            if self.columns.position(column.text()).is_none() {
                let message =
                    format!("{} is scratch, and no part of the table", quoted(column.text()));
                return Err(self.refusal(column, ErrorKind::UnknownName, message));
            }
            column_ids.extend(seen.insert(column_id).then_some(column_id));
        }
        Ok(column_ids)
    }

    pub(super) fn drop_columns(&mut self, columns: &[Source]) -> Result<()> {
        let dropped = self.listed(columns)?;
        if let Some(last) = columns.last().filter(|_| dropped.len() == self.columns.len()) {
            return Err(self.refusal(
                last,
                ErrorKind::Syntax,
                "this would leave the table no column",
            ));
        }
        self.undeclare(&dropped);
        self.columns.remove(self.positions(&dropped).collect());
        Ok(())
    }

    pub(super) fn keep_columns(&mut self, columns: &[Source]) -> Result<()> {
        self.columns.arrange(self.listed(columns)?);
        self.has_stale_declarations = true;
        Ok(())
    }

    pub(super) fn rename_columns(&mut self, pairs: &[(Source, Source)]) -> Result<()> {
        let column_ids = self.listed(pairs.iter().map(|(old, _)| old))?;
        let renamed: AHashSet<_> = column_ids.iter().copied().collect();
        let mut new_names = Names::new(self.compiler.settings.rules.case);
        for (position, (old, new)) in pairs.iter().enumerate() {
            if column_ids.get(position) != Some(&self.existing(old)?) {
                let message = format!("{} is renamed twice", quoted(old.text()));
                return Err(self.refusal(old, ErrorKind::Syntax, message));
            }
            self.check_new_name(new)?;
            let is_kept_by_another = self
                .columns
                .column_id(new.text())
                .is_some_and(|column_id| !renamed.contains(&column_id));
            if is_kept_by_another || new_names.intern(new.text().as_bytes()) as usize != position {
                return Err(self.taken_name(new));
            }
        }
        let new_names = || pairs.iter().map(|(_, new)| new.text());
        let declared = self.undeclare(&column_ids);
        for (position, name) in declared.into_iter().zip(new_names()) {
            self.redeclare_as(position, name);
        }
        self.columns.rename(&self.positions(&column_ids).zip(new_names()).collect::<Vec<_>>());
        Ok(())
    }

    fn positions(&self, column_ids: &[usize]) -> impl Iterator<Item = usize> {
        column_ids
            .iter()
            .filter_map(|&column_id| self.columns.position(&self.columns.fields[column_id].name))
    }

    pub(super) fn describe(&mut self, column: &Source, edit: &dyn Fn(&mut Field)) -> Result<()> {
        let column_id = self.existing(column)?;
        // The compiler shares this column's value labels, which are copied on write. Drop its
        // reference before the edit, or else adding one label would copy them all.
        let position = self.declare(column_id);
        self.compiler.settings.value_labels.remove(&position);
        let field = &mut self.columns.fields[column_id];
        let old_width = field.width;
        edit(field);
        self.output.has_padded_strings |= field.width.is_some() && field.width != old_width;
        self.declare(column_id);
        Ok(())
    }

    pub(super) fn describe_table(&mut self, edit: &dyn Fn(&mut Dictionary)) {
        self.output.fields = self.columns.in_order().cloned().collect();
        edit(&mut self.output);
        for (position, field) in self.output.fields.drain(..).enumerate() {
            let column_id = self.columns.order()[position];
            self.columns.fields[column_id] = field;
        }
    }
}
