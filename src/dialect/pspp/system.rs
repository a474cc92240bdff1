//! The system variables, whose names start with `$`.

use super::format::{Direction, Format};
use super::{lookup, table};
use crate::bytecode::{Function, Type};
use crate::compile::{Builder, IrId};
use crate::dialect::clock::now;
use crate::error::{Result, Span, fail, quoted};
use crate::limits::Meter;
use crate::value::{Text, Value};

fn today(format: &str, call: &[Value], meter: &mut Meter) -> Result<Value> {
    let format = Format::named(format.as_bytes(), Direction::Write)?;
    Text::copied(format.write(now(call)?.calendar_seconds()).as_bytes(), meter).map(Value::Str)
}

#[rustfmt::skip]
static CLOCK: &[Function] = &[
    Function::general("$TIME", &[], Type::Float, |call, _| Ok(now(call)?.calendar_seconds().into()), "The date and time").reading_clock(),
    Function::general("$JDATE", &[], Type::Float, |call, _| Ok((now(call)?.date.number() as f64).into()), "The number of the day").reading_clock(),
    Function::general("$DATE", &[], Type::Str, |call, meter| today("DATE9", call, meter), "The date as dd-MMM-yy").reading_clock().costing(3000),
    Function::general("$DATE11", &[], Type::Str, |call, meter| today("DATE11", call, meter), "The date as dd-MMM-yyyy").reading_clock().costing(3000),
];

pub(super) fn variable(name: &str, span: Span, builder: &mut Builder) -> Result<IrId> {
    let is = |full: &str| lookup::abbreviates(name, full);
    if let Some(function) = CLOCK.iter().find(|function| is(function.name)) {
        return builder.call(function, &[], span);
    }
    let value = match () {
        () if is("$SYSMIS") => Value::Undefined,
        () if is("$TRUE") => Value::Float(1.0),
        () if is("$FALSE") => Value::Float(0.0),
        () if is("$CASENUM") => return table::row_number(span, builder),
        () => fail!(UnknownName, "unknown system variable {}", quoted(name)),
    };
    Ok(builder.constant(value, span))
}
