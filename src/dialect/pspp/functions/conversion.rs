//! `NUMBER` and `STRING`. Lowering checks the format, and passes its name as a string.

use crate::bytecode::function::{Parameter, Takes, X};
use crate::bytecode::text::{TextKernel, text_kernel};
use crate::bytecode::{Function, Type};
use crate::dialect::pspp::format::{Direction, Format};
use crate::dialect::pspp::operators::{number, string};
use crate::error::Result;
use crate::value::ValueRef;

/// The format of a call. It is the same in every row, so a column parses its name once for a tile.
#[inline(always)]
fn format<'a>(
    name: ValueRef,
    direction: Direction,
    known: &'a mut Option<Format>,
) -> Result<&'a Format> {
    match known {
        Some(format) => Ok(format),
        None => Ok(known.insert(Format::named(string(name)?, direction)?)),
    }
}

const READ: TextKernel = text_kernel!(|x, out, known: Option<Format>| {
    out.meter.spend(READING_COST)?;
    Ok(format(x.at(1), Direction::Read, known)?.read(string(x.at(0))?).into())
});

const WRITE: TextKernel = text_kernel!(|x, out, known: Option<Format>| {
    out.meter.spend(WRITING_COST)?;
    let (format, number) = (format(x.at(1), Direction::Write, known)?, number(x.at(0))?);
    match format.write_plain(number, &mut [0; _]) {
        Some(field) => out.joined([field]),
        None => out.joined([format.write(number).as_bytes()]),
    }
});

const READING_COST: usize = 300;
const WRITING_COST: usize = 3000;

const FORMAT: Parameter = Takes::Format.named("format");

#[rustfmt::skip]
pub(super) static FUNCTIONS: &[Function] = &[
    Function::textual("NUMBER", &[Takes::Str.named("s"), FORMAT], Type::Float, READ, "The number that s holds in a format such as F8.2 or DATE11; missing if it does not fit"),
    Function::textual("STRING", &[X, FORMAT], Type::Str, WRITE, "x written in a format such as F8.2 or DATE11"),
];
