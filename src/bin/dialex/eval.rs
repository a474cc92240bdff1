//! `dialex eval`.

use std::io::{self, BufWriter, Write};
use std::path::PathBuf;

use crate::data::DataOptions;
use crate::failure::Outcome;
use crate::options::{LanguageOptions, SourceOptions, VariableOptions};
use crate::{plot, protocol, show};

/// Print the value of an expression
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  dialex eval -d genesis '24 / 12 + 7 * 2'\n  dialex eval -d eden 'L // [x]' -v 'L=[1, 2]' -v x=3 --json\n  dialex eval -d wrspice 'db(v(out))' --data ac.raw --svg gain.svg"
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

    /// Also plot the result against its scale, as an SVG picture
    #[arg(long, value_name = "FILE")]
    svg: Option<PathBuf>,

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

    if arguments.json {
        let mut out = BufWriter::new(io::stdout().lock());
        protocol::write_reply(&mut out, &result, &session.env)?;
        out.flush()?;
    }
    let value = result.map_err(|error| source.failure(error))?;
    // The picture comes first, since a reader such as `head` may not wait for the whole table.
    if let Some(path) = &arguments.svg {
        plot::write(path, &source.text, &value, &session.env)?;
    }
    if !arguments.json {
        show::print(&value, &session.env)?;
    }
    Ok(())
}
