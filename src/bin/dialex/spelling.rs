//! Names the library's options by their flags, for its messages.

use dialex::Type;
use dialex::data::{Mention, Setting, Spelling, Suggestion};

pub const FLAGS: Spelling = Spelling::new(flag);

fn flag(mention: &Mention) -> String {
    let flag = match mention.setting {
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
        Setting::Table => "dialex table",
        Setting::Variable => "-v",
        Setting::Compute => "--let",
        Setting::ComputeIf => "--if",
        Setting::Filter => "--where",
        Setting::Lines => "--lines",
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
        Suggestion::Type(Type::Str) => "text".to_owned(),
        Suggestion::Type(Type::Int) => "int".to_owned(),
        Suggestion::Type(_) => "float".to_owned(),
        Suggestion::Dialect(dialect) => dialect.name().to_owned(),
        _ => return None,
    })
}
