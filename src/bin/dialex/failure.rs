//! Why a command stopped, and how that is reported.

use std::fmt::Display;
use std::io::{self, Write};
use std::ops::Range;
use std::process::ExitCode;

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

    pub fn print_warnings(&self, program: &dialex::Program) {
        for warning in program.warnings() {
            self.print("warning", warning.message(), Some(warning.span()), Some(warning.help()));
        }
    }

    fn print(&self, level: &str, message: &str, span: Option<Range<usize>>, help: Option<&str>) {
        let mut report = format!("{level}: {message}\n");
        if let Some(span) = span {
            report += &format!(" --> {}, bytes {} to {}\n", self.origin, span.start, span.end);
        }
        if let Some(help) = help {
            report += &format!("help: {help}\n");
        }
        let _ = io::stderr().write_all(report.as_bytes());
    }
}

/// Tells of something that does not stop the command.
pub fn warn(message: impl Display) {
    let _ = writeln!(io::stderr(), "warning: {message}");
}

#[derive(Debug)]
pub enum Failure {
    /// A bad expression: exit status 1.
    Expression { source: Source, error: dialex::Error },
    /// Bad data, or a file that cannot be read or written: exit status 1.
    Data(String),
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
            _ => Failure::Data(error.to_string()),
        }
    }
}

impl Failure {
    pub fn with_note(self, note: impl Into<String>) -> Failure {
        Failure::Noted(Box::new(self), note.into())
    }

    /// Prints the failure on standard error, and gives the exit status.
    pub fn report(self) -> ExitCode {
        let status = if matches!(self, Failure::Usage(_)) { 2 } else { 1 };
        match self {
            Failure::Expression { source, error } => {
                source.print("error", error.message(), error.span(), error.help())
            }
            Failure::Data(message) | Failure::Usage(message) => {
                drop(writeln!(io::stderr(), "error: {message}"))
            }
            Failure::ClosedPipe => return ExitCode::SUCCESS,
            Failure::Noted(failure, note) => {
                let status = failure.report();
                let _ = writeln!(io::stderr(), "note: {note}");
                return status;
            }
        }
        ExitCode::from(status)
    }
}
