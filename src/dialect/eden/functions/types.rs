//! Types, and conversions between them.

use super::{V, wrong_type};
use crate::bytecode::function::Takes;
use crate::bytecode::primitive::{Unary, truncated};
use crate::bytecode::text::{TextKernel, text_kernel};
use crate::bytecode::{Function, Kernel, Type};
use crate::dialect::eden::convert::{bytes, number};
use crate::error::Result;
use crate::limits::Meter;
use crate::value::cformat::Spelling;
use crate::value::{Text, Value, ValueRef, Visit, cformat, scan};

#[rustfmt::skip]
pub(super) static FUNCTIONS: &[Function] = &[
    Function::general("type", &[V], Type::Str, type_name, "The name of the type of v"),
    Function::textual("int", &[V], Type::Int, INT, "v as an integer, without its fraction").with_kernel(TRUNCATE).exact(),
    Function::textual("float", &[V], Type::Float, FLOAT, "v as a float").with_kernel(Kernel::Unary(Unary::Identity)).exact(),
    Function::general("char", &[V], Type::Any, character, "The character with the code v, or the first of the string v"),
    Function::general("str", &[V], Type::Str, string, "v as text; a float has six decimals").on_text(STRING),
    Function::general("nameof", &[Takes::Any.named("pointer")], Type::Str, nameof, "The name of the variable that a pointer leads into"),
];

pub(super) const TRUNCATE: Kernel = Kernel::Unary(Unary::TruncateI32);

fn type_name(arguments: &[Value], meter: &mut Meter) -> Result<Value> {
    let name = match &arguments[0] {
        Value::Undefined => "@",
        Value::Int(_) => "int",
        Value::Char(_) => "char",
        Value::Float(_) => "float",
        Value::Str(_) => "string",
        Value::List(_) => "list",
        Value::Pointer(_) => "pointer",
        foreign => return Err(wrong_type("type", "a value of EDEN", foreign)),
    };
    Ok(Text::copied(name.as_bytes(), meter)?.into())
}

/// The number that a value converts to; `None` for `@` and lists.
fn converted(
    function: &str,
    value: ValueRef,
    meter: &mut Meter,
    read: impl Fn(&[u8]) -> Option<f64>,
) -> Result<Option<f64>> {
    match value {
        ValueRef::Undefined | ValueRef::Other(Value::List(_)) => Ok(None),
        ValueRef::Str(text) => {
            meter.spend(4 * text.len())?;
            Ok(Some(read(text).unwrap_or(0.0)))
        }
        _ => match number(value) {
            None => Err(wrong_type(function, "a number or a string", value)),
            number => Ok(number),
        },
    }
}

pub(super) const INT: TextKernel = text_kernel!(|x, out| {
    let read = |text: &[u8]| scan::strtol(text).map(|(number, _)| number as f64);
    let number = converted("int", x.at(0), out.meter, read)?;
    Ok(number.map(truncated).transpose()?.map_or(Answer::Undefined, Answer::Int))
});

const FLOAT: TextKernel = text_kernel!(|x, out| {
    let read = |text: &[u8]| scan::strtod(text).map(|(number, _)| number);
    Ok(converted("float", x.at(0), out.meter, read)?.into())
});

fn character(arguments: &[Value], _: &mut Meter) -> Result<Value> {
    Ok(match (&arguments[0], number(&arguments[0])) {
        (Value::Str(text), _) => Value::Char(text.first().copied().unwrap_or(0)),
        (_, Some(code)) => Value::Char(truncated(code)? as u8),
        _ => Value::Undefined,
    })
}

fn nameof(arguments: &[Value], _: &mut Meter) -> Result<Value> {
    match &arguments[0] {
        Value::Pointer(pointer) => Ok(pointer.name().clone().into()),
        other => Err(wrong_type("nameof", "a pointer", other)),
    }
}

/// What `str` gives for the values that a column can hold.
const STRING: TextKernel = text_kernel!(|x, out| match x.at(0) {
    ValueRef::Str(text) => Ok(Answer::Part(text)),
    ValueRef::Int(number) => out.joined([&Spelling::whole(number.into())]),
    ValueRef::Float(number) =>
        with_decimals(number, out.meter).and_then(|text| out.joined([text.as_bytes()])),
    _ => out.joined([b"@"]),
});

fn with_decimals(number: f64, meter: &mut Meter) -> Result<String> {
    const DIGIT_COST: usize = 60;
    let text = cformat::fixed(number, 6);
    meter.spend(DIGIT_COST * text.len()).map(|()| text)
}

fn string(arguments: &[Value], meter: &mut Meter) -> Result<Value> {
    const PIECE_COST: usize = 14;
    if let Value::Str(_) = &arguments[0] {
        return Ok(arguments[0].clone());
    }
    let mut text = Text::copied(&[], meter)?;
    let out = text.edit(meter)?;
    let mut write = |piece: &[u8], meter: &mut Meter| {
        meter.reserve(piece.len())?;
        out.extend_from_slice(piece);
        meter.spend(PIECE_COST)
    };
    match &arguments[0] {
        Value::List(list) => list.walk(|visit| match visit {
            Visit::Open => write(b"[", meter),
            Visit::Between => write(b",", meter),
            Visit::Close => write(b"]", meter),
            Visit::Item(item) => {
                let quote: &[u8] = match item {
                    Value::Str(_) => b"\"",
                    Value::Char(_) => b"'",
                    _ => b"",
                };
                write(quote, meter)?;
                write_item(item, meter, &mut write)?;
                write(quote, meter)
            }
        })?,
        item => write_item(item, meter, &mut write)?,
    }
    Ok(text.into())
}

/// Writes anything but a list, without quotes.
fn write_item(
    item: &Value,
    meter: &mut Meter,
    write: &mut impl FnMut(&[u8], &mut Meter) -> Result<()>,
) -> Result<()> {
    match item {
        Value::Undefined => write(b"@", meter),
        Value::Int(number) => write(&Spelling::whole((*number).into()), meter),
        Value::Float(number) => write(with_decimals(*number, meter)?.as_bytes(), meter),
        Value::Pointer(pointer) => write(b"&", meter).and_then(|()| write(pointer.name(), meter)),
        _ => write(bytes(item).ok_or_else(|| wrong_type("str", "a value of EDEN", item))?, meter),
    }
}
