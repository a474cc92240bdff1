//! Values as text, with every digit that it takes to read them back.

use std::fmt::{self, Display, Formatter};

use super::{Numbers, Value, Vector};

/// What differs between the dialects when they show a value.
#[derive(Clone, Copy)]
pub(crate) struct Style {
    /// The spelling of [`Value::Undefined`].
    pub undefined: &'static str,
    /// Whether a whole float shows a point, to tell it from an integer.
    pub marks_floats: bool,
}

impl Style {
    /// The style of the disassembly, and of [`Value`]'s own `Display`.
    pub const NEUTRAL: Style = Style { undefined: "undefined", marks_floats: true };

    /// Shows a result: a string that stands alone has no quotes.
    pub fn result(self, value: &Value) -> impl Display {
        Shown { value, style: self, quote: false }
    }

    /// Shows a value as a literal would.
    pub fn literal(self, value: &Value) -> impl Display {
        Shown { value, style: self, quote: true }
    }

    fn write_float(self, out: &mut Formatter, number: f64) -> fmt::Result {
        let plain = number == 0.0 || (1e-5..1e16).contains(&number.abs());
        match number {
            _ if number.is_nan() => out.write_str("nan"),
            _ if !plain => write!(out, "{number:e}"),
            _ if self.marks_floats && number.fract() == 0.0 => write!(out, "{number:.1}"),
            _ => write!(out, "{number}"),
        }
    }

    fn write_vector(self, out: &mut Formatter, vector: &Vector) -> fmt::Result {
        let (open, close) = if vector.len() == 1 { ("", "") } else { ("[", "]") };
        out.write_str(open)?;
        for index in 0..vector.len() {
            out.write_str(if index > 0 { ", " } else { "" })?;
            match vector.numbers() {
                Numbers::Real(elements) => self.write_float(out, elements[index])?,
                Numbers::Complex(elements) => {
                    out.write_str("(")?;
                    self.write_float(out, elements[index].re)?;
                    out.write_str(",")?;
                    self.write_float(out, elements[index].im)?;
                    out.write_str(")")?;
                }
            }
        }
        out.write_str(close)
    }
}

struct Shown<'a> {
    value: &'a Value,
    style: Style,
    quote: bool,
}

impl Display for Shown<'_> {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let style = self.style;
        match self.value {
            Value::Undefined => out.write_str(style.undefined),
            Value::Int(number) => write!(out, "{number}"),
            Value::Float(number) => style.write_float(out, *number),
            Value::Char(code) => write!(out, "'{}'", code.escape_ascii()),
            Value::Str(text) if self.quote => write!(out, "{text:?}"),
            Value::Str(text) => write!(out, "{text}"),
            Value::List(list) => list.write(out, |out, item| style.literal(item).fmt(out)),
            Value::Pointer(pointer) => {
                write!(out, "&{}", pointer.name())?;
                pointer
                    .path()
                    .iter()
                    .try_for_each(|index| write!(out, "[{}]", style.literal(index)))
            }
            Value::Vector(vector) => style.write_vector(out, vector),
            Value::Assoc(array) => {
                out.write_str("[")?;
                for (index, (key, value)) in array.iter().enumerate() {
                    let separator = if index > 0 { ", " } else { "" };
                    write!(out, "{separator}{key:?}: {}", style.literal(value))?;
                }
                out.write_str("]")
            }
        }
    }
}

impl Display for Value {
    /// Shows the value in a form common to all dialects; see also
    /// [`Dialect::display`](crate::Dialect::display).
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        Style::NEUTRAL.result(self).fmt(out)
    }
}
