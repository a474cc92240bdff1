//! The native half of the Python package. It has what must be fast or must reach the crate; the
//! modules under `package/` know the data-frame libraries and give the public names.

mod column;
mod compiler;
mod env;
mod error;
mod foreign;
mod load;
mod rows;
mod schedule;
mod shortcut;
mod spelling;
mod values;

#[pyo3::pymodule]
mod _native {
    #[pymodule_export]
    use crate::column::{Column, Stream};
    #[pymodule_export]
    use crate::compiler::{Compiled, Compiler, Dialect};
    #[pymodule_export]
    use crate::env::Env;
    #[pymodule_export]
    use crate::load::{load_columns, load_into};
    #[pymodule_export]
    use crate::rows::Run;
    #[pymodule_export]
    use crate::shortcut::Evaluator;

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
