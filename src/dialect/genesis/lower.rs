//! From a GENESIS tree to IR.

use std::ptr;

use super::form::Form;
use super::lexer::{Lexer, Suspect};
use super::operators::{AND, BIT_XOR, CONCAT, OR};
use super::{LANGUAGE, command, grammar};
use crate::compile::{Builder, IrId};
use crate::dialect::front::{Site, lower_tree};
use crate::dialect::habits;
use crate::error::{Error, Result, Span, quoted};
use crate::syntax::{ParseError, syntax_error};
use crate::value::Value;

pub(super) fn lower(source: &str, builder: &mut Builder) -> Result<IrId> {
    let mut suspects = Vec::new();
    let parsed = grammar::parse(source, Lexer::new(source, builder, &mut suspects));
    let tree = parsed.map_err(|error| explain_syntax(source, error, &suspects, builder))?;
    suspects.iter().for_each(|suspect| warn_of_path(source, suspect.name, builder));
    lower_tree(&tree, builder, |site, builder| {
        let (span, operands) = (site.span(), site.operands);
        Ok(match site.node.form {
            Form::Literal(literal) => builder.constant(site.tree.literals.value(literal), span),
            Form::Bare => builder.constant(Value::from(site.text()), span),
            Form::Name => builder.load(site.text(), span),
            Form::Group => operands[0],
            Form::Prefix(operator) => builder.unary(operator, operands[0], span),
            Form::Binary(operator) => {
                if ptr::eq(operator, &AND) {
                    warn_of_or_before_and(site, builder);
                } else if ptr::eq(operator, &BIT_XOR) {
                    habits::warn_of_caret(
                        site.span(),
                        site.tree.text(site.child(1).span),
                        "x ** y",
                        builder,
                    );
                }
                builder.binary(operator, operands[0], operands[1], span)
            }
            Form::Word => (operands[1..].iter())
                .fold(operands[0], |head, &piece| builder.binary(&CONCAT, head, piece, span)),
            Form::Call(name) => command::call(name, site, builder)?,
        })
    })
}

/// A fault in the body of a suspect shows that it was meant as a command.
#[cold]
fn explain_syntax(
    source: &str,
    error: ParseError,
    suspects: &[Suspect],
    builder: &Builder,
) -> Error {
    let error = syntax_error(source, error);
    let fault = error.span().map_or(0, |span| span.start as u32);
    match suspects.iter().rfind(|suspect| fault < suspect.end) {
        Some(&Suspect { name, .. }) => {
            let error = LANGUAGE.unknown_function(&source[name.range()], builder);
            error.at(name).with_hint(habits::HOST_COMMAND)
        }
        None => error,
    }
}

#[cold]
fn warn_of_path(source: &str, name: Span, builder: &mut Builder) {
    if source[name.end as usize..].trim_start().starts_with('/') {
        let message = format!(
            "{} is no known command, so this is a division and not a path",
            quoted(&source[name.range()])
        );
        builder.warn(name, message, habits::HOST_COMMAND);
    }
}

fn warn_of_or_before_and(site: &Site<Form>, builder: &mut Builder) {
    if matches!(site.child(0).form, Form::Binary(left) if ptr::eq(left, &OR)) {
        builder.warn(
            site.span(),
            "`&&` and `||` share one level, so `a || b && c` is `(a || b) && c`",
            "add parentheses to say which is meant",
        );
    }
}
