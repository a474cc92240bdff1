//! Line editing, history and completion.

use std::path::PathBuf;
use std::{env, fs, io};

use dialex::Dialect;
use rustyline::completion::{Completer, FilenameCompleter};
use rustyline::error::ReadlineError;
use rustyline::history::FileHistory;
use rustyline::{CompletionType, Config, Context, Editor};

use super::commands::{COMMANDS, Repl, full_name};
use crate::failure::{self, Failure, Outcome};
use crate::terminal::harmless;

const HISTORY_LINES: usize = 1000;

impl From<ReadlineError> for Failure {
    fn from(error: ReadlineError) -> Failure {
        Failure::Data(format!("cannot use the terminal: {error}"))
    }
}

pub fn converse(mut repl: Repl) -> Outcome {
    let config =
        Config::builder().completion_type(CompletionType::List).max_history_size(HISTORY_LINES)?;
    let mut editor = Editor::<Names, FileHistory>::with_config(config.build())?;
    let mut history = history_file();
    if let Some(file) = &history {
        // There is none the first time.
        let _ = editor.load_history(file);
    }
    eprintln!("dialex {}. `:help` lists the commands; Ctrl-D leaves.", env!("CARGO_PKG_VERSION"));
    loop {
        editor.set_helper(Some(Names::of(&repl)));
        let text = match editor.readline(&format!("{}> ", repl.dialect())) {
            Ok(text) => text,
            Err(ReadlineError::Interrupted) => continue,
            Err(ReadlineError::Eof) => return Ok(()),
            Err(ReadlineError::Io(error)) if error.kind() == io::ErrorKind::InvalidData => {
                Failure::Data("the line is not UTF-8".to_owned()).report();
                continue;
            }
            Err(error) => return Err(error.into()),
        };
        if editor.add_history_entry(&text)?
            && let Some(file) = &history
        {
            let folder = file.parent().map_or(Ok(()), fs::create_dir_all);
            if let Err(error) =
                folder.map_err(Into::into).and_then(|()| editor.append_history(file))
            {
                failure::warn(format_args!(
                    "cannot keep the history in {}: {error}",
                    file.display()
                ));
                history = None;
            }
        }
        // What is pasted may be several lines.
        for line in text.lines() {
            if super::settle(repl.obey(line, "input"))?.is_break() {
                return Ok(());
            }
        }
    }
}

fn history_file() -> Option<PathBuf> {
    let folder =
        |variable| env::var_os(variable).map(PathBuf::from).filter(|path| path.is_absolute());
    let state = folder("XDG_STATE_HOME")
        .or_else(|| folder("LOCALAPPDATA"))
        .or_else(|| Some(folder("HOME")?.join(".local/state")))?;
    Some(state.join("dialex").join("history"))
}

/// The variables and functions that a word may be completed to.
struct Names {
    names: Vec<String>,
    ignores_case: bool,
}

impl Names {
    fn of(repl: &Repl) -> Names {
        let dialect = repl.dialect();
        let variables = repl.session.env.names().filter_map(|name| name.to_str());
        let functions = dialect.functions().map(|function| function.name().to_owned());
        let names = variables.map(|name| harmless(name).into_owned()).chain(functions).collect();
        Names { names, ignores_case: dialect.ignores_case() }
    }

    /// The names that complete the end of the text, and where they would start.
    fn ending(&self, text: &str) -> (usize, Vec<String>) {
        let word_start = |text: &str| {
            text.trim_end_matches(|last: char| last.is_alphanumeric() || "_.#$".contains(last))
                .len()
        };
        let start = word_start(text);
        // A variable such as `v(out)` starts before its parenthesis.
        let outer =
            text[..start].strip_suffix('(').map(word_start).filter(|&outer| outer + 1 < start);
        let from = |start: usize| {
            (
                start,
                starting_with(
                    &text[start..],
                    self.names.iter().map(String::as_str),
                    self.ignores_case,
                ),
            )
        };
        outer.map(from).filter(|(_, names)| !names.is_empty()).unwrap_or_else(|| from(start))
    }
}

fn starting_with<'a>(
    start: &str,
    names: impl Iterator<Item = &'a str>,
    ignores_case: bool,
) -> Vec<String> {
    let fits = |name: &&str| {
        name.get(..start.len())
            .is_some_and(|own| own == start || ignores_case && own.eq_ignore_ascii_case(start))
    };
    let mut names: Vec<_> = names.filter(fits).map(str::to_owned).collect();
    names.sort();
    names.dedup();
    names
}

impl Completer for Names {
    type Candidate = String;

    fn complete(
        &self,
        line: &str,
        cursor: usize,
        _: &Context,
    ) -> rustyline::Result<(usize, Vec<String>)> {
        let text = &line[..cursor];
        let in_full = |(start, rest)| (full_name(start).unwrap_or(start), rest);
        Ok(match text.split_once(' ').map(in_full) {
            None if text.starts_with(':') => {
                (0, starting_with(text, COMMANDS.iter().map(|row| row[0]), false))
            }
            Some((":dialect", start)) => {
                let dialects = Dialect::ALL.iter().map(|dialect| dialect.name());
                (cursor - start.len(), starting_with(start, dialects, true))
            }
            Some((":load", _)) => {
                let (start, paths) = FilenameCompleter::new().complete_path(line, cursor)?;
                (
                    start,
                    paths.into_iter().map(|path| path.replacement.replace("\\ ", " ")).collect(),
                )
            }
            _ => self.ending(text),
        })
    }
}

impl rustyline::hint::Hinter for Names {
    type Hint = String;
}
impl rustyline::highlight::Highlighter for Names {}
impl rustyline::validate::Validator for Names {}
impl rustyline::Helper for Names {}

#[test]
fn completes_functions_and_variables() {
    let names = ["v(out)", "v(in)", "vdb", "sqrt", "out2"].map(str::to_owned).to_vec();
    let names = Names { names, ignores_case: true };
    assert_eq!(names.ending("1 + SQ"), (4, vec!["sqrt".to_owned()]));
    assert_eq!(names.ending("sqrt(v(o"), (5, vec!["v(out)".to_owned()]));
    assert_eq!(names.ending("sqrt(o"), (5, vec!["out2".to_owned()]));
}

#[test]
fn completes_after_a_shortened_command() {
    let names = Names { names: Vec::new(), ignores_case: false };
    let history = FileHistory::new();
    let completed = names.complete(":dia ps", 7, &Context::new(&history)).unwrap();
    assert_eq!(completed, (5, vec!["pspp".to_owned()]));
}
