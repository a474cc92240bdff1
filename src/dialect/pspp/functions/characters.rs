//! SPSS's `CHAR.` functions, which PSPP lacks. They count the characters of UTF-8, where the
//! functions without the prefix count bytes.

use super::string::{End, N, PAD, S, SEARCH, count, counted, find, limit, pad, part, trimmed};
use crate::bytecode::function::Takes;
use crate::bytecode::text::{Answer, Operands, search, text_kernel};
use crate::bytecode::{Function, Type};
use crate::dialect::pspp::operators::string;
use crate::error::Result;
use crate::limits::Meter;
use crate::value::ValueRef;

/// The offset of each character. A stray continuation byte belongs to the character before it.
fn starts(text: &[u8]) -> impl Iterator<Item = usize> {
    (0..text.len()).filter(move |&offset| offset == 0 || text[offset] & 0xc0 != 0x80)
}

#[inline(always)]
fn characters(text: &[u8]) -> usize {
    if search::is_ascii(text) { text.len() } else { starts(text).count() }
}

/// The first `count` characters, and the rest.
#[inline(always)]
fn split(text: &[u8], count: usize) -> (&[u8], &[u8]) {
    if count >= text.len() || search::is_ascii(&text[..=count]) {
        return text.split_at(count.min(text.len()));
    }
    text.split_at(starts(text).nth(count).unwrap_or(text.len()))
}

/// The argument, with the work of a pass over it paid for.
#[inline(always)]
fn scanned<'a>(argument: ValueRef<'a>, meter: &mut Meter) -> Result<&'a [u8]> {
    let text = string(argument)?;
    meter.spend(2 * text.len()).map(|()| text)
}

#[inline(always)]
fn length<'a>(x: impl Operands<'a>, meter: &mut Meter) -> Result<Answer<'a>> {
    counted(characters(trimmed(End::Right, scanned(x.at(0), meter)?, b" ", meter)?))
}

#[inline(always)]
fn substring<'a>(x: impl Operands<'a>, meter: &mut Meter) -> Result<Answer<'a>> {
    let (text, start, most) = (scanned(x.at(0), meter)?, count(x.at(1))?, limit(x.optional(2))?);
    match start {
        Some(start @ 1..) => part(split(split(text, start - 1).1, most).0),
        _ => part(&[]),
    }
}

#[inline(always)]
fn index<'a>(from: End, x: impl Operands<'a>, meter: &mut Meter) -> Result<Answer<'a>> {
    let (text, mut needles) = (scanned(x.at(0), meter)?, scanned(x.at(1), meter)?);
    let mut best = None;
    match x.optional(2).map(count).transpose()? {
        None => best = find(from, text, needles, meter)?,
        Some(Some(length @ 1..)) if characters(needles).is_multiple_of(length) => {
            while let (needle @ [_, ..], rest) = split(needles, length) {
                let found = find(from, text, needle, meter)?.into_iter().chain(best);
                (best, needles) = (if from == End::Left { found.min() } else { found.max() }, rest);
            }
        }
        Some(_) => return Ok(Answer::Undefined),
    }
    counted(best.map_or(0, |offset| characters(&text[..offset]) + 1))
}

fn bytes_of_character<'a>(x: impl Operands<'a>, meter: &mut Meter) -> Result<Answer<'a>> {
    let (text, position) = (scanned(x.at(0), meter)?, count(x.at(1))?);
    let tail = position.and_then(|position| Some(split(text, position.checked_sub(1)?).1));
    Ok(tail.filter(|tail| !tail.is_empty()).map(|tail| split(tail, 1).0.len() as f64).into())
}

#[rustfmt::skip]
pub(super) static FUNCTIONS: &[Function] = &[
    Function::textual("CHAR.LENGTH", &[S], Type::Float, text_kernel!(|x, out| length(x, out.meter)), "The number of characters, less trailing spaces"),
    Function::textual("CHAR.INDEX", SEARCH, Type::Float, text_kernel!(|x, out| index(End::Left, x, out.meter)), "The first position of t, or of any of its pieces of k characters, in s; else 0"),
    Function::textual("CHAR.RINDEX", SEARCH, Type::Float, text_kernel!(|x, out| index(End::Right, x, out.meter)), "The last position of t, or of any of its pieces of k characters, in s; else 0"),
    Function::textual("CHAR.SUBSTR", &[S, Takes::Int.named("p"), N.optional()], Type::Str, text_kernel!(|x, out| substring(x, out.meter)), "At most n characters of s, from position p"),
    Function::textual("CHAR.LPAD", &[S, N, PAD], Type::Str, text_kernel!(|x, out| pad(End::Left, characters, x, out)), "s with spaces, or copies of pad, on the left up to n characters"),
    Function::textual("CHAR.RPAD", &[S, N, PAD], Type::Str, text_kernel!(|x, out| pad(End::Right, characters, x, out)), "s with spaces, or copies of pad, on the right up to n characters"),
    Function::textual("CHAR.MBLEN", &[S, Takes::Int.named("p")], Type::Float, text_kernel!(|x, out| bytes_of_character(x, out.meter)), "The bytes of the character at position p; missing if there is none"),
];
