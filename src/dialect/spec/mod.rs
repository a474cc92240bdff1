//! spec: C's operators on doubles and strings, concatenation by juxtaposition, associative arrays
//! and indirection.

mod arrays;
mod convert;
mod form;
mod functions;
mod hints;
mod lexer;
mod lower;
mod operators;
mod pattern;
mod warnings;

super::front::grammar!("spec");

use super::Language;
use crate::bytecode::{Parts, Rules, Truth};
use crate::value::Value;
use crate::value::display::Style;

pub(super) static LANGUAGE: Language = Language {
    rules: &RULES,
    lower: lower::lower,
    families: functions::FAMILIES,
    habits: &hints::HABITS,
};

static RULES: Rules = Rules {
    name: "spec",
    style: Style { undefined: "unset", marks_floats: false },
    requires_variables: false,
    truth: Truth { others: |value, meter| convert::truth(value, meter), ..Truth::BASIC },
    refuses: |value| {
        (!matches!(value, Value::Undefined | Value::Str(_) | Value::Assoc(_))).then(|| value.kind())
    },
    lift: |function, arguments, meter| {
        function.call_with(arguments, |argument| convert::number(argument, meter)).map(Value::Float)
    },
    predefined: |name| (name == b"PI").then_some(Value::Float(std::f64::consts::PI)),
    is_read_only: |name| name == b"PI",
    has_assignment: true,
    parts: Parts { must_exist: false, index: arrays::index, store: arrays::store },
    ..Rules::BASIC
};

/// What a name is, if it cannot be a variable.
fn reserved_as(name: &[u8]) -> Option<&'static str> {
    match name {
        b"break" | b"constant" | b"continue" | b"def" | b"delete" | b"else" | b"exit" | b"for"
        | b"global" | b"if" | b"in" | b"local" | b"print" | b"quit" | b"rdef" | b"return"
        | b"undef" | b"unglobal" | b"while" => Some("a keyword"),
        // No function has so short a name, and most variables do.
        [] | [_] | [_, _] => None,
        _ => {
            LANGUAGE.builtin(name).filter(|function| function.reserves_name()).map(|_| "a function")
        }
    }
}
