//! Goes through the commands of a syntax file in order, and groups them into data passes.
//!
//! In SPSS, a transformation such as `COMPUTE` does not run at once. It waits until a command reads
//! the data: `EXECUTE`, `SAVE`, or any statistical procedure, even one that dialex skips. All
//! waiting transformations then run in one *data pass*, which also ends the effect of `TEMPORARY`.

mod dataset;
mod nesting;
mod passes;
mod repeat;
mod settings;
mod skipped;

use std::sync::Arc;

use self::dataset::Dataset;
use self::nesting::Nesting;
use self::passes::{Dependencies, SAMPLING, Temporary};
use self::repeat::Repetition;
use super::command::{Change, Command};
use super::explain::Explainer;
use super::file::{File, fault, fault_with_help};
use super::listing::Listing;
use super::lower::Lowering;
use super::read::catalog::{Treatment, Verb};
use super::read::parse;
use super::read::split::Statement;
use crate::data::{self, DisplayFormat, Setting, listed_up_to};
use crate::error::Span;
use crate::table::step::Step;
use crate::{Error, ErrorKind, Result};

struct Script<'a> {
    file: &'a File,
    lowering: Lowering,
    /// The steps of the data passes that are complete, such as those ended by an `EXECUTE`.
    passes: Vec<Step>,
    /// The steps that will run in the next data pass, for example at the next `EXECUTE`. After a
    /// `TEMPORARY` command this holds only the steps that follow it, and the earlier ones are moved
    /// to `temporary`.
    waiting: Nesting,
    temporary: Option<Temporary>,
    dependencies: Dependencies,
    /// The `DO REPEAT` whose commands are being gathered.
    repetition: Option<Repetition>,
    /// The random seed from a `SET SEED` command since the last data pass, if any. It applies to
    /// the whole next data pass, including the transformations written before the `SET SEED`.
    seed: Option<u64>,
    /// A stack of default number formats. SPSS's `PRESERVE` command pushes the current one, and
    /// `RESTORE` pops it.
    preserved_formats: Vec<DisplayFormat>,
    dataset: Dataset,
    /// The names of the file's macros, in lower case.
    macros: ahash::AHashSet<String>,
    warnings: Vec<Step>,
    skipped: Listing,
    refused: Listing,
    first_refused: Option<Span>,
    first_fault: Option<Error>,
}

/// Translates a file's statements into steps. The steps that give warnings come first.
pub(super) fn steps(file: &Arc<File>, statements: &[Statement]) -> data::Result<Vec<Step>> {
    let mut script = Script::new(file, statements);
    let chosen: Vec<_> = statements.iter().copied().filter(|each| each.is_chosen).collect();
    for statement in &chosen {
        // Keep reading after an error, so that the message can list every refused command.
        if let Err(fault) = script.take(statement) {
            script.first_fault.get_or_insert(fault);
        }
    }
    if let Err(fault) = script.end(&chosen) {
        script.first_fault.get_or_insert(fault);
    }
    if let Some(span) = script.first_refused {
        return Err(script.refusal(span));
    }
    let savers = script.lowering.savers.to_vec();
    let explainer = Explainer { file: Arc::clone(file), statements: chosen, savers };
    if let Some(fault) = script.first_fault {
        return Err(explainer.explain(file.failure(fault)));
    }
    let skipped = (!script.skipped.is_empty()).then(|| {
        let commands = listed_up_to(usize::MAX, script.skipped.described(10));
        format!("these commands are skipped: {commands}")
    });
    let notes = [file.decoded.note.clone(), skipped].into_iter().flatten();
    let notes = notes.map(|note| Step::Note(format!("{}: {note}", file.name)));
    let passes = Step::explained(script.passes, move |error| explainer.explain(error));
    Ok(notes.chain(script.warnings).chain([passes]).collect())
}

impl<'a> Script<'a> {
    fn new(file: &'a Arc<File>, statements: &[Statement]) -> Self {
        Script {
            file,
            lowering: Lowering::new(Arc::clone(file)),
            passes: Vec::new(),
            waiting: Nesting::default(),
            temporary: None,
            dependencies: Dependencies::default(),
            repetition: None,
            seed: None,
            preserved_formats: Vec::new(),
            dataset: Dataset::default(),
            macros: skipped::macro_names(statements, file),
            warnings: Vec::new(),
            skipped: Listing::default(),
            refused: Listing::default(),
            first_refused: None,
            first_fault: None,
        }
    }

    fn take(&mut self, statement: &Statement) -> Result<()> {
        if self.calls_macro(statement) {
            return Ok(());
        }
        let Some(treatment) = statement.treatment() else {
            return self.take_unknown(statement);
        };
        match treatment {
            Treatment::Run(verb) => return self.run(verb, statement),
            Treatment::Comment => self.warn_of_swallowed_command(statement, "comment"),
            Treatment::Report => return self.take_report(statement),
            Treatment::Harmless => self.skip(statement, ""),
            Treatment::Filter => self.take_filter(statement),
            Treatment::Set => return self.take_settings(statement),
            Treatment::Preserve | Treatment::Restore => self.preserve_or_restore(statement),
            Treatment::DatasetName => self.name_dataset(statement),
            Treatment::DatasetActivate => self.activate_dataset(statement),
            Treatment::NewFile => self.take_new_file(statement),
            Treatment::Sampling => match &mut self.temporary {
                Some(temporary) => temporary.samplings.push(*statement),
                None => self.refuse(statement, SAMPLING),
            },
            Treatment::Refused(reason) => self.refuse(statement, reason),
            Treatment::EndOfRefused if self.first_refused.is_some() => {}
            Treatment::EndOfRefused => return Err(fault(statement.name, "this ends nothing")),
        }
        Ok(())
    }

    fn run(&mut self, verb: Verb, statement: &Statement) -> Result<()> {
        if !matches!(verb, Verb::Get | Verb::Save) {
            self.check_encoding(statement)?;
        }
        let tokens = parse::body_tokens(statement, self.file);
        self.check_reaching_back(verb, statement, &tokens)?;
        if self.repetition.is_some() && verb != Verb::EndRepeat {
            return self.gather(verb, statement, tokens);
        }
        match parse::command(verb, statement, tokens, self.file)? {
            Command::Execute => self.read_data(statement),
            Command::Temporary => self.begin_temporary(statement),
            Command::Get(clauses) => self.get(statement, clauses),
            Command::Save(clauses) => self.save(statement, clauses),
            Command::DoRepeat(stand_ins) => {
                self.note_change(statement);
                self.repetition = Some(Repetition::new(*statement, stand_ins));
                Ok(())
            }
            Command::EndRepeat => {
                let no_start = || fault(statement.name, "this `END REPEAT` has no `DO REPEAT`");
                let repetition = self.repetition.take().ok_or_else(no_start)?;
                self.waiting.push(repetition.into_step(self.lowering.clone()));
                Ok(())
            }
            Command::Change(change @ (Change::Delete(_) | Change::AlterType(_))) => {
                self.check_permanent(statement)?;
                self.read_data(statement)?;
                self.note_change(statement);
                self.passes.push(Step::Pass(vec![self.lowering.step(change)]));
                Ok(())
            }
            command => {
                if verb == Verb::Rename {
                    self.check_permanent(statement)?;
                }
                if let Command::Change(Change::MissingValues(groups)) = &command {
                    self.pass_missing_values_back(groups);
                }
                if !matches!(command, Command::ElseIf(_) | Command::Else | Command::EndIf) {
                    self.note_change(statement);
                }
                self.waiting.take(command, statement, &self.lowering)
            }
        }
    }

    fn check_encoding(&self, statement: &Statement) -> Result<()> {
        if !self.file.decoded.is_garbled {
            return Ok(());
        }
        let tokens = parse::body_tokens(statement, self.file);
        let Some(token) = tokens.iter().find(|token| !token.written.text.is_ascii()) else {
            return Ok(());
        };
        let help =
            "save the file as UTF-8, or start it with a line such as `* Encoding: windows-1251.`";
        Err(fault_with_help(token.written.span, "the encoding of this text is unknown", help))
    }

    /// Fails if the statement is inside a `DO IF` or a `DO REPEAT`, which may contain only
    /// transformations.
    fn check_outermost(&self, statement: &Statement) -> Result<()> {
        let (opener, closer, start) = match (&self.repetition, self.waiting.innermost()) {
            (Some(repetition), _) => ("DO REPEAT", "END REPEAT", repetition.start.name),
            (None, Some(start)) => ("DO IF", "END IF", start),
            (None, None) => return Ok(()),
        };
        let line = self.file.line_at(start.start);
        let message = format!("`{}` cannot stand inside a `{opener}`", statement.title());
        let help = format!("the `{opener}` of line {line} needs its `{closer}` before this");
        Err(fault_with_help(statement.name, message, help))
    }

    /// Handles the end of the file. If there was no `SAVE`, the waiting transformations run now and
    /// their result is the output, as if the file ended with one.
    fn end(&mut self, statements: &[Statement]) -> Result<()> {
        if let Some(repetition) = &self.repetition {
            return Err(fault(repetition.start.name, "this `DO REPEAT` has no `END REPEAT`"));
        }
        if let Some(first) = statements.first()
            && statements.iter().all(|statement| statement.entry.is_none())
        {
            return Err(fault(self.file.first_line(first.span), "there is no SPSS command here"));
        }
        if self.dataset.is_saved() {
            return self.waiting.finish().map(drop);
        }
        if let Some(temporary) = &self.temporary {
            let message = "no procedure ends this `TEMPORARY`, so its commands change the output";
            let help = "`EXECUTE` at the end would undo them";
            self.warnings.push(self.file.warning(temporary.start.name, message, help));
        }
        self.write_data()
    }

    fn refuse(&mut self, statement: &Statement, reason: &str) {
        self.refuse_as(statement.title(), statement.name, reason);
    }

    fn refuse_as(&mut self, name: &str, place: Span, reason: &str) {
        self.first_refused.get_or_insert(place);
        self.refused.add(name, reason, self.file.line_at(place.start));
    }

    fn refusal(&self, first: Span) -> data::Error {
        let option = self.file.spelling.of(Setting::Lines).placeholder("FIRST-LAST");
        let error = ErrorKind::Syntax.error("this file has commands that dialex does not run");
        let error = error.at(first).with_help(format!("`{option}` runs a part of the file"));
        self.refused.described(usize::MAX).fold(self.file.failure(error), data::Error::with_note)
    }
}
