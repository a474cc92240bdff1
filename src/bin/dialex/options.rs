//! The options that several subcommands share.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use clap::Args;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use dialex::{Dialect, Limits};

use crate::failure::{Failure, Outcome, Source};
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
            Some(path) => read_source(path),
            None => Ok(Source {
                origin: "expression".to_owned(),
                text: self.expression.clone().unwrap_or_default(),
            }),
        }
    }
}

fn read_source(path: &Path) -> Outcome<Source> {
    let origin = path.display().to_string();
    let unreadable = |error: io::Error| Failure::Data(format!("cannot read {origin}: {error}"));
    let reader: Box<dyn Read> = if origin == "-" {
        Box::new(io::stdin())
    } else {
        Box::new(File::open(path).map_err(unreadable)?)
    };
    // Enough beyond the limit for the compiler to refuse it.
    let most = 2 * Limits::default().source_bytes as u64;
    let mut text = io::read_to_string(reader.take(most)).map_err(unreadable)?;
    text.truncate(text.trim_end_matches(['\r', '\n']).len());
    Ok(Source { origin, text })
}

#[derive(Args)]
pub struct VariableOptions {
    /// Set a variable; VALUE is a constant expression of the dialect
    #[arg(short = 'v', long = "var", value_name = "NAME=VALUE")]
    assignments: Vec<String>,
}

impl VariableOptions {
    pub fn apply(&self, session: &mut Session) -> Outcome {
        for assignment in &self.assignments {
            let Some((name, text)) =
                assignment.split_once('=').filter(|(name, _)| !name.trim().is_empty())
            else {
                return Err(Failure::Usage(format!(
                    "`-v {assignment}` is not of the form NAME=VALUE"
                )));
            };
            let source = Source { origin: format!("-v {name}"), text: text.to_owned() };
            dialex::eval(session.env.dialect(), text)
                .and_then(|value| session.env.set(name.trim(), value))
                .map_err(|error| source.failure(error))?;
        }
        Ok(())
    }
}
