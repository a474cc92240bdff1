//! Data files: [`load`] gives an [`Env`] their variables, and a [`table::Job`](crate::table::Job)
//! runs over their rows. It needs the feature `data`.
//!
//! ```
//! use dialex::data::{self, Input, ReadOptions};
//! use dialex::{Dialect, Env, Value};
//!
//! let mut env = Env::new(Dialect::Wrspice);
//! let input = Input::new("sweep.csv", "time,volts\n0,1.5\n1,2.5\n".as_bytes());
//! data::load(input, &ReadOptions::default(), &mut env, |warning| eprintln!("{warning}"))?;
//! assert_eq!(dialex::compile(Dialect::Wrspice, "mean(volts)")?.eval(&mut env)?, Value::Float(2.0));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

// The formats. Each turns bytes into batches or into variables, and knows no other.
mod delimited;
mod json;
mod rawfile;
mod sav;
mod scan;
mod script;
mod xplot;

// The list of them, which finds the reader for a file and the writer for a name.
mod formats;

// What they share.
mod batch;
mod columns;
pub(crate) mod decode;
mod describe;
pub(crate) mod dictionary;
mod encoding;
mod error;
mod foreign;
mod format;
mod input;
mod lines;
mod memory;
mod names;
mod number;
mod options;
mod scan_number;
mod separator;

pub use crate::batch::MissingValues;
pub use decode::{Document, read_document};
pub use describe::{Description, describe};
pub use dictionary::{Alignment, Attribute, Code, Dictionary, DisplayFormat, Field, FileText};
pub use dictionary::{Measure, Role, Temporal, ValueLabels};
pub use encoding::Encoding;
pub use error::{Error, Expression, Problem, Warning};
pub use input::Input;
pub use json::document::{JsonError, set_variables};
pub use options::{ReadOptions, WriteOptions};
pub use scan_number::ScanNumber;
pub use separator::Separator;

pub(crate) use crate::spelling::{Mention, Setting, Spelling};
pub(crate) use batch::{Batch, BatchOf, Records, Remarks, Topic};
pub(crate) use dictionary::{Certainty, Computed};
pub(crate) use error::{Result, Warnings, excerpt, listed, listed_up_to, misuse, refuse};
pub(crate) use format::{Format, Notes, Output, Reader, Writer};
pub(crate) use formats::create_writer;
#[cfg(feature = "arrow")]
pub(crate) use names::name_columns;
pub(crate) use names::{ColumnNames, is_name};

use crate::{Dialect, Env, Value};

/// Sets a variable for each column, vector or member of a file, whose content tells its format.
///
/// What the reader guesses or leaves out, it tells `warn`. After an error, some of the variables
/// may be set.
pub fn load(
    mut input: Input,
    options: &ReadOptions,
    env: &mut Env,
    mut warn: impl FnMut(Warning),
) -> std::result::Result<(), Error> {
    let (name, mut notes) = (input.name(), Notes::new());
    let outcome = formats::detect(&mut input, options).and_then(|format| match format.variables {
        Some(load) => load(input, options, env, &mut notes),
        None => columns::load(format, input, options, env, &mut notes),
    });
    Warnings::new(name.clone(), &mut warn).about_file(notes);
    outcome.map_err(|error| error.within(name))
}

/// Reads a table whole, for a host that keeps columns of its own, also in a dialect that has no
/// value to hold one.
///
/// It gives each column under its name in `dialect` as a [`Value::List`], in which a missing cell is
/// undefined. Before those come the file's constants, such as the motor positions of a scan.
pub fn read_table(
    mut input: Input,
    options: &ReadOptions,
    dialect: Dialect,
    mut warn: impl FnMut(Warning),
) -> std::result::Result<Vec<(String, Value)>, Error> {
    let (name, mut notes) = (input.name(), Notes::new());
    let outcome = formats::detect(&mut input, options)
        .and_then(|format| columns::read_lists(format, input, options, dialect, &mut notes));
    Warnings::new(name.clone(), &mut warn).about_file(notes);
    outcome.map_err(|error| error.within(name))
}

/// Reads a file up to its first row.
pub(crate) fn open_rows(
    mut input: Input,
    options: &ReadOptions,
    dialect: Dialect,
    notes: &mut Notes,
) -> Result<(Dictionary, Box<dyn Reader>)> {
    formats::detect(&mut input, options)?.open_rows(input, options, dialect, notes)
}

/// Like [`open_rows`], for a table that is kept, and perhaps for no one dialect. Then it is read in the
/// dialect that loses the least, which is given too: PSPP keeps the padding of a system file's
/// strings, and EDEN tells the whole numbers of delimited text from others.
#[cfg(feature = "arrow")]
pub(crate) fn open_whole(
    mut input: Input,
    options: &ReadOptions,
    dialect: Option<Dialect>,
    notes: &mut Notes,
) -> Result<(Dictionary, Box<dyn Reader>, Dialect)> {
    let format = formats::detect(&mut input, options)?;
    let dialect = dialect.unwrap_or(if std::ptr::eq(format, &sav::FORMAT) {
        Dialect::Pspp
    } else {
        Dialect::Eden
    });
    let (dictionary, reader) = format.open_rows(input, options, dialect, notes)?;
    Ok((dictionary, reader, dialect))
}
