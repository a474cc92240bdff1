//! Writes a table as a system file.
//!
//! The dictionary comes first, but the widths of strings and the number of cases are known only at
//! the end. So the cells wait in a spool, each as a length and a string, or a mark and a number.

use std::io::{self, BufReader, BufWriter, Read, Seek, Write};

use tempfile::SpooledTempFile;

use super::bytecode::Encoder;
use super::settle::{self, Column};
use super::stored::{Compression, MOST_STRING_BYTES, StoredDictionary, Variable, padded, unpadded};
use super::zlib::Deflater;
use super::{export, write_records};
use crate::Value;
use crate::data::{
    Batch, Dictionary, Error, Notes, Output, Result, Setting, Writer, excerpt, misuse, refuse,
};

/// Stands in the spool where a string has its length.
const NUMBER_MARK: [u8; 2] = [0xff; 2];

pub(super) fn create(table: &Dictionary, output: Output) -> Result<Box<dyn Writer>> {
    if output.options.separator.is_some() {
        let option = output.spelling.of(Setting::OutputSeparator);
        misuse!("`{option}` needs delimited text as the output, not a system file");
    }
    if table.fields.is_empty() {
        misuse!("a system file must have at least one variable");
    }
    let mut notes = Notes::new();
    let (mut dictionary, columns) = export::dictionary(table, &mut notes)?;
    if output.options.extension == "zsav" {
        dictionary.compression = Compression::Zlib;
    }
    let cells = BufWriter::new(super::spool());
    Ok(Box::new(Spooler { dictionary, columns, cells, case_count: 0, notes }))
}

struct Spooler {
    dictionary: StoredDictionary,
    columns: Vec<Column>,
    cells: BufWriter<SpooledTempFile>,
    case_count: u64,
    /// What the dictionary lost, which is told at the end.
    notes: Notes,
}

impl Writer for Spooler {
    fn write(&mut self, batch: &Batch, _: &mut dyn Write, _: &mut Notes) -> Result<()> {
        let mut cells = Vec::new();
        for row in 0..batch.len() {
            for (position, series) in batch.columns[..self.columns.len()].iter().enumerate() {
                self.spool(series.value(row), position, &mut cells).map_err(|error| {
                    let title = excerpt(&self.columns[position].title);
                    error.within(format_args!("{}, column `{title}`", batch.place(row)))
                })?;
            }
            self.cells.write_all(&cells).map_err(Error::output)?;
            cells.clear();
        }
        self.case_count += batch.len() as u64;
        Ok(())
    }

    fn finish(&mut self, mut out: &mut dyn Write, notes: &mut Notes) -> Result<()> {
        notes.append(&mut self.notes);
        settle::variables(&mut self.dictionary, &self.columns, notes);
        let records = write_records::all(&self.dictionary, self.case_count);
        let mut write = || {
            out.write_all(&records)?;
            if self.dictionary.compression != Compression::Zlib {
                return self.write_cases(&mut out);
            }
            let mut deflater = Deflater::new();
            self.write_cases(&mut deflater)?;
            deflater.finish(records.len(), self.dictionary.order, &mut out)
        };
        write().map_err(Error::output)
    }
}

impl Spooler {
    fn spool(&mut self, value: Value, position: usize, cells: &mut Vec<u8>) -> Result<()> {
        let column = &mut self.columns[position];
        let text = match value {
            Value::Str(text) => text,
            Value::Undefined | Value::Int(_) | Value::Float(_) => {
                let number = value.as_f64().unwrap_or(f64::NAN);
                column.see_number(number);
                cells.extend(NUMBER_MARK);
                cells.extend(number.to_le_bytes());
                return Ok(());
            }
            other => other.to_string()[..].into(),
        };
        let charset = self.dictionary.charset;
        let Some(bytes) = charset.encode(unpadded(&text)) else {
            refuse!(
                "the output's encoding, {}, cannot hold `{}`",
                charset.encoding.name(),
                excerpt(&text)
            );
        };
        if bytes.len() > MOST_STRING_BYTES {
            refuse!(
                "a string of a system file has at most {MOST_STRING_BYTES} bytes, not {}",
                bytes.len()
            );
        }
        column.see_string(bytes.len());
        cells.extend((bytes.len() as u16).to_le_bytes());
        cells.extend_from_slice(&bytes);
        Ok(())
    }

    fn write_cases(&mut self, sink: &mut impl Write) -> io::Result<()> {
        self.cells.rewind()?;
        let mut cells = BufReader::new(self.cells.get_mut());
        let StoredDictionary { order, compression, ref variables, .. } = self.dictionary;
        let mut encoder = Encoder::new(order, compression != Compression::None);
        let (mut length, mut number, mut text) = ([0; 2], [0; 8], Vec::new());
        for _ in 0..self.case_count {
            for variable in variables {
                cells.read_exact(&mut length)?;
                if length == NUMBER_MARK {
                    cells.read_exact(&mut number)?;
                    match f64::from_le_bytes(number) {
                        number if variable.width == 0 => encoder.number(number),
                        number => {
                            push_string(&mut encoder, settle::spelt(number).as_bytes(), variable)
                        }
                    }
                } else {
                    text.resize(u16::from_le_bytes(length).into(), 0);
                    cells.read_exact(&mut text)?;
                    push_string(&mut encoder, &text, variable);
                }
            }
            encoder.drain(sink)?;
        }
        encoder.finish(sink)
    }
}

fn push_string(encoder: &mut Encoder, mut text: &[u8], variable: &Variable) {
    for width in variable.segments() {
        let segment;
        (segment, text) = text.split_at(width.min(text.len()));
        for start in (0..width).step_by(8) {
            encoder.string(padded(segment.get(start..).unwrap_or_default()));
        }
    }
}
