//! Warnings about names that are probably misspelt, in the dialects where reading one is no error.

use std::collections::HashSet;
use std::sync::Arc;

use crate::bytecode::Variable;
use crate::error::{did_you_mean, quoted};
use crate::{Compiler, Program, Result, Text, Warning};

/// Each is compared with every declared name.
const MOST_CHECKED: usize = 8;

impl Compiler {
    /// Like [`Compiler::compile`], with a warning for each undeclared name that is like a declared one
    /// which the program does not use. It is milder than [`Compiler::strict`], and suits a prompt.
    ///
    /// ```
    /// use dialex::{Compiler, Dialect};
    ///
    /// let program = Compiler::new(Dialect::Spec).floats(["counts"]).compile_checking_names("2 * cuonts")?;
    /// assert_eq!(program.warnings()[0].help(), "did you mean `counts`?");
    /// # Ok::<(), dialex::Error>(())
    /// ```
    pub fn compile_checking_names(&self, source: &str) -> Result<Program> {
        let mut program = self.compile(source)?;
        let warnings = self.misspellings(&program);
        if let Some(chunk) = Arc::get_mut(&mut program.chunk) {
            chunk.warnings.extend(warnings);
        }
        Ok(program)
    }

    fn misspellings(&self, program: &Program) -> Vec<Warning> {
        let chunk = &program.chunk;
        let unset = chunk.variables.iter().filter(|variable| {
            !chunk.rules.requires_variables
                && variable.input.is_none()
                && variable.is_read
                && !variable.is_written
                && (chunk.rules.predefined)(&variable.name).is_none()
        });
        let warning = |variable: &Variable| {
            let used: HashSet<_> = program.reads().chain(program.writes()).collect();
            let unused =
                self.settings.names().filter_map(Text::to_str).filter(|name| !used.contains(name));
            let help = did_you_mean(variable.name.to_str()?, unused)?;
            let message = format!("{} is not set", quoted(&variable.name));
            Some(Warning { message, help: help.into(), span: variable.span })
        };
        unset.take(MOST_CHECKED).filter_map(warning).collect()
    }
}
