//! EDEN's built-in functions, a file for each family.
//!
//! Lowering drops surplus arguments, so a body gets no more than its row names.

mod list;
mod math;
mod number;
mod stats;
mod string;
mod system;
mod types;

use super::convert::{bytes, integral};
use crate::bytecode::function::{Parameter, Takes};
use crate::bytecode::text::{Operands, Section};
use crate::dialect::Family;
use crate::error::{Error, ErrorKind, Result, fail};
use crate::value::{List, Value, ValueRef};

pub(super) static FAMILIES: &[Family] = &[
    Family { name: "math", functions: math::FUNCTIONS },
    Family { name: "number", functions: number::FUNCTIONS },
    Family { name: "type", functions: types::FUNCTIONS },
    Family { name: "string", functions: string::FUNCTIONS },
    Family { name: "list", functions: list::FUNCTIONS },
    Family { name: "stats", functions: stats::FUNCTIONS },
    Family { name: "system", functions: system::FUNCTIONS },
];

const V: Parameter = Takes::Any.named("v");
const L: Parameter = Takes::List.named("L");
const FROM: Parameter = Takes::Int.named("from");
const TO: Parameter = Takes::Int.named("to");

#[cold]
fn wrong_type<'a>(function: &str, wanted: &str, found: impl Into<ValueRef<'a>>) -> Error {
    ErrorKind::Type.error(format!("`{function}` needs {wanted}, not {}", found.into().kind()))
}

/// An int or a float. Unlike the operators, these functions take no character for a number.
fn as_number(function: &str, argument: &Value) -> Result<f64> {
    argument.as_f64().ok_or_else(|| wrong_type(function, "a number", argument))
}

#[inline(always)]
fn as_integral<'a>(function: &str, argument: impl Into<ValueRef<'a>> + Copy) -> Result<i32> {
    integral(argument).ok_or_else(|| wrong_type(function, "an integer", argument))
}

#[inline(always)]
fn as_bytes<'a>(function: &str, argument: impl Into<ValueRef<'a>> + Copy) -> Result<&'a [u8]> {
    bytes(argument).ok_or_else(|| wrong_type(function, "a string", argument))
}

fn as_list<'a>(function: &str, argument: &'a Value) -> Result<&'a List> {
    match argument {
        Value::List(list) => Ok(list),
        _ => Err(wrong_type(function, "a list", argument)),
    }
}

/// The positions from the second argument to the third, which count from 1.
#[inline(always)]
fn section<'a>(function: &str, arguments: impl Operands<'a>) -> Result<Section> {
    let (from, to) =
        (as_integral(function, arguments.at(1))?, as_integral(function, arguments.at(2))?);
    if from < 1 {
        fail!(Index, "`{function}` counts from 1, and cannot start at {from}");
    }
    let skipped = (from - 1) as usize;
    Ok(Section { skipped, most: to.max(from - 1) as usize - skipped, needs_all: true })
}
