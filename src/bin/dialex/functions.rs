//! `dialex functions`.

use dialex::{Builtin, Dialect, ErrorKind, Type};

use crate::failure::{Failure, Outcome};
use crate::options::dialect_parser;
use crate::terminal::{self, abridged, columns};

/// List the built-in functions of a dialect, or describe one
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  dialex functions -d wrspice\n  dialex functions -d pspp datediff"
)]
pub struct Arguments {
    /// The language whose functions to show
    #[arg(short, long, value_parser = dialect_parser(), ignore_case = true)]
    dialect: Dialect,

    /// A function, or a family of them, in any case
    name: Option<String>,
}

pub fn run(arguments: &Arguments) -> Outcome {
    show(arguments.dialect, arguments.name.as_deref())
}

pub fn show(dialect: Dialect, name: Option<&str>) -> Outcome {
    let matching = |key: fn(Builtin) -> &'static str| -> Vec<_> {
        let is_meant =
            |&function: &Builtin| name.is_none_or(|name| key(function).eq_ignore_ascii_case(name));
        dialect.functions().filter(is_meant).collect()
    };
    let text = match (name, &matching(Builtin::name)[..], &matching(Builtin::family)[..]) {
        (Some(name), [], []) => return Err(unknown(dialect, name)),
        (None, _, functions) | (_, [], functions) => list(functions),
        (_, functions, _) => functions.iter().copied().map(describe).collect(),
    };
    Ok(terminal::print(&text)?)
}

fn list(functions: &[Builtin]) -> String {
    let row = |function: &Builtin| {
        [format!("  {}", function.signature()), function.description().to_owned()]
    };
    let family = |members: &[Builtin]| {
        format!(
            "{}\n{}",
            members[0].family(),
            columns(&members.iter().map(row).collect::<Vec<_>>())
        )
    };
    let families = functions.chunk_by(|one, next| one.family() == next.family());
    families.map(family).collect::<Vec<_>>().join("\n")
}

fn describe(function: Builtin) -> String {
    let result = match function.result_type() {
        Type::Any => String::new(),
        known => format!(" -> {known}"),
    };
    let (signature, description) = (function.signature(), function.description());
    format!("{signature}{result}\n  {description}\n  family: {}\n", function.family())
}

fn unknown(dialect: Dialect, name: &str) -> Failure {
    let shown = abridged(name, 48);
    let help = suggestion(dialect, name)
        .unwrap_or_else(|| format!("`dialex functions -d {dialect}` lists them all"));
    Failure::Data(format!("{dialect} has no function `{shown}`")).with_note(help)
}

/// Functions that start with the name, or else what the compiler would say of a call.
fn suggestion(dialect: Dialect, name: &str) -> Option<String> {
    const MOST_LISTED: usize = 8;
    let start = name.to_lowercase();
    let longer =
        dialect.functions().filter(|known| known.name().to_lowercase().starts_with(&start));
    let longer: Vec<_> =
        longer.take(MOST_LISTED).map(|known| format!("`{}`", known.name())).collect();
    if !longer.is_empty() {
        return Some(format!("functions that start so include {}", longer.join(", ")));
    }
    let call = if dialect.calls_commands() { format!("{name} 0") } else { format!("{name}(0, 0)") };
    let error = dialex::compile(dialect, &call).err()?;
    error.help().filter(|_| error.kind() == ErrorKind::UnknownName).map(str::to_owned)
}
