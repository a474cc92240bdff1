//! Tells which executors a program gets, and what keeps it from faster ones.

use std::io::{self, Write};

use annotate_snippets::Level;
use dialex::{Execution, Program};

use crate::diagnostic::{Diagnostic, Place};
use crate::failure::Source;

pub const NEEDS_TYPES: &str = "depends on the types of the variables, which `-v` gives";

/// How a program runs for one row, and for many.
pub struct Executions {
    rows: Execution,
    pub columns: Execution,
}

impl Executions {
    pub fn of(program: &Program) -> Executions {
        Executions { rows: program.execution_of_rows(), columns: program.execution_of_columns() }
    }

    /// Such as `numeric for one row, columns for many`.
    pub fn summary(&self) -> String {
        format!("{} for one row, {} for many", self.rows.executor(), self.columns.executor())
    }

    /// Underlines each part of the source that makes an executor slow.
    pub fn print_slow_parts(&self, source: &Source) -> io::Result<()> {
        let parts = match (self.rows.slow_part(), self.columns.slow_part()) {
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
}
