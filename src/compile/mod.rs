//! From typed IR to bytecode: fold, emit, fuse. Nothing here knows a dialect.
//!
//! The IR is a tree in an arena, with operands before their users. Each pass is a loop.

mod builder;
mod emit;
mod fold;
mod fuse;
mod infer;
mod ir;
mod settings;

pub(crate) use builder::Builder;
pub(crate) use ir::{Access, IrId, Op};
pub(crate) use settings::Settings;

use crate::bytecode::Chunk;

/// Compiles the IR that a dialect has built, whose last step is `root`.
pub(crate) fn compile(mut builder: Builder, root: IrId) -> Chunk {
    let optimize = builder.settings.optimize;
    if optimize {
        fold::fold(&mut builder.ir, builder.settings);
    }
    let mut chunk = emit::emit(builder, root);
    if optimize {
        fuse::quicken(&mut chunk);
    }
    chunk
}
