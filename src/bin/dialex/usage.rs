//! Reads the command line, where an expression may start with `-` but a mistyped flag is no expression.

use std::ffi::OsString;

use clap::error::{ContextKind, ContextValue, ErrorKind};
use clap::{Command, Error, Parser};
use dialex::Dialect;

/// Parses the arguments, or exits with a usage error.
pub fn parse<Cli: Parser>() -> Cli {
    let arguments: Vec<OsString> = std::env::args_os().map(spell_out_dialect).collect();
    refuse_step_after_condition(&arguments);
    let lenient = Cli::try_parse_from(&arguments);
    let strict = Cli::command()
        .mut_subcommands(without_hyphen_values)
        .try_get_matches_from(&arguments)
        .and_then(|matches| Cli::from_arg_matches(&matches));
    match (lenient, strict) {
        (_, Err(error)) if unknown(&error).is_some_and(|word| is_flag(&word, &arguments)) => {
            error.exit()
        }
        (Ok(cli), _) | (_, Ok(cli)) => cli,
        // In `-x 1+1` the first word passed for the expression, but it is the one at fault.
        (Err(surplus), Err(error))
            if unknown(&surplus).is_some_and(|word| !word.starts_with('-')) =>
        {
            error.exit()
        }
        (Err(error), _) => with_dialects(error).exit(),
    }
}

/// `--if COND --let NAME=EXPR` is a natural slip. The parser would take `--let` for the assignment, and
/// then complain only of the word after it.
fn refuse_step_after_condition(arguments: &[OsString]) {
    let is_slip = |words: &[OsString]| {
        let flag = words[2].to_str().and_then(|word| word.split('=').next());
        words[0] == "--if" && flag == Some("--let")
    };
    if arguments.get(1).is_some_and(|command| command == "table")
        && arguments.windows(3).any(is_slip)
    {
        let message = "`--if` takes the assignment itself, so leave out the `--let` after its condition\n\n  \
            tip: write `--if COND NAME=EXPR`, as in --if 'age < 18' 'minor = 1'\n";
        Error::raw(ErrorKind::InvalidValue, message).exit();
    }
}

/// Lists the dialects, if the error is that none was given.
fn with_dialects(mut error: Error) -> Error {
    let missing = error.get(ContextKind::InvalidArg).map(ToString::to_string).unwrap_or_default();
    if error.kind() == ErrorKind::MissingRequiredArgument && missing.contains("--dialect") {
        let names: Vec<_> = Dialect::ALL.iter().map(|dialect| dialect.name()).collect();
        let tip = format!("the dialects are {}; spss is another name for pspp", names.join(", "));
        error.insert(ContextKind::Suggested, ContextValue::StyledStrs(vec![tip.into()]));
    }
    error
}

/// `-dpspp` would otherwise pass for the expression.
fn spell_out_dialect(argument: OsString) -> OsString {
    match argument.to_str().and_then(|word| word.strip_prefix("-d")?.parse::<Dialect>().ok()) {
        Some(dialect) => format!("--dialect={dialect}").into(),
        None => argument,
    }
}

fn without_hyphen_values(command: Command) -> Command {
    command.mut_args(|argument| match argument.is_positional() {
        true => argument.allow_hyphen_values(false),
        false => argument,
    })
}

/// The word that the parser could not place.
fn unknown(error: &Error) -> Option<String> {
    let word = error.get(ContextKind::InvalidArg).map(ToString::to_string);
    word.filter(|_| error.kind() == ErrorKind::UnknownArgument)
}

/// `--count` is a flag, unless `-v count=…` shows that it decrements a variable. `--n` is never one.
fn is_flag(word: &str, arguments: &[OsString]) -> bool {
    let Some(name) = word.strip_prefix("--") else { return false };
    let first = name.split('-').next().unwrap_or_default();
    let sets = |argument: &str| {
        let assignment = argument.strip_prefix("--var=").unwrap_or(argument);
        assignment.split_once('=').is_some_and(|(variable, _)| variable.trim() == first)
    };
    first.len() > 1
        && name.starts_with(|initial: char| initial.is_ascii_alphabetic())
        && name
            .chars()
            .all(|character| character.is_ascii_alphanumeric() || "-_".contains(character))
        && !arguments.iter().filter_map(|argument| argument.to_str()).any(sets)
}
