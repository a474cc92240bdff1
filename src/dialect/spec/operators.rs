//! spec's operators on numbers and strings.

use super::convert::{number, text, truth};
use crate::bytecode::primitive::{Binary, Unary};
use crate::bytecode::text::{Padding, search, text_kernel};
use crate::bytecode::{BinaryOperator, Type, UnaryOperator};
use crate::error::Result;
use crate::limits::Meter;
use crate::value::{Text, Value, ValueRef};

pub(super) fn from_truth(holds: bool) -> Value {
    Value::Float(holds.into())
}

#[inline(always)]
fn on_numbers(
    primitive: Binary,
    left: ValueRef,
    right: ValueRef,
    meter: &mut Meter,
) -> Result<f64> {
    Ok(primitive.apply(number(left, meter)?, number(right, meter)?)?)
}

#[inline(always)]
fn compare(primitive: Binary, left: ValueRef, right: ValueRef, meter: &mut Meter) -> Result<f64> {
    if !matches!((left, right), (ValueRef::Str(_), _) | (_, ValueRef::Str(_))) {
        return on_numbers(primitive, left, right, meter);
    }
    let (left, right) = (text(left)?, text(right)?);
    meter.spend(left.len().min(right.len()) / 8)?;
    Ok(primitive.holds_for(search::compare(&left, &right)).into())
}

macro_rules! binary {
    ($($operator:ident $name:literal $meaning:ident $primitive:ident $($quality:ident)?,)*) => {$(
        pub(crate) static $operator: BinaryOperator = BinaryOperator::new($name, |left, right, meter| {
            $meaning(Binary::$primitive, (&left).into(), right.into(), meter).map(Value::Float)
        })
        .floats(Binary::$primitive, Type::Float)
        .on_text(text_kernel!(|x, out| {
            $meaning(Binary::$primitive, x.at(0), x.at(1), out.meter).map(Answer::Float)
        }).with_shortcut(|call, results| call.compare(Binary::$primitive, Padding::None, results)))
        $(.$quality())?;
    )*};
}

macro_rules! unary {
    ($($operator:ident $name:literal $convert:ident $primitive:ident $($quality:ident)?,)*) => {$(
        pub(crate) static $operator: UnaryOperator = UnaryOperator::new($name, |operand, meter| {
            Ok(Value::Float(Unary::$primitive.apply($convert(&operand, meter)?.into())?))
        })
        .floats(Unary::$primitive, Type::Float)
        .on_text(text_kernel!(|x, out| {
            Ok(Answer::Float(Unary::$primitive.apply($convert(x.at(0), out.meter)?.into())?))
        }))
        $(.$quality())?;
    )*};
}

binary! {
    ADD            "spec.add"     on_numbers  Add,
    SUBTRACT       "spec.sub"     on_numbers  Subtract,
    MULTIPLY       "spec.mul"     on_numbers  Multiply,
    DIVIDE         "spec.div"     on_numbers  DivideNonZero,
    REMAINDER      "spec.rem"     on_numbers  RemainderI64,
    SHIFT_LEFT     "spec.shl"     on_numbers  ShiftLeftU52,
    SHIFT_RIGHT    "spec.shr"     on_numbers  ShiftRightU52,
    BIT_AND        "spec.bitand"  on_numbers  AndU52,
    BIT_XOR        "spec.bitxor"  on_numbers  XorU52,
    BIT_OR         "spec.bitor"   on_numbers  OrU52,
    LESS           "spec.lt"      compare     Less          giving_truth,
    LESS_EQUAL     "spec.le"      compare     LessEqual     giving_truth,
    GREATER        "spec.gt"      compare     Greater       giving_truth,
    GREATER_EQUAL  "spec.ge"      compare     GreaterEqual  giving_truth,
    EQUAL          "spec.eq"      compare     Equal         giving_truth,
    NOT_EQUAL      "spec.ne"      compare     NotEqual      giving_truth,
}

unary! {
    NEGATE      "spec.neg"     number  Negate,
    NUMBER      "spec.number"  number  Identity,
    COMPLEMENT  "spec.bitnot"  number  ComplementU52,
    NOT         "spec.not"     truth   Not    giving_truth,
    TRUTH       "spec.truth"   truth   Truth  giving_truth,
}

pub(super) static CONCAT: BinaryOperator =
    BinaryOperator::new("spec.concat", |left, right, meter| match left {
        Value::Str(head) => head.append(&text(right)?, meter).map(Value::Str),
        _ => Text::joined(&[&text(&left)?, &text(right)?], meter).map(Value::Str),
    })
    .on_text(text_kernel!(|x, out| out.joined([&text(x.at(0))?, &text(x.at(1))?])))
    .giving_string();

/// The value of the last item as the result, for which unset is the empty string.
pub(super) static RESULT: UnaryOperator = UnaryOperator::new("spec.result", |operand, _| {
    Ok(if matches!(operand, Value::Undefined) { Text::default().into() } else { operand })
})
.floats(Unary::Identity, Type::Float)
.on_text(text_kernel!(|x, out| out.part_of(&text(x.at(0))?, ..)));
