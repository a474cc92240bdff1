//! The functions on strings. Positions count bytes from 1.

use memchr::memmem;

use super::{ARRAY, Pieces, S, counted};
use crate::bytecode::function::{Parameter, Takes};
use crate::bytecode::{Function, Type};
use crate::dialect::spec::convert::{integer, text};
use crate::error::Result;
use crate::limits::Meter;
use crate::value::{Text, Value};

const COUNT: Parameter = Takes::Number.named("count").optional();
const START: Parameter = Takes::Number.named("start");

#[rustfmt::skip]
pub(super) static FUNCTIONS: &[Function] = &[
    Function::general("length", &[S], Type::Float, |arguments, _| Ok(counted(text(&arguments[0])?.len())), "The length in bytes"),
    Function::general("index", &[S, Takes::Str.named("t")], Type::Float, index, "The position of the first t in s, or 0"),
    Function::general("substr", &[S, START, COUNT], Type::Str, substr, "The part of s from a position on, of at most count bytes"),
    Function::general("split", &[S, ARRAY, Takes::Str.named("delimiter").optional()], Type::Any, split, "Cuts s at blanks or at a delimiter into array[0], array[1] and so on, and gives the count"),
    Function::general("asc", &[S, Takes::Number.named("position").optional()], Type::Float, asc, "The code of the first byte, or of the one at a position; 0 outside s"),
    Function::general("toupper", &[S, COUNT, START.optional()], Type::Str, |arguments, meter| recase(<[u8]>::make_ascii_uppercase, arguments, meter), "s in capitals, or only count bytes of it from start"),
    Function::general("tolower", &[S, COUNT, START.optional()], Type::Str, |arguments, meter| recase(<[u8]>::make_ascii_lowercase, arguments, meter), "s in small letters, or only count bytes of it from start"),
];

/// An optional count or position. A negative one is 0.
fn size_or(default: usize, argument: Option<&Value>, meter: &mut Meter) -> Result<usize> {
    let Some(argument) = argument else { return Ok(default) };
    Ok(integer(argument, meter)?.max(0).try_into().unwrap_or(usize::MAX))
}

fn index(arguments: &[Value], meter: &mut Meter) -> Result<Value> {
    let (whole, part) = (text(&arguments[0])?, text(&arguments[1])?);
    meter.spend(2 * (whole.len() + part.len()))?;
    let found = memmem::find(&whole, &part).filter(|_| !part.is_empty());
    Ok(counted(found.map_or(0, |offset| offset + 1)))
}

fn substr(arguments: &[Value], meter: &mut Meter) -> Result<Value> {
    let whole = text(&arguments[0])?;
    let offset = size_or(1, arguments.get(1), meter)?.saturating_sub(1);
    let rest = whole.get(offset..).unwrap_or_default();
    let count = size_or(usize::MAX, arguments.get(2), meter)?;
    Text::copied(&rest[..rest.len().min(count)], meter).map(Value::Str)
}

fn asc(arguments: &[Value], meter: &mut Meter) -> Result<Value> {
    let whole = text(&arguments[0])?;
    let offset = size_or(1, arguments.get(1), meter)?.checked_sub(1);
    Ok(Value::Float(offset.and_then(|offset| whole.get(offset)).map_or(0.0, |&code| code.into())))
}

fn recase(change: fn(&mut [u8]), arguments: &[Value], meter: &mut Meter) -> Result<Value> {
    let mut whole = Text::copied(&text(&arguments[0])?, meter)?;
    let count = size_or(usize::MAX, arguments.get(1), meter)?;
    let offset = size_or(1, arguments.get(2), meter)?.checked_sub(1);
    let bytes = whole.edit(meter)?;
    if let Some(rest) = offset.and_then(|offset| bytes.get_mut(offset..)) {
        let count = count.min(rest.len());
        change(&mut rest[..count]);
    }
    Ok(whole.into())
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
