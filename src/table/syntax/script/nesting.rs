//! Gathers steps into the branches of the `DO IF`s that are open.

use crate::Result;
use crate::error::Span;
use crate::table::source::Source;
use crate::table::step::{Branch, Step};
use crate::table::syntax::command::Command;
use crate::table::syntax::file::fault;
use crate::table::syntax::lower::Lowering;
use crate::table::syntax::read::split::Statement;

/// The deepest nesting of `DO IF`. Steps are built and dropped by recursion, so their depth must be
/// bounded.
const MOST_DEPTH: usize = 64;

#[derive(Default)]
pub(super) struct Nesting {
    /// The steps of the innermost branch so far.
    steps: Vec<Step>,
    open: Vec<OpenIf>,
}

struct OpenIf {
    start: Span,
    /// The steps that come before this `DO IF` in the enclosing branch.
    outer: Vec<Step>,
    branches: Vec<Branch>,
    /// The condition of the current branch, or `None` after `ELSE`.
    condition: Option<Source>,
}

impl Nesting {
    pub fn push(&mut self, step: Step) {
        self.steps.push(step);
    }

    /// The place of the last `DO IF` that has not ended.
    pub fn innermost(&self) -> Option<Span> {
        self.open.last().map(|open| open.start)
    }

    /// Adds a `Command::Change`, or handles `DO IF`, `ELSE IF`, `ELSE` or `END IF`.
    pub fn take(
        &mut self,
        command: Command,
        statement: &Statement,
        lowering: &Lowering,
    ) -> Result<()> {
        match command {
            Command::Change(change) => self.push(lowering.step(change)),
            Command::DoIf(condition) => {
                if self.open.len() == MOST_DEPTH {
                    let message = format!("`DO IF` nests at most {MOST_DEPTH} deep");
                    return Err(crate::ErrorKind::NestingLimit.error(message).at(statement.name));
                }
                let (outer, condition) =
                    (std::mem::take(&mut self.steps), Some(lowering.source(&condition)));
                self.open.push(OpenIf {
                    start: statement.name,
                    outer,
                    branches: Vec::new(),
                    condition,
                });
            }
            Command::ElseIf(condition) => {
                self.next_branch(Some(lowering.source(&condition)), statement)?
            }
            Command::Else => self.next_branch(None, statement)?,
            Command::EndIf => {
                let OpenIf { outer, mut branches, condition, .. } =
                    self.open.pop().ok_or_else(|| without_do_if(statement))?;
                let mut otherwise = std::mem::replace(&mut self.steps, outer);
                if let Some(condition) = condition {
                    branches.push(Branch { condition, steps: std::mem::take(&mut otherwise) });
                }
                self.push(Step::If { branches, otherwise });
            }
            _ => unreachable!("the script takes the commands that read data or repeat others"),
        }
        Ok(())
    }

    fn next_branch(&mut self, next: Option<Source>, statement: &Statement) -> Result<()> {
        let open = self.open.last_mut().ok_or_else(|| without_do_if(statement))?;
        let Some(condition) = std::mem::replace(&mut open.condition, next) else {
            return Err(fault(
                statement.name,
                format!("`{}` cannot follow `ELSE`", statement.title()),
            ));
        };
        open.branches.push(Branch { condition, steps: std::mem::take(&mut self.steps) });
        Ok(())
    }

    /// Returns the steps so far and starts an empty list. Fails if a `DO IF` is still open.
    pub fn finish(&mut self) -> Result<Vec<Step>> {
        match self.innermost() {
            Some(start) => Err(fault(start, "this `DO IF` has no `END IF`")),
            None => Ok(std::mem::take(&mut self.steps)),
        }
    }
}

fn without_do_if(statement: &Statement) -> crate::Error {
    fault(statement.name, format!("this `{}` has no `DO IF`", statement.title()))
}
