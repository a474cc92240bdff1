//! Runs a program on long vectors, and joins its elementwise operations into chains.
//!
//! The stack holds values, and chains that have not run yet. An elementwise operation only extends a
//! chain. Any other, such as `mean` or a subscript, runs the chains of its operands first. So
//! `(x - mean(x)) / 2` reads `x` twice, and stores nothing but its result.
//!
//! Joined operations meet their errors in another order, and one negative element can make the
//! square root of a whole vector complex. So this executor reports no error. It gives up, and the
//! general executor runs the program from the start, one operation at a time. This executor also
//! gives up if the general one might reach a limit.

use super::chain::Chain;
use super::operand::{Operand, Shape};
use super::{FEWEST_FOR_TILES, element_bytes, pay, result_shape};
use crate::bytecode::elementwise::Elementwise;
use crate::bytecode::{Callee, Chunk, Function, Instruction, Opcode, RightOperand};
use crate::limits::Meter;
use crate::value::{HEADER_BYTES, Layout, Value};

/// A chain with more nodes than this is run instead of being extended, since its tiles would outgrow
/// the cache.
const MOST_NODES: usize = 32;

/// Runs an optimised program that reads a long vector. Returns `None` for any other program, or if
/// the run gives up. `variable` gives the value in a slot, or `None` if the value is not ready to
/// be read.
#[inline]
pub(in crate::vm) fn try_fused<'a>(
    chunk: &Chunk,
    variable: impl Fn(usize) -> Option<&'a Value>,
) -> Option<Value> {
    let is_long = |slot| matches!(variable(slot), Some(Value::Vector(vector)) if vector.len() >= FEWEST_FOR_TILES);
    if !chunk.is_optimized || !(0..chunk.variables.len()).any(is_long) {
        return None;
    }
    run(chunk, &variable)
}

#[inline(never)]
fn run<'a>(chunk: &Chunk, variable: &dyn Fn(usize) -> Option<&'a Value>) -> Option<Value> {
    // Impure calls are refused, because after giving up the general executor would repeat them.
    if chunk.has_impure_call() {
        return None;
    }
    let mut run = FusedRun { chunk, variable, stack: Vec::new(), meter: Meter::new(&chunk.limits) };
    let (mut next, mut most_bytes) = (0, 0);
    loop {
        let instruction = chunk.code[next];
        next += 1;
        most_bytes = most_bytes.max(run.stack.iter().map(|entry| entry.bytes).sum());
        run.meter.assume_worst_recount(most_bytes, run.stack.len()).ok()?;
        match instruction.opcode {
            Opcode::Return => return run.stack.pop()?.into_value(),
            Opcode::Jump => next = instruction.index(),
            Opcode::JumpUnless => {
                if run.stack.pop()?.into_value()?.as_f64() != Some(1.0) {
                    next = instruction.index();
                }
            }
            _ => {
                let result = run.step(instruction)?;
                run.stack.push(result);
            }
        }
    }
}

struct FusedRun<'a, 'v> {
    chunk: &'a Chunk,
    variable: &'a dyn Fn(usize) -> Option<&'v Value>,
    stack: Vec<StackEntry>,
    meter: Meter<'a>,
}

struct StackEntry {
    state: Readiness,
    /// The bytes that the entry holds in this executor or in the general one, whichever is more.
    bytes: usize,
}

enum Readiness {
    Ready(Value),
    Pending {
        chain: Chain,
        length: usize,
        layout: Layout,
        is_real: bool,
        /// The bytes of the chain's input vectors that nothing but the chain keeps alive.
        source_bytes: usize,
    },
}

impl FusedRun<'_, '_> {
    /// Takes the operands of an instruction from the stack, and gives its result.
    fn step(&mut self, instruction: Instruction) -> Option<StackEntry> {
        let (chunk, index) = (self.chunk, instruction.index());
        let constant = || Some(StackEntry::shared(&chunk.constants[index]));
        let variable = || (self.variable)(index).map(StackEntry::shared);
        let (count, operation) = match instruction.opcode {
            Opcode::Constant => return constant(),
            Opcode::Load => return variable(),
            Opcode::Unary => (1, chunk.unary[usize::from(instruction.operator)].elementwise),
            Opcode::Binary => {
                match instruction.source {
                    RightOperand::Stack => {}
                    RightOperand::Constant => self.stack.push(constant()?),
                    RightOperand::Variable => self.stack.push(variable()?),
                }
                (2, chunk.binary[usize::from(instruction.operator)].elementwise)
            }
            Opcode::Call => match chunk.calls[index].callee {
                Callee::Builtin(function) => {
                    (chunk.calls[index].argument_count, function.elementwise)
                }
                Callee::Closure(_) => (chunk.calls[index].argument_count, None),
            },
            _ => return None,
        };
        let operands = self.stack.split_off(self.stack.len() - count);
        match operation.filter(|operation| can_join(operation, &operands) == Some(true)) {
            Some(operation) => {
                if instruction.opcode == Opcode::Call {
                    self.meter.spend(chunk.calls[index].callee.cost(count)).ok()?;
                }
                self.join(operation, operands)
            }
            None => self.compute(instruction, operands),
        }
    }

    /// Runs an instruction as the general executor does. The exception is a sum or a mean of a
    /// pending chain, which adds up the chain's tiles without storing the vector.
    fn compute(
        &mut self,
        instruction: Instruction,
        operands: Vec<StackEntry>,
    ) -> Option<StackEntry> {
        let (chunk, meter, operator) =
            (self.chunk, &mut self.meter, usize::from(instruction.operator));
        if let (Opcode::Call, [StackEntry { state: Readiness::Pending { chain, length, .. }, .. }]) =
            (instruction.opcode, &operands[..])
            && let callee @ &Callee::Builtin(&Function { total: Some(total), .. }) =
                &chunk.calls[instruction.index()].callee
        {
            meter.spend(callee.cost(1) + length).ok()?;
            return chain.total(*length, total).ok().map(StackEntry::computed);
        }
        let values: Vec<Value> =
            operands.into_iter().map(StackEntry::into_value).collect::<Option<_>>()?;
        let result = match instruction.opcode {
            Opcode::Unary => (chunk.unary[operator].apply)(values[0].clone(), meter),
            Opcode::Binary => (chunk.binary[operator].apply)(values[0].clone(), &values[1], meter),
            _ => chunk.calls[instruction.index()].callee.call(&values, chunk.rules, meter),
        };
        result.ok().map(StackEntry::computed)
    }

    /// Adds an operation to the chains of its operands, and charges the meter in advance for it.
    fn join(
        &mut self,
        operation: &'static Elementwise,
        operands: Vec<StackEntry>,
    ) -> Option<StackEntry> {
        let form = operation.form(operands.iter().all(StackEntry::is_real))?;
        let (length, layout) = result_shape(
            operation,
            operands[0].shape()?,
            operands.get(1).and_then(StackEntry::shape),
        );
        pay(form, length, &mut self.meter).ok()?;
        let (mut chains, mut source_bytes) = (Vec::new(), 0);
        for operand in operands {
            let (chain, bytes) = operand.into_chain()?;
            chains.push(chain);
            source_bytes += bytes;
        }
        let chain = chains.remove(0).then(form, chains.pop());
        let bytes = HEADER_BYTES + length * element_bytes(form) + source_bytes;
        let is_real = !form.gives_complex;
        Some(StackEntry {
            state: Readiness::Pending { chain, length, layout, is_real, source_bytes },
            bytes,
        })
    }
}

/// Whether the operation gives a long vector, and has a formula for these operands.
fn can_join(operation: &Elementwise, operands: &[StackEntry]) -> Option<bool> {
    let (first, last) = (operands.first()?.shape()?.length, operands.last()?.shape()?.length);
    // An operation that cuts off a longer second operand is not joined. The elements that are cut
    // off would never be computed, so an error in them would be missed.
    let is_cut = operation.follows_first && last > first;
    let has_form = operation.form(operands.iter().all(StackEntry::is_real)).is_some();
    Some(first.max(last) >= FEWEST_FOR_TILES && !is_cut && has_form)
}

impl StackEntry {
    /// Makes an entry of a variable's value or of a constant. The entry counts as 0 bytes, because it
    /// shares the memory of that variable or constant.
    fn shared(value: &Value) -> StackEntry {
        StackEntry { state: Readiness::Ready(value.clone()), bytes: 0 }
    }

    fn computed(value: Value) -> StackEntry {
        StackEntry { bytes: value.weight(), state: Readiness::Ready(value) }
    }

    fn shape(&self) -> Option<Shape<'_>> {
        match &self.state {
            Readiness::Ready(value) => Operand::of(value).ok().map(Operand::shape),
            Readiness::Pending { length, layout, .. } => Some(Shape { length: *length, layout }),
        }
    }

    fn is_real(&self) -> bool {
        match &self.state {
            Readiness::Ready(value) => Operand::of(value).is_ok_and(Operand::is_real),
            Readiness::Pending { is_real, .. } => *is_real,
        }
    }

    fn into_value(self) -> Option<Value> {
        match self.state {
            Readiness::Ready(value) => Some(value),
            Readiness::Pending { chain, length, layout, .. } => chain.run(length, layout).ok(),
        }
    }

    /// Turns the entry into a chain that can be extended. Also returns the bytes of the input vectors
    /// that nothing but the chain keeps alive.
    fn into_chain(self) -> Option<(Chain, usize)> {
        match self.state {
            Readiness::Pending { chain, source_bytes, .. } if chain.node_count() <= MOST_NODES => {
                Some((chain, source_bytes))
            }
            _ => {
                let bytes = self.bytes;
                Some((Chain::of(self.into_value()?), bytes))
            }
        }
    }
}
