//! Names the library's options by their flags, or in the REPL by its commands, for its messages.

use std::sync::OnceLock;

use dialex::{Mention, Setting, Spelling, Suggestion};

/// A process has one user, so this is not passed to each place that prints a message.
static CHOSEN: OnceLock<Spelling> = OnceLock::new();

/// The words of the interface that the user is typing into.
pub fn current() -> Spelling {
    CHOSEN.get().copied().unwrap_or(Spelling::new(flag))
}

/// From now on, messages name the REPL's commands where it has one.
pub fn enter_repl() {
    CHOSEN.get_or_init(|| Spelling::new(repl_command));
}

fn repl_command(mention: &Mention) -> String {
    match mention.setting {
        Setting::Variable => ":let name = value".to_owned(),
        Setting::Load => ":load".to_owned(),
        _ => flag(mention),
    }
}

fn flag(mention: &Mention) -> String {
    // The advice to use some step, about no column, is for those who are not running a table yet.
    let is_any_step = mention.column.is_none() && mention.value.is_some();
    let flag = match mention.setting {
        Setting::Compute if is_any_step => return "dialex table --let 'name = …'".to_owned(),
        Setting::ComputeIf if is_any_step => return "dialex table --if".to_owned(),
        Setting::Filter if is_any_step => return "dialex table --where".to_owned(),
        Setting::Variable if mention.column.is_none() => "-v name=value",
        Setting::HeaderRows if mention.value == Some(Suggestion::Number(0)) => {
            return "--no-header".to_owned();
        }
        Setting::Encoding => "--encoding",
        Setting::Separator => "--separator",
        Setting::Skip => "--skip",
        Setting::HeaderRows => "--header-rows",
        Setting::Decimal => "--decimal",
        Setting::Thousands => "--thousands",
        Setting::Ragged => "--ragged",
        Setting::Type => "--type",
        Setting::Missing => "--missing",
        Setting::Scale => "--scale",
        Setting::PlotIndex => "--plot-index",
        Setting::Step => "--step",
        Setting::StepColumn => "--step-column",
        Setting::Scan => "--scan",
        Setting::OutputSeparator => "--output-separator",
        Setting::RawText => "--raw-text",
        Setting::ValueLabels => "--labels",
        Setting::MaxMemory => "--max-memory",
        Setting::Dialect => "-d",
        Setting::Load => "--data",
        Setting::Table | Setting::EachRow | Setting::TableMode => "dialex table",
        Setting::Variable => "-v",
        Setting::Compute => "--let",
        Setting::ComputeIf => "--if",
        Setting::Filter => "--where",
        Setting::Lines => "--lines",
        Setting::Syntax => "dialex table --syntax",
        Setting::Seed => "--seed",
        Setting::TkedenEquality => "--tkeden-equality",
        // The command has no way to add a function.
        Setting::Function => "Compiler::function",
        other => return format!("{other:?}"),
    };
    match (mention.column, mention.value.and_then(argument)) {
        (None, None) => flag.to_owned(),
        (Some(column), None) => format!("{flag} {column}"),
        (None, Some(value)) => format!("{flag} {value}"),
        (Some(column), Some(value)) => match mention.setting {
            Setting::Missing => format!("{flag} '{column}={value}'"),
            Setting::Compute => format!("{flag} '{column} = {value}'"),
            _ => format!("{flag} {column}={value}"),
        },
    }
}

/// A value as it is typed in a shell.
fn argument(value: Suggestion) -> Option<String> {
    Some(match value {
        Suggestion::Number(number) => number.to_string(),
        Suggestion::Mark(' ') => "space".to_owned(),
        Suggestion::Mark('\'') => "apostrophe".to_owned(),
        Suggestion::Mark(mark @ (',' | '.')) => mark.to_string(),
        Suggestion::Mark(mark) => format!("'{mark}'"),
        Suggestion::Text(text) | Suggestion::Placeholder(text) => text.to_owned(),
        Suggestion::TextType => "text".to_owned(),
        Suggestion::IntType => "int".to_owned(),
        Suggestion::FloatType => "float".to_owned(),
        Suggestion::Dialect(name) => name.to_owned(),
        _ => return None,
    })
}
