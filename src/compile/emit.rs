//! Writes the instructions for an IR tree, walking it with a stack of its own.

use std::mem::take;
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use smallvec::{SmallVec, smallvec};

use super::builder::Builder;
use super::ir::{Access, Ir, IrId, Node, Op};
use crate::bytecode::{
    BinaryOperator, CallSite, Chunk, Definition, Draws, Instruction, Opcode, Place, RightOperand,
    Root, Typing,
};
use crate::error::Span;
use crate::value::Value;

pub(super) fn emit(builder: &mut Builder, root: IrId) -> Arc<Chunk> {
    static NEXT_ID: AtomicU64 = AtomicU64::new(1);
    let Builder { settings, ir, variables, table_inputs, warnings, draws, .. } = builder;
    // Made in its final place, since moving it would be a good part of a short compilation.
    let mut chunk = Arc::new(Chunk {
        id: NEXT_ID.fetch_add(1, Ordering::Relaxed),
        rules: settings.rules,
        limits: settings.limits,
        is_optimized: settings.optimize,
        code: Vec::with_capacity(ir.nodes.len() + 1),
        spans: Vec::with_capacity(ir.nodes.len() + 1),
        constants: SmallVec::new(),
        variables: take(variables),
        unary: SmallVec::new(),
        binary: SmallVec::new(),
        calls: Vec::new(),
        places: Vec::new(),
        definitions: Vec::new(),
        max_depth: 0,
        result: ir.node(root).ty,
        input_count: settings.declared.len() + table_inputs.len(),
        table_inputs: take(table_inputs),
        draws: (*draws > 0).then_some(Draws { seed: settings.seed }),
        warnings: take(warnings),
    });
    let own = Arc::get_mut(&mut chunk).expect("a new chunk is not shared");
    Emitter { ir, chunk: own, depth: 0, captures: 0..0 }.walk(root);
    chunk
}

struct Emitter<'a> {
    ir: &'a Ir,
    chunk: &'a mut Chunk,
    depth: usize,
    /// Where on the stack the values of the enclosing scope lie.
    captures: Range<usize>,
}

/// A node whose operands are being emitted.
struct Visit<'a> {
    node: &'a Node,
    /// How many of them have been started.
    started: usize,
    /// What the node has to come back to: a jump, a place or a definition.
    pending: u32,
    /// The depth of the stack when the node was reached.
    base: usize,
}

impl<'a> Emitter<'a> {
    fn walk(&mut self, root: IrId) {
        let ir = self.ir;
        let mut visits: SmallVec<[Visit; 16]> =
            smallvec![Visit { node: ir.node(root), started: 0, pending: 0, base: 0 }];
        while let Some(visit) = visits.last_mut() {
            let next = ir.operands(visit.node).get(visit.started);
            match next.filter(|_| !self.is_fused(visit.node, visit.started)) {
                Some(&operand) => {
                    self.before_operand(visit);
                    visit.started += 1;
                    visits.push(Visit {
                        node: ir.node(operand),
                        started: 0,
                        pending: 0,
                        base: self.depth,
                    });
                }
                None => {
                    self.finish(visit);
                    self.set_depth(visit.base + 1);
                    visits.pop();
                }
            }
        }
        self.push(Opcode::Return, 0, ir.node(root).span);
    }

    /// Whether this operand is to stand in the node's own instruction.
    fn is_fused(&self, node: &Node, position: usize) -> bool {
        let is_leaf = |id| matches!(self.ir.node(id).op, Op::Constant(_) | Op::Load(_));
        self.chunk.is_optimized
            && position == 1
            && matches!(node.op, Op::Binary(_))
            && is_leaf(self.ir.operands(node)[1])
    }

    fn before_operand(&mut self, visit: &mut Visit) {
        let Visit { node, started, base, .. } = *visit;
        let is_last = started + 1 == node.operands.len();
        match (&node.op, started) {
            (Op::AndThen, 1) => visit.pending = self.branch(Opcode::AndThen, visit),
            (Op::OrElse, 1) => visit.pending = self.branch(Opcode::OrElse, visit),
            (Op::Choose, 1) => visit.pending = self.branch(Opcode::JumpUnless, visit),
            (Op::Choose, 2) => {
                let over = self.branch(Opcode::Jump, visit);
                self.land(std::mem::replace(&mut visit.pending, over));
            }
            (&Op::Sequence { result }, 1..) if started - 1 != result as usize => {
                self.push(Opcode::Pop, 0, node.span);
                self.depth -= 1;
            }
            (Op::Scope, _) => self.captures = base..base + started,
            (&Op::Access(access, root), _)
                if is_last && !matches!(access, Access::Address | Access::Target) =>
            {
                visit.pending = self.place(access, root, started, node.span);
                if let Access::Modify(_) = access {
                    self.push(Opcode::Fetch, visit.pending, node.span);
                    self.set_depth(self.depth + 1);
                }
            }
            (Op::Define(sources), 1) => {
                visit.pending = self.chunk.definitions.len() as u32;
                self.push(Opcode::Define, visit.pending, node.span);
                // The formula runs in a frame of its own, which starts with what it captured.
                let own_captures = 0..self.captures.len();
                self.depth = own_captures.end;
                let captures = std::mem::replace(&mut self.captures, own_captures);
                self.chunk.definitions.push(Definition {
                    sources: sources.to_vec(),
                    captures,
                    end: 0,
                });
            }
            _ => {}
        }
    }

    fn finish(&mut self, visit: &Visit) {
        let Visit { node, pending, .. } = *visit;
        let (span, operands) = (node.span, self.ir.operands(node));
        let ty = |position: usize| self.ir.node(operands[position]).ty;
        let (opcode, argument) = match &node.op {
            Op::Constant(value) => (Opcode::Constant, self.constant(value)),
            Op::Load(slot) => (Opcode::Load, self.read(*slot)),
            Op::Captured(index) => (Opcode::Pick, self.captures.start as u32 + index),
            Op::Key(call) => (Opcode::Key, *call),
            Op::Deref => (Opcode::Deref, 0),
            Op::Scatter => (Opcode::Scatter, 0),
            Op::Unary(operator) => {
                let typing = operator.typing(ty(0), ty(0));
                let operator = index_of(&mut self.chunk.unary, operator);
                return self.append(
                    Instruction { operator, typing, ..Instruction::new(Opcode::Unary, 0) },
                    span,
                );
            }
            Op::Binary(operator) => {
                let typing = operator.typing(ty(0), ty(1));
                let (source, argument) = match &self.ir.node(operands[1]).op {
                    Op::Constant(value) if visit.started == 1 => {
                        (RightOperand::Constant, self.constant(value))
                    }
                    Op::Load(slot) if visit.started == 1 => {
                        (RightOperand::Variable, self.read(*slot))
                    }
                    _ => (RightOperand::Stack, 0),
                };
                let instruction = self.with_operator(Opcode::Binary, operator, argument);
                return self.append(Instruction { source, typing, ..instruction }, span);
            }
            Op::Call(callee) => {
                self.chunk
                    .calls
                    .push(CallSite { callee: callee.clone(), argument_count: operands.len() });
                (Opcode::Call, self.chunk.calls.len() as u32 - 1)
            }
            Op::AndThen | Op::OrElse | Op::Choose => return self.land(pending),
            &Op::Sequence { result } if result as usize + 1 == operands.len() => return,
            Op::Sequence { .. } => (Opcode::Pop, 0),
            Op::Scope => {
                self.captures = 0..0;
                (Opcode::Nip, operands.len() as u32 - 1)
            }
            &Op::Access(access @ (Access::Address | Access::Target), root) => {
                (Opcode::Address, self.place(access, root, operands.len(), span))
            }
            Op::Access(Access::Store, _) => (Opcode::Store, pending),
            Op::Access(Access::Append, _) => (Opcode::Append, pending),
            Op::Access(Access::Modify(operator), _) => {
                self.apply(Opcode::Binary, operator, 0, span);
                (Opcode::Store, pending)
            }
            Op::Access(Access::Update(operator), _) => {
                return self.apply(Opcode::Update, operator, pending, span);
            }
            Op::Access(Access::PostUpdate(operator), _) => {
                return self.apply(Opcode::PostUpdate, operator, pending, span);
            }
            Op::Define(_) => {
                self.chunk.definitions[pending as usize].end = self.chunk.code.len() as u32 + 1;
                (Opcode::Return, 0)
            }
        };
        self.push(opcode, argument, span);
    }

    /// Adds a place whose `operands` are on the stack, and checks that it exists where that can fail.
    fn place(&mut self, access: Access, root: Root, operands: usize, span: Span) -> u32 {
        let indexes =
            operands - usize::from(root == Root::Pointer || matches!(access, Access::Append));
        if let Root::Variable(slot) = root {
            let variable = &mut self.chunk.variables[slot as usize];
            variable.is_written = true;
            variable.is_read |= indexes > 0 || !matches!(access, Access::Store | Access::Target);
        }
        self.chunk.places.push(Place { root, indexes: indexes as u32 });
        let place = self.chunk.places.len() as u32 - 1;
        if indexes > 0 && self.chunk.rules.parts.must_exist {
            self.push(Opcode::Locate, place, span);
        }
        place
    }

    fn read(&mut self, slot: u32) -> u32 {
        self.chunk.variables[slot as usize].is_read = true;
        slot
    }

    fn constant(&mut self, value: &Value) -> u32 {
        self.chunk.constants.push(value.clone());
        self.chunk.constants.len() as u32 - 1
    }

    /// Emits a jump, past which the node's stack is empty again. Gives its address.
    fn branch(&mut self, opcode: Opcode, visit: &Visit) -> u32 {
        self.push(opcode, 0, visit.node.span);
        self.depth = visit.base;
        self.chunk.code.len() as u32 - 1
    }

    /// Points an earlier jump at the next instruction.
    fn land(&mut self, jump: u32) {
        self.chunk.code[jump as usize].argument = self.chunk.code.len() as u32;
    }

    fn with_operator(
        &mut self,
        opcode: Opcode,
        operator: &'static BinaryOperator,
        argument: u32,
    ) -> Instruction {
        let operator = index_of(&mut self.chunk.binary, operator);
        Instruction { operator, typing: Typing::Dynamic, ..Instruction::new(opcode, argument) }
    }

    fn apply(
        &mut self,
        opcode: Opcode,
        operator: &'static BinaryOperator,
        argument: u32,
        span: Span,
    ) {
        let instruction = self.with_operator(opcode, operator, argument);
        self.append(instruction, span);
    }

    fn push(&mut self, opcode: Opcode, argument: u32, span: Span) {
        self.append(Instruction::new(opcode, argument), span);
    }

    fn append(&mut self, instruction: Instruction, span: Span) {
        self.chunk.code.push(instruction);
        self.chunk.spans.push(span);
    }

    fn set_depth(&mut self, depth: usize) {
        self.depth = depth;
        self.chunk.max_depth = self.chunk.max_depth.max(depth);
    }
}

/// The index of an operator in a chunk's table, to which it is added if it is new.
fn index_of<T: 'static, const N: usize>(
    table: &mut SmallVec<[&'static T; N]>,
    operator: &'static T,
) -> u8 {
    let known = table.iter().position(|&known| std::ptr::eq(known, operator));
    let index = known.unwrap_or_else(|| {
        table.push(operator);
        table.len() - 1
    });
    u8::try_from(index).expect("a dialect has fewer than 256 operators")
}
