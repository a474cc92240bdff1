//! Data files.

use std::path::PathBuf;

use dialex::data::{self, Input, Problem, ReadOptions};
use pyo3::prelude::*;

use crate::compiler::{Dialect, read_type};
use crate::env::Env;
use crate::error::{guarded, raise_plain};
use crate::values::to_object;

/// The fields of `ReadOptions`, as `dialex.load` has put them in order.
#[derive(FromPyObject)]
pub struct Options {
    encoding: Option<String>,
    separator: Option<String>,
    skip: Option<u64>,
    header_rows: Option<usize>,
    decimal: Option<u8>,
    thousands: Option<u8>,
    ragged: bool,
    types: Vec<(String, String)>,
    missing: Vec<(String, String)>,
    scale: Option<String>,
    plot_index: Option<usize>,
    step: Option<usize>,
    step_column: Option<String>,
    scan: Option<String>,
}

impl Options {
    fn read(self) -> PyResult<ReadOptions> {
        let mut options = ReadOptions::default();
        options.spelling = crate::spelling::ARGUMENTS;
        options.encoding = self.encoding.map(|name| name.parse()).transpose().map_err(raise)?;
        options.separator = self.separator.map(|name| name.parse()).transpose().map_err(raise)?;
        options.scan = self.scan.map(|number| number.parse()).transpose().map_err(raise)?;
        (options.skip, options.header_rows, options.ragged) =
            (self.skip, self.header_rows, self.ragged);
        (options.decimal, options.thousands) = (self.decimal, self.thousands);
        (options.scale, options.plot_index, options.step) =
            (self.scale, self.plot_index, self.step);
        options.step_column = self.step_column;
        for (column, ty) in self.types {
            options.types.push((column, read_type(&ty)?));
        }
        for (column, codes) in self.missing {
            options.add_missing(&column, &codes).map_err(raise)?;
        }
        Ok(options)
    }
}

fn raise(error: data::Error) -> PyErr {
    let kind = if matches!(error.problem(), Problem::Options(_)) { "options" } else { "data" };
    raise_plain(kind, &error.to_string())
}

/// Sets a file's variables, and gives the warnings.
#[pyfunction]
pub fn load_into(py: Python, env: &Env, path: PathBuf, options: Options) -> PyResult<Vec<String>> {
    let (options, mut warnings) = (options.read()?, Vec::new());
    let load = || {
        let (input, warn) =
            (Input::open(path).map_err(raise)?, |warning| warnings.push(format!("{warning}")));
        data::load(input, &options, &mut *env.lock()?, warn).map_err(raise)
    };
    guarded(|| py.detach(load))?;
    Ok(warnings)
}

type Variables<'py> = Vec<(String, Bound<'py, PyAny>)>;

/// Gives a table's constants and a list for each of its columns, and the warnings.
#[pyfunction]
pub fn load_columns<'py>(
    py: Python<'py>,
    dialect: &Dialect,
    path: PathBuf,
    options: Options,
) -> PyResult<(Variables<'py>, Vec<String>)> {
    let (options, mut warnings) = (options.read()?, Vec::new());
    let warn = |warning| warnings.push(format!("{warning}"));
    let read = || data::read_table(Input::open(path)?, &options, dialect.0, warn);
    let variables = guarded(|| py.detach(read).map_err(raise))?;
    let variables = variables.into_iter().map(|(name, value)| Ok((name, to_object(py, &value)?)));
    Ok((variables.collect::<PyResult<_>>()?, warnings))
}
