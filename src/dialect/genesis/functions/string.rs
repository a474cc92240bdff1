//! The commands on strings. Positions count bytes from 0.

use crate::bytecode::function::{Parameter, Takes};
use crate::bytecode::text::{Answer, Operands, TextKernel, search, text_kernel};
use crate::bytecode::{Function, Type};
use crate::dialect::genesis::convert;
use crate::dialect::genesis::words::{Options, index, is_option, text};
use crate::error::{Result, fail};
use crate::limits::Meter;

const S: Parameter = Takes::Str.named("s");
const T: Parameter = Takes::Str.named("t");
const C: Parameter = Takes::Str.named("c");

/// The work of finding and replacing one occurrence.
const REPLACEMENT_COST: usize = 40;

#[rustfmt::skip]
pub(super) static FUNCTIONS: &[Function] = &[
    Function::textual("strlen", &[S], Type::Int, STRLEN, "The length in bytes"),
    Function::textual("strcat", &[S, T], Type::Str, STRCAT, "The two strings joined"),
    Function::textual("strcmp", &[S, T], Type::Int, text_kernel!(|x, out| compare("strcmp", x, out.meter)), "-1, 0 or 1, by the order of bytes"),
    Function::textual("strncmp", &[S, T, Takes::Int.named("n")], Type::Int, text_kernel!(|x, out| compare("strncmp", x, out.meter)), "`strcmp` of the first n bytes, or of all if n is negative"),
    Function::textual("substring", &[S, Takes::Int.named("from"), Takes::Int.named("to").optional()], Type::Str, SUBSTRING, "The bytes from one position through another, or through the last"),
    Function::textual("findchar", &[S, C], Type::Int, FINDCHAR, "The first position of the first byte of c, or -1"),
    Function::textual("countchar", &[S, C], Type::Int, COUNTCHAR, "How often the first byte of c occurs"),
    Function::textual("strsub", &[S, Takes::Str.named("old"), Takes::Str.named("new"), Takes::Str.named("-all").optional().repeated()], Type::Str, STRSUB, "s with the first occurrence of old replaced, or with -all each one"),
    Function::textual("chr", &[Takes::Int.named("code")], Type::Str, CHR, "The byte with this code, modulo 256; nothing for 0"),
];

const STRLEN: TextKernel = text_kernel!(|x, _| Answer::int(text("strlen", x.at(0))?.len()));

const STRCAT: TextKernel =
    text_kernel!(|x, out| out.joined([&text("strcat", x.at(0))?, &text("strcat", x.at(1))?]));

#[inline(always)]
fn compare<'a>(command: &str, x: impl Operands<'a>, meter: &mut Meter) -> Result<Answer<'a>> {
    let (left, right) = (text(command, x.at(0))?, text(command, x.at(1))?);
    let most = x.optional(2).map_or(Ok(-1), |word| index(command, word, meter))?;
    let most = usize::try_from(most).unwrap_or(usize::MAX);
    let [left, right] = [&left, &right].map(|text| &text[..text.len().min(most)]);
    meter.spend(left.len().min(right.len()) / 8)?;
    Ok(Answer::Int(search::compare(left, right) as i32))
}

const SUBSTRING: TextKernel = text_kernel!(|x, out, memo: Option<(i64, Option<i64>)>| {
    let whole = text("substring", x.at(0))?;
    let (from, to) = x.options(memo, || {
        let mut position = |word| index("substring", word, out.meter);
        Ok((position(x.at(1))?, x.optional(2).map(position).transpose()?))
    })?;
    let length = whole.len() as i64;
    let to = to.unwrap_or(length - 1);
    if !(0..length).contains(&from) || !(from - 1..length).contains(&to) {
        fail!(Index, "a string of length {length} has no bytes {from} to {to}");
    }
    out.part_of(&whole, from as usize..(to + 1) as usize)
});

const FINDCHAR: TextKernel = text_kernel!(|x, out| {
    let whole = text("findchar", x.at(0))?;
    out.meter.spend(whole.len() / 8)?;
    match text("findchar", x.at(1))?.get(..1) {
        Some(byte) => x.find(&whole, byte).map_or(Ok(Answer::Int(-1)), Answer::int),
        None => Answer::int(whole.len()),
    }
});

const COUNTCHAR: TextKernel = text_kernel!(|x, out| {
    let whole = text("countchar", x.at(0))?;
    out.meter.spend(whole.len() / 8)?;
    match text("countchar", x.at(1))?.first() {
        Some(&byte) => Answer::int(memchr::memchr_iter(byte, &whole).count()),
        None => fail!(Domain, "`countchar` needs a character to count"),
    }
});

const STRSUB: TextKernel = text_kernel!(|x, out, memo: Option<Options>| {
    let read_options = || Options::read("strsub", x, &[("-all", 0)]);
    // Even the first word, which differs from row to row, may look like an option.
    let starts_with_option = is_option(&convert::text(x.at(0)));
    let Options { positional, last } =
        if starts_with_option { read_options()? } else { x.options(memo, read_options)? };
    if positional != 3 {
        fail!(Arity, "`{{strsub s old new [-all]}}` takes 3 words, but got {positional}");
    }
    let (whole, old, new) =
        (convert::text(x.at(0)), convert::text(x.at(1)), convert::text(x.at(2)));
    if last.is_some() && old.is_empty() {
        fail!(Domain, "`strsub` cannot replace every occurrence of an empty string");
    }
    out.meter.spend(2 * (whole.len() + old.len()))?;
    let mut copied = 0;
    x.find_all(
        &whole,
        &old,
        #[inline(always)]
        |at| -> Result<bool> {
            out.meter.spend(REPLACEMENT_COST)?;
            out.joined([&whole[copied..at], &new])?;
            copied = at + old.len();
            Ok(last.is_some())
        },
    )?;
    out.joined([&whole[copied..]])
});

const CHR: TextKernel = text_kernel!(|x, out| {
    let code = index("chr", x.at(0), out.meter)? as u8;
    out.joined([&[code][..usize::from(code != 0)]])
});
