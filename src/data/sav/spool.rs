//! Keeps the cases of an output until its dictionary, which comes before them, is known.
//!
//! The cases are spooled as the file will have them, so that most are only copied at the end. But a
//! longer string in a later row widens its variable. The cases before that row are then decoded, and
//! encoded again for the final widths.

use std::borrow::Cow;
use std::io::{self, BufReader, BufWriter, ErrorKind, Read, Seek, Write};

use tempfile::SpooledTempFile;

use super::bytecode::{BIAS, Decoder, Encoder};
use super::settle::spelt;
use super::stored::{Element, Layout, SYSTEM_MISSING, string_in};
use crate::data::dictionary::ByteOrder;

const BUFFER_BYTES: usize = 256 << 10;

/// The cells of one variable in some cases.
pub(super) enum Cells<'a> {
    /// NaN is missing.
    Numbers(Cow<'a, [f64]>),
    /// In the output's encoding, one after another. There is one more bound than there are strings.
    Strings { bytes: Vec<u8>, bounds: Vec<usize> },
}

/// Cases in a row whose variables have the same widths.
struct Run {
    layout: Layout,
    cases: u64,
    bytes: u64,
}

pub(super) struct Spool {
    file: BufWriter<SpooledTempFile>,
    runs: Vec<Run>,
    order: ByteOrder,
    compresses: bool,
}

impl Spool {
    pub fn new(order: ByteOrder, compresses: bool) -> Spool {
        let file = BufWriter::with_capacity(BUFFER_BYTES, super::spool());
        Spool { file, runs: Vec::new(), order, compresses }
    }

    pub fn case_count(&self) -> u64 {
        self.runs.iter().map(|run| run.cases).sum()
    }

    /// Adds cases. A variable with numbers has the width 0, and any other is wide enough for its strings.
    pub fn push(
        &mut self,
        cases: usize,
        variables: &[Cells],
        widths: Vec<usize>,
    ) -> io::Result<()> {
        let last = self.runs.pop_if(|run| run.layout.widths == widths);
        let mut run =
            last.unwrap_or_else(|| Run { layout: Layout::new(widths), cases: 0, bytes: 0 });
        let mut encoder = Encoder::new(self.order, self.compresses, run.layout.case_size);
        for first in (0..cases).step_by(encoder.capacity()) {
            let end = cases.min(first + encoder.capacity());
            for (cells, (offset, width)) in variables.iter().zip(run.layout.variables()) {
                match cells {
                    Cells::Numbers(numbers) => encoder.set_numbers(offset, &numbers[first..end]),
                    Cells::Strings { bytes, bounds } => {
                        for (case, bounds) in bounds[first..=end].windows(2).enumerate() {
                            encoder.set_string(case, offset, width, &bytes[bounds[0]..bounds[1]]);
                        }
                    }
                }
            }
            let encoded = encoder.encode(end - first);
            self.file.write_all(encoded)?;
            run.bytes += encoded.len() as u64;
        }
        run.cases += cases as u64;
        self.runs.push(run);
        Ok(())
    }

    /// Writes all cases, with variables of the final widths.
    pub fn write_to(&mut self, layout: &Layout, sink: &mut dyn Write) -> io::Result<()> {
        self.file.rewind()?;
        let mut sink = BufWriter::with_capacity(BUFFER_BYTES, sink);
        for run in &self.runs {
            let mut source = self.file.get_mut().take(run.bytes);
            if run.layout.widths != layout.widths {
                rewrite(run, &mut source, layout, (self.order, self.compresses), &mut sink)?;
                // Padding may be left after its last case.
                io::copy(&mut source, &mut io::sink())?;
            } else {
                io::copy(&mut BufReader::with_capacity(BUFFER_BYTES, source), &mut sink)?;
            }
        }
        sink.flush()
    }
}

fn rewrite(
    run: &Run,
    source: &mut impl Read,
    layout: &Layout,
    (order, compresses): (ByteOrder, bool),
    sink: &mut impl Write,
) -> io::Result<()> {
    let mut decoder = Decoder::new(source, order, compresses.then_some(BIAS));
    let mut encoder = Encoder::new(order, compresses, layout.case_size);
    let (mut elements, mut numbers, mut left) = (Vec::new(), Vec::new(), run.cases);
    while left > 0 {
        let (count, mut filled) = (left.min(encoder.capacity() as u64) as usize, 0);
        elements.resize(count * run.layout.case_size, [0; 8]);
        decoder.read(&mut elements, &mut filled)?;
        if filled < elements.len() {
            return Err(ErrorKind::UnexpectedEof.into());
        }
        for ((old_offset, old_width), (offset, width)) in
            run.layout.variables().zip(layout.variables())
        {
            let cells = elements.chunks(run.layout.case_size).map(|case| &case[old_offset..]);
            // A string variable becomes a number only if all its cells so far were empty.
            let number = |cell: &[Element]| match order.float(cell[0]) {
                number if old_width > 0 || number == SYSTEM_MISSING => f64::NAN,
                number => number,
            };
            if width == 0 {
                numbers.clear();
                numbers.extend(cells.map(number));
                encoder.set_numbers(offset, &numbers);
                continue;
            }
            for (case, cell) in cells.enumerate() {
                match old_width {
                    0 => encoder.set_string(case, offset, width, spelt(number(cell)).as_bytes()),
                    _ => encoder.set_string(case, offset, width, &string_in(cell, old_width)),
                }
            }
        }
        sink.write_all(encoder.encode(count))?;
        left -= count as u64;
    }
    Ok(())
}
