//! What goes wrong with a file or a table's steps, and what is worth a warning.

use std::{fmt, io};

pub(crate) type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a file could not be loaded, or steps could not run over a table.
#[derive(Debug)]
pub struct Error(Box<(Problem, Vec<String>)>);

/// The kinds of [`Error`]. Messages name options as a [`Spelling`](super::Spelling) does.
#[derive(Debug)]
#[non_exhaustive]
pub enum Problem {
    /// The input cannot be read, or does not hold what is needed: where, and what settles it.
    Data(String),
    /// The options contradict each other, the dialect or the file.
    Options(String),
    /// The output cannot be written.
    Output(io::Error),
    /// An expression did not compile, or failed in a row.
    Expression(Expression, crate::Error),
}

/// The source text of a step.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Expression {
    /// What messages call it, such as `--let bmi`.
    pub origin: String,
    /// The text that the spans of its errors and warnings refer to.
    pub text: String,
}

impl Error {
    pub(crate) fn data(message: impl fmt::Display) -> Error {
        Problem::Data(message.to_string()).into()
    }

    pub(crate) fn output(error: io::Error) -> Error {
        Problem::Output(error).into()
    }

    /// What went wrong.
    pub fn problem(&self) -> &Problem {
        &self.0.0
    }

    /// The circumstances, such as the line on which an expression failed.
    pub fn notes(&self) -> &[String] {
        &self.0.1
    }

    pub(crate) fn with_note(mut self, note: impl Into<String>) -> Error {
        self.0.1.push(note.into());
        self
    }

    /// Says which file, or which part of one, a problem with the data is in.
    pub(crate) fn within(mut self, place: impl fmt::Display) -> Error {
        if let Problem::Data(message) = &mut self.0.0 {
            *message = format!("{place}: {message}");
        }
        self
    }
}

impl From<Problem> for Error {
    fn from(problem: Problem) -> Error {
        Error(Box::new((problem, Vec::new())))
    }
}

impl From<io::Error> for Error {
    /// A failure to read.
    fn from(error: io::Error) -> Error {
        Error::data(error)
    }
}

impl From<crate::Error> for Error {
    /// A value from a file that the environment refused.
    fn from(error: crate::Error) -> Error {
        Error::data(error)
    }
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.problem() {
            Problem::Data(message) | Problem::Options(message) => out.write_str(message),
            Problem::Output(error) => write!(out, "cannot write the output: {error}"),
            Problem::Expression(expression, error) => {
                write!(out, "{}: {error:#}", expression.origin)
            }
        }?;
        self.notes().iter().try_for_each(|note| write!(out, "; {note}"))
    }
}

impl std::error::Error for Error {}

/// Something that was guessed, passed over or found suspicious, and that stops nothing.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Warning {
    /// About the data: where, and which option settles it.
    Data(String),
    /// About the source text of a step.
    Expression(Expression, crate::Warning),
}

impl fmt::Display for Warning {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Warning::Data(message) => out.write_str(message),
            Warning::Expression(expression, warning) => {
                write!(out, "{}: {warning}", expression.origin)
            }
        }
    }
}

/// Passes warnings on to the host, up to a limit.
pub(crate) struct Warnings<'a> {
    /// The name of the input, or nothing if it is no file.
    file: String,
    receive: &'a mut dyn FnMut(Warning),
    count: usize,
}

impl<'a> Warnings<'a> {
    const MOST: usize = 20;

    pub fn new(file: String, receive: &'a mut dyn FnMut(Warning)) -> Self {
        Warnings { file, receive, count: 0 }
    }

    /// Whether any further warning would be left out in silence.
    pub fn is_full(&self) -> bool {
        self.count > Self::MOST
    }

    pub fn send(&mut self, warning: Warning) {
        self.count += 1;
        match self.count {
            ..=Self::MOST => (self.receive)(warning),
            count if count == Self::MOST + 1 => (self.receive)(Warning::Data(format!(
                "the warnings after the first {} are left out",
                Self::MOST
            ))),
            _ => {}
        }
    }

    /// Sends a reader's notes, each with the name of the file.
    pub fn about_file(&mut self, notes: impl IntoIterator<Item = String>) {
        for note in notes {
            self.send(Warning::Data(if self.file.is_empty() {
                note
            } else {
                format!("{}: {note}", self.file)
            }));
        }
    }
}

/// Returns early with a [`Problem::Data`].
macro_rules! refuse {
    ($($message:tt)+) => {
        return Err($crate::data::Error::data(format!($($message)+)))
    };
}
pub(crate) use refuse;

/// Returns early with a [`Problem::Options`].
macro_rules! misuse {
    ($($message:tt)+) => {
        return Err($crate::data::Problem::Options(format!($($message)+)).into())
    };
}
pub(crate) use misuse;

/// Text from a file as a message shows it: short, and with nothing that a terminal would obey.
pub(crate) fn excerpt(text: impl AsRef<[u8]>) -> String {
    const MOST_BYTES: usize = 60;
    let text = text.as_ref();
    let shown = String::from_utf8_lossy(&text[..text.len().min(MOST_BYTES)]);
    shown.replace(char::is_control, "\u{fffd}") + if text.len() > MOST_BYTES { "…" } else { "" }
}

/// Some items as a message lists them.
pub(crate) fn listed(items: impl IntoIterator<Item = String>) -> String {
    listed_up_to(20, items)
}

pub(crate) fn listed_up_to(most: usize, items: impl IntoIterator<Item = String>) -> String {
    let mut items = items.into_iter();
    let shown = items.by_ref().take(most).collect::<Vec<_>>().join(", ");
    match items.count() {
        0 => shown,
        more => format!("{shown} and {more} more"),
    }
}
