//! `dialex disasm`.

use crate::failure::Outcome;
use crate::options::{ExpressionOptions, LanguageOptions};
use crate::terminal;

/// Print the bytecode of an expression; `-v` gives a variable its type
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  dialex disasm -d eden 'n > 0 && x / n < 2' -v n=1 -v x=0.5 --no-opt"
)]
pub struct Arguments {
    #[command(flatten)]
    language: LanguageOptions,

    /// Do not optimise; this listing is stable between releases
    #[arg(long)]
    no_opt: bool,

    #[command(flatten)]
    expression: ExpressionOptions,
}

pub fn run(arguments: &Arguments) -> Outcome {
    let source = arguments.expression.source()?;
    let mut session = arguments.expression.load(arguments.language.session())?;
    session.optimize = !arguments.no_opt;
    Ok(terminal::print(&source.compile(&session)?.disassemble())?)
}
