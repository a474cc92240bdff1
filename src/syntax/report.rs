//! Turns a parser's complaint into plain words.

use lalrpop_util::ParseError;

use super::Token;
use crate::error::{Error, ErrorKind, Span, quoted};

#[cold]
pub(crate) fn syntax_error(source: &str, error: ParseError<u32, Token, Error>) -> Error {
    let (span, expected) = match error {
        ParseError::User { error } => return error,
        ParseError::UnrecognizedToken { token: (start, _, end), expected } => {
            (Span::new(start, end), expected)
        }
        ParseError::UnrecognizedEof { location, expected } => {
            (Span::new(location, location), expected)
        }
        ParseError::ExtraToken { token: (start, _, end) } => (Span::new(start, end), Vec::new()),
        ParseError::InvalidToken { location } => (Span::new(location, location), Vec::new()),
    };
    let found = match &source[span.range()] {
        "" => "the end of the expression".to_owned(),
        "\n" | "\r\n" => "the end of the line".to_owned(),
        text => quoted(text),
    };
    let message = format!("expected {}, found {found}", in_plain_words(&expected));
    ErrorKind::Syntax.error(message).at(span)
}

/// Sums up the terminals that could have come next. Every grammar calls its names `name` and its
/// float literals `number`, and spells the other terminals as the source does.
fn in_plain_words(terminals: &[String]) -> String {
    let has = |wanted: &str| terminals.iter().any(|terminal| terminal.trim_matches('"') == wanted);
    match (has("name"), has("number")) {
        (true, true) => return "a value".to_owned(),
        (true, false) => return "a variable".to_owned(),
        (false, true) => return "a number".to_owned(),
        (false, false) => {}
    }
    let mut choices = Vec::new();
    if has("+") || has("*") {
        choices.push("an operator".to_owned());
    }
    let closers = [":", ")", "]", "}", "`"].into_iter().filter(|closer| has(closer));
    choices.extend(closers.map(|closer| match closer {
        "`" => "a closing backquote".to_owned(),
        _ => quoted(closer),
    }));
    if choices.is_empty() {
        choices.extend(["(", "["].into_iter().filter(|opener| has(opener)).map(quoted));
    }
    if choices.is_empty() {
        return "the end of the expression".to_owned();
    }
    choices.join(" or ")
}
