//! Handles `GET`, `SAVE` and the `DATASET` commands. They open no files: dialex works on a single
//! table, whose input and output the caller supplies.

use super::Script;
use crate::Result;
use crate::data::Setting;
use crate::dialect::pspp::abbreviates;
use crate::error::{did_you_mean, quoted};
use crate::table::step::Step;
use crate::table::syntax::command::{Change, FileClause, Phrase};
use crate::table::syntax::file::fault;
use crate::table::syntax::read::catalog::{self, SECOND_DATASET};
use crate::table::syntax::read::split::Statement;

#[derive(Default)]
pub(super) struct Dataset {
    /// The active dataset's name, in lower case.
    name: Option<String>,
    /// The name from a `DATASET NAME` command that came before `GET`, and so belongs to a dataset
    /// other than the input. It is kept so that activating that dataset later can be refused.
    other_name: Option<String>,
    is_opened: bool,
    is_changed: bool,
    is_filtered: bool,
    /// The line on which the `SAVE` command ends, once there has been one.
    saved_at: Option<usize>,
}

impl Dataset {
    pub fn is_saved(&self) -> bool {
        self.saved_at.is_some()
    }
}

/// The subcommands of `GET` and `SAVE` that name the file or say how it is stored.
#[rustfmt::skip]
const ABOUT_THE_FILE: &[&str] = &[
    "FILE", "OUTFILE", "PASSWORD", "ENCODING", "MAP", "NAMES", "COMPRESSED", "UNCOMPRESSED",
    "ZCOMPRESSED", "VERSION", "PERMISSIONS", "PASSPROTECT", "UNSELECTED", "TYPE", "REPLACE",
    "FIELDNAMES", "CELLS", "TEXTOPTIONS", "EXCELOPTIONS", "EDITION", "PLATFORM", "BOM",
];

impl Script<'_> {
    /// Records that a command changes the table, and refuses a permanent change after `SAVE`. It
    /// must be called for every such command.
    pub(super) fn note_change(&mut self, statement: &Statement) {
        self.dataset.is_changed = true;
        if let Some(line) = self.dataset.saved_at.filter(|_| self.temporary.is_none()) {
            let reason =
                format!("comes after the `SAVE` that ends at line {line}, so it is not saved");
            self.refuse(statement, &reason);
        }
    }

    pub(super) fn get(&mut self, statement: &Statement, clauses: Vec<FileClause>) -> Result<()> {
        let dataset = &mut self.dataset;
        if dataset.is_opened || dataset.is_changed || dataset.is_saved() {
            self.refuse(statement, "opens a second dataset");
            return Ok(());
        }
        (dataset.is_opened, dataset.other_name) = (true, dataset.name.take());
        self.arrange(clauses)
    }

    pub(super) fn save(&mut self, statement: &Statement, clauses: Vec<FileClause>) -> Result<()> {
        self.check_outermost(statement)?;
        if self.dataset.is_saved() {
            self.refuse(statement, "writes a second file");
            return self.read_data(statement);
        }
        let words: Vec<_> = clauses.iter().flat_map(other_words).collect();
        let has = |subcommand, value| {
            let pair = |pair: &[&Phrase]| {
                abbreviates(&*pair[0].text, subcommand) && abbreviates(&*pair[1].text, value)
            };
            words.windows(2).any(pair)
        };
        if has("UNSELECTED", "DELETE") && self.dataset.is_filtered {
            self.refuse(statement, "leaves out the rows that a `FILTER` hides; write `SELECT IF`");
        }
        if has("CELLS", "LABELS") {
            let option = self.file.spelling.of(Setting::ValueLabels);
            self.refuse(statement, &format!("writes value labels; leave that to `{option}`"));
        }
        self.dataset.saved_at = Some(self.file.line_at(statement.span.end));
        self.write_data()?;
        self.arrange(clauses)
    }

    /// Adds the steps for the `KEEP`, `DROP` and `RENAME` subcommands, which act in the order
    /// given.
    fn arrange(&mut self, clauses: Vec<FileClause>) -> Result<()> {
        let mut steps = Vec::new();
        for clause in clauses {
            steps.push(self.lowering.step(match clause {
                FileClause::Keep(variables) => Change::Keep(variables),
                FileClause::Drop(variables) => Change::Delete(variables),
                FileClause::Rename(renaming) => Change::Rename(renaming),
                FileClause::Other(name, _) => {
                    check_subcommand(&name)?;
                    continue;
                }
            }));
        }
        self.passes.push(Step::Pass(steps));
        Ok(())
    }

    pub(super) fn take_filter(&mut self, statement: &Statement) {
        let word = self.first_word(statement);
        let ends_filter = statement.title() == "USE ALL" || word.as_deref() == Some("off");
        // Ignore a `FILTER OFF` that follows `TEMPORARY`, because the earlier filter applies again
        // once the temporary commands end.
        if !ends_filter || self.temporary.is_none() {
            self.dataset.is_filtered = !ends_filter;
        }
        self.skip(statement, "");
    }

    pub(super) fn name_dataset(&mut self, statement: &Statement) {
        self.dataset.name = self.first_word(statement);
        self.skip(statement, "");
    }

    /// Handles `DATASET ACTIVATE`. If the input has no name yet, the first name that is activated
    /// is assumed to mean the input. Activating any other dataset is refused.
    pub(super) fn activate_dataset(&mut self, statement: &Statement) {
        let wanted = self.first_word(statement);
        let Dataset { name, other_name, .. } = &mut self.dataset;
        if name.is_none() && wanted != *other_name {
            name.clone_from(&wanted);
        }
        match *name == wanted {
            true => self.skip(statement, ""),
            false => self.refuse(statement, SECOND_DATASET),
        }
    }

    /// Handles `NEW FILE`, which in SPSS discards the current data. Many scripts start with it, so
    /// it is skipped before the data is opened or changed, and after it is saved. Anywhere else it
    /// is an error.
    pub(super) fn take_new_file(&mut self, statement: &Statement) {
        match self.dataset.is_saved() || !self.dataset.is_opened && !self.dataset.is_changed {
            true => self.skip(statement, ""),
            false => self.refuse(statement, SECOND_DATASET),
        }
    }

    fn first_word(&self, statement: &Statement) -> Option<String> {
        let body = self.file.text(statement.body()).trim_start().trim_start_matches('=');
        catalog::words(body).next().map(|(word, _)| word.to_lowercase())
    }
}

fn other_words(clause: &FileClause) -> Vec<&Phrase> {
    match clause {
        FileClause::Other(name, words) => {
            std::iter::once(name).chain(words).filter(|word| &*word.text != "=").collect()
        }
        _ => Vec::new(),
    }
}

fn check_subcommand(name: &Phrase) -> Result<()> {
    if ABOUT_THE_FILE.iter().any(|full| abbreviates(&*name.text, full)) {
        return Ok(());
    }
    let known = ["KEEP", "DROP", "RENAME"].iter().chain(ABOUT_THE_FILE).copied();
    let message = format!("{} is no subcommand that dialex knows here", quoted(&*name.text));
    Err(fault(name.span, message).with_help(did_you_mean(&name.text, known)))
}
