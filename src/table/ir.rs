//! Rebuilds the typed intermediate representation (IR) of an expression from its text. The checks
//! for integer overflow and for text used as a number need the types and the tree structure, which
//! the bytecode no longer has.

use crate::compile::{Builder, IrId, Op};
use crate::error::Span;
use crate::{Compiler, Type};

/// One node of an expression tree that is stored as a flat list. `operands` are indices of earlier
/// nodes in the list, and the last node is the root.
pub(super) struct IrNode {
    pub op: Op,
    pub operands: Vec<usize>,
    pub ty: Type,
    pub span: Span,
}

/// Parses an expression that is known to compile, and returns the nodes of its IR. Variables are
/// numbered as in the compiled program.
pub(super) fn nodes(compiler: &Compiler, source: &str) -> Vec<IrNode> {
    let mut builder = Builder::new(&compiler.settings);
    let Ok(root) = compiler.dialect().language().read(source, &mut builder) else {
        return Vec::new();
    };
    let node = |id: IrId| IrNode {
        op: builder.op_of(id).clone(),
        operands: builder.operands_of(id).iter().map(|&operand| operand as usize).collect(),
        ty: builder.type_of(id),
        span: builder.span_of(id),
    };
    (0..=root).map(node).collect()
}
