//! Associative arrays, and the names that `@` follows.
//!
//! Subscripts become one string key before anything is read or written.

use super::convert::{spelled_number, text};
use super::operators::from_truth;
use super::reserved_as;
use crate::bytecode::function::Takes;
use crate::bytecode::{BinaryOperator, Function, Type, UnaryOperator};
use crate::error::{Result, fail, quoted};
use crate::limits::Meter;
use crate::syntax::{is_name_part, is_name_start};
use crate::value::cformat::Spelling;
use crate::value::{Assoc, Pointer, Text, Value, scan};

/// What stands between the two subscripts of a key.
const SEPARATOR: &[u8] = b"\x1c";

fn subscript(value: &Value) -> Result<Spelling<'_>> {
    if matches!(value, Value::Undefined) { Ok(Spelling::Borrowed(b"0")) } else { text(value) }
}

fn key(value: &Value, meter: &mut Meter) -> Result<Text> {
    match value {
        // This pays for hashing it.
        Value::Str(key) => meter.spend(key.len() / 2).map(|()| key.clone()),
        _ => Text::copied(&subscript(value)?, meter),
    }
}

pub(super) fn key_of_two(first: &Value, second: &Value, meter: &mut Meter) -> Result<Text> {
    Text::joined(&[&subscript(first)?, SEPARATOR, &subscript(second)?], meter)
}

/// An unset variable has no elements.
fn element<'a>(array: &'a Value, key: &Value) -> Result<Option<&'a Value>> {
    match array {
        Value::Assoc(array) => Ok(array.get(&*subscript(key)?)),
        Value::Undefined => Ok(None),
        _ => fail!(Type, "only an array has elements, not {}", array.kind()),
    }
}

pub(super) fn index(array: &Value, key: &Value) -> Result<Value> {
    Ok(element(array, key)?.cloned().unwrap_or_default())
}

pub(super) fn store(
    variable: &mut Value,
    path: &[Value],
    new: Value,
    meter: &mut Meter,
) -> Result<Value> {
    let is_array = matches!(new, Value::Assoc(_));
    match (path, &mut *variable) {
        ([], Value::Undefined) => *variable = new.clone(),
        ([], old) if matches!(old, Value::Assoc(_)) == is_array => *old = new.clone(),
        ([], old) => {
            fail!(Type, "a variable that holds {} cannot be given {}", old.kind(), new.kind())
        }
        ([at], Value::Assoc(array)) => array.put(key(at, meter)?, new.clone(), meter)?,
        ([at], Value::Undefined) => {
            let mut array = Assoc::new();
            array.put(key(at, meter)?, new.clone(), meter)?;
            *variable = array.into();
        }
        ([_], other) => fail!(Type, "only an array has elements, not {}", other.kind()),
        _ => fail!(Type, "an element of an array has no elements"),
    }
    Ok(new)
}

/// The variable, or the element such as `a[3]`, that a string names.
fn pointer(operand: Value, meter: &mut Meter) -> Result<Value> {
    let whole = text(&operand)?;
    meter.spend(4 * whole.len())?;
    let (name, rest) = whole.split_at(scan::run_of(&whole, is_name_part));
    let is_whole_number = |text: &[u8]| text[scan::sign(text).1..].iter().all(u8::is_ascii_digit);
    let position = match rest {
        [b'[', inside @ .., b']'] if is_whole_number(inside) => spelled_number(inside),
        _ => None,
    };
    let is_variable = name.first().is_some_and(|&first| is_name_start(first))
        && reserved_as(name).is_none()
        && (rest.is_empty() || position.is_some());
    if !is_variable {
        fail!(Domain, "`@` needs the name of a variable, not {}", quoted(&*whole));
    }
    let path = position.map(Value::Float).into_iter().collect();
    Ok(Pointer::with_path(Text::copied(name, meter)?, path).into())
}

pub(super) static POINTER: UnaryOperator = UnaryOperator::new("spec.indirect", pointer);

pub(super) static KEY: UnaryOperator =
    UnaryOperator::new("spec.key", |subscript, meter| key(&subscript, meter).map(Value::Str))
        .giving_string();

pub(super) static KEY_OF_TWO: BinaryOperator =
    BinaryOperator::new("spec.key2", |first, second, meter| {
        key_of_two(&first, second, meter).map(Value::Str)
    })
    .giving_string();

/// For `j in a[i]`, where the second subscript is evaluated first.
pub(super) static KEY_OF_TWO_REVERSED: BinaryOperator =
    BinaryOperator::new("spec.key2.reversed", |second, first, meter| {
        key_of_two(first, &second, meter).map(Value::Str)
    })
    .giving_string();

/// The key comes first, so that the array is read after any assignment in its subscripts.
pub(super) static ELEMENT: BinaryOperator =
    BinaryOperator::new("spec.element", |key, array, _| index(array, &key));

pub(super) static IN: BinaryOperator =
    BinaryOperator::new("spec.in", |key, array, _| Ok(from_truth(element(array, &key)?.is_some())))
        .giving_truth();

pub(super) static INITIALIZER: Function = Function::general(
    Function::BRACKETS,
    &[Takes::Any.named("key and value").repeated()],
    Type::Any,
    |entries, meter| {
        let mut array = Assoc::new();
        for entry in entries.chunks_exact(2) {
            // A shared string counts in full, since whoever prints the array pays for each copy.
            meter.hold(if entry[1].is_shared() { entry[1].weight() } else { 0 })?;
            array.put(key(&entry[0], meter)?, entry[1].clone(), meter)?;
        }
        Ok(array.into())
    },
    "An array of the keys and values",
);
