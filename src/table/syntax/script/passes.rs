//! Ends passes, and handles `TEMPORARY`, whose commands last only until the end of the pass.
//!
//! Temporary commands are left out unless they affect the output. That is correct only if they have
//! no effect on the permanent transformations of the same pass, so this module checks for such
//! effects.

use super::Script;
use crate::Result;
use crate::table::step::Step;
use crate::table::syntax::command::{ByVariables, Patterns};
use crate::table::syntax::file::fault_with_help;
use crate::table::syntax::read::catalog::Verb;
use crate::table::syntax::read::lexer::Token;
use crate::table::syntax::read::split::Statement;

pub(super) const SAMPLING: &str = "chooses rows in a way that dialex does not follow";

pub(super) struct Temporary {
    pub start: Statement,
    /// The permanent steps that were waiting when `TEMPORARY` was reached.
    permanent: Vec<Step>,
    /// Commands that must be refused if the temporary table turns out to be the output.
    pub samplings: Vec<Statement>,
}

/// What the waiting permanent transformations depend on that a temporary command could change.
#[derive(Default)]
pub(super) struct Dependencies {
    /// Whether there is a `LEAVE`. Its variables start each row with the value that the previous
    /// row left, which a temporary transformation may have changed.
    on_last_row: bool,
    on_value_labels: bool,
}

impl Script<'_> {
    /// Fails for a temporary command that may change what a permanent transformation gives.
    pub(super) fn check_reaching_back(
        &mut self,
        verb: Verb,
        statement: &Statement,
        tokens: &[Token],
    ) -> Result<()> {
        let Dependencies { on_last_row, on_value_labels } = &mut self.dependencies;
        let Some(temporary) = &self.temporary else {
            let is_lookup = |token: &Token| {
                token.is_word("VALUELABEL") && token.written.text.len() > "VALUE".len()
            };
            *on_last_row |= verb == Verb::Leave;
            *on_value_labels |= tokens.iter().any(is_lookup);
            return Ok(());
        };
        let may_reach_back = match verb {
            Verb::Compute | Verb::If | Verb::Recode | Verb::Count => *on_last_row,
            Verb::ValueLabels | Verb::AddValueLabels => *on_value_labels,
            Verb::MissingValues => self.repetition.is_some() && !temporary.permanent.is_empty(),
            _ => false,
        };
        if !may_reach_back {
            return Ok(());
        }
        let message = "this temporary command may change what the transformations before it give";
        Err(fault_with_help(statement.name, message, "put `EXECUTE` before `TEMPORARY`"))
    }

    /// Applies a temporary `MISSING VALUES` to the permanent transformations that are still
    /// waiting, because that command takes effect at once.
    pub(super) fn pass_missing_values_back(&mut self, groups: &ByVariables<Patterns>) {
        if let Some(Temporary { permanent, .. }) = &mut self.temporary
            && !permanent.is_empty()
        {
            permanent.push(self.lowering.passing_missing_values(groups.clone()));
        }
    }

    pub(super) fn check_permanent(&self, statement: &Statement) -> Result<()> {
        if self.temporary.is_none() {
            return Ok(());
        }
        let message = format!("`{}` cannot follow `TEMPORARY`", statement.title());
        Err(fault_with_help(statement.name, message, "`EXECUTE` ends the temporary commands"))
    }

    pub(super) fn begin_temporary(&mut self, statement: &Statement) -> Result<()> {
        self.check_outermost(statement)?;
        // SPSS only warns about a second `TEMPORARY`, and the first stays in force.
        if self.temporary.is_none() {
            let permanent = self.waiting.finish()?;
            self.temporary =
                Some(Temporary { start: *statement, permanent, samplings: Vec::new() });
        }
        Ok(())
    }

    /// Ends the pass for a command that reads the data but does not write the output. The temporary
    /// steps would affect only that command, so they are dropped.
    pub(super) fn read_data(&mut self, statement: &Statement) -> Result<()> {
        self.check_outermost(statement)?;
        let mut steps = self.waiting.finish()?;
        if let Some(temporary) = self.temporary.take() {
            steps = temporary.permanent;
            let line = self.file.line_at(temporary.start.span.start);
            self.skipped.add("TEMPORARY", "with the commands that it covers", line);
        }
        self.add_pass(steps);
        Ok(())
    }

    /// Ends the pass that writes the output. The temporary steps are kept, since they affect the
    /// output.
    pub(super) fn write_data(&mut self) -> Result<()> {
        let steps = self.waiting.finish()?;
        if let Some(temporary) = self.temporary.take() {
            temporary.samplings.iter().for_each(|statement| self.refuse(statement, SAMPLING));
            self.add_pass(temporary.permanent);
        }
        self.add_pass(steps);
        Ok(())
    }

    fn add_pass(&mut self, steps: Vec<Step>) {
        self.dependencies = Dependencies::default();
        self.passes.extend(self.seed.take().map(Step::Seed));
        if !steps.is_empty() {
            self.passes.push(Step::Pass(steps));
        }
    }
}
