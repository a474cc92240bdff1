//! Makes a plan of a chunk, by running its code on a stack of places rather than values.

mod operations;
mod stack;

use smallvec::SmallVec;

use super::{Action, Doubt, Exactness, Layout, Plan, Slot, Target, When};
use crate::bytecode::{Chunk, Instruction, Opcode, Source, Type, Typing};
use crate::error::{ErrorKind, Result, fail, quoted};
use crate::limits::Meter;

impl Plan {
    /// Fails, with the place and the reason, if the chunk is not on numbers alone.
    pub fn load(chunk: &Chunk, layout: Layout, exactness: Exactness) -> Result<Plan> {
        let first_spill =
            if layout == Layout::Inputs { chunk.input_count } else { chunk.variables.len() };
        let first_constant = first_spill + chunk.max_depth;
        let mut slots = Vec::with_capacity(first_constant + chunk.constants.len() + 4);
        slots.resize(first_constant, 0.0);
        let mut plan = Plan {
            actions: Vec::with_capacity(chunk.code.len() * 3 / 2 + 2),
            slots,
            first_constant: first_constant as Slot,
            calls: Vec::new(),
            result: Doubt::None,
        };
        let mut loader = Loader {
            chunk,
            plan: &mut plan,
            layout,
            exactness,
            first_spill,
            stack: SmallVec::new(),
            in_accumulator: None,
            jumps: SmallVec::new(),
            has_effects: chunk.has_impure_call(),
        };
        loader.prologue()?;
        for (address, &instruction) in chunk.code.iter().enumerate() {
            loader.land(address);
            loader.instruction(instruction).map_err(|error| error.at(chunk.spans[address]))?;
        }
        Ok(plan)
    }
}

/// A value on the stack.
#[derive(Clone, Copy)]
struct Operand {
    /// Where it is; `None` for the accumulator.
    slot: Option<Slot>,
    doubt: Doubt,
    is_constant: bool,
    /// Whether it is 1 or 0.
    is_truth: bool,
}

/// A jump whose target is still ahead.
struct Pending {
    action: usize,
    address: usize,
    /// The value that it takes along.
    carried: Operand,
}

struct Loader<'a> {
    chunk: &'a Chunk,
    plan: &'a mut Plan,
    layout: Layout,
    exactness: Exactness,
    /// The slot of the bottom of the stack.
    first_spill: usize,
    stack: SmallVec<[Operand; 16]>,
    /// The position on the stack of the value in the accumulator.
    in_accumulator: Option<usize>,
    jumps: SmallVec<[Pending; 4]>,
    /// An impure call may only happen if all before it went right, so nothing stays in doubt.
    has_effects: bool,
}

impl Loader<'_> {
    fn prologue(&mut self) -> Result<()> {
        let mut meter = Meter::new(&self.chunk.limits);
        for site in &self.chunk.calls {
            meter.spend(site.callee.cost(site.arguments.len()))?;
        }
        for (slot, variable) in self.chunk.variables.iter().enumerate() {
            if !variable.ty.is_numeric() {
                let name = quoted(&variable.name);
                let error =
                    ErrorKind::NotNumeric.error(format!("{name} is not declared as a number"));
                return Err(error.at(variable.span));
            }
            if let Some(input) = variable.input.filter(|_| variable.ty == Type::Int) {
                self.emit(Action::RequireInt(self.layout.slot(slot as u32, input)));
            }
        }
        Ok(())
    }

    fn instruction(&mut self, instruction: Instruction) -> Result<()> {
        let chunk = self.chunk;
        let (operator, typing) = (instruction.operator, instruction.typing);
        match instruction.opcode {
            Opcode::Constant => self.push_literal(instruction.index())?,
            Opcode::Load => self.push_variable(instruction.argument),
            Opcode::Pop => {
                self.settle_top();
                self.pop();
            }
            Opcode::Unary => match chunk.unary[usize::from(operator)].primitive(typing) {
                Some(primitive) => self.unary(primitive, Doubt::None),
                None if typing == Typing::Numbers => {
                    self.call(Target::Unary(operator), 1, true, Doubt::None)
                }
                None => fail!(NotNumeric, "this operation is not one from numbers to a number"),
            },
            Opcode::Binary => {
                match instruction.source {
                    Source::Stack => {}
                    Source::Variable => self.push_variable(instruction.argument),
                    Source::Constant => self.push_literal(instruction.index())?,
                }
                match chunk.binary[usize::from(operator)].primitive(typing) {
                    Some(primitive) => self.binary(primitive),
                    None if typing == Typing::Numbers => {
                        self.call(Target::Binary(operator), 2, true, Doubt::None)
                    }
                    None => fail!(NotNumeric, "this operation is not one from numbers to a number"),
                }
            }
            Opcode::Call => self.call_site(instruction.argument)?,
            Opcode::JumpUnless | Opcode::AndThen => self.jump(When::Zero, instruction.index()),
            Opcode::OrElse => self.jump(When::NonZero, instruction.index()),
            Opcode::Jump => {
                // It ends the first branch of `?:`, and the second starts right behind it.
                let to_second_branch = self.jumps.pop();
                self.jump(When::Always, instruction.index());
                to_second_branch.inspect(|pending| self.point_here(pending.action));
            }
            Opcode::Return => {
                self.plan.result = self.fetch_top().doubt;
                self.emit(Action::Return);
            }
            Opcode::Pick | Opcode::Nip => fail!(NotNumeric, "`eval` needs the general executor"),
            _ => fail!(NotNumeric, "assignments, pointers and formulas need an environment"),
        }
        if self.has_effects && self.stack.last().is_some_and(|top| top.doubt != Doubt::None) {
            self.settle_top();
        }
        Ok(())
    }

    fn jump(&mut self, when: When, address: usize) {
        if when != When::Always {
            self.settle_top();
        }
        let carried = self.fetch_top();
        self.jumps.push(Pending { action: self.plan.actions.len(), address, carried });
        self.emit(Action::Jump(when, 0));
    }

    /// Joins the jumps that end at `address` with the code that runs into it.
    fn land(&mut self, address: usize) {
        while let Some(&Pending { action, carried, .. }) =
            self.jumps.last().filter(|jump| jump.address == address)
        {
            let arriving = self.fetch_top();
            self.point_here(action);
            self.push_accumulator(
                arriving.doubt.max(carried.doubt),
                arriving.is_truth && carried.is_truth,
            );
            self.jumps.pop();
        }
    }

    fn point_here(&mut self, jump: usize) {
        let here = self.plan.actions.len() as u32;
        if let Action::Jump(_, target) = &mut self.plan.actions[jump] {
            *target = here;
        }
    }

    fn emit(&mut self, action: Action) {
        self.plan.actions.push(action);
    }
}
