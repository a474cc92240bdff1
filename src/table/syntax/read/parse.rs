//! Parses the tokens of one SPSS command, and turns the parser's errors into readable messages.

use lalrpop_util::ParseError;

use super::catalog::Verb;
use super::expression;
use super::lexer::{self, Token, TokenKind};
use super::split::Statement;
use crate::error::{Span, quoted};
use crate::table::syntax::command::{Change, Command, Constant, Datum, Listed, Phrase};
use crate::table::syntax::command::{Renaming, Variables};
use crate::table::syntax::file::{File, fault, fault_with_help};
use crate::{Error, Result};

#[allow(clippy::all, unused)]
#[rustfmt::skip]
mod grammar {
    include!(concat!(env!("OUT_DIR"), "/commands.rs"));
}

/// The tokens that follow the name of a command.
pub(in crate::table::syntax) fn body_tokens(statement: &Statement, file: &File) -> Vec<Token> {
    lexer::tokens(file.text(statement.body()), statement.body().start)
}

pub(in crate::table::syntax) fn command(
    verb: Verb,
    statement: &Statement,
    tokens: Vec<Token>,
    file: &File,
) -> Result<Command> {
    let words = Words { tokens: lexer::mark_keywords(verb, tokens), file };
    let free_text = || file.text(statement.body()).trim();
    match (verb, &words.tokens[..]) {
        (Verb::Document, _) => {
            let lines = format!("{}.", file.text(statement.span));
            return Ok(Command::Change(Change::AddDocument(
                lines.lines().map(Into::into).collect(),
            )));
        }
        (Verb::FileLabel, tokens) => {
            let text = match tokens {
                [Token { value: Some(Datum::Text(text)), .. }] => text.to_string(),
                _ => free_text().to_owned(),
            };
            let label = Phrase { text: text.into(), span: statement.body() };
            return Ok(Command::Change(Change::FileLabel(label)));
        }
        _ => {}
    }
    let body = words.tokens.iter().enumerate().map(|(at, token)| (at, token.kind, at + 1));
    let terminals = std::iter::once((0, TokenKind::Start(verb), 0)).chain(body).map(Ok);
    grammar::CommandParser::new().parse(&words, terminals).map_err(|error| match error {
        ParseError::User { error } => error,
        ParseError::UnrecognizedToken { token: (at, ..), expected } => {
            words.unexpected(verb, statement, at, &expected)
        }
        ParseError::UnrecognizedEof { expected, .. } => {
            words.unexpected(verb, statement, words.tokens.len(), &expected)
        }
        ParseError::ExtraToken { token: (at, ..) } | ParseError::InvalidToken { location: at } => {
            words.unexpected(verb, statement, at, &[])
        }
    })
}

/// The tokens of the command being parsed, for use by the actions of the LALRPOP grammar. A
/// location in that grammar is an index into `tokens`, not a byte offset.
struct Words<'a> {
    tokens: Vec<Token>,
    file: &'a File,
}

impl Words<'_> {
    fn phrase(&self, at: usize) -> Phrase {
        self.tokens[at].written.clone()
    }

    fn span(&self, first: usize, end: usize) -> Span {
        Span::new(self.tokens[first].written.span.start, self.tokens[end - 1].written.span.end)
    }

    fn number(&self, at: usize) -> f64 {
        match self.tokens[at].value {
            Some(Datum::Number(number)) => number,
            _ => unreachable!("the lexer gives each number its value"),
        }
    }

    /// Builds a constant from the tokens `first..end`, which are a string, or a number with an
    /// optional sign.
    fn constant(&self, first: usize, end: usize) -> Constant {
        let last = &self.tokens[end - 1];
        let (text, value) = match (self.tokens[first].kind, &last.value) {
            (_, Some(text @ Datum::Text(_))) => (last.written.text.clone(), text.clone()),
            (TokenKind::Minus, _) => {
                (format!("-{}", last.written.text).into(), Datum::Number(-self.number(end - 1)))
            }
            _ => (last.written.text.clone(), Datum::Number(self.number(end - 1))),
        };
        Constant { value, written: Phrase { text, span: self.span(first, end) } }
    }

    fn expression(&self, first: usize, end: usize) -> Result<Phrase> {
        expression::text_of(&self.tokens[first..end], self.file)
    }

    #[cold]
    fn unexpected(
        &self,
        verb: Verb,
        statement: &Statement,
        at: usize,
        expected: &[String],
    ) -> Error {
        let token = self.tokens.get(at);
        let end = statement.span.end;
        let span = token.map_or(Span::new(end, end), |token| token.written.span);
        let found =
            token.map_or("the end of the command".into(), |token| quoted(&*token.written.text));
        let complaint =
            token.filter(|token| token.kind == TokenKind::Stray).and_then(lexer::complaint);
        let message =
            complaint.unwrap_or_else(|| format!("expected {}, found {found}", summary(expected)));
        let before = at.checked_sub(1).map(|before| &self.tokens[before]);
        fault(span, message).with_help(advice(verb, before, token).map(str::to_owned))
    }
}

/// Describes, for an error message, the terminals that the parser expected next.
fn summary(terminals: &[String]) -> String {
    let has = |wanted: &str| terminals.iter().any(|terminal| terminal.trim_matches('"') == wanted);
    if has("operator") {
        return match (has("stray") && has(")"), has("number")) {
            (true, _) => "`)`",
            (false, true) => "an expression",
            (false, false) => "an operator, or the variable that is to be assigned",
        }
        .to_owned();
    }
    let described = terminals.iter().filter_map(|terminal| match terminal.trim_matches('"') {
        "name" => Some("a name".to_owned()),
        "number" => Some("a number".to_owned()),
        "string" => Some("text in quotes".to_owned()),
        "+" | "-" | "ALL" | "TO" => None,
        keyword => Some(quoted(keyword)),
    });
    let mut choices: Vec<_> = described.collect();
    match choices.pop() {
        None => "the end of the command".to_owned(),
        Some(only) if choices.is_empty() => only,
        Some(last) => format!("{} or {last}", choices.join(", ")),
    }
}

fn advice(verb: Verb, before: Option<&Token>, found: Option<&Token>) -> Option<&'static str> {
    let is_label = matches!(verb, Verb::VariableLabels | Verb::ValueLabels | Verb::AddValueLabels);
    let written = found.map_or("", |token| &token.written.text);
    let is_after = |word| before.is_some_and(|token| token.is_word(word));
    let touches = before
        .zip(found)
        .is_some_and(|(before, found)| before.written.span.end == found.written.span.start);
    let kinds = (before.map(|token| token.kind), found.map(|token| token.kind));
    Some(match kinds {
        _ if written.starts_with(['‘', '’', '“', '”', '„', '`', '´']) => {
            "only the straight quotes ' and \" enclose text"
        }
        _ if written.starts_with('!') => "macros are not expanded",
        _ if verb == Verb::If && (is_after("THEN") || is_after("COMPUTE")) => {
            "the assignment follows the condition directly, as in `IF (age < 18) minor = 1`"
        }
        (Some(TokenKind::Name), Some(TokenKind::Open))
            if matches!(verb, Verb::Compute | Verb::If) =>
        {
            "vectors are left out; `DO REPEAT` goes through a list of variables"
        }
        (Some(TokenKind::String), Some(TokenKind::Name)) if is_label && touches => {
            "a quote within a label is doubled, as in 'it''s'"
        }
        (Some(TokenKind::String | TokenKind::Close), Some(TokenKind::Name))
            if verb != Verb::VariableLabels =>
        {
            "a `/` goes before the next list of variables, and a period after the command"
        }
        _ if is_label => "a label stands in quotes on one line, and `+` joins its parts",
        _ => return None,
    })
}

/// Pairs old names with new ones when a renaming has no parentheses, as in `a b = c d` or
/// `a = b c = d`. `lists` holds the lists of names between the equals signs.
fn renaming_without_parentheses(mut lists: Vec<Variables>) -> Result<Renaming> {
    if lists.len() == 2 {
        return Ok(vec![(lists.remove(0), lists.remove(0))]);
    }
    let last = lists.len() - 1;
    let expected_length = |position| if position == 0 || position == last { 1 } else { 2 };
    if let Some((_, list)) =
        lists.iter().enumerate().find(|(at, list)| list.len() != expected_length(*at))
    {
        let help = "write each group in parentheses, as in `(a b = c d) (e = f)`";
        return Err(fault_with_help(list[0].span(), "it is unclear which names are new", help));
    }
    let names: Vec<Listed> = lists.concat();
    Ok(names.chunks(2).map(|pair| (pair[..1].to_vec(), pair[1..].to_vec())).collect())
}

/// Rejects a range whose lower end comes last, because SPSS's manual does not say what that means.
fn ordered_range(low: f64, high: f64, span: Span) -> Result<(f64, f64)> {
    match low <= high {
        true => Ok((low, high)),
        false => Err(fault(span, "the lower end of a range must come first")),
    }
}
