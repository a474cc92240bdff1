//! How a built-in command reads its words. That is settled as it runs, since any word may turn out
//! to be an option.

use super::convert::{self, leading_float, leading_int};
use crate::error::{Error, ErrorKind, Result, fail, quoted};
use crate::limits::Meter;
use crate::value::Value;
use crate::value::cformat::Spelling;

pub(super) fn is_option(word: &[u8]) -> bool {
    matches!(word, [b'-', b'a'..=b'z', ..])
}

#[cold]
fn unknown_option(command: &str, word: &[u8]) -> Error {
    let error = ErrorKind::Domain.error(format!("`{command}` has no option {}", quoted(word)));
    error.with_help("any word that starts with `-` and a small letter is an option".to_owned())
}

/// A word for a text parameter.
pub(super) fn text<'a>(command: &str, word: &'a Value) -> Result<Spelling<'a>> {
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
pub(super) fn index(command: &str, word: &Value, meter: &mut Meter) -> Result<i64> {
    Ok(leading_int(&text(command, word)?, meter)?.unwrap_or(0).into())
}

/// The words of a command that has options.
pub(super) struct Options<'a> {
    pub positional: &'a [Value],
    /// The full name of the last option, and its words.
    pub last: Option<(&'static str, &'a [Value])>,
}

impl<'a> Options<'a> {
    /// `known` has the name of each option, and how many words it takes.
    pub fn read(
        command: &str,
        words: &'a [Value],
        known: &[(&'static str, usize)],
    ) -> Result<Self> {
        let before_option = |words: &'a [Value]| {
            let count = words.iter().take_while(|word| !is_option(&convert::text(word))).count();
            words.split_at(count)
        };
        let (positional, mut rest) = before_option(words);
        let mut last = None;
        while let [option, after @ ..] = rest {
            let option = convert::text(option);
            let &(name, count) = (known.iter())
                .find(|(name, _)| name.as_bytes().starts_with(&option))
                .ok_or_else(|| unknown_option(command, &option))?;
            let own;
            (own, rest) = before_option(after);
            if own.len() != count {
                let wanted = if count == 0 { "no word" } else { "one word" };
                fail!(Arity, "`{name}` of `{command}` takes {wanted}, but got {}", own.len());
            }
            last = Some((name, own));
        }
        Ok(Options { positional, last })
    }
}
