//! The instructions that read or assign a *place*: a variable (`a`), an element of one (`a[i]`), or
//! the target of a pointer (`*p`).

use std::borrow::Cow;
use std::mem::take;
use std::sync::Arc;

use super::step::ready;
use super::{Bound, Cursor, Pause, Run};
use crate::bytecode::{Definition, Opcode, Place, Root, Rules};
use crate::error::{ErrorKind, Result};
use crate::limits::Meter;
use crate::value::{Pointer, Value};
use crate::vm::general::env::{FormulaCode, Read, Variables};

/// What one subscript, such as the `[i]` of `a[i]`, costs against an evaluation's work limit.
const INDEX_COST: usize = 20;

/// A location such as `a[i][j]`, resolved to the environment's index of `a` and the values of the
/// subscripts.
struct Located<'a> {
    cell: u32,
    path: Cow<'a, [Value]>,
}

impl<'a> Located<'a> {
    fn new(
        place: Place,
        operands: &'a [Value],
        cells: &[u32],
        variables: &mut Variables,
        meter: &mut Meter,
    ) -> Result<Self> {
        match place.root {
            Root::Variable(slot) => {
                Ok(Located { cell: cells[slot as usize], path: operands.into() })
            }
            Root::Pointer => {
                let mut located = Located::through(&operands[0], variables, meter)?;
                if place.indexes > 0 {
                    located.path.to_mut().extend_from_slice(&operands[1..]);
                }
                Ok(located)
            }
        }
    }

    fn through(pointer: &'a Value, variables: &mut Variables, meter: &mut Meter) -> Result<Self> {
        let Value::Pointer(pointer) = pointer else {
            let error =
                ErrorKind::Type.error(format!("{} does not name a variable", pointer.kind()));
            let help = "a prefix `*` follows a pointer; for a power write `pow(x, y)`";
            return Err(error.with_help(pointer.as_f64().map(|_| help.to_owned())));
        };
        Ok(Located {
            cell: variables.metered_cell(pointer.name(), meter)?,
            path: pointer.path().into(),
        })
    }

    fn read(
        &self,
        variables: &mut Variables,
        rules: &Rules,
        meter: &mut Meter,
    ) -> Result<Read<Value>> {
        meter.spend(INDEX_COST * self.path.len())?;
        let mut value = match variables.read(self.cell, meter)? {
            Read::Ready(whole) => Cow::Borrowed(whole),
            Read::Stale(cell) => return Ok(Read::Stale(cell)),
        };
        for index in self.path.iter() {
            value = Cow::Owned((rules.parts.index)(&value, index)?);
        }
        Ok(Read::Ready(value.into_owned()))
    }
}

impl Run<'_> {
    #[inline(never)]
    pub(super) fn step_on_place(
        &mut self,
        code: Bound,
        cursor: &mut Cursor,
    ) -> Result<Option<Pause>> {
        let (chunk, cells) = (code.chunk, &code.linked.cells);
        let instruction = chunk.code[cursor.pc];
        let (opcode, top, rules) = (instruction.opcode, cursor.top, chunk.rules);
        let Run { variables, stack, meter, .. } = self;
        let mut next = cursor.pc + 1;
        let (taken, result) = match opcode {
            Opcode::Deref if matches!(stack[top - 1], Value::Undefined) => (0, None),
            Opcode::Deref => {
                let place = Located::through(&stack[top - 1], variables, meter)?;
                (1, Some(ready!(place.read(variables, rules, meter))))
            }
            Opcode::Scatter => (1, Some(scatter(take(&mut stack[top - 1]), variables, meter)?)),
            Opcode::Append => {
                let place = chunk.places[instruction.index()];
                let cell = Located::new(place, &[], cells, variables, meter)?.cell;
                let (head, tail) = (take(&mut stack[top - 2]), take(&mut stack[top - 1]));
                (2, Some(variables.append(cell, head, tail, meter)?))
            }
            Opcode::Define => {
                let definition = &chunk.definitions[instruction.index()];
                self.define(definition, code, *cursor)?;
                next = definition.end as usize;
                (1, Some(Value::Undefined))
            }
            Opcode::Locate | Opcode::Fetch | Opcode::Address => {
                let place = chunk.places[instruction.index()];
                let operands = &stack[top - place.operands()..top];
                let located = Located::new(place, operands, cells, variables, meter)?;
                if opcode == Opcode::Address {
                    meter.reserve_items::<Value>(located.path.len())?;
                    let name = variables.name(located.cell).clone();
                    (
                        operands.len(),
                        Some(Pointer::with_path(name, located.path.into_owned()).into()),
                    )
                } else {
                    let value = ready!(located.read(variables, rules, meter));
                    (0, (opcode == Opcode::Fetch).then_some(value))
                }
            }
            _ => {
                let place = chunk.places[instruction.index()];
                let (operands, value) =
                    stack[top - 1 - place.operands()..top].split_at_mut(place.operands());
                let located = Located::new(place, operands, cells, variables, meter)?;
                let (old, new) = if opcode == Opcode::Store {
                    (None, take(&mut value[0]))
                } else {
                    let old = ready!(located.read(variables, rules, meter));
                    let operator = chunk.binary[usize::from(instruction.operator)];
                    let new = (operator.apply)(old.clone(), &value[0], meter)?;
                    ((opcode == Opcode::PostUpdate).then_some(old), new)
                };
                let stored = variables.store(located.cell, &located.path, new, meter)?;
                (place.operands() + 1, old.or(Some(stored)))
            }
        };
        self.replace_top(cursor, taken, result);
        cursor.pc = next;
        let writes =
            !matches!(opcode, Opcode::Deref | Opcode::Locate | Opcode::Fetch | Opcode::Address);
        Ok((writes && self.variables.formulas.any_due()).then_some(Pause::Changed))
    }

    fn define(&mut self, definition: &Definition, code: Bound, cursor: Cursor) -> Result<()> {
        let target =
            Located::through(&self.stack[cursor.top - 1], self.variables, &mut self.meter)?;
        let captured = self.stack[cursor.base..][definition.captures.clone()].to_vec();
        let kept = captured.iter().map(Value::weight).fold(0, usize::saturating_add);
        self.meter.hold(kept)?;
        self.variables.growth = self.variables.growth.saturating_add_unsigned(kept);
        let formula = FormulaCode {
            chunk: Arc::clone(code.chunk),
            linked: Arc::clone(code.linked),
            instructions: cursor.pc + 1..definition.end as usize,
            captured,
        };
        let sources =
            definition.sources.iter().map(|&slot| code.linked.cells[slot as usize]).collect();
        self.variables.define(target.cell, formula, sources, &mut self.meter)
    }
}

/// Completes a call of a function that sets variables, such as `sscanf`. Such a function cannot
/// assign by itself, so it replies with a list `[result, pointer, value, pointer, value, ...]`.
/// This stores each value through its pointer, and returns the result.
fn scatter(reply: Value, variables: &mut Variables, meter: &mut Meter) -> Result<Value> {
    let Value::List(reply) = reply else { return Ok(reply) };
    let Some((result, assignments)) = reply.split_first() else { return Ok(Value::Undefined) };
    for assignment in assignments.chunks_exact(2) {
        let target = Located::through(&assignment[0], variables, meter)?;
        variables.store(target.cell, &target.path, assignment[1].clone(), meter)?;
    }
    Ok(result.clone())
}
