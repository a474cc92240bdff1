//! Runs a program on long vectors without storing the vectors between elementwise operations.
//!
//! Neighbouring elementwise operations are joined into a [`Chain`], which computes them in one
//! sweep. The stack holds both values and chains that have not run yet. An elementwise operation
//! only extends a chain. Any other, such as `mean` or a subscript, runs the chains of its operands
//! first. So `(x - mean(x)) / 2` reads `x` twice, and stores nothing but its result.
//!
//! This executor never reports an error. It gives up instead, and the general executor then runs
//! the program from the start, one operation at a time. It gives up in three cases:
//!
//! - An operation fails. Joined operations might meet another error first than separate ones.
//! - A result turns out complex, as one negative element makes a whole square root complex.
//! - The general executor might reach a limit on work or memory.

use super::chain::Chain;
use super::operand::{Operand, Shape};
use super::{FEWEST_FOR_TILES, element_bytes, pay, result_shape};
use crate::bytecode::elementwise::Elementwise;
use crate::bytecode::{Callee, Chunk, Function, Instruction, Opcode, RightOperand};
use crate::limits::Meter;
use crate::value::{HEADER_BYTES, Layout, Value};

/// A chain of operations with more nodes than this is computed instead of being extended further.
/// Each node needs its own working space, and more would outgrow the CPU's cache.
const MOST_NODES: usize = 32;

/// Tries to run a program with its elementwise operations joined, so that no vectors are stored
/// between them. Returns `None` if the program is not optimised, reads no long vector, or cannot be
/// finished this way. The caller then runs it normally.
///
/// `variable` returns the value of the variable at an index, or `None` if that variable is unset or
/// would first have to be computed.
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
    // If this run gives up, the program is run again from the start. A call with side effects would
    // then happen twice, so such programs are refused.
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
    /// The memory that is counted for this entry. For operations that have not run yet, it includes
    /// the vector that they would give, so it is never less than ordinary execution would hold.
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

    /// Runs an instruction right away, after computing any operands that were put off. As a special
    /// case, the sum or mean of such an operand is added up as its elements are computed, without
    /// storing the vector.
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

    /// Puts off an elementwise operation, by appending it to the chains of operations that give its
    /// operands. Its work and memory are counted against the limits now, as if it had run.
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

/// Whether an elementwise operation can be put off and run together with its neighbours. Its result
/// must be a long vector, and it must be defined for these operands, real or complex.
fn can_join(operation: &Elementwise, operands: &[StackEntry]) -> Option<bool> {
    let (first, last) = (operands.first()?.shape()?.length, operands.last()?.shape()?.length);
    // Some operations, such as `pow(x, y)`, ignore the elements of `y` beyond the length of `x`. If
    // they were joined with the operations that give `y`, those elements would never be computed,
    // and an error in them would be missed.
    let is_cut = operation.follows_first && last > first;
    let has_form = operation.form(operands.iter().all(StackEntry::is_real)).is_some();
    Some(first.max(last) >= FEWEST_FOR_TILES && !is_cut && has_form)
}

impl StackEntry {
    /// Makes an entry of a variable's value or of a constant. The entry counts as 0 bytes, because
    /// it shares the memory of that variable or constant.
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

    /// Turns the entry into a chain to which more operations can be appended. Also returns the size
    /// in bytes of the temporary vectors that the chain reads, and so keeps alive.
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
