//! EDEN: dynamic types, three-valued logic, assignment, pointers and formula variables.

mod convert;
mod form;
mod functions;
mod hints;
mod lexer;
mod lower;
mod operators;
mod parts;

super::front::grammar!("eden");

use super::Language;
use crate::bytecode::{Function, Nan, Parts, Rules, Truth};
use crate::value::Value;
use crate::value::display::Style;

pub(super) static LANGUAGE: Language = Language {
    rules: &RULES,
    lower: lower::lower,
    families: functions::FAMILIES,
    habits: &hints::HABITS,
};

static RULES: Rules = Rules {
    name: "eden",
    style: Style { undefined: "@", marks_floats: true },
    has_ints: true,
    requires_variables: false,
    nan: Nan::Undefined,
    truth: Truth {
        others: |value, _| Ok(operators::truth_of(value)? == Some(true)),
        ..Truth::BASIC
    },
    refuses,
    predefined: |name| match name {
        b"PI" => Some(Value::Float(std::f64::consts::PI)),
        b"TRUE" => Some(Value::Int(1)),
        b"FALSE" => Some(Value::Int(0)),
        _ => None,
    },
    is_read_only: |name| LANGUAGE.builtin(name).is_some_and(Function::reserves_name),
    has_assignment: true,
    parts: Parts { must_exist: true, index: parts::index, store: parts::store },
    ..Rules::BASIC
};

/// Looks at a list's own items only: a deep search could take exponential time on shared lists,
/// and any operator refuses a foreign value when it meets one.
fn refuses(value: &Value) -> Option<&'static str> {
    let items = match value {
        Value::List(items) => items,
        _ => std::slice::from_ref(value),
    };
    items.iter().find(|item| matches!(item, Value::Vector(_) | Value::Assoc(_))).map(Value::kind)
}
