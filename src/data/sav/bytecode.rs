//! The elements of the cases, plain or compressed. Compression puts eight one-byte codes before
//! those of their elements that no code stands for.

use std::io::{self, BufReader, ErrorKind, Read};

use super::stored::{Element, SYSTEM_MISSING};
use crate::data::dictionary::ByteOrder;

pub(super) const BIAS: f64 = 100.0;

const PADDING: u8 = 0;
const LAST_NUMBER: u8 = 251;
const END: u8 = 252;
const LITERAL: u8 = 253;
const BLANKS: u8 = 254;
const MISSING: u8 = 255;

pub(super) struct Decoder<R> {
    pub source: BufReader<R>,
    /// The element for each code, or none if the cases are not compressed.
    table: Option<Box<[Element; 256]>>,
    codes: [u8; 8],
    next_code: usize,
}

impl<R: Read> Decoder<R> {
    /// A file without compression has no `bias`.
    pub fn new(source: R, order: ByteOrder, bias: Option<f64>) -> Decoder<R> {
        let table = bias.map(|bias| {
            Box::new(std::array::from_fn(|code| match code as u8 {
                BLANKS => [b' '; 8],
                MISSING => order.element(SYSTEM_MISSING),
                code => order.element(f64::from(code) - bias),
            }))
        });
        Decoder {
            source: BufReader::with_capacity(64 << 10, source),
            table,
            codes: [0; 8],
            next_code: 8,
        }
    }

    /// Gives false if the cases have ended, and `UnexpectedEof` if they end inside this one.
    pub fn read_case(&mut self, case: &mut [Element]) -> io::Result<bool> {
        let Some(table) = &self.table else {
            return read_unless_ended(&mut self.source, case.as_flattened_mut());
        };
        let mut filled = 0;
        while filled < case.len() {
            if self.next_code == self.codes.len() {
                if !read_unless_ended(&mut self.source, &mut self.codes)? {
                    self.codes = [END; 8];
                }
                self.next_code = 0;
            }
            let code = self.codes[self.next_code];
            match code {
                END if filled == 0 => return Ok(false),
                END => return Err(ErrorKind::UnexpectedEof.into()),
                LITERAL => self.source.read_exact(&mut case[filled])?,
                _ => case[filled] = table[usize::from(code)],
            }
            self.next_code += 1;
            filled += usize::from(code != PADDING);
        }
        Ok(true)
    }
}

fn read_unless_ended(source: &mut BufReader<impl Read>, bytes: &mut [u8]) -> io::Result<bool> {
    if io::BufRead::fill_buf(source)?.is_empty() {
        return Ok(false);
    }
    source.read_exact(bytes).map(|()| true)
}

pub(super) struct Encoder {
    out: Vec<u8>,
    order: ByteOrder,
    compresses: bool,
    /// The places in `out` that are kept for the next codes.
    free_codes: std::ops::Range<usize>,
}

impl Encoder {
    pub fn new(order: ByteOrder, compresses: bool) -> Encoder {
        Encoder { out: Vec::new(), order, compresses, free_codes: 0..0 }
    }

    pub fn number(&mut self, number: f64) {
        let code = (number + BIAS) as u8;
        // Comparing bits keeps the sign of a zero.
        let is_small = (1..=LAST_NUMBER).contains(&code)
            && (f64::from(code) - BIAS).to_bits() == number.to_bits();
        match number.is_nan() {
            true => self.push(MISSING, self.order.element(SYSTEM_MISSING)),
            false => self.push(if is_small { code } else { LITERAL }, self.order.element(number)),
        }
    }

    pub fn string(&mut self, element: Element) {
        self.push(if element == [b' '; 8] { BLANKS } else { LITERAL }, element);
    }

    fn push(&mut self, code: u8, element: Element) {
        if self.compresses {
            if self.free_codes.is_empty() {
                self.free_codes = self.out.len()..self.out.len() + 8;
                self.out.extend([PADDING; 8]);
            }
            self.out[self.free_codes.start] = code;
            self.free_codes.start += 1;
        }
        if code == LITERAL || !self.compresses {
            self.out.extend(element);
        }
    }

    /// Writes out what no later element can change, once that is worth a call.
    pub fn drain(&mut self, sink: &mut impl io::Write) -> io::Result<()> {
        if self.out.len() < 64 << 10 {
            return Ok(());
        }
        let free = &mut self.free_codes;
        let done = if free.start == free.end { self.out.len() } else { free.end - 8 };
        sink.write_all(&self.out[..done])?;
        self.out.drain(..done);
        *free = free.start.saturating_sub(done)..free.end.saturating_sub(done);
        Ok(())
    }

    pub fn finish(self, sink: &mut impl io::Write) -> io::Result<()> {
        sink.write_all(&self.out)
    }
}
