//! `dialex disasm`.

use crate::data::DataOptions;
use crate::failure::Outcome;
use crate::options::{LanguageOptions, SourceOptions, VariableOptions};
use crate::terminal;

/// Print the bytecode of an expression; `-v` gives a variable its type
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  dialex disasm -d eden 'n > 0 && x / n < 2' -v n=1 -v x=0.5 --no-opt"
)]
pub struct Arguments {
    #[command(flatten)]
    language: LanguageOptions,
    #[command(flatten)]
    source: SourceOptions,
    #[command(flatten)]
    variables: VariableOptions,

    /// Do not optimise; this listing is stable between releases
    #[arg(long)]
    no_opt: bool,

    #[command(flatten)]
    data: DataOptions,
}

pub fn run(arguments: &Arguments) -> Outcome {
    let source = arguments.source.read()?;
    let mut session = arguments.language.session();
    session.optimize = !arguments.no_opt;
    arguments.data.load(&mut session.env)?;
    arguments.variables.apply(&mut session)?;
    let program =
        session.compiler().compile(&source.text).map_err(|error| source.failure(error))?;
    source.print_warnings(&program);
    Ok(terminal::print(&program.disassemble())?)
}
