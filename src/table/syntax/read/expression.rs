//! Makes the text of an expression, which PSPP's own grammar then reads.
//!
//! It is the text of the file, but for the stand-ins of a `DO REPEAT` and for the abbreviations that
//! SPSS takes and PSPP does not.

use std::borrow::Cow;

use super::lexer::{Kind, Token};
use crate::Result;
use crate::dialect::pspp::{self, abbreviates};
use crate::error::{Span, quoted};
use crate::table::syntax::command::{Datum, Phrase};
use crate::table::syntax::file::{File, fault_with_help};

/// A pair of parentheses that is open.
struct Call<'a> {
    /// The name before it, written out.
    function: Cow<'a, str>,
    /// The position of the argument that is being read.
    argument: usize,
}

/// There must be at least one token.
pub(super) fn text_of(tokens: &[Token], file: &File) -> Result<Phrase> {
    let span = Span::new(tokens[0].written.span.start, tokens[tokens.len() - 1].written.span.end);
    let (mut text, mut end) = (String::new(), span.start);
    let (mut calls, mut previous) = (Vec::<Call>::new(), Cow::Borrowed(""));
    for (position, token) in tokens.iter().enumerate() {
        let Phrase { text: written, span: place } = &token.written;
        let next = tokens.get(position + 1).map(|next| next.kind);
        let mut spelt = Cow::Borrowed(&**written);
        match (token.kind, calls.last_mut()) {
            (Kind::Name, _) if next == Some(Kind::Open) => {
                spelt = pspp::written_out(written).map_or(spelt, Cow::Borrowed);
            }
            (Kind::Open, _) => calls.push(Call { function: previous, argument: 0 }),
            (Kind::Close, _) => _ = calls.pop(),
            (Kind::Comma, Some(call)) => call.argument += 1,
            (Kind::String, Some(call)) if previous == "," && call.takes_date_word() => {
                spelt = date_word(token, call)?.map_or(spelt, Cow::Owned);
            }
            _ => {}
        }
        // Both tokens of a replacement such as `-2` have the place of their stand-in.
        if place.start >= end {
            // Filling up a shorter replacement keeps the rest in its place, for messages.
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

impl Call<'_> {
    fn takes_date_word(&self) -> bool {
        let is_called = |name: &&str| self.function.eq_ignore_ascii_case(name);
        self.argument >= 2 && ["DATEDIFF", "DATESUM"].iter().any(is_called)
    }
}

/// The unit or the method that a string such as `'month'` abbreviates, unless it is written out.
fn date_word(token: &Token, call: &Call) -> Result<Option<String>> {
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
