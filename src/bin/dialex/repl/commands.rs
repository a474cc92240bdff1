//! What a line of the REPL does.

use std::ops::ControlFlow;

use clap::Parser;
use dialex::{Dialect, Value};

use crate::data::DataOptions;
use crate::failure::{self, Failure, Outcome, Source};
use crate::session::Session;
use crate::terminal::{self, abridged, columns};
use crate::{explain, functions, show};

/// Each command's name, what follows it, and what it does.
pub const COMMANDS: [[&str; 3]; 9] = [
    [":let", "NAME = EXPR", "set a variable, in any dialect"],
    [":vars", "", "list the variables"],
    [":load", "FILE [FLAGS]", "load variables as `--data` does, from a file of any format"],
    [":dialect", "[NAME]", "show the dialect, or change it and keep the variables"],
    [":explain", "EXPR", "show how an expression is read, without changing a variable"],
    [":disasm", "EXPR", "show its bytecode"],
    [":functions", "[NAME]", "list the built-in functions, or describe one"],
    [":help", "", "show this list"],
    [":quit", "", "leave, as Ctrl-D does"],
];

#[derive(Parser)]
#[command(name = ":load", disable_help_flag = true)]
struct Load {
    #[command(flatten)]
    data: DataOptions,
}

pub struct Repl {
    pub session: Session,
}

impl Repl {
    pub fn dialect(&self) -> Dialect {
        self.session.env.dialect()
    }

    /// Does what a line says. Errors name `origin` as its place.
    pub fn obey(&mut self, line: &str, origin: &str) -> Outcome<ControlFlow<()>> {
        let source = |text: &str| Source { origin: origin.to_owned(), text: text.to_owned() };
        let line = line.trim_ascii_end();
        let (command, rest) = match line.trim_ascii_start() {
            "" => return Ok(ControlFlow::Continue(())),
            text if text.starts_with(':') => text.split_once([' ', '\t']).unwrap_or((text, "")),
            _ => ("", line),
        };
        let (command, argument) = (full_name(command)?, rest.trim_ascii_start());
        match (command, argument) {
            ("", _) => {
                let value = match (self.evaluate(&source(line)), self.command_meant(line.trim())) {
                    (Err(failure), Some(advice)) => return Err(failure.with_note(advice)),
                    (value, advice) => {
                        value.inspect(|_| advice.into_iter().for_each(failure::warn))?
                    }
                };
                show::print(&value, &self.session.env)?;
            }
            (":quit", "") => return Ok(ControlFlow::Break(())),
            (":help", _) => terminal::print(&help())?,
            (":vars", "") => self.list_variables()?,
            (":dialect", "") => terminal::print(&format!("{}\n", self.dialect()))?,
            (":dialect", name) => self.change_dialect(name)?,
            (":functions", name) => {
                functions::show(self.dialect(), Some(name).filter(|name| !name.is_empty()))?
            }
            (":quit" | ":vars", _) | (_, "") => return Err(misuse(command)),
            (":load", _) => self.load(&load_options(argument)?)?,
            (":explain", _) => {
                explain::explain(&source(argument), self.session.copy(self.dialect()).0)?
            }
            (":disasm", _) => {
                terminal::print(&source(argument).compile(&self.session)?.disassemble())?
            }
            _ => {
                let assignment = argument.split_once('=').filter(|(name, _)| !name.is_empty());
                let (name, text) = assignment.ok_or_else(|| misuse(command))?;
                let source = source(text.trim_ascii_start());
                let value = self.evaluate(&source)?;
                self.session.set(name.trim(), value).map_err(|error| source.failure(error))?;
            }
        }
        Ok(ControlFlow::Continue(()))
    }

    pub fn load(&mut self, data: &DataOptions) -> Outcome {
        if data.reads_stdin() {
            return Err(Failure::Usage(
                "standard input holds the lines, so data needs a file".to_owned(),
            ));
        }
        data.load(&mut self.session.env)
    }

    fn evaluate(&mut self, source: &Source) -> Outcome<Value> {
        let program = source.compile(&self.session)?;
        self.session.run(&program).map_err(|error| source.failure(error))
    }

    /// The advice for a line that is read as an expression, but was probably meant as a command.
    fn command_meant(&self, line: &str) -> Option<String> {
        let word = line.trim_end_matches(['(', ')', ';', '.']);
        let command = match word.to_lowercase().as_str() {
            "help" | "?" => Some("`:help` lists the commands"),
            "exit" | "quit" => Some("`:quit` leaves, as Ctrl-D does"),
            _ => None,
        };
        if let Some(advice) = command {
            return self.session.env.get(word).is_none().then(|| advice.to_owned());
        }
        let (name, value) = line.split_once('=')?;
        let (name, value, dialect) = (name.trim(), value.trim(), self.dialect());
        let is_name = name.starts_with(char::is_alphabetic)
            && name.chars().all(|letter| letter.is_alphanumeric() || "_.".contains(letter));
        (is_name && !value.starts_with(['=', '<', '>']) && !dialect.has_assignment()).then(|| {
            let assignment = abridged(&format!("{name} = {value}"), 60);
            format!("`=` does not assign in {dialect}; `:let {assignment}` does")
        })
    }

    fn list_variables(&self) -> Outcome {
        let env = &self.session.env;
        let row = |name: &dialex::Text| {
            let value = env.get(name).map(|value| show::summary(env.dialect(), value));
            [
                name.to_string(),
                value.unwrap_or_else(|| "a formula that has no value yet".to_owned()),
            ]
        };
        Ok(terminal::print(&columns(&env.names().map(row).collect::<Vec<_>>()))?)
    }

    fn change_dialect(&mut self, name: &str) -> Outcome {
        let dialect =
            name.parse().map_err(|error: dialex::Error| Failure::Usage(error.to_string()))?;
        if dialect != self.dialect() {
            let (session, dropped) = self.session.copy(dialect);
            if !dropped.is_empty() {
                let names = abridged(&dropped.join(", "), 200);
                failure::warn(format_args!("dropped what {dialect} has no value for: {names}"));
            }
            self.session = session;
        }
        Ok(())
    }
}

/// A command may be shortened as long as it stays the only one that starts so.
pub fn full_name(start: &str) -> Outcome<&'static str> {
    let names = COMMANDS.iter().map(|[name, ..]| *name).filter(|name| name.starts_with(start));
    let problem = match names.collect::<Vec<_>>()[..] {
        _ if start.is_empty() => return Ok(""),
        [name] => return Ok(name),
        [] => format!("unknown command `{}`", abridged(start, 40)),
        ref names => format!("`{start}` could be {}", names.join(" or ")),
    };
    Err(Failure::Usage(problem).with_note("`:help` lists the commands"))
}

fn misuse(command: &str) -> Failure {
    let form = COMMANDS.iter().find(|[name, ..]| *name == command).map(|row| row[..2].join(" "));
    Failure::Usage(format!("write `{}`", form.unwrap_or_default().trim_end()))
}

fn help() -> String {
    let rows =
        COMMANDS.map(|[name, argument, about]| [format!("{name} {argument}"), about.to_owned()]);
    format!("Type an expression to see its value, or a command:\n{}", columns(&rows))
}

/// The file's name runs up to the first flag, so it may hold blanks.
fn load_options(text: &str) -> Outcome<DataOptions> {
    let (file, flags) = text.split_at(text.find(" --").unwrap_or(text.len()));
    let file = format!("--data={}", file.trim().trim_matches(['"', '\'']));
    let load = Load::try_parse_from([":load", &file].into_iter().chain(flags.split_whitespace()));
    load.map(|load| load.data).map_err(|error| {
        let report = error.to_string();
        Failure::Usage(report.lines().next().unwrap_or_default().replace("error: ", ""))
    })
}
