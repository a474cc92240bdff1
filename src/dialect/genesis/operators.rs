//! GENESIS's operators on values.

use super::convert::{float, integral, text};
use crate::bytecode::primitive::{Binary, Unary, wrapped};
use crate::bytecode::text::{Padding, search, text_kernel};
use crate::bytecode::{BinaryOperator, Type, UnaryOperator};
use crate::error::{Result, fail};
use crate::limits::Meter;
use crate::value::{Text, Value, ValueRef};

fn int(whole: f64) -> Value {
    Value::Int(wrapped(whole))
}

fn on_floats<'a, V: Into<ValueRef<'a>>>(
    primitive: Binary,
    left: V,
    right: V,
    meter: &mut Meter,
) -> Result<f64> {
    Ok(primitive.apply(float(left, meter)?, float(right, meter)?)?)
}

fn on_ints<'a, V: Into<ValueRef<'a>>>(
    primitive: Binary,
    left: V,
    right: V,
    meter: &mut Meter,
) -> Result<i32> {
    Ok(wrapped(primitive.apply(integral(left, meter)?, integral(right, meter)?)?))
}

#[inline(always)]
fn compare(primitive: Binary, left: ValueRef, right: ValueRef, meter: &mut Meter) -> Result<i32> {
    match (left, right) {
        (ValueRef::Str(left), ValueRef::Str(right)) => {
            meter.spend(left.len().min(right.len()) / 8)?;
            Ok(primitive.holds_for(search::compare(left, right)).into())
        }
        (ValueRef::Float(_), _) | (_, ValueRef::Float(_)) => {
            on_floats(primitive, left, right, meter).map(wrapped)
        }
        _ => on_ints(primitive, left, right, meter),
    }
}

macro_rules! arithmetic {
    ($($operator:ident $name:literal $floats:ident $ints:ident,)*) => {$(
        pub(crate) static $operator: BinaryOperator =
            BinaryOperator::new($name, |left, right, meter| match (&left, right) {
                (Value::Int(_), Value::Int(_)) => on_ints(Binary::$ints, &left, right, meter).map(Value::Int),
                _ => on_floats(Binary::$floats, &left, right, meter).map(Value::Float),
            })
            .floats(Binary::$floats, Type::Float)
            .ints(Binary::$ints)
            .on_text(text_kernel!(|x, out| {
                on_floats(Binary::$floats, x.at(0), x.at(1), out.meter).map(Answer::Float)
            }));
    )*};
}

macro_rules! giving_ints {
    ($($operator:ident $name:literal $meaning:ident $primitive:ident,)*) => {$(
        pub(crate) static $operator: BinaryOperator = BinaryOperator::new($name, |left, right, meter| {
            $meaning(Binary::$primitive, ValueRef::from(&left), right.into(), meter).map(Value::Int)
        })
        .floats(Binary::$primitive, Type::Int)
        .on_text(text_kernel!(|x, out| {
            $meaning(Binary::$primitive, x.at(0), x.at(1), out.meter).map(Answer::Int)
        }).with_shortcut(|call, results| call.compare(Binary::$primitive, Padding::None, results)));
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
        (Value::Int(_), Value::Int(_)) => {
            on_ints(Binary::RemainderI32, &left, right, meter).map(Value::Int)
        }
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
    .on_text(text_kernel!(|x, out| out.joined([&text(x.at(0)), &text(x.at(1))])))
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
