//! The commands on strings. Positions count bytes from 0.

use memchr::memmem;

use crate::bytecode::function::{Parameter, Takes};
use crate::bytecode::primitive::truncated;
use crate::bytecode::{Function, Type};
use crate::dialect::genesis::convert;
use crate::dialect::genesis::words::{Options, index, text};
use crate::error::{Result, fail};
use crate::limits::Meter;
use crate::value::{Text, Value};

const S: Parameter = Takes::Str.named("s");
const T: Parameter = Takes::Str.named("t");
const C: Parameter = Takes::Str.named("c");

/// The work of finding and replacing one occurrence.
const REPLACEMENT_COST: usize = 40;

#[rustfmt::skip]
pub(super) static FUNCTIONS: &[Function] = &[
    Function::general("strlen", &[S], Type::Int, |call, _| count(text("strlen", &call[0])?.len()), "The length in bytes"),
    Function::general("strcat", &[S, T], Type::Str, strcat, "The two strings joined"),
    Function::general("strcmp", &[S, T], Type::Int, |call, meter| compare("strcmp", call, meter), "-1, 0 or 1, by the order of bytes"),
    Function::general("strncmp", &[S, T, Takes::Int.named("n")], Type::Int, |call, meter| compare("strncmp", call, meter), "`strcmp` of the first n bytes, or of all if n is negative"),
    Function::general("substring", &[S, Takes::Int.named("from"), Takes::Int.named("to").optional()], Type::Str, substring, "The bytes from one position through another, or through the last"),
    Function::general("findchar", &[S, C], Type::Int, findchar, "The first position of the first byte of c, or -1"),
    Function::general("countchar", &[S, C], Type::Int, countchar, "How often the first byte of c occurs"),
    Function::general("strsub", &[S, Takes::Str.named("old"), Takes::Str.named("new"), Takes::Str.named("-all").optional().repeated()], Type::Str, strsub, "s with the first occurrence of old replaced, or with -all each one"),
    Function::general("chr", &[Takes::Int.named("code")], Type::Str, chr, "The byte with this code, modulo 256; nothing for 0"),
];

fn count(count: usize) -> Result<Value> {
    Ok(Value::Int(truncated(count as f64)?))
}

fn strcat(call: &[Value], meter: &mut Meter) -> Result<Value> {
    Text::joined(&[&text("strcat", &call[0])?, &text("strcat", &call[1])?], meter).map(Value::Str)
}

fn compare(command: &str, call: &[Value], meter: &mut Meter) -> Result<Value> {
    let (left, right) = (text(command, &call[0])?, text(command, &call[1])?);
    let most = call.get(2).map_or(Ok(-1), |word| index(command, word, meter))?;
    let most = usize::try_from(most).unwrap_or(usize::MAX);
    let [left, right] = [&left, &right].map(|text| &text[..text.len().min(most)]);
    meter.spend(left.len().min(right.len()) / 8)?;
    Ok(Value::Int(left.cmp(right) as i32))
}

fn substring(call: &[Value], meter: &mut Meter) -> Result<Value> {
    let whole = text("substring", &call[0])?;
    let length = whole.len() as i64;
    let from = index("substring", &call[1], meter)?;
    let to = call.get(2).map_or(Ok(length - 1), |word| index("substring", word, meter))?;
    if !(0..length).contains(&from) || !(from - 1..length).contains(&to) {
        fail!(Index, "a string of length {length} has no bytes {from} to {to}");
    }
    Text::copied(&whole[from as usize..(to + 1) as usize], meter).map(Value::Str)
}

fn findchar(call: &[Value], meter: &mut Meter) -> Result<Value> {
    let whole = text("findchar", &call[0])?;
    meter.spend(whole.len() / 8)?;
    match text("findchar", &call[1])?.first() {
        Some(&byte) => memchr::memchr(byte, &whole).map_or(Ok(Value::Int(-1)), count),
        None => count(whole.len()),
    }
}

fn countchar(call: &[Value], meter: &mut Meter) -> Result<Value> {
    let whole = text("countchar", &call[0])?;
    meter.spend(whole.len() / 8)?;
    match text("countchar", &call[1])?.first() {
        Some(&byte) => count(memchr::memchr_iter(byte, &whole).count()),
        None => fail!(Domain, "`countchar` needs a character to count"),
    }
}

fn strsub(call: &[Value], meter: &mut Meter) -> Result<Value> {
    let Options { positional, last } = Options::read("strsub", call, &[("-all", 0)])?;
    let [whole, old, new] = positional else {
        fail!(Arity, "`{{strsub s old new [-all]}}` takes 3 words, but got {}", positional.len());
    };
    let [whole, old, new] = [whole, old, new].map(convert::text);
    if last.is_some() && old.is_empty() {
        fail!(Domain, "`strsub` cannot replace every occurrence of an empty string");
    }
    meter.spend(2 * (whole.len() + old.len()))?;
    let (mut result, mut copied) = (Text::default(), 0);
    for at in memmem::find_iter(&whole, &*old).take(if last.is_some() { usize::MAX } else { 1 }) {
        meter.spend(REPLACEMENT_COST)?;
        result = result.append(&whole[copied..at], meter)?.append(&new, meter)?;
        copied = at + old.len();
    }
    result.append(&whole[copied..], meter).map(Value::Str)
}

fn chr(call: &[Value], meter: &mut Meter) -> Result<Value> {
    let code = index("chr", &call[0], meter)? as u8;
    Text::copied(&[code][..usize::from(code != 0)], meter).map(Value::Str)
}
