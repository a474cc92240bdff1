//! PSPP's operators on values. On numbers each is one primitive.

use std::cmp::Ordering;

use crate::bytecode::primitive::{Binary, Unary, truth};
use crate::bytecode::{BinaryOperator, Type, UnaryOperator};
use crate::error::{Result, fail};
use crate::limits::Meter;
use crate::value::Value;

/// A numeric operand, with NaN for missing.
pub(super) fn number(value: &Value) -> Result<f64> {
    match value {
        Value::Float(number) => Ok(*number),
        Value::Undefined => Ok(f64::NAN),
        _ => fail!(Type, "expected a number, found {}", value.kind()),
    }
}

pub(super) fn string(value: &Value) -> Result<&[u8]> {
    match value {
        Value::Str(text) => Ok(text),
        _ => fail!(Type, "{STRING_EXPECTED}"),
    }
}

pub(super) fn from_number(number: f64) -> Value {
    if number.is_nan() { Value::Undefined } else { Value::Float(number) }
}

/// Orders strings as if the shorter were padded with spaces.
pub(super) fn compare_padded(left: &[u8], right: &[u8]) -> Ordering {
    let common = left.len().min(right.len());
    let against_spaces = |tail: &[u8]| {
        tail.iter().find(|&&byte| byte != b' ').map_or(Ordering::Equal, |byte| byte.cmp(&b' '))
    };
    left[..common]
        .cmp(&right[..common])
        .then_with(|| against_spaces(&left[common..]))
        .then_with(|| against_spaces(&right[common..]).reverse())
}

fn arithmetic(primitive: Binary, left: &Value, right: &Value) -> Result<Value> {
    Ok(from_number(primitive.apply_or_nan(number(left)?, number(right)?)))
}

fn comparison(primitive: Binary, left: &Value, right: &Value, meter: &mut Meter) -> Result<Value> {
    match (left, right) {
        (Value::Str(left), Value::Str(right)) => {
            meter.spend(left.len().max(right.len()))?;
            Ok(Value::Float(truth(primitive.holds_for(compare_padded(left, right)))))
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
