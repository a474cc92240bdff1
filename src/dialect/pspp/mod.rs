//! PSPP: static types, and a system-missing value that passes through every operator.

mod call;
mod form;
pub(crate) mod format;
mod functions;
mod hints;
mod lexer;
mod lookup;
mod lower;
mod operators;
mod system;
mod table;
#[cfg(feature = "data")]
pub(crate) mod terms;
mod types;
mod warnings;

super::front::grammar!("pspp");

// What the commands of a syntax file share with expressions.
#[cfg(feature = "data")]
pub(crate) use self::{
    functions::date::known_words as date_words,
    lexer::Lexer,
    lookup::{abbreviates, written_out},
};
use super::Language;
use crate::bytecode::{Nan, Rules, TrueNumbers, Truth};
use crate::value::Value;
use crate::value::display::Style;
use crate::value::names::Case;

pub(super) static LANGUAGE: Language = Language {
    rules: &RULES,
    lower: lower::lower,
    families: functions::FAMILIES,
    habits: &hints::HABITS,
};

static RULES: Rules = Rules {
    name: "pspp",
    style: Style { undefined: ".", marks_floats: false },
    case: Case::Folded,
    static_types: true,
    nan: Nan::Missing,
    truth: Truth { numbers: TrueNumbers::OnlyOne, ..Truth::BASIC },
    refuses: |value| (!matches!(value, Value::Undefined | Value::Str(_))).then(|| value.kind()),
    lift: |function, arguments, _| {
        function.call_with(arguments, |value| operators::number(value)).map(operators::from_number)
    },
    #[cfg(feature = "data")]
    pads_strings: true,
    misread: hints::misread,
    ..Rules::BASIC
};
