//! Puts output rows together.

use std::ops::Range;

use dialex::{Dialect, Value};

use crate::destination::Destination;
use crate::failure::Outcome;
use crate::readers::number::Notation;
use crate::readers::split::{Cell, Record, Separator};

const BUFFER_BYTES: usize = 128 << 10;

#[derive(Clone, Copy)]
pub struct Style {
    pub dialect: Dialect,
    pub separator: Separator,
    pub decimal: u8,
    /// Whether computed text that looks like a formula gets an apostrophe.
    pub guards_text: bool,
}

enum Part {
    /// Neighbouring columns of the input that no step computes.
    Copied(Range<usize>),
    Computed(usize),
}

pub struct Writer {
    destination: Destination,
    parts: Vec<Part>,
    keeps_separator: bool,
    out: Cells,
}

impl Writer {
    pub fn new(
        destination: Destination,
        style: Style,
        input_separator: Separator,
        computed: &[bool],
    ) -> Writer {
        let mut parts = Vec::new();
        for (column, &is_computed) in computed.iter().enumerate() {
            match parts.last_mut() {
                _ if is_computed => parts.push(Part::Computed(column)),
                Some(Part::Copied(columns)) => columns.end += 1,
                _ => parts.push(Part::Copied(column..column + 1)),
            }
        }
        let out = Cells {
            bytes: Vec::with_capacity(2 * BUFFER_BYTES),
            style,
            marks_floats: style.dialect.has_ints(),
        };
        Writer { destination, parts, keeps_separator: style.separator == input_separator, out }
    }

    /// Writes the titles, of which the first `own` are the input's.
    pub fn header(&mut self, titles: &[String], own: usize) {
        let start = self.out.bytes.len();
        for (column, title) in titles.iter().enumerate() {
            if column < own {
                self.out.text(title.as_bytes());
            } else {
                self.out.computed_text(title);
            }
            self.out.end_cell();
        }
        self.out.end_row(start);
    }

    #[inline]
    pub fn row(&mut self, row: Record, values: &[Value]) -> Outcome {
        let start = self.out.bytes.len();
        let is_tidy = self.keeps_separator && !row.has_gaps;
        for part in &self.parts {
            match part {
                Part::Copied(columns) if is_tidy && columns.end <= row.width() => {
                    self.out.bytes.extend_from_slice(row.stretch(columns.start, columns.end - 1));
                    self.out.end_cell();
                }
                Part::Copied(columns) => {
                    for column in columns.clone() {
                        self.out.copy(row.cell(column));
                        self.out.end_cell();
                    }
                }
                Part::Computed(column) => {
                    self.out.value(&values[*column]);
                    self.out.end_cell();
                }
            }
        }
        self.out.end_row(start);
        if self.out.bytes.len() < BUFFER_BYTES { Ok(()) } else { self.flush() }
    }

    pub fn flush(&mut self) -> Outcome {
        let outcome = self.destination.write(&self.out.bytes);
        self.out.bytes.clear();
        outcome
    }

    pub fn finish(mut self) -> Outcome {
        self.flush()?;
        self.destination.commit()
    }
}

/// Output that is yet to be written.
struct Cells {
    bytes: Vec<u8>,
    style: Style,
    marks_floats: bool,
}

impl Cells {
    #[inline]
    fn end_cell(&mut self) {
        self.bytes.push(self.style.separator.byte());
    }

    #[inline]
    fn end_row(&mut self, start: usize) {
        self.bytes.pop();
        // An empty line would not be read as a row.
        if self.bytes.len() == start {
            self.bytes.extend_from_slice(b"\"\"");
        }
        self.bytes.push(b'\n');
    }

    fn copy(&mut self, cell: Cell) {
        if cell.is_quoted {
            self.bytes.extend_from_slice(cell.written)
        } else {
            self.text(cell.written)
        }
    }

    /// Writes text, in quotes if it needs them.
    fn text(&mut self, text: &[u8]) {
        let separator = self.style.separator;
        let is_special = |&byte: &u8| separator.matches(byte) || b"\"\r\n".contains(&byte);
        if text.iter().any(is_special)
            || separator == Separator::Blanks && matches!(text, b"" | b"#")
        {
            self.quoted(text);
        } else {
            self.bytes.extend_from_slice(text);
        }
    }

    fn quoted(&mut self, text: &[u8]) {
        self.bytes.push(b'"');
        for &byte in text {
            if byte == b'"' {
                self.bytes.push(byte);
            }
            self.bytes.push(byte);
        }
        self.bytes.push(b'"');
    }

    #[inline]
    fn value(&mut self, value: &Value) {
        match value {
            Value::Undefined => self.text(b""),
            Value::Int(number) => {
                self.bytes.extend_from_slice(itoa::Buffer::new().format(*number).as_bytes())
            }
            Value::Float(number) => self.float(*number),
            _ => self.other_value(value),
        }
    }

    fn other_value(&mut self, value: &Value) {
        match value {
            Value::Str(text) => self.computed_text(&String::from_utf8_lossy(text)),
            Value::Char(code) => self.computed_text(&String::from_utf8_lossy(&[*code])),
            Value::Vector(vector) if vector.len() == 1 && vector.as_real().is_some() => {
                self.float(vector.as_real().unwrap_or_default()[0]);
            }
            _ => self.computed_text(&self.style.dialect.display(value).to_string()),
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
        let mut buffer = ryu::Buffer::new();
        let text = if number.is_nan() { "nan" } else { buffer.format(number) };
        let text = text.strip_suffix(".0").filter(|_| !marks_floats).unwrap_or(text);
        if self.style.decimal == b'.' {
            self.bytes.extend_from_slice(text.as_bytes());
        } else {
            self.text(text.replace('.', ",").as_bytes());
        }
    }

    fn computed_text(&mut self, text: &str) {
        let is_formula = text.starts_with(['\t', '\r'])
            || text.trim_start().starts_with(['=', '+', '-', '@']) && !is_plain_number(text);
        if is_formula && self.style.guards_text {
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
