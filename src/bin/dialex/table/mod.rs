//! `dialex table`.
//!
//! `plan` compiles the steps against the columns, and `batches` reads the rows. `pipeline` takes them
//! through the steps, in `bulk` where it can, and `writer` puts each together from its own bytes and
//! what was computed.

mod batches;
mod bulk;
mod pipeline;
mod plan;
mod progress;
mod step;
mod steps_option;
mod writer;

use std::path::PathBuf;

use self::batches::{Batches, Delivery};
use self::progress::Progress;
use self::steps_option::StepsOption;
use self::writer::Writer;
use crate::destination::Destination;
use crate::failure::Outcome;
use crate::input::Input;
use crate::options::{LanguageOptions, VariableOptions};
use crate::readers::split::Separator;
use crate::table_options::{OpenTable, TableOptions, parse_separator};

/// Compute columns and filter rows of a CSV, TSV or whitespace-separated table
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  dialex table -d pspp survey.csv --let 'bmi = weight / height ** 2' --where 'bmi > 25' -o heavy.csv\n  dialex table -d genesis vm.dat --no-header --let 'mV = c2 * 1000'\n\nA column titled `body weight (kg)` is named body_weight_kg."
)]
pub struct Arguments {
    #[command(flatten)]
    language: LanguageOptions,

    /// The table; `-` is standard input
    #[arg(default_value = "-")]
    file: PathBuf,

    #[command(flatten)]
    steps: StepsOption,
    #[command(flatten)]
    variables: VariableOptions,

    /// Write to a file, which is replaced only when all went well; it may be the input
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,

    /// What to write between cells [default: that of the input, but a comma for blanks]
    #[arg(long, value_name = "SEP", value_parser = parse_separator)]
    output_separator: Option<Separator>,

    /// Write computed text as it is, even if a spreadsheet would run it as a formula
    #[arg(long)]
    raw_text: bool,

    #[command(flatten)]
    table: TableOptions,
}

pub fn run(arguments: &Arguments) -> Outcome {
    let (input, dialect) = (Input(&arguments.file), arguments.language.dialect);
    let mut session = arguments.language.session();
    arguments.variables.apply(&mut session)?;
    let source = input.open()?;
    let destination = Destination::open(arguments.output.as_deref(), Some(input))?;
    let progress = Progress::new(input, destination.is_terminal());
    let mut open = arguments.table.open(input, progress.watch(source), dialect)?;
    let mut pipeline = plan::build(&arguments.steps.0, session, &mut open, &arguments.table)?;

    let separator = arguments.output_separator.unwrap_or(match open.table.separator {
        Separator::Blanks => Separator::COMMA,
        own => own,
    });
    let style = writer::Style {
        dialect,
        separator,
        decimal: open.schema.decimal(),
        guards_text: !arguments.raw_text,
    };
    let mut writer = Writer::new(destination, style, open.table.separator, pipeline.computed());
    if open.table.has_header() {
        writer.header(open.names.titles(), open.table.header.len());
    }
    let OpenTable { table, mut schema, .. } = open;
    let outcome = Batches::start(table)?.try_for_each(|Delivery { batch, mut notes, error }| {
        let outcome = pipeline.run(input, &batch, &mut schema, &mut writer);
        notes.append(&mut schema.notes);
        if !notes.is_empty() {
            progress.suspend(|| input.warn(notes));
        }
        outcome.and(error.map_or(Ok(()), |error| Err(input.failure(error))))
    });
    drop(progress);
    match outcome {
        Ok(()) => writer.finish()?,
        // The rows before the failure go out, as they would have if there were more of them.
        Err(_) => drop(writer.flush()),
    }
    outcome.inspect(|()| pipeline.report_gaps())
}
