//! Compiles the expressions of five scientific languages to one stack bytecode, and runs it fast.
//!
//! The languages are the [`Dialect`]s: GENESIS, PSPP, EDEN, WRspice and spec. Each gives the answers
//! of its original, down to the oddest rule.
//!
//! Evaluate once:
//!
//! ```
//! use dialex::Dialect;
//!
//! let value = dialex::eval(Dialect::Eden, "[1, 2] // [3]")?;
//! assert_eq!(value.to_string(), "[1, 2, 3]");
//! # Ok::<(), dialex::Error>(())
//! ```
//!
//! Compile once and run often, with values of any type in an [`Env`]:
//!
//! ```
//! use dialex::{Dialect, Env, Value};
//!
//! let program = dialex::compile(Dialect::Eden, "n++; n * 2")?;
//! let mut env = Env::new(Dialect::Eden);
//! env.set("n", 20)?;
//! assert_eq!(program.eval(&mut env)?, Value::Int(42));
//! assert_eq!(env.get("n"), Some(&Value::Int(21)));
//! # Ok::<(), dialex::Error>(())
//! ```
//!
//! Declare the types for a hot loop, which then neither allocates nor hashes:
//!
//! ```
//! use dialex::{Compiler, Dialect};
//!
//! let bmi = Compiler::new(Dialect::Pspp).floats(["weight", "height"]).compile("weight / height ** 2")?;
//! let mut bmi = bmi.numeric()?;
//! assert_eq!(bmi.eval(&[80.0, 2.0])?, 20.0);
//! assert!(bmi.eval(&[f64::NAN, 2.0])?.is_nan()); // missing in, missing out
//! # Ok::<(), dialex::Error>(())
//! ```

mod api;
// Much of it serves only tables and Arrow.
#[cfg_attr(not(feature = "data"), allow(dead_code, unused_imports))]
mod batch;
mod bytecode;
mod compile;
#[cfg(feature = "data")]
pub mod data;
mod dialect;
mod error;
mod limits;
mod spelling;
mod syntax;
#[cfg(feature = "data")]
pub mod table;
mod value;
mod vm;

pub use api::{
    Builtin, Compiler, Env, Execution, Executor, Explanation, Handle, HostFunction, Numeric,
    Program, ProgramInput, Stage, compile, eval,
};
#[cfg(feature = "arrow")]
pub use batch::Batches;
pub use batch::Columns;
pub use bytecode::{TableInput, Type};
pub use dialect::Dialect;
pub use error::{Error, ErrorKind, HostError, Result, Warning};
pub use limits::Limits;
pub use num_complex::Complex64;
pub use spelling::{Mention, Setting, Spelling, Suggestion};
pub use value::{Assoc, List, Pointer, Text, Value, Vector};
pub use vm::Column;

/// Runs the Rust examples of the manual as doctests.
#[cfg(doctest)]
#[doc = include_str!("../README.md")]
#[doc = include_str!("../docs/embedding.md")]
#[doc = include_str!("../docs/limits.md")]
struct Manual;

/// Runs the programs of the guide to embedding, one of which reads a data file.
#[cfg(all(doctest, feature = "data"))]
#[doc = include_str!("../docs/guides/embed.md")]
struct Guide;
