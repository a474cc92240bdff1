//! Records where the user wrote each expression or column name, so that a message can underline it.

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use crate::compile::{Builder, IrId};
use crate::data::{Error, Expression, Problem, Setting, Spelling, Warning};
use crate::error::Span;
use crate::{Compiler, ErrorKind, Program};

/// An expression, or the name of a column, with its place in the text that the user wrote.
#[derive(Clone)]
pub(crate) struct Source {
    origin: Origin,
    /// The whole text that the user wrote: the value of one flag, or a whole syntax file.
    document: Arc<str>,
    span: Range<usize>,
    code: Compiled,
}

/// Where a piece of source text came from, such as a file or an option. Messages use it to name the
/// text.
#[derive(Clone, Debug)]
pub(crate) enum Origin {
    /// The text has a name of its own, such as a file name.
    Named(Arc<str>),
    /// The text is the value of an option, which may be for a particular column. A message names
    /// the option in the style of the interface in use, such as `--let bmi` on the command line.
    Option(Setting, Option<Arc<str>>),
    /// The text is the condition of a conditional assignment to this column, such as `age < 18` in
    /// `--if 'age < 18' 'minor = 1'`.
    ConditionFor(Arc<str>),
}

type Build = dyn Fn(&mut Builder) -> crate::Result<IrId> + Send + Sync;

/// What to compile for a [`Source`]: the text as the user wrote it, a replacement text, or IR that
/// a callback builds.
#[derive(Clone)]
enum Compiled {
    /// Compile the text exactly as the user wrote it.
    Verbatim,
    Text(Arc<str>),
    Built(Arc<Build>),
}

impl Source {
    /// Creates a source for the part of `document` at `span`, such as one expression in a syntax
    /// file.
    pub fn new(origin: Origin, document: Arc<str>, span: Range<usize>) -> Source {
        Source { origin, document, span, code: Compiled::Verbatim }
    }

    /// Creates a source that covers all of `text`, such as the value of one command-line flag.
    pub fn whole(origin: Origin, text: &str) -> Source {
        Source::new(origin, text.into(), 0..text.len())
    }

    /// Returns a source that compiles `text` instead of what the user wrote, while messages still
    /// point at the original. `DO REPEAT` uses this after substituting its variables.
    ///
    /// If `text` is as long as the original, a message underlines the exact place of an error.
    /// Otherwise it underlines the whole original.
    pub fn reading(self, text: &str) -> Source {
        Source { code: Compiled::Text(text.into()), ..self }
    }

    /// Returns a source that compiles the IR made by `build` instead of parsing text, while
    /// messages still point at what the user wrote. This is for commands such as `RECODE`, which
    /// have no equivalent expression.
    ///
    /// `build` returns the root node, and may be called several times. The spans of its nodes count
    /// from the start of this source, and an empty span stands for the whole source.
    pub fn building(
        self,
        build: impl Fn(&mut Builder) -> crate::Result<IrId> + Send + Sync + 'static,
    ) -> Source {
        Source { code: Compiled::Built(Arc::new(build)), ..self }
    }

    /// The text of the expression or name. For a source that builds IR, it is the text that the
    /// user wrote at this place.
    pub fn text(&self) -> &str {
        match &self.code {
            Compiled::Text(text) => text,
            Compiled::Verbatim | Compiled::Built(_) => &self.document[self.span.clone()],
        }
    }

    pub(super) fn compile(&self, compiler: &Compiler) -> crate::Result<Program> {
        match &self.code {
            Compiled::Built(build) => compiler.compile_built(&**build),
            Compiled::Verbatim | Compiled::Text(_) => compiler.compile(self.text()),
        }
    }

    /// Whether this text came from an option such as `--let`, and not from a file. A bad column
    /// name in an option is reported as a usage error.
    pub(super) fn is_option(&self) -> bool {
        !matches!(self.origin, Origin::Named(_))
    }

    /// The name that messages use for this text, such as a file name or `--let bmi`.
    pub(super) fn origin(&self, spelling: Spelling) -> String {
        match &self.origin {
            Origin::Named(name) => name.to_string(),
            Origin::Option(setting, None) => spelling.of(*setting).to_string(),
            Origin::Option(setting, Some(name)) => spelling.of(*setting).column(name).to_string(),
            Origin::ConditionFor(name) => {
                format!("the condition of {}", spelling.of(Setting::ComputeIf).column(name))
            }
        }
    }

    /// Creates an error that underlines the whole source.
    pub fn refusal(
        &self,
        spelling: Spelling,
        kind: ErrorKind,
        message: impl Into<String>,
    ) -> Error {
        self.failure(spelling, kind.error(message).at(Span::new(0, self.text().len() as u32)))
    }

    /// Attaches the user's text to an error, so that the message can underline the right part. The
    /// span of `error` must count from the start of [`Source::text`].
    pub fn failure(&self, spelling: Spelling, error: crate::Error) -> Error {
        let span = error.span().map(|span| self.in_document(span));
        Problem::Expression(self.expression(spelling), error.moved_to(span).spelled(spelling))
            .into()
    }

    /// Attaches the user's text to a warning, so that the message can underline the right part. The
    /// span of `warning` must count from the start of [`Source::text`].
    pub(super) fn warning(&self, spelling: Spelling, warning: crate::Warning) -> Warning {
        let span = self.in_document(warning.span());
        Warning::Expression(
            self.expression(spelling),
            crate::Warning { span, ..warning.spelled(spelling) },
        )
    }

    fn expression(&self, spelling: Spelling) -> Expression {
        Expression { origin: self.origin(spelling), text: self.document.to_string() }
    }

    fn in_document(&self, inner: Range<usize>) -> Span {
        let is_placeless = matches!(self.code, Compiled::Built(_)) && inner.is_empty();
        let is_aligned = !is_placeless && self.text().len() == self.span.len();
        let inner = if is_aligned { inner } else { 0..self.span.len() };
        Span::new((self.span.start + inner.start) as u32, (self.span.start + inner.end) as u32)
    }
}

impl fmt::Debug for Source {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.text().fmt(out)
    }
}
