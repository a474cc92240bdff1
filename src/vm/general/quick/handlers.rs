//! The handlers of the fast lane.

use super::{Kind, Lane, Quick, Top};
use crate::bytecode::primitive::{Binary, Unary, rarely, wrapped, zero_if_finite};
use crate::bytecode::{Callee, Function, Opcode, Source, Type};
use crate::value::Value;
use crate::vm::general::step::branch;

/// Calls with more arguments than this go the slow way.
const MOST_ARGUMENTS: usize = 8;

pub(super) const STACK: u8 = Source::Stack as u8;
pub(super) const VARIABLE: u8 = Source::Variable as u8;
pub(super) const CONSTANT: u8 = Source::Constant as u8;

/// Defines a handler whose body gives the new height and top, or `None` if it cannot do its instruction.
macro_rules! handler {
    ($(#[$attribute:meta])* fn $name:ident<$(const $generic:ident: $ty:ty),*>($lane:ident, $quick:ident, $height:ident, $top:ident) $body:block) => {
        $(#[$attribute])*
        pub(super) fn $name<$(const $generic: $ty),*>(lane: &mut Lane, code: &[Quick], height: usize, top: Top) -> f64 {
            #[inline(always)]
            fn attempt<$(const $generic: $ty),*>($lane: &mut Lane, $quick: &Quick, $height: usize, $top: Top) -> Option<(usize, Top)> $body

            let [quick, next, ..] = code else { return stop(lane, code, height, top) };
            match attempt::<$($generic),*>(lane, quick, height, top) {
                // The last instruction is a `Return`.
                Some((height, top)) if code.len() == 2 => finish(lane, &code[1..], height, top),
                Some((height, top)) => (next.handler)(lane, &code[1..], height, top),
                None => stop(lane, code, height, top),
            }
        }
    };
}

/// Leaves the instruction to `step`.
#[cold]
#[inline(never)]
pub(super) fn stop(lane: &mut Lane, code: &[Quick], height: usize, top: Top) -> f64 {
    lane.stop = (code.len(), spill(lane, height, top).unwrap_or(height));
    0.0
}

#[inline(always)]
pub(super) fn finish(lane: &mut Lane, code: &[Quick], height: usize, top: Top) -> f64 {
    (lane.stop, lane.result) = ((code.len(), height), top.kind);
    top.number
}

/// Puts the top on the stack, and gives the new height.
#[inline(always)]
fn spill(lane: &mut Lane, height: usize, top: Top) -> Option<usize> {
    match top.kind {
        Kind::Absent => return Some(height),
        Kind::Float => lane.stack.get_mut(height)?.overwrite_scalar(Value::Float(top.number)),
        Kind::Int => lane.stack.get_mut(height)?.overwrite_scalar(Value::Int(wrapped(top.number))),
    }
    Some(height + 1)
}

#[inline(always)]
fn operand<const SOURCE: u8>(lane: &Lane, quick: &Quick) -> Option<Top> {
    if SOURCE == CONSTANT {
        Some(quick.constant)
    } else {
        Top::of(lane.variables.values.get(quick.argument as usize)?)
    }
}

/// A result that is not finite may mean something else in the dialect.
#[inline(always)]
fn finite(number: f64, also: f64, kind: Kind) -> Option<Top> {
    (!zero_if_finite(number + also).is_nan()).then_some(Top { number, kind })
}

#[inline(always)]
fn combine<const PRIMITIVE: usize>(quick: &Quick, left: Top, right: Top) -> Option<Top> {
    let primitive = const { Binary::ALL[PRIMITIVE] };
    let both_ints = left.kind == Kind::Int && right.kind == Kind::Int;
    match primitive.on_ints() {
        Some(on_ints) if both_ints => {
            rarely();
            Some(Top { number: on_ints.apply(left.number, right.number).ok()?, kind: Kind::Int })
        }
        Some(_) => {
            let divisor = if primitive == Binary::Divide { right.number } else { -0.0 };
            finite(primitive.apply(left.number, right.number).ok()?, divisor, Kind::Float)
        }
        None if quick.takes == Kind::Int && !both_ints => None,
        None => finite(primitive.apply(left.number, right.number).ok()?, -0.0, quick.result),
    }
}

handler! {
    fn push<const SOURCE: u8>(lane, quick, height, top) {
        let pushed = operand::<SOURCE>(lane, quick)?;
        Some((spill(lane, height, top)?, pushed))
    }
}

handler! {
    fn binary<const PRIMITIVE: usize, const SOURCE: u8>(lane, quick, height, top) {
        if top.kind == Kind::Absent {
            return None;
        }
        if SOURCE != STACK {
            return Some((height, combine::<PRIMITIVE>(quick, top, operand::<SOURCE>(lane, quick)?)?));
        }
        let below = height.wrapping_sub(1);
        Some((below, combine::<PRIMITIVE>(quick, Top::of(lane.stack.get(below)?)?, top)?))
    }
}

/// A push and the binary instruction after it, which saves the jump through a pointer between them.
pub(super) fn push_then_binary<const PUSHED: u8, const PRIMITIVE: usize, const SOURCE: u8>(
    lane: &mut Lane,
    code: &[Quick],
    height: usize,
    top: Top,
) -> f64 {
    let [quick, second, next, ..] = code else { return push::<PUSHED>(lane, code, height, top) };
    let result = operand::<PUSHED>(lane, quick).zip(operand::<SOURCE>(lane, second)).and_then(
        #[inline(always)]
        |(left, right)| combine::<PRIMITIVE>(second, left, right),
    );
    match result.and_then(|result| Some((spill(lane, height, top)?, result))) {
        Some((height, top)) if code.len() == 3 => finish(lane, &code[2..], height, top),
        Some((height, top)) => (next.handler)(lane, &code[2..], height, top),
        None => stop(lane, code, height, top),
    }
}

handler! {
    fn unary<const PRIMITIVE: usize>(_lane, quick, height, top) {
        let result = match (const { Unary::ALL[PRIMITIVE] }, top.kind) {
            (_, Kind::Absent) => None,
            (_, Kind::Int) if quick.takes == Kind::Float => None,
            (Unary::Negate, Kind::Int) => finite(Unary::NegateI32.apply(top.number).ok()?, -0.0, Kind::Int),
            (primitive, _) => finite(primitive.apply(top.number).ok()?, top.number, quick.result),
        };
        Some((height, result?))
    }
}

handler! {
    /// A call with at least one argument of a built-in that has a kernel.
    fn call<>(lane, quick, height, top) {
        let site = lane.chunk.calls.get(quick.argument as usize)?;
        let &Callee::Builtin(&Function { kernel: Some(kernel), returns, .. }) = &site.callee else { return None };
        let bottom = (height + 1).wrapping_sub(site.arguments.len());
        let (mut buffer, mut sum) = ([0.0; MOST_ARGUMENTS], 0.0);
        let numbers = buffer.get_mut(..site.arguments.len())?;
        let below = lane.stack.get(bottom..height)?;
        for (position, number) in numbers.iter_mut().enumerate() {
            let argument = below.get(position).map_or(Some(top), Top::of)?;
            if argument.kind == Kind::Absent || argument.kind == Kind::Int && returns == Type::Number {
                return None;
            }
            (*number, sum) = (argument.number, sum + argument.number);
        }
        Some((bottom, finite(kernel.call(numbers), sum, quick.result)?))
    }
}

handler! {
    fn pop<>(_lane, _quick, height, top) {
        (top.kind != Kind::Absent).then_some((height, Top::ABSENT))
    }
}

handler! {
    fn store<>(lane, quick, height, top) {
        match (lane.variables.plain_number(quick.argument)?, top.kind) {
            (_, Kind::Absent) => return None,
            (variable, Kind::Float) => variable.overwrite_scalar(Value::Float(top.number)),
            (variable, Kind::Int) => variable.overwrite_scalar(Value::Int(wrapped(top.number))),
        }
        Some((height, top))
    }
}

/// The jump instructions, in the order in which [`jump`] numbers them.
pub(super) const JUMPS: [Opcode; 4] =
    [Opcode::Jump, Opcode::JumpUnless, Opcode::AndThen, Opcode::OrElse];

pub(super) fn jump<const JUMP: usize>(
    lane: &mut Lane,
    code: &[Quick],
    height: usize,
    top: Top,
) -> f64 {
    let (jumps, pops) = branch(JUMPS[JUMP], top.number);
    let distance = code.first().map_or(0, |quick| quick.argument as usize);
    let onward = if jumps { code.get(distance..) } else { code.get(1..) };
    match onward.filter(|_| top.kind != Kind::Absent) {
        Some(last @ [_]) if !pops => finish(lane, last, height, top),
        Some(onward @ [next, ..]) => {
            (next.handler)(lane, onward, height, if pops { Top::ABSENT } else { top })
        }
        _ => stop(lane, code, height, top),
    }
}
