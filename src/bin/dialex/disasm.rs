//! `dialex disasm`.

use clap::builder::{PossibleValuesParser, TypedValueParser};
use dialex::Stage;

use crate::execution::NEEDS_TYPES;
use crate::failure::{Failure, Outcome};
use crate::options::{ExpressionOptions, LanguageOptions};
use crate::terminal;

/// Print the bytecode of an expression, or a later stage of it; `-v` gives a variable its type
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  dialex disasm -d eden 'n > 0 && x / n < 2' -v n=1 -v x=0.5 --no-opt\n  dialex disasm -d pspp 'weight / height ** 2' -v weight=70 -v height=1.8 --stage steps"
)]
pub struct Arguments {
    #[command(flatten)]
    language: LanguageOptions,

    /// What to list: the bytecode, the plan, the fused steps for one row, or the passes over columns
    #[arg(long, default_value_t = Stage::Bytecode, value_parser = stage_parser())]
    stage: Stage,

    /// Do not optimise; the bytecode is then stable between releases
    #[arg(long)]
    no_opt: bool,

    #[command(flatten)]
    expression: ExpressionOptions,
}

fn stage_parser() -> impl TypedValueParser<Value = Stage> {
    PossibleValuesParser::new(Stage::ALL.iter().map(|stage| stage.name()))
        .try_map(|name| name.parse::<Stage>())
}

pub fn run(arguments: &Arguments) -> Outcome {
    let source = arguments.expression.source()?;
    let mut session = arguments.expression.load(arguments.language.session())?;
    session.optimize = !arguments.no_opt;
    let program = source.compile(&session)?;
    // Only the bytecode can do without the types of the variables.
    let listing = match arguments.stage {
        Stage::Bytecode => program.listing(Stage::Bytecode),
        stage => match session.assuming_floats(&program, &source.text) {
            Some(typed) => typed.listing(stage),
            None => return Err(Failure::Data(format!("this stage {NEEDS_TYPES}"))),
        },
    };
    Ok(terminal::print(&listing.map_err(|error| source.failure(error))?)?)
}
