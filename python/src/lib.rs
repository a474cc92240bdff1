//! The native half of the Python package. It has what must be fast or must reach the crate; the
//! modules under `package/` know the data-frame libraries and give the public names.

mod arrays;
mod column;
mod compiler;
mod dictionary;
mod env;
mod error;
mod export;
mod expression;
mod files;
mod foreign;
mod job;
mod pieces;
mod plan;
mod schedule;
mod shortcut;
mod spelling;
mod string_views;
mod values;
mod vector_shortcut;
mod vectors;

#[pyo3::pymodule]
mod _native {
    #[pymodule_export]
    use crate::column::{Column, Stream};
    #[pymodule_export]
    use crate::compiler::{Compiled, Compiler, Dialect};
    #[pymodule_export]
    use crate::dictionary::Dictionary;
    #[pymodule_export]
    use crate::env::Env;
    #[pymodule_export]
    use crate::export::export_table;
    #[pymodule_export]
    use crate::expression::{Expression, RowOrder};
    #[pymodule_export]
    use crate::files::{load_into, read_table, write_table};
    #[pymodule_export]
    use crate::job::Job;
    #[pymodule_export]
    use crate::plan::Plan;
    #[pymodule_export]
    use crate::shortcut::Evaluator;

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
