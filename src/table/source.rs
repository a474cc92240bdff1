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
    /// All of that text: the value of one flag, or a whole syntax file.
    document: Arc<str>,
    span: Range<usize>,
    code: Code,
}

/// What messages call a document.
#[derive(Clone, Debug)]
pub(crate) enum Origin {
    /// A name of its own, such as that of a file.
    Named(Arc<str>),
    /// An option, with the column that it is about. The interface spells it, as in `--let bmi`.
    Option(Setting, Option<Arc<str>>),
    /// The condition of the option that computes this column in some rows.
    ConditionFor(Arc<str>),
}

type Build = dyn Fn(&mut Builder) -> crate::Result<IrId> + Send + Sync;

/// What is compiled.
#[derive(Clone)]
enum Code {
    /// The bytes of the span.
    Verbatim,
    Text(Arc<str>),
    Built(Arc<Build>),
}

impl Source {
    /// A part of a document.
    pub fn new(origin: Origin, document: Arc<str>, span: Range<usize>) -> Source {
        Source { origin, document, span, code: Code::Verbatim }
    }

    /// A text that is a document of its own.
    pub fn whole(origin: Origin, text: &str) -> Source {
        Source::new(origin, text.into(), 0..text.len())
    }

    /// The same place, standing for another text, such as one in which a loop's variable has been
    /// replaced. If that is as long as the span, as it is when comments are blanked out, a message
    /// still underlines the exact fault. Otherwise it underlines the whole span.
    pub fn reading(self, text: &str) -> Source {
        Source { code: Code::Text(text.into()), ..self }
    }

    /// The same place, standing for IR that no expression spells, such as the chain of choices of
    /// a `RECODE`. The function gives the root, and may be called several times. Its spans count
    /// from the start of the place, and an empty one stands for all of it.
    pub fn building(
        self,
        build: impl Fn(&mut Builder) -> crate::Result<IrId> + Send + Sync + 'static,
    ) -> Source {
        Source { code: Code::Built(Arc::new(build)), ..self }
    }

    /// The expression or the name. For IR, it is what the user wrote there.
    pub fn text(&self) -> &str {
        match &self.code {
            Code::Text(text) => text,
            Code::Verbatim | Code::Built(_) => &self.document[self.span.clone()],
        }
    }

    pub(super) fn compile(&self, compiler: &Compiler) -> crate::Result<Program> {
        match &self.code {
            Code::Built(build) => compiler.compile_built(&**build),
            Code::Verbatim | Code::Text(_) => compiler.compile(self.text()),
        }
    }

    /// Whether it is the value of an option, so that a bad name is bad usage.
    pub(super) fn is_option(&self) -> bool {
        !matches!(self.origin, Origin::Named(_))
    }

    /// What messages call its document.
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

    /// An error about all of it.
    pub fn refusal(
        &self,
        spelling: Spelling,
        kind: ErrorKind,
        message: impl Into<String>,
    ) -> Error {
        self.failure(spelling, kind.error(message).at(Span::new(0, self.text().len() as u32)))
    }

    /// An error whose span counts from the start of [`Source::text`].
    pub fn failure(&self, spelling: Spelling, error: crate::Error) -> Error {
        let span = error.span().map(|span| self.in_document(span));
        Problem::Expression(self.expression(spelling), error.moved_to(span).spelled(spelling))
            .into()
    }

    /// A warning whose span counts from the start of [`Source::text`].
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
        let is_placeless = matches!(self.code, Code::Built(_)) && inner.is_empty();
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
