//! Reads a file line by line, where it may also hold binary data or several encodings.

use std::borrow::Cow;
use std::io::{self, Read};

use encoding_rs::{Encoding, UTF_16LE};

use super::{Result, decode, refuse};

const MOST_LINE_BYTES: usize = 16 << 20;
const CHUNK_BYTES: usize = 64 << 10;

/// Lines end in LF, CRLF or CR, and are in UTF-16 or in any encoding that keeps ASCII.
pub(super) struct Lines<R> {
    source: R,
    buffer: Vec<u8>,
    /// Where the bytes that have not been taken start in the buffer.
    position: usize,
    utf16: Option<&'static Encoding>,
    given: Option<super::Encoding>,
    line: Vec<u8>,
    /// The number of the line that was read last, from 1.
    pub number: u64,
    /// Whether that line had a line end.
    pub is_terminated: bool,
}

impl<R: Read> Lines<R> {
    pub fn new(source: R, given: Option<super::Encoding>) -> Result<Lines<R>> {
        let (buffer, line) = (Vec::new(), Vec::new());
        let mut lines = Lines {
            source,
            buffer,
            position: 0,
            utf16: None,
            given,
            line,
            number: 0,
            is_terminated: true,
        };
        let first = lines.peek(4)?;
        (lines.utf16, lines.position) =
            (decode::utf16(first), Encoding::for_bom(first).map_or(0, |(_, length)| length));
        Ok(lines)
    }

    pub fn is_utf16(&self) -> bool {
        self.utf16.is_some()
    }

    /// The bytes that come next: at least `count`, unless the file ends first.
    pub fn peek(&mut self, count: usize) -> io::Result<&[u8]> {
        if self.buffer.len() - self.position < count {
            self.buffer.drain(..std::mem::take(&mut self.position));
            (&mut self.source).take(count.max(CHUNK_BYTES) as u64).read_to_end(&mut self.buffer)?;
        }
        Ok(&self.buffer[self.position..])
    }

    /// Moves past bytes that [`Lines::peek`] gave.
    pub fn consume(&mut self, count: usize) {
        self.position += count;
    }

    /// The line that was read last, without its end. UTF-16 has become UTF-8.
    pub fn line(&self) -> &[u8] {
        &self.line
    }

    /// Takes away the start of that line, which belongs to what came before.
    pub fn drop_front(&mut self, length: usize) {
        self.line.drain(..length);
    }

    /// A part of a line as text. What is not UTF-8 is Windows-1252, unless an encoding is given.
    pub fn decode<'a>(&self, bytes: &'a [u8]) -> Cow<'a, str> {
        match (self.given.filter(|_| self.utf16.is_none()), str::from_utf8(bytes)) {
            (None, Ok(text)) => text.into(),
            (given, _) => given.unwrap_or(super::Encoding::WINDOWS_1252).decode(bytes).0,
        }
    }

    /// Reads a line. Gives false at the end of the file.
    pub fn advance(&mut self) -> Result<bool> {
        let (utf16, mut length) = (self.utf16, 0);
        let unit = |byte| match utf16 {
            None => [byte, 0],
            Some(encoding) if encoding == UTF_16LE => [byte, 0],
            Some(_) => [0, byte],
        };
        let width = 1 + usize::from(utf16.is_some());
        let (feed, carriage_return) = (unit(b'\n'), unit(b'\r'));
        self.is_terminated = loop {
            let rest = &self.peek(length + width)?[length..];
            let found = match utf16 {
                None => memchr::memchr2(b'\n', b'\r', rest),
                Some(_) => (rest.as_chunks().0.iter())
                    .position(|&next| next == feed || next == carriage_return)
                    .map(|units| 2 * units),
            };
            let is_end = rest.len() < width;
            length += found.unwrap_or(if is_end { rest.len() } else { rest.len() / width * width });
            if length > MOST_LINE_BYTES {
                refuse!(
                    "line {}: a line may have at most {MOST_LINE_BYTES} bytes",
                    self.number + 1
                );
            }
            if found.is_some() || is_end {
                break !is_end;
            }
        };
        let bytes = &self.buffer[self.position..][..length];
        self.line.clear();
        match utf16 {
            None => self.line.extend_from_slice(bytes),
            Some(encoding) => {
                self.line.extend(encoding.decode_without_bom_handling(bytes).0.bytes())
            }
        }
        self.consume(length);
        if self.is_terminated {
            let is_return = self.peek(width)?.starts_with(&carriage_return[..width]);
            self.consume(width);
            if is_return && self.peek(width)?.starts_with(&feed[..width]) {
                self.consume(width);
            }
        }
        let is_line = self.is_terminated || length > 0;
        self.number += u64::from(is_line);
        Ok(is_line)
    }
}

/// The runs of a line between blanks.
pub(super) fn words(line: &[u8]) -> impl Iterator<Item = &[u8]> + Clone {
    line.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty())
}
