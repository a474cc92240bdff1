//! Errors as Python exceptions, and warnings as the package issues them.

use std::error::Error as _;
use std::panic::{AssertUnwindSafe, catch_unwind};

use dialex::data::{self, Problem};
use pyo3::exceptions::PyException;
use pyo3::prelude::*;

use crate::spelling::ARGUMENTS;

/// A `dialex.Error` about a source text, or about none.
pub fn raise(error: dialex::Error, source: Option<&str>) -> PyErr {
    raise_with_notes(&error, source, &[])
}

/// A `dialex.Error` for what a file or a job gave.
pub fn raise_of_data(error: data::Error) -> PyErr {
    match error.problem() {
        Problem::Expression(expression, cause) => {
            raise_with_notes(cause, Some(&expression.text), error.notes())
        }
        Problem::Options(_) => raise_plain("options", &error.to_string()),
        _ => raise_plain("data", &error.to_string()),
    }
}

/// The notes follow the help, each on a line of its own.
fn raise_with_notes(error: &dialex::Error, source: Option<&str>, notes: &[String]) -> PyErr {
    let error = error.clone().spelled(ARGUMENTS);
    Python::attach(|py| {
        let cause = error.source().and_then(|cause| cause.downcast_ref::<PyErr>());
        // Ctrl-C inside a host function is no failure of the program.
        if let Some(interrupt) = cause.filter(|cause| !cause.is_instance_of::<PyException>(py)) {
            return interrupt.clone_ref(py);
        }
        let span = source.zip(error.span()).map(|(source, span)| characters(source, span));
        let is_limit = error.kind().name().ends_with("_limit");
        let limits = is_limit.then_some("`limits=dialex.Limits(…)` sets the limits");
        // A suggestion for a name says all, so the list of columns that would follow is left out.
        let has_suggestion =
            error.kind() == dialex::ErrorKind::UnknownName && error.help().is_some();
        let notes = notes.iter().map(String::as_str).filter(|_| !has_suggestion);
        let help: Vec<_> = error.help().or(limits).into_iter().chain(notes).collect();
        let help = (!help.is_empty()).then(|| help.join("\n"));
        let details = (error.kind().name(), error.message(), source, span, error.row(), help);
        let raised = instance(py, details);
        raised.set_cause(py, cause.map(|cause| cause.clone_ref(py)));
        raised
    })
}

/// A `dialex.Error` that no program caused.
pub fn raise_plain(kind: &str, message: &str) -> PyErr {
    Python::attach(|py| instance(py, (kind, message)))
}

fn instance<'py>(py: Python<'py>, arguments: impl pyo3::call::PyCallArgs<'py>) -> PyErr {
    let class = py.import("dialex._errors").and_then(|module| module.getattr("Error"));
    class.and_then(|class| class.call1(arguments)).map_or_else(|error| error, PyErr::from_value)
}

/// The arguments of a `dialex.Warning`: its message, and perhaps its source, span and help.
type Warning = (String, Option<String>, Option<(usize, usize)>, Option<String>);

#[derive(Clone, Default, IntoPyObject)]
pub struct Warnings(Vec<Warning>);

impl Warnings {
    pub fn plain(message: Option<String>) -> Warnings {
        Warnings(message.into_iter().map(|message| (message, None, None, None)).collect())
    }

    pub fn of_program(program: &dialex::Program, source: &str) -> Warnings {
        Warnings(program.warnings().iter().map(|warning| about_source(warning, source)).collect())
    }

    pub fn add(&mut self, warning: data::Warning) {
        self.0.push(match &warning {
            data::Warning::Expression(expression, warning) => {
                about_source(warning, &expression.text)
            }
            _ => (warning.to_string(), None, None, None),
        });
    }
}

fn about_source(warning: &dialex::Warning, source: &str) -> Warning {
    let span = characters(source, warning.span());
    (
        warning.message().to_owned(),
        Some(source.to_owned()),
        Some(span),
        Some(warning.clone().spelled(ARGUMENTS).help().to_owned()),
    )
}

/// A span of bytes as Python would index the text.
fn characters(source: &str, span: std::ops::Range<usize>) -> (usize, usize) {
    let before = |offset: usize| source.char_indices().take_while(|&(at, _)| at < offset).count();
    (before(span.start), before(span.end))
}

/// Turns a panic into an ordinary exception. pyo3's own would pass through `except Exception`.
#[inline]
pub fn guarded<T>(body: impl FnOnce() -> PyResult<T>) -> PyResult<T> {
    catch_unwind(AssertUnwindSafe(body)).unwrap_or_else(|panic| {
        let message = panic.downcast_ref::<String>().map(String::as_str);
        let message = message.or_else(|| panic.downcast_ref::<&str>().copied());
        Err(raise_plain("internal", message.unwrap_or("a panic")))
    })
}
