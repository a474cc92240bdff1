//! Tracks which columns the table has, and their names and order, as each step is compiled.
//!
//! Each column has a *column id*, which is its position in a batch while the batch goes through the
//! steps. The input's columns get the first ids, and an id is never reused. So dropping, renaming
//! or reordering columns moves no data until the batch is handed to the writer.

use crate::data::{ColumnNames, Field, Spelling};
use crate::error::{did_you_mean, quoted};
use crate::value::names::Names;
use crate::{Dialect, ErrorKind};

pub(crate) struct ColumnRegister {
    dialect: Dialect,
    spelling: Spelling,
    /// The description of each column, indexed by column id. A dropped column stays in this list,
    /// since the steps before the drop still read it.
    pub(super) fields: Vec<Field>,
    /// The ids of the columns that the table has now, from left to right.
    order: Vec<usize>,
    /// Maps a column's name to its *entry*, a number that starts out as the column's position. When
    /// a column is dropped, the later ones move left but keep their entries, because renumbering
    /// them after each drop would take quadratic time.
    names: ColumnNames,
    /// For each column in `order`, the number that `names` maps its name to. The list is sorted, so
    /// a binary search for that number gives the column's current position.
    entries: Vec<usize>,
    /// Maps the name of a scratch column to its index in `scratch`. Scratch columns are SPSS's
    /// temporary variables, such as `#sum`, which never reach the output.
    scratch_names: Names,
    /// The ids of the scratch columns, in the order in which they were added.
    scratch: Vec<usize>,
}

/// Read-only queries for a `Step::Deferred`, which needs to know the current columns to expand a
/// list such as `q1 TO q9`.
impl ColumnRegister {
    /// Finds a column by its name or by its title (its heading in the input). Scratch columns such
    /// as `#sum` are found too.
    pub fn find(&self, name: &str) -> Option<&Field> {
        self.column_id_for_option(name).map(|column_id| &self.fields[column_id])
    }

    /// Returns the position of the named column in the table. Returns `None` for an unknown name,
    /// and for a scratch column such as `#sum`, which is not part of the table.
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

    /// Returns the index of a scratch column (a temporary SPSS variable such as `#sum`) in the list
    /// of scratch columns.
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

    /// The style in which messages name an option: as a command-line flag or as a Python argument,
    /// for example.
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

    /// The second names of columns, each with its column's position. A title that contains symbols
    /// gives its column a second name without them, such as `preis` for `preis€`.
    pub(super) fn synonyms(&self) -> &[(String, usize)] {
        self.names.synonyms()
    }

    /// Returns the id of the column that `name` refers to in an expression.
    pub(super) fn column_id(&self, name: impl AsRef<[u8]>) -> Option<usize> {
        let scratch = || Some(self.scratch[self.scratch_names.find(name.as_ref())? as usize]);
        let position =
            self.names.find(&name).and_then(|entry| self.entries.binary_search(&entry).ok());
        position.map(|position| self.order[position]).or_else(scratch)
    }

    /// Like [`ColumnRegister::column_id`], but also accepts a title such as `body weight`. Options
    /// such as `--let` may name a column either way.
    pub(super) fn column_id_for_option(&self, text: &str) -> Option<usize> {
        self.column_id(text).or_else(|| Some(self.order[self.position(text)?]))
    }

    /// Adds a column at the end and returns its id. The name must not be in use.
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

    /// Replaces the table's columns with those whose ids are in `order`, and rebuilds the index for
    /// looking them up by name.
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

    /// Rebuilds the index of names if any column has a second name, such as `preis` for `preis€`. A
    /// column gets a second name only if no other column uses it, so dropping or renaming one
    /// column can affect the others.
    fn renew_synonyms(&mut self) {
        if !self.synonyms().is_empty() {
            self.arrange(self.order.clone());
        }
    }

    pub(super) fn in_order(&self) -> impl Iterator<Item = &Field> + Clone {
        self.order.iter().map(|&column_id| &self.fields[column_id])
    }

    /// Removes all scratch columns (SPSS's temporary `#` variables) and returns their ids.
    pub(super) fn end_scratch(&mut self) -> Vec<usize> {
        self.scratch_names = Names::new(self.dialect.language().rules.case);
        std::mem::take(&mut self.scratch)
    }
}
