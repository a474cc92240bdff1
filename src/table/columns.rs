//! The columns of a table as they stand between two steps.
//!
//! Each column has a *slot*: its position in a batch while that goes through the steps. The input's
//! columns have the first slots, and no slot is used twice. So dropping, renaming or reordering
//! columns moves no data until the batch is handed to the writer.

use crate::data::{ColumnNames, Field, Spelling};
use crate::error::{did_you_mean, quoted};
use crate::value::names::Names;
use crate::{Dialect, ErrorKind};

pub(crate) struct Columns {
    dialect: Dialect,
    spelling: Spelling,
    /// By slot. A column that is gone keeps its field, since earlier steps still read it.
    pub(super) fields: Vec<Field>,
    /// The slots of the table's columns, in order.
    order: Vec<usize>,
    /// Finds a column's *entry*. That is its position, unless columns before it have been dropped:
    /// making the index anew for each would take time in the square of their number.
    names: ColumnNames,
    /// The entry of each column in `order`, so it is sorted.
    entries: Vec<usize>,
    /// Finds a position in `scratch`.
    scratch_names: Names,
    scratch: Vec<usize>,
}

/// What a deferred step may ask.
impl Columns {
    /// The column, or the scratch column, of this name or title.
    pub fn find(&self, name: &str) -> Option<&Field> {
        self.slot_for_option(name).map(|slot| &self.fields[slot])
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

    /// The position of a scratch column among those.
    pub fn scratch_position(&self, name: &str) -> Option<usize> {
        self.scratch_names.find(name.as_bytes()).map(|position| position as usize)
    }

    pub fn scratch_at(&self, position: usize) -> &Field {
        &self.fields[self.scratch[position]]
    }

    /// The error for a name that is no column. It may suggest one of the variables too.
    pub fn unknown<'a>(
        &'a self,
        name: &str,
        variables: impl IntoIterator<Item = &'a str>,
    ) -> crate::Error {
        let known = self.in_order().map(|field| field.name.as_str());
        let error = ErrorKind::UnknownName.error(format!("there is no column {}", quoted(name)));
        error.with_help(did_you_mean(name, known.chain(variables)))
    }

    /// The words in which messages name options.
    pub fn spelling(&self) -> Spelling {
        self.spelling
    }

    /// Says what the columns are called, for an error in `text`.
    pub fn help(&self, text: &str) -> String {
        ColumnNames::of(self.dialect, self.in_order()).help(text, self.len())
    }
}

impl Columns {
    pub(super) fn new(dialect: Dialect, spelling: Spelling, fields: Vec<Field>) -> Columns {
        Columns {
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

    /// The second names that some titles give, each with the position of its column.
    pub(super) fn synonyms(&self) -> &[(String, usize)] {
        self.names.synonyms()
    }

    /// The slot of the column that an expression means by this name.
    pub(super) fn slot(&self, name: impl AsRef<[u8]>) -> Option<usize> {
        let scratch = || Some(self.scratch[self.scratch_names.find(name.as_ref())? as usize]);
        let position =
            self.names.find(&name).and_then(|entry| self.entries.binary_search(&entry).ok());
        position.map(|position| self.order[position]).or_else(scratch)
    }

    /// Like [`Columns::slot`], for an option, which may also give the title.
    pub(super) fn slot_for_option(&self, text: &str) -> Option<usize> {
        self.slot(text).or_else(|| Some(self.order[self.position(text)?]))
    }

    /// Adds a column at the end, under a name that no other has, and gives its slot.
    pub(super) fn push(&mut self, field: Field, is_scratch: bool) -> usize {
        let slot = self.fields.len();
        if is_scratch {
            self.scratch_names.push(field.name.as_str().into());
            self.scratch.push(slot);
        } else {
            self.entries.push(self.names.names().len());
            self.names.push(field.name.clone(), field.title.clone());
            self.order.push(slot);
        }
        self.fields.push(field);
        slot
    }

    /// Makes these the table's columns, under the names that their fields have now.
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

    /// Which second names there are depends on all first names, so they cannot be mended one by one.
    fn renew_synonyms(&mut self) {
        if !self.synonyms().is_empty() {
            self.arrange(self.order.clone());
        }
    }

    pub(super) fn in_order(&self) -> impl Iterator<Item = &Field> + Clone {
        self.order.iter().map(|&slot| &self.fields[slot])
    }

    /// Gives the slots of the scratch columns that there were.
    pub(super) fn end_scratch(&mut self) -> Vec<usize> {
        self.scratch_names = Names::new(self.dialect.language().rules.case);
        std::mem::take(&mut self.scratch)
    }
}
