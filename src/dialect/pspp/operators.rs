//! PSPP's operators on values. On numbers each is one primitive.

use std::cmp::Ordering;

use crate::bytecode::primitive::{Binary, Unary, truth};
use crate::bytecode::text::search::{compare_equally_long, trim_start};
use crate::bytecode::text::{Operands, Padding, text_kernel};
use crate::bytecode::{BinaryOperator, Type, UnaryOperator};
use crate::error::{Error, ErrorKind, Result, fail};
use crate::limits::Meter;
use crate::value::{Value, ValueRef};

/// A numeric operand, with NaN for missing.
#[inline(always)]
pub(super) fn number<'a>(value: impl Into<ValueRef<'a>>) -> Result<f64> {
    match value.into() {
        ValueRef::Float(number) => Ok(number),
        ValueRef::Undefined => Ok(f64::NAN),
        other => Err(no_number(other)),
    }
}

#[cold]
fn no_number(value: ValueRef) -> Error {
    ErrorKind::Type.error(format!("expected a number, found {}", value.kind()))
}

#[inline(always)]
pub(super) fn string<'a>(value: impl Into<ValueRef<'a>>) -> Result<&'a [u8]> {
    match value.into() {
        ValueRef::Str(text) => Ok(text),
        _ => fail!(Type, "{STRING_EXPECTED}"),
    }
}

pub(super) fn from_number(number: f64) -> Value {
    if number.is_nan() { Value::Undefined } else { Value::Float(number) }
}

/// Orders strings as if the shorter were padded with spaces.
#[inline]
pub(super) fn compare_padded(left: &[u8], right: &[u8], meter: &mut Meter) -> Result<Ordering> {
    meter.spend(left.len().max(right.len()))?;
    // Strings of one width are the usual case, and then no branch depends on their bytes.
    if left.len() == right.len() {
        return Ok(compare_equally_long(left, right));
    }
    let common = left.len().min(right.len());
    let against_spaces =
        |tail| trim_start(tail, b' ').first().map_or(Ordering::Equal, |byte| byte.cmp(&b' '));
    Ok(compare_equally_long(&left[..common], &right[..common])
        .then_with(|| against_spaces(&left[common..]))
        .then_with(|| against_spaces(&right[common..]).reverse()))
}

/// Likewise for two arguments of a call.
#[inline(always)]
pub(super) fn order_of<'a>(
    x: impl Operands<'a>,
    pair: [usize; 2],
    meter: &mut Meter,
) -> Result<Ordering> {
    compare_padded(string(x.at(pair[0]))?, string(x.at(pair[1]))?, meter)
}

fn arithmetic(primitive: Binary, left: &Value, right: &Value) -> Result<Value> {
    Ok(from_number(primitive.apply_or_nan(number(left)?, number(right)?)))
}

fn comparison(primitive: Binary, left: &Value, right: &Value, meter: &mut Meter) -> Result<Value> {
    match (left, right) {
        (Value::Str(left), Value::Str(right)) => {
            Ok(Value::Float(truth(primitive.holds_for(compare_padded(left, right, meter)?))))
        }
        (Value::Str(_), _) | (_, Value::Str(_)) => fail!(Type, "{MIXED_COMPARISON}"),
        _ => arithmetic(primitive, left, right),
    }
}

pub(super) const STRING_EXPECTED: &str = "expected a string, found a number";
pub(super) const MIXED_COMPARISON: &str = "a string cannot be compared with a number";

macro_rules! binary {
    ($($operator:ident $name:literal $primitive:ident,)*) => {$(
        pub(crate) static $operator: BinaryOperator =
            BinaryOperator::new($name, |left, right, _| arithmetic(Binary::$primitive, &left, right))
                .floats(Binary::$primitive, Type::Float);
    )*};
}

macro_rules! comparisons {
    ($($operator:ident $name:literal $primitive:ident,)*) => {$(
        pub(crate) static $operator: BinaryOperator =
            BinaryOperator::new($name, |left, right, meter| comparison(Binary::$primitive, &left, right, meter))
                .floats(Binary::$primitive, Type::Float)
                .on_text(text_kernel!(|x, out| {
                    let order = order_of(x, [0, 1], out.meter)?;
                    Ok(Answer::Float(truth(Binary::$primitive.holds_for(order))))
                }).with_shortcut(|call, results| call.compare(Binary::$primitive, Padding::Spaces, results)))
                .giving_truth();
    )*};
}

macro_rules! unary {
    ($($operator:ident $name:literal $primitive:ident,)*) => {$(
        pub(crate) static $operator: UnaryOperator =
            UnaryOperator::new($name, |operand, _| Ok(from_number(Unary::$primitive.apply(number(&operand)?)?)))
                .floats(Unary::$primitive, Type::Float);
    )*};
}

binary! {
    ADD       "pspp.add"  AddMissing,
    SUBTRACT  "pspp.sub"  SubtractMissing,
    MULTIPLY  "pspp.mul"  MultiplyMissing,
    DIVIDE    "pspp.div"  DivideMissing,
    POWER     "pspp.pow"  PowerMissing,
    AND       "pspp.and"  AndMissing,
    OR        "pspp.or"   OrMissing,
}

comparisons! {
    LESS           "pspp.lt"  LessMissing,
    LESS_EQUAL     "pspp.le"  LessEqualMissing,
    GREATER        "pspp.gt"  GreaterMissing,
    GREATER_EQUAL  "pspp.ge"  GreaterEqualMissing,
    EQUAL          "pspp.eq"  EqualMissing,
    NOT_EQUAL      "pspp.ne"  NotEqualMissing,
}

unary! {
    NEGATE  "pspp.neg"  NegateMissing,
    NOT     "pspp.not"  NotMissing,
}

/// Turns an overflow in the final result into missing.
pub(super) static FINISH: UnaryOperator =
    UnaryOperator::new("pspp.finite", |result, _| match result {
        Value::Float(number) => Ok(from_number(Unary::FiniteOrMissing.apply(number)?)),
        other => Ok(other),
    })
    .floats(Unary::FiniteOrMissing, Type::Float);
