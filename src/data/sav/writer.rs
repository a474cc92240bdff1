//! Writes a table as a system file.
//!
//! The dictionary comes first, but the widths of strings and the number of cases are known only at
//! the end. So the cases wait in a [`Spool`].

use std::borrow::Cow;
use std::io::Write;

use super::settle::{self, Column};
use super::spool::{Cells, Spool};
use super::stored::{Compression, Layout, MOST_STRING_BYTES, StoredDictionary, unpadded};
use super::zlib::Deflater;
use super::{export, write_records};
use crate::batch::{Nulls, Series};
use crate::data::dictionary::Origin;
use crate::data::{Batch, Computed, Dictionary, Encoding, Error, Field, Notes, Output, Result};
use crate::data::{Setting, Writer, excerpt, misuse, refuse};
use crate::{Type, Value};

pub(super) fn create(table: &Dictionary, output: Output) -> Result<Box<dyn Writer>> {
    let for_text = [
        (Setting::OutputSeparator, output.options.separator.is_some()),
        (Setting::ValueLabels, output.options.value_labels),
    ];
    if let Some((setting, _)) = for_text.into_iter().find(|&(_, is_given)| is_given) {
        let option = output.spelling.of(setting);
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
    let keeps_encoding = matches!(&table.origin,
        Origin::SystemFile(file) if file.encoding == Some(dictionary.charset.encoding));
    let is_copied = |field: &&Field| {
        keeps_encoding && field.ty == Type::Str && field.computed == Computed::Never
    };
    let mut copied: Vec<_> =
        table.fields.iter().filter(is_copied).filter_map(|field| field.source).collect();
    copied.sort_unstable();
    Ok(Box::new(SystemFileWriter {
        spool: Spool::new(dictionary.order, dictionary.compression != Compression::None),
        sources: table.fields.iter().map(|field| (field.source, field.computed)).collect(),
        dictionary,
        columns,
        copied,
        notes,
    }))
}

struct SystemFileWriter {
    dictionary: StoredDictionary,
    columns: Vec<Column>,
    /// The position of each column in the input, and the rows in which it no longer has those cells.
    sources: Vec<(Option<usize>, Computed)>,
    /// The strings of the input that go to the output as bytes, and so need no decoding; in order.
    copied: Vec<usize>,
    spool: Spool,
    /// What the dictionary lost, which is told at the end.
    notes: Notes,
}

impl Writer for SystemFileWriter {
    fn reads(&self, column: usize) -> bool {
        self.copied.binary_search(&column).is_err()
    }

    fn takes_mixed_columns(&self) -> bool {
        true
    }

    fn write(&mut self, batch: &Batch, _: &mut dyn Write, _: &mut Notes) -> Result<()> {
        if batch.len() == 0 {
            return Ok(());
        }
        let cells = (0..self.columns.len()).map(|position| self.cells(batch, position));
        let cells = cells.collect::<Result<Vec<_>>>()?;
        let widths = self.columns.iter().map(Column::width).collect();
        self.spool.push(batch.len(), &cells, widths).map_err(Error::output)
    }

    fn finish(&mut self, mut out: &mut dyn Write, notes: &mut Notes) -> Result<()> {
        notes.append(&mut self.notes);
        settle::variables(&mut self.dictionary, &self.columns, notes);
        let StoredDictionary { order, compression, ref variables, .. } = self.dictionary;
        let layout = Layout::new(variables.iter().map(|variable| variable.width).collect());
        let records = write_records::all(&self.dictionary, self.spool.case_count());
        let mut write = || {
            out.write_all(&records)?;
            if compression != Compression::Zlib {
                return self.spool.write_to(&layout, out);
            }
            let mut deflater = Deflater::new();
            self.spool.write_to(&layout, &mut deflater)?;
            deflater.finish(records.len(), order, &mut out)
        };
        write().map_err(Error::output)
    }
}

impl SystemFileWriter {
    /// The cells of a column: numbers for as long as it has held nothing else, and then strings.
    fn cells<'a>(&mut self, batch: &'a Batch, position: usize) -> Result<Cells<'a>> {
        let column = &mut self.columns[position];
        if let Some(numbers) =
            (!column.has_strings()).then(|| numbers(&batch.columns[position])).flatten()
        {
            column.see_numbers(&numbers);
            if column.width() == 0 {
                return Ok(Cells::Numbers(numbers));
            }
            // It was declared a string, and has had no value of either kind so far.
            return Ok(Cells::Strings { bytes: Vec::new(), bounds: vec![0; batch.len() + 1] });
        }
        let (encoding, (source, computed)) =
            (self.dictionary.charset.encoding, self.sources[position]);
        let records = batch.records.as_deref().filter(|records| records.encoding() == encoding);
        let (mut bytes, mut bounds) = (Vec::new(), vec![0]);
        for row in 0..batch.len() {
            let start = bytes.len();
            let stored = records.zip(source).filter(|_| !batch.is_computed(computed, row));
            let stored = stored
                .and_then(|(records, source)| records.stored_text(source, batch.positions[row]));
            let outcome = match stored {
                Some(stored) => push_bytes(unpadded(&stored), &mut bytes),
                None => push_value(&batch.columns[position], row, encoding, &mut bytes),
            };
            outcome.map_err(|error| {
                error.within(format_args!(
                    "{}, column `{}`",
                    batch.place(row),
                    excerpt(&column.title)
                ))
            })?;
            column.see_string(bytes.len() - start);
            bounds.push(bytes.len());
        }
        Ok(Cells::Strings { bytes, bounds })
    }
}

/// The values of a series with NaN for a null, if all are numbers.
fn numbers<'a>(series: &'a Series) -> Option<Cow<'a, [f64]>> {
    if let Series::Numbers(numbers) = series
        && matches!(numbers.nulls, Nulls::None | Nulls::Nan)
    {
        return Some(Cow::Borrowed(&numbers.values));
    }
    let number = |row| match series.value(row) {
        Value::Undefined => Some(f64::NAN),
        value @ (Value::Int(_) | Value::Float(_)) => value.as_f64(),
        _ => None,
    };
    (0..series.len()).map(number).collect()
}

fn push_value(series: &Series, row: usize, encoding: Encoding, out: &mut Vec<u8>) -> Result<()> {
    if let Series::Texts(texts) = series {
        return push_text(texts.get(row).unwrap_or_default(), encoding, out);
    }
    match series.value(row) {
        Value::Undefined => Ok(()),
        Value::Str(text) => push_text(&text, encoding, out),
        Value::Float(number) => push_bytes(settle::spelt(number).as_bytes(), out),
        other => push_text(other.to_string().as_bytes(), encoding, out),
    }
}

fn push_text(text: &[u8], encoding: Encoding, out: &mut Vec<u8>) -> Result<()> {
    let Some(bytes) = encoding.encode(unpadded(text)) else {
        refuse!("the output's encoding, {}, cannot hold `{}`", encoding.name(), excerpt(text));
    };
    push_bytes(&bytes, out)
}

fn push_bytes(bytes: &[u8], out: &mut Vec<u8>) -> Result<()> {
    if bytes.len() > MOST_STRING_BYTES {
        refuse!(
            "a string of a system file has at most {MOST_STRING_BYTES} bytes, not {}",
            bytes.len()
        );
    }
    out.extend_from_slice(bytes);
    Ok(())
}
