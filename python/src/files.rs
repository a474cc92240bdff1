//! Data files.

use std::fs::File;
use std::io::BufWriter;
use std::path::PathBuf;

use dialex::data::{self, Input, ReadOptions, WriteOptions};
use dialex::table::Table;
use pyo3::prelude::*;

use crate::column::Column;
use crate::compiler::{Dialect, GivenLimits, read_limits};
use crate::dictionary::{Codes, Dictionary};
use crate::env::Env;
use crate::error::{Warnings, guarded, raise_of_data};
use crate::job::add_column_options;
use crate::pieces::Pieces;
use crate::spelling::ARGUMENTS;

/// The fields of `ReadOptions`, as `_files.py` has put them in order.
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
    missing: Vec<(String, Codes)>,
    scale: Option<String>,
    plot_index: Option<usize>,
    step: Option<usize>,
    step_column: Option<String>,
    scan: Option<String>,
}

impl Options {
    fn read(self) -> PyResult<ReadOptions> {
        let mut options = ReadOptions::default();
        add_column_options(&mut options, self.types, self.missing)?;
        options.encoding =
            self.encoding.map(|name| name.parse()).transpose().map_err(raise_of_data)?;
        options.separator =
            self.separator.map(|name| name.parse()).transpose().map_err(raise_of_data)?;
        options.scan = self.scan.map(|number| number.parse()).transpose().map_err(raise_of_data)?;
        (options.skip, options.header_rows, options.ragged) =
            (self.skip, self.header_rows, self.ragged);
        (options.decimal, options.thousands) = (self.decimal, self.thousands);
        (options.scale, options.plot_index, options.step) =
            (self.scale, self.plot_index, self.step);
        options.step_column = self.step_column;
        Ok(options)
    }
}

/// Runs `work` without the GIL, and gives its warnings too.
fn with_warnings<T: Send>(
    py: Python,
    work: impl FnOnce(&mut dyn FnMut(data::Warning)) -> PyResult<T> + Send,
) -> PyResult<(T, Warnings)> {
    let mut warnings = Warnings::default();
    let result = guarded(|| py.detach(|| work(&mut |warning| warnings.add(warning))))?;
    Ok((result, warnings))
}

/// Sets a file's variables.
#[pyfunction]
pub fn load_into(py: Python, env: &Env, path: PathBuf, options: Options) -> PyResult<Warnings> {
    let options = options.read()?;
    let ((), warnings) = with_warnings(py, |warn| {
        let input = Input::open(path).map_err(raise_of_data)?;
        data::load(input, &options, &mut *env.lock()?, warn).map_err(raise_of_data)
    })?;
    Ok(warnings)
}

/// Gives a table's dictionary, its columns and its number of rows.
#[pyfunction]
pub fn read_table(
    py: Python,
    path: PathBuf,
    options: Options,
    dialect: Option<&Dialect>,
    limits: GivenLimits,
    leave_out_faulty: bool,
) -> PyResult<(Dictionary, Vec<Column>, usize, Warnings)> {
    let (mut options, dialect, limits) =
        (options.read()?, dialect.map(|dialect| dialect.0), read_limits(limits)?);
    options.leave_out_faulty = leave_out_faulty;
    let (table, warnings) = with_warnings(py, |warn| {
        Input::open(path)
            .and_then(|input| Table::read(input, &options, dialect, limits, warn))
            .map_err(raise_of_data)
    })?;
    let column = |position| {
        Column::of_chunks(
            table.batches.iter().map(|batch| batch.column(position).clone()).collect(),
        )
    };
    let columns = (0..table.dictionary.fields.len()).map(column).collect();
    let rows = table.batches.iter().map(|batch| batch.num_rows()).sum();
    Ok((Dictionary(table.dictionary), columns, rows, warnings))
}

/// The fields of `_Destination` in `_table.py`.
#[derive(FromPyObject)]
pub struct Destination {
    /// Its extension tells the format.
    path: PathBuf,
    /// What is written, to take the place of `path` afterwards.
    temporary: PathBuf,
    separator: Option<String>,
    raw_text: bool,
    labels: bool,
}

#[pyfunction]
pub fn write_table(
    py: Python,
    dictionary: &Dictionary,
    columns: Vec<Py<Column>>,
    rows: usize,
    to: Destination,
) -> PyResult<Warnings> {
    let mut options = WriteOptions::for_path(&to.path);
    options.separator = to.separator.map(|name| name.parse()).transpose().map_err(raise_of_data)?;
    (options.raw_text, options.value_labels) = (to.raw_text, to.labels);
    let titles = dictionary.0.fields.iter().map(|field| field.title.clone());
    let table =
        Table::new(dictionary.0.clone(), Pieces::new(titles, &columns, rows)?.into_batches());
    let ((), warnings) = with_warnings(py, |warn| {
        table
            .write(BufWriter::new(File::create(&to.temporary)?), &options, ARGUMENTS, warn)
            .map_err(raise_of_data)
    })?;
    Ok(warnings)
}
