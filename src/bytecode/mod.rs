//! The bytecode, and the operators, functions and constants that its instructions refer to.
//!
//! Each of the supported languages, called *dialects*, is described by data of the types defined
//! here: its [`Operator`]s, its [`Function`]s and its [`Rules`]. The compiler and the executors
//! read that data, and have no code for any particular dialect.

mod chunk;
mod disassemble;
pub(crate) mod draws;
pub(crate) mod elementary;
pub(crate) mod elementwise;
pub(crate) mod function;
pub(crate) mod kernel;
pub(crate) mod lanes;
mod nan;
mod opcode;
mod operator;
pub(crate) mod primitive;
mod rules;
mod table_input;
pub(crate) mod text;
mod truth;
mod types;

pub(crate) use chunk::{CallSite, Chunk, Definition, Place, Root, Variable};
pub(crate) use draws::Draws;
pub(crate) use function::{Callee, Closure, ClosureBody, Function};
pub(crate) use kernel::Kernel;
pub(crate) use nan::Nan;
pub(crate) use opcode::{Instruction, Opcode, RightOperand};
pub(crate) use operator::{BinaryOperator, OnUndefined, Operator, Typing, UnaryOperator};
pub(crate) use rules::{DEFAULT_SCALE, Lifted, Parts, Rules};
pub use table_input::TableInput;
pub(crate) use truth::{TrueNumbers, Truth};
pub use types::Type;
