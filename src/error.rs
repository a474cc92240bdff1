//! Errors and warnings, and the places they point at.

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use crate::spelling::{Help, Spelling};

/// The result of anything in this crate that can fail.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// What a host function may fail with.
pub type HostError = Box<dyn std::error::Error + Send + Sync>;

/// A range of bytes in the source text.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Span {
    pub start: u32,
    pub end: u32,
}

impl Span {
    pub fn new(start: u32, end: u32) -> Self {
        Span { start, end }
    }

    pub fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }

    pub fn contains(self, inner: Span) -> bool {
        self.start <= inner.start && inner.end <= self.end
    }
}

/// The class of an [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The text is not an expression of the dialect.
    Syntax,
    /// A variable or function does not exist.
    UnknownName,
    /// An operand or a variable has the wrong type.
    Type,
    /// A call, or an evaluation, has the wrong number of arguments.
    Arity,
    /// A divisor is zero.
    DivisionByZero,
    /// A number does not fit the integer type that must hold it.
    Overflow,
    /// An argument is outside the values that an operation accepts.
    Domain,
    /// An index is out of range.
    Index,
    /// The target of an assignment cannot be written.
    ReadOnly,
    /// An EDEN formula would depend on itself.
    Cycle,
    /// A host function failed.
    Host,
    /// The program cannot run on the numeric path.
    NotNumeric,
    /// The result asked for as an `f64` is no real number.
    NotReal,
    /// The source text is longer than [`Limits::source_bytes`](crate::Limits::source_bytes).
    SourceLimit,
    /// Source or a value nests deeper than [`Limits::nesting`](crate::Limits::nesting).
    NestingLimit,
    /// The values would take more than [`Limits::memory_bytes`](crate::Limits::memory_bytes).
    MemoryLimit,
    /// The evaluation would take more than [`Limits::work`](crate::Limits::work).
    WorkLimit,
}

impl ErrorKind {
    /// The kind's name in snake case, as the JSON protocol spells it.
    pub fn name(self) -> &'static str {
        match self {
            ErrorKind::Syntax => "syntax",
            ErrorKind::UnknownName => "unknown_name",
            ErrorKind::Type => "type",
            ErrorKind::Arity => "arity",
            ErrorKind::DivisionByZero => "division_by_zero",
            ErrorKind::Overflow => "overflow",
            ErrorKind::Domain => "domain",
            ErrorKind::Index => "index",
            ErrorKind::ReadOnly => "read_only",
            ErrorKind::Cycle => "cycle",
            ErrorKind::Host => "host",
            ErrorKind::NotNumeric => "not_numeric",
            ErrorKind::NotReal => "not_real",
            ErrorKind::SourceLimit => "source_limit",
            ErrorKind::NestingLimit => "nesting_limit",
            ErrorKind::MemoryLimit => "memory_limit",
            ErrorKind::WorkLimit => "work_limit",
        }
    }

    #[cold]
    pub(crate) fn error(self, message: impl Into<String>) -> Error {
        Error(Box::new(Details {
            kind: self,
            message: message.into(),
            span: None,
            help: None,
            row: None,
            cause: None,
            cause_bytes: 0,
        }))
    }
}

/// Why a program did not compile or run: a kind, a plain message and a place in the source.
///
/// ```
/// use dialex::{Dialect, ErrorKind};
///
/// let error = dialex::eval(Dialect::Eden, "1 + 4 / 0").unwrap_err();
/// assert_eq!(error.kind(), ErrorKind::DivisionByZero);
/// assert_eq!(error.span(), Some(4..9));
/// ```
#[derive(Clone, Debug)]
pub struct Error(Box<Details>);

#[derive(Clone, Debug)]
struct Details {
    kind: ErrorKind,
    message: String,
    span: Option<Span>,
    help: Option<Help>,
    row: Option<usize>,
    cause: Option<Arc<dyn std::error::Error + Send + Sync>>,
    /// How many bytes at the end of the message repeat the cause.
    cause_bytes: usize,
}

impl Error {
    /// The class of the error.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// What went wrong, in plain words, and for a host function why. The wording may change between releases.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// The bytes of the source text at fault, or `None` if no program caused the error.
    pub fn span(&self) -> Option<Range<usize>> {
        self.0.span.map(Span::range)
    }

    /// Advice on how to mend it, such as the nearest known name.
    pub fn help(&self) -> Option<&str> {
        self.0.help.as_ref().map(Help::as_str)
    }

    /// The same error, with any option in its help named in the words of the host's own interface.
    #[must_use]
    pub fn spelled(mut self, spelling: Spelling) -> Error {
        self.0.help.iter_mut().for_each(|help| help.spell(spelling));
        self
    }

    /// The first row that failed, counting from 0, if the program ran over columns.
    pub fn row(&self) -> Option<usize> {
        self.0.row
    }

    pub(crate) fn from_host(function: &str, cause: HostError) -> Error {
        let reason = format!(": {cause}");
        let mut error = ErrorKind::Host.error(format!("`{function}` failed{reason}"));
        (error.0.cause, error.0.cause_bytes) = (Some(cause.into()), reason.len());
        error
    }

    /// Gives the error a place, unless it has one.
    pub(crate) fn at(mut self, span: Span) -> Error {
        self.0.span.get_or_insert(span);
        self
    }

    pub(crate) fn with_help(mut self, help: impl Into<Option<String>>) -> Error {
        self.0.help = help.into().map(Help::from).or(self.0.help);
        self
    }

    /// Like [`Error::with_help`], for help that may name an option.
    pub(crate) fn with_hint(mut self, hint: impl Into<Help>) -> Error {
        self.0.help = Some(hint.into());
        self
    }

    /// Adds a line to the help that the error has.
    pub(crate) fn with_more_help(mut self, line: &str) -> Error {
        match &mut self.0.help {
            Some(help) => help.add_line(line),
            None => self.0.help = Some(line.into()),
        }
        self
    }

    pub(crate) fn in_row(mut self, row: usize) -> Error {
        self.0.row = Some(row);
        self
    }

    /// For a caller that says in its own words which row failed.
    #[cfg(feature = "data")]
    pub(crate) fn without_row(mut self) -> Error {
        self.0.row = None;
        self
    }

    /// For a caller whose source text lies within a larger one.
    #[cfg(feature = "data")]
    pub(crate) fn moved_to(mut self, span: Option<Span>) -> Error {
        self.0.span = span;
        self
    }

    /// Renumbers the row of an error in a part of the columns that starts at row `first`.
    pub(crate) fn after_rows(mut self, first: usize) -> Error {
        self.0.row = self.0.row.map(|row| first + row);
        self
    }

    /// Says where the error arose, when that is not in the text at hand.
    pub(crate) fn within(mut self, context: &str) -> Error {
        self.0.message = format!("{context}: {}", self.0.message);
        self.0.span = None;
        self
    }
}

impl fmt::Display for Error {
    /// A host function's own error is the `source()`, and so is left out, unless the format is `{:#}`.
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(row) = self.row() {
            write!(out, "row {row}: ")?;
        }
        let left_out = if out.alternate() { 0 } else { self.0.cause_bytes };
        out.write_str(&self.message()[..self.message().len() - left_out])?;
        self.help().map_or(Ok(()), |help| write!(out, "; {help}"))
    }
}

impl std::error::Error for Error {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        self.0.cause.as_deref().map(|cause| cause as _)
    }
}

/// Something that is legal but rarely meant.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Warning {
    pub(crate) message: String,
    pub(crate) help: Help,
    pub(crate) span: Span,
}

impl Warning {
    /// What is suspicious, in plain words. The wording may change between releases.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// What to write instead.
    pub fn help(&self) -> &str {
        self.help.as_str()
    }

    /// The same warning, with any option in its help named in the words of the host's own interface.
    #[must_use]
    pub fn spelled(mut self, spelling: Spelling) -> Warning {
        self.help.spell(spelling);
        self
    }

    /// The bytes of the source text that it is about.
    pub fn span(&self) -> Range<usize> {
        self.span.range()
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}; {}", self.message, self.help())
    }
}

/// Returns early with an error of the given kind and a formatted message.
macro_rules! fail {
    ($kind:ident, $($message:tt)+) => {
        return Err($crate::error::ErrorKind::$kind.error(format!($($message)+)))
    };
}
pub(crate) use fail;

/// Source text or a name as a message quotes it: in backquotes, and cut short if it is long.
pub(crate) fn quoted(text: impl AsRef<[u8]>) -> String {
    const MOST_BYTES: usize = 48;
    let bytes = text.as_ref();
    let shown = String::from_utf8_lossy(&bytes[..bytes.len().min(MOST_BYTES)]);
    let shown = shown.replace(char::is_control, " ");
    let cut = if bytes.len() > MOST_BYTES { "…" } else { "" };
    format!("`{shown}{cut}`")
}

/// Suggests the known name that is nearest to a misspelt one, if any is near.
pub(crate) fn did_you_mean<'a>(
    name: &str,
    known: impl IntoIterator<Item = &'a str>,
) -> Option<String> {
    const LONGEST_COMPARED: usize = 64;
    if name.len() > LONGEST_COMPARED {
        return None;
    }
    let name = name.to_lowercase();
    let tolerance = name.len().div_ceil(3);
    known
        .into_iter()
        .filter(|candidate| candidate.len().abs_diff(name.len()) <= tolerance)
        .map(|candidate| (strsim::osa_distance(&name, &candidate.to_lowercase()), candidate))
        .filter(|&(distance, _)| distance <= tolerance && distance < name.len())
        .min()
        .map(|(_, nearest)| format!("did you mean `{nearest}`?"))
}
