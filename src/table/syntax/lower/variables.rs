//! Expands lists of variables, which may contain `TO` and `ALL`.
//!
//! For existing variables, `q1 TO q3` means the columns from `q1` to `q3` in the table's order. For
//! new variables, it counts up the final number and means `q1 q2 q3`.

use super::Scope;
use super::budget::BYTES_PER_ITEM;
use crate::data::{Field, Result};
use crate::error::{Span, quoted};
use crate::table::syntax::command::{Listed, Phrase};
use crate::table::syntax::file::{fault, fault_with_help};

impl<'a> Scope<'a> {
    pub fn spend_on_list(self, items: usize, place: Span) -> Result<()> {
        let spent = self.lowering.budget.spend(0, items.saturating_mul(BYTES_PER_ITEM), place);
        spent.map_err(|error| self.failure(error))
    }

    /// Counts `steps` steps, each of which lists `items` variables and values, against the limit on
    /// how far a syntax file may expand. Fails if the limit is exceeded.
    pub(super) fn spend_on_steps(self, steps: usize, items: usize, place: Span) -> Result<()> {
        self.lowering.budget.spend(steps, 0, place).map_err(|error| self.failure(error))?;
        self.spend_on_list(steps.saturating_mul(items), place)
    }

    pub(super) fn field(self, name: &Phrase) -> Result<&'a Field> {
        self.columns.find(&name.text).ok_or_else(|| {
            let error = self.columns.unknown(&name.text, []).at(name.span);
            self.failure(error).with_note(self.columns.help(&name.text))
        })
    }

    /// Expands a list such as `age q1 TO q9`, whose variables must already exist. Returns each
    /// column's name as expressions write it, even if the list gave the column's title.
    pub(super) fn old(self, list: &[Listed]) -> Result<Vec<Phrase>> {
        let mut names = Vec::new();
        for item in list {
            let named =
                |field: &Field| Phrase { text: field.name.as_str().into(), span: item.span() };
            let positions = match item {
                Listed::One(name) => {
                    names.push(named(self.field(name)?));
                    continue;
                }
                Listed::All(_) => 0..self.columns.len(),
                Listed::Range(first, last) => {
                    [first, last].iter().try_for_each(|end| self.field(end).map(drop))?;
                    let ends = [first, last].map(|end| self.columns.position(&end.text));
                    let [Some(start), Some(end)] = ends else {
                        names.extend(self.scratch_range(first, last)?.map(named));
                        continue;
                    };
                    self.check_order(start, end, item)?;
                    start..end + 1
                }
            };
            self.spend_on_list(positions.len(), item.span())?;
            names.extend(positions.map(|position| named(self.columns.at(position))));
        }
        Ok(names)
    }

    fn scratch_range(
        self,
        first: &Phrase,
        last: &Phrase,
    ) -> Result<impl Iterator<Item = &'a Field>> {
        let item = Listed::Range(first.clone(), last.clone());
        let ends = [first, last].map(|end| self.columns.scratch_position(&end.text));
        let [Some(start), Some(end)] = ends else {
            return Err(self.failure(fault(item.span(), "only one end is a scratch variable")));
        };
        self.check_order(start, end, &item)?;
        self.spend_on_list(end - start, item.span())?;
        Ok((start..=end).map(move |position| self.columns.scratch_at(position)))
    }

    fn check_order(self, start: usize, end: usize, range: &Listed) -> Result<()> {
        if start <= end {
            return Ok(());
        }
        let message = "the last of these variables comes before the first";
        Err(self.failure(fault_with_help(
            range.span(),
            message,
            "`TO` follows the order of the columns",
        )))
    }

    /// Expands a list of names for variables that do not exist yet.
    pub(super) fn new_names(self, list: &[Listed]) -> Result<Vec<Phrase>> {
        let mut names = Vec::new();
        for item in list {
            match item {
                Listed::One(name) => names.push(name.clone()),
                Listed::Range(first, last) => names.extend(self.numbered(first, last)?),
                Listed::All(span) => {
                    return Err(self.failure(fault(*span, "`ALL` names no new variables")));
                }
            }
        }
        Ok(names)
    }

    /// Expands a list of variables that may or may not exist. A range is read as existing columns
    /// if its first name exists, and as new names otherwise.
    pub fn old_or_new(self, list: &[Listed]) -> Result<Vec<Phrase>> {
        let mut names = Vec::new();
        for item in list {
            let alone = std::slice::from_ref(item);
            names.extend(match item {
                Listed::One(_) => self.new_names(alone)?,
                Listed::Range(first, _) if self.columns.find(&first.text).is_none() => {
                    self.new_names(alone)?
                }
                _ => self.old(alone)?,
            });
        }
        Ok(names)
    }

    /// Generates the names of a range of new variables. The numbers are padded to the width of the
    /// first, so `n08 TO n10` gives `n08 n09 n10`.
    fn numbered(self, first: &Phrase, last: &Phrase) -> Result<impl Iterator<Item = Phrase>> {
        fn parts(name: &Phrase) -> Option<(&str, u32)> {
            let stem = name.text.trim_end_matches(|letter: char| letter.is_ascii_digit());
            Some((stem, name.text[stem.len()..].parse().ok()?))
        }
        let span = Span::new(first.span.start, last.span.end);
        let ends = parts(first).zip(parts(last)).filter(|((stem, start), (last_stem, end))| {
            stem.to_lowercase() == last_stem.to_lowercase() && start <= end
        });
        let Some(((stem, start), (_, end))) = ends else {
            let message = format!("{} is new, so `TO` must count up from it", quoted(&*first.text));
            let help = "the two names must differ only in a final number, as in `q1 TO q9`";
            return Err(self.failure(fault_with_help(span, message, help)));
        };
        self.check_length(first)?;
        self.spend_on_list(((end - start) as usize).saturating_add(1), span)?;
        let digits = first.text.len() - stem.len();
        Ok((start..=end)
            .map(move |number| Phrase { text: format!("{stem}{number:0digits$}").into(), span }))
    }

    /// Fails unless there are as many targets as sources. The error points at `list`, the targets.
    pub(super) fn check_counts(
        self,
        sources: usize,
        targets: usize,
        list: &[Listed],
    ) -> Result<()> {
        if sources == targets {
            return Ok(());
        }
        let span = Span::new(list[0].span().start, list[list.len() - 1].span().end);
        let message = format!(
            "the lists differ in length: this has {targets}, and the one before it {sources}"
        );
        Err(self.failure(fault(span, message)))
    }
}
