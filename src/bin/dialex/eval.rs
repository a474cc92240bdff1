//! `dialex eval`.

use std::io::{self, BufWriter, Write};

use crate::data::DataOptions;
use crate::failure::Outcome;
use crate::options::{LanguageOptions, SourceOptions, VariableOptions};
use crate::protocol;

/// Print the value of an expression
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  dialex eval -d genesis '24 / 12 + 7 * 2'\n  dialex eval -d eden 'L // [x]' -v 'L=[1, 2]' -v x=3 --json\n  dialex eval -d wrspice 'db(v(out))' --data ac.raw"
)]
pub struct Arguments {
    #[command(flatten)]
    language: LanguageOptions,
    #[command(flatten)]
    source: SourceOptions,
    #[command(flatten)]
    variables: VariableOptions,

    /// Print the value and the variables, or the error, as a reply of `dialex jsonl`
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    data: DataOptions,
}

pub fn run(arguments: &Arguments) -> Outcome {
    let source = arguments.source.read()?;
    let mut session = arguments.language.session();
    arguments.data.load(&mut session.env)?;
    arguments.variables.apply(&mut session)?;
    let result = session.compiler().compile(&source.text).and_then(|program| {
        source.print_warnings(&program);
        session.run(&program)
    });

    let mut out = BufWriter::new(io::stdout().lock());
    match &result {
        _ if arguments.json => protocol::write_reply(&mut out, &result, &session.env)?,
        Ok(value) => writeln!(out, "{}", session.env.dialect().display(value))?,
        Err(_) => {}
    }
    out.flush()?;
    result.map(drop).map_err(|error| source.failure(error))
}
