//! GENESIS's operators on values.

use super::convert::{float, integral, text};
use crate::bytecode::primitive::{Binary, Unary, wrapped};
use crate::bytecode::{BinaryOperator, Type, UnaryOperator};
use crate::error::{Result, fail};
use crate::limits::Meter;
use crate::value::{Text, Value};

fn int(whole: f64) -> Value {
    Value::Int(wrapped(whole))
}

fn on_floats(primitive: Binary, left: &Value, right: &Value, meter: &mut Meter) -> Result<f64> {
    Ok(primitive.apply(float(left, meter)?, float(right, meter)?)?)
}

fn on_ints(primitive: Binary, left: &Value, right: &Value, meter: &mut Meter) -> Result<Value> {
    Ok(int(primitive.apply(integral(left, meter)?, integral(right, meter)?)?))
}

fn compare(primitive: Binary, left: &Value, right: &Value, meter: &mut Meter) -> Result<Value> {
    match (left, right) {
        (Value::Str(left), Value::Str(right)) => {
            meter.spend(left.len().min(right.len()) / 8)?;
            Ok(Value::Int(primitive.holds_for(left.cmp(right)).into()))
        }
        (Value::Float(_), _) | (_, Value::Float(_)) => {
            on_floats(primitive, left, right, meter).map(int)
        }
        _ => on_ints(primitive, left, right, meter),
    }
}

macro_rules! arithmetic {
    ($($operator:ident $name:literal $floats:ident $ints:ident,)*) => {$(
        pub(crate) static $operator: BinaryOperator =
            BinaryOperator::new($name, |left, right, meter| match (&left, right) {
                (Value::Int(_), Value::Int(_)) => on_ints(Binary::$ints, &left, right, meter),
                _ => on_floats(Binary::$floats, &left, right, meter).map(Value::Float),
            })
            .floats(Binary::$floats, Type::Float)
            .ints(Binary::$ints);
    )*};
}

macro_rules! giving_ints {
    ($($operator:ident $name:literal $meaning:ident $primitive:ident,)*) => {$(
        pub(crate) static $operator: BinaryOperator =
            BinaryOperator::new($name, |left, right, meter| $meaning(Binary::$primitive, &left, right, meter))
                .floats(Binary::$primitive, Type::Int);
    )*};
}

arithmetic! {
    ADD       "genesis.add"  Add       AddI32,
    SUBTRACT  "genesis.sub"  Subtract  SubtractI32,
    MULTIPLY  "genesis.mul"  Multiply  MultiplyI32,
    DIVIDE    "genesis.div"  Divide    DivideI32,
}

giving_ints! {
    BIT_AND        "genesis.bitand"  on_ints  AndI32,
    BIT_OR         "genesis.bitor"   on_ints  OrI32,
    BIT_XOR        "genesis.bitxor"  on_ints  XorI32,
    AND            "genesis.and"     on_ints  AndTruncated,
    OR             "genesis.or"      on_ints  OrTruncated,
    LESS           "genesis.lt"      compare  Less,
    LESS_EQUAL     "genesis.le"      compare  LessEqual,
    GREATER        "genesis.gt"      compare  Greater,
    GREATER_EQUAL  "genesis.ge"      compare  GreaterEqual,
    EQUAL          "genesis.eq"      compare  Equal,
    NOT_EQUAL      "genesis.ne"      compare  NotEqual,
}

pub(crate) static REMAINDER: BinaryOperator =
    BinaryOperator::new("genesis.rem", |left, right, meter| match (&left, right) {
        (Value::Int(_), Value::Int(_)) => on_ints(Binary::RemainderI32, &left, right, meter),
        _ => fail!(Type, "`%` needs two integers, not {} and {}", left.kind(), right.kind()),
    })
    .ints(Binary::RemainderI32);

pub(crate) static POWER: BinaryOperator =
    BinaryOperator::new("genesis.pow", |left, right, meter| {
        on_floats(Binary::Power, &left, right, meter).map(Value::Float)
    })
    .floats(Binary::Power, Type::Float);

pub(crate) static CONCAT: BinaryOperator =
    BinaryOperator::new("genesis.concat", |left, right, meter| match left {
        Value::Str(head) => head.append(&text(right), meter).map(Value::Str),
        _ => Text::joined(&[&text(&left), &text(right)], meter).map(Value::Str),
    })
    .giving_string();

pub(crate) static NEGATE: UnaryOperator =
    UnaryOperator::new("genesis.neg", |operand, meter| match operand {
        Value::Int(number) => Ok(int(Unary::NegateI32.apply(number.into())?)),
        _ => Ok(Value::Float(Unary::Negate.apply(float(&operand, meter)?)?)),
    })
    .floats(Unary::Negate, Type::Float)
    .ints(Unary::NegateI32);

pub(crate) static COMPLEMENT: UnaryOperator =
    UnaryOperator::new("genesis.bitnot", |operand, meter| {
        Ok(int(Unary::ComplementI32.apply(integral(&operand, meter)?)?))
    })
    .floats(Unary::ComplementI32, Type::Int);

pub(crate) static NOT: UnaryOperator = UnaryOperator::new("genesis.not", |operand, meter| {
    Ok(int(Unary::NotTruncated.apply(integral(&operand, meter)?)?))
})
.floats(Unary::NotTruncated, Type::Int);

/// A value as the word that a host's command gets.
pub(super) static TEXT: UnaryOperator =
    UnaryOperator::new("genesis.text", |operand, meter| match operand {
        Value::Str(_) => Ok(operand),
        _ => Text::copied(&text(&operand), meter).map(Value::Str),
    })
    .giving_string();
