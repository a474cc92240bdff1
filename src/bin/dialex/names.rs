//! The names by which expressions know a table's columns.

use std::collections::HashMap;

use dialex::{Compiler, Dialect, Env, Handle, Type};

use crate::readers::{excerpt, rawfile};

pub struct ColumnNames {
    /// Serves only to compare names as the dialect does.
    env: Env,
    positions: HashMap<Handle, usize>,
    names: Vec<String>,
    titles: Vec<String>,
}

impl ColumnNames {
    /// Names the columns after the titles in the header.
    ///
    /// A title that is a name of the dialect stays, and any other is made one. Columns that would
    /// share a name are numbered, so that an expression cannot get the wrong one unawares.
    pub fn new(dialect: Dialect, titles: &[String]) -> ColumnNames {
        let mut env = Env::new(dialect);
        let mut wanted = Vec::new();
        // How many columns want each name, and how many of those have it as their title.
        let mut claims = HashMap::<Handle, (usize, usize)>::new();
        for (position, title) in titles.iter().enumerate() {
            let name = name_for(dialect, title).unwrap_or_else(|| format!("c{}", position + 1));
            let (all, exact) = claims.entry(env.handle(&name)).or_default();
            (*all, *exact) = (*all + 1, *exact + usize::from(name == *title));
            wanted.push(name);
        }
        let mut columns =
            ColumnNames { env, positions: HashMap::new(), names: Vec::new(), titles: Vec::new() };
        let mut numbers = HashMap::<Handle, usize>::new();
        for (name, title) in wanted.into_iter().zip(titles) {
            let handle = columns.env.handle(&name);
            let (all, exact) = claims[&handle];
            let name = if all == 1 || exact == 1 && name == *title {
                name
            } else {
                let number = numbers.entry(handle).or_default();
                loop {
                    *number += 1;
                    let numbered = format!("{name}_{number}");
                    if !claims.contains_key(&columns.env.handle(&numbered)) {
                        break numbered;
                    }
                }
            };
            columns.push(name, title.clone());
        }
        columns
    }

    pub fn push(&mut self, name: String, title: String) {
        self.positions.insert(self.env.handle(&name), self.names.len());
        self.names.push(name);
        self.titles.push(title);
    }

    pub fn names(&self) -> &[String] {
        &self.names
    }

    pub fn titles(&self) -> &[String] {
        &self.titles
    }

    /// The column that has this name.
    pub fn find(&mut self, name: &str) -> Option<usize> {
        self.positions.get(&self.env.handle(name)).copied()
    }

    /// The column that a flag means: by its name, or by a title that no other has.
    pub fn find_for_flag(&mut self, text: &str) -> Option<usize> {
        let first = self.titles.iter().position(|title| title == text);
        let last = self.titles.iter().rposition(|title| title == text);
        self.find(text).or(first.filter(|_| first == last))
    }

    /// Says what the first `width` columns are called, for an error in `text`. Of many, it lists
    /// those that the text seems to mean.
    pub fn help(&self, text: &str, width: usize) -> String {
        const MOST_LISTED: usize = 12;
        let text = text.to_lowercase();
        let mut columns: Vec<_> = self.names.iter().zip(&self.titles).take(width).collect();
        if columns.len() > MOST_LISTED {
            let searched = &text.as_bytes()[..text.len().min(1000)];
            columns.sort_by_cached_key(|(_, title)| {
                memchr::memmem::find(searched, title.to_lowercase().as_bytes()).is_none()
            });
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

/// Whether the text, as an expression, is just the variable `name`.
fn spells(dialect: Dialect, text: &str, name: &str) -> bool {
    let is_plain =
        text.chars().all(|character| character.is_alphanumeric() || "_.#$@()".contains(character));
    let compile = || Compiler::new(dialect).declare(name, Type::Any).compile(text);
    is_plain
        && compile()
            .is_ok_and(|program| program.reads().map(str::to_lowercase).eq([name.to_lowercase()]))
}

pub fn is_name(dialect: Dialect, text: &str) -> bool {
    spells(dialect, text, text)
}

fn name_for(dialect: Dialect, title: &str) -> Option<String> {
    if dialect == Dialect::Wrspice && title.ends_with(')') {
        let name = rawfile::vector_name(title);
        if spells(dialect, title, &name) {
            return Some(name);
        }
    }
    if is_name(dialect, title) {
        return Some(title.to_owned());
    }
    let has_any_letters = !title.is_ascii() && is_name(dialect, "é");
    let is_kept = |character: char| {
        character.is_ascii_alphanumeric() || has_any_letters && character.is_alphanumeric()
    };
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
