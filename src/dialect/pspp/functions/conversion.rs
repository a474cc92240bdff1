//! `NUMBER` and `STRING`. Lowering checks the format, and passes its name as a string.

use crate::bytecode::function::{Parameter, Takes, X};
use crate::bytecode::{Function, Type};
use crate::dialect::pspp::format::{Direction, Format};
use crate::dialect::pspp::operators::{number, string};
use crate::error::Result;
use crate::limits::Meter;
use crate::value::{Text, Value};

fn read(x: &[Value], _: &mut Meter) -> Result<Value> {
    Ok(Format::named(string(&x[1])?, Direction::Read)?.read(string(&x[0])?).into())
}

fn write(x: &[Value], meter: &mut Meter) -> Result<Value> {
    let text = Format::named(string(&x[1])?, Direction::Write)?.write(number(&x[0])?);
    Text::copied(text.as_bytes(), meter).map(Value::Str)
}

const FORMAT: Parameter = Takes::Format.named("format");

#[rustfmt::skip]
pub(super) static FUNCTIONS: &[Function] = &[
    Function::general("NUMBER", &[Takes::Str.named("s"), FORMAT], Type::Float, read, "The number that s holds in a format such as F8.2 or DATE11; missing if it does not fit").costing(300),
    Function::general("STRING", &[X, FORMAT], Type::Str, write, "x written in a format such as F8.2 or DATE11").costing(3000),
];
