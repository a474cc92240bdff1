//! The general executor's fast lane: instructions whose operands turn out to be plain numbers.
//!
//! Each either does exactly what `step` would, or changes nothing and leaves the work to `step`.

use super::Cursor;
use super::step::branch;
use crate::bytecode::primitive::{Binary, wrapped, zero_if_finite};
use crate::bytecode::{
    BinaryOperator, Callee, Chunk, Function, Instruction, Opcode, Place, Root, Source, Type,
};
use crate::value::Value;
use crate::vm::env::Variables;

/// Calls with more arguments than this go the slow way.
const MOST_ARGUMENTS: usize = 8;

/// An `Int` or a `Float`, in the form that primitives take.
#[derive(Clone, Copy)]
pub(super) struct Scalar {
    number: f64,
    is_int: bool,
}

impl Scalar {
    #[inline(always)]
    fn of(value: &Value) -> Option<Scalar> {
        match *value {
            Value::Float(number) => Some(Scalar { number, is_int: false }),
            Value::Int(number) => Some(Scalar { number: number.into(), is_int: true }),
            _ => None,
        }
    }

    /// A result that is not finite may mean something else in the dialect.
    #[inline(always)]
    fn finite(number: f64, is_int: bool) -> Option<Scalar> {
        (!zero_if_finite(number).is_nan()).then_some(Scalar { number, is_int })
    }

    #[inline(always)]
    pub fn value(self) -> Value {
        if self.is_int { Value::Int(wrapped(self.number)) } else { Value::Float(self.number) }
    }

    #[inline(always)]
    pub fn put(self, slot: &mut Value) {
        if self.is_int {
            slot.overwrite_scalar(Value::Int(wrapped(self.number)));
        } else {
            slot.overwrite_scalar(Value::Float(self.number));
        }
    }
}

/// The number that a sprint starts with, and how many instructions it takes to get it: one that is
/// about to be loaded, or the top of the stack.
#[inline(always)]
fn first_number(
    instruction: Instruction,
    constants: &[Value],
    cells: &[u32],
    variables: &Variables,
    stack: &[Value],
    top: usize,
) -> Option<(Scalar, usize)> {
    let (value, instructions) = match instruction.opcode {
        Opcode::Load => (&variables.values[cells[instruction.index()] as usize], 1),
        Opcode::Constant => (&constants[instruction.index()], 1),
        _ => (stack.get(top.wrapping_sub(1))?, 0),
    };
    Some((Scalar::of(value)?, instructions))
}

/// Whether [`sprint`] would get anywhere, which saves calling it between operations on strings.
#[inline(always)]
pub(super) fn may_start(
    chunk: &Chunk,
    cells: &[u32],
    variables: &Variables,
    stack: &[Value],
    cursor: &Cursor,
) -> bool {
    let instruction = chunk.code[cursor.pc];
    !matches!(instruction.opcode, Opcode::Unary | Opcode::Binary | Opcode::Call)
        && first_number(instruction, &chunk.constants, cells, variables, stack, cursor.top)
            .is_some()
}

/// Runs instructions for as long as they are quick. Gives the result if it comes to a `Return`.
#[inline(never)]
pub(super) fn sprint(
    chunk: &Chunk,
    cells: &[u32],
    variables: &mut Variables,
    stack: &mut [Value],
    cursor: &mut Cursor,
) -> Option<Scalar> {
    let Cursor { mut pc, mut top, .. } = *cursor;
    let (code, constants) = (chunk.code.as_slice(), chunk.constants.as_slice());
    // In the inner loop the top value is in `acc`, and `top` does not count it.
    'refill: loop {
        let Some((mut acc, pushed)) =
            first_number(code[pc], constants, cells, variables, stack, top)
        else {
            break;
        };
        (pc, top) = (pc + pushed, top + pushed - 1);

        loop {
            let instruction = code[pc];
            let index = instruction.index();
            let operator = || chunk.binary[usize::from(instruction.operator)];
            macro_rules! attempt {
                ($option:expr) => {
                    match $option {
                        Some(value) => value,
                        None => break,
                    }
                };
            }
            macro_rules! push {
                ($value:expr) => {{
                    let next = attempt!(Scalar::of($value));
                    acc.put(&mut stack[top]);
                    (top, acc) = (top + 1, next);
                }};
            }
            macro_rules! binary {
                ($apply:expr) => {
                    if instruction.source == Source::Stack {
                        acc = attempt!($apply(attempt!(Scalar::of(&stack[top - 1])), acc));
                        top -= 1;
                    } else {
                        let right = match instruction.source {
                            Source::Variable => &variables.values[cells[index] as usize],
                            _ => &constants[index],
                        };
                        acc = attempt!($apply(acc, attempt!(Scalar::of(right))));
                    }
                };
            }
            match instruction.opcode {
                Opcode::Load => push!(&variables.values[cells[index] as usize]),
                Opcode::Constant => push!(&constants[index]),
                Opcode::Add => binary!(|left, right| ieee(Binary::Add, operator, left, right)),
                Opcode::Subtract => {
                    binary!(|left, right| ieee(Binary::Subtract, operator, left, right))
                }
                Opcode::Multiply => {
                    binary!(|left, right| ieee(Binary::Multiply, operator, left, right))
                }
                Opcode::Divide => {
                    binary!(|left, right| ieee(Binary::Divide, operator, left, right))
                }
                Opcode::QuickBinary => binary!(|left, right| primitive(operator(), left, right)),
                Opcode::QuickUnary => {
                    let operator = chunk.unary[usize::from(instruction.operator)];
                    let (primitive, is_int) = attempt!(operator.select(acc.is_int));
                    acc = attempt!(Scalar::finite(
                        attempt!(primitive.apply(acc.number).ok()),
                        is_int
                    ));
                }
                Opcode::QuickCall => {
                    let site = &chunk.calls[index];
                    let bottom = top - attempt!(site.arguments.len().checked_sub(1));
                    acc = attempt!(call(&site.callee, &stack[bottom..top], acc));
                    top = bottom;
                }
                Opcode::Jump | Opcode::JumpUnless | Opcode::AndThen | Opcode::OrElse => {
                    let (jumps, pops) = branch(instruction.opcode, acc.number);
                    pc = if jumps { index } else { pc + 1 };
                    if pops {
                        continue 'refill;
                    }
                    continue;
                }
                Opcode::Return => {
                    cursor.top = top;
                    return Some(acc);
                }
                Opcode::Pop => {
                    pc += 1;
                    continue 'refill;
                }
                Opcode::Store => {
                    let Place { root: Root::Variable(slot), indexes: 0 } = chunk.places[index]
                    else {
                        break;
                    };
                    acc.put(attempt!(variables.plain_number(cells[slot as usize])));
                }
                _ => break,
            }
            pc += 1;
        }
        acc.put(&mut stack[top]);
        top += 1;
        break;
    }
    (cursor.pc, cursor.top) = (pc, top);
    None
}

/// `+ - * /`, which on floats are plain IEEE in every dialect as long as all stays finite.
#[inline(always)]
fn ieee(
    arithmetic: Binary,
    operator: impl Fn() -> &'static BinaryOperator,
    left: Scalar,
    right: Scalar,
) -> Option<Scalar> {
    if left.is_int && right.is_int {
        return primitive(operator(), left, right);
    }
    Scalar::finite(arithmetic.apply(left.number, right.number).ok()?, false)
        .filter(|_| arithmetic != Binary::Divide || !zero_if_finite(right.number).is_nan())
}

#[inline(always)]
fn primitive(operator: &BinaryOperator, left: Scalar, right: Scalar) -> Option<Scalar> {
    let (primitive, is_int) = operator.select(left.is_int && right.is_int)?;
    Scalar::finite(primitive.apply_or_nan(left.number, right.number), is_int)
}

#[inline]
fn call(callee: &Callee, leading: &[Value], last: Scalar) -> Option<Scalar> {
    let &Callee::Builtin(&Function { kernel: Some(kernel), returns, .. }) = callee else {
        return None;
    };
    let number = |argument: Scalar| {
        let is_served =
            argument.number.is_finite() && !(argument.is_int && returns == Type::Number);
        is_served.then_some(argument.number)
    };
    let result = if leading.is_empty() {
        kernel.call(&[number(last)?])
    } else {
        let mut buffer = [0.0; MOST_ARGUMENTS];
        let numbers = buffer.get_mut(..=leading.len())?;
        for (slot, argument) in numbers.iter_mut().zip(leading) {
            *slot = number(Scalar::of(argument)?)?;
        }
        numbers[leading.len()] = number(last)?;
        kernel.call(numbers)
    };
    Scalar::finite(result, returns == Type::Int)
}
