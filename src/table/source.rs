//! Where the parts of a step were written, so that a message can underline them.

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

/// The name by which messages refer to a document.
#[derive(Clone, Debug)]
pub(crate) enum Origin {
    /// A name of its own, such as that of a file.
    Named(Arc<str>),
    /// An option, with the column that it is about. Each interface spells the option in its own
    /// way, such as `--let bmi` on the command line.
    Option(Setting, Option<Arc<str>>),
    /// The condition of the option that computes this column in some rows.
    ConditionFor(Arc<str>),
}

type Build = dyn Fn(&mut Builder) -> crate::Result<IrId> + Send + Sync;

/// What is compiled for a source: the document's own text, a replacement text, or ready-made IR.
#[derive(Clone)]
enum Compiled {
    /// The document's text within the span.
    Verbatim,
    Text(Arc<str>),
    Built(Arc<Build>),
}

impl Source {
    /// A part of a document.
    pub fn new(origin: Origin, document: Arc<str>, span: Range<usize>) -> Source {
        Source { origin, document, span, code: Compiled::Verbatim }
    }

    /// A text that is a document of its own.
    pub fn whole(origin: Origin, text: &str) -> Source {
        Source::new(origin, text.into(), 0..text.len())
    }

    /// Keeps the place in the document, but compiles `text` instead, such as a copy in which a
    /// loop's variable has been replaced. If `text` is as long as the span, as when comments are
    /// blanked out, a message still underlines the exact fault. Otherwise it underlines the whole
    /// span.
    pub fn reading(self, text: &str) -> Source {
        Source { code: Compiled::Text(text.into()), ..self }
    }

    /// Keeps the place in the document, but compiles IR that no expression spells, such as the
    /// chain of choices of a `RECODE`. `build` returns the root node, and may be called several
    /// times. The spans of its nodes count from the start of this source, and an empty span stands
    /// for the whole source.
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

    /// Whether this source is the value of an option. If so, a bad column name is a usage error.
    pub(super) fn is_option(&self) -> bool {
        !matches!(self.origin, Origin::Named(_))
    }

    /// The name by which messages refer to this source's document.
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

    /// Places an error in the document. The span of `error` counts from the start of
    /// [`Source::text`].
    pub fn failure(&self, spelling: Spelling, error: crate::Error) -> Error {
        let span = error.span().map(|span| self.in_document(span));
        Problem::Expression(self.expression(spelling), error.moved_to(span).spelled(spelling))
            .into()
    }

    /// Places a warning in the document. The span of `warning` counts from the start of
    /// [`Source::text`].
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
