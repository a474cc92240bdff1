//! Reading and writing the items of lists and the characters of strings.

use smallvec::SmallVec;

use super::convert::integral;
use crate::error::{Result, fail};
use crate::limits::Meter;
use crate::value::Value;

/// Where `index`, which counts from 1, lies in `whole`.
fn position(whole: &Value, index: &Value) -> Result<usize> {
    let length = match whole {
        Value::List(list) => list.len(),
        Value::Str(text) => text.len(),
        _ => fail!(Type, "only a list or a string can be indexed, not {}", whole.kind()),
    };
    let Some(index) = integral(index) else {
        fail!(Type, "an index must be an integer, not {}", index.kind());
    };
    match usize::try_from(index) {
        Ok(index @ 1..) if index <= length => Ok(index - 1),
        _ => fail!(Index, "index {index} is outside {} of length {length}", whole.kind()),
    }
}

pub(super) fn index(whole: &Value, index: &Value) -> Result<Value> {
    let position = position(whole, index)?;
    Ok(match whole {
        Value::List(list) => list[position].clone(),
        Value::Str(text) => Value::Char(text[position]),
        _ => Value::Undefined,
    })
}

pub(super) fn store(
    variable: &mut Value,
    path: &[Value],
    new: Value,
    meter: &mut Meter,
) -> Result<Value> {
    let mut positions = SmallVec::<[usize; 4]>::new();
    let (mut part, mut rest) = (&*variable, path);
    while let (Value::List(list), [index, deeper @ ..]) = (part, rest) {
        let position = position(part, index)?;
        positions.push(position);
        (part, rest) = (&list[position], deeper);
    }
    if rest.is_empty() {
        return replace(variable, &positions, new.clone(), meter).map(|()| new);
    }

    // What is left of the path must be one index into a string.
    let position = position(part, &rest[0])?;
    let (Value::Str(text), [_], Some(code)) = (part, rest, integral(&new)) else {
        fail!(Type, "a place in a string holds one character, not {}", new.kind());
    };
    let mut item = (!positions.is_empty()).then(|| text.clone());
    if let (Some(text), _) | (None, Value::Str(text)) = (&mut item, &mut *variable) {
        match code as u8 {
            0 => text.edit(meter)?.truncate(position),
            code => text.edit(meter)?[position] = code,
        }
    }
    if let Some(text) = item {
        replace(variable, &positions, text.into(), meter)?;
    }
    Ok(Value::Char(code as u8))
}

fn replace(variable: &mut Value, positions: &[usize], new: Value, meter: &mut Meter) -> Result<()> {
    match variable {
        Value::List(list) if !positions.is_empty() => list.replace(positions, new, meter)?,
        _ => *variable = new,
    }
    Ok(())
}
