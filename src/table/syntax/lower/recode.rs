//! Translates SPSS's `RECODE` and `COUNT`, into one program for each variable that they assign.
//!
//! These commands have no equivalent expression, so their IR is built directly: a chain of if-else
//! choices for `RECODE`, and a sum for `COUNT`. Types are checked while the IR is built, so that
//! after a type error the caller can retry with a column of unknown type read as text.

use std::sync::Arc;

use super::Scope;
use crate::compile::IrId;
use crate::data;
use crate::dialect::pspp::terms::Terms;
use crate::error::{Span, quoted};
use crate::table::step::Step;
use crate::table::syntax::command::{
    CountSpecification, Datum, Mapping, Pattern, Patterns, Phrase, Recoded, Recoding,
};
use crate::table::syntax::file::{fault, fault_with_help};
use crate::{ErrorKind, Result, Type, Value};

pub(super) fn recode(scope: Scope, recoding: &Recoding) -> data::Result<Vec<Step>> {
    let sources = scope.old(&recoding.sources)?;
    let targets = match &recoding.targets {
        Some(list) => {
            let targets = scope.old_or_new(list)?;
            scope.check_counts(sources.len(), targets.len(), list)?;
            targets
        }
        None => sources.clone(),
    };
    let (mappings, span) = (&recoding.mappings, recoding.span);
    let size = mappings.iter().map(|mapping| patterns_of(mapping).len() + 1).sum();
    scope.spend_on_steps(sources.len(), size, span)?;
    let mut steps = Vec::new();
    for (source, target) in sources.into_iter().zip(targets) {
        let mappings = Arc::clone(mappings);
        steps.push(
            scope.lowering.later(move |scope| recode_one(scope, &source, &target, &mappings, span)),
        );
    }
    Ok(steps)
}

fn patterns_of(mapping: &Mapping) -> &[(Pattern, Span)] {
    match mapping {
        Mapping::Values(patterns, ..) => patterns,
        Mapping::Convert => &[],
    }
}

fn recode_one(
    scope: Scope,
    source: &Phrase,
    target: &Phrase,
    mappings: &Arc<[Mapping]>,
    span: Span,
) -> data::Result<Vec<Step>> {
    let width = |name: &Phrase| scope.columns.find(&name.text).and_then(|field| field.width);
    check_widths(mappings, [source, target].map(|name| (name, width(name))))
        .map_err(|error| scope.failure(error))?;
    let mut steps = scope.prepare_target(target)?;
    let column = scope.source(target);
    let (source, target, mappings) =
        (Arc::clone(&source.text), Arc::clone(&target.text), Arc::clone(mappings));
    let value = scope.built(span, move |terms| {
        // If no rule matches a row, the target variable keeps its current value.
        let mut result = terms.stored(&target);
        let wanted = terms.type_of(result);
        for mapping in mappings.iter().rev() {
            let (condition, value) = match mapping {
                Mapping::Values(patterns, outcome, _) => {
                    (matches_any(&source, patterns, terms)?, outcome_of(outcome, &source, terms))
                }
                Mapping::Convert => converted(&source, terms)?,
            };
            let place = if let Mapping::Values(.., outcome) = mapping { *outcome } else { span };
            check_outcome(terms.type_of(value), wanted, &target)
                .map_err(|error| error.at(place))?;
            result = condition.map_or(value, |condition| terms.choose(condition, value, result));
        }
        Ok(result)
    });
    steps.push(Step::Assign { column, value });
    Ok(steps)
}

/// Fails if a string in the mappings is longer than the variable that it is matched against or
/// stored in, as SPSS does.
fn check_widths(
    mappings: &[Mapping],
    [source, target]: [(&Phrase, Option<usize>); 2],
) -> Result<()> {
    let check =
        |datum: &Datum, span: Span, (name, width): (&Phrase, Option<usize>)| match (datum, width) {
            (Datum::Text(text), Some(width)) if text.trim_ascii_end().len() > width => {
                Err(fault(span, format!("{} holds only {width} bytes", quoted(&*name.text))))
            }
            _ => Ok(()),
        };
    for mapping in mappings {
        for (pattern, span) in patterns_of(mapping) {
            if let Pattern::Equal(datum) = pattern {
                check(datum, *span, source)?;
            }
        }
        if let Mapping::Values(_, Recoded::Constant(datum), span) = mapping {
            check(datum, *span, target)?;
        }
    }
    Ok(())
}

fn check_outcome(given: Type, wanted: Type, target: &str) -> Result<()> {
    let (message, help) = match (given == Type::Str, wanted == Type::Str) {
        (true, false) => (
            "is numeric, but a new value is text",
            "declare a variable with `STRING`, and recode `INTO` it",
        ),
        (false, true) => {
            ("is a string, but a new value is a number", "recode `INTO` a numeric variable")
        }
        _ => return Ok(()),
    };
    Err(ErrorKind::Type.error(format!("{} {message}", quoted(target))).with_help(help.to_owned()))
}

fn value_of(datum: &Datum) -> Value {
    match datum {
        Datum::Number(number) => Value::Float(*number),
        Datum::Text(text) => Value::Str(text.clone()),
    }
}

fn outcome_of(outcome: &Recoded, source: &str, terms: &mut Terms) -> IrId {
    match outcome {
        Recoded::Constant(datum) => terms.constant(value_of(datum)),
        Recoded::SystemMissing => terms.missing(),
        Recoded::Copy => terms.stored(source),
    }
}

/// Builds the condition and the new value for the `(CONVERT)` rule of `RECODE`. The rule turns a
/// string such as `'12'` into that number, and a blank string into a missing value.
fn converted(source: &str, terms: &mut Terms) -> Result<(Option<IrId>, IrId)> {
    check_kind(source, true, "`CONVERT`", terms)?;
    let number = |terms: &mut Terms| {
        let (text, format) = (terms.stored(source), terms.constant("F40.0".into()));
        let trimmed = terms.call("LTRIM", &[text]);
        terms.call("NUMBER", &[trimmed, format])
    };
    let read = number(terms);
    let is_number = terms.call("NVALID", &[read]);
    let (text, blank) = (terms.stored(source), terms.constant("".into()));
    let is_blank = terms.equal(text, blank);
    Ok((Some(terms.or(is_number, is_blank)), number(terms)))
}

fn check_kind(variable: &str, wants_text: bool, what: &str, terms: &mut Terms) -> Result<()> {
    let value = terms.stored(variable);
    let (is, suits) = match (terms.type_of(value) == Type::Str, wants_text) {
        (true, false) => ("a string", "numbers"),
        (false, true) => ("numeric", "strings"),
        _ => return Ok(()),
    };
    Err(ErrorKind::Type.error(format!("{} is {is}, but {what} is for {suits}", quoted(variable))))
}

/// Builds a condition that is 1 where the variable matches one of the patterns, such as `1 THRU 5`,
/// and 0 or missing elsewhere. Returns `None` if the patterns include `ELSE`, which matches every
/// value.
fn matches_any(variable: &str, patterns: &Patterns, terms: &mut Terms) -> Result<Option<IrId>> {
    let (mut any, mut has_else) = (None, false);
    for (pattern, place) in patterns {
        match pattern {
            Pattern::Else => Ok(()),
            Pattern::Equal(Datum::Text(_)) => {
                check_kind(variable, true, "a value in quotes", terms)
            }
            Pattern::Equal(_) => check_kind(variable, false, "a value without quotes", terms),
            Pattern::Between(..) => check_kind(variable, false, "a range", terms),
            Pattern::Missing => check_kind(variable, false, "`MISSING`", terms),
            Pattern::SystemMissing => check_kind(variable, false, "`SYSMIS`", terms),
        }
        .map_err(|error| error.at(*place))?;
        let stored = terms.stored(variable);
        let test = match *pattern {
            Pattern::Else => {
                has_else = true;
                continue;
            }
            Pattern::Equal(ref datum) => {
                let constant = terms.constant(value_of(datum));
                terms.equal(stored, constant)
            }
            Pattern::Between(low, high) => terms.between(stored, low, high),
            Pattern::Missing => {
                let value = terms.variable(variable);
                terms.call("MISSING", &[value])
            }
            Pattern::SystemMissing => terms.call("MISSING", &[stored]),
        };
        any = Some(any.map_or(test, |earlier| terms.or(earlier, test)));
    }
    Ok(any.filter(|_| !has_else))
}

pub(super) fn count(scope: Scope, counting: &CountSpecification) -> data::Result<Vec<Step>> {
    let mut groups = Vec::new();
    for (list, patterns) in &counting.groups {
        let names = scope.old(list)?;
        scope.spend_on_list(names.len().saturating_mul(patterns.len()), counting.span)?;
        groups.push((names, patterns.clone()));
    }
    let target = &counting.target;
    if scope.columns.find(&target.text).is_some_and(|field| field.ty == Type::Str) {
        let message = format!("{} is a string, so it cannot hold a count", quoted(&*target.text));
        return Err(scope.failure(fault_with_help(
            target.span,
            message,
            "give the count a new name",
        )));
    }
    let value = scope.built(counting.span, move |terms| {
        let mut tests = Vec::new();
        for (names, patterns) in &groups {
            for name in names {
                tests.extend(matches_any(&name.text, patterns, terms)?);
            }
        }
        // `SUM` ignores missing tests. The extra 0 makes the count 0, and not missing, when all
        // tests are missing.
        tests.push(terms.constant(0.0.into()));
        Ok(terms.call("SUM", &tests))
    });
    let mut steps = scope.prepare_target(target)?;
    steps.push(Step::Assign { column: scope.source(target), value });
    Ok(steps)
}
