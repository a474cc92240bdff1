//! Tells which executors a program gets, and what keeps it from faster ones.

use std::io::{self, Write};

use annotate_snippets::Level;
use dialex::Program;

use crate::diagnostic::{Diagnostic, Place};
use crate::failure::Source;

pub const NEEDS_TYPES: &str = "depends on the types of the variables, which `-v` gives";

/// Such as `numeric for one row, columns for many`.
pub fn summary(program: &Program) -> String {
    let (rows, columns) = (program.execution_of_rows(), program.execution_of_columns());
    format!("{} for one row, {} for many", rows.executor(), columns.executor())
}

/// Underlines each part of the source that makes an executor slow.
pub fn print_slow_parts(program: &Program, source: &Source) -> io::Result<()> {
    let (rows, columns) = (program.execution_of_rows(), program.execution_of_columns());
    let parts = match (rows.slow_part(), columns.slow_part()) {
        (rows, columns) if rows == columns => vec![("slow", rows)],
        (rows, columns) => vec![("slow for one row", rows), ("slow for many rows", columns)],
    };
    for (title, part) in parts {
        if let Some((span, reason)) = part {
            let message = format!("{title}: {reason}");
            let place = Some(Place { origin: &source.origin, text: &source.text, span });
            let note = Diagnostic { place, ..Diagnostic::new(Level::NOTE, &message) };
            writeln!(anstream::stdout().lock(), "{}", note.rendered())?;
        }
    }
    Ok(())
}
