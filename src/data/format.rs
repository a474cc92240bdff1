//! What a format offers: a way to recognise its files, a reader and perhaps a writer.

use std::io::Write;

use super::input::Start;
use super::{
    Batch, Dictionary, Input, ReadOptions, Result, Setting, Spelling, WriteOptions, refuse,
};
use crate::{Dialect, Env};

/// What a reader guessed or passed over. The file's name is put before each, and before each error.
pub(crate) type Notes = Vec<String>;

type OpenRows =
    fn(Input, &ReadOptions, Dialect, &mut Notes) -> Result<(Dictionary, Box<dyn Reader>)>;
type LoadVariables = fn(Input, &ReadOptions, &mut Env, &mut Notes) -> Result<()>;
pub(super) type CreateWriter = fn(&Dictionary, Output) -> Result<Box<dyn Writer>>;

pub(crate) struct Format {
    /// As a message calls a file of it: "a rawfile".
    pub name: &'static str,
    /// The dialect of those who have such files.
    pub dialect: Dialect,
    pub recognises: fn(&Start) -> bool,
    /// The options that it takes, of those that only some formats do; see [`ReadOptions::selectors`].
    pub selectors: &'static [Setting],
    /// Reads up to the first row.
    pub rows: Option<OpenRows>,
    /// Without this, each column of its rows is loaded as a variable.
    pub variables: Option<LoadVariables>,
    /// The extensions of the output's name that choose its writer, and the writer.
    pub writer: Option<(&'static [&'static str], CreateWriter)>,
}

impl Format {
    pub fn open_rows(
        &self,
        input: Input,
        options: &ReadOptions,
        dialect: Dialect,
        notes: &mut Notes,
    ) -> Result<(Dictionary, Box<dyn Reader>)> {
        let Some(open) = self.rows else {
            let load = options.spelling.of(Setting::Load);
            refuse!("this is {}, which has no rows; `{load}` loads its variables", self.name);
        };
        let (mut dictionary, reader) = open(input, options, dialect, notes)?;
        for (position, field) in dictionary.fields.iter_mut().enumerate() {
            field.source = Some(position);
        }
        Ok((dictionary, reader))
    }
}

/// The rows of a file, batch after batch.
pub(crate) trait Reader: Send {
    /// Learns, before the first batch, which fields will be read and with what types.
    fn prepare(&mut self, _dictionary: &mut Dictionary) {}

    /// Lets a column that no step reads hold both numbers and text, where its type was only guessed.
    /// It is called after [`Reader::prepare`], for a writer that [takes those](Writer::takes_mixed_columns).
    fn allow_mixed_columns(&mut self) {}

    /// A fault that cut short the rows from which the types were guessed. No batch is read after this.
    fn fault_in_sample(&mut self) -> Option<super::Error> {
        None
    }

    /// The next rows, at most `most_rows` and about [`Batch::BYTES`] of the file, or `None` at its end.
    /// The rows before a fault come as a batch, and the error with the next call.
    fn next_batch(&mut self, most_rows: usize, notes: &mut Notes) -> Result<Option<Batch>>;
}

/// What a writer is told apart from the dictionary.
#[derive(Clone, Copy)]
pub(crate) struct Output<'a> {
    pub options: &'a WriteOptions,
    pub dialect: Dialect,
    pub spelling: Spelling,
}

/// Writes a table. A batch has a column for each field of the dictionary, in the same order, and
/// may have more after those.
///
/// What goes wrong with `out` is an [`Error::output`](super::Error::output).
pub(crate) trait Writer {
    /// Whether it needs a column, by its position in the input, as values, and not only the batch's records.
    fn reads(&self, _column: usize) -> bool {
        true
    }

    /// Whether it copes with text in a column that the dictionary has as numbers.
    fn takes_mixed_columns(&self) -> bool {
        false
    }

    fn write(&mut self, batch: &Batch, out: &mut dyn Write, notes: &mut Notes) -> Result<()>;

    /// Ends the file. It is not called after a failure.
    fn finish(&mut self, _out: &mut dyn Write, _notes: &mut Notes) -> Result<()> {
        Ok(())
    }
}
