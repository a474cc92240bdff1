//! Subscripts, `x[i]` and `x[lo,hi]`, and ranges on the scale, `x[[lo,hi]]`.

use smallvec::{SmallVec, smallvec};

use super::functions::X;
use super::operand::{Numbers, Operand, tabulate};
use crate::bytecode::function::Takes;
use crate::bytecode::{Function, Type};
use crate::error::{Result, fail};
use crate::limits::Meter;
use crate::value::{Layout, Value};

pub(super) static SUBSCRIPTS: Function = Function::general(
    Function::BRACKETS,
    &[X, Takes::Vector.named("index").repeated()],
    Type::Any,
    subscripts,
    "The elements at an index, or in a range of them, in each dimension",
);

pub(super) static RANGE: Function = Function::general(
    "[[]]",
    &[X, Takes::Vector.named("bounds")],
    Type::Any,
    range,
    "The elements whose scale values lie between the bounds",
);

/// The bounds that a subscript stands for, and whether it is a range.
fn bounds(subscript: &Value) -> Result<(f64, f64, bool)> {
    let subscript = Operand::of(subscript)?;
    match subscript.numbers {
        Numbers::Real(&[only]) => Ok((only, only, false)),
        Numbers::Complex(&[both]) => Ok((both.re, both.im, true)),
        _ => fail!(Index, "a subscript must have one element, but this has {}", subscript.len()),
    }
}

fn position(index: f64, size: usize) -> Result<usize> {
    if index > -1.0 && index < size as f64 {
        return Ok(index as usize);
    }
    let index = super::RULES.style.result(&Value::Float(index)).to_string();
    fail!(Index, "index {index} is outside the range 0 to {}", size - 1)
}

/// The elements of `vector` that `source` names for each place in the result.
fn pick(
    vector: Operand,
    length: usize,
    layout: Layout,
    meter: &mut Meter,
    source: impl Fn(usize) -> usize,
) -> Result<Value> {
    const COST: usize = 4;
    match vector.numbers {
        Numbers::Real(all) => tabulate(length, layout, COST, meter, |at| Ok(all[source(at)])),
        Numbers::Complex(all) => tabulate(length, layout, COST, meter, |at| Ok(all[source(at)])),
    }
}

fn subscripts(arguments: &[Value], meter: &mut Meter) -> Result<Value> {
    let mut result = arguments[0].clone();
    let whole = Operand::of(&arguments[0])?;
    let mut dims: SmallVec<[usize; 4]> =
        whole.layout.dims.as_deref().map_or_else(|| smallvec![whole.len()], SmallVec::from_slice);
    // The dimension that the next subscript addresses.
    let mut axis = 0;
    for subscript in &arguments[1..] {
        meter.spend(4 * dims.len())?;
        let (from, to, is_range) = bounds(subscript)?;
        let size = dims[axis];
        let (from, to) = (position(from, size)?, position(to, size)?);
        let count = from.abs_diff(to) + 1;
        let inner: usize = dims[axis + 1..].iter().product();
        if is_range || dims.len() == 1 {
            dims[axis] = count;
            axis += 1;
        } else {
            dims.remove(axis);
        }
        axis %= dims.len();
        let layout = Layout { scale: None, dims: (dims.len() > 1).then(|| dims[..].into()) };
        result = pick(Operand::of(&result)?, dims.iter().product(), layout, meter, |at| {
            let (row, within) = (at / inner, at % inner);
            let (outer, step) = (row / count, row % count);
            let index = if from <= to { from + step } else { from - step };
            (outer * size + index) * inner + within
        })?;
    }
    Ok(result)
}

fn range(arguments: &[Value], meter: &mut Meter) -> Result<Value> {
    let vector = Operand::of(&arguments[0])?;
    let (from, to, _) = bounds(&arguments[1])?;
    let scale = vector.required_scale(&arguments[2], meter)?;
    let wanted = if to < from { to..=from } else { from..=to };
    meter.spend(2 * scale.len())?;
    let matches = (0..scale.len()).filter(|&index| wanted.contains(&scale[index]));
    let count = matches.clone().count();
    if count == 0 {
        fail!(Index, "no value of the scale lies in this range");
    }
    meter.reserve_items::<(usize, f64)>(count)?;
    let mut indexes = Vec::with_capacity(count);
    indexes.extend(matches);
    if to < from {
        indexes.reverse();
    }
    let scale = Some(indexes.iter().map(|&index| scale[index]).collect());
    pick(vector, count, Layout { scale, dims: None }, meter, |at| indexes[at])
}
