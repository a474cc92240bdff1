//! Turns the tokens of an expression in a command back into text, for the PSPP dialect to parse.
//!
//! The result is the file's own text with two changes. Inside `DO REPEAT x = a b`, the stand-in `x`
//! is replaced by `a` or `b`. And abbreviations that SPSS accepts but PSPP does not are written
//! out.

use std::borrow::Cow;

use super::lexer::{Token, TokenKind};
use crate::Result;
use crate::dialect::pspp::{self, abbreviates};
use crate::error::{Span, quoted};
use crate::table::syntax::command::{Datum, Phrase};
use crate::table::syntax::file::{File, fault_with_help};

/// An opening parenthesis that has not been closed yet, usually that of a function call.
struct OpenParenthesis<'a> {
    /// The text of the token before the parenthesis, which for a call is the function's full name.
    function: Cow<'a, str>,
    /// The position of the argument that is being read.
    argument: usize,
}

/// Joins the tokens into the text of an expression. There must be at least one token.
pub(super) fn text_of(tokens: &[Token], file: &File) -> Result<Phrase> {
    let span = Span::new(tokens[0].written.span.start, tokens[tokens.len() - 1].written.span.end);
    let (mut text, mut end) = (String::new(), span.start);
    let (mut calls, mut previous) = (Vec::<OpenParenthesis>::new(), Cow::Borrowed(""));
    for (position, token) in tokens.iter().enumerate() {
        let Phrase { text: written, span: place } = &token.written;
        let next = tokens.get(position + 1).map(|next| next.kind);
        let mut spelt = Cow::Borrowed(&**written);
        match (token.kind, calls.last_mut()) {
            (TokenKind::Name, _) if next == Some(TokenKind::Open) => {
                spelt = pspp::written_out(written).map_or(spelt, Cow::Borrowed);
            }
            (TokenKind::Open, _) => calls.push(OpenParenthesis { function: previous, argument: 0 }),
            (TokenKind::Close, _) => _ = calls.pop(),
            (TokenKind::Comma, Some(call)) => call.argument += 1,
            (TokenKind::String, Some(call)) if previous == "," && call.takes_date_word() => {
                spelt = date_word(token, call)?.map_or(spelt, Cow::Owned);
            }
            _ => {}
        }
        // When `DO REPEAT` replaces `x` by `-2`, both new tokens have the span of `x`. Copy the
        // text between the previous token and `x` only for the first of them.
        if place.start >= end {
            // If `DO REPEAT` replaced a name by shorter text, pad with blanks. Later tokens then
            // keep their offsets, so messages underline the right text.
            let shortfall = ((end - span.start) as usize).saturating_sub(text.len());
            text.extend(std::iter::repeat_n(' ', shortfall));
            text.push_str(file.text(Span::new(end, place.start)));
        }
        text.push_str(&spelt);
        (end, previous) = (place.end, spelt);
    }
    let shortfall = span.range().len().saturating_sub(text.len());
    text.extend(std::iter::repeat_n(' ', shortfall));
    Ok(Phrase { text: text.into(), span })
}

impl OpenParenthesis<'_> {
    fn takes_date_word(&self) -> bool {
        let is_called = |name: &&str| self.function.eq_ignore_ascii_case(name);
        self.argument >= 2 && ["DATEDIFF", "DATESUM"].iter().any(is_called)
    }
}

/// Expands an abbreviated unit or method of `DATEDIFF` or `DATESUM`, such as `'month'` for
/// `'months'`. Returns `None` if the word is already written in full.
fn date_word(token: &Token, call: &OpenParenthesis) -> Result<Option<String>> {
    let Some(Datum::Text(word)) = &token.value else { return Ok(None) };
    let (what, known) = pspp::date_words(call.argument - 2);
    match known.iter().find(|full| abbreviates(word.trim_ascii(), full)) {
        Some(full) => {
            Ok((!word.eq_ignore_ascii_case(full.as_bytes())).then(|| format!("'{full}'")))
        }
        None => Err(fault_with_help(
            token.written.span,
            format!("`{}` has no {what} {}", call.function.to_uppercase(), quoted(word)),
            format!("the {what} is one of {}", known.join(", ")),
        )),
    }
}
