//! Keeps enough of a table's text at hand to cut the next record.

use std::io::{ErrorKind, Read};

use super::Table;
use crate::data::delimited::split::{MOST_COLUMNS, Stop};
use crate::data::{Error, Result, Setting, refuse};

const MOST_ROW_BYTES: usize = 16 << 20;
/// How much is read ahead to find the layout and the types, unless the rows are very long.
const PREVIEW_BYTES: usize = 1 << 20;
const READ_BYTES: usize = 64 << 10;

impl<R: Read> Table<R> {
    #[inline]
    pub(super) fn pending(&self) -> &[u8] {
        &self.buffer[self.start..]
    }

    #[inline]
    pub(super) fn leave_record(&mut self) {
        self.start += std::mem::take(&mut self.cuts.length);
        self.line += std::mem::take(&mut self.cuts.lines);
    }

    #[inline]
    pub(super) fn next_record(&mut self) -> Result<bool> {
        self.leave_record();
        loop {
            let text = &self.buffer[self.start..];
            if text.is_empty() && self.is_all_read {
                return Ok(false);
            }
            match self.cuts.cut(text, self.separator, self.is_all_read) {
                Ok(()) => return Ok(true),
                Err(stop) => self.get_past(stop)?,
            }
        }
    }

    /// Moves on to a line, whatever quotes there are on the way.
    pub(super) fn skip_to(&mut self, line: u64) -> Result<()> {
        while self.line < line {
            let text = self.pending();
            match memchr::memchr2(b'\n', b'\r', text) {
                Some(end) if end + 1 < text.len() || self.is_all_read => {
                    self.start += end + 1 + usize::from(text[end..].starts_with(b"\r\n"));
                    self.line += 1;
                }
                _ if self.is_all_read => refuse!("the file ends before line {line}"),
                _ => self.get_past(Stop::Unfinished)?,
            }
        }
        Ok(())
    }

    /// Reads more of the file, if that can help.
    #[cold]
    fn get_past(&mut self, stop: Stop) -> Result<()> {
        let pending = self.pending().len();
        let may_go_on = !self.is_all_read && pending <= MOST_ROW_BYTES;
        let problem = match (stop, self.read_error.take()) {
            (Stop::TextAfterQuote, _) => {
                "a quoted cell has text after its closing quote; a quote inside one is written twice"
                    .to_owned()
            }
            (Stop::TooWide, _) => format!("a table may have at most {MOST_COLUMNS} columns"),
            (_, Some(error)) if error.kind() == ErrorKind::InvalidData => format!(
                "{error}; give the file's code page, as in `{}` or `{}`",
                self.spelling.of(Setting::Encoding).value("windows-1252"),
                self.spelling.of(Setting::Encoding).value("shift_jis")
            ),
            (_, Some(error)) => return Err(error.into()),
            _ if may_go_on => {
                // Doubling keeps the time linear, though a long record is cut anew each time.
                self.read(pending.min(MOST_ROW_BYTES + 1 - pending).max(READ_BYTES));
                return Ok(());
            }
            (Stop::OpenQuote, _) => "the quote that opens this cell is not closed".to_owned(),
            (Stop::Unfinished, _) => format!("a row may have at most {MOST_ROW_BYTES} bytes"),
        };
        let column = self.describe_column(self.cuts.width());
        Err(Error::data(format!("line {}, column {column}: {problem}", self.line)))
    }

    pub(super) fn read_ahead(&mut self) {
        const LEAST_LINES: usize = 50;
        self.read(PREVIEW_BYTES.saturating_sub(self.preview().text.len()));
        while !self.is_all_read
            && self.read_error.is_none()
            && self.pending().len() < MOST_ROW_BYTES / 2
            && memchr::memchr2_iter(b'\n', b'\r', self.pending()).nth(LEAST_LINES).is_none()
        {
            self.read(PREVIEW_BYTES);
        }
    }

    fn read(&mut self, bytes: usize) {
        if self.is_all_read || self.read_error.is_some() {
            return;
        }
        self.buffer.drain(..std::mem::take(&mut self.start));
        self.buffer.reserve(bytes);
        match (&mut self.decoder).take(bytes as u64).read_to_end(&mut self.buffer) {
            Ok(count) => self.is_all_read = count < bytes,
            Err(error) => self.read_error = Some(error),
        }
    }
}
