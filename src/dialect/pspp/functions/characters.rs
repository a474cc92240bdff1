//! SPSS's `CHAR.` functions, which PSPP lacks. They count the characters of UTF-8, where the
//! functions without the prefix count bytes.

use super::string::{End, N, PAD, S, SEARCH, count, counted, find, pad, part, section, trimmed};
use crate::bytecode::function::Takes;
use crate::bytecode::text::{Answer, Operands, Section, text_kernel};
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
fn characters<'a>(x: impl Operands<'a>, text: &[u8]) -> usize {
    if x.is_ascii(text) { text.len() } else { starts(text).count() }
}

/// The first `count` characters, and the rest.
#[inline(always)]
fn split<'a>(x: impl Operands<'a>, text: &'a [u8], count: usize) -> (&'a [u8], &'a [u8]) {
    if count >= text.len() || x.is_ascii(&text[..=count]) {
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
    let mut text = scanned(x.at(0), meter)?;
    // A variable has been trimmed already, so the CPU predicts this test.
    if text.ends_with(b" ") {
        text = trimmed(End::Right, x, text, b" ", meter)?;
    }
    counted(characters(x, text))
}

#[inline(always)]
fn substring<'a>(
    x: impl Operands<'a>,
    meter: &mut Meter,
    memo: &mut Option<Section>,
) -> Result<Answer<'a>> {
    let (text, Section { skipped, most, .. }) =
        (scanned(x.at(0), meter)?, x.options(memo, || section(x))?);
    part(split(x, split(x, text, skipped).1, most).0)
}

#[inline(always)]
fn index<'a>(from: End, x: impl Operands<'a>, meter: &mut Meter) -> Result<Answer<'a>> {
    let (text, mut needles) = (scanned(x.at(0), meter)?, scanned(x.at(1), meter)?);
    let mut best = None;
    match x.optional(2).map(count).transpose()? {
        None => best = find(from, x, text, needles, meter)?,
        Some(Some(length @ 1..)) if characters(x, needles).is_multiple_of(length) => {
            while let (needle @ [_, ..], rest) = split(x, needles, length) {
                let found = find(from, x, text, needle, meter)?.into_iter().chain(best);
                (best, needles) = (if from == End::Left { found.min() } else { found.max() }, rest);
            }
        }
        Some(_) => return Ok(Answer::Undefined),
    }
    let before = best.unwrap_or(0);
    // Whether the text is ASCII is easier for the CPU to predict than whether it has the needle.
    let before = if x.is_ascii(text) { before } else { starts(&text[..before]).count() };
    counted(before + usize::from(best.is_some()))
}

fn bytes_of_character<'a>(x: impl Operands<'a>, meter: &mut Meter) -> Result<Answer<'a>> {
    let (text, position) = (scanned(x.at(0), meter)?, count(x.at(1))?);
    let tail = position.and_then(|position| Some(split(x, text, position.checked_sub(1)?).1));
    Ok(tail.filter(|tail| !tail.is_empty()).map(|tail| split(x, tail, 1).0.len() as f64).into())
}

#[rustfmt::skip]
pub(super) static FUNCTIONS: &[Function] = &[
    Function::textual("CHAR.LENGTH", &[S], Type::Float, text_kernel!(|x, out| length(x, out.meter)), "The number of characters, less trailing spaces"),
    Function::textual("CHAR.INDEX", SEARCH, Type::Float, text_kernel!(|x, out| index(End::Left, x, out.meter)), "The first position of t, or of any of its pieces of k characters, in s; else 0"),
    Function::textual("CHAR.RINDEX", SEARCH, Type::Float, text_kernel!(|x, out| index(End::Right, x, out.meter)), "The last position of t, or of any of its pieces of k characters, in s; else 0"),
    Function::textual("CHAR.SUBSTR", &[S, Takes::Int.named("p"), N.optional()], Type::Str, text_kernel!(|x, out, memo: Option<Section>| substring(x, out.meter, memo)), "At most n characters of s, from position p"),
    Function::textual("CHAR.LPAD", &[S, N, PAD], Type::Str, text_kernel!(|x, out| pad(End::Left, |text| characters(x, text), x, out)), "s with spaces, or copies of pad, on the left up to n characters"),
    Function::textual("CHAR.RPAD", &[S, N, PAD], Type::Str, text_kernel!(|x, out| pad(End::Right, |text| characters(x, text), x, out)), "s with spaces, or copies of pad, on the right up to n characters"),
    Function::textual("CHAR.MBLEN", &[S, Takes::Int.named("p")], Type::Float, text_kernel!(|x, out| bytes_of_character(x, out.meter)), "The bytes of the character at position p; missing if there is none"),
];
