//! Lowers a call: finds the function, checks its arguments, and picks the form that suits them.

use smallvec::SmallVec;

use super::form::Form;
use super::format::{Direction, Format};
use super::functions::{self, date, statistical};
use super::table::{self, Argument};
use super::types::{is_boolean, require};
use super::{LANGUAGE, lookup};
use crate::bytecode::function::Takes;
use crate::bytecode::primitive::as_int;
use crate::bytecode::{Callee, Function, Type};
use crate::compile::{Builder, IrId};
use crate::dialect::front::Site;
use crate::error::{Error, ErrorKind, Result, Span, fail, quoted};
use crate::limits::Meter;
use crate::syntax::{Node, Tree};
use crate::value::Value;

type Arguments<'a> = SmallVec<[Argument<'a>; 8]>;

pub(super) fn lower(
    name: Span,
    site: &Site<Form>,
    builder: &mut Builder,
    meter: &mut Meter,
) -> Result<IrId> {
    let (text, span) = (site.tree.text(name), site.span());
    let arguments = arguments(site, builder, meter)?;
    let mut ids: SmallVec<[IrId; 8]> = arguments.iter().map(|argument| argument.id).collect();
    if let Some(host) = builder.settings.host(text) {
        if host.returns.is_numeric() {
            ids.iter().try_for_each(|&id| require(Type::Float, id, builder))?;
        }
        return builder.call(Callee::Closure(host.clone()), &ids, span);
    }

    let (function, suffix) =
        lookup::builtin(text).ok_or_else(|| unknown(text, builder).at(name))?;
    Callee::from(function).check_count(ids.len(), builder.settings.rules)?;
    let common_type = check_types(function, &arguments, site.tree, builder)?;
    if let Some(least) = suffix {
        let callee = statistical::with_minimum(function, least, ids.len(), common_type);
        return builder.call(callee.map_err(|error| error.at(name))?, &ids, span);
    }
    match function.name {
        "LAG" => {
            let rows = arguments.get(1).map_or(Ok(1), |rows| lag_rows(rows.id, site, builder))?;
            return table::lag(arguments[0].name.unwrap_or_default(), rows, span, builder);
        }
        "VALUE" | "SYSMIS" => {
            require(Type::Float, ids[0], builder)?;
            ids[0] = table::stored(arguments[0], builder);
        }
        "VALUELABEL" => {
            if let Some(labels) = table::value_labels(arguments[0], builder) {
                let value = table::stored(arguments[0], builder);
                return builder.call(labels, &[value], span);
            }
        }
        "DATEDIFF" | "DATESUM" => {
            super::warnings::check_date_words(function.name, &ids[2..], builder);
            let words = ids[2..].iter().map(|&id| builder.constant_of(id).cloned());
            if let Some(words) = words.collect::<Option<SmallVec<[Value; 2]>>>() {
                return builder.call(date::with_unit(function, &words)?, &ids[..2], span);
            }
        }
        "RANGE" if ids.len().is_multiple_of(2) => {
            fail!(Arity, "`RANGE` takes a value and then pairs of bounds, but one bound is alone")
        }
        // SPSS drops the blanks that fill a variable up to its width.
        name if name.starts_with("CHAR.") && arguments[0].name.is_some() => {
            let (trim, _) = lookup::builtin("RTRIM").expect("RTRIM is a built-in");
            ids[0] = builder.call(trim, &ids[..1], builder.span_of(ids[0]))?;
        }
        _ => {}
    }
    builder.call(functions::for_type(function, common_type), &ids, span)
}

/// Whether the name at `site` stands where a function takes a format, and no variable hides it.
#[inline]
pub(super) fn is_format(site: &Site<Form>, builder: &Builder) -> bool {
    // A format is the last argument, so only its parentheses lie between it and its call.
    let Some(call @ Node { form: Form::Call(name), .. }) =
        site.later().iter().find(|node| !matches!(node.form, Form::Group))
    else {
        return false;
    };
    let name = site.tree.text(*name);
    let takes_format = |(function, _): (&Function, _)| {
        function.parameter(1).is_some_and(|parameter| parameter.takes == Takes::Format)
    };
    site.tree.children(call).len() == 2
        && !builder.is_declared(site.text())
        && builder.settings.host(name).is_none()
        && lookup::builtin(name).is_some_and(takes_format)
}

/// The arguments, with each `a TO b` expanded.
fn arguments<'a, 'settings: 'a>(
    site: &Site<'a, Form>,
    builder: &mut Builder<'settings>,
    meter: &mut Meter,
) -> Result<Arguments<'a>> {
    let tree = site.tree;
    let mut arguments = Arguments::new();
    for (position, &id) in site.operands.iter().enumerate() {
        let mut node = site.child(position);
        while let Form::Group = node.form {
            node = tree.node(tree.children(node)[0]);
        }
        if let Form::To = node.form {
            let ends = [0, 1].map(|end| tree.text(tree.node(tree.children(node)[end]).span));
            table::expand_range(ends, node.span, &mut arguments, builder, meter)
                .map_err(|error| error.at(node.span))?;
        } else {
            let name = matches!(node.form, Form::Name).then(|| tree.text(node.span));
            arguments.push(Argument { id, name: name.filter(|name| !name.starts_with('$')) });
        }
    }
    Ok(arguments)
}

/// Gives what is known of the one type that the arguments for parameters of any type must share.
fn check_types(
    function: &Function,
    arguments: &[Argument],
    tree: &Tree<Form>,
    builder: &Builder,
) -> Result<Type> {
    let mut common_type = Type::Any;
    for (position, &Argument { id, name }) in arguments.iter().enumerate() {
        let Some(parameter) = function.parameter(position) else { break };
        let refuse = |wanted: &str| {
            let message = format!("`{}` of `{}` must be {wanted}", parameter.name, function.name);
            ErrorKind::Type.error(message).at(builder.span_of(id))
        };
        match parameter.takes {
            Takes::Int if is_boolean(id, tree, builder) => {
                let help = "add 0 to a Boolean to make it a number".to_owned();
                return Err(refuse("a whole number, not a Boolean").with_help(help));
            }
            Takes::Number | Takes::Int => require(Type::Float, id, builder)?,
            Takes::Str => require(Type::Str, id, builder)?,
            Takes::Variable if name.is_none() => return Err(refuse("the name of a variable")),
            Takes::Variable => {}
            Takes::Format => {
                let Some(format) = name.filter(|_| builder.constant_of(id).is_some()) else {
                    return Err(refuse(
                        "a format such as `F8.2`, without quotes, that no variable hides",
                    ));
                };
                let direction =
                    if function.returns == Type::Str { Direction::Write } else { Direction::Read };
                Format::named(format.as_bytes(), direction)
                    .map_err(|error| error.at(builder.span_of(id)))?;
            }
            _ if common_type == Type::Any => common_type = builder.type_of(id),
            _ => require(common_type, id, builder)?,
        }
    }
    Ok(common_type)
}

fn lag_rows(id: IrId, site: &Site<Form>, builder: &Builder) -> Result<usize> {
    let rows = builder.constant_of(id).and_then(Value::as_f64).and_then(as_int);
    rows.filter(|&rows| rows > 0).map(|rows| rows as usize).ok_or_else(|| {
        let message = "`n` of `LAG` must be a positive whole number, written out";
        ErrorKind::Type.error(message).at(site.child(site.children().len() - 1).span)
    })
}

#[cold]
fn unknown(name: &str, builder: &Builder) -> Error {
    if lookup::is_unimplemented(name) {
        return ErrorKind::UnknownName.error(format!("PSPP does not implement {}", quoted(name)));
    }
    let error = LANGUAGE.unknown_function(name, builder);
    match lookup::nearest(name) {
        Some(full) => error.with_help(format!("did you mean `{full}`?")),
        None => error,
    }
}
