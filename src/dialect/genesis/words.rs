//! How a built-in command reads its words. That is settled as it runs, since any word may turn out
//! to be an option.

use super::convert::{self, leading_float, leading_int};
use crate::bytecode::text::Operands;
use crate::error::{Error, ErrorKind, Result, fail, quoted};
use crate::limits::Meter;
use crate::value::cformat::Spelling;
use crate::value::{Value, ValueRef};

#[inline]
pub(super) fn is_option(word: &[u8]) -> bool {
    matches!(word, [b'-', b'a'..=b'z', ..])
}

#[cold]
fn unknown_option(command: &str, word: &[u8]) -> Error {
    let error = ErrorKind::Domain.error(format!("`{command}` has no option {}", quoted(word)));
    error.with_help("any word that starts with `-` and a small letter is an option".to_owned())
}

/// A word for a text parameter.
#[inline(always)]
pub(super) fn text<'a>(command: &str, word: impl Into<ValueRef<'a>>) -> Result<Spelling<'a>> {
    let text = convert::text(word);
    if is_option(&text) { Err(unknown_option(command, &text)) } else { Ok(text) }
}

/// A word for a number parameter. A number passes as it is, not through its ten digits.
pub(super) fn number(command: &str, word: &Value, meter: &mut Meter) -> Result<f64> {
    match word.as_f64() {
        Some(number) => Ok(number),
        None => Ok(leading_float(&text(command, word)?, meter)?.unwrap_or(0.0)),
    }
}

/// A word for an index, a count or a code.
#[inline(always)]
pub(super) fn index(command: &str, word: ValueRef, meter: &mut Meter) -> Result<i64> {
    match word {
        ValueRef::Int(number) => Ok(number.into()),
        ValueRef::Str(&[digit @ b'0'..=b'9']) => Ok((digit - b'0').into()),
        _ => Ok(leading_int(&text(command, word)?, meter)?.unwrap_or(0).into()),
    }
}

/// Where the words of a command that has options lie.
#[derive(Clone, Copy)]
pub(super) struct Options {
    /// How many words come before the first option.
    pub positional: usize,
    /// The full name of the last option, and the position of its first word.
    pub last: Option<(&'static str, usize)>,
}

impl Options {
    /// `known` has the name of each option, and how many words it takes.
    pub fn read<'a>(
        command: &str,
        words: impl Operands<'a>,
        known: &[(&'static str, usize)],
    ) -> Result<Options> {
        let next_option = |first: usize| {
            let mut later = first..words.count();
            later.find(|&word| is_option(&convert::text(words.at(word)))).unwrap_or(words.count())
        };
        let positional = next_option(0);
        let (mut position, mut last) = (positional, None);
        while position < words.count() {
            let option = convert::text(words.at(position));
            let &(name, count) = (known.iter())
                .find(|(name, _)| name.as_bytes().starts_with(&option))
                .ok_or_else(|| unknown_option(command, &option))?;
            let own = position + 1..next_option(position + 1);
            if own.len() != count {
                let wanted = if count == 0 { "no word" } else { "one word" };
                fail!(Arity, "`{name}` of `{command}` takes {wanted}, but got {}", own.len());
            }
            (position, last) = (own.end, Some((name, own.start)));
        }
        Ok(Options { positional, last })
    }
}
