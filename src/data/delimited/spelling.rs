//! Spells the cells of the output.

use std::io::Write;
use std::ops::Range;

use super::dates;
use super::split::{Cell, Record};
use crate::batch::Numbers;
use crate::data::number::Notation;
use crate::data::{Error, Result, Separator, Temporal, excerpt};
use crate::{Dialect, Value};

/// Output that is yet to be written.
pub struct Buffer {
    pub bytes: Vec<u8>,
    pub dialect: Dialect,
    pub separator: Separator,
    pub decimal: u8,
    pub marks_floats: bool,
    pub trims_strings: bool,
    /// The first text that got an apostrophe, if any did, until it has had its note.
    pub first_guarded: Option<Option<String>>,
}

impl Buffer {
    pub fn flush(&mut self, out: &mut dyn Write) -> Result<()> {
        let outcome = out.write_all(&self.bytes);
        self.bytes.clear();
        outcome.map_err(Error::output)
    }

    #[inline]
    pub fn end_cell(&mut self) {
        self.bytes.push(self.separator.byte());
    }

    /// `start` is where the row starts, if all of it is still in the buffer.
    #[inline]
    pub fn end_row(&mut self, start: Option<usize>) {
        self.bytes.pop();
        // An empty line would not be read as a row.
        if Some(self.bytes.len()) == start {
            self.bytes.extend_from_slice(b"\"\"");
        }
        self.bytes.push(b'\n');
    }

    #[inline]
    pub fn copy_cells(&mut self, record: Record, columns: Range<usize>, keeps_separator: bool) {
        if keeps_separator && !record.has_gaps && columns.end <= record.width() {
            self.bytes.extend_from_slice(record.stretch(columns.start, columns.end - 1));
            return self.end_cell();
        }
        for column in columns {
            self.copy(record.cell(column));
            self.end_cell();
        }
    }

    pub fn copy(&mut self, cell: Cell) {
        if cell.is_quoted {
            self.bytes.extend_from_slice(cell.written)
        } else {
            self.text(cell.written)
        }
    }

    /// Writes text, in quotes if it needs them.
    fn text(&mut self, text: &[u8]) {
        let separator = self.separator;
        let is_special = |&byte: &u8| separator.matches(byte) || b"\"\r\n".contains(&byte);
        if text.iter().any(is_special)
            || separator == Separator::BLANKS && matches!(text, b"" | b"#")
        {
            self.quoted(text);
        } else {
            self.bytes.extend_from_slice(text);
        }
    }

    fn quoted(&mut self, text: &[u8]) {
        self.bytes.push(b'"');
        let mut copied = 0;
        for quote in memchr::memchr_iter(b'"', text) {
            // The quote goes out with the text before it, and again with the text after it.
            self.bytes.extend_from_slice(&text[copied..=quote]);
            copied = quote;
        }
        self.bytes.extend_from_slice(&text[copied..]);
        self.bytes.push(b'"');
    }

    #[inline]
    pub fn number(&mut self, numbers: &Numbers, row: usize, temporal: Option<Temporal>) {
        match temporal.is_none() && !numbers.is_int && !numbers.is_null(row) {
            true => self.float(numbers.values[row]),
            false => self.value(&numbers.value(row), temporal, false),
        }
    }

    #[inline]
    pub fn value(&mut self, value: &Value, temporal: Option<Temporal>, is_guarded: bool) {
        if let Some(date) = temporal.and_then(|kind| dates::spell(value.as_f64()?, kind)) {
            return self.text(date.as_bytes());
        }
        match value {
            Value::Undefined => self.text(b""),
            Value::Int(number) => {
                self.bytes.extend_from_slice(itoa::Buffer::new().format(*number).as_bytes())
            }
            Value::Float(number) => self.float(*number),
            Value::Str(text) => self.string(text, is_guarded),
            _ => self.other_value(value, is_guarded),
        }
    }

    fn other_value(&mut self, value: &Value, is_guarded: bool) {
        match value {
            Value::Char(code) => self.string(&[*code], is_guarded),
            Value::Vector(vector) if vector.len() == 1 && vector.as_real().is_some() => {
                self.float(vector.as_real().unwrap_or_default()[0]);
            }
            _ => self.string(self.dialect.display(value).to_string().as_bytes(), is_guarded),
        }
    }

    /// Writes the fewest digits that read back exactly. Where there are ints, a whole float keeps
    /// its point, and so its type.
    #[inline]
    fn float(&mut self, number: f64) {
        let marks_floats = self.marks_floats;
        let whole = number as i32;
        if !marks_floats && f64::from(whole).to_bits() == number.to_bits() {
            return self.bytes.extend_from_slice(itoa::Buffer::new().format(whole).as_bytes());
        }
        let mut buffer = zmij::Buffer::new();
        let text = if number.is_nan() { "nan" } else { buffer.format(number) };
        let text = text.strip_suffix(".0").filter(|_| !marks_floats).unwrap_or(text);
        if self.decimal == b'.' && number.abs() < 1e15 {
            return self.bytes.extend_from_slice(text.as_bytes());
        }
        let text =
            text.replace("e+", "e").replace('.', if self.decimal == b'.' { "." } else { "," });
        self.text(text.as_bytes());
    }

    #[inline]
    pub fn string(&mut self, mut text: &[u8], is_guarded: bool) {
        while let (true, [rest @ .., b' ']) = (self.trims_strings, text) {
            text = rest;
        }
        match !text.is_empty() && text.iter().all(u8::is_ascii_alphanumeric) {
            true => self.bytes.extend_from_slice(text),
            false => self.other_string(&String::from_utf8_lossy(text), is_guarded),
        }
    }

    fn other_string(&mut self, text: &str, is_guarded: bool) {
        let is_formula = text.starts_with(['\t', '\r'])
            || text.trim_start().starts_with(['=', '+', '-', '@']) && !is_plain_number(text);
        if is_formula && is_guarded {
            self.first_guarded.get_or_insert_with(|| Some(excerpt(text)));
            self.text(format!("'{text}").as_bytes());
        } else if text.trim() != text {
            // Without quotes, the blanks would be read as padding.
            self.quoted(text.as_bytes());
        } else {
            self.text(text.as_bytes());
        }
    }
}

/// Whether a spreadsheet would take the text for a number, which `-inf` is not.
fn is_plain_number(text: &str) -> bool {
    Notation::POINT.parse(text.trim().as_bytes()).is_some_and(|number| number.value.is_finite())
}
