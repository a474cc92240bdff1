//! Functions of strings. A character counts as a string of one byte.

use super::number::rounded;
use super::{FROM, TO, as_bytes, as_number, section, wrong_type};
use crate::bytecode::function::{Parameter, Takes};
use crate::bytecode::text::{TextKernel, text_kernel};
use crate::bytecode::{Function, Type};
use crate::error::{Result, fail};
use crate::limits::Meter;
use crate::value::{Text, Value, scan};

const S: Parameter = Takes::Str.named("s");
const T: Parameter = Takes::Str.named("t");
const RGB: &[Parameter] =
    &[Takes::Number.named("r"), Takes::Number.named("g"), Takes::Number.named("b")];

#[rustfmt::skip]
pub(super) static FUNCTIONS: &[Function] = &[
    Function::textual("substr", &[S, FROM, TO], Type::Str, SUBSTR, "The bytes between two positions; those past the end are spaces"),
    Function::textual("strcat", &[S.optional().repeated()], Type::Str, STRCAT, "The strings joined"),
    Function::textual("indexof", &[S, T], Type::Int, INDEXOF, "The position of the first t in s, counting from 0, or -1"),
    Function::textual("trimstr", &[S], Type::Str, TRIMSTR, "s without the blanks at either end"),
    Function::general("macro", &[T, S.optional().repeated()], Type::Str, expand, "t with ?1 to ?9 replaced by the other arguments"),
    Function::general("rgb2color", RGB, Type::Str, colour, "A colour as #rrggbb, from three numbers up to 255"),
    Function::general("rgb2colour", RGB, Type::Str, colour, "A colour as #rrggbb, from three numbers up to 255"),
];

const SUBSTR: TextKernel = text_kernel!(|x, out| {
    let whole = as_bytes("substr", x.at(0))?;
    let section = section("substr", x)?;
    let present = section.within(whole.len());
    let past_end = section.most - present.len();
    if past_end == 0 {
        return Ok(Answer::Part(&whole[present]));
    }
    out.write(&whole[present])?;
    out.write_copies(b' ', past_end).map(|()| Answer::Written)
})
.with_shortcut(|call, results| call.sections(results, |x| section("substr", x)));

const STRCAT: TextKernel = text_kernel!(|x, out| {
    for position in 0..x.count() {
        out.write(as_bytes("strcat", x.at(position))?)?;
    }
    Ok(Answer::Written)
});

const INDEXOF: TextKernel = text_kernel!(|x, out| {
    let (text, wanted) = (as_bytes("indexof", x.at(0))?, as_bytes("indexof", x.at(1))?);
    out.meter.spend(text.len() + wanted.len())?;
    let found = x.find(text, wanted);
    found.map_or(Ok(Answer::Int(-1)), Answer::int)
});

const TRIMSTR: TextKernel = text_kernel!(|x, out| {
    const BLANKS: &[u8] = b" \t\x0b\x0c";
    let text = as_bytes("trimstr", x.at(0))?;
    out.meter.spend(text.len())?;
    Ok(Answer::Part(x.trim_start(x.trim_end(text, BLANKS), BLANKS)))
});

fn expand(arguments: &[Value], meter: &mut Meter) -> Result<Value> {
    let Value::Str(template) = &arguments[0] else {
        return Err(wrong_type("macro", "a string as its template", &arguments[0]));
    };
    meter.spend(4 * template.len())?;
    let mut text = Text::copied(&[], meter)?;
    let out = text.edit(meter)?;
    let mut rest = template.as_bytes();
    while !rest.is_empty() {
        let (piece, read) = match rest {
            [b'?', digit @ b'1'..=b'9', ..] if usize::from(digit - b'0') < arguments.len() => {
                (as_bytes("macro", &arguments[usize::from(digit - b'0')])?, 2)
            }
            [b'?', _, ..] => (&rest[1..2], 2),
            _ => {
                let plain = 1 + scan::run_of(&rest[1..], |byte| byte != b'?');
                (&rest[..plain], plain)
            }
        };
        meter.reserve(piece.len())?;
        out.extend_from_slice(piece);
        rest = &rest[read..];
    }
    Ok(text.into())
}

fn colour(arguments: &[Value], meter: &mut Meter) -> Result<Value> {
    let mut code = 0;
    for argument in arguments {
        let level = as_number("rgb2color", argument)?;
        if !(0.0..=255.0).contains(&level) {
            fail!(Domain, "each part of a colour must be from 0 to 255");
        }
        code = code << 8 | rounded(level)?;
    }
    Ok(Text::copied(format!("#{code:06x}").as_bytes(), meter)?.into())
}
