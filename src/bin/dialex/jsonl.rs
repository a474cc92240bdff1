//! `dialex jsonl`.

use std::io::{self, BufRead, BufReader, BufWriter, Read, Write};

use crate::failure::Outcome;
use crate::options::{EqualityOption, FixedOptions, MemoryOption};
use crate::session::protocol::{self, MOST_REQUEST_BYTES, Settings};

/// Answer requests, one JSON object a line, from standard input
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  echo '{\"dialect\":\"eden\",\"expr\":\"x++ + 1\",\"vars\":{\"x\":2}}' | dialex jsonl"
)]
pub struct Arguments {
    /// Declare no types, and run unoptimised bytecode on the general executor
    #[arg(long)]
    no_opt: bool,

    #[command(flatten)]
    equality: EqualityOption,
    #[command(flatten)]
    memory: MemoryOption,
    #[command(flatten)]
    fixed: FixedOptions,
}

pub fn run(arguments: &Arguments) -> Outcome {
    let mut settings = Settings {
        spelling: crate::spelling::current(),
        optimize: !arguments.no_opt,
        tkeden_equality: arguments.equality.tkeden_equality,
        limits: arguments.memory.limits(),
        fixed: arguments.fixed.fixed(),
        row: 0,
    };
    let mut input = BufReader::with_capacity(1 << 16, io::stdin().lock());
    let mut out = BufWriter::new(io::stdout().lock());
    let mut line = Vec::new();
    loop {
        // The caller may be waiting for a reply before it sends the rest of the next request.
        if !input.buffer().contains(&b'\n') {
            out.flush()?;
        }
        line.clear();
        if (&mut input).take(MOST_REQUEST_BYTES as u64 + 1).read_until(b'\n', &mut line)? == 0 {
            return Ok(out.flush()?);
        }
        protocol::answer(&mut out, &line, settings)?;
        settings.row += 1;
        if !line.ends_with(b"\n") {
            out.flush()?;
            input.skip_until(b'\n')?;
        }
    }
}
