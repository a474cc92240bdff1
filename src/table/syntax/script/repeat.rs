//! Expands SPSS's `DO REPEAT` loop. Its body is parsed once for each repetition, with the
//! *stand-in* variables replaced. In `DO REPEAT x = a b`, the stand-in `x` becomes `a` and then
//! `b`.
//!
//! The replacement is textual. With `k = -2`, the expression `k ** 2` is `-2 ** 2`, which is -4.

use super::Script;
use super::nesting::Nesting;
use crate::Result;
use crate::data;
use crate::error::quoted;
use crate::table::columns::ColumnRegister;
use crate::table::step::Step;
use crate::table::syntax::command::{Phrase, Replacement, StandIns};
use crate::table::syntax::file::{fault, fault_with_help};
use crate::table::syntax::lower::{Lowering, Scope};
use crate::table::syntax::read::catalog::Verb;
use crate::table::syntax::read::lexer::{self, Token, TokenKind};
use crate::table::syntax::read::parse;
use crate::table::syntax::read::split::Statement;
use crate::value::names::{Case, Names};

pub(super) struct Repetition {
    pub start: Statement,
    stand_ins: StandIns,
    body: Vec<(Verb, Statement, Vec<Token>)>,
}

impl Script<'_> {
    /// Adds a command to the open `DO REPEAT`, if SPSS allows it there.
    pub(super) fn gather(
        &mut self,
        verb: Verb,
        statement: &Statement,
        tokens: Vec<Token>,
    ) -> Result<()> {
        use Verb::*;
        match (verb, &mut self.repetition) {
            (
                Compute | If | SelectIf | Recode | Count | String | Numeric | Leave | MissingValues
                | DoIf | ElseIf | Else | EndIf | Formats | PrintFormats | WriteFormats,
                Some(repetition),
            ) => repetition.body.push((verb, *statement, tokens)),
            (Execute, _) => {
                let message = "`EXECUTE` has no effect inside a `DO REPEAT`";
                let help = "put it after `END REPEAT`";
                self.warnings.push(self.file.warning(statement.name, message, help));
            }
            _ => self.check_outermost(statement)?,
        }
        Ok(())
    }
}

impl Repetition {
    pub fn new(start: Statement, stand_ins: StandIns) -> Repetition {
        Repetition { start, stand_ins, body: Vec::new() }
    }

    pub fn into_step(self, lowering: Lowering) -> Step {
        Step::deferred(move |columns| self.expand(&lowering, columns))
    }

    fn expand(&self, lowering: &Lowering, columns: &ColumnRegister) -> data::Result<Vec<Step>> {
        let scope = Scope { lowering, columns };
        let mut names = Names::new(Case::Folded);
        let mut lists: Vec<Vec<Phrase>> = Vec::new();
        for (name, replacements) in &self.stand_ins {
            let list = replacements.iter().map(|replacement| texts(replacement, scope));
            let list = list.collect::<data::Result<Vec<_>>>()?.concat();
            let turns = lists.first().map_or(list.len(), Vec::len);
            if list.len() != turns {
                let [name_here, first] =
                    [name, &self.stand_ins[0].0].map(|name| quoted(&*name.text));
                let message =
                    format!("{name_here} has {} replacements, but {first} has {turns}", list.len());
                return Err(scope.failure(fault(name.span, message)));
            }
            if names.intern(name.text.as_bytes()) as usize != lists.len() {
                return Err(scope.failure(fault(name.span, "this stand-in has a list already")));
            }
            lists.push(list);
        }
        self.turns(&names, &lists, lowering).map_err(|error| scope.failure(error))
    }

    fn turns(
        &self,
        names: &Names,
        lists: &[Vec<Phrase>],
        lowering: &Lowering,
    ) -> Result<Vec<Step>> {
        lowering.budget.spend(
            lists[0].len().saturating_mul(self.body.len()),
            0,
            self.start.name,
        )?;
        let mut steps = Nesting::default();
        for turn in 0..lists[0].len() {
            let replacements: Vec<_> = lists.iter().map(|list| &list[turn]).collect();
            for (verb, statement, tokens) in &self.body {
                let replacement = |token: &Token| {
                    let stand_in = names.find(token.written.text.as_bytes());
                    stand_in
                        .filter(|_| token.kind == TokenKind::Name)
                        .map(|at| replacements[at as usize])
                };
                let mut replaced = Vec::with_capacity(tokens.len());
                for token in tokens {
                    match replacement(token) {
                        Some(phrase) => replaced.extend(in_place_of(token, phrase)),
                        None => replaced.push(token.clone()),
                    }
                }
                let bytes = replaced.iter().map(|token| token.written.text.len()).sum::<usize>();
                lowering.budget.spend(0, bytes + statement.span.range().len(), self.start.name)?;
                let command = parse::command(*verb, statement, replaced, &lowering.file)?;
                steps.take(command, statement, lowering)?;
            }
        }
        steps.finish()
    }
}

fn in_place_of(stand_in: &Token, replacement: &Phrase) -> Vec<Token> {
    let mut tokens = lexer::tokens(&replacement.text, 0);
    tokens.iter_mut().for_each(|token| token.written.span = stand_in.written.span);
    tokens
}

/// Expands one item of a `DO REPEAT` list into the texts to substitute, one for each repetition.
/// For example, `1 TO 3` gives `1`, `2` and `3`.
fn texts(replacement: &Replacement, scope: Scope) -> data::Result<Vec<Phrase>> {
    match *replacement {
        Replacement::Variables(ref listed) => scope.old_or_new(std::slice::from_ref(listed)),
        Replacement::Constant(ref constant) => Ok(vec![constant.written.clone()]),
        Replacement::Numbers(first, last, span) => {
            if first.fract() != 0.0 || last.fract() != 0.0 || first > last {
                let help = "list the numbers one by one";
                let message = "`TO` counts up from one whole number to another";
                return Err(scope.failure(fault_with_help(span, message, help)));
            }
            let count = (last - first + 1.0) as usize;
            scope.spend_on_list(count, span)?;
            let number = |turn| Phrase { text: (first + turn as f64).to_string().into(), span };
            Ok((0..count).map(number).collect())
        }
    }
}
