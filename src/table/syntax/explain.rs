//! Adds notes to an error about causes that lie elsewhere in the file: a missing period, or a
//! skipped procedure that would have created the unknown variable.

use std::sync::Arc;

use ahash::AHashSet;

use super::file::File;
use super::read::catalog::{self, Treatment};
use super::read::lexer::{Token, TokenKind};
use super::read::split::{self, Statement};
use crate::ErrorKind;
use crate::data::{Error, Problem};
use crate::error::{Span, quoted};

/// An SPSS procedure that dialex skips, but that would have added variables in SPSS, such as
/// `REGRESSION` with `/SAVE`.
pub(super) struct Saver {
    statement: Statement,
    /// The names of the variables that the procedure may create, in lower case.
    names: AHashSet<String>,
}

/// The prefixes of the names that procedures generate, such as `PRE_1` and `FAC2_1`.
const USUAL_ROOTS: &[&str] = &[
    "pre", "res", "zpr", "zre", "sre", "sdr", "dre", "adj", "sep", "mah", "coo", "lev", "dfb",
    "sdb", "dff", "sdf", "cov", "pgr", "lre", "dev", "fac", "qcl", "clu", "dis", "fit", "err",
    "sur", "haz",
];

impl Saver {
    /// Collects the names of the variables that a procedure may create. Any name after an opening
    /// parenthesis counts, as in `/SAVE PRED(fitted)`. `DESCRIPTIVES` also generates names for its
    /// z-scores, such as `Zage` for `age`.
    pub fn new(statement: Statement, tokens: &[Token]) -> Saver {
        let is_descriptives = statement.title() == "DESCRIPTIVES";
        let before = std::iter::once(None).chain(tokens.iter().map(|token| Some(token.kind)));
        let name = |(before, token): (_, &Token)| match (before, token.kind) {
            (Some(TokenKind::Open), TokenKind::Name) => Some(token.written.text.to_lowercase()),
            (_, TokenKind::Name) if is_descriptives => {
                Some(format!("z{}", token.written.text.to_lowercase()))
            }
            _ => None,
        };
        Saver { statement, names: before.zip(tokens).filter_map(name).collect() }
    }

    fn may_save(&self, name: &str) -> bool {
        let name = name.to_lowercase();
        let is_made_up = |(root, number): (&str, &str)| {
            USUAL_ROOTS.contains(&root.trim_end_matches(char::is_numeric))
                && number.parse::<u16>().is_ok()
        };
        self.names.contains(&name)
            || self.statement.title() != "DESCRIPTIVES"
                && name.rsplit_once('_').is_some_and(is_made_up)
    }

    fn described(&self, file: &File) -> String {
        let line = file.line_at(self.statement.span.start);
        format!("`{}` at line {line}", self.statement.title())
    }
}

/// Returns a note naming the last skipped procedure before `place` that may have saved a variable
/// of this name.
pub(super) fn saver_of(
    name: &str,
    place: Span,
    savers: &[Arc<Saver>],
    file: &File,
) -> Option<String> {
    let earlier = savers.iter().filter(|saver| saver.statement.span.end < place.start);
    let saver = earlier.rev().find(|saver| saver.may_save(name))?;
    Some(format!("{} would have saved {}, but it is skipped", saver.described(file), quoted(name)))
}

pub(super) struct Explainer {
    pub file: Arc<File>,
    pub statements: Vec<Statement>,
    pub savers: Vec<Arc<Saver>>,
}

impl Explainer {
    pub fn explain(&self, error: Error) -> Error {
        let Problem::Expression(_, cause) = error.problem() else { return error };
        let Some(range) = cause.span() else { return error };
        let place = Span::new(range.start as u32, range.end as u32);
        let Some(statement) = self.statements.iter().rfind(|each| each.span.start <= place.start)
        else {
            return error;
        };
        let saved = (cause.kind() == ErrorKind::UnknownName).then(|| self.saved_variable(place));
        let wording = matches!(cause.kind(), ErrorKind::Syntax | ErrorKind::UnknownName)
            .then(|| self.missing_period(statement, place).or_else(|| self.remark(statement)));
        [saved, wording].into_iter().flatten().flatten().fold(error, Error::with_note)
    }

    fn saved_variable(&self, place: Span) -> Option<String> {
        let file = &self.file;
        saver_of(file.text(place), place, &self.savers, file).or_else(|| {
            let saver = self.savers.iter().rfind(|saver| saver.statement.span.end < place.start)?;
            Some(format!("{} would have saved variables, but it is skipped", saver.described(file)))
        })
    }

    /// Suggests a missing period if a later line of the statement, at or before the error, looks
    /// like the start of another command.
    fn missing_period(&self, statement: &Statement, place: Span) -> Option<String> {
        let (start, entry) = inner_commands(statement, &self.file)
            .take_while(|&(start, _)| start <= place.end)
            .last()?;
        let line = self.file.line_at(start);
        Some(format!(
            "if line {line} starts a new `{}`, the line before it needs a period",
            entry.name
        ))
    }

    /// Suggests adding `*` if the statement looks like prose. A sentence such as "Compute the scale
    /// scores." is otherwise parsed as a command.
    fn remark(&self, statement: &Statement) -> Option<String> {
        let mut letters = self.file.text(statement.name).chars();
        let is_capitalised = letters.next()?.is_uppercase() && !letters.any(char::is_uppercase);
        let is_sentence = is_capitalised && !self.file.text(statement.span).contains(['=', '(']);
        is_sentence.then(|| "if this line is a remark, put `*` before it".to_owned())
    }
}

/// Finds the lines of a statement, after its first, that start with the name of a command. Yields
/// the offset and the catalog entry of each such command.
pub(super) fn inner_commands(
    statement: &Statement,
    file: &File,
) -> impl Iterator<Item = (u32, catalog::Entry)> {
    let text = &file.all()[..statement.span.end as usize];
    let first = statement.span.start as usize;
    text[first..].match_indices('\n').filter_map(move |(offset, _)| {
        let start = split::command_start(text, first + offset + 1)?;
        let (entry, _) = catalog::identify(text[start..].lines().next()?)?;
        (entry.treatment != Treatment::Comment).then_some((start as u32, entry))
    })
}
