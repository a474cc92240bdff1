//! The steps that change only the dictionary.

use ahash::AHashSet;

use super::PipelineBuilder;
use crate::ErrorKind;
use crate::data::{Dictionary, Error, Field, Result};
use crate::error::quoted;
use crate::table::source::Source;
use crate::value::names::Names;

impl PipelineBuilder<'_, '_> {
    /// The slot of a column that a step names, and that must exist.
    pub(super) fn existing(&self, column: &Source) -> Result<usize> {
        let name = column.text();
        self.columns.slot_for_option(name).ok_or_else(|| {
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

    /// The slots of columns of the table, in the order of their first mention.
    fn listed<'s>(&self, columns: impl IntoIterator<Item = &'s Source>) -> Result<Vec<usize>> {
        let (mut slots, mut seen) = (Vec::new(), AHashSet::new());
        for column in columns {
            let slot = self.existing(column)?;
            if self.columns.position(column.text()).is_none() {
                let message =
                    format!("{} is scratch, and no part of the table", quoted(column.text()));
                return Err(self.refusal(column, ErrorKind::UnknownName, message));
            }
            slots.extend(seen.insert(slot).then_some(slot));
        }
        Ok(slots)
    }

    pub(super) fn drop_columns(&mut self, columns: &[Source]) -> Result<()> {
        let dropped: AHashSet<_> = self.listed(columns)?.into_iter().collect();
        let kept: Vec<_> =
            self.columns.order().iter().copied().filter(|slot| !dropped.contains(slot)).collect();
        if let Some(last) = columns.last().filter(|_| kept.is_empty()) {
            return Err(self.refusal(
                last,
                ErrorKind::Syntax,
                "this would leave the table no column",
            ));
        }
        self.arrange(kept);
        Ok(())
    }

    pub(super) fn keep_columns(&mut self, columns: &[Source]) -> Result<()> {
        self.arrange(self.listed(columns)?);
        Ok(())
    }

    pub(super) fn rename_columns(&mut self, pairs: &[(Source, Source)]) -> Result<()> {
        let slots = self.listed(pairs.iter().map(|(old, _)| old))?;
        let renamed: AHashSet<_> = slots.iter().copied().collect();
        let mut new_names = Names::new(self.compiler.settings.rules.case);
        for (position, (old, new)) in pairs.iter().enumerate() {
            if slots.get(position) != Some(&self.existing(old)?) {
                let message = format!("{} is renamed twice", quoted(old.text()));
                return Err(self.refusal(old, ErrorKind::Syntax, message));
            }
            self.check_new_name(new)?;
            let is_kept_by_another =
                self.columns.slot(new.text()).is_some_and(|slot| !renamed.contains(&slot));
            if is_kept_by_another || new_names.intern(new.text().as_bytes()) as usize != position {
                return Err(self.taken_name(new));
            }
        }
        for (slot, (_, new)) in slots.into_iter().zip(pairs) {
            let field = &mut self.columns.fields[slot];
            (field.name, field.title) = (new.text().to_owned(), new.text().to_owned());
        }
        self.arrange(self.columns.order().to_vec());
        Ok(())
    }

    fn arrange(&mut self, order: Vec<usize>) {
        self.columns.arrange(order);
        self.has_stale_declarations = true;
    }

    pub(super) fn describe(&mut self, column: &Source, edit: &dyn Fn(&mut Field)) -> Result<()> {
        let slot = self.existing(column)?;
        edit(&mut self.columns.fields[slot]);
        self.declare(slot);
        Ok(())
    }

    pub(super) fn describe_table(&mut self, edit: &dyn Fn(&mut Dictionary)) {
        self.output.fields = self.columns.in_order().cloned().collect();
        edit(&mut self.output);
        for (position, field) in self.output.fields.drain(..).enumerate() {
            let slot = self.columns.order()[position];
            self.columns.fields[slot] = field;
        }
    }
}
