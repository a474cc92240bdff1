//! The general executor's fast lane, for instructions whose operands turn out to be plain numbers.
//!
//! When a chunk is bound, each instruction gets a handler that is specialised for its primitive and
//! tail-calls the next, with the top of the stack in a register. A handler either does exactly what
//! `step` would, or changes nothing and leaves the instruction to `step`.

mod handlers;
mod load;

use super::Cursor;
use crate::bytecode::Chunk;
use crate::bytecode::primitive::{rarely, wrapped};
use crate::value::Value;
use crate::vm::general::env::Variables;

/// It gets the code from its own instruction on, the height of the stack, and the top value.
/// It returns a bare number, as the compiler makes no tail call that returns a pair like `Top`.
type Handler = fn(&mut Lane, &[Quick], usize, Top) -> f64;

#[derive(Clone, Copy)]
struct Quick {
    handler: Handler,
    /// The operand, if it is a constant.
    constant: Top,
    /// A cell, a call site, or how far ahead a jump goes.
    argument: u32,
    /// The only kind of number that the primitive takes, unless `Absent`, and the kind that it gives.
    takes: Kind,
    result: Kind,
}

/// A handler for each instruction of a chunk, or for none.
#[derive(Default)]
pub(in crate::vm::general) struct QuickCode(Box<[Quick]>);

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    Float,
    Int,
    /// The top value, if there is one, is on the stack with the others.
    Absent,
}

/// The top of the stack, in the form that primitives take.
#[derive(Clone, Copy)]
pub(super) struct Top {
    number: f64,
    kind: Kind,
}

impl Top {
    const ABSENT: Top = Top { number: 0.0, kind: Kind::Absent };

    #[inline(always)]
    fn of(value: &Value) -> Option<Top> {
        if let Value::Float(number) = *value {
            return Some(Top { number, kind: Kind::Float });
        }
        rarely();
        let Value::Int(number) = *value else { return None };
        Some(Top { number: number.into(), kind: Kind::Int })
    }

    #[inline(always)]
    pub fn value(self) -> Option<Value> {
        match self.kind {
            Kind::Float => Some(Value::Float(self.number)),
            Kind::Int => Some(Value::Int(wrapped(self.number))),
            Kind::Absent => None,
        }
    }
}

/// What the handlers work on.
struct Lane<'a> {
    chunk: &'a Chunk,
    variables: &'a mut Variables,
    stack: &'a mut [Value],
    /// Where it stopped: how many instructions were left, and the height of the stack.
    stop: (usize, usize),
    /// The kind of the number that it returns.
    result: Kind,
}

impl QuickCode {
    /// Runs instructions for as long as they are quick. If it comes to a `Return` it gives the result,
    /// which the cursor's stack then does not count.
    #[inline(always)]
    pub(super) fn sprint(
        &self,
        chunk: &Chunk,
        variables: &mut Variables,
        stack: &mut [Value],
        cursor: &mut Cursor,
    ) -> Top {
        let Some(code @ [first, ..]) = self.0.get(cursor.pc..) else { return Top::ABSENT };
        let on_top = stack.get(cursor.top.wrapping_sub(1)).and_then(Top::of);
        let mut lane = Lane { chunk, variables, stack, stop: (0, 0), result: Kind::Absent };
        let height = cursor.top - usize::from(on_top.is_some());
        let number = (first.handler)(&mut lane, code, height, on_top.unwrap_or(Top::ABSENT));
        (cursor.pc, cursor.top) = (self.0.len() - lane.stop.0, lane.stop.1);
        Top { number, kind: lane.result }
    }
}
