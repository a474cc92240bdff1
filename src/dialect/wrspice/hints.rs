//! Help for those who come to WRspice from other languages.

use super::probe;
use crate::dialect::habits::{
    Advice, HOST_FUNCTION, Habits, Place, SCRIPT_ARGUMENT, how_to_set, look_up, pasted,
    unknown_variable,
};
use crate::error::{Error, ErrorKind};
use crate::spelling::Help;
use crate::spelling::Hint::{self, Fixed, Spelled};

const LET: Hint =
    Spelled(|words| format!("write only what stands on the right of `=`; {}", how_to_set(words)));

#[rustfmt::skip]
pub(super) static HABITS: Habits = Habits {
    title: "WRspice",
    operators: &[
        (&["~="], "write `<>`, `!=` or `ne`"),
        (&["=<"], "write `<=`"),
        (&["=>"], "write `>=`"),
        (&["<<", ">>"], "multiply or divide by a power of two"),
        (&["//"], "write `floor(a / b)`; there are no comments"),
        (&["+=", "-=", "*=", "/="], "an expression cannot change a variable"),
        (&["mod"], "write `%`"),
    ],
    functions: &[],
    seed_function: Some("seed"),
    statements: &[
        (&["let"], LET),
        (&["print", "plot", "echo", "if", "while"], Fixed("write only the expression, without the command")),
        (&["define"], HOST_FUNCTION),
        (&["set", ".param"], Spelled(how_to_set)),
    ],
    other,
};

static VARIABLES: Advice = &[
    (&["e"], "the base of the natural logarithm is `const_e`"),
    (&["i", "j"], "the imaginary unit is `const_j`, and `j(x)` multiplies by it"),
];

/// Almost any character may be part of a name, so many slips show only as an unknown variable.
pub(super) fn misread(variable: &[u8]) -> Option<Error> {
    let name = str::from_utf8(variable).ok()?;
    let help = pasted(name).or_else(|| look_up(VARIABLES, name));
    let help = help.map(Help::from).or_else(|| foreign_mark(name));
    unknown_variable(variable, help).or_else(|| probe::misread(variable))
}

/// The help for `max(v)` and `min(v)`, which in ngspice and NumPy search a whole vector.
pub(super) fn one_argument(function: &str) -> Option<String> {
    let extreme = match function {
        "max" => "greatest",
        "min" => "least",
        _ => return None,
    };
    Some(format!(
        "`m{function}(v, from, to)` gives the {extreme} value of a vector between two points of its scale"
    ))
}

fn foreign_mark(name: &str) -> Option<Help> {
    let help = match name {
        _ if matches!(name.as_bytes(), [b'$', b'0'..=b'9', ..]) => {
            return Some(SCRIPT_ARGUMENT.into());
        }
        _ if name.starts_with('$') => "a vector is named without `$`",
        _ if name.starts_with(['{', '\'']) || name.ends_with(['}', '\'']) => {
            "leave out the braces or single quotes of a netlist; only parentheses group"
        }
        _ => return None,
    };
    Some(help.into())
}

fn other(place: &Place) -> Option<Help> {
    let is_digit = |character: char| character.is_ascii_digit();
    let mut last = place.before.chars().rev();
    let follows_suffix =
        last.next().is_some_and(char::is_alphabetic) && last.next().is_some_and(is_digit);
    let help = match place.found {
        _ if place.kind != ErrorKind::Syntax => return None,
        "AND" | "OR" | "GT" | "LT" | "GE" | "LE" | "EQ" | "NE" => {
            "word operators are in lower case"
        }
        "!" | "~" | "not" if !place.follows_operand() => {
            "this negation binds more loosely than the operator before it; write `(!x)`"
        }
        "?" if place.follows_operand() => "put the inner `?:` in parentheses",
        "[" | "[[" => "there are no vector literals; `vector(n)` counts from 0 to n - 1",
        ":" if place.before.contains('[') && !place.before.contains('?') => {
            "a range of subscripts is `x[low,high]`"
        }
        found if follows_suffix && found.starts_with(is_digit) => {
            "a suffix ends a number, so 4k7 is written `4.7k`"
        }
        found => return foreign_mark(found),
    };
    Some(help.into())
}
