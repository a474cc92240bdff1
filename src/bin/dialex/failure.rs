//! Why a command stopped, and how that is reported.

use std::fmt::Display;
use std::io;
use std::ops::Range;
use std::process::ExitCode;

use annotate_snippets::Level;
use dialex::data::{self, Problem};

use crate::diagnostic::{Diagnostic, Place};
use crate::session::Session;
use crate::spelling;

pub type Outcome<T = ()> = Result<T, Failure>;

/// A text that was compiled, and where it came from.
#[derive(Clone, Debug)]
pub struct Source {
    pub origin: String,
    pub text: String,
}

impl Source {
    /// The failure for an error in this text.
    pub fn failure(&self, error: dialex::Error) -> Failure {
        Failure::Expression { source: self.clone(), error }
    }

    /// Compiles it for the variables of a session, and prints its warnings.
    pub fn compile(&self, session: &Session) -> Outcome<dialex::Program> {
        let program = session.compile(&self.text);
        program.inspect(|program| self.print_warnings(program)).map_err(|error| self.failure(error))
    }

    pub fn print_warnings(&self, program: &dialex::Program) {
        program.warnings().iter().for_each(|warning| self.print_warning(warning));
    }

    fn print_warning(&self, warning: &dialex::Warning) {
        let warning = warning.clone().spelled(spelling::current());
        let (place, help) = (Some(self.place(warning.span())), Some(warning.help()));
        Diagnostic { place, help, ..Diagnostic::new(Level::WARNING, warning.message()) }.print();
    }

    fn place(&self, span: Range<usize>) -> Place<'_> {
        Place { origin: &self.origin, text: &self.text, span }
    }
}

impl From<&data::Expression> for Source {
    fn from(expression: &data::Expression) -> Source {
        Source { origin: expression.origin.clone(), text: expression.text.clone() }
    }
}

pub fn warn_of_data(warning: data::Warning) {
    match &warning {
        data::Warning::Expression(source, warning) => Source::from(source).print_warning(warning),
        _ => warn(warning),
    }
}

/// Tells of something that does not stop the command.
pub fn warn(message: impl Display) {
    Diagnostic::new(Level::WARNING, &message.to_string()).print();
}

#[derive(Debug)]
pub enum Failure {
    /// A bad expression: exit status 1.
    Expression { source: Source, error: dialex::Error },
    /// Bad data, or a file that cannot be read: exit status 1.
    Data(String),
    /// The output cannot be written, or standard input cannot be read: exit status 1.
    Stream(String),
    /// Bad usage: exit status 2.
    Usage(String),
    /// The reader of the output has gone, which is no error.
    ClosedPipe,
    /// Another failure, and a note on its circumstances.
    Noted(Box<Failure>, String),
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Failure {
        match error.kind() {
            io::ErrorKind::BrokenPipe => Failure::ClosedPipe,
            _ => Failure::Stream(error.to_string()),
        }
    }
}

impl From<data::Error> for Failure {
    fn from(error: data::Error) -> Failure {
        let failure = match error.problem() {
            Problem::Expression(source, error) => Source::from(source).failure(error.clone()),
            Problem::Options(message) => Failure::Usage(message.clone()),
            Problem::Data(message) => Failure::Data(message.clone()),
            Problem::Output(error) => io::Error::new(error.kind(), error.to_string()).into(),
            _ => return Failure::Data(error.to_string()),
        };
        error.notes().iter().fold(failure, Failure::with_note)
    }
}

impl Failure {
    pub fn with_note(self, note: impl Into<String>) -> Failure {
        Failure::Noted(Box::new(self), note.into())
    }

    /// The failure in one line, which names its origin unless that is `subject`.
    pub fn brief(&self, subject: &Source) -> String {
        match self {
            Failure::Expression { source, error } if source.origin == subject.origin => {
                error.message().to_owned()
            }
            Failure::Expression { source, error } => {
                format!("{}: {}", source.origin, error.message())
            }
            Failure::Data(message) | Failure::Stream(message) | Failure::Usage(message) => {
                message.clone()
            }
            Failure::ClosedPipe => "the output is closed".to_owned(),
            Failure::Noted(failure, _) => failure.brief(subject),
        }
    }

    /// Prints the failure on standard error, and gives the exit status.
    pub fn report(self) -> ExitCode {
        self.report_with(Vec::new())
    }

    fn report_with(self, mut notes: Vec<String>) -> ExitCode {
        let status = if matches!(self, Failure::Usage(_)) { 2 } else { 1 };
        match self {
            Failure::Expression { source, error } => {
                let error = error.spelled(spelling::current());
                let place = error.span().map(|span| source.place(span));
                if place.is_none() {
                    notes.insert(0, format!("in {}", source.origin));
                }
                let (message, help) = (error.message(), error.help());
                Diagnostic { level: Level::ERROR, message, place, help, notes: &notes }.print();
            }
            Failure::Data(message) | Failure::Stream(message) | Failure::Usage(message) => {
                Diagnostic { notes: &notes, ..Diagnostic::new(Level::ERROR, &message) }.print();
            }
            Failure::ClosedPipe => return ExitCode::SUCCESS,
            Failure::Noted(failure, note) => {
                notes.insert(0, note);
                return failure.report_with(notes);
            }
        }
        ExitCode::from(status)
    }
}
