//! Names with raw text in parentheses: `v(a,b)`, `i(d)`, `vdb(out)` and `tran1.v(1)`.

use super::operators::{NEGATE, SUBTRACT};
use super::{LANGUAGE, functions, names};
use crate::bytecode::{self, Callee};
use crate::compile::{Builder, IrId};
use crate::error::{Error, ErrorKind, Result, Span, did_you_mean, quoted};

/// A function whose arguments are the names of nodes or of a device.
pub(super) struct Function(&'static bytecode::Function);

impl Function {
    pub fn named(name: &[u8]) -> Option<Function> {
        let mut rows = functions::node::FUNCTIONS.iter();
        rows.find(|row| row.name.as_bytes().eq_ignore_ascii_case(name)).map(Function)
    }

    fn lower(self, inside: &str, span: Span, builder: &mut Builder) -> Result<IrId> {
        let Function(row) = self;
        Callee::Builtin(row).check_count(inside.split(',').count(), LANGUAGE.rules)?;
        let (first, second) = inside.split_once(',').unwrap_or((inside, GROUND));
        let (first, second) = (trimmed(first), trimmed(second));
        let measured = if row.name.starts_with('v') {
            voltage(first, second, span, builder)
        } else {
            builder.load(&names::current(first), span)
        };
        // `v` and `i` give the vector as it is.
        if row.name.len() == 1 { Ok(measured) } else { builder.call(row, &[measured], span) }
    }
}

const GROUND: &str = "0";

fn trimmed(text: &str) -> &str {
    text.trim_matches(|letter| u8::try_from(letter).is_ok_and(crate::value::scan::is_space))
}

fn voltage(node: &str, reference: &str, span: Span, builder: &mut Builder) -> IrId {
    // A rawfile may hold the difference itself, and not its two nodes.
    let difference = names::voltage(&[node, ",", reference].concat());
    if builder.is_declared(&difference) {
        return builder.load(&difference, span);
    }
    let mut load = |node| (node != GROUND).then(|| builder.load(&names::voltage(node), span));
    match (load(node), load(reference)) {
        (None, None) => builder.constant(0.0, span),
        (Some(node), None) => node,
        (None, Some(reference)) => builder.unary(&NEGATE, reference, span),
        (Some(node), Some(reference)) => builder.binary(&SUBTRACT, node, reference, span),
    }
}

/// Lowers the text of a probe, which the lexer has checked.
pub(super) fn lower(text: &str, span: Span, builder: &mut Builder) -> Result<IrId> {
    let (name, inside) = text[..text.len() - 1].split_once('(').unwrap_or_default();
    let name = trimmed(name);
    if let Some(function) = Function::named(name.as_bytes()) {
        return function.lower(inside, span, builder);
    }
    Ok(builder.load(&[name, "(", trimmed(inside), ")"].concat(), span))
}

/// An unknown variable such as `sqr(x)`, without a plot's name or a pin, was more likely meant as a call.
pub(super) fn misread(variable: &[u8]) -> Option<Error> {
    let (name, inside) = str::from_utf8(variable).ok()?.strip_suffix(')')?.split_once('(')?;
    if name.contains('.') || inside.contains(':') || LANGUAGE.builtin(name.as_bytes()).is_some() {
        return None;
    }
    let error = ErrorKind::UnknownName.error(format!("unknown function {}", quoted(name)));
    Some(error.with_help(did_you_mean(name, LANGUAGE.functions().map(|function| function.name))))
}
