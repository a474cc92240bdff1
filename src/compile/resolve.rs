//! Settles the names of a lowered program: constants take their values, and in strict mode a name
//! that nobody declared is refused.

use super::builder::Builder;
use super::ir::{Access, IrId, Op};
use crate::bytecode::Root;
use crate::error::{ErrorKind, Result, quoted};
use crate::value::Value;

#[inline]
pub(crate) fn resolve_names(builder: &mut Builder, root: IrId) -> Result<()> {
    if builder.settings.has_constants() {
        inline_constants(builder)?;
    }
    if builder.settings.strict {
        refuse_undeclared(builder, root)?;
    }
    Ok(())
}

/// Lowering treats a constant as a variable. This takes its slot away, and renumbers the others.
fn inline_constants(builder: &mut Builder) -> Result<()> {
    enum Replacement {
        Constant(Value),
        Variable(u32),
    }

    let Builder { settings, ir, variables, table_inputs, .. } = builder;
    let named = std::mem::take(variables);
    let mut slots = Vec::with_capacity(named.len());
    for variable in &named {
        slots.push(match settings.constant(&variable.name) {
            Some(value) => Replacement::Constant(value.map_err(|error| error.at(variable.span))?),
            None => {
                variables.push(variable.clone());
                Replacement::Variable(variables.len() as u32 - 1)
            }
        });
    }
    let renumbered = |slot: u32| match slots[slot as usize] {
        Replacement::Variable(slot) => Some(slot),
        Replacement::Constant(_) => None,
    };
    for node in &mut ir.nodes {
        match &mut node.op {
            Op::Load(slot) => match &slots[*slot as usize] {
                Replacement::Constant(value) => node.op = Op::Constant(value.clone()),
                Replacement::Variable(new) => *slot = *new,
            },
            Op::Access(_, Root::Variable(slot)) => {
                *slot = renumbered(*slot).ok_or_else(|| {
                    let name = quoted(&named[*slot as usize].name);
                    let message =
                        format!("{name} is a constant, and cannot be assigned or pointed at");
                    ErrorKind::ReadOnly.error(message).at(node.span)
                })?;
            }
            Op::Define(sources) => {
                *sources = sources.iter().copied().filter_map(renumbered).collect()
            }
            _ => {}
        }
    }
    for (slot, _) in table_inputs {
        *slot = renumbered(*slot).unwrap_or(*slot);
    }
    Ok(())
}

/// When a node is evaluated.
#[derive(Clone, Copy, PartialEq)]
enum Reached {
    /// The root does not use it, as it does not use the load of an assignment's target.
    Never,
    InOrder,
    /// It is part of a formula, which may wait for any later statement.
    Later,
}

/// A program may use what is declared or predefined, and what it has assigned itself.
fn refuse_undeclared(builder: &Builder, root: IrId) -> Result<()> {
    let Builder { settings, ir, variables, .. } = builder;
    let mut reached = vec![Reached::Never; ir.nodes.len()];
    reached[root as usize] = Reached::InOrder;
    for (id, node) in ir.nodes.iter().enumerate().rev() {
        for (position, &operand) in ir.operands(node).iter().enumerate() {
            reached[operand as usize] = match (reached[id], &node.op, position) {
                (Reached::Never, ..) => continue,
                (_, Op::Define(_), 1) => Reached::Later,
                (when, ..) => when,
            };
        }
    }

    let rules = settings.rules;
    let is_declared = |name: &[u8]| settings.declared.find(name).is_some();
    let mut is_known: Vec<bool> = (variables.iter())
        .map(|variable| {
            variable.input.is_some()
                || (rules.predefined)(&variable.name).is_some()
                || (rules.aliases)(&variable.name).iter().any(|alias| is_declared(alias))
        })
        .collect();
    for when in [Reached::InOrder, Reached::Later] {
        for (node, _) in ir.nodes.iter().zip(&reached).filter(|&(_, &reached)| reached == when) {
            match node.op {
                Op::Access(Access::Store | Access::Target, Root::Variable(slot)) => {
                    is_known[slot as usize] = true;
                }
                Op::Load(slot) | Op::Access(_, Root::Variable(slot))
                    if !is_known[slot as usize] =>
                {
                    let own = variables.iter().zip(&is_known).filter(|&(_, &is_known)| is_known);
                    let known = settings.names().chain(own.map(|(variable, _)| &variable.name));
                    let variable = &variables[slot as usize];
                    let span =
                        if matches!(node.op, Op::Load(_)) { node.span } else { variable.span };
                    return Err(rules.unknown_variable(&variable.name, known).at(span));
                }
                _ => {}
            }
        }
    }
    Ok(())
}
