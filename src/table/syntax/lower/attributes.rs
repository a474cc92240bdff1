//! `VARIABLE ATTRIBUTE` and `DATAFILE ATTRIBUTE`, which store user-defined metadata in the
//! dictionary.

use std::sync::Arc;

use super::Scope;
use crate::data::{Attribute, Result};
use crate::table::step::Step;
use crate::table::syntax::command::{AttributeClause, AttributeName};
use crate::table::syntax::file::fault;

/// The most elements that an attribute's array may have.
const MOST_VALUES: usize = 1000;

/// Sets or deletes an attribute, or one element of an array.
struct Edit {
    name: Arc<str>,
    position: Option<usize>,
    value: Option<String>,
}

impl Edit {
    fn apply(&self, attributes: &mut Vec<Attribute>) {
        let found = attributes.iter().position(|known| known.name.eq_ignore_ascii_case(&self.name));
        let index = found.unwrap_or_else(|| {
            attributes.push(Attribute { name: (*self.name).into(), values: Vec::new() });
            attributes.len() - 1
        });
        let values = &mut attributes[index].values;
        match (&self.value, self.position) {
            (Some(value), position) => {
                let position = position.unwrap_or(0);
                values.resize(values.len().max(position + 1), "".into());
                values[position] = value.as_str().into();
            }
            (None, Some(position)) if position < values.len() => _ = values.remove(position),
            (None, Some(_)) => {}
            (None, None) => values.clear(),
        }
        if values.is_empty() {
            attributes.remove(index);
        }
    }
}

impl Scope<'_> {
    fn edits(self, clause: &AttributeClause) -> Result<Arc<[Edit]>> {
        let edit = |(name, number): &AttributeName, value| {
            let is_allowed = |number: f64| {
                number.fract() == 0.0 && (1..=MOST_VALUES).contains(&(number as usize))
            };
            if !number.is_none_or(is_allowed) {
                let message = format!("the elements of an attribute count from 1 to {MOST_VALUES}");
                return Err(self.failure(fault(name.span, message)));
            }
            Ok(Edit {
                name: Arc::clone(&name.text),
                position: number.map(|number| number as usize - 1),
                value,
            })
        };
        match clause {
            AttributeClause::Set(pairs) => {
                pairs.iter().map(|(name, value)| edit(name, Some(value.text()))).collect()
            }
            AttributeClause::Delete(names) => names.iter().map(|name| edit(name, None)).collect(),
            AttributeClause::Variables(list) => {
                Err(self
                    .failure(fault(list[0].span(), "an attribute of the file names no variables")))
            }
        }
    }

    pub(super) fn variable_attributes(self, clauses: &[AttributeClause]) -> Result<Vec<Step>> {
        let (mut steps, mut variables) = (Vec::new(), Vec::new());
        for clause in clauses {
            let first_name = match clause {
                AttributeClause::Variables(list) => {
                    variables = self.described(list)?;
                    continue;
                }
                AttributeClause::Set(pairs) => &pairs[0].0.0,
                AttributeClause::Delete(names) => &names[0].0,
            };
            if variables.is_empty() {
                return Err(
                    self.failure(fault(first_name.span, "`VARIABLES=` must come before this"))
                );
            }
            let edits = self.edits(clause)?;
            let size: usize = edits.iter().map(|edit| edit.position.unwrap_or(0) + 1).sum();
            self.spend_on_list(variables.len().saturating_mul(size), first_name.span)?;
            for (name, _) in &variables {
                let edits = Arc::clone(&edits);
                steps.push(Step::describe(self.source(name), move |field| {
                    edits.iter().for_each(|edit| edit.apply(&mut field.attributes));
                }));
            }
        }
        Ok(steps)
    }

    pub(super) fn file_attributes(self, clauses: &[AttributeClause]) -> Result<Vec<Step>> {
        let step = |clause| {
            let edits = self.edits(clause)?;
            Ok(Step::describe_table(move |table| {
                edits.iter().for_each(|edit| edit.apply(&mut table.attributes));
            }))
        };
        clauses.iter().map(step).collect()
    }
}
