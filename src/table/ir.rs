//! Recovers a step's IR, for checks that need types and structure which the bytecode has lost.

use crate::compile::{Builder, IrId, Op};
use crate::error::Span;
use crate::{Compiler, Type};

/// A node of the IR. Its operands come before it, and the root is the last.
pub(super) struct IrNode {
    pub op: Op,
    pub operands: Vec<usize>,
    pub ty: Type,
    pub span: Span,
}

/// Returns the IR of a source that is known to compile. Its variables have the same indices as in
/// the compiled program.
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
