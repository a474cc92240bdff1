//! The text of a syntax file, and the places in it.

use std::sync::Arc;

use super::decode::Decoded;
use crate::data::{self, Spelling};
use crate::error::Span;
use crate::table::source::{Origin, Source};
use crate::table::step::Step;
use crate::{Error, ErrorKind};

pub(super) struct File {
    pub name: Arc<str>,
    pub decoded: Decoded,
    pub spelling: Spelling,
    line_starts: Vec<u32>,
}

impl File {
    pub fn new(name: Arc<str>, decoded: Decoded, spelling: Spelling) -> File {
        let later_starts = decoded.text.match_indices('\n').map(|(end, _)| end as u32 + 1);
        let line_starts = std::iter::once(0).chain(later_starts).collect();
        File { name, decoded, spelling, line_starts }
    }

    pub fn all(&self) -> &str {
        &self.decoded.text
    }

    pub fn text(&self, span: Span) -> &str {
        &self.all()[span.range()]
    }

    /// The number, from 1, of the line that holds this byte.
    pub fn line_at(&self, offset: u32) -> usize {
        self.line_starts.partition_point(|&start| start <= offset)
    }

    pub fn line_count(&self) -> usize {
        self.all().lines().count()
    }

    /// The part of a span that lies in its first line.
    pub fn first_line(&self, span: Span) -> Span {
        let line = self.text(span).lines().next().unwrap_or_default();
        Span::new(span.start, span.start + line.trim_end().len() as u32)
    }

    pub fn source(&self, span: Span) -> Source {
        let origin = Origin::Named(Arc::clone(&self.name));
        Source::new(origin, Arc::clone(&self.decoded.text), span.range())
    }

    /// Attaches the file's name and text to an error whose span counts from the start of the file.
    pub fn failure(&self, error: Error) -> data::Error {
        self.source(Span::new(0, self.all().len() as u32)).failure(self.spelling, error)
    }

    pub fn warning(&self, span: Span, message: impl Into<String>, help: impl Into<String>) -> Step {
        Step::Warn { about: self.source(span), message: message.into(), help: help.into() }
    }
}

/// Creates a syntax error at `span`.
pub(super) fn fault(span: Span, message: impl Into<String>) -> Error {
    ErrorKind::Syntax.error(message).at(span)
}

/// Creates a syntax error with a hint on how to fix it.
pub(super) fn fault_with_help(
    span: Span,
    message: impl Into<String>,
    help: impl Into<String>,
) -> Error {
    fault(span, message).with_help(help.into())
}
