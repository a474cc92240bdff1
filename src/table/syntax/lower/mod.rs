//! Translates one command into steps, once the columns that exist before the command are known.

mod attributes;
mod budget;
mod describe;
mod recode;
mod retype;
mod variables;

use std::ops::Range;
use std::sync::Arc;

use self::budget::Budget;
use super::command::{Assignment, ByVariables, Change, Patterns, Phrase, Renaming};
use super::explain::{Saver, saver_of};
use super::file::{File, fault, fault_with_help};
use crate::compile::IrId;
use crate::data::{self, DisplayFormat, Result};
use crate::dialect::pspp::terms::Terms;
use crate::error::{Span, quoted};
use crate::table::columns::ColumnRegister;
use crate::table::source::Source;
use crate::table::step::{Branch, Declaration, Step};
use crate::{Error, ErrorKind, Type};

/// The longest variable name that an SPSS system file can hold.
const MOST_NAME_BYTES: usize = 64;

/// The upper limit for the display width of a new string variable, which is the width of its column
/// in SPSS's data editor. A shorter variable is displayed at its own width.
const MOST_DISPLAY_WIDTH: usize = 32;

/// How many skipped procedures that would have created variables are remembered, to explain why a
/// variable is unknown. Beyond this number, the oldest are forgotten.
const MOST_SAVERS: usize = 64;

/// The context needed to translate a command into steps. Each command keeps a copy, because
/// settings such as the default format can change later in the file.
#[derive(Clone)]
pub(super) struct Lowering {
    pub file: Arc<File>,
    pub budget: Arc<Budget>,
    /// The format of new numeric variables.
    pub default_format: DisplayFormat,
    pub savers: Arc<Vec<Arc<Saver>>>,
}

/// A [`Lowering`] together with the columns that exist when the command is reached.
#[derive(Clone, Copy)]
pub(super) struct Scope<'a> {
    pub lowering: &'a Lowering,
    pub columns: &'a ColumnRegister,
}

impl Lowering {
    pub fn new(file: Arc<File>) -> Lowering {
        let default_format = DisplayFormat { kind: DisplayFormat::FIXED, width: 8, decimals: 2 };
        Lowering { file, budget: Arc::default(), default_format, savers: Arc::default() }
    }

    pub fn add_saver(&mut self, saver: Saver) {
        let savers = Arc::make_mut(&mut self.savers);
        savers.drain(..savers.len().saturating_sub(MOST_SAVERS - 1));
        savers.push(Arc::new(saver));
    }

    pub fn source(&self, phrase: &Phrase) -> Source {
        self.file.source(phrase.span).reading(&phrase.text)
    }

    pub fn step(&self, change: Change) -> Step {
        self.later(move |scope| scope.lower(&change))
    }

    pub fn passing_missing_values(&self, groups: ByVariables<Patterns>) -> Step {
        self.later(move |scope| scope.passing_missing_values(&groups))
    }

    fn later(&self, make: impl Fn(Scope) -> Result<Vec<Step>> + Send + Sync + 'static) -> Step {
        let lowering = self.clone();
        Step::deferred(move |columns| make(Scope { lowering: &lowering, columns }))
    }
}

impl Scope<'_> {
    pub fn failure(self, error: Error) -> data::Error {
        self.lowering.file.failure(error)
    }

    fn source(self, phrase: &Phrase) -> Source {
        self.lowering.source(phrase)
    }

    /// Creates a [`Source`] whose IR is made by `build` instead of being parsed from text. Messages
    /// point at `place` in the file. If an error from `build` has a span, it must count from the
    /// start of the file and lie within `place`.
    fn built(
        self,
        place: Span,
        build: impl Fn(&mut Terms) -> crate::Result<IrId> + Send + Sync + 'static,
    ) -> Source {
        let within_place = move |error: Error| {
            let Range { start, end } = error.span().unwrap_or(place.range());
            error.moved_to(Some(Span::new(start as u32 - place.start, end as u32 - place.start)))
        };
        let source = self.lowering.file.source(place);
        source.building(move |builder| build(&mut Terms::new(builder)).map_err(within_place))
    }

    /// Makes one step for each part of a command, such as each `/`-separated part of a `RECODE`. A
    /// part is translated only after the earlier parts are compiled, since it may name a variable
    /// that they create.
    fn in_turn<T: Clone + Send + Sync + 'static>(
        self,
        parts: &[T],
        make: fn(Scope, &T) -> Result<Vec<Step>>,
    ) -> Result<Vec<Step>> {
        let step = |part: T| self.lowering.later(move |scope| make(scope, &part));
        Ok(parts.iter().cloned().map(step).collect())
    }

    fn lower(self, change: &Change) -> Result<Vec<Step>> {
        let sources =
            |names: Vec<Phrase>| names.iter().map(|name| self.source(name)).collect::<Vec<_>>();
        match change {
            Change::Compute(assignment) => self.assign(assignment),
            Change::If(condition, assignment) => {
                let branch =
                    Branch { condition: self.source(condition), steps: self.assign(assignment)? };
                Ok(vec![Step::If { branches: vec![branch], otherwise: Vec::new() }])
            }
            Change::SelectIf(condition) => Ok(vec![Step::Filter(self.source(condition))]),
            Change::Recode(recodings) => self.in_turn(recodings, recode::recode),
            Change::Count(countings) => self.in_turn(countings, recode::count),
            Change::Declare { is_text, groups } => self.declare_all(*is_text, groups),
            Change::Leave(list) => {
                Ok(sources(self.old(list)?).into_iter().map(Step::Leave).collect())
            }
            Change::VariableLabels(groups) => self.variable_labels(groups),
            Change::ValueLabels { keeps_old, groups } => self.value_labels(*keeps_old, groups),
            Change::MissingValues(groups) => self.missing_values(groups),
            Change::Formats(usage, groups) => self.formats(*usage, groups),
            Change::Level(groups) => self.levels(groups),
            Change::Alignment(groups) => self.alignments(groups),
            Change::Width(groups) => self.widths(groups),
            Change::Role(groups) => self.roles(groups),
            Change::VariableAttributes(clauses) => self.variable_attributes(clauses),
            Change::FileAttributes(clauses) => self.file_attributes(clauses),
            Change::FileLabel(label) => {
                let label = Arc::clone(&label.text);
                Ok(vec![Step::describe_table(move |table| table.label = Some((*label).into()))])
            }
            Change::AddDocument(lines) => {
                let lines: Vec<_> = lines.iter().map(|line| line.as_str().into()).collect();
                Ok(vec![Step::describe_table(move |table| {
                    table.documents.extend_from_slice(&lines)
                })])
            }
            Change::DropDocuments => {
                Ok(vec![Step::describe_table(|table| table.documents.clear())])
            }
            Change::Weight(name) => self.weight(name.as_ref()),
            Change::Rename(renaming) => self.rename(renaming),
            Change::Keep(list) => Ok(vec![Step::Keep(sources(self.old(list)?))]),
            Change::Delete(list) => Ok(vec![Step::Drop(sources(self.old(list)?))]),
            Change::AlterType(groups) => self.in_turn(groups, retype::alter_type),
        }
    }

    fn assign(self, Assignment { target, value }: &Assignment) -> Result<Vec<Step>> {
        let mut steps = self.prepare_target(target)?;
        steps.push(Step::Assign { column: self.source(target), value: self.source(value) });
        Ok(steps)
    }

    /// Returns the steps that create the variable that a command such as `COMPUTE` assigns to, if
    /// it does not exist yet. As in SPSS, a variable that is created this way is numeric.
    fn prepare_target(self, name: &Phrase) -> Result<Vec<Step>> {
        match self.columns.find(&name.text) {
            Some(field) if field.has_least_width => {
                let message = "after `AMIN`, the width to which this string is cut is unknown";
                let help = format!("give it one first, as by `ALTER TYPE {} (A20).`", name.text);
                return Err(self.failure(fault_with_help(name.span, message, help)));
            }
            Some(_) => return Ok(Vec::new()),
            None => {}
        }
        // In SPSS, a procedure that dialex skips may already have created and filled this variable.
        // `IF` and `RECODE` would keep those values in some rows, so starting from an empty
        // variable would give wrong results. Report an error instead.
        let Lowering { savers, file, default_format, .. } = self.lowering;
        if saver_of(&name.text, name.span, savers, file).is_some() {
            let message = format!("there is no column {}", quoted(&*name.text));
            return Err(self.failure(ErrorKind::UnknownName.error(message).at(name.span)));
        }
        self.declare(name, *default_format)
    }

    fn declare(self, name: &Phrase, format: DisplayFormat) -> Result<Vec<Step>> {
        self.check_length(name)?;
        let (ty, width) = match format.is_text() {
            true => (Type::Str, Some(format.string_width())),
            false => (Type::Float, None),
        };
        let (column, is_scratch) = (self.source(name), name.text.starts_with('#'));
        let describe = Step::describe(column.clone(), move |field| {
            field.set_format(format);
            field.display_width = width.map(|width| width.min(MOST_DISPLAY_WIDTH) as u32);
        });
        Ok(vec![Step::Declare(Declaration { column, ty, width, is_scratch }), describe])
    }

    fn check_length(self, name: &Phrase) -> Result<()> {
        match name.text.len() {
            ..=MOST_NAME_BYTES => Ok(()),
            _ => Err(self
                .failure(fault(name.span, format!("a name has at most {MOST_NAME_BYTES} bytes")))),
        }
    }

    fn declare_all(self, is_text: bool, groups: &ByVariables<Option<Phrase>>) -> Result<Vec<Step>> {
        let mut steps = Vec::new();
        for (list, format) in groups {
            let format = match format {
                Some(format) => format_named(format, Some(is_text)),
                None if is_text => Err(fault_with_help(
                    list[list.len() - 1].span(),
                    "a string needs a width",
                    "put a format such as `(A20)` after its name",
                )),
                None => Ok(self.lowering.default_format),
            };
            let format = format.map_err(|error| self.failure(error))?;
            let names = self.new_names(list)?;
            self.spend_on_steps(names.len(), 0, list[0].span())?;
            for name in names {
                steps.extend(self.declare(&name, format)?);
            }
        }
        Ok(steps)
    }

    fn rename(self, renaming: &Renaming) -> Result<Vec<Step>> {
        let mut pairs = Vec::new();
        for (old_list, new_list) in renaming {
            let (old, new) = (self.old(old_list)?, self.new_names(new_list)?);
            self.check_counts(old.len(), new.len(), new_list)?;
            for (old, new) in old.iter().zip(&new) {
                self.check_length(new)?;
                if new.text.starts_with('#') {
                    return Err(
                        self.failure(fault(new.span, "only a scratch variable starts with `#`"))
                    );
                }
                pairs.push((self.source(old), self.source(new)));
            }
        }
        Ok(vec![Step::Rename(pairs)])
    }
}

/// Parses the name of a format. `is_text` is `Some(true)` to require a string format, `Some(false)`
/// to require a numeric one, and `None` to accept both.
pub(super) fn format_named(name: &Phrase, is_text: Option<bool>) -> crate::Result<DisplayFormat> {
    let parsed = name.text.parse::<DisplayFormat>();
    let format = parsed.map_err(|error| fault(name.span, error.to_string()))?;
    let wanted = match is_text.filter(|&is_text| is_text != format.is_text()) {
        None => return Ok(format),
        Some(true) => "a string takes a format such as `A20`",
        Some(false) => "a numeric variable takes a format such as `F8.2`",
    };
    Err(ErrorKind::Type.error(wanted).at(name.span))
}
