//! `dialex completions`.

use std::io::{self, Write};

use clap_complete::Shell;

use crate::failure::Outcome;

/// Print a script that completes commands and flags in a shell
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  source <(dialex completions bash)\n  dialex completions fish > ~/.config/fish/completions/dialex.fish"
)]
pub struct Arguments {
    /// The shell that will read the script
    shell: Shell,
}

pub fn run(arguments: &Arguments, mut command: clap::Command) -> Outcome {
    // The generator panics if a write fails, as it does on a closed pipe.
    let mut script = Vec::new();
    clap_complete::generate(arguments.shell, &mut command, "dialex", &mut script);
    Ok(io::stdout().write_all(&script)?)
}
