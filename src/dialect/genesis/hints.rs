//! Help for those who come to GENESIS from other languages.

use super::LANGUAGE;
use crate::dialect::habits::{
    Advice, HOST_COMMAND, HOST_FUNCTION, Habits, NO_LOOPS, Place, SCRIPT_ARGUMENT, how_to_set,
    look_up, unknown_variable,
};
use crate::error::{Error, ErrorKind};
use crate::spelling::Hint::{self, Fixed, Spelled};
use crate::spelling::{Help, Setting};
use crate::syntax::is_name_part;

const AND: &str = "write `&&`";
const OR: &str = "write `||`";
const NOT: &str = "write `!`";
const DECLARATION: Hint = Spelled(|words| {
    let (set, load) = (how_to_set(words), words.of(Setting::Load));
    format!(
        "write only what stands on the right of `=`; {set}, and `{load}` loads those of a script"
    )
});
const INCLUDE: Hint =
    Spelled(|words| format!("`{}` loads the variables of a script", words.of(Setting::Load)));

#[rustfmt::skip]
pub(super) static HABITS: Habits = Habits {
    title: "GENESIS",
    operators: &[
        (&["<>", "~="], "write `!=`"),
        (&["=<"], "write `<=`"),
        (&["=>"], "write `>=`"),
        (&["<<", ">>"], "multiply or divide by a power of two"),
        (&["+=", "-=", "*=", "/=", "++"], "an expression cannot change a variable"),
        (&["="], "compare with `==`; an expression cannot change a variable"),
        (&["?"], "a comparison is 1 or 0, so `(x > 0) * a + (x <= 0) * b` chooses a number"),
        (&["and"], AND),
        (&["or"], OR),
        (&["mod"], "write `%`"),
    ],
    functions: &[(&["not"], NOT), (&["ln"], "the natural logarithm is `{log {x}}`")],
    seed_function: Some("randseed"),
    statements: &[
        (&["float", "int", "str"], DECLARATION),
        (&["function", "extern"], HOST_FUNCTION),
        (&["if", "elif", "while"], Fixed("write only the condition")),
        (&["for", "foreach"], NO_LOOPS),
        (&["return", "echo"], Fixed("write only the expression that follows it")),
        (&["include"], INCLUDE),
    ],
    other,
};

static VARIABLES: Advice = &[
    (&["true", "false"], "GENESIS has no such constant; write 1 or 0"),
    (&["pi"], "GENESIS has no such constant; write 3.141592653589793"),
];

/// The simulator's commands whose call can pass for a variable or a division, as `exists /cell` does.
#[rustfmt::skip]
const SIMULATOR_COMMANDS: &[&str] = &[
    "argc", "countelementlist", "el", "exists", "getclock", "getdate", "getelementlist", "getfield",
    "getfieldnames", "getmsg", "getstat", "getsyncount", "isa", "pwe",
];

pub(super) fn misread(name: &[u8]) -> Option<Error> {
    let text = str::from_utf8(name).ok()?;
    if SIMULATOR_COMMANDS.contains(&text) {
        let error = ErrorKind::UnknownName.error(format!("unknown command `{text}`"));
        return Some(error.with_hint(HOST_COMMAND));
    }
    unknown_variable(name, look_up(VARIABLES, text))
}

/// How a call of the command is written, if it is a built-in.
fn call_syntax(name: &str) -> Option<Help> {
    let function = LANGUAGE.builtin(name.as_bytes())?;
    let words = match function.parameter(1) {
        Some(_) => "{x} {y}",
        None => "{x}",
    };
    let call = format!("{{{name} {words}}}");
    Some(format!("a command is called in braces, with blanks between its words: `{call}`").into())
}

fn other(place: &Place) -> Option<Help> {
    let is_word_break = |character| !u8::try_from(character).is_ok_and(is_name_part);
    if place.kind == ErrorKind::UnknownName {
        // In `a and b`, the first name is taken for a command.
        return match place.after.split(is_word_break).next()? {
            "and" | "AND" => Some(format!("for `and`, {AND}").into()),
            "or" | "OR" => Some(format!("for `or`, {OR}").into()),
            _ => call_syntax(place.found.split_once('(')?.0),
        };
    }
    if place.found != "$"
        && let Some(help) = call_syntax(place.before.rsplit(is_word_break).next()?)
    {
        return Some(help);
    }
    let help = match place.found {
        "<" | "<=" | ">" | ">=" | "==" | "!=" if place.follows_operand() && !is_doubled(place) => {
            "comparisons do not chain; write `a < b && b < c`, or add parentheses"
        }
        "'" => "a string takes double quotes",
        "$" if place.after.starts_with(|first: char| first.is_ascii_digit()) => {
            return Some(SCRIPT_ARGUMENT.into());
        }
        "$" => "a variable is named without `$`; in a word, write `{x}`",
        "[" | "]" => "there are no subscripts, and only parentheses and braces group",
        ";" => "the source is one expression, with no `;` after it",
        _ => return None,
    };
    Some(help.into())
}

/// Whether the comparison is the start of a foreign operator, such as `<<` or `<>`.
fn is_doubled(place: &Place) -> bool {
    place.after.starts_with(['<', '>'])
}
