//! From a WRspice tree to IR.

use smallvec::SmallVec;

use super::form::Form;
use super::lexer::{Colons, Lexer};
use super::number::Number;
use super::operators::{COMMA, TRUTH};
use super::{LANGUAGE, elementwise, functions, grammar, hints, names, probe, subscript};
use crate::bytecode::{Callee, DEFAULT_SCALE};
use crate::compile::{Builder, IrId, Op};
use crate::dialect::front::{Site, lower_tree};
use crate::dialect::habits;
use crate::error::{Result, Span, quoted};
use crate::syntax::syntax_error;

type Arguments = SmallVec<[IrId; 8]>;

pub(super) fn lower(source: &str, builder: &mut Builder) -> Result<IrId> {
    let parse = |colons| grammar::parse(source, Lexer::new(source, builder.settings, colons));
    let tree = match parse(Colons::JoinUnlessAwaited) {
        // In `c ? q7:dens : 0`, the first colon is not the one that is awaited.
        Err(error) if source.contains('?') => parse(Colons::AlwaysJoin).or(Err(error)),
        parsed => parsed,
    };
    let tree = tree.map_err(|error| syntax_error(source, error))?;
    let root = lower_tree(&tree, builder, lower_node)?;
    if builder.outline.is_some() {
        builder.is_elementwise = elementwise::is_elementwise(root, builder);
    }
    Ok(root)
}

fn lower_node(site: &Site<Form>, builder: &mut Builder) -> Result<IrId> {
    let (span, operands) = (site.span(), site.operands);
    Ok(match site.node.form {
        Form::Number(number) => {
            warn_of_suffix(site, builder);
            builder.constant(number, span)
        }
        Form::Name => names::load(site.text(), span, builder)?,
        Form::Probe => probe::lower(site.text(), span, builder)?,
        Form::Group => operands[0],
        Form::Call(name) => call(name, site, builder)?,
        Form::Subscripts => builder.call(&subscript::SUBSCRIPTS, operands, span)?,
        Form::Range => call_with_scale((&subscript::RANGE).into(), operands.into(), span, builder)?,
        Form::Prefix(operator) => builder.unary(operator, operands[0], span),
        Form::Binary(operator) => builder.binary(operator, operands[0], operands[1], span),
        Form::Comparison(operator) => {
            if let Form::Comparison(_) = site.child(0).form {
                habits::warn_of_chained_comparison(span, "&", builder);
            }
            builder.binary(operator, operands[0], operands[1], span)
        }
        Form::Comma => builder.binary(&COMMA, operands[0], operands[1], span),
        Form::Conditional => builder.choose(&TRUTH, operands, span),
    })
}

fn warn_of_suffix(site: &Site<Form>, builder: &mut Builder) {
    let text = site.text().as_bytes();
    if text.iter().any(u8::is_ascii_alphabetic)
        && let Some((meaning, help)) = Number::read(text).and_then(|number| number.trap())
    {
        builder.warn(site.span(), format!("in {}, {meaning}", quoted(text)), help);
    }
}

fn call(name: Span, site: &Site<Form>, builder: &mut Builder) -> Result<IrId> {
    let callee = LANGUAGE.resolve(name, site, builder)?;
    let most = match callee {
        _ if callee.arity().most == 1 => 1,
        Callee::Builtin(function) if functions::takes_pair(function) => 2,
        _ => usize::MAX,
    };
    let arguments = split_arguments(site, most);
    match callee {
        Callee::Builtin(function) if functions::needs_scale(function) => {
            call_with_scale(callee, arguments, site.span(), builder)
        }
        Callee::Builtin(function) if arguments.len() == 1 => {
            let call = builder.call(callee, &arguments, site.span());
            call.map_err(|error| error.with_help(hints::one_argument(function.name)))
        }
        _ => builder.call(callee, &arguments, site.span()),
    }
}

/// Splits a call's text into at `most` so many arguments, along the right-hand chain of commas and
/// through any parentheses.
fn split_arguments(site: &Site<Form>, most: usize) -> Arguments {
    let mut arguments = Arguments::new();
    let mut rest = site.children().first();
    while let Some(&id) = rest {
        let node = site.tree.node(id);
        let children = site.tree.children(node);
        rest = children.last();
        match node.form {
            Form::Group => {}
            Form::Comma if arguments.len() + 1 < most => arguments.push(site.lowered(children[0])),
            _ => {
                arguments.push(site.lowered(id));
                break;
            }
        }
    }
    arguments
}

/// A call that gets the default scale as a hidden last argument.
fn call_with_scale(
    callee: Callee,
    mut arguments: Arguments,
    span: Span,
    builder: &mut Builder,
) -> Result<IrId> {
    callee.check_count(arguments.len(), LANGUAGE.rules)?;
    arguments.push(builder.load(DEFAULT_SCALE, span));
    Ok(builder.add(Op::Call(callee), &arguments, span))
}
