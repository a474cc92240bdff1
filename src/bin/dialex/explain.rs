//! `dialex explain`.

use dialex::{Dialect, Explanation, Program, Type, Value};

use crate::execution::{Executions, NEEDS_TYPES};
use crate::failure::{Failure, Outcome, Source};
use crate::options::{
    EqualityOption, ExpressionOptions, FixedOptions, MemoryOption, dialect_parser,
};
use crate::session::Session;
use crate::show::summary;
use crate::terminal::{self, abridged, columns};

const MOST_LISTED: usize = 10;

/// Show how an expression is read: its grouping, type, value, lazy operands and executors
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  dialex explain '-2**2'\n  dialex explain -d eden 'n > 0 && x / n < 2' -v n=4 -v x=6.0"
)]
pub struct Arguments {
    /// The language of the expression [default: all five, side by side]
    #[arg(short, long, value_parser = dialect_parser(), ignore_case = true)]
    dialect: Option<Dialect>,

    #[command(flatten)]
    equality: EqualityOption,
    #[command(flatten)]
    memory: MemoryOption,
    #[command(flatten)]
    fixed: FixedOptions,
    #[command(flatten)]
    expression: ExpressionOptions,
}

pub fn run(arguments: &Arguments) -> Outcome {
    let Arguments { equality, memory, fixed, expression, .. } = arguments;
    let source = expression.source()?;
    let session = |dialect| {
        let mut session = Session::new(dialect, equality.tkeden_equality);
        session.fixed = fixed.fixed();
        expression.load(session.with_limits(memory.limits()))
    };
    match arguments.dialect {
        Some(dialect) => explain(&source, session(dialect)?),
        None if expression.data.reads_stdin() => {
            Err(Failure::Usage("`--data -` can be read only once, so it needs `-d`".to_owned()))
        }
        None => compare(&source, session),
    }
}

/// Explains a source in one dialect. It uses the session up, since the source may assign.
pub fn explain(source: &Source, session: Session) -> Outcome {
    let Reading { explanation, typed, ty, value, lazy } = Reading::new(source, session)?;
    let (program, text) = (explanation.program(), explanation.parenthesized().trim());
    source.print_warnings(program);
    let executions = typed.as_ref().map(Executions::of);
    let runs = executions.as_ref().map_or(NEEDS_TYPES.to_owned(), Executions::summary);
    terminal::print(&format!(
        "reads as  {text}\ntype      {ty}\nvalue     {value}\nlazy      {lazy}\nexecutor  {runs}\n"
    ))?;
    Ok(executions.map_or(Ok(()), |executions| executions.print_slow_parts(source))?)
}

/// One row for each dialect. It fails only if none of them can read the source.
fn compare(source: &Source, session: impl Fn(Dialect) -> Outcome<Session>) -> Outcome {
    let mut rows = vec![["dialect", "reads as", "type", "value", "lazy"].map(str::to_owned)];
    let mut errors = Vec::new();
    for &dialect in Dialect::ALL {
        let mut row: [String; 5] = Default::default();
        match session(dialect).and_then(|session| Reading::new(source, session)) {
            Ok(Reading { explanation, ty, value, lazy, .. }) => {
                let text = abridged(explanation.parenthesized().trim(), 500);
                row = [String::new(), text, ty, value, lazy];
                errors.push(None);
            }
            Err(failure) => errors.push(Some(failure.brief(source))),
        }
        row[0] = dialect.to_string();
        rows.push(row);
    }
    // An error takes the place of a row's cells, and does not widen their columns.
    let table = columns(&rows);
    let lines =
        table.lines().zip([&None].into_iter().chain(&errors)).map(|(line, error)| match error {
            Some(error) => format!("{line:9}error: {}\n", abridged(error, 200)),
            None => format!("{line}\n"),
        });
    terminal::print(&lines.collect::<String>())?;
    match errors.iter().all(Option::is_some) {
        true => Err(Failure::Data("no dialect can read this expression".to_owned())),
        false => Ok(()),
    }
}

/// What one dialect makes of a source.
struct Reading {
    explanation: Explanation,
    /// The program with a float for each variable that has no value.
    typed: Option<Program>,
    ty: String,
    value: String,
    lazy: String,
}

impl Reading {
    fn new(source: &Source, mut session: Session) -> Outcome<Reading> {
        let explanation =
            session.compiler().explain(&source.text).map_err(|error| source.failure(error))?;
        let program = explanation.program();
        let typed = session.assuming_floats(program, &source.text);
        let mut ty = program.result_type().to_string();
        let value = match &session.unset_variables(program, MOST_LISTED + 1)[..] {
            [] => match session.run(program) {
                Ok(value) => {
                    if matches!(program.result_type(), Type::Any | Type::Number | Type::Float) {
                        ty = type_name(&value).map_or(ty, str::to_owned);
                    }
                    summary(program.dialect(), &value)
                }
                Err(error) => format!("error: {}", abridged(error.message(), 200)),
            },
            names => format!("depends on {}", listed(names.iter().copied())),
        };
        let lazy = listed(explanation.lazy_operands().map(|span| &source.text[span]));
        Ok(Reading { explanation, typed, ty, value, lazy })
    }
}

fn type_name(value: &Value) -> Option<&'static str> {
    Some(match value {
        Value::Int(_) => "int",
        Value::Float(_) => "float",
        Value::Char(_) => "char",
        Value::Str(_) => "string",
        Value::List(_) => "list",
        Value::Pointer(_) => "pointer",
        Value::Vector(vector) if vector.len() == 1 && vector.as_complex().is_some() => "complex",
        Value::Vector(_) => "vector",
        Value::Assoc(_) => "array",
        _ => return None,
    })
}

fn listed<'a>(mut texts: impl Iterator<Item = &'a str>) -> String {
    let quoted = |text| format!("`{}`", abridged(text, 40));
    let mut items: Vec<_> = texts.by_ref().take(MOST_LISTED).map(quoted).collect();
    items.extend(texts.next().map(|_| "…".to_owned()));
    if items.is_empty() { "none".to_owned() } else { items.join(", ") }
}
