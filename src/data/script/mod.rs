//! GENESIS scripts, for the values that their top level gives to global variables.
//!
//! `statements` cuts a script up, the `interpreter` follows it, and `globals` holds the variables.

mod globals;
mod interpreter;
mod statements;

use std::collections::HashSet;
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use self::globals::{Declared, Global, words};
use self::interpreter::Interpreter;
use self::statements::{Statements, assigned, first_name};
use super::decode::read_document;
use super::input::Start;
use super::{Format, Input, Notes, ReadOptions, Result, excerpt, listed, refuse};
use crate::{Dialect, Env};

pub(super) static FORMAT: Format = Format {
    name: "a GENESIS script",
    dialect: Dialect::Genesis,
    recognises,
    selectors: &[],
    rows: None,
    variables: Some(load),
    writer: None,
};

/// These bound a script with all that it includes, however often.
const MOST_BYTES: usize = 16 << 20;
const MOST_INCLUDES: usize = 10_000;
const MOST_WORK: usize = 10_000_000;
const MOST_VARIABLES: usize = 100_000;

fn recognises(start: &Start) -> bool {
    let text = start.text.trim_start();
    let is_marked = text
        .strip_prefix("//")
        .is_some_and(|rest| first_name(rest.trim_start()).0.eq_ignore_ascii_case("genesis"));
    // A table may have a title such as `// Results` too, but then it has rows of numbers.
    let lines = || text.split(['\n', '\r']).map(str::trim_start);
    let has_only_comments = text.starts_with("/*") && !text.contains("*/")
        || text.starts_with("//") && lines().all(|line| line.is_empty() || line.starts_with("//"));
    start.extension == "g" || is_marked || has_only_comments || lines().any(is_telling_statement)
}

/// Whether a line is a statement that would hardly be a row of a table.
fn is_telling_statement(line: &str) -> bool {
    let (keyword, rest) = first_name(line);
    let (name, after) = first_name(rest);
    match keyword {
        "addglobal" => Declared::named(name).is_some(),
        "include" => words(rest).first().is_some_and(|file| file.ends_with(".g")),
        "function" => !name.is_empty() && after.starts_with('(') && after.trim_end().ends_with(')'),
        _ => Declared::named(keyword).is_some() && !name.is_empty() && assigned(after).is_some(),
    }
}

/// A file that is being read.
struct Source {
    path: PathBuf,
    /// The path without links, by which a file that includes itself is known.
    identity: Option<PathBuf>,
    statements: Statements,
}

struct Script<'a> {
    options: &'a ReadOptions,
    notes: &'a mut Notes,
    /// The script, the file that it is including, and so on.
    sources: Vec<Source>,
    bytes_left: usize,
    includes: usize,
    absent_files: HashSet<String>,
    interpreter: Interpreter,
}

fn load(input: Input, options: &ReadOptions, env: &mut Env, notes: &mut Notes) -> Result<()> {
    let (sources, absent_files, interpreter) = Default::default();
    let mut script = Script {
        options,
        notes,
        sources,
        bytes_left: MOST_BYTES,
        includes: 0,
        absent_files,
        interpreter,
    };
    script.open(input.path().to_owned(), input.into_source())?;
    script.run()?;
    let (rules, mut unset) = (env.dialect().language().rules, Vec::new());
    for Global { name, value, .. } in script.interpreter.globals.in_order {
        let set = |value| env.set(&name, value).map_err(|error| error.to_string());
        if let Err(reason) = value.and_then(set) {
            env.remove(&name);
            env.explain_unset(&name, format!("the script leaves it unset: {reason}"));
            unset.push(excerpt(name));
        }
    }
    // In some dialects, reading an unset variable is no error that could say so.
    if !rules.requires_variables && !unset.is_empty() {
        notes.push(format!("these variables are left unset: {}", listed(unset)));
    }
    Ok(())
}

impl Script<'_> {
    fn open(&mut self, path: PathBuf, source: impl Read) -> Result<()> {
        // The note on a guessed encoding is dropped, since it nearly always concerns a comment.
        let encoding = self.options.encoding;
        let text = read_document(source, encoding, MOST_BYTES)?.text;
        let Some(bytes_left) = self.bytes_left.checked_sub(text.len()) else {
            refuse!("a script may have at most {MOST_BYTES} bytes, with all that it includes");
        };
        self.bytes_left = bytes_left;
        let identity = path.canonicalize().ok();
        self.sources.push(Source { path, identity, statements: Statements::new(text) });
        Ok(())
    }

    fn run(&mut self) -> Result<()> {
        while let [.., outer] = &mut self.sources[..] {
            let next = outer.statements.next(|name| self.interpreter.is_variable(name));
            let included = self.sources[1..].last().map(|source| source.path.display().to_string());
            let Some(statement) = next
                .map_err(|error| included.iter().fold(error, |error, file| error.within(file)))?
            else {
                self.sources.pop();
                continue;
            };
            let place = match included {
                Some(file) => format!("line {} of {file}", statement.line),
                None => format!("line {}", statement.line),
            };
            match first_name(&statement.text) {
                ("include", rest) => {
                    self.include(rest, &place).map_err(|error| error.within(&place))?
                }
                _ => self.interpreter.run(&statement.text, place),
            }
            if self.interpreter.work > MOST_WORK
                || self.interpreter.globals.in_order.len() > MOST_VARIABLES
            {
                refuse!(
                    "a script may have at most {MOST_VARIABLES} variables and {MOST_WORK} statements"
                );
            }
        }
        match self.interpreter.blocks.last() {
            Some(block) => refuse!(
                "{}: the `{}` has no `end`; the file may be cut short",
                block.place,
                block.keyword
            ),
            None => Ok(()),
        }
    }

    fn include(&mut self, arguments: &str, place: &str) -> Result<()> {
        self.includes += 1;
        if self.includes > MOST_INCLUDES {
            refuse!("a script may include at most {MOST_INCLUDES} files");
        }
        let written = words(arguments).first().copied().unwrap_or_default();
        let found = self.interpreter.globals.word(written).and_then(|name| self.find(&name));
        let Some(path) = found else {
            self.interpreter.lacks_include = true;
            if self.absent_files.insert(written.to_owned()) {
                self.notes.push(format!(
                    "{place}: the included `{}` is not found, and is left out",
                    excerpt(written)
                ));
            }
            return Ok(());
        };
        let identity = Some(path.canonicalize()?);
        if self.sources.iter().any(|source| source.identity == identity) {
            self.notes.push(format!(
                "{place}: `{}` includes itself, which is left out",
                excerpt(written)
            ));
            return Ok(());
        }
        let name = path.display().to_string();
        File::open(&path)
            .map_err(Into::into)
            .and_then(|file| self.open(path, file))
            .map_err(|error| error.within(name))
    }

    /// GENESIS looks in the folder in which it runs, which is mostly that of the first script.
    fn find(&self, name: &str) -> Option<PathBuf> {
        let sources = [self.sources.first(), self.sources.last()].into_iter().flatten();
        let folders = sources.map(|source| source.path.parent().unwrap_or(Path::new("")));
        let mut paths =
            folders.flat_map(|folder| [folder.join(format!("{name}.g")), folder.join(name)]);
        // A device or a pipe could be read for ever.
        paths.find(|path| path.is_file())
    }
}
