//! `dialex repl`. `commands` does what a line says, and `editor` reads lines from a terminal.

mod commands;
mod editor;

use std::io::{self, BufRead, IsTerminal, Read};
use std::ops::ControlFlow;

use dialex::Limits;

use self::commands::Repl;
use crate::data::DataOptions;
use crate::failure::{Failure, Outcome};
use crate::options::{LanguageOptions, VariableOptions};

/// Evaluate expressions line by line, with variables that last; `:help` lists its commands
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  dialex repl -d wrspice --data ac.raw\n  printf 'x = 6\\nx * 7\\n' | dialex repl -d eden"
)]
pub struct Arguments {
    #[command(flatten)]
    language: LanguageOptions,
    #[command(flatten)]
    variables: VariableOptions,
    #[command(flatten)]
    data: DataOptions,
}

pub fn run(arguments: &Arguments) -> Outcome {
    let mut repl = Repl { session: arguments.language.session() };
    repl.load(&arguments.data)?;
    arguments.variables.apply(&mut repl.session)?;
    crate::spelling::enter_repl();
    if io::stdin().is_terminal() { editor::converse(repl) } else { read_pipe(repl) }
}

/// Answers each line as it comes, with no prompt and no history.
fn read_pipe(mut repl: Repl) -> Outcome {
    let most = Limits::default().source_bytes + "\r\n".len();
    let (mut input, mut line) = (io::stdin().lock(), Vec::new());
    for number in 1.. {
        line.clear();
        if (&mut input).take(most as u64).read_until(b'\n', &mut line)? == 0 {
            break;
        }
        let refusal = |problem| Err(Failure::Data(format!("line {number} {problem}")));
        let outcome = match str::from_utf8(&line) {
            _ if line.len() == most && !line.ends_with(b"\n") => {
                input.skip_until(b'\n')?;
                refusal("is longer than a source may be")
            }
            Ok(line) => repl.obey(line.trim_start_matches('\u{feff}'), &format!("line {number}")),
            Err(_) => refusal("is not UTF-8"),
        };
        if settle(outcome)?.is_break() {
            break;
        }
    }
    Ok(())
}

/// Reports the failure of a line. Only an output that cannot be written ends the session.
fn settle(outcome: Outcome<ControlFlow<()>>) -> Outcome<ControlFlow<()>> {
    match outcome {
        Ok(_) | Err(Failure::ClosedPipe | Failure::Stream(_)) => outcome,
        Err(failure) => {
            failure.report();
            Ok(ControlFlow::Continue(()))
        }
    }
}
