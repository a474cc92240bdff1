//! The functions on patterns. A pattern that is a literal is compiled with the program.

use std::ops::Range;

use super::{ARRAY, Pieces, S, assigning, counted};
use crate::bytecode::function::{Parameter, Takes};
use crate::bytecode::{Closure, ClosureBody, Function, Type};
use crate::dialect::spec::arrays::key_of_two;
use crate::dialect::spec::convert::{integer, text};
use crate::dialect::spec::pattern::{Pattern, Searcher};
use crate::error::{ErrorKind, Result};
use crate::limits::{Limits, Meter};
use crate::value::{Assoc, Text, Value};

const PATTERN: Parameter = Takes::Str.named("pattern");
const REPLACEMENT: Parameter = Takes::Str.named("replacement");

/// The work of one byte of a replacement, each time that it is used.
const REPLACEMENT_COST: usize = 10;

#[rustfmt::skip]
pub(super) static FUNCTIONS: &[Function] = &[
    Function::general("match", &[S, PATTERN, ARRAY.optional()], Type::Any, match_or_invalid, "The position of the first match, 0 if none, -1 for an invalid pattern; the array gets the groups"),
    Function::general("sub", &[PATTERN, REPLACEMENT, S], Type::Str, |arguments, meter| compiling(SUB, arguments, meter), "s with the first match replaced; & stands for the match"),
    Function::general("gsub", &[PATTERN, REPLACEMENT, S], Type::Str, |arguments, meter| compiling(GSUB, arguments, meter), "s with every match replaced; & stands for the match"),
    Function::general("gensub", &[PATTERN, REPLACEMENT, Takes::Any.named("which"), S], Type::Str, |arguments, meter| compiling(GENSUB, arguments, meter), "s with one match replaced, or for \"g\" all; \\1 to \\9 stand for groups"),
    Function::general("rsplit", &[S, ARRAY, PATTERN], Type::Any, |arguments, meter| compiling(RSPLIT, arguments, meter), "`split` with a pattern as the delimiter"),
];

/// Which argument is the pattern, and what the function does once that is compiled.
type Work = (usize, fn(&Pattern, &[Value], &mut Meter) -> Result<Value>);

const MATCH: Work = (1, first_match);
const SUB: Work =
    (0, |pattern, arguments, meter| substitute(pattern, Some(1), false, arguments, meter));
const GSUB: Work =
    (0, |pattern, arguments, meter| substitute(pattern, None, false, arguments, meter));
const GENSUB: Work = (0, gensub);
const RSPLIT: Work = (2, rsplit);

fn compiling((position, work): Work, arguments: &[Value], meter: &mut Meter) -> Result<Value> {
    work(&Pattern::new(&text(&arguments[position])?, meter)?, arguments, meter)
}

/// Compiles the literal patterns of one program, within one budget for them all.
pub(in crate::dialect::spec) struct Precompiler<'a>(Meter<'a>);

impl<'a> Precompiler<'a> {
    /// The budget, which keeps compiling quick and a program small. Past it, a pattern is compiled
    /// each time that it runs.
    pub fn limits(program: &Limits) -> Limits {
        let memory_bytes = program.memory_bytes.min(32 << 20);
        Limits { memory_bytes, work: 100_000_000, ..*program }
    }

    pub fn new(limits: &'a Limits) -> Self {
        Precompiler(Meter::new(limits))
    }

    /// The function with its pattern compiled, if it takes one and `constant` knows that argument.
    /// A pattern that fails is left to fail when it runs, which it may never do.
    pub fn specialise<'v>(
        &mut self,
        function: &Function,
        constant: impl FnOnce(usize) -> Option<&'v Value>,
    ) -> Option<Closure> {
        let (position, work) = match function.name {
            "match" => MATCH,
            "sub" => SUB,
            "gsub" => GSUB,
            "gensub" => GENSUB,
            "rsplit" => RSPLIT,
            _ => return None,
        };
        let pattern = Pattern::new(&text(constant(position)?).ok()?, &mut self.0).ok()?;
        Some(Closure {
            name: function.name.to_owned(),
            arity: function.arity(),
            returns: function.returns,
            pure: true,
            body: ClosureBody::General(Box::new(move |arguments, meter| {
                work(&pattern, arguments, meter)
            })),
        })
    }
}

fn match_or_invalid(arguments: &[Value], meter: &mut Meter) -> Result<Value> {
    match compiling(MATCH, arguments, meter) {
        Err(error) if error.kind() == ErrorKind::Domain => {
            Ok(match_reply(Value::Float(-1.0), Assoc::new(), arguments))
        }
        result => result,
    }
}

fn match_reply(position: Value, groups: Assoc, arguments: &[Value]) -> Value {
    match arguments.get(2) {
        Some(target) => assigning(position, target, groups),
        None => position,
    }
}

fn first_match(pattern: &Pattern, arguments: &[Value], meter: &mut Meter) -> Result<Value> {
    let subject = text(&arguments[0])?;
    let mut searcher = Searcher::new(pattern, &subject, meter)?;
    let found = searcher.next_match(meter)?;
    let position =
        |part: &Option<Range<usize>>| counted(part.as_ref().map_or(0, |part| part.start + 1));
    let mut array = Assoc::new();
    if let Some(found) = found.clone().filter(|_| arguments.len() > 2) {
        for (number, group) in searcher.groups(found, meter)?.into_iter().enumerate() {
            let (start, part) = (position(&group), &subject[group.unwrap_or_default()]);
            array.put(number.to_string().into(), Text::copied(part, meter)?.into(), meter)?;
            for (name, value) in [("start", start), ("length", counted(part.len()))] {
                array.put(key_of_two(&counted(number), &name.into(), meter)?, value, meter)?;
            }
        }
    }
    Ok(match_reply(position(&found), array, arguments))
}

fn gensub(pattern: &Pattern, arguments: &[Value], meter: &mut Meter) -> Result<Value> {
    let only = match *text(&arguments[2])? {
        [b'g' | b'G', ..] => None,
        _ => Some(integer(&arguments[2], meter)?),
    };
    substitute(pattern, only, true, arguments, meter)
}

/// Replaces the match of the number `only`, or all. The subject is the last argument.
fn substitute(
    pattern: &Pattern,
    only: Option<i64>,
    knows_groups: bool,
    arguments: &[Value],
    meter: &mut Meter,
) -> Result<Value> {
    let (replacement, subject) = (text(&arguments[1])?, text(&arguments[arguments.len() - 1])?);
    let mut searcher = Searcher::new(pattern, &subject, meter)?;
    let (mut result, mut copied) = (Text::default(), 0);
    for number in 1..=only.unwrap_or(i64::MAX) {
        let Some(found) = searcher.next_match(meter)? else { break };
        if only.is_some_and(|only| number < only) {
            continue;
        }
        meter.spend(REPLACEMENT_COST * replacement.len())?;
        result = result.append(&subject[copied..found.start], meter)?;
        copied = found.end;
        let (mut rest, mut groups) = (&*replacement, Vec::new());
        while !rest.is_empty() {
            let (part, length) = match *rest {
                [b'\\', b'&', ..] => (&rest[1..2], 2),
                [b'\\', digit @ b'0'..=b'9', ..] if knows_groups => {
                    if groups.is_empty() {
                        groups = searcher.groups(found.clone(), meter)?;
                    }
                    let group = groups.get(usize::from(digit - b'0')).cloned().flatten();
                    (&subject[group.unwrap_or_default()], 2)
                }
                [b'&', ..] => (&subject[found.clone()], 1),
                _ => (&rest[..1], 1),
            };
            result = result.append(part, meter)?;
            rest = &rest[length..];
        }
    }
    result.append(&subject[copied..], meter).map(Value::Str)
}

fn rsplit(pattern: &Pattern, arguments: &[Value], meter: &mut Meter) -> Result<Value> {
    let subject = text(&arguments[0])?;
    let mut searcher = Searcher::new(pattern, &subject, meter)?;
    let (mut pieces, mut start) = (Pieces::default(), 0);
    while let Some(found) = searcher.next_match(meter)? {
        if !found.is_empty() {
            pieces.push(&subject[start..found.start], meter)?;
            start = found.end;
        }
    }
    if !subject.is_empty() {
        pieces.push(&subject[start..], meter)?;
    }
    Ok(pieces.assign_to(&arguments[1]))
}
