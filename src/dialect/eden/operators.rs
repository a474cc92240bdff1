//! EDEN's operators on values.

use super::convert::{bytes, integral, number};
use super::parts;
use crate::bytecode::function::Takes;
use crate::bytecode::primitive::{Binary, Unary, wrapped};
use crate::bytecode::text::{Padding, TextKernel, search, text_kernel};
use crate::bytecode::{BinaryOperator, Function, OnUndefined, Type, UnaryOperator};
use crate::error::{Result, fail};
use crate::limits::Meter;
use crate::value::{List, Pointer, Text, Value, ValueRef};

fn any_undefined(left: &Value, right: &Value) -> bool {
    matches!((left, right), (Value::Undefined, _) | (_, Value::Undefined))
}

pub(super) fn truth_of(value: &Value) -> Result<Option<bool>> {
    match (value, number(value)) {
        (Value::Undefined, _) => Ok(None),
        (_, Some(number)) => Ok(Some(number != 0.0)),
        (_, None) => fail!(Type, "{} is neither true nor false", value.kind()),
    }
}

fn from_truth(truth: impl Into<Option<bool>>) -> Value {
    truth.into().map(i32::from).into()
}

fn on_integrals(symbol: &str, ints: Binary, left: &Value, right: &Value) -> Result<Value> {
    match (integral(left), integral(right)) {
        (Some(left), Some(right)) => {
            Ok(Value::Int(wrapped(ints.apply(left.into(), right.into())?)))
        }
        _ => fail!(Type, "`{symbol}` needs two integers, not {} and {}", left.kind(), right.kind()),
    }
}

fn arithmetic(
    symbol: &str,
    floats: Binary,
    ints: Binary,
    left: &Value,
    right: &Value,
) -> Result<Value> {
    match (number(left), number(right)) {
        _ if any_undefined(left, right) => Ok(Value::Undefined),
        _ if integral(left).and(integral(right)).is_some() => {
            on_integrals(symbol, ints, left, right)
        }
        (Some(left), Some(right)) => Ok(Value::Float(floats.apply(left, right)?)),
        _ => fail!(Type, "`{symbol}` needs two numbers, not {} and {}", left.kind(), right.kind()),
    }
}

fn relation(primitive: Binary, left: &Value, right: &Value, meter: &mut Meter) -> Result<Value> {
    is_related(primitive, left.into(), right.into(), meter).map(from_truth)
}

/// `None` if an operand is `@`.
#[inline(always)]
fn is_related(
    primitive: Binary,
    left: ValueRef,
    right: ValueRef,
    meter: &mut Meter,
) -> Result<Option<bool>> {
    match (left, right) {
        (ValueRef::Undefined, _) | (_, ValueRef::Undefined) => Ok(None),
        (ValueRef::Str(left), ValueRef::Str(right)) => {
            meter.spend(left.len().min(right.len()) / 8)?;
            Ok(Some(primitive.holds_for(search::compare(left, right))))
        }
        _ => match number(left).zip(number(right)) {
            Some((left, right)) => Ok(Some(primitive.apply_or_nan(left, right) == 1.0)),
            None => fail!(Type, "{} cannot be compared with {}", left.kind(), right.kind()),
        },
    }
}

/// Equality as it holds between the items of lists, where it is never `@` and never an error.
fn identical(left: &Value, right: &Value) -> bool {
    match (left, right, number(left).zip(number(right))) {
        (_, _, Some((left, right))) => left == right,
        (Value::List(left), Value::List(right), _) => left.equals_by(right, identical),
        _ => left == right,
    }
}

fn tkeden_equality(
    primitive: Binary,
    left: &Value,
    right: &Value,
    meter: &mut Meter,
) -> Result<Value> {
    meter.spend(left.weight().min(right.weight()) / 2)?;
    Ok(from_truth(identical(left, right) == (primitive == Binary::Equal)))
}

fn equality(primitive: Binary, left: &Value, right: &Value, meter: &mut Meter) -> Result<Value> {
    match (left, right) {
        (Value::List(_), Value::List(_)) | (Value::Pointer(_), Value::Pointer(_)) => {
            tkeden_equality(primitive, left, right, meter)
        }
        _ => relation(primitive, left, right, meter),
    }
}

/// Examines the operands of an eager operator, the left one first: `None` if one is `@`.
fn examined(left: &Value, right: &Value) -> Result<Option<(bool, bool)>> {
    let Some(left) = truth_of(left)? else { return Ok(None) };
    Ok(truth_of(right)?.map(|right| (left, right)))
}

fn logic(primitive: Binary, left: &Value, right: &Value, _: &mut Meter) -> Result<Value> {
    let combine =
        |(left, right): (bool, bool)| primitive.apply_or_nan(left.into(), right.into()) == 1.0;
    Ok(from_truth(examined(left, right)?.map(combine)))
}

fn bits(symbol: &str, ints: Binary, left: &Value, right: &Value) -> Result<Value> {
    examined(left, right)?.map_or(Ok(Value::Undefined), |_| on_integrals(symbol, ints, left, right))
}

fn concat(left: Value, right: &Value, meter: &mut Meter) -> Result<Value> {
    match (left, right, bytes(right)) {
        (Value::Undefined, _, _) | (_, Value::Undefined, _) => Ok(Value::Undefined),
        (Value::Str(head), _, Some(tail)) => Ok(head.append(tail, meter)?.into()),
        (Value::List(head), Value::List(tail), _) => Ok(head.append(tail, meter)?.into()),
        (left, _, tail) => match bytes(&left).zip(tail) {
            Some((head, tail)) => Ok(Text::joined(&[head, tail], meter)?.into()),
            None => fail!(
                Type,
                "`//` joins two strings or two lists, not {} and {}",
                left.kind(),
                right.kind()
            ),
        },
    }
}

macro_rules! arithmetic {
    ($($operator:ident $name:literal $symbol:literal $function:ident $floats:ident $ints:ident,)*) => {$(
        #[inline]
        pub(super) fn $function(left: &Value, right: &Value) -> Result<Value> {
            match (left, right) {
                (&Value::Int(left), &Value::Int(right)) => Ok(Value::Int(wrapped(Binary::$ints.apply(left.into(), right.into())?))),
                (&Value::Float(left), &Value::Float(right)) => Ok(Value::Float(Binary::$floats.apply(left, right)?)),
                _ => arithmetic($symbol, Binary::$floats, Binary::$ints, left, right),
            }
        }

        pub(crate) static $operator: BinaryOperator =
            BinaryOperator::new($name, |left, right, _| $function(&left, right))
                .floats(Binary::$floats, Type::Float)
                .ints(Binary::$ints)
                .on_undefined(OnUndefined::Propagates);
    )*};
}

macro_rules! integral {
    ($($operator:ident $name:literal $symbol:literal $meaning:ident $ints:ident $undefined:expr,)*) => {$(
        pub(crate) static $operator: BinaryOperator =
            BinaryOperator::new($name, |left, right, _| $meaning($symbol, Binary::$ints, &left, right))
                .ints(Binary::$ints)
                .on_undefined($undefined);
    )*};
}

macro_rules! by_order {
    ($primitive:ident) => {
        text_kernel!(|x, out| {
            let truth = is_related(Binary::$primitive, x.at(0), x.at(1), out.meter)?;
            Ok(truth.map_or(Answer::Undefined, |holds| Answer::Int(holds.into())))
        })
        .with_shortcut(|call, results| call.compare(Binary::$primitive, Padding::None, results))
    };
}

macro_rules! truths {
    ($($operator:ident $name:literal $meaning:ident $primitive:ident $undefined:ident $($on_text:ident)?,)*) => {$(
        pub(crate) static $operator: BinaryOperator =
            BinaryOperator::new($name, |left, right, meter| $meaning(Binary::$primitive, &left, right, meter))
                .floats(Binary::$primitive, Type::Int)
                .on_undefined(OnUndefined::As(Binary::$undefined))
                $(.on_text($on_text!($primitive)))?
                .giving_truth();
    )*};
}

fn remainder(symbol: &str, ints: Binary, left: &Value, right: &Value) -> Result<Value> {
    if any_undefined(left, right) {
        Ok(Value::Undefined)
    } else {
        on_integrals(symbol, ints, left, right)
    }
}

arithmetic! {
    ADD       "eden.add"  "+"  add       Add            AddI32,
    SUBTRACT  "eden.sub"  "-"  subtract  Subtract       SubtractI32,
    MULTIPLY  "eden.mul"  "*"  multiply  Multiply       MultiplyI32,
    DIVIDE    "eden.div"  "/"  divide    DivideNonZero  DivideI32,
}

integral! {
    REMAINDER  "eden.rem"       "%"       remainder     RemainderWrapI32  OnUndefined::Propagates,
    BIT_AND    "eden.bitand"    "bitand"  bits          AndI32            OnUndefined::As(Binary::AndI32Undefined),
    BIT_OR     "eden.bitor"     "bitor"   bits          OrI32             OnUndefined::As(Binary::OrI32Undefined),
    INCREASE   "eden.increase"  "+="      on_integrals  AddI32            OnUndefined::Unknown,
    DECREASE   "eden.decrease"  "-="      on_integrals  SubtractI32       OnUndefined::Unknown,
}

truths! {
    LESS              "eden.lt"         relation         Less          LessUndefined          by_order,
    LESS_EQUAL        "eden.le"         relation         LessEqual     LessEqualUndefined     by_order,
    GREATER           "eden.gt"         relation         Greater       GreaterUndefined       by_order,
    GREATER_EQUAL     "eden.ge"         relation         GreaterEqual  GreaterEqualUndefined  by_order,
    EQUAL             "eden.eq"         equality         Equal         EqualUndefined         by_order,
    NOT_EQUAL         "eden.ne"         equality         NotEqual      NotEqualUndefined      by_order,
    TKEDEN_EQUAL      "eden.eq.tkeden"  tkeden_equality  Equal         Identical,
    TKEDEN_NOT_EQUAL  "eden.ne.tkeden"  tkeden_equality  NotEqual      NotIdentical,
    AND               "eden.and"        logic            And           AndUndefined,
    OR                "eden.or"         logic            Or            OrUndefined,
}

pub(crate) static CONCAT: BinaryOperator = BinaryOperator::new("eden.concat", concat).on_text(
    text_kernel!(|x, out| match (x.at(0), x.at(1)) {
        (ValueRef::Undefined, _) | (_, ValueRef::Undefined) => Ok(Answer::Undefined),
        (ValueRef::Str(head), ValueRef::Str(tail)) => out.joined([head, tail]),
        _ => fail!(Type, "a column joins only strings"),
    }),
);

pub(super) static INDEX: BinaryOperator =
    BinaryOperator::new("eden.index", |whole, index, _| parts::index(&whole, index));

pub(super) static TRUTH: UnaryOperator =
    UnaryOperator::new("eden.truth", |operand, _| truth_of(&operand).map(from_truth))
        .floats(Unary::Truth, Type::Int)
        .on_undefined(OnUndefined::As(Unary::TruthUndefined))
        .giving_truth();

/// `!`, for which `@` is false.
pub(crate) static BANG: UnaryOperator =
    UnaryOperator::new("eden.bang", |operand, _| Ok(from_truth(truth_of(&operand)? != Some(true))))
        .floats(Unary::Not, Type::Int)
        .on_undefined(OnUndefined::As(Unary::ZeroOrUndefined))
        .giving_truth();

pub(crate) static NOT: UnaryOperator = UnaryOperator::new("eden.not", |operand, _| {
    Ok(from_truth(truth_of(&operand)?.map(|truth| !truth)))
})
.floats(Unary::Not, Type::Int)
.on_undefined(OnUndefined::As(Unary::NotUndefined))
.giving_truth();

pub(crate) static NEGATE: UnaryOperator =
    UnaryOperator::new("eden.neg", |operand, _| match (&operand, integral(&operand)) {
        (Value::Undefined, _) => Ok(operand),
        (Value::Float(number), _) => Ok(Value::Float(Unary::Negate.apply(*number)?)),
        (_, Some(number)) => Ok(Value::Int(wrapped(Unary::NegateI32.apply(number.into())?))),
        _ => fail!(Type, "`-` needs a number, not {}", operand.kind()),
    })
    .floats(Unary::Negate, Type::Float)
    .ints(Unary::NegateI32)
    .on_undefined(OnUndefined::Propagates);

const LENGTH_KERNEL: TextKernel = text_kernel!(|x, _| {
    let length = match x.at(0) {
        ValueRef::Str(text) => text.len(),
        ValueRef::Other(Value::List(list)) => list.len(),
        ValueRef::Other(Value::Char(_)) => 1,
        _ => return Ok(Answer::Undefined),
    };
    Answer::int(length)
})
.with_shortcut(|call, results| call.lengths(results));

pub(super) static LENGTH: UnaryOperator = UnaryOperator::new("eden.length", |operand, meter| {
    (LENGTH_KERNEL.on_values)(&[operand], meter)
})
.on_text(LENGTH_KERNEL);

/// Turns a character into its code, so that a pointer's path has one spelling.
pub(super) static CODE: UnaryOperator =
    UnaryOperator::new(
        "eden.code",
        |operand, _| Ok(integral(&operand).map_or(operand, Value::Int)),
    );

/// The pointer that a backquoted string stands for.
pub(super) static BACKQUOTE: UnaryOperator =
    UnaryOperator::new("eden.backquote", |operand, meter| match operand {
        Value::Undefined => Ok(operand),
        Value::Str(name) => match name.strip_prefix(b"~") {
            Some(bare) => Ok(Pointer::new(Text::copied(bare, meter)?, []).into()),
            None => Ok(Pointer::new(name, []).into()),
        },
        _ => fail!(Type, "backquotes need a string, not {}", operand.kind()),
    });

pub(super) static EVAL: UnaryOperator =
    UnaryOperator::new("eden.eval", |operand, _| match operand {
        Value::Pointer(_) => fail!(Type, "`eval` cannot make a constant of a pointer"),
        _ => Ok(operand),
    });

pub(super) static LIST: Function = Function::general(
    Function::BRACKETS,
    &[Takes::Any.named("item").optional().repeated()],
    Type::Any,
    |items, meter| Ok(List::joined(&[items], meter)?.into()),
    "A list of the items",
);
