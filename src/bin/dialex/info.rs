//! `dialex info`.

use std::path::PathBuf;

use dialex::data::{self, Code, Description, Dictionary, Field, MissingValues};
use dialex::{Dialect, Type, Value};

use crate::failure::{self, Outcome};
use crate::input::Input;
use crate::options::dialect_parser;
use crate::read_flags::ReadFlags;
use crate::terminal::{self, abridged};

/// List the variables of a data file, with their names in expressions, types, labels and missing values
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  dialex info wave1.sav\n  dialex info -d spec survey.csv")]
pub struct Arguments {
    /// The file, of any format; `-` is standard input
    #[arg(default_value = "-")]
    file: PathBuf,

    /// The language whose names and types to show [default: that of the format; pspp for delimited text]
    #[arg(short, long, value_parser = dialect_parser(), ignore_case = true)]
    dialect: Option<Dialect>,

    #[command(flatten)]
    read: ReadFlags,
}

pub fn run(arguments: &Arguments) -> Outcome {
    let (input, options) = (Input(&arguments.file), arguments.read.options()?);
    let source = input.with(input.open()?);
    let Description { format, dialect, dictionary, variables, .. } =
        data::describe(source, &options, arguments.dialect, failure::warn_of_data)?;
    let mut text = format!("{}: {format}, with its names in {dialect}\n", input.name());
    if let Some(dictionary) = &dictionary {
        text += &facts(dictionary);
        let rows = dictionary.fields.iter().map(field_row).collect();
        text += &table(["name", "title", "type", "format", "missing", "label"], rows);
        // The items of a questionnaire often have the same labels, which are then listed once.
        let alike =
            dictionary.fields.chunk_by(|a, b| a.value_labels.iter().eq(b.value_labels.iter()));
        text += &table(["name", "value", "label"], alike.flat_map(label_rows).collect());
    }
    let row =
        |(name, value): &(String, Value)| [name.clone(), crate::show::summary(dialect, value)];
    text += &table(["variable", "value"], variables.iter().map(row).collect());
    Ok(terminal::print(&text)?)
}

/// What a system file says about itself.
fn facts(dictionary: &Dictionary) -> String {
    let facts = [
        ("label", dictionary.label.as_deref()),
        ("encoding", dictionary.encoding.map(|encoding| encoding.name())),
        ("weight", dictionary.weight().map(|column| &dictionary.fields[column].name[..])),
    ];
    let documents = dictionary.documents.iter().map(|line| ("document", Some(&**line)));
    let line = |(name, text): (&str, Option<&str>)| Some(format!("{name}: {}\n", one_line(text?)));
    facts.into_iter().chain(documents).filter_map(line).collect()
}

fn field_row(field: &Field) -> [String; 6] {
    let ty = match field.ty {
        Type::Str => "text".to_owned(),
        // No reader gives this type to anything but the complex vectors of a plot.
        Type::Any => "complex".to_owned(),
        ty => ty.to_string(),
    };
    [
        field.name.clone(),
        if field.title == field.name { String::new() } else { field.title.clone() },
        ty,
        field.print_format.map(|format| format.to_string()).unwrap_or_default(),
        missing_values(&field.missing, field.ty),
        field.label.as_deref().unwrap_or_default().to_owned(),
    ]
}

/// The codes as SPSS's `MISSING VALUES` lists them.
fn missing_values(missing: &MissingValues, ty: Type) -> String {
    let bound = |number: f64| match number {
        f64::NEG_INFINITY => "LO".to_owned(),
        f64::INFINITY => "HI".to_owned(),
        _ => spelt(number),
    };
    let mut codes = Vec::new();
    if ty != Type::Str {
        let ranges = missing.ranges.iter();
        codes.extend(
            ranges.map(|range| format!("{} THRU {}", bound(*range.start()), bound(*range.end()))),
        );
        codes.extend(missing.numbers.iter().map(|&number| spelt(number)));
    }
    // `--missing` gives a number as a word too, in case its column holds text.
    let words = missing.texts.iter().map(ToString::to_string);
    let words = words.filter(|word| ty == Type::Str || word.parse::<f64>().is_err());
    codes.extend(words.map(|word| quoted(&word)));
    codes.join(", ")
}

/// A row for each value label that these neighbours share. Only the first row names them.
fn label_rows(fields: &[Field]) -> impl Iterator<Item = [String; 3]> {
    let names = match fields {
        [first, .., last] => format!("{} to {}", first.name, last.name),
        _ => fields[0].name.clone(),
    };
    fields[0].value_labels.iter().enumerate().map(move |(index, (code, label))| {
        let value = match code {
            Code::Number(number) => spelt(*number),
            Code::Text(text) => quoted(text),
        };
        [if index == 0 { names.clone() } else { String::new() }, value, label.to_string()]
    })
}

fn spelt(number: f64) -> String {
    Dialect::Pspp.display(&Value::Float(number)).to_string()
}

fn quoted(text: &str) -> String {
    format!("'{}'", text.replace('\'', "''"))
}

fn one_line(text: &str) -> String {
    abridged(text, usize::MAX)
}

/// Lays rows out below their headings, after an empty line. A column with nothing in it is left out.
fn table<const N: usize>(headings: [&str; N], rows: Vec<[String; N]>) -> String {
    if rows.is_empty() {
        return String::new();
    }
    let is_used: [bool; N] =
        std::array::from_fn(|column| rows.iter().any(|row| !row[column].is_empty()));
    let used_cells = |row: [String; N]| {
        let cells = row.into_iter().zip(is_used).filter(|(_, is_used)| *is_used);
        cells.map(|(cell, _)| one_line(&cell)).collect::<Vec<_>>()
    };
    let lines: Vec<_> =
        [headings.map(str::to_owned)].into_iter().chain(rows).map(used_cells).collect();
    format!("\n{}", terminal::columns(&lines))
}
