//! `dialex table`.

mod progress;
mod steps_option;

use std::path::PathBuf;

use clap::Arg;
use clap::builder::ArgPredicate;
use dialex::data::{Separator, WriteOptions};
use dialex::table::Job;

use self::progress::Progress;
use self::steps_option::StepsOption;
use crate::destination::Destination;
use crate::failure::{self, Outcome};
use crate::input::Input;
use crate::options::{LanguageOptions, VariableOptions};
use crate::read_flags::ReadFlags;

/// Compute columns and filter rows of delimited text, an SPSS file, a spec scan or a rawfile
#[derive(clap::Args)]
#[command(
    mut_arg("dialect", implied_by_syntax),
    after_help = "Examples:\n  dialex table -d pspp survey.csv --let 'bmi = weight / height ** 2' --where 'bmi > 25' -o heavy.csv\n  dialex table --syntax score.sps wave1.sav -o scored.sav\n  dialex table -d genesis vm.dat --no-header --let 'mV = c2 * 1000'\n\nA column titled `body weight (kg)` is named body_weight_kg."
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

    /// Write to a file, which is replaced only when all went well; it may be the input. A name in .sav or .zsav gives an SPSS file
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,

    /// What to write between cells [default: that of the input, but a comma for blanks]
    #[arg(long, value_name = "SEP")]
    output_separator: Option<Separator>,

    /// Write computed text as it is, even if a spreadsheet would run it as a formula
    #[arg(long)]
    raw_text: bool,

    /// Write value labels in place of the codes that have one
    #[arg(long)]
    labels: bool,

    #[command(flatten)]
    read: ReadFlags,
}

fn implied_by_syntax(dialect: Arg) -> Arg {
    let optional = dialect.required(false).required_unless_present("syntax");
    optional.default_value_if("syntax", ArgPredicate::IsPresent, "pspp")
}

pub fn run(arguments: &Arguments) -> Outcome {
    let job = job(arguments)?;
    let input = Input(&arguments.file);
    let source = input.open()?;
    let mut destination = Destination::open(arguments.output.as_deref(), Some(input))?;
    let progress = Progress::new(input, destination.is_terminal());
    let warn = |warning| progress.suspend(|| failure::warn_of_data(warning));
    job.run(input.with(progress.watch(source)), &mut destination, warn)?;
    destination.commit()
}

fn job(arguments: &Arguments) -> Outcome<Job> {
    let mut write = arguments.output.as_ref().map(WriteOptions::for_path).unwrap_or_default();
    (write.separator, write.raw_text) = (arguments.output_separator, arguments.raw_text);
    write.value_labels = arguments.labels;
    let mut session = arguments.language.session();
    let job = Job::new(session.compiler()).read_options(arguments.read.options()?);
    let mut job = arguments.steps.add_to(job.write_options(write), Input(&arguments.file))?;
    arguments.variables.apply(&mut session)?;
    for name in session.env.names() {
        job = job.variable(name.clone(), session.env.get(name).cloned());
    }
    Ok(job)
}
