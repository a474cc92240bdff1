//! The options that several subcommands share.

use std::path::PathBuf;

use clap::Args;
use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use dialex::data::{Document, read_document};
use dialex::{Dialect, Limits, Value};

use crate::data::DataOptions;
use crate::failure::{self, Failure, Outcome, Source};
use crate::input::Input;
use crate::session::{Fixed, Moment, Session};

pub fn dialect_parser() -> impl TypedValueParser<Value = Dialect> {
    let value = |&dialect: &Dialect| {
        PossibleValue::new(dialect.name()).aliases((dialect == Dialect::Pspp).then_some("spss"))
    };
    PossibleValuesParser::new(Dialect::ALL.iter().map(value)).try_map(|name| name.parse())
}

#[derive(Args)]
pub struct EqualityOption {
    /// Give EDEN the `==` and `!=` of the tkeden program, with which `x == @` tests for undefined
    #[arg(long)]
    pub tkeden_equality: bool,
}

#[derive(Args)]
pub struct FixedOptions {
    /// Draw the same random numbers in every run
    #[arg(long, value_name = "N")]
    seed: Option<u64>,

    /// Fix the clock: 2024-03-01, 2024-03-01T14:30:00+01:00 or Unix seconds; in UTC unless it has an offset
    #[arg(long, value_name = "TIME", value_parser = crate::moment::parse)]
    now: Option<Moment>,
}

impl FixedOptions {
    pub fn fixed(&self) -> Fixed {
        Fixed { seed: self.seed, now: self.now }
    }
}

#[derive(Args)]
pub struct MemoryOption {
    /// The most that values may take in all, such as 500M or 8G [default: 1G]
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    max_memory: Option<usize>,
}

impl MemoryOption {
    pub fn limits(&self) -> Limits {
        let mut limits = Limits::default();
        if let Some(most) = self.max_memory {
            // One evaluation's share grows with the total, and shrinks only when it must.
            limits.memory_bytes = limits.memory_bytes.clamp(most / 4, most);
            limits.retained_bytes = most;
        }
        limits
    }
}

/// A number of bytes, or of their multiples by powers of 1024.
fn parse_size(text: &str) -> Result<usize, &'static str> {
    let (number, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let unit = unit.to_lowercase();
    let unit = unit.strip_suffix("ib").or(unit.strip_suffix('b')).unwrap_or(&unit);
    let power = ["", "k", "m", "g", "t"].iter().position(|&known| known == unit);
    let bytes = number.trim().parse::<f64>().ok().zip(power);
    let bytes = bytes.map(|(number, power)| (number * 1024f64.powi(power as i32)) as usize);
    bytes.filter(|&bytes| bytes > 0).ok_or("expected a size such as 500M or 8G")
}

#[derive(Args)]
pub struct LanguageOptions {
    /// The language of the expression
    #[arg(short, long, value_parser = dialect_parser(), ignore_case = true)]
    pub dialect: Dialect,

    #[command(flatten)]
    equality: EqualityOption,
    #[command(flatten)]
    memory: MemoryOption,
    #[command(flatten)]
    fixed: FixedOptions,
}

impl LanguageOptions {
    pub fn session(&self) -> Session {
        let mut session = Session::new(self.dialect, self.equality.tkeden_equality);
        session.fixed = self.fixed.fixed();
        session.with_limits(self.memory.limits())
    }
}

// An expression, and the variables that it runs on.
#[derive(Args)]
pub struct ExpressionOptions {
    #[command(flatten)]
    source: SourceOptions,
    #[command(flatten)]
    variables: VariableOptions,
    #[command(flatten)]
    pub data: DataOptions,
}

impl ExpressionOptions {
    /// Reads the expression, after refusing what would be wrong in any dialect.
    pub fn source(&self) -> Outcome<Source> {
        self.variables.pairs().try_for_each(|pair| pair.map(drop))?;
        match self.source.file.as_deref().map(Input) {
            Some(input) if input.is_stdin() && self.data.reads_stdin() => Err(Failure::Usage(
                "`-f -` and `--data -` cannot both read standard input".to_owned(),
            )),
            Some(input) => read_source(input),
            None => Ok(Source {
                origin: "expression".to_owned(),
                text: self.source.expression.clone().unwrap_or_default(),
            }),
        }
    }

    /// Gives a session the variables.
    pub fn load(&self, mut session: Session) -> Outcome<Session> {
        self.data.load(&mut session.env)?;
        self.variables.apply(&mut session)?;
        Ok(session)
    }
}

#[derive(Args)]
#[group(required = true, multiple = false)]
struct SourceOptions {
    /// The expression; it may start with `-`
    #[arg(value_name = "EXPR", allow_hyphen_values = true)]
    expression: Option<String>,

    /// Read the expression from a file, or with `-` from standard input
    #[arg(short, long)]
    file: Option<PathBuf>,
}

fn read_source(input: Input) -> Outcome<Source> {
    // Enough beyond the limit for line ends to shrink, and for the compiler to refuse the rest.
    let most = 2 * Limits::default().source_bytes;
    let Document { mut text, note, .. } =
        read_document(input.open()?, None, most).map_err(|error| input.failure(error))?;
    note.into_iter().for_each(|note| failure::warn(format_args!("{}: {note}", input.name())));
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

    pub fn apply(&self, session: &mut Session) -> Outcome {
        /// Each `-v` draws in a row of its own, far from those of a table or a session.
        const FIRST_ROW: u64 = 1 << 50;
        for (pair, row) in self.pairs().zip(FIRST_ROW..) {
            let (name, text) = pair?;
            let source = Source { origin: format!("-v {name}"), text: text.to_owned() };
            let mut empty = session.empty(session.env.dialect());
            empty.env.set_next_row(row);
            let value = constant(&source, empty)?;
            session.set(name.trim(), value).map_err(|error| source.failure(error))?;
        }
        Ok(())
    }
}

/// EDEN and spec would take a word without its quotes for an unset variable, and say nothing.
fn constant(source: &Source, mut session: Session) -> Outcome<Value> {
    let program = source.compile(&session)?;
    let Some(&name) = session.unset_variables(&program, 1).first() else {
        return program.eval(&mut session.env).map_err(|error| source.failure(error));
    };
    let failure = Failure::Data(format!("{}: `{name}` is not a constant", source.origin));
    Err(match session.env.dialect().has_text() {
        false => failure,
        true => failure.with_note(format!("a string needs its quotes: -v 'NAME=\"{name}\"'")),
    })
}
