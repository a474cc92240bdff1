//! The columns of a table as they stand between two steps.
//!
//! Each column has a *column id*, which is its position in a batch while the batch goes through the
//! steps. The input's columns have the first column ids, and no column id is used twice. So dropping,
//! renaming or reordering columns moves no data until the batch is handed to the writer.

use crate::data::{ColumnNames, Field, Spelling};
use crate::error::{did_you_mean, quoted};
use crate::value::names::Names;
use crate::{Dialect, ErrorKind};

pub(crate) struct ColumnRegister {
    dialect: Dialect,
    spelling: Spelling,
    /// The field of each column id. A dropped column keeps its field, since earlier steps still read it.
    pub(super) fields: Vec<Field>,
    /// The column ids of the table's columns, in order.
    order: Vec<usize>,
    /// Maps a name to the column's *entry*. The entry equals the column's position until an earlier
    /// column is dropped. Entries are not renumbered then, because rebuilding this index after each
    /// drop would take quadratic time.
    names: ColumnNames,
    /// The entry of each column in `order`. The list is sorted, so a binary search turns an entry
    /// into a position.
    entries: Vec<usize>,
    /// Maps the name of a scratch column to its position in `scratch`, which holds the column ids.
    scratch_names: Names,
    scratch: Vec<usize>,
}

/// The queries that a deferred step may use.
impl ColumnRegister {
    /// The column, or the scratch column, of this name or title.
    pub fn find(&self, name: &str) -> Option<&Field> {
        self.column_id_for_option(name).map(|column_id| &self.fields[column_id])
    }

    /// The position of a column in the table. A scratch column has none.
    pub fn position(&self, name: &str) -> Option<usize> {
        self.entries.binary_search(&self.names.find_for_flag(name)?).ok()
    }

    pub fn len(&self) -> usize {
        self.order.len()
    }

    /// The column at a position in the table.
    pub fn at(&self, position: usize) -> &Field {
        &self.fields[self.order[position]]
    }

    /// The position of a scratch column among the scratch columns.
    pub fn scratch_position(&self, name: &str) -> Option<usize> {
        self.scratch_names.find(name.as_bytes()).map(|position| position as usize)
    }

    pub fn scratch_at(&self, position: usize) -> &Field {
        &self.fields[self.scratch[position]]
    }

    /// The error for an unknown column name. It may suggest a similar name from among the columns
    /// and `variables`.
    pub fn unknown<'a>(
        &'a self,
        name: &str,
        variables: impl IntoIterator<Item = &'a str>,
    ) -> crate::Error {
        let known = self.in_order().map(|field| field.name.as_str());
        let error = ErrorKind::UnknownName.error(format!("there is no column {}", quoted(name)));
        error.with_help(did_you_mean(name, known.chain(variables)))
    }

    /// How messages spell options, for example as flags or as Python arguments.
    pub fn spelling(&self) -> Spelling {
        self.spelling
    }

    /// Returns a help line that says what the columns are called, for an error in the expression
    /// `text`.
    pub fn help(&self, text: &str) -> String {
        ColumnNames::of(self.dialect, self.in_order()).help(text, self.len())
    }
}

impl ColumnRegister {
    pub(super) fn new(dialect: Dialect, spelling: Spelling, fields: Vec<Field>) -> ColumnRegister {
        ColumnRegister {
            dialect,
            spelling,
            names: ColumnNames::of(dialect, &fields),
            order: (0..fields.len()).collect(),
            entries: (0..fields.len()).collect(),
            fields,
            scratch_names: Names::new(dialect.language().rules.case),
            scratch: Vec::new(),
        }
    }

    pub(super) fn order(&self) -> &[usize] {
        &self.order
    }

    pub(super) fn scratch(&self) -> &[usize] {
        &self.scratch
    }

    /// The alternative names that some columns get from their titles, each with its column's
    /// position.
    pub(super) fn synonyms(&self) -> &[(String, usize)] {
        self.names.synonyms()
    }

    /// The column id of the column that an expression means by this name.
    pub(super) fn column_id(&self, name: impl AsRef<[u8]>) -> Option<usize> {
        let scratch = || Some(self.scratch[self.scratch_names.find(name.as_ref())? as usize]);
        let position =
            self.names.find(&name).and_then(|entry| self.entries.binary_search(&entry).ok());
        position.map(|position| self.order[position]).or_else(scratch)
    }

    /// Like [`ColumnRegister::column_id`], but also accepts the column's title, as an option may give that.
    pub(super) fn column_id_for_option(&self, text: &str) -> Option<usize> {
        self.column_id(text).or_else(|| Some(self.order[self.position(text)?]))
    }

    /// Adds a column at the end and returns its column id. No other column may have its name.
    pub(super) fn push(&mut self, field: Field, is_scratch: bool) -> usize {
        let column_id = self.fields.len();
        if is_scratch {
            self.scratch_names.push(field.name.as_str().into());
            self.scratch.push(column_id);
        } else {
            self.entries.push(self.names.names().len());
            self.names.push(field.name.clone(), field.title.clone());
            self.order.push(column_id);
        }
        self.fields.push(field);
        column_id
    }

    /// Makes the column ids in `order` the table's columns, and rebuilds the index of names from their
    /// fields.
    pub(super) fn arrange(&mut self, order: Vec<usize>) {
        self.entries = (0..order.len()).collect();
        self.order = order;
        self.names = ColumnNames::of(self.dialect, self.in_order());
    }

    /// Takes the columns at these positions out of the table.
    pub(super) fn remove(&mut self, mut positions: Vec<usize>) {
        positions.sort_unstable();
        for &position in positions.iter().rev() {
            self.order.remove(position);
            self.names.forget(self.entries.remove(position));
        }
        self.renew_synonyms();
    }

    /// Gives the columns at these positions new names, all at once.
    pub(super) fn rename(&mut self, changes: &[(usize, &str)]) {
        changes.iter().for_each(|&(position, _)| self.names.forget(self.entries[position]));
        for &(position, name) in changes {
            let field = &mut self.fields[self.order[position]];
            (field.name, field.title) = (name.to_owned(), name.to_owned());
            self.names.rename(self.entries[position], name);
        }
        self.renew_synonyms();
    }

    /// Rebuilds the index of names if there are synonyms. Which synonyms exist depends on the names
    /// of all columns, so they cannot be updated one by one.
    fn renew_synonyms(&mut self) {
        if !self.synonyms().is_empty() {
            self.arrange(self.order.clone());
        }
    }

    pub(super) fn in_order(&self) -> impl Iterator<Item = &Field> + Clone {
        self.order.iter().map(|&column_id| &self.fields[column_id])
    }

    /// Removes all scratch columns and returns their column ids.
    pub(super) fn end_scratch(&mut self) -> Vec<usize> {
        self.scratch_names = Names::new(self.dialect.language().rules.case);
        std::mem::take(&mut self.scratch)
    }
}
