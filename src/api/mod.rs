//! The public types, each a thin cover over the stages below.

mod builtin;
mod compiler;
mod condition;
mod env;
mod explain;
mod host;
mod inspect;
mod misspellings;
mod numeric;
mod program;
#[cfg(feature = "serde")]
mod serde;

pub use builtin::Builtin;
pub use compiler::Compiler;
pub use env::{Env, Handle};
pub use explain::Explanation;
pub use host::HostFunction;
pub use inspect::{Execution, Executor, Stage};
pub use numeric::Numeric;
pub use program::{Program, ProgramInput};

use crate::{Dialect, Result, Value};

/// Compiles a source text whose variables have no declared types.
pub fn compile(dialect: Dialect, source: &str) -> Result<Program> {
    Compiler::new(dialect).compile(source)
}

/// Compiles a source text, and runs it once in an empty environment.
pub fn eval(dialect: Dialect, source: &str) -> Result<Value> {
    compile(dialect, source)?.eval(&mut Env::new(dialect))
}
