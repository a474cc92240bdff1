//! Ends data passes, and handles SPSS's `TEMPORARY`. The commands after `TEMPORARY` stay in effect
//! only until the data is next read.
//!
//! If the data is read by a procedure that dialex skips, the temporary commands are left out too.
//! That is correct only if they cannot affect the permanent transformations before `TEMPORARY`, so
//! this module checks for such effects.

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
    /// The steps before `TEMPORARY` that had not run yet. Their effect is permanent.
    permanent: Vec<Step>,
    /// Commands such as `SAMPLE` that came after `TEMPORARY`. dialex cannot run them, so they
    /// become errors if the output is written while they are in effect.
    pub samplings: Vec<Statement>,
}

/// The ways in which a command after `TEMPORARY` could affect the transformations before it that
/// have not run yet.
#[derive(Default)]
pub(super) struct Dependencies {
    /// Whether the waiting transformations include a `LEAVE`. A `LEAVE` variable starts each row
    /// with its value from the previous row, which a temporary transformation may have changed.
    on_last_row: bool,
    on_value_labels: bool,
}

impl Script<'_> {
    /// Fails if a command after `TEMPORARY` could change the results of the transformations before
    /// `TEMPORARY`. For a command before `TEMPORARY`, records what that check needs to know.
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

    /// Applies a `MISSING VALUES` command that follows `TEMPORARY` to the earlier transformations
    /// that have not run yet. In SPSS the command takes effect at once, so they see it too.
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

    /// Ends the data pass at a command that reads the data without writing the output, such as
    /// `EXECUTE`. Any steps after `TEMPORARY` would affect only that command, so they are dropped.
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

    /// Ends the data pass that writes the output. Any steps after `TEMPORARY` are kept, since they
    /// affect the output.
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
