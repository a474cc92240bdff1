//! Help for those who come to EDEN from other languages.

use crate::dialect::habits::{HOST_FUNCTION, Habits, NO_LOOPS, Place, argument_of};
use crate::error::ErrorKind;
use crate::spelling::Hint::{self, Fixed, Spelled};
use crate::spelling::{Help, Setting};

pub(super) const POWER: &str = "for a power write `pow(x, y)`";
pub(super) const TEST_FOR_UNDEFINED: Hint = Spelled(|words| {
    let option = words.of(Setting::TkedenEquality);
    format!("test with `type(x) == \"@\"`, or turn on tkeden equality (`{option}`)")
});

#[rustfmt::skip]
pub(super) static HABITS: Habits = Habits {
    title: "EDEN",
    operators: &[
        (&["**", "^"], POWER),
        (&["==="], "write `==`"),
        (&["<>", "~=", "!=="], "write `!=`"),
        (&["=<"], "write `<=`"),
        (&["=>"], "write `>=`"),
        (&[":="], "assign with `=`, or define a formula with `is`"),
        (&["*=", "/=", "%="], "write it out, as in `x = x * 2`"),
        (&["<<", ">>"], "multiply or divide by a power of two"),
        (&["|"], "write `||` or `or` for logic, and `bitor` for bits"),
        (&["~"], "write `!` or `not`"),
        (&["mod"], "write `%`"),
    ],
    functions: &[
        (&["ln"], "the natural logarithm is `log`"),
        (&["len", "length", "strlen", "size"], "the length of a string or a list is `x#`"),
        (&["concat"], "`//` joins strings and lists"),
        (&["write", "writeln"], "write only the expression; its value is the result"),
    ],
    seed_function: Some("srand"),
    statements: &[
        (&["func", "proc", "procmacro"], HOST_FUNCTION),
        (&["if", "switch"], Fixed("choose between values with `c ? a : b`")),
        (&["for", "while", "do"], NO_LOOPS),
        (&["return"], Fixed("write only the expression; its value is the result")),
        (&["auto", "para"], Fixed("variables need no declaration; assign with `=`")),
        (&["append"], Fixed("write `L = L // [x]`")),
        (&["insert", "delete", "shift"], Fixed("join the parts to keep with `sublist` and `//`")),
    ],
    other,
};

fn other(place: &Place) -> Option<Help> {
    let help = match place.found {
        _ if place.kind != ErrorKind::Syntax => return None,
        "$" => return Some(Spelled(|words| argument_of("a function", words)).into()),
        "%" if !place.follows_operand() && place.touches_name() => {
            "`%` and a name switch to another notation; only `%eden` is known, on a line of its own between statements"
        }
        "-" if place.before.ends_with("**") => POWER,
        "&" if place.follows_operand() => "write `&&` or `and` for logic, and `bitand` for bits",
        "AND" | "OR" | "IS" => "keywords are in lower case",
        "if" | "else" => "choose between values with `c ? a : b`",
        "is" => "a formula is a statement of its own, and defines a name: `area is w * h`",
        "=" if place.follows_operand() && !place.after.starts_with(['<', '>']) => {
            "only a variable can be assigned; compare with `==`"
        }
        "[" if place.follows_operand() => "only a variable or the result of a call can be indexed",
        "{" | "}" => "a list stands in square brackets, and parentheses group",
        "#" => "`#` follows its operand, as in `L#`, and a comment starts with `##`",
        "//" => "`//` joins strings and lists, and a comment starts with `##`",
        _ => return None,
    };
    Some(help.into())
}
