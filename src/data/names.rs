//! The names by which expressions know a table's columns.

use std::ops::Range;

use ahash::AHashMap;

use super::{Field, Mention, Result, excerpt, misuse};
use crate::syntax::unicode::{is_mark, is_symbol};
use crate::value::names::Names;
use crate::{Compiler, Dialect, Type};

/// Gives each field the name that its title has in the dialect.
pub(crate) fn name_columns(dialect: Dialect, fields: &mut [Field]) {
    let titles: Vec<_> = fields.iter().map(|field| field.title.clone()).collect();
    for (field, name) in fields.iter_mut().zip(ColumnNames::new(dialect, &titles).names) {
        field.name = name;
    }
}

/// Chooses names for columns, and finds a column by its name or its title.
pub(crate) struct ColumnNames {
    /// Compares names as the dialect does, and numbers them as the columns are.
    positions: Names,
    /// The column of each title, unless several have it.
    by_title: AHashMap<String, Option<usize>>,
    names: Vec<String>,
    titles: Vec<String>,
    synonyms: Vec<(String, usize)>,
}

impl ColumnNames {
    fn empty(dialect: Dialect) -> ColumnNames {
        let (by_title, names, titles, synonyms) = Default::default();
        let positions = Names::new(dialect.language().rules.case);
        ColumnNames { positions, by_title, names, titles, synonyms }
    }

    /// Names the columns after the titles in the header.
    ///
    /// A title that is a name of the dialect stays, and any other is made one. Columns that would
    /// share a name are numbered, so that an expression cannot get the wrong one unawares.
    pub fn new(dialect: Dialect, titles: &[String]) -> ColumnNames {
        let name = |(position, title): (usize, &String)| {
            name_for(dialect, title).unwrap_or_else(|| format!("c{}", position + 1))
        };
        ColumnNames::wanting(dialect, titles.iter().enumerate().map(name).collect(), titles)
    }

    /// An index of the names and titles that the fields have now.
    pub fn of<'a>(
        dialect: Dialect,
        fields: impl IntoIterator<Item = &'a Field> + Clone,
    ) -> ColumnNames {
        let mut columns = ColumnNames::empty(dialect);
        for field in fields.clone() {
            columns.push(field.name.clone(), field.title.clone());
        }
        for (column, Field { title, .. }) in fields.into_iter().enumerate() {
            if title.contains(|character| is_mark(character) || is_symbol(character)) {
                let name = joined_words(dialect, title, char::is_alphanumeric);
                let name = name.unwrap_or_else(|| format!("c{}", column + 1));
                if columns.find(&name).is_none() && is_name(dialect, "e\u{301}") {
                    columns.positions.add_synonym(name.as_str().into(), column as u32);
                    columns.synonyms.push((name, column));
                }
            }
        }
        columns
    }

    /// The second names of columns whose titles have marks or symbols: their letters and digits alone.
    pub fn synonyms(&self) -> &[(String, usize)] {
        &self.synonyms
    }

    /// Like [`ColumnNames::new`], with the name that each column should have.
    pub fn wanting(dialect: Dialect, names: Vec<String>, titles: &[String]) -> ColumnNames {
        let mut columns = ColumnNames::empty(dialect);
        let (mut claimed, mut claims, mut wanted) =
            (columns.positions.clone(), Vec::new(), Vec::new());
        for (name, title) in names.into_iter().zip(titles) {
            let index = claimed.intern(name.as_bytes()) as usize;
            claims.resize(claimed.len(), Claim::default());
            claims[index].columns += 1;
            claims[index].exact += usize::from(name == *title);
            wanted.push((name, index));
        }
        for ((name, index), title) in wanted.into_iter().zip(titles) {
            let claim = &mut claims[index];
            let name = if claim.columns == 1 || claim.exact == 1 && name == *title {
                name
            } else {
                loop {
                    claim.last_number += 1;
                    let numbered = format!("{name}_{}", claim.last_number);
                    if claimed.find(numbered.as_bytes()).is_none() {
                        break numbered;
                    }
                }
            };
            columns.push(name, title.clone());
        }
        columns
    }

    /// Adds a column, under a name that no other has.
    pub fn push(&mut self, name: String, title: String) {
        let position = self.positions.push(name.as_str().into()) as usize;
        self.by_title.entry(title.clone()).and_modify(|one| *one = None).or_insert(Some(position));
        self.names.push(name);
        self.titles.push(title);
    }

    /// Makes a column unknown by its name and its title. The others keep their numbers. There must
    /// be no synonyms.
    pub fn forget(&mut self, column: usize) {
        self.positions.forget(column as u32);
        self.by_title.insert(std::mem::take(&mut self.titles[column]), None);
    }

    /// Gives a forgotten column a name that no other has, which is its title too.
    pub fn rename(&mut self, column: usize, name: &str) {
        self.positions.respell(column as u32, name.into());
        (self.names[column], self.titles[column]) = (name.to_owned(), name.to_owned());
    }

    /// A field for each column, with the next of these types.
    pub fn fields(&self, types: impl IntoIterator<Item = Type>) -> Vec<Field> {
        let columns = self.names.iter().zip(&self.titles).zip(types);
        columns
            .map(|((name, title), ty)| Field { name: name.clone(), ..Field::new(title, ty) })
            .collect()
    }

    pub fn names(&self) -> &[String] {
        &self.names
    }

    /// The column that has this name.
    pub fn find(&self, name: impl AsRef<[u8]>) -> Option<usize> {
        self.positions.find(name.as_ref()).map(|position| position as usize)
    }

    /// The column that an option means: by its name, or by a title that no other has.
    pub fn find_for_flag(&self, text: &str) -> Option<usize> {
        self.find(text).or_else(|| *self.by_title.get(text)?)
    }

    /// Like [`ColumnNames::find_for_flag`], for a column that must exist.
    pub fn expect(&self, option: Mention, text: &str) -> Result<usize> {
        match self.find_for_flag(text) {
            Some(position) => Ok(position),
            None => {
                misuse!("`{option}`: there is no column `{text}`; {}", self.help(text, usize::MAX))
            }
        }
    }

    /// The columns that an option is about: one, or with `*` all.
    pub fn select(&self, option: Mention, text: &str) -> Result<Range<usize>> {
        match text {
            "*" => Ok(0..self.names.len()),
            _ => self.expect(option, text).map(|position| position..position + 1),
        }
    }

    /// Says what the first `width` columns are called, for an error in `text`. Of many, it lists
    /// those that the text seems to mean.
    pub fn help(&self, text: &str, width: usize) -> String {
        const MOST_LISTED: usize = 12;
        let text = text.to_lowercase();
        let mut columns: Vec<_> = self.names.iter().zip(&self.titles).take(width).collect();
        if columns.len() > MOST_LISTED {
            let searched = &text.as_bytes()[..text.len().min(1000)];
            let (named, others): (Vec<_>, Vec<_>) = columns.iter().partition(|(_, title)| {
                memchr::memmem::find(searched, title.to_lowercase().as_bytes()).is_some()
            });
            columns = [named, others].concat();
        }
        let describe = |(name, title): &(&String, &String)| match title.is_empty() || name == title
        {
            true => excerpt(name),
            false => format!("{} (for `{}`)", excerpt(name), excerpt(title)),
        };
        let listed: Vec<_> = columns.iter().take(MOST_LISTED).map(describe).collect();
        let more = match columns.len() - listed.len() {
            0 => String::new(),
            more => format!(" and {more} more"),
        };
        format!("the columns are named {}{more}", listed.join(", "))
    }
}

/// The columns that want one name.
#[derive(Clone, Default)]
struct Claim {
    columns: usize,
    /// How many of them have it as their title.
    exact: usize,
    /// The last number that was tried after the name.
    last_number: usize,
}

/// Whether the text, as an expression, is just the variable `name`.
fn spells(dialect: Dialect, text: &str, name: &str) -> bool {
    // WRspice would take any character, but has no rule for them.
    let takes_symbols = dialect == Dialect::Pspp;
    let is_plain = text.chars().all(|character| {
        character.is_alphanumeric()
            || "_.#$@()".contains(character)
            || takes_symbols && (is_mark(character) || is_symbol(character))
    });
    let compile = || Compiler::new(dialect).declare(name, Type::Any).compile(text);
    is_plain
        && compile()
            .is_ok_and(|program| program.reads().map(str::to_lowercase).eq([name.to_lowercase()]))
}

pub fn is_name(dialect: Dialect, text: &str) -> bool {
    spells(dialect, text, text)
}

fn name_for(dialect: Dialect, title: &str) -> Option<String> {
    if title.ends_with(')') {
        let name = (dialect.language().rules.variable_for)(title);
        if spells(dialect, title, &name) {
            return Some(name);
        }
    }
    if is_name(dialect, title) {
        return Some(title.to_owned());
    }
    let has_any_letters = !title.is_ascii() && is_name(dialect, "é");
    let has_marks = has_any_letters && is_name(dialect, "e\u{301}");
    joined_words(dialect, title, |character| {
        character.is_ascii_alphanumeric()
            || has_any_letters && character.is_alphanumeric()
            || has_marks && is_mark(character)
    })
}

/// Makes a name of the runs of characters that are kept.
fn joined_words(dialect: Dialect, title: &str, is_kept: impl Fn(char) -> bool) -> Option<String> {
    let words: Vec<_> =
        title.split(|character| !is_kept(character)).filter(|word| !word.is_empty()).collect();
    let joined = words.join("_");
    let name = match joined.chars().next()? {
        '0'..='9' => format!("x{joined}"),
        _ => joined,
    };
    // What is left in the way is a keyword.
    [name.clone(), name + "_"].into_iter().find(|name| is_name(dialect, name))
}

/// What an expression of WRspice says to read the variable `name`: the title or the name, in quotes
/// if need be.
pub(super) fn as_typed(dialect: Dialect, title: &str, name: &str) -> String {
    let compiler = Compiler::new(dialect).optimize(false).declare(name, Type::Any);
    let reads_it = |text: &&str| {
        compiler.compile(text).is_ok_and(|program| {
            // `v(out)*2` reads no such variable, and `v(a) - v(b)` reads two.
            let mut reads = program.reads();
            reads.next().is_some_and(|read| read.eq_ignore_ascii_case(name))
                && reads.next().is_none()
        })
    };
    [title, name].into_iter().find(reads_it).map_or_else(|| format!("\"{name}\""), str::to_owned)
}
