//! Translates reads and assignments of variables. An assignment stores nothing at first: it only
//! changes which computed value later reads of the name refer to. The final values are stored by
//! the last nodes of the plan.

use std::ops::Add;

use smallvec::SmallVec;

use super::{Loader, Term};
use crate::bytecode::primitive::Unary;
use crate::bytecode::{Instruction, Opcode, Root, Rules, Type, Variable};
use crate::error::{Error, ErrorKind, Result, fail, quoted};
use crate::value::Value;
use crate::vm::plan::{Guard, Interface, Node, Op, Slot};

#[derive(Default)]
pub(super) struct LoadedVariables {
    states: SmallVec<[VariableState; 8]>,
    /// The previous state of each variable that was assigned inside a conditional branch. It is
    /// restored when the branch ends, so that the other branch does not see the assignment.
    undo_log: Vec<(usize, Content)>,
}

#[derive(Clone, Copy)]
struct VariableState {
    content: Content,
    is_read: bool,
}

#[derive(Clone, Copy)]
pub(super) enum Content {
    /// The variable still has the value that it had before the program ran.
    Initial,
    Assigned(Term),
    /// The variable has no usable value, for example because it held no number at first and only
    /// some branches have assigned it one.
    Unknown,
}

impl Loader<'_> {
    pub(super) fn declare_variables(&mut self) -> Result<()> {
        let rules = self.chunk.rules;
        for (index, variable) in self.chunk.variables.iter().enumerate() {
            self.variables.states.push(VariableState { content: Content::Initial, is_read: false });
            if matches!(self.interface, Interface::Environment(_)) {
                continue;
            }
            let is_predefined = variable.input.is_none() && variable.ty.is_numeric();
            if variable.is_written && (is_predefined || (rules.is_read_only)(&variable.name)) {
                let message = format!("{} is built in", quoted(&variable.name));
                return Err(ErrorKind::NotNumeric.error(message).at(variable.span));
            }
            match self.input(index) {
                Some((slot, Type::Int)) => {
                    let guard = if self.has_undefined() { Guard::IntOrNan } else { Guard::Int };
                    self.require(guard, slot);
                }
                Some((_, Type::Str)) if self.takes_text() => {}
                Some((_, ty)) if ty.is_numeric() => {}
                None if variable.is_written || is_predefined => {}
                _ => return Err(not_declared(variable, self.chunk.rules)),
            }
        }
        Ok(())
    }

    /// Returns the position among the plan's inputs, and the type, of the program's variable number
    /// `variable`. Returns `None` if that variable is not an input.
    #[inline]
    fn input(&self, variable: usize) -> Option<(Slot, Type)> {
        let Variable { input, ty, .. } = self.chunk.variables[variable];
        match self.interface {
            Interface::Inputs => Some((input?, ty)),
            Interface::Columns { types, .. } => Some((variable as Slot, types[variable]?)),
            Interface::Environment(types) => Some((variable as Slot, types[variable])),
        }
    }

    #[inline]
    pub(super) fn read(&mut self, variable: usize) -> Result<Term> {
        let term = self.term_of(variable, self.variables.states[variable].content);
        term.ok_or_else(|| not_declared(&self.chunk.variables[variable], self.chunk.rules))
    }

    #[inline]
    pub(super) fn term_of(&mut self, variable: usize, content: Content) -> Option<Term> {
        match content {
            Content::Initial => self.initial_term(variable),
            Content::Assigned(term) => Some(term),
            Content::Unknown => None,
        }
    }

    #[inline]
    fn initial_term(&mut self, variable: usize) -> Option<Term> {
        let name = &self.chunk.variables[variable].name;
        let Some((slot, ty)) = self.input(variable) else {
            return match (self.chunk.rules.predefined)(name)? {
                // The only predefined variable without a value is WRspice's default scale (its x
                // axis). Some functions get it as a hidden argument, but ignore it for scalars, so
                // any number will do.
                Value::Undefined => Some(self.constant(f64::NAN)),
                value => self.literal(&value).ok(),
            };
        };
        if let Interface::Environment(_) = self.interface {
            if !ty.is_numeric() {
                return None;
            }
            if !std::mem::replace(&mut self.variables.states[variable].is_read, true) {
                self.graph.plan.reads.push(slot);
            }
        }
        let sources = 1u64.checked_shl(slot).unwrap_or(0);
        Some(Term { sources, ..Term::float(slot).with_type(ty) })
    }

    /// Translates an instruction that reads, assigns or updates a variable. Fails if its target is
    /// an element (`a[i]`) or is reached through a pointer, since plans support neither.
    pub(super) fn access(&mut self, instruction: Instruction) -> Result<Term> {
        let place = self.chunk.places[instruction.index()];
        let (Root::Variable(variable), 0) = (place.root, place.indexes) else {
            fail!(NotNumeric, "pointers, parts and formulas need an environment");
        };
        let variable = variable as usize;
        if instruction.opcode == Opcode::Fetch {
            return self.read(variable);
        }
        let (mut new, mut old) = (self.pop(), None);
        if instruction.opcode != Opcode::Store {
            let current = self.read(variable)?;
            let operator = self.chunk.binary[usize::from(instruction.operator)];
            new = self.binary_operator(operator, current, new)?;
            old = (instruction.opcode == Opcode::PostUpdate).then_some(current);
        }
        let new = self.wrapped(new);
        self.set_content(variable, Content::Assigned(new));
        Ok(old.unwrap_or(new))
    }

    pub(super) fn content(&self, variable: usize) -> Content {
        self.variables.states[variable].content
    }

    pub(super) fn set_content(&mut self, variable: usize, content: Content) {
        let old = std::mem::replace(&mut self.variables.states[variable].content, content);
        if !self.branches.is_empty() {
            self.variables.undo_log.push((variable, old));
        }
    }

    pub(super) fn undo_mark(&self) -> usize {
        self.variables.undo_log.len()
    }

    /// Undoes the assignments made since `undo_mark` returned `mark`. Returns the variables that
    /// were assigned, sorted by index, each with the last value that it was given.
    pub(super) fn undo(&mut self, mark: usize) -> Vec<(usize, Content)> {
        let LoadedVariables { states, undo_log } = &mut self.variables;
        let take_back = |(variable, old): (usize, Content)| {
            (variable, std::mem::replace(&mut states[variable].content, old))
        };
        let mut changes: Vec<_> = undo_log.drain(mark..).rev().map(take_back).collect();
        changes.sort_by_key(|&(variable, _)| variable);
        changes.dedup_by_key(|&mut (variable, _)| variable);
        changes
    }

    /// Returns the input variables that the program has assigned, each with the final value that
    /// the plan must store in it.
    pub(super) fn final_assignments(&mut self) -> Result<Vec<(Slot, Term)>> {
        let mut assignments = Vec::new();
        if let (Some(row), Interface::Inputs) = (self.graph.plan.row, self.interface) {
            let one = self.graph.constant(1.0);
            let next = self.graph.share(Node::new(Op::FunctionOfTwo(f64::add), &[row, one]), &[]);
            assignments.push((row, Term::float(next)));
        }
        if self.chunk.places.is_empty() || matches!(self.interface, Interface::Columns { .. }) {
            return Ok(assignments);
        }
        for variable in 0..self.chunk.variables.len() {
            if let Some((slot, _)) = self.input(variable)
                && !matches!(self.content(variable), Content::Initial)
            {
                assignments.push((slot, self.read(variable)?));
            }
        }
        Ok(assignments)
    }

    /// Appends the nodes that store the final values of assigned variables. They come last, so that
    /// the inputs are still unchanged if an earlier node fails and the row must be evaluated again.
    /// Returns the index of the program's result, which may have been copied.
    pub(super) fn assign_inputs(&mut self, assignments: &[(Slot, Term)], result: Slot) -> Slot {
        if assignments.is_empty() {
            return result;
        }
        assignments.iter().for_each(|&(_, term)| self.settle(term));
        // An input may be overwritten before its old value is assigned to another input, as in a
        // swap. So a value that is itself an input is copied first.
        let mut safe_copy = |slot: Slot| match self.graph.plan.index_of(slot) {
            Some(_) => slot,
            None => self.graph.share(Node::new(Op::Unary(Unary::Identity), &[slot]), &[]),
        };
        let sources: Vec<_> = assignments.iter().map(|(_, term)| safe_copy(term.slot)).collect();
        let result = safe_copy(result);
        for (&(input, term), source) in assignments.iter().zip(sources) {
            self.graph.push(Node::new(Op::Assign(input), &[source]));
            self.graph.plan.writes.push((input, term.kind));
        }
        result
    }
}

#[cold]
fn not_declared(variable: &Variable, rules: &Rules) -> Error {
    let remark = match variable.ty {
        Type::Str => "; of the fast executors, only the passes over columns take text",
        _ if rules.has_vectors() => {
            "; vectors stay on the general executor, which computes long ones in SIMD"
        }
        _ => "",
    };
    let message = format!("{} is not declared as a number{remark}", quoted(&variable.name));
    ErrorKind::NotNumeric.error(message).at(variable.span)
}
