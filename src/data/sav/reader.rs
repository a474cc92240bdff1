//! Streams the cases of a system file as batches.

use std::io::{self, BufRead, BufReader, ErrorKind, Read};
use std::sync::Arc;

use super::bytecode::Decoder;
use super::bytes::FieldReader;
use super::charset::TextDecoder;
use super::stored::{
    Compression, Element, SYSTEM_MISSING, StoredDictionary, Variable, element_count, unpadded,
};
use super::zlib::Inflater;
use super::{import, records};
use crate::batch::Series;
use crate::data::dictionary::ByteOrder;
use crate::data::names::name_columns;
use crate::data::{
    Batch, Dictionary, Error, Input, Notes, ReadOptions, Reader, Result, excerpt, refuse,
};
use crate::{Dialect, Value};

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
    let file = records::read(&mut fields, options.encoding.map(|encoding| encoding.0))?;
    notes.extend(file.notes);
    let dictionary = Arc::new(file.dictionary);
    let source: Box<dyn Read + Send> = match dictionary.compression {
        Compression::Zlib => Box::new(Inflater::new(fields)?),
        _ => Box::new(fields.source),
    };
    let bias = Some(file.bias).filter(|_| dictionary.compression != Compression::None);
    let mut texts = TextDecoder::new(dictionary.charset, options.spelling);
    let mut table = import::dictionary(&dictionary, &mut texts, notes)?;
    name_columns(dialect, &mut table.fields);
    table.has_padded_strings = dialect.language().rules.pads_strings;
    let reader = Cases {
        decoder: Decoder::new(source, dictionary.order, bias),
        case: vec![[0; 8]; dictionary.variables.iter().map(Variable::element_count).sum()],
        dictionary,
        texts,
        pads_strings: table.has_padded_strings,
        system_missing: file.system_missing,
        due: file.case_count,
        done: 0,
        ending: None,
    };
    Ok((table, Box::new(reader)))
}

struct Cases {
    decoder: Decoder<Box<dyn Read + Send>>,
    case: Vec<Element>,
    dictionary: Arc<StoredDictionary>,
    pads_strings: bool,
    system_missing: f64,
    /// The number of cases that the header gives.
    due: Option<u64>,
    done: u64,
    texts: TextDecoder,
    /// How the cases ended, which waits for the batch before it.
    ending: Option<Result<()>>,
}

enum Column {
    Numbers(Vec<f64>),
    Strings(Vec<Value>),
}

impl Reader for Cases {
    fn next_batch(&mut self, most_rows: usize, notes: &mut Notes) -> Result<Option<Batch>> {
        let dictionary = Arc::clone(&self.dictionary);
        let most_rows = most_rows.min(8 * Batch::BYTES / size_of_val(&self.case[..])).max(1);
        let start = |variable: &Variable| match variable.width {
            0 => Column::Numbers(Vec::with_capacity(most_rows)),
            _ => Column::Strings(Vec::with_capacity(most_rows)),
        };
        let mut columns: Vec<_> = dictionary.variables.iter().map(start).collect();
        let mut rows = 0;
        while rows < most_rows && self.ending.is_none() {
            match self.read_case(notes) {
                Ok(true) => {
                    self.push_case(&dictionary, &mut columns, notes);
                    rows += 1;
                }
                ending => self.ending = Some(ending.map(drop)),
            }
        }
        if rows == 0 {
            return self.ending.replace(Ok(())).transpose().map(|_| None);
        }
        let series = |column| match column {
            Column::Numbers(numbers) => Series::floats(numbers),
            Column::Strings(strings) => Series::Values(strings),
        };
        Ok(Some(Batch::new(rows, columns.into_iter().map(series).collect())))
    }
}

impl Cases {
    fn read_case(&mut self, notes: &mut Notes) -> Result<bool> {
        let outcome = self.decoder.read_case(&mut self.case);
        let done = self.done;
        match (outcome, self.due) {
            (Ok(true), due) if due != Some(done) => {
                self.done += 1;
                return Ok(true);
            }
            (Ok(true), _) => notes.push(format!(
                "the header counts {done} cases, and the data after those is left out"
            )),
            (Ok(false), None) => {}
            // Less than a case of padding may follow the last.
            (_, due) if due == Some(done) => {}
            (Ok(false), _) => return Err(self.failure(ErrorKind::UnexpectedEof.into())),
            (Err(error), _) => return Err(self.failure(error)),
        }
        // The checksum and the index of a `.zsav` come after its last case.
        if self.dictionary.compression == Compression::Zlib {
            io::copy(&mut self.decoder.source, &mut io::sink())
                .map_err(|error| self.failure(error))?;
        }
        Ok(false)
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

    fn push_case(
        &mut self,
        dictionary: &StoredDictionary,
        columns: &mut [Column],
        notes: &mut Notes,
    ) {
        let (mut next, mut bytes) = (0, Vec::new());
        for (variable, column) in dictionary.variables.iter().zip(columns) {
            match column {
                Column::Numbers(numbers) => {
                    let number = dictionary.order.float(self.case[next]);
                    let is_missing = number == SYSTEM_MISSING || number == self.system_missing;
                    numbers.push(if is_missing { f64::NAN } else { number });
                    next += 1;
                }
                Column::Strings(strings) => {
                    bytes.clear();
                    for width in variable.segments() {
                        bytes.extend_from_slice(&self.case[next..].as_flattened()[..width]);
                        next += element_count(width);
                    }
                    bytes.truncate(variable.width);
                    let place = || format!("`{}` in case {}", excerpt(&variable.name), self.done);
                    let mut text =
                        self.texts.decode(unpadded(&bytes), notes, place).into_owned().into_bytes();
                    if self.pads_strings {
                        text.resize(text.len().max(variable.width), b' ');
                    }
                    strings.push(Value::Str(text[..].into()));
                }
            }
        }
    }
}
