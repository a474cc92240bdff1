//! Collects SPSS commands with their line numbers, for messages that list all skipped or all
//! unsupported commands.

use ahash::AHashMap;

use crate::data::listed_up_to;

/// Commands in the order of their first appearance, each with all its lines.
#[derive(Default)]
pub(super) struct Listing {
    rows: Vec<(Key, Vec<usize>)>,
    positions: AHashMap<Key, usize>,
}

/// The name of a command, and a remark about it, which may be empty.
type Key = (String, String);

impl Listing {
    pub fn add(&mut self, name: &str, remark: &str, line: usize) {
        let key = (name.to_owned(), remark.to_owned());
        let position = *self.positions.entry(key.clone()).or_insert(self.rows.len());
        if position == self.rows.len() {
            self.rows.push((key, Vec::new()));
        }
        self.rows[position].1.push(line);
    }

    pub fn is_empty(&self) -> bool {
        self.rows.is_empty()
    }

    /// Describes each command in a line such as "`SORT CASES` (lines 4, 9) changes the order of the
    /// rows".
    pub fn described(&self, most_lines: usize) -> impl Iterator<Item = String> {
        self.rows.iter().map(move |((name, remark), lines)| {
            let word = if lines.len() == 1 { "line" } else { "lines" };
            let lines = listed_up_to(most_lines, lines.iter().map(usize::to_string));
            format!("`{name}` ({word} {lines}) {remark}").trim_end().to_owned()
        })
    }
}
