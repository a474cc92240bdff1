//! Advice on the habits that people bring from other languages and from word processors.
//!
//! Help for an error works from the text around it, so a source without errors never pays for that.
//! The warnings that several dialects share are here too.

use crate::bytecode::Rules;
use crate::compile::Builder;
use crate::error::{Error, ErrorKind, Span, quoted};
use crate::spelling::Hint::{self, Fixed, Spelled};
use crate::spelling::{Help, Setting, Spelling};

/// Spellings, and the help for any of them.
pub(super) type Advice<H = &'static str> = &'static [(&'static [&'static str], H)];

const SEED: Hint =
    Spelled(|words| format!("`{}` fixes the random numbers", words.of(Setting::Seed)));
pub(super) const HOST_FUNCTION: Hint =
    Fixed("write the body with its arguments in place; a host program can supply a function");
pub(super) const HOST_COMMAND: Hint =
    Spelled(|words| format!("a host program can supply it with `{}`", words.of(Setting::Function)));
pub(super) const NO_LOOPS: Hint = Spelled(|words| {
    format!("there are no loops; `{}` runs an expression for each row", words.of(Setting::EachRow))
});
pub(super) const SCRIPT_ARGUMENT: Hint = Spelled(|words| argument_of("a script", words));

/// The help for `$1`, which in the original is an argument of `owner`.
pub(super) fn argument_of(owner: &str, words: Spelling) -> String {
    let set = words.of(Setting::Variable);
    format!("this is an argument of {owner}; write its value, or set a variable with `{set}`")
}

/// Says how a variable gets its value, for those who tried to declare or assign one.
pub(super) fn how_to_set(words: Spelling) -> String {
    format!("`{}` sets a variable", words.of(Setting::Variable))
}

/// What a dialect knows of the mistakes that its users make.
pub(crate) struct Habits {
    /// The name of the language in a sentence.
    pub(super) title: &'static str,
    /// Operators that it lacks. Where one spelling holds another, the longer comes first.
    pub(super) operators: Advice,
    /// Functions that it lacks, or has under another name.
    pub(super) functions: Advice,
    /// The function with which the original seeds its random numbers.
    pub(super) seed_function: Option<&'static str>,
    /// The words that start the statements of the original, which are no expressions.
    pub(super) statements: Advice<Hint>,
    /// The help for what takes more than a table to recognise.
    pub(super) other: fn(&Place) -> Option<Help>,
}

/// The text around an error.
pub(super) struct Place<'a> {
    pub kind: ErrorKind,
    /// What precedes the fault, without blanks at its end.
    pub before: &'a str,
    pub found: &'a str,
    /// What follows the fault, without blanks at its start.
    pub after: &'a str,
    /// Whether there were no such blanks, on each side.
    touches: [bool; 2],
}

impl Place<'_> {
    /// Whether the fault is one of these tokens, in any case.
    pub fn is(&self, tokens: &[&str]) -> bool {
        tokens.iter().any(|token| token.eq_ignore_ascii_case(self.found))
    }

    /// Whether a name, a literal or a bracket ends just before the fault.
    pub fn follows_operand(&self) -> bool {
        ends_operand(self.before)
    }

    /// Whether a letter follows the fault directly.
    pub fn touches_name(&self) -> bool {
        self.touches[1] && self.after.starts_with(char::is_alphabetic)
    }

    fn common_help(&self) -> Option<&'static str> {
        let is_digit = |character: char| character.is_ascii_digit();
        let last_word = self.before.rsplit(|c: char| !c.is_alphanumeric() && c != '_').next()?;
        let follows_number = !last_word.is_empty() && last_word.chars().all(is_digit);
        let starts_factor = self.found.starts_with(|c: char| c == '(' || c.is_alphabetic());
        Some(match self.found {
            "+" if !self.follows_operand() => "there is no unary `+`; leave it out",
            "=" if self.before.is_empty() => "an expression does not start with `=`; leave it out",
            "," if follows_number
                && self.touches == [true; 2]
                && self.after.starts_with(is_digit) =>
            {
                "a number has a decimal point, and no commas"
            }
            "++" | "--" if self.follows_operand() => "only a variable can be stepped",
            _ if last_word == "0" && self.found.starts_with(['x', 'X']) => "numbers are decimal",
            _ if starts_factor && follows_number
                || self.found == "(" && self.before.ends_with(')') =>
            {
                "if this is a product, write `*` between its factors"
            }
            _ => return None,
        })
    }
}

impl Habits {
    /// Improves an error from compiling `source`, if a habit explains it.
    #[cold]
    pub(super) fn advise(&self, source: &str, error: Error, rules: &Rules) -> Error {
        let kind = error.kind();
        let (ErrorKind::Syntax | ErrorKind::UnknownName, Some(span)) = (kind, error.span()) else {
            return error;
        };
        let (before, after) = (source[..span.start].trim_end(), source[span.end..].trim_start());
        let touches = [before.len() == span.start, span.end + after.len() == source.len()];
        let place = Place { kind, before, found: &source[span.clone()], after, touches };
        if let Some(statement) = self.statement(source, span.start, kind, rules) {
            return statement;
        }
        // A character that belongs in a closed string is not the reason that the string is unwelcome.
        let is_string = place.found.len() > 1
            && ['"', '\''].iter().any(|&q| place.found.starts_with(q) && place.found.ends_with(q));
        if let Some(help) = pasted(place.found).filter(|_| !is_string) {
            return error.with_help(help);
        }
        if let Some(help) = (self.other)(&place) {
            return error.with_hint(help);
        }
        if kind == ErrorKind::UnknownName {
            if place.is(self.seed_function.as_slice()) {
                return error.with_hint(SEED);
            }
            return error.with_help(look_up(self.functions, place.found));
        }
        if let Some(foreign) = self.foreign_operator(source, span.start, place.found) {
            return foreign;
        }
        let help = place.common_help().filter(|_| error.help().is_none());
        error.with_help(help.map(str::to_owned))
    }

    /// The error for a fault that lies in a statement of the original.
    fn statement(
        &self,
        source: &str,
        fault: usize,
        kind: ErrorKind,
        rules: &Rules,
    ) -> Option<Error> {
        let line = source[..fault].rfind([';', '\n']).map_or(0, |end| end + 1);
        let text = source[line..].trim_start();
        let (word, rest) = text.split_at(text.find([' ', '\t', '(']).unwrap_or(text.len()));
        let is_word = |known: &&str| {
            *known == word || rules.ignores_case() && known.eq_ignore_ascii_case(word)
        };
        let (words, help) = self.statements.iter().find(|(words, _)| words.iter().any(is_word))?;
        // Before an operator or a list of arguments, the word is a variable or a function.
        let takes_condition = words.iter().any(|word| ["if", "while", "return"].contains(word));
        match rest.trim_start().chars().next()? {
            '(' if takes_condition => {}
            next if next.is_alphanumeric() || "_#!$@\"'{".contains(next) => {}
            _ => return None,
        }
        let is_word_operator = |operator: &&str| {
            rest.split_whitespace().next().is_some_and(|next| next.eq_ignore_ascii_case(operator))
        };
        if ["and", "or", "eq", "ne", "lt", "le", "gt", "ge"].iter().any(is_word_operator) {
            return None;
        }
        let start = source.len() - text.len();
        let message = format!(
            "{} starts a statement of {}, and dialex runs only expressions",
            quoted(word),
            self.title
        );
        let span = Span::new(start as u32, (start + word.len()) as u32);
        Some(kind.error(message).at(span).with_hint(*help))
    }

    /// The parser may have taken the first part of such an operator for one of its own.
    fn foreign_operator(&self, source: &str, fault: usize, found: &str) -> Option<Error> {
        let start_of = |spelling: &str| {
            if spelling.starts_with(char::is_alphabetic) {
                return spelling.eq_ignore_ascii_case(found).then_some(fault);
            }
            (fault.saturating_sub(spelling.len() - 1)..=fault).find(|&start| {
                source.as_bytes()[start..].starts_with(spelling.as_bytes())
                    && start + spelling.len() >= fault + found.len()
            })
        };
        self.operators.iter().find_map(|&(spellings, help)| {
            let span = spellings.iter().find_map(|spelling| {
                start_of(spelling)
                    .map(|start| Span::new(start as u32, (start + spelling.len()) as u32))
            })?;
            let message =
                format!("{} has no operator {}", self.title, quoted(&source[span.range()]));
            Some(ErrorKind::Syntax.error(message).at(span).with_help(help.to_owned()))
        })
    }
}

pub(super) fn ends_operand(text: &str) -> bool {
    text.ends_with(|last: char| last.is_alphanumeric() || "_)]}\"'".contains(last))
}

/// The help for a name, in any case.
pub(super) fn look_up(advice: Advice, name: &str) -> Option<String> {
    let is_listed = |names: &[&str]| names.iter().any(|known| known.eq_ignore_ascii_case(name));
    advice.iter().find(|(names, _)| is_listed(names)).map(|(_, help)| (*help).to_owned())
}

/// The error for a variable that does not exist, if there is help for it.
pub(super) fn unknown_variable(name: &[u8], help: Option<impl Into<Help>>) -> Option<Error> {
    let error = || ErrorKind::UnknownName.error(format!("unknown variable {}", quoted(name)));
    help.map(|help| error().with_hint(help))
}

/// The help for the first character in `text` that a word processor or a web page would have put there.
pub(super) fn pasted(text: &str) -> Option<String> {
    text.chars().find_map(|character| {
        let (what, remedy) = match character {
            '“' | '”' | '„' | '«' | '»' | '″' => {
                ("a curly quote", "write a straight `\"`")
            }
            '‘' | '’' | '‚' | '´' | '′' => {
                ("a curly quote", "write a straight `'` or `\"`")
            }
            '\u{a0}' | '\u{202f}' => ("a non-breaking space", "write an ordinary space"),
            '\u{2000}'..='\u{200a}' | '\u{3000}' => {
                ("a typographic space", "write an ordinary one")
            }
            '\u{ad}' | '\u{200b}'..='\u{200f}' | '\u{2060}' | '\u{feff}' => {
                ("invisible", "delete it")
            }
            '−' => ("a typographic minus", "write `-`"),
            '\u{2010}'..='\u{2015}' => ("a dash", "write `-`"),
            '×' | '·' | '⋅' | '∗' => ("a multiplication sign", "write `*`"),
            '÷' | '∕' | '⁄' => ("a division sign", "write `/`"),
            '≤' => ("a mathematical symbol", "write `<=`"),
            '≥' => ("a mathematical symbol", "write `>=`"),
            '≠' => ("a mathematical symbol", "write `!=`, or in PSPP `<>`"),
            '²' | '³' => ("a superscript", "write the power out, as in `x * x`"),
            '\u{ff01}'..='\u{ff5e}' => ("a full-width character", "write its ASCII form"),
            _ => return None,
        };
        Some(format!("U+{:04X} is {what}; {remedy}", u32::from(character)))
    })
}

/// Warns of `a < b < c`. `and` is the dialect's spelling of that operator.
#[cold]
pub(super) fn warn_of_chained_comparison(span: Span, and: &str, builder: &mut Builder) {
    builder.warn(
        span,
        "this compares the 1 or 0 of the first comparison with the last operand",
        format!("join two comparisons with `{and}`, as in `a < b {and} b < c`"),
    );
}

/// Warns of `x ^ 2` where `^` is an exclusive or. `power` shows how the dialect writes a power.
pub(super) fn warn_of_caret(span: Span, exponent: &str, power: &str, builder: &mut Builder) {
    if exponent == "2" || exponent.contains('.') && exponent.parse::<f64>().is_ok() {
        let help = format!("for a power write `{power}`");
        builder.warn(span, "`^` is an exclusive or of bits, not a power", help);
    }
}
