//! The functions on strings. Positions count bytes from 1.

use memchr::memmem;

use super::{ARRAY, Pieces, S};
use crate::bytecode::function::{Parameter, Takes};
use crate::bytecode::text::{Answer, Growing, Operands, Output, Section, TextKernel, text_kernel};
use crate::bytecode::{Function, Type};
use crate::dialect::spec::convert::{integer, text};
use crate::error::Result;
use crate::limits::Meter;
use crate::value::{Value, ValueRef};

const COUNT: Parameter = Takes::Number.named("count").optional();
const START: Parameter = Takes::Number.named("start");

#[rustfmt::skip]
pub(super) static FUNCTIONS: &[Function] = &[
    Function::textual("length", &[S], Type::Float, LENGTH, "The length in bytes"),
    Function::textual("index", &[S, Takes::Str.named("t")], Type::Float, INDEX, "The position of the first t in s, or 0"),
    Function::textual("substr", &[S, START, COUNT], Type::Str, SUBSTR, "The part of s from a position on, of at most count bytes"),
    Function::general("split", &[S, ARRAY, Takes::Str.named("delimiter").optional()], Type::Any, split, "Cuts s at blanks or at a delimiter into array[0], array[1] and so on, and gives the count"),
    Function::textual("asc", &[S, Takes::Number.named("position").optional()], Type::Float, ASC, "The code of the first byte, or of the one at a position; 0 outside s"),
    Function::textual("toupper", &[S, COUNT, START.optional()], Type::Str, text_kernel!(|x, out| recase(u8::to_ascii_uppercase, x, out)), "s in capitals, or only count bytes of it from start"),
    Function::textual("tolower", &[S, COUNT, START.optional()], Type::Str, text_kernel!(|x, out| recase(u8::to_ascii_lowercase, x, out)), "s in small letters, or only count bytes of it from start"),
];

/// An optional count or position. A negative one is 0.
#[inline(always)]
fn size_or(default: usize, argument: Option<ValueRef>, meter: &mut Meter) -> Result<usize> {
    let Some(argument) = argument else { return Ok(default) };
    Ok(integer(argument, meter)?.max(0).try_into().unwrap_or(usize::MAX))
}

const LENGTH: TextKernel = text_kernel!(|x, _| Ok(Answer::Float(text(x.at(0))?.len() as f64)))
    .with_shortcut(|call, results| call.lengths(results));

const INDEX: TextKernel = text_kernel!(|x, out| {
    let (whole, part) = (text(x.at(0))?, text(x.at(1))?);
    out.meter.spend(2 * (whole.len() + part.len()))?;
    let found = x.find(&whole, &part).filter(|_| !part.is_empty());
    Ok(Answer::Float(found.map_or(0, |offset| offset + 1) as f64))
});

#[inline(always)]
fn section<'a>(x: impl Operands<'a>, meter: &mut Meter) -> Result<Section> {
    let skipped = size_or(1, x.optional(1), meter)?.saturating_sub(1);
    Ok(Section::up_to(skipped, size_or(usize::MAX, x.optional(2), meter)?))
}

const SUBSTR: TextKernel = text_kernel!(|x, out| {
    let whole = text(x.at(0))?;
    let bytes = section(x, out.meter)?.within(whole.len());
    out.part_of(&whole, bytes)
})
.with_shortcut(|call, results| {
    call.sections(results, |x| section(x, &mut Meter::new(call.limits)))
});

const ASC: TextKernel = text_kernel!(|x, out| {
    let whole = text(x.at(0))?;
    let offset = size_or(1, x.optional(1), out.meter)?.checked_sub(1);
    Ok(Answer::Float(offset.and_then(|offset| whole.get(offset)).map_or(0.0, |&code| code.into())))
});

#[inline(always)]
fn recase<'a>(
    change: impl Fn(&u8) -> u8,
    x: impl Operands<'a>,
    out: &mut Output<impl Growing>,
) -> Result<Answer<'a>> {
    let whole = text(x.at(0))?;
    let count = size_or(usize::MAX, x.optional(1), out.meter)?;
    let offset = size_or(1, x.optional(2), out.meter)?.checked_sub(1);
    let (before, rest) = whole.split_at(offset.unwrap_or(usize::MAX).min(whole.len()));
    let (changed, after) = rest.split_at(count.min(rest.len()));
    if !before.is_empty() {
        out.write(before)?;
    }
    out.write_changed(changed, |byte| change(&byte))?;
    if !after.is_empty() {
        out.write(after)?;
    }
    Ok(Answer::Written)
}

fn split(arguments: &[Value], meter: &mut Meter) -> Result<Value> {
    let whole = text(&arguments[0])?;
    let delimiter = text(arguments.get(2).unwrap_or(&Value::Undefined))?;
    meter.spend(2 * (whole.len() + delimiter.len()))?;
    let mut pieces = Pieces::default();
    if whole.is_empty() || matches!(*delimiter, [] | [b' ']) {
        let fields = whole.split(|byte| matches!(byte, b' ' | b'\t' | b'\n'));
        fields.filter(|field| !field.is_empty()).try_for_each(|field| pieces.push(field, meter))?;
    } else {
        let mut start = 0;
        for end in memmem::find_iter(&whole, &*delimiter).chain([whole.len()]) {
            pieces.push(&whole[start..end], meter)?;
            start = end + delimiter.len();
        }
    }
    Ok(pieces.assign_to(&arguments[1]))
}
