//! Help for those who come to PSPP from other languages.

use crate::dialect::habits::{Advice, Habits, Place, look_up, pasted, unknown_variable};
use crate::error::{Error, ErrorKind};
use crate::spelling::Hint::{self, Fixed, Spelled};
use crate::spelling::{Help, Mention, Setting, Spelling};

const COMPUTE: Hint = Spelled(|words| {
    let step = any_step(words, Setting::Compute);
    format!("write only what stands on the right of `name =`; `{step}` makes a column of it")
});
const IF: Hint = Spelled(|words| format!("a comparison is 1 or 0; {}", how_to_assign_if(words)));
const DO_IF: Hint =
    Spelled(|words| format!("write only the condition or the value; {}", how_to_assign_if(words)));
const SELECT: Hint = Spelled(|words| {
    let step = any_step(words, Setting::Filter);
    format!("write only the condition; `{step}` keeps the rows in which it holds")
});
const RECODE: Hint =
    Spelled(|words| format!("`{}` runs such commands on a table", words.of(Setting::Syntax)));
const DECLARATION: Hint = Spelled(|words| {
    format!("variables need no declaration; `{}` sets one", words.of(Setting::Variable))
});
pub(super) const NEEDS_TABLE: Hint =
    Spelled(|words| format!("use `{}`", words.of(Setting::TableMode)));

/// A step of a table, whose column and expression are the user's to choose.
fn any_step(words: Spelling, step: Setting) -> Mention<'static> {
    words.of(step).placeholder("…")
}

fn how_to_assign_if(words: Spelling) -> String {
    let step = any_step(words, Setting::ComputeIf);
    format!("`{step}` assigns in the rows where a condition holds")
}

#[rustfmt::skip]
pub(super) static HABITS: Habits = Habits {
    title: "PSPP",
    operators: &[
        (&["=="], "compare with `=` or `EQ`"),
        (&["!=", "><", "/=", "^="], "write `<>`, `~=` or `NE`"),
        (&["=<"], "write `<=`"),
        (&["=>"], "write `>=`"),
        (&["&&"], "write `AND` or `&`"),
        (&["||"], "write `OR` or `|`; `CONCAT(a, b)` joins strings"),
        (&["!"], "write `NOT` or `~`; for a macro's `!name` or `!1`, write what it expands to"),
        (&["^"], "write a power with `**`"),
        (&["%", "mod"], "write a remainder as `MOD(a, b)`"),
        (&["//"], "`TRUNC(a / b)` divides to a whole number, and a comment starts with `/*`"),
        (&["?"], "a comparison is 1 or 0, so `(x > 0) * a + (x <= 0) * b` chooses a number"),
        (&["in"], "write `ANY(x, 1, 2, 3)`"),
        (&["between"], "write `RANGE(x, low, high)`"),
        (&["is"], "`MISSING(x)` tests for a missing value"),
    ],
    functions: &[
        (&["log"], "`LN` is the natural logarithm, and `LG10` that to base 10"),
        (&["log10"], "write `LG10`"),
        (&["pow", "power"], "write a power with `**`"),
        (&["round"], "write `RND`"),
        (&["int", "floor"], "`TRUNC` rounds toward zero"),
        (&["avg", "average"], "write `MEAN`"),
        (&["stdev", "std"], "write `SD`"),
        (&["upper", "toupper"], "write `UPCASE`"),
        (&["isna", "is.na", "isnan", "isnull"], "write `MISSING`"),
        (&["if", "ifelse"], "`IF` is a command, not a function; a comparison is 1 or 0"),
        (&["rand", "random", "runif"], "`RV.UNIFORM(0, 1)` draws a number from 0 to 1"),
    ],
    seed_function: None,
    statements: &[
        (&["compute"], COMPUTE),
        (&["if"], IF),
        (&["select"], SELECT),
        (&["do", "else", "loop"], DO_IF),
        (&["recode"], RECODE),
        (&["count"], Fixed("add comparisons, as in `SUM(a = 1, b = 1)`")),
        (&["define"], Fixed("macros are not expanded; write the expression that the macro gives")),
        (&["string", "numeric"], DECLARATION),
    ],
    other,
};

static VARIABLES: Advice = &[
    (&["sysmis", "na", "nan", "null"], "the system-missing value is `$SYSMIS`"),
    (&["true", "false"], "write `$TRUE` or `$FALSE`"),
    (&["pi"], "PSPP has no such constant; `4 * ARTAN(1)` gives it"),
];

pub(super) fn misread(name: &[u8]) -> Option<Error> {
    // A symbol such as `×` is part of a name.
    let text = str::from_utf8(name).ok()?;
    unknown_variable(name, look_up(VARIABLES, text).or_else(|| pasted(text)))
}

fn other(place: &Place) -> Option<Help> {
    let after_minus = place.before.strip_suffix('-').map(str::trim_end);
    let help = match () {
        () if place.kind != ErrorKind::Syntax => return None,
        () if after_minus.is_some_and(|before| before.ends_with("**")) => {
            "put a negated exponent in parentheses, as in `2 ** (-x)`"
        }
        () if place.is(&["not", "~"]) && !place.follows_operand() => {
            "`NOT` binds more loosely than the operator before it; write `(NOT x)`"
        }
        () if place.is(&["to"]) => {
            "`a TO b` is a whole argument of a function, as in `SUM(a TO b)`"
        }
        () if place.is(&["[", "]", "{", "}"]) => "only parentheses group",
        () if place.is(&["."]) => "the system-missing value is `$SYSMIS`",
        () if place.is(&[";"]) => {
            "commas separate arguments, and an expression does not end in `;`"
        }
        () => return None,
    };
    Some(help.into())
}
