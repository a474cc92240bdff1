//! From a PSPP tree to IR. Type errors are found here wherever the types are known.

use super::form::Form;
use super::lexer::Lexer;
use super::{LANGUAGE, grammar, operators};
use crate::bytecode::Type;
use crate::compile::{Builder, IrId, Op};
use crate::dialect::front::{Site, lower_tree};
use crate::error::{ErrorKind, Result, Span, fail, quoted};
use crate::syntax::{Lexer as _, Tree, syntax_error};
use crate::value::Value;

pub(super) fn lower(source: &str, builder: &mut Builder) -> Result<IrId> {
    let mut tree = Tree::new(source);
    let parsed = grammar::SourceParser::new().parse(&mut tree, Lexer::new(source).tokens());
    parsed.map_err(|error| syntax_error(source, error))?;
    let result = lower_tree(&tree, builder, lower_node)?;
    if builder.type_of(result) == Type::Str || is_boolean(result, builder) {
        return Ok(result);
    }
    Ok(builder.unary(&operators::FINISH, result, builder.span_of(result)))
}

fn lower_node(site: &Site<Form>, builder: &mut Builder) -> Result<IrId> {
    let (span, operands) = (site.span(), site.operands);
    Ok(match &site.node.form {
        Form::Literal(value) => builder.constant(value.clone(), span),
        Form::Name if site.text().starts_with('$') => {
            builder.constant(system_variable(site.text())?, span)
        }
        Form::Name => builder.load(site.text(), span),
        Form::Group => operands[0],
        Form::Call(name) => call(*name, site, builder)?,
        Form::Prefix(operator) => {
            require_numbers(operands, builder)?;
            builder.unary(operator, operands[0], span)
        }
        Form::Binary(operator) => {
            let types = [builder.type_of(operands[0]), builder.type_of(operands[1])];
            if !operator.gives_truth {
                require_numbers(operands, builder)?;
            } else if types.contains(&Type::Str) && types.contains(&Type::Float) {
                fail!(Type, "{}", operators::MIXED_COMPARISON);
            }
            builder.binary(operator, operands[0], operands[1], span)
        }
    })
}

fn call(name: Span, site: &Site<Form>, builder: &mut Builder) -> Result<IrId> {
    let callee = LANGUAGE.resolve(name, site, builder)?;
    builder.call(callee, site.operands, site.span())
}

/// Any three or more characters from the front of one of these names will do.
fn system_variable(name: &str) -> Result<Value> {
    let known = [
        ("$SYSMIS", Value::Undefined),
        ("$TRUE", Value::Float(1.0)),
        ("$FALSE", Value::Float(0.0)),
    ];
    let is_meant = |full: &str| {
        name.len() >= 3
            && full.get(..name.len()).is_some_and(|front| front.eq_ignore_ascii_case(name))
    };
    match known.into_iter().find(|(full, _)| is_meant(full)) {
        Some((_, value)) => Ok(value),
        None => fail!(UnknownName, "unknown system variable {}", quoted(name)),
    }
}

fn require_numbers(operands: &[IrId], builder: &Builder) -> Result<()> {
    match operands.iter().find(|&&operand| builder.type_of(operand) == Type::Str) {
        Some(&string) => Err(ErrorKind::Type
            .error("expected a number, found a string")
            .at(builder.span_of(string))),
        None => Ok(()),
    }
}

/// Whether the node is a comparison or a logical operator.
fn is_boolean(id: IrId, builder: &Builder) -> bool {
    match builder.op_of(id) {
        Op::Unary(operator) => operator.floats.is_some_and(|primitive| primitive.gives_truth()),
        Op::Binary(operator) => operator.floats.is_some_and(|primitive| primitive.gives_truth()),
        _ => false,
    }
}
