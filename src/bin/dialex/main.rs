//! The `dialex` command. Each subcommand has a file of its own.

mod bench;
mod completions;
mod data;
mod destination;
mod diagnostic;
mod disasm;
mod eval;
mod execution;
mod explain;
mod failure;
mod functions;
mod info;
mod input;
mod jsonl;
mod moment;
mod options;
mod plot;
mod read_flags;
mod repl;
mod session;
mod show;
mod signals;
mod spelling;
mod table;
mod terminal;
mod usage;

use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};

/// Reading and writing JSON recurse as deep as the nesting limit, and some systems give the main
/// thread too little stack for that.
const STACK_BYTES: usize = 16 << 20;

/// Compiles and runs expressions of GENESIS, PSPP, EDEN, WRspice and spec.
#[derive(Parser)]
#[command(
    version,
    after_help = "Example:\n  dialex eval -d pspp 'weight / height ** 2' -v weight=70 -v height=1.8"
)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Eval(eval::Arguments),
    Explain(explain::Arguments),
    Repl(repl::Arguments),
    Functions(functions::Arguments),
    Disasm(disasm::Arguments),
    Bench(bench::Arguments),
    Jsonl(jsonl::Arguments),
    Table(table::Arguments),
    Info(info::Arguments),
    Completions(completions::Arguments),
}

fn run() -> ExitCode {
    let outcome = match usage::parse::<Cli>().command {
        Command::Explain(arguments) => explain::run(&arguments),
        Command::Repl(arguments) => repl::run(&arguments),
        Command::Functions(arguments) => functions::run(&arguments),
        Command::Completions(arguments) => completions::run(&arguments, Cli::command()),
        Command::Eval(arguments) => eval::run(&arguments),
        Command::Disasm(arguments) => disasm::run(&arguments),
        Command::Bench(arguments) => bench::run(&arguments),
        Command::Jsonl(arguments) => jsonl::run(&arguments),
        Command::Info(arguments) => info::run(&arguments),
        Command::Table(arguments) => table::run(&arguments),
    };
    outcome.map_or_else(failure::Failure::report, |()| ExitCode::SUCCESS)
}

fn main() -> ExitCode {
    match std::thread::Builder::new().stack_size(STACK_BYTES).spawn(run) {
        Ok(thread) => {
            signals::leave_to_other_threads();
            thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
        }
        Err(_) => run(),
    }
}
