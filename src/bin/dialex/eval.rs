//! `dialex eval`.

use std::io::{self, BufWriter, Write};
use std::path::PathBuf;

use dialex::Program;

use crate::destination::Destination;
use crate::failure::{Failure, Outcome};
use crate::options::{ExpressionOptions, LanguageOptions};
use crate::session::protocol;
use crate::{plot, show};

/// Print the value of an expression
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  dialex eval -d genesis '24 / 12 + 7 * 2'\n  dialex eval -d eden 'L // [x]' -v 'L=[1, 2]' -v x=3 --json\n  dialex eval -d wrspice 'db(v(out))' --data ac.raw --svg gain.svg"
)]
pub struct Arguments {
    #[command(flatten)]
    language: LanguageOptions,

    /// Print the value and the variables, or the error, as a reply of `dialex jsonl`
    #[arg(long)]
    json: bool,

    /// Also plot the result against its scale, as an SVG picture; `-` prints only the picture
    #[arg(long, value_name = "FILE")]
    svg: Option<PathBuf>,

    #[command(flatten)]
    expression: ExpressionOptions,
}

pub fn run(arguments: &Arguments) -> Outcome {
    let picture =
        arguments.svg.as_deref().map(|path| Destination::open(Some(path), None)).transpose()?;
    let prints_picture = picture.as_ref().is_some_and(Destination::is_stdout);
    if prints_picture && arguments.json {
        return Err(Failure::Usage(
            "`--svg -` and `--json` cannot both write standard output".to_owned(),
        ));
    }
    let source = arguments.expression.source()?;
    let mut session = arguments.expression.load(arguments.language.session())?;
    let program = session.compile(&source.text);
    let result = program.clone().and_then(|program| {
        source.print_warnings(&program);
        session.run(&program)
    });

    if arguments.json {
        let mut out = BufWriter::new(io::stdout().lock());
        let warnings = program.as_ref().map_or(&[][..], Program::warnings);
        protocol::write_reply(
            &mut out,
            &result,
            &session.env,
            warnings,
            crate::spelling::current(),
        )?;
        out.flush()?;
    }
    let value = result.map_err(|error| source.failure(error))?;
    // The picture comes first, since a reader such as `head` may not wait for the whole table.
    if let Some(mut picture) = picture {
        picture.write_all(plot::svg(&source.text, &value, &session.env)?.as_bytes())?;
        picture.commit()?;
    }
    if !arguments.json && !prints_picture {
        show::print(&value, &session.env)?;
    }
    Ok(())
}
