//! Translates the SPSS commands that set the metadata of variables, such as labels, missing values
//! and formats.

use super::{Scope, format_named};
use crate::data::{
    self, Alignment, Certainty, Code, Field, FileText, Measure, MissingValues, Role, ValueLabels,
};
use crate::dialect::pspp::abbreviates;
use crate::dialect::pspp::format::{Direction, Format};
use crate::error::{Span, quoted};
use crate::table::step::Step;
use crate::table::syntax::command::{
    ByVariables, Constant, Datum, FormatUse, Listed, Pattern, Patterns, Phrase,
};
use crate::table::syntax::file::{fault, fault_with_help};
use crate::{Error, ErrorKind, Result, Type};

// SPSS's limits on the length of labels, and of strings that are declared as missing values.
const MOST_VARIABLE_LABEL_BYTES: usize = 256;
const MOST_VALUE_LABEL_BYTES: usize = 120;
const MOST_MISSING_TEXT_BYTES: usize = 8;

impl<'a> Scope<'a> {
    /// Expands a list such as `q1 TO q9` into the name and the metadata of each variable. A scratch
    /// variable such as `#sum` is an error, since it has no metadata to set.
    pub(super) fn described(self, list: &[Listed]) -> data::Result<Vec<(Phrase, &'a Field)>> {
        let with_field = |name: Phrase| match self.columns.position(&name.text) {
            Some(position) => Ok((name, self.columns.at(position))),
            None => Err(self.failure(fault(name.span, "this command takes no scratch variable"))),
        };
        self.old(list)?.into_iter().map(with_field).collect()
    }

    /// Makes the steps for a command that sets one property of many variables, such as
    /// `VARIABLE LABELS`. For each variable, `read` validates the command's argument and converts
    /// it to a value. `set` stores that value in the variable's metadata when the step runs.
    fn set_each<T, V: Clone + Send + Sync + 'static>(
        self,
        groups: &ByVariables<T>,
        mut read: impl FnMut(&T, &Phrase, &Field) -> Result<V>,
        set: impl Fn(&mut Field, V) + Copy + Send + Sync + 'static,
    ) -> data::Result<Vec<Step>> {
        let mut steps = Vec::new();
        for (list, said) in groups {
            for (name, field) in self.described(list)? {
                let value = read(said, &name, field).map_err(|error| self.failure(error))?;
                steps.push(Step::describe(self.source(&name), move |field| {
                    set(field, value.clone())
                }));
            }
        }
        Ok(steps)
    }

    /// Cuts a label to `most_bytes`, as SPSS does, and adds a warning if that shortens it.
    fn label(self, label: &Constant, most_bytes: usize, warnings: &mut Vec<Step>) -> FileText {
        let mut text = label.text();
        if text.len() > most_bytes {
            text.truncate((0..=most_bytes).rfind(|&end| text.is_char_boundary(end)).unwrap_or(0));
            let message = format!("this label is cut to {most_bytes} bytes, as SPSS cuts it");
            warnings.push(self.lowering.file.warning(label.written.span, message, "shorten it"));
        }
        text.into()
    }

    pub(super) fn variable_labels(self, groups: &ByVariables<Constant>) -> data::Result<Vec<Step>> {
        let mut warnings = Vec::new();
        let steps = self.set_each(
            groups,
            |label, _, _| Ok(self.label(label, MOST_VARIABLE_LABEL_BYTES, &mut warnings)),
            |field, label| field.label = Some(label).filter(|label| !label.is_empty()),
        )?;
        Ok([warnings, steps].concat())
    }

    pub(super) fn value_labels(
        self,
        keeps_old: bool,
        groups: &ByVariables<Vec<(Constant, Constant)>>,
    ) -> data::Result<Vec<Step>> {
        let mut steps = Vec::new();
        for (list, pairs) in groups {
            let texts: Vec<_> = pairs
                .iter()
                .map(|(_, label)| self.label(label, MOST_VALUE_LABEL_BYTES, &mut steps))
                .collect();
            // Variables that get the same labels share one copy, so that a `.sav` file stores it
            // once.
            let mut shared: Option<(_, ValueLabels)> = None;
            for (name, field) in self.described(list)? {
                let kind = (field.ty, field.width, field.print_format, is_open(field));
                let labels = match shared.take().filter(|(known, _)| *known == kind) {
                    Some((_, labels)) => labels,
                    None => {
                        self.spend_on_list(pairs.len(), name.span)?;
                        let codes = pairs.iter().map(|(value, _)| code(value, &name, field));
                        let codes = codes
                            .collect::<Result<Vec<_>>>()
                            .map_err(|error| self.failure(error))?;
                        let mut labels = ValueLabels::default();
                        labels.add(codes.into_iter().zip(texts.iter().cloned()));
                        labels
                    }
                };
                shared = Some((kind, labels.clone()));
                if keeps_old && !field.value_labels.is_empty() {
                    self.spend_on_list(pairs.len(), name.span)?;
                }
                steps.push(Step::describe(self.source(&name), move |field| {
                    if keeps_old && !field.value_labels.is_empty() {
                        field
                            .value_labels
                            .add(labels.iter().map(|(code, text)| (code.clone(), text.clone())));
                    } else {
                        field.value_labels = labels.clone();
                    }
                }));
            }
        }
        Ok(steps)
    }

    pub(super) fn missing_values(self, groups: &ByVariables<Patterns>) -> data::Result<Vec<Step>> {
        self.set_each(groups, missing_values, |field, missing| field.missing = missing)
    }

    /// Applies a `MISSING VALUES` command that follows `TEMPORARY` to the transformations before
    /// `TEMPORARY` that have not run yet.
    ///
    /// Variables created after `TEMPORARY` do not exist for those transformations, and are skipped.
    /// If such a variable ends a range `a TO b`, the range ends at the last existing column
    /// instead.
    pub(super) fn passing_missing_values(
        self,
        groups: &ByVariables<Patterns>,
    ) -> data::Result<Vec<Step>> {
        let exists = |name: &Phrase| self.columns.find(&name.text).is_some();
        let last_column = &self.columns.at(self.columns.len() - 1).name;
        let permanent = |item: &Listed| match item {
            Listed::One(first) | Listed::Range(first, _) if !exists(first) => None,
            Listed::Range(first, last) if !exists(last) => {
                let last = Phrase { text: last_column.as_str().into(), span: last.span };
                Some(Listed::Range(first.clone(), last))
            }
            _ => Some(item.clone()),
        };
        let mut steps = Vec::new();
        for (list, patterns) in groups {
            for (name, field) in
                self.described(&list.iter().filter_map(permanent).collect::<Vec<_>>())?
            {
                let missing =
                    missing_values(patterns, &name, field).map_err(|error| self.failure(error))?;
                steps.push(Step::ReadWith(self.source(&name), missing));
            }
        }
        Ok(steps)
    }

    pub(super) fn formats(
        self,
        usage: FormatUse,
        groups: &ByVariables<Phrase>,
    ) -> data::Result<Vec<Step>> {
        let read = |written: &Phrase, name: &Phrase, field: &Field| {
            let format = format_named(written, None)?;
            if format.is_text() != (field.ty == Type::Str) && !is_open(field) {
                return Err(mismatch(name, field, "this format", written.span));
            }
            if format.is_text() && field.width.is_some_and(|width| width != format.string_width()) {
                let message =
                    format!("a format cannot change the width of {}", quoted(&*name.text));
                return Err(fault_with_help(written.span, message, "`ALTER TYPE` can"));
            }
            Ok(format)
        };
        self.set_each(groups, read, move |field, format| match usage {
            FormatUse::Both => field.set_format(format),
            FormatUse::Print => field.print_format = Some(format),
            FormatUse::Write => field.write_format = Some(format),
        })
    }

    pub(super) fn levels(self, groups: &ByVariables<Phrase>) -> data::Result<Vec<Step>> {
        use Measure::{Nominal, Ordinal, Scale};
        let read = |word: &Phrase, name: &Phrase, field: &Field| match keyword(
            word,
            &[("NOMINAL", Nominal), ("ORDINAL", Ordinal), ("SCALE", Scale)],
        )? {
            Scale if field.ty == Type::Str => Err(mismatch(name, field, "this level", word.span)),
            level => Ok(level),
        };
        self.set_each(groups, read, |field, level| field.measure = Some(level))
    }

    pub(super) fn alignments(self, groups: &ByVariables<Phrase>) -> data::Result<Vec<Step>> {
        use Alignment::{Center, Left, Right};
        self.set_each(
            groups,
            |word, _, _| keyword(word, &[("LEFT", Left), ("RIGHT", Right), ("CENTER", Center)]),
            |field, alignment| field.alignment = Some(alignment),
        )
    }

    pub(super) fn roles(self, groups: &ByVariables<Phrase>) -> data::Result<Vec<Step>> {
        const ROLES: &[(&str, Role)] = &[
            ("INPUT", Role::Input),
            ("TARGET", Role::Target),
            ("BOTH", Role::Both),
            ("NONE", Role::None),
            ("PARTITION", Role::Partition),
            ("SPLIT", Role::Split),
        ];
        self.set_each(
            groups,
            |word, _, _| keyword(word, ROLES),
            |field, role| field.role = Some(role),
        )
    }

    pub(super) fn widths(self, groups: &ByVariables<Constant>) -> data::Result<Vec<Step>> {
        let read = |width: &Constant, _: &Phrase, _: &Field| match width.value {
            Datum::Number(number @ 1.0..=32767.0) if number.fract() == 0.0 => Ok(number as u32),
            _ => Err(fault(width.written.span, "a width is a whole number from 1 to 32767")),
        };
        self.set_each(groups, read, |field, width| field.display_width = Some(width))
    }

    pub(super) fn weight(self, name: Option<&Phrase>) -> data::Result<Vec<Step>> {
        let mut position = None;
        if let Some(name) = name {
            let (_, field) = self.described(&[Listed::One(name.clone())])?[0];
            if field.ty == Type::Str {
                return Err(self.failure(mismatch(name, field, "a weight", name.span)));
            }
            position = self.columns.position(&name.text);
        }
        Ok(vec![Step::describe_table(move |table| table.set_weight(position))])
    }
}

/// Whether a column may be either numeric or text, because it had no value in the rows from which
/// types are guessed.
pub(super) fn is_open(field: &Field) -> bool {
    field.certainty == Certainty::Open && field.ty != Type::Str
}

fn mismatch(name: &Phrase, field: &Field, what: &str, place: Span) -> Error {
    let kind = if field.ty == Type::Str { "a string" } else { "numeric" };
    ErrorKind::Type
        .error(format!("{} is {kind}, so {what} does not suit it", quoted(&*name.text)))
        .at(place)
}

fn keyword<T: Copy>(word: &Phrase, choices: &[(&str, T)]) -> Result<T> {
    let chosen = choices.iter().find(|(full, _)| abbreviates(&*word.text, full));
    chosen.map(|&(_, choice)| choice).ok_or_else(|| {
        let names: Vec<_> = choices.iter().map(|(full, _)| quoted(full)).collect();
        fault(word.span, format!("expected one of {}", names.join(", ")))
    })
}

/// Converts the value in a `VALUE LABELS` pair, such as the `1` in `1 'Yes'`, to the variable's
/// type. As in SPSS, it does not matter whether the value is quoted. A date is written in quotes,
/// and is parsed with the variable's date format.
fn code(value: &Constant, name: &Phrase, field: &Field) -> Result<Code> {
    let (text, place) = (value.text(), value.written.span);
    if field.ty == Type::Str {
        if let Some(width) = field.width.filter(|&width| text.trim_end().len() > width) {
            return Err(fault(place, format!("{} holds only {width} bytes", quoted(&*name.text))));
        }
        return Ok(Code::Text(text.into()));
    }
    if let Datum::Number(number) = value.value {
        return Ok(Code::Number(number));
    }
    let date_format = field.print_format.filter(|format| format.temporal().is_some());
    let format = date_format.map_or("F40".to_owned(), |format| format!("{}40", format.type_name()));
    match Format::named(format.as_bytes(), Direction::Read)?.read(text.as_bytes()) {
        Some(number) => Ok(Code::Number(number)),
        None if is_open(field) => Ok(Code::Text(text.into())),
        None => Err(mismatch(name, field, "this value", place)),
    }
}

fn missing_values(patterns: &Patterns, name: &Phrase, field: &Field) -> Result<MissingValues> {
    let (mut missing, is_text) = (MissingValues::default(), field.ty == Type::Str);
    for &(ref pattern, place) in patterns {
        match pattern {
            Pattern::Equal(Datum::Number(number)) if !is_text => missing.numbers.push(*number),
            Pattern::Between(low, high) if !is_text => missing.ranges.push(*low..=*high),
            Pattern::Equal(Datum::Text(text)) if is_text || is_open(field) => {
                let most = field.width.unwrap_or(usize::MAX).min(MOST_MISSING_TEXT_BYTES);
                if text.trim_ascii_end().len() > most {
                    let message = format!(
                        "a missing value of {} has at most {most} bytes",
                        quoted(&*name.text)
                    );
                    return Err(fault(place, message));
                }
                missing.texts.push(text.clone());
            }
            Pattern::Equal(_) | Pattern::Between(..) => {
                return Err(mismatch(name, field, "this value", place));
            }
            _ => {
                return Err(fault(
                    place,
                    "only numbers, ranges and strings can be declared missing",
                ));
            }
        }
        // A `.sav` file has room for three missing values per variable, and a range takes two.
        if missing.numbers.len() + missing.texts.len() + 2 * missing.ranges.len() > 3 {
            let message = "a variable has at most three missing values, or a range and one value";
            return Err(fault_with_help(
                place,
                message,
                "a range such as `97 THRU 99` covers several",
            ));
        }
    }
    Ok(missing)
}
