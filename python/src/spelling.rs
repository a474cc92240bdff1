//! Names the library's options by the package's arguments, for its messages.

use dialex::{Mention, Setting, Spelling, Suggestion};

pub const ARGUMENTS: Spelling = Spelling::new(argument);

fn argument(mention: &Mention) -> String {
    let keyword = match mention.setting {
        Setting::Encoding => "encoding",
        Setting::Separator | Setting::OutputSeparator => "separator",
        Setting::Skip => "skip",
        Setting::HeaderRows => "header_rows",
        Setting::Decimal => "decimal",
        Setting::Thousands => "thousands",
        Setting::Type => "types",
        Setting::Missing => "missing",
        Setting::Scale => "scale",
        Setting::PlotIndex => "plot_index",
        Setting::Step => "step",
        Setting::StepColumn => "step_column",
        Setting::Scan => "scan",
        Setting::Lines => return "lines=[(first, last)]".to_owned(),
        Setting::Dialect => "dialect",
        Setting::Ragged => return "ragged=True".to_owned(),
        Setting::RawText => return "raw_text=True".to_owned(),
        Setting::ValueLabels => return "labels=True".to_owned(),
        Setting::MaxMemory => return "Limits(retained_bytes=…)".to_owned(),
        Setting::Load => return "dialex.load".to_owned(),
        Setting::Table => return "dialex.read".to_owned(),
        Setting::Compute => return format!("assign({}=…)", mention.column.unwrap_or("name")),
        Setting::Filter => return "where(…)".to_owned(),
        Setting::ComputeIf | Setting::Syntax => return "dialex.transform".to_owned(),
        Setting::EachRow | Setting::TableMode => return "dialex.assign".to_owned(),
        Setting::Seed => "seed",
        Setting::Function => "functions",
        Setting::TkedenEquality => return "tkeden_equality=True".to_owned(),
        Setting::Variable if mention.column.is_none() => {
            return r#"eval({"name": value})"#.to_owned();
        }
        // A variable is known by the name that the caller gave it.
        other => return mention.column.map_or_else(|| format!("{other:?}"), str::to_owned),
    };
    match (mention.column, mention.value.and_then(literal)) {
        (Some(column), Some(value)) => format!("{keyword}={{{column:?}: {value}}}"),
        (_, value) => format!("{keyword}={}", value.unwrap_or_default()),
    }
}

/// A value as it is written in Python.
fn literal(value: Suggestion) -> Option<String> {
    Some(match value {
        Suggestion::Number(number) => number.to_string(),
        Suggestion::Mark(mark) => format!("{:?}", mark.to_string()),
        Suggestion::Text(text) => format!("{text:?}"),
        Suggestion::TextType => "str".to_owned(),
        Suggestion::IntType => "int".to_owned(),
        Suggestion::FloatType => "float".to_owned(),
        Suggestion::Dialect(name) => format!("{name:?}"),
        _ => return None,
    })
}
