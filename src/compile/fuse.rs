//! Picks the quick form of each instruction that has one.
//!
//! Operands are fused into their instructions as the code is emitted. Runs of operators are fused
//! when a fast executor loads the code.

use crate::bytecode::primitive::Binary;
use crate::bytecode::{Callee, Chunk, Function, Opcode};

/// A quick call is not metered, so it must be so cheap that the source limit bounds the work.
const UNMETERED_COST: u32 = 200;

pub(super) fn quicken(chunk: &mut Chunk) {
    for instruction in &mut chunk.code {
        let operator = usize::from(instruction.operator);
        instruction.opcode = match instruction.opcode {
            Opcode::Unary if chunk.unary[operator].select(true).is_some() => Opcode::QuickUnary,
            Opcode::Binary => match chunk.binary[operator].floats.and_then(Binary::ieee) {
                Some(Binary::Add) => Opcode::Add,
                Some(Binary::Subtract) => Opcode::Subtract,
                Some(Binary::Multiply) => Opcode::Multiply,
                Some(Binary::Divide) => Opcode::Divide,
                _ if chunk.binary[operator].select(true).is_some() => Opcode::QuickBinary,
                _ => Opcode::Binary,
            },
            Opcode::Call => match chunk.calls[instruction.index()].callee {
                Callee::Builtin(Function { kernel: Some(_), cost: ..=UNMETERED_COST, .. }) => {
                    Opcode::QuickCall
                }
                _ => Opcode::Call,
            },
            opcode => opcode,
        };
    }
}
