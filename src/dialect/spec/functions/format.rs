//! `sprintf` and `sscanf`, which read C's format strings.

use super::{S, counted};
use crate::bytecode::function::{Parameter, Takes};
use crate::bytecode::text::{Operands, TextKernel, text_kernel};
use crate::bytecode::{Function, Type};
use crate::dialect::spec::convert::{integer, number, text};
use crate::error::{Error, ErrorKind, Result, fail, quoted};
use crate::limits::Meter;
use crate::value::cformat::FieldFormat;
use crate::value::reader::ByteReader;
use crate::value::scan::{self, is_space, run_of};
use crate::value::{Text, Value, ValueRef};

const FORMAT: Parameter = Takes::Str.named("format");

/// The work of one conversion, and of one byte of a format or of scanned text.
const CONVERSION_COST: usize = 200;
const BYTE_COST: usize = 4;

#[rustfmt::skip]
pub(super) static FUNCTIONS: &[Function] = &[
    Function::general("sprintf", &[FORMAT, Takes::Any.named("value").optional().repeated()], Type::Str, sprintf, "The values, formatted as by C's printf").on_text(SPRINTF),
    Function::general("sscanf", &[S, FORMAT, Takes::Variable.named("target").repeated()], Type::Any, sscanf, "Reads s as C's scanf does, and gives the number of targets that it set"),
];

/// The letter of a conversion. A size before it changes nothing, since all are 64 bits wide.
fn conversion_letter(format: &mut ByteReader) -> Result<u8> {
    format.take_while(|byte| matches!(byte, b'l' | b'h' | b'L'));
    format.next().ok_or_else(|| ErrorKind::Domain.error("the format ends inside a conversion"))
}

/// Which bytes a `%[…]` takes, from what follows its `[`.
fn scanset(format: &mut ByteReader) -> Result<[bool; 256]> {
    let negated = format.eat("^");
    // A `]` that comes first is a member.
    let Some(length) = format.0.iter().skip(1).position(|&byte| byte == b']') else {
        fail!(Domain, "a `%[` of the format is not closed");
    };
    let members = format.take(length + 1).unwrap_or_default();
    format.next();
    let mut takes = [negated; 256];
    for (position, &member) in members.iter().enumerate() {
        let (low, high) = match members[position.saturating_sub(1)..] {
            [low, b'-', high, ..] if position > 0 && low <= high => (low, high),
            _ => (member, member),
        };
        takes[low.into()..=high.into()].fill(!negated);
    }
    Ok(takes)
}

#[cold]
fn unknown_conversion(letter: u8) -> Error {
    ErrorKind::Domain
        .error(format!("the format has the unknown conversion {}", quoted([b'%', letter])))
}

/// A column formats each row in the same vector, where a single call gives its vector away.
const SPRINTF: TextKernel = text_kernel!(|x, out, formatted: Vec<u8>| {
    formatted.clear();
    write_formatted(x, formatted, out.meter)?;
    out.joined([formatted])
});

fn sprintf(arguments: &[Value], meter: &mut Meter) -> Result<Value> {
    let mut formatted = Vec::new();
    write_formatted(arguments, &mut formatted, meter).map(|()| Value::Str(formatted.into()))
}

fn write_formatted<'a>(x: impl Operands<'a>, out: &mut Vec<u8>, meter: &mut Meter) -> Result<()> {
    let format = text(x.at(0))?;
    meter.spend(BYTE_COST * format.len())?;
    let (mut format, mut values) =
        (ByteReader(&format), (1..x.count()).map(|position| x.at(position)));
    let mut next_value = || {
        let too_few = || ErrorKind::Arity.error("the format has more conversions than values");
        values.next().ok_or_else(too_few)
    };
    loop {
        let plain = format.take_while(|byte| byte != b'%');
        FieldFormat::default().string(plain, out, meter)?;
        if !format.eat("%") {
            return Ok(());
        }
        meter.spend(CONVERSION_COST)?;
        let field_format = field_format(&mut format, || integer(next_value()?, meter))?;
        match conversion_letter(&mut format)? {
            b'%' => FieldFormat::default().string(b"%", out, meter),
            b's' => field_format.string(&text(next_value()?)?, out, meter),
            b'c' => match next_value()? {
                ValueRef::Str(text) => {
                    FieldFormat { precision: Some(1), ..field_format }.string(text, out, meter)
                }
                code => {
                    let code = integer(code, meter)? as u8;
                    FieldFormat { precision: None, ..field_format }.string(&[code], out, meter)
                }
            },
            b'd' | b'i' => field_format.signed(integer(next_value()?, meter)?, out, meter),
            letter @ (b'u' | b'o' | b'x' | b'X') => {
                let number = number(next_value()?, meter)?;
                let bits = if number < 0.0 { number as i64 as u64 } else { number as u64 };
                field_format.unsigned(letter, bits, out, meter)
            }
            letter @ (b'f' | b'e' | b'E' | b'g' | b'G') => {
                field_format.float(letter, number(next_value()?, meter)?, out, meter)
            }
            letter => Err(unknown_conversion(letter)),
        }?;
    }
}

/// Reads the flags, the width and the precision. `star` gives the number that a `*` stands for.
fn field_format(
    format: &mut ByteReader,
    mut star: impl FnMut() -> Result<i64>,
) -> Result<FieldFormat> {
    let flags = format.take_while(|byte| b"-+ 0#".contains(&byte));
    let mut field_format = FieldFormat {
        left_aligned: flags.contains(&b'-'),
        zero_padded: flags.contains(&b'0'),
        alternate: flags.contains(&b'#'),
        plus: ["+", " "].into_iter().find(|sign| flags.contains(&sign.as_bytes()[0])).unwrap_or(""),
        ..FieldFormat::default()
    };
    if format.eat("*") {
        let width = star()?;
        field_format.left_aligned |= width < 0;
        field_format.width = width.unsigned_abs().try_into().unwrap_or(usize::MAX);
    } else {
        field_format.width = format.count().unwrap_or(0);
    }
    if format.eat(".") {
        field_format.precision =
            if format.eat("*") { star()?.try_into().ok() } else { format.count().or(Some(0)) };
    }
    Ok(field_format)
}

fn sscanf(arguments: &[Value], meter: &mut Meter) -> Result<Value> {
    let (input, format) = (text(&arguments[0])?, text(&arguments[1])?);
    meter.spend(BYTE_COST * (input.len() + 2 * format.len()))?;
    let (mut input, mut format, mut targets) =
        (&*input, ByteReader(&format), arguments[2..].iter());
    // The count, and then each target with its value.
    let mut reply = vec![Value::Undefined];
    while let Some(byte) = format.next() {
        if is_space(byte) {
            input = after_spaces(input);
        } else if byte != b'%' || format.eat("%") {
            let rest = if byte == b'%' { after_spaces(input) } else { input };
            let Some(rest) = rest.strip_prefix(&[byte]) else { break };
            input = rest;
        } else {
            meter.spend(CONVERSION_COST)?;
            let is_skipped = format.eat("*");
            let Some(value) = field(&mut format, &mut input, meter)? else { break };
            if !is_skipped {
                let Some(target) = targets.next() else {
                    fail!(Arity, "the format has more conversions than targets");
                };
                reply.extend([target.clone(), value]);
            }
        }
    }
    reply[0] = counted(reply.len() / 2);
    Ok(reply.into())
}

fn after_spaces(input: &[u8]) -> &[u8] {
    &input[run_of(input, is_space)..]
}

/// Reads the rest of a conversion, and takes its field from the input if that matches.
fn field(format: &mut ByteReader, input: &mut &[u8], meter: &mut Meter) -> Result<Option<Value>> {
    let width = format.count().filter(|&width| width > 0);
    let letter = conversion_letter(format)?;
    let rest = if matches!(letter, b'c' | b'[') { *input } else { after_spaces(input) };
    let field = &rest[..rest.len().min(width.unwrap_or(usize::MAX))];
    let mut string = |length: usize| {
        let read = (length > 0).then(|| Text::copied(&field[..length], meter)).transpose();
        read.map(|text| text.map(|text| (Value::Str(text), length)))
    };
    let number = |read: Option<(f64, usize)>| read.map(|(number, length)| (number.into(), length));
    let read = match letter {
        b'd' | b'u' => number(scan::whole_in_radix(field, Some(10))),
        b'o' => number(scan::whole_in_radix(field, Some(8))),
        b'x' | b'X' => number(scan::whole_in_radix(field, Some(16))),
        b'i' => number(scan::whole_in_radix(field, None)),
        b'f' | b'e' | b'E' | b'g' | b'G' => number(scan::strtod(field)),
        b's' => string(run_of(field, |byte| !is_space(byte)))?,
        b'c' => string(field.len().min(width.unwrap_or(1)))?,
        b'[' => {
            let takes = scanset(format)?;
            string(run_of(field, |byte| takes[usize::from(byte)]))?
        }
        _ => return Err(unknown_conversion(letter)),
    };
    Ok(read.map(|(value, length)| {
        *input = &rest[length..];
        value
    }))
}
