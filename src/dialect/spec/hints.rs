//! Help for those who come to spec from other languages.

use crate::dialect::habits::{HOST_FUNCTION, Habits, NO_LOOPS, Place, argument_of};
use crate::error::ErrorKind;
use crate::spelling::Help;
use crate::spelling::Hint::{Fixed, Spelled};

#[rustfmt::skip]
pub(super) static HABITS: Habits = Habits {
    title: "spec",
    operators: &[
        (&["**"], "for a power write `pow(x, y)`"),
        (&["==="], "write `==`"),
        (&["<>", "~=", "!=="], "write `!=`"),
        (&["=<"], "write `<=`"),
        (&["=>"], "write `>=`"),
        (&[":="], "assign with `=`"),
        (&["//"], "`int(a / b)` divides to a whole number, and a comment starts with `#`"),
    ],
    functions: &[
        (&["abs"], "write `fabs`"),
        (&["ln"], "the natural logarithm is `log`"),
        (&["len", "strlen"], "write `length`"),
        (&["floor", "trunc"], "`int` rounds toward zero"),
        (&["if", "min", "max"], "choose with `a < b ? a : b`"),
    ],
    seed_function: Some("srand"),
    statements: &[
        (&["def", "rdef"], HOST_FUNCTION),
        (&["if"], Fixed("choose between values with `c ? a : b`")),
        (&["for", "while"], NO_LOOPS),
        (&["print", "return"], Fixed("write only the expression that follows it")),
        (&["global", "local", "constant"], Fixed("variables need no declaration; assign with `=`")),
        (&["delete", "unglobal", "undef"], Fixed("nothing can be removed; assign another value with `=`")),
    ],
    other,
};

fn other(place: &Place) -> Option<Help> {
    let help = match place.found {
        _ if place.kind != ErrorKind::Syntax => return None,
        "and" | "or" | "not" => return logic_word(place.found).map(Help::from),
        "*" if place.before.ends_with('/') => "a comment starts with `#`",
        "if" | "else" => "choose between values with `c ? a : b`",
        "=" if place.follows_operand() && !place.after.starts_with(['<', '>']) => {
            "only a variable can be assigned; compare with `==`, or put the assignment in parentheses"
        }
        "[" if !place.follows_operand() => "an array is written only after `=`, as in `a = [1, 2]`",
        "[" if place.before.ends_with(']') => "an array takes one or two subscripts",
        "" if place.before.ends_with("++") || place.before.ends_with("--") => {
            "only a variable can be stepped"
        }
        "." => "to join strings, write them side by side",
        "$" if place.after.starts_with(|c: char| c.is_ascii_digit() || "#*@".contains(c)) => {
            return Some(Spelled(|words| argument_of("a macro", words)).into());
        }
        "$" => "a variable is named without `$`",
        "{" | "}" => "only parentheses group",
        _ => return None,
    };
    Some(help.into())
}

/// The help for a word that is an operator elsewhere, but only a name here.
pub(super) fn logic_word(word: &str) -> Option<&'static str> {
    match word {
        "and" | "AND" => Some("write `&&`"),
        "or" | "OR" => Some("write `||`"),
        "not" | "NOT" => Some("write `!`"),
        _ => None,
    }
}
