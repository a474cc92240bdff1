//! Makes a plan of a chunk, by running its code on a stack of places rather than values.

use smallvec::SmallVec;

use super::calls::Target;
use super::{Action, Arithmetic, Call, Doubt, Exactness, Layout, Plan, Slot, When};
use crate::bytecode::primitive::{Binary, Unary};
use crate::bytecode::{
    Callee, Chunk, ClosureBody, Function, Instruction, Kernel, Nan, Opcode, Source, Type, Typing,
};
use crate::error::{ErrorKind, Result, fail, quoted};
use crate::limits::Meter;
use crate::value::Value;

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

/// What to multiply by instead of dividing by a power of two, for the same result in less time.
fn exact_reciprocal(divisor: f64) -> Option<f64> {
    Some(divisor.recip()).filter(|reciprocal| {
        divisor.is_normal() && reciprocal.is_normal() && divisor.to_bits() << 12 == 0
    })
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

    /// The doubt about a NaN that comes from outside.
    fn doubt_of_nan(&self) -> Doubt {
        if self.chunk.rules.nan == Nan::Undefined { Doubt::Any } else { Doubt::None }
    }

    fn push_variable(&mut self, slot: Slot) {
        let variable = &self.chunk.variables[slot as usize];
        let Some(input) = variable.input else {
            let predefined =
                (self.chunk.rules.predefined)(&variable.name).and_then(|value| value.as_f64());
            return self.push_constant(predefined.unwrap_or(f64::NAN), Doubt::None);
        };
        let slot = self.layout.slot(slot, input);
        let doubt = if variable.ty == Type::Int { Doubt::None } else { self.doubt_of_nan() };
        self.stack.push(Operand { slot: Some(slot), doubt, is_constant: false, is_truth: false });
    }

    fn push_literal(&mut self, index: usize) -> Result<()> {
        match &self.chunk.constants[index] {
            Value::Undefined => self.push_constant(f64::NAN, self.doubt_of_nan()),
            value => match value.as_f64() {
                Some(number) => self.push_constant(number, Doubt::None),
                None => fail!(NotNumeric, "this is {}, not a real number", value.kind()),
            },
        }
        Ok(())
    }

    fn push_constant(&mut self, number: f64, doubt: Doubt) {
        let slot = Some(self.plan.slots.len() as Slot);
        self.plan.slots.push(number);
        self.stack.push(Operand { slot, doubt, is_constant: true, is_truth: false });
    }

    /// The value of the operand this far below the top, if it is a finite constant.
    fn constant(&self, below_top: usize) -> Option<f64> {
        let operand = self.stack[self.stack.len() - 1 - below_top];
        let slot = operand.slot.filter(|_| operand.is_constant)?;
        Some(self.plan.slots[slot as usize]).filter(|number| number.is_finite())
    }

    fn push_accumulator(&mut self, doubt: Doubt, is_truth: bool) {
        self.in_accumulator = Some(self.stack.len());
        self.stack.push(Operand { slot: None, doubt, is_constant: false, is_truth });
    }

    fn pop(&mut self) -> Operand {
        let operand = self.stack[self.stack.len() - 1];
        self.stack.truncate(self.stack.len() - 1);
        if operand.slot.is_none() {
            self.in_accumulator = None;
        }
        operand
    }

    /// Frees the accumulator, by storing its value in the slot of its position on the stack.
    fn spill(&mut self) {
        if let Some(position) = self.in_accumulator.take() {
            let slot = (self.first_spill + position) as Slot;
            self.stack[position].slot = Some(slot);
            self.emit(Action::Store(slot));
        }
    }

    fn fetch(&mut self, operand: Operand) {
        if let Some(slot) = operand.slot {
            self.spill();
            self.emit(Action::Load(slot));
        }
    }

    /// Pops the top into the accumulator.
    fn fetch_top(&mut self) -> Operand {
        let operand = self.pop();
        self.fetch(operand);
        operand
    }

    /// Guards the top, if it is in doubt.
    fn settle_top(&mut self) {
        if self.stack[self.stack.len() - 1].doubt != Doubt::None {
            let operand = self.fetch_top();
            self.emit(Action::Guard);
            self.push_accumulator(Doubt::None, operand.is_truth);
        }
    }

    /// `doubt` is what the primitive adds, when it is only the short cut of a function.
    fn unary(&mut self, primitive: Unary, doubt: Doubt) {
        let top = self.stack[self.stack.len() - 1];
        if let Some(result) = self
            .constant(0)
            .and_then(|number| primitive.apply(number).ok())
            .filter(|result| result.is_finite())
        {
            self.pop();
            return self.push_constant(result, Doubt::None);
        }
        // What is arithmetic can join a run of arithmetic.
        let arithmetic = match primitive {
            Unary::Identity => return,
            Unary::Truth if top.is_truth => return,
            Unary::Square if top.slot.is_some() => {
                self.stack.push(top);
                return self.binary(Binary::Multiply);
            }
            Unary::Negate => Some((Binary::Multiply, -1.0)),
            Unary::NegateMissing => Some((Binary::MultiplyMissing, -1.0)),
            Unary::FiniteOrMissing => Some((Binary::AddMissing, 0.0)),
            _ => None,
        };
        if let Some((binary, operand)) = arithmetic.filter(|_| self.exactness == Exactness::Hopeful)
        {
            self.push_constant(operand, Doubt::None);
            return self.binary(binary);
        }
        self.fetch_top();
        let passes_doubt_on = primitive.keeps_non_finite();
        let in_doubt = top.doubt != Doubt::None;
        self.emit(Action::Unary {
            primitive,
            guarded: (in_doubt || doubt != Doubt::None) && !passes_doubt_on,
        });
        self.push_accumulator(
            if in_doubt && passes_doubt_on { Doubt::Any } else { doubt },
            primitive.gives_truth(),
        );
    }

    fn binary(&mut self, primitive: Binary) {
        let (left_constant, right_constant) = (self.constant(1), self.constant(0));
        // Predefined variables, such as `pi`, become constants only here.
        if let Some((left, right)) = left_constant.zip(right_constant)
            && let result = primitive.apply_or_nan(left, right)
            && result.is_finite()
        {
            self.stack.truncate(self.stack.len() - 2);
            return self.push_constant(result, Doubt::None);
        }
        if let Some(power) = right_constant.filter(|_| primitive.is_power()).and_then(Unary::power)
        {
            self.pop();
            return self.unary(power, Doubt::None);
        }

        if let Some(factor) = right_constant
            .filter(|_| primitive.ieee() == Some(Binary::Divide))
            .and_then(exact_reciprocal)
        {
            self.pop();
            self.push_constant(factor, Doubt::None);
            return self.binary(if primitive == Binary::DivideMissing {
                Binary::MultiplyMissing
            } else {
                Binary::Multiply
            });
        }
        // With the constant as the operand, the executors have more to fuse.
        let commutes = matches!(primitive.ieee(), Some(Binary::Add | Binary::Multiply));
        if commutes && left_constant.is_some() && self.stack[self.stack.len() - 1].slot.is_some() {
            let top = self.stack.len() - 1;
            self.stack.swap(top - 1, top);
        }
        let (left, right, operand, reversed) = self.fetch_pair();
        let inherited = left.doubt.max(right.doubt);
        let Some(ieee) = primitive
            .ieee()
            .filter(|&ieee| self.exactness == Exactness::Hopeful || ieee == primitive)
        else {
            let tolerated =
                if primitive.takes_infinity_as_missing() { Doubt::Infinities } else { Doubt::None };
            self.emit(Action::Binary {
                primitive,
                operand,
                reversed,
                guarded: inherited > tolerated,
            });
            return self.push_accumulator(Doubt::None, primitive.gives_truth());
        };
        let arithmetic = match (ieee, reversed) {
            (Binary::Add, _) => Arithmetic::Add,
            (Binary::Multiply, _) => Arithmetic::Multiply,
            (Binary::Subtract, false) => Arithmetic::Subtract,
            (Binary::Subtract, true) => Arithmetic::SubtractFrom,
            (_, false) => Arithmetic::Divide,
            (_, true) => Arithmetic::DivideInto,
        };
        let scales = |constant: Option<f64>| constant.is_some_and(|number| number != 0.0);
        let doubt = match primitive {
            _ if primitive == ieee => Doubt::None,
            Binary::DivideNonZero if scales(right_constant) => Doubt::None,
            Binary::AddMissing | Binary::SubtractMissing => Doubt::Infinities,
            Binary::DivideMissing if scales(right_constant) => Doubt::Infinities,
            Binary::MultiplyMissing if scales(left_constant) || scales(right_constant) => {
                Doubt::Infinities
            }
            _ => Doubt::Any,
        };
        self.emit(Action::Arithmetic(arithmetic, operand));
        self.push_accumulator(doubt.max(inherited), false);
    }

    /// Pops two operands, one of them into the accumulator. Also gives the slot of the other, and
    /// whether that is the left one.
    fn fetch_pair(&mut self) -> (Operand, Operand, Slot, bool) {
        let (right, left) = (self.pop(), self.pop());
        if let (Some(slot), None) = (left.slot, right.slot) {
            return (left, right, slot, true);
        }
        self.fetch(left);
        (left, right, right.slot.unwrap_or_default(), false)
    }

    fn call_site(&mut self, index: u32) -> Result<()> {
        let site = &self.chunk.calls[index as usize];
        let (count, name) = (site.arguments.len(), site.callee.name());
        let on_numbers =
            site.result.is_numeric() && site.arguments.iter().all(|ty| ty.is_numeric());
        let in_doubt = self.stack[self.stack.len() - count..]
            .iter()
            .any(|argument| argument.doubt != Doubt::None);
        match &site.callee {
            Callee::Closure(closure)
                if on_numbers && matches!(closure.body, ClosureBody::Numeric(_)) =>
            {
                self.call(Target::Closure(index), count, in_doubt, Doubt::None);
            }
            Callee::Builtin(function) if on_numbers => {
                let all_floats = site.arguments.iter().all(|&ty| ty == Type::Float);
                match function.kernel.filter(|_| function.returns != Type::Number || all_floats) {
                    Some(kernel) => self.call_kernel(function, kernel, count, in_doubt),
                    None => self.call(Target::Body(index), count, in_doubt, Doubt::None),
                }
            }
            _ => fail!(NotNumeric, "`{name}` is not a function from numbers to a number here"),
        }
        Ok(())
    }

    fn call_kernel(&mut self, function: &Function, kernel: Kernel, count: usize, in_doubt: bool) {
        let is_short_cut = function.body.is_some();
        let guarded = in_doubt || is_short_cut;
        let doubt = if is_short_cut { Doubt::Any } else { Doubt::None };
        match kernel {
            Kernel::Primitive(primitive) => self.unary(primitive, doubt),
            Kernel::Power if !is_short_cut => self.binary(Binary::Power),
            Kernel::One(function) => {
                self.fetch_top();
                self.emit(Action::Function { function, guarded });
                self.push_accumulator(doubt, false);
            }
            Kernel::Two(function) => {
                let (_, _, operand, reversed) = self.fetch_pair();
                self.emit(Action::FunctionOfTwo { function, operand, reversed, guarded });
                self.push_accumulator(doubt, false);
            }
            _ => self.call(Target::Kernel(kernel), count, guarded, doubt),
        }
        if function.returns == Type::Int {
            // An int has no negative zero.
            self.push_constant(0.0, Doubt::None);
            self.binary(Binary::Add);
        }
    }

    fn call(&mut self, target: Target, count: usize, guarded: bool, doubt: Doubt) {
        self.spill();
        let first = self.stack.len() - count;
        let arguments = self.stack.drain(first..).filter_map(|argument| argument.slot).collect();
        self.emit(Action::Call(self.plan.calls.len() as u32));
        self.plan.calls.push(Call { target, arguments, guarded });
        self.push_accumulator(doubt, false);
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
