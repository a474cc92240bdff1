//! Streams the cases of a system file as batches.

use std::io::{self, BufRead, BufReader, ErrorKind, Read};
use std::sync::Arc;

use super::bytecode::Decoder;
use super::bytes::FieldReader;
use super::cases::{Cases, Schema};
use super::stored::{Compression, Element, Layout};
use super::zlib::Inflater;
use super::{import, records};
use crate::Dialect;
use crate::data::dictionary::ByteOrder;
use crate::data::names::name_columns;
use crate::data::{Batch, Dictionary, Error, Input, Notes, ReadOptions, Reader, Result};
use crate::data::{excerpt, refuse};

pub(super) fn open(
    input: Input,
    options: &ReadOptions,
    dialect: Dialect,
    notes: &mut Notes,
) -> Result<(Dictionary, Box<dyn Reader>)> {
    let mut source = BufReader::new(input.into_source());
    if let Some(why) = super::unreadable(source.fill_buf()?) {
        refuse!("the system file is {why}");
    }
    let mut fields = FieldReader::new(source, ByteOrder::default());
    let preamble = records::read(&mut fields, options.encoding)?;
    notes.extend(preamble.notes);
    let stored = preamble.dictionary;
    let source: Box<dyn Read + Send> = match stored.compression {
        Compression::Zlib => Box::new(Inflater::new(fields)?),
        _ => Box::new(fields.source),
    };
    let (mut dictionary, warning) = import::dictionary(&stored, options.spelling)?;
    name_columns(dialect, &mut dictionary.fields);
    dictionary.has_padded_strings = dialect.language().rules.pads_strings;
    let schema = Schema {
        layout: Layout::new(stored.variables.iter().map(|variable| variable.width).collect()),
        names: dictionary.fields.iter().map(|field| excerpt(&field.title)).collect(),
        order: stored.order,
        system_missing: preamble.system_missing,
        charset: stored.charset,
        has_warned: warning.is_some(),
        pads_strings: dictionary.has_padded_strings,
        spelling: options.spelling,
    };
    notes.extend(warning);
    let bias = Some(preamble.bias).filter(|_| stored.compression != Compression::None);
    let reader = CaseReader {
        decoder: Decoder::new(source, stored.order, bias),
        schema: Arc::new(schema),
        compression: stored.compression,
        due: preamble.case_count,
        done: 0,
        ending: None,
    };
    Ok((dictionary, Box::new(reader)))
}

struct CaseReader {
    decoder: Decoder<Box<dyn Read + Send>>,
    schema: Arc<Schema>,
    compression: Compression,
    /// The number of cases that the header gives.
    due: Option<u64>,
    done: u64,
    /// How the cases ended, which waits for the batch before it.
    ending: Option<Result<()>>,
}

impl Reader for CaseReader {
    fn next_batch(&mut self, most_rows: usize, notes: &mut Notes) -> Result<Option<Batch>> {
        let cases_before = self.done;
        let elements = match self.ending {
            None => self.read_cases(most_rows, notes),
            Some(_) => Vec::new(),
        };
        if elements.is_empty() {
            return self.ending.replace(Ok(())).transpose().map(|_| None);
        }
        Ok(Some(Cases { schema: Arc::clone(&self.schema), elements, cases_before }.into_batch()))
    }
}

impl CaseReader {
    /// The elements of the next whole cases. If those are the last, it also sets the ending.
    fn read_cases(&mut self, most_rows: usize, notes: &mut Notes) -> Vec<Element> {
        let case_size = self.schema.layout.case_size;
        // Each variable is gathered from all the cases, which is fast only while they stay in a cache.
        // Very wide cases get more room, since a few rows would not repay the start of each step.
        let cases_in = |bytes| bytes / size_of::<Element>() / case_size;
        let fitting = cases_in(2 * Batch::BYTES).max(cases_in(8 * Batch::BYTES).min(256));
        let left = self.due.map_or(u64::MAX, |due| due - self.done);
        let wanted = left.min(most_rows.min(fitting).max(1) as u64) as usize;
        let (mut elements, mut filled) = (vec![[0; 8]; wanted * case_size], 0);
        let outcome = self.decoder.read(&mut elements, &mut filled);
        let cases = filled / case_size;
        elements.truncate(cases * case_size);
        self.done += cases as u64;
        let ending = match outcome {
            Err(error) => Some(Err(error)),
            Ok(()) if self.due == Some(self.done) => Some(self.finish(notes)),
            Ok(()) if cases == wanted => None,
            Ok(()) if self.due.is_none() && filled == elements.len() => Some(self.finish(notes)),
            Ok(()) => Some(Err(ErrorKind::UnexpectedEof.into())),
        };
        self.ending = ending.map(|ending| ending.map_err(|error| self.failure(error)));
        elements
    }

    /// Looks at what follows the last case.
    fn finish(&mut self, notes: &mut Notes) -> io::Result<()> {
        let (mut case, mut filled) = (vec![[0; 8]; self.schema.layout.case_size], 0);
        // Less than a case of padding may follow, so it is no fault if the data ends inside one.
        let outcome = self.decoder.read(&mut case, &mut filled);
        if outcome.is_ok() && filled == case.len() {
            let done = self.done;
            notes.push(format!(
                "the header counts {done} cases, and the data after those is left out"
            ));
        }
        // The checksum and the index of a `.zsav` come after its last case.
        if self.compression == Compression::Zlib {
            outcome?;
            io::copy(&mut self.decoder.source, &mut io::sink())?;
        }
        Ok(())
    }

    fn failure(&self, error: io::Error) -> Error {
        let of_all = self.due.map_or(String::new(), |due| format!(" of {due}"));
        match error.kind() {
            ErrorKind::UnexpectedEof => {
                Error::data(format_args!("the file is cut short after {}{of_all} cases", self.done))
            }
            _ => Error::data(format_args!("after {}{of_all} cases: {error}", self.done)),
        }
    }
}
