//! Functions on strings. Positions and lengths are in bytes, and the first position is 1.

use std::hint::select_unpredictable;

use ahash::AHashSet;

use super::int;
use crate::bytecode::function::{Parameter, Takes};
use crate::bytecode::lanes::Tile;
use crate::bytecode::text::{
    Answer, Growing, Operands, Output, Section, TextKernel, TileCall, View, text_kernel,
};
use crate::bytecode::{Function, Type};
use crate::dialect::pspp::operators::{number, string};
use crate::error::Result;
use crate::limits::Meter;
use crate::value::ValueRef;

/// No function gives a longer string.
const LONGEST: usize = 32767;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum End {
    Left,
    Right,
}

/// Writes as much of the part as the greatest length leaves room for. Gives whether there is more room.
#[inline(always)]
fn write_cut(part: &[u8], out: &mut Output<impl Growing>) -> Result<bool> {
    let room = LONGEST - out.len();
    out.meter.spend(8)?;
    out.write(&part[..part.len().min(room)]).map(|()| part.len() < room)
}

/// A part of an argument as the answer, cut at the greatest length.
#[inline(always)]
pub(super) fn part(text: &[u8]) -> Result<Answer<'_>> {
    Ok(Answer::Part(&text[..text.len().min(LONGEST)]))
}

/// An int argument as a count, where a negative one counts as 0. `None` is missing.
#[inline(always)]
pub(super) fn count(argument: ValueRef) -> Result<Option<usize>> {
    Ok(int(number(argument)?).map(|count| count.max(0) as usize))
}

/// A limit that may be left out. One that is missing allows nothing.
#[inline(always)]
pub(super) fn limit(argument: Option<ValueRef>) -> Result<usize> {
    match argument {
        Some(argument) => Ok(count(argument)?.unwrap_or(0)),
        None => Ok(usize::MAX),
    }
}

#[inline(always)]
fn padding(argument: Option<ValueRef<'_>>) -> Result<&[u8]> {
    argument.map_or(Ok(b" "), string)
}

/// A length or a position as the answer.
#[inline(always)]
pub(super) fn counted(count: usize) -> Result<Answer<'static>> {
    Ok(Answer::Float(count as i64 as f64))
}

#[inline(always)]
fn concat<'a>(x: impl Operands<'a>, out: &mut Output<impl Growing>) -> Result<Answer<'a>> {
    for position in 0..x.count() {
        write_cut(string(x.at(position))?, out)?;
    }
    Ok(Answer::Written)
}

#[inline(always)]
fn recase<'a>(
    change: impl Fn(&u8) -> u8,
    x: impl Operands<'a>,
    out: &mut Output<impl Growing>,
) -> Result<Answer<'a>> {
    let text = string(x.at(0))?;
    out.write_changed(&text[..text.len().min(LONGEST)], |byte| change(&byte))?;
    Ok(Answer::Written)
}

#[inline(always)]
fn index<'a>(from: End, x: impl Operands<'a>, meter: &mut Meter) -> Result<Answer<'a>> {
    let (text, needles) = (string(x.at(0))?, string(x.at(1))?);
    let found = match x.optional(2).map(count).transpose()? {
        None => find(from, x, text, needles, meter)?,
        Some(Some(length @ 1..)) if needles.len().is_multiple_of(length) => {
            find_piece(from, x, text, needles, length, meter)?
        }
        Some(_) => return Ok(Answer::Undefined),
    };
    counted(found.map_or(0, |offset| offset + 1))
}

#[inline(always)]
pub(super) fn find<'a>(
    from: End,
    x: impl Operands<'a>,
    text: &[u8],
    needle: &[u8],
    meter: &mut Meter,
) -> Result<Option<usize>> {
    meter.spend(20 + 2 * (text.len() + needle.len()))?;
    Ok(if from == End::Left { x.find(text, needle) } else { x.rfind(text, needle) })
}

/// Where the outermost of the pieces of `length` bytes occurs.
fn find_piece<'a>(
    from: End,
    x: impl Operands<'a>,
    text: &[u8],
    needles: &[u8],
    length: usize,
    meter: &mut Meter,
) -> Result<Option<usize>> {
    let pieces = needles.chunks(length);
    // Searching costs a pass for each piece, and hashing one for each byte of a piece.
    if pieces.len() <= length.max(16) {
        let mut best = None;
        for piece in pieces {
            let found = find(from, x, text, piece, meter)?.into_iter().chain(best);
            best = if from == End::Left { found.min() } else { found.max() };
        }
        return Ok(best);
    }
    meter.reserve_items::<[&[u8]; 3]>(pieces.len())?;
    meter.spend((text.len() + pieces.len()).saturating_mul(20 + length / 4))?;
    let pieces: AHashSet<&[u8]> = pieces.collect();
    let (mut windows, is_piece) = (text.windows(length), |window| pieces.contains(window));
    Ok(if from == End::Left { windows.position(is_piece) } else { windows.rposition(is_piece) })
}

/// Reads the position and the count of a `SUBSTR`.
#[inline(always)]
pub(super) fn section<'a>(x: impl Operands<'a>) -> Result<Section> {
    let (start, most) = (count(x.at(1))?, limit(x.optional(2))?);
    Ok(match start {
        Some(start @ 1..) => Section::up_to(start - 1, most.min(LONGEST)),
        _ => Section::up_to(0, 0),
    })
}

const SUBSTR: TextKernel = text_kernel!(|x, _| {
    let text = string(x.at(0))?;
    Ok(Answer::Part(&text[section(x)?.within(text.len())]))
})
.with_shortcut(|call, results| call.sections(results, section));

/// `length` measures a string in the unit of the width.
#[inline(always)]
pub(super) fn pad<'a>(
    end: End,
    length: impl Fn(&[u8]) -> usize,
    x: impl Operands<'a>,
    out: &mut Output<impl Growing>,
) -> Result<Answer<'a>> {
    let (text, width, pad) = (string(x.at(0))?, count(x.at(1))?, padding(x.optional(2))?);
    out.meter.spend(text.len() + pad.len())?;
    let room = width.filter(|&width| width <= LONGEST).unwrap_or(0).saturating_sub(length(text));
    let (fitting, text) = (LONGEST.saturating_sub(text.len()), &text[..text.len().min(LONGEST)]);
    if end == End::Right {
        out.write(text)?;
    }
    match *pad {
        [] => {}
        [byte] => out.write_copies(byte, room.min(fitting))?,
        _ => {
            for _ in 0..(room / length(pad)).min(fitting / pad.len()) {
                out.meter.spend(4)?;
                out.write(pad)?;
            }
        }
    }
    if end == End::Left {
        out.write(text)?;
    }
    Ok(Answer::Written)
}

#[inline(always)]
pub(super) fn trimmed<'a>(
    end: End,
    x: impl Operands<'a>,
    text: &'a [u8],
    pad: &[u8],
    meter: &mut Meter,
) -> Result<&'a [u8]> {
    let mut rest = text;
    match (end, pad) {
        (_, []) => {}
        (End::Left, &[byte]) => rest = x.trim_start(text, &[byte]),
        (End::Right, &[byte]) => rest = x.trim_end(text, &[byte]),
        _ => {
            while let Some(shorter) =
                if end == End::Left { rest.strip_prefix(pad) } else { rest.strip_suffix(pad) }
            {
                rest = shorter;
            }
        }
    }
    meter.spend(2 * (text.len() - rest.len()) + pad.len() / 4).map(|()| rest)
}

#[inline(always)]
fn trim<'a>(end: End, x: impl Operands<'a>, meter: &mut Meter) -> Result<Answer<'a>> {
    part(trimmed(end, x, string(x.at(0))?, padding(x.optional(1))?, meter)?)
}

/// A shortcut for the strings that have no space to trim. Most have none, and each `CHAR.` function
/// trims a variable before it reads it.
#[inline(always)]
fn keep_untrimmed(end: End, call: &TileCall, results: &mut Tile) -> Option<()> {
    let &[(views, Type::Str)] = call.arguments else { return None };
    for (result, &lane) in results.iter_mut().zip(views) {
        let is_kept = View::of_lane(lane).text(call.buffer).is_some_and(|text| {
            let outermost = if end == End::Left { text.first() } else { text.last() };
            (text.len() <= LONGEST) & (outermost != Some(&b' '))
        });
        *result = f64::from_bits(select_unpredictable(is_kept, lane.to_bits(), f64::NAN.to_bits()));
    }
    Some(())
}

#[inline(always)]
fn truncate<'a>(x: impl Operands<'a>, meter: &mut Meter) -> Result<Answer<'a>> {
    let text = string(x.at(0))?;
    part(match count(x.at(1))? {
        Some(most) => trimmed(End::Right, x, &text[..text.len().min(most)], b" ", meter)?,
        None => text,
    })
}

#[inline(always)]
fn replace<'a>(x: impl Operands<'a>, out: &mut Output<impl Growing>) -> Result<Answer<'a>> {
    let (text, old, new) = (string(x.at(0))?, string(x.at(1))?, string(x.at(2))?);
    let mut most = limit(x.optional(3))?;
    if old.is_empty() || most == 0 {
        return part(text);
    }
    out.meter.spend(2 * (text.len() + old.len()))?;
    let mut copied = 0;
    x.find_all(
        text,
        old,
        #[inline(always)]
        |place| -> Result<bool> {
            write_cut(&text[copied..place], out)?;
            (copied, most) = (place + old.len(), most - 1);
            Ok(write_cut(new, out)? && most > 0)
        },
    )?;
    if copied == 0 { part(text) } else { write_cut(&text[copied..], out).map(|_| Answer::Written) }
}

fn character_length<'a>(x: impl Operands<'a>) -> Result<Answer<'a>> {
    let (text, offset) = (string(x.at(0))?, int(number(x.at(1))?));
    Ok(offset.filter(|offset| (0..text.len() as i64).contains(offset)).map(|_| 1.0).into())
}

pub(super) const S: Parameter = Takes::Str.named("s");
pub(super) const N: Parameter = Takes::Int.named("n");
pub(super) const PAD: Parameter = Takes::Str.named("pad").optional();
pub(super) const SEARCH: &[Parameter] =
    &[S, Takes::Str.named("t"), Takes::Int.named("k").optional()];

#[rustfmt::skip]
pub(super) static FUNCTIONS: &[Function] = &[
    Function::textual("CONCAT", &[S.repeated()], Type::Str, text_kernel!(|x, out| concat(x, out)), "The strings in a row"),
    Function::textual("LENGTH", &[S], Type::Float, text_kernel!(|x, _| counted(string(x.at(0))?.len())).with_shortcut(|call, results| call.lengths(results)), "The number of bytes, trailing spaces included"),
    Function::textual("UPCASE", &[S], Type::Str, text_kernel!(|x, out| recase(u8::to_ascii_uppercase, x, out)), "s with its ASCII letters in upper case"),
    Function::textual("LOWER", &[S], Type::Str, text_kernel!(|x, out| recase(u8::to_ascii_lowercase, x, out)), "s with its ASCII letters in lower case"),
    Function::textual("INDEX", SEARCH, Type::Float, text_kernel!(|x, out| index(End::Left, x, out.meter)), "The first position of t, or of any of its pieces of k bytes, in s; else 0"),
    Function::textual("RINDEX", SEARCH, Type::Float, text_kernel!(|x, out| index(End::Right, x, out.meter)), "The last position of t, or of any of its pieces of k bytes, in s; else 0"),
    Function::textual("SUBSTR", &[S, Takes::Int.named("p"), N.optional()], Type::Str, SUBSTR, "At most n bytes of s, from position p"),
    Function::textual("LPAD", &[S, N, PAD], Type::Str, text_kernel!(|x, out| pad(End::Left, <[u8]>::len, x, out)), "s with spaces, or copies of pad, on the left up to n bytes"),
    Function::textual("RPAD", &[S, N, PAD], Type::Str, text_kernel!(|x, out| pad(End::Right, <[u8]>::len, x, out)), "s with spaces, or copies of pad, on the right up to n bytes"),
    Function::textual("LTRIM", &[S, PAD], Type::Str, text_kernel!(|x, out| trim(End::Left, x, out.meter)).with_shortcut(|call, results| keep_untrimmed(End::Left, call, results)), "s without leading spaces, or copies of pad"),
    Function::textual("RTRIM", &[S, PAD], Type::Str, text_kernel!(|x, out| trim(End::Right, x, out.meter)).with_shortcut(|call, results| keep_untrimmed(End::Right, call, results)), "s without trailing spaces, or copies of pad"),
    Function::textual("REPLACE", &[S, Takes::Str.named("old"), Takes::Str.named("new"), N.optional()], Type::Str, text_kernel!(|x, out| replace(x, out)), "s with new in place of old, at most n times"),
    Function::textual("STRUNC", &[S, N], Type::Str, text_kernel!(|x, out| truncate(x, out.meter)), "The first n bytes of s, less trailing spaces"),
    Function::textual("MBLEN.BYTE", &[S, Takes::Number.named("i")], Type::Float, text_kernel!(|x, _| character_length(x)), "1 if s has a byte at offset i, from 0; otherwise missing"),
];
