//! The options that several subcommands share.

use std::path::PathBuf;

use clap::Args;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use dialex::{Dialect, Env, Limits};

use crate::failure::{Failure, Outcome, Source};
use crate::input::Input;
use crate::readers::decode::{Document, read_document};
use crate::session::Session;

pub fn dialect_parser() -> impl TypedValueParser<Value = Dialect> {
    PossibleValuesParser::new(Dialect::ALL.iter().map(|dialect| dialect.name()))
        .try_map(|name| name.parse())
}

#[derive(Args)]
pub struct LanguageOptions {
    /// The language of the expression
    #[arg(short, long, value_parser = dialect_parser(), ignore_case = true)]
    pub dialect: Dialect,

    /// Give EDEN the `==` and `!=` of the tkeden program, with which `x == @` tests for undefined
    #[arg(long)]
    pub tkeden_equality: bool,
}

impl LanguageOptions {
    pub fn session(&self) -> Session {
        Session::new(self.dialect, self.tkeden_equality)
    }
}

#[derive(Args)]
#[group(required = true, multiple = false)]
pub struct SourceOptions {
    /// The expression; it may start with `-`
    #[arg(value_name = "EXPR", allow_hyphen_values = true)]
    expression: Option<String>,

    /// Read the expression from a file, or with `-` from standard input
    #[arg(short, long)]
    file: Option<PathBuf>,
}

impl SourceOptions {
    pub fn read(&self) -> Outcome<Source> {
        match &self.file {
            Some(path) => read_source(Input(path)),
            None => Ok(Source {
                origin: "expression".to_owned(),
                text: self.expression.clone().unwrap_or_default(),
            }),
        }
    }
}

fn read_source(input: Input) -> Outcome<Source> {
    // Enough beyond the limit for line ends to shrink, and for the compiler to refuse the rest.
    let most = 2 * Limits::default().source_bytes;
    let Document { mut text, note } =
        read_document(input.open()?, None, most).map_err(|error| input.failure(error))?;
    input.warn(note);
    text.truncate(text.trim_end_matches('\n').len());
    Ok(Source { origin: input.name(), text })
}

#[derive(Args)]
pub struct VariableOptions {
    /// Set a variable; VALUE is a constant expression of the dialect
    #[arg(short = 'v', long = "var", value_name = "NAME=VALUE")]
    assignments: Vec<String>,
}

impl VariableOptions {
    fn pairs(&self) -> impl Iterator<Item = Outcome<(&str, &str)>> {
        self.assignments.iter().map(|assignment| {
            let pair = assignment.split_once('=').filter(|(name, _)| !name.trim().is_empty());
            pair.ok_or_else(|| {
                Failure::Usage(format!("`-v {assignment}` is not of the form NAME=VALUE"))
            })
        })
    }

    /// Refuses what would be wrong in any dialect.
    pub fn check(&self) -> Outcome {
        self.pairs().try_for_each(|pair| pair.map(drop))
    }

    pub fn apply(&self, session: &mut Session) -> Outcome {
        for pair in self.pairs() {
            let (name, text) = pair?;
            let source = Source { origin: format!("-v {name}"), text: text.to_owned() };
            let dialect = session.env.dialect();
            dialex::compile(dialect, text)
                .inspect(|program| source.print_warnings(program))
                .and_then(|program| program.eval(&mut Env::new(dialect)))
                .and_then(|value| session.env.set(name.trim(), value))
                .map_err(|error| source.failure(error))?;
        }
        Ok(())
    }
}
