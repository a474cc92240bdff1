//! The numbers of a plot, as text or in binary.
//!
//! Vectors grow as their numbers arrive, so a count in a header allocates nothing.

use std::io::Read;

use super::header::{Plot, Simulator, Variable, starts_plot};
use crate::data::lines::Lines;
use crate::data::memory::MOST_NUMBERS;
use crate::data::{Error, Notes, Result, excerpt, refuse};

/// A variable while its numbers are read.
struct Column<'a> {
    variable: &'a mut Variable,
    /// The number of its elements.
    length: usize,
    /// The number of points that hold an element or padding for it.
    written: usize,
    is_single_precision: bool,
}

impl Column<'_> {
    /// The size of an element in a binary file.
    fn element_bytes(&self) -> usize {
        if self.is_single_precision { 4 } else { 8 * self.variable.parts() }
    }
}

/// Reads the points, and then up to the first line of the next plot. Gives whether there is one.
pub(super) fn read(
    lines: &mut Lines<impl Read>,
    plot: &mut Plot,
    notes: &mut Notes,
) -> Result<bool> {
    let due = Some(plot.point_count).filter(|&count| count > 0);
    let (is_binary, is_by_variable) = (plot.is_binary, plot.has_flag("fastaccess"));
    let mut points =
        Points { lines, due, numbers: 0, position: usize::MAX, had_exponent: false, index: 0 };
    let columns = columns(plot)?;
    let row_bytes = columns.iter().map(Column::element_bytes).sum();
    let count = match due {
        Some(count) if is_binary && is_by_variable => points.by_variable(columns, count)?,
        None if is_binary && is_by_variable => 0,
        _ => points.by_point(columns, is_binary)?,
    };
    if is_binary && plot.simulator == Simulator::Ltspice && points.skip_last_zeros(row_bytes)? {
        notes.push(format!(
            "a row of zeros follows the {count} points of `No. Points`, and is left out"
        ));
    }
    let goes_on = points.find_next_plot(count)?;
    plot.point_count = count;
    check_dims(plot)?;
    if is_binary && is_by_variable {
        undo_false_fast_access(&mut plot.variables, count);
    }
    restore_scale(plot);
    Ok(goes_on)
}

fn size(dims: &[usize]) -> Option<usize> {
    dims.iter().copied().reduce(usize::saturating_mul)
}

fn columns(plot: &mut Plot) -> Result<Vec<Column<'_>>> {
    if plot.point_count > 0 {
        check_dims(plot)?;
    }
    let is_unpadded = plot.has_flag("unpadded");
    let has_singles = plot.simulator == Simulator::Ltspice
        && !plot.has_flag("double")
        && !plot.has_flag("complex");
    let columns = plot.variables.iter_mut().enumerate().map(|(position, variable)| {
        let length = size(&variable.dims).unwrap_or(usize::MAX);
        let written = if is_unpadded { length } else { usize::MAX };
        Column { variable, length, written, is_single_precision: has_singles && position > 0 }
    });
    Ok(columns.collect())
}

fn check_dims(plot: &Plot) -> Result<()> {
    let points = plot.point_count;
    if size(&plot.dims).is_some_and(|size| size != points) {
        refuse!("`Dimensions` do not multiply to `No. Points`, which is {points}");
    }
    match plot.variables.iter().find(|variable| size(&variable.dims) > Some(points)) {
        Some(variable) => refuse!(
            "the `dims` of `{}` do not fit `No. Points`, which is {points}",
            excerpt(&variable.title)
        ),
        None => Ok(()),
    }
}

/// spicelib stores a complex plot point by point even under the flag `fastaccess`. That shows in
/// the scale, which is real only if it is read so.
fn undo_false_fast_access(variables: &mut [Variable], points: usize) {
    let is_whole =
        |variable: &Variable| variable.is_complex && variable.numbers.len() == 2 * points;
    if !variables.iter().all(is_whole)
        || variables[0].numbers.as_chunks().0.iter().all(|&[_, im]| im == 0.0)
    {
        return;
    }
    let stored: Vec<[f64; 2]> =
        variables.iter().flat_map(|variable| variable.numbers.as_chunks().0).copied().collect();
    let width = variables.len();
    if stored.iter().step_by(width).all(|&[_, im]| im == 0.0) {
        for (position, variable) in variables.iter_mut().enumerate() {
            variable.numbers =
                stored[position..].iter().step_by(width).flatten().copied().collect();
        }
    }
}

fn restore_scale(plot: &mut Plot) {
    let has_scale = plot.has_scale();
    let scale = &mut plot.variables[0];
    // The imaginary half of a scale is zero at best; ngspice leaves garbage there. A plot of poles
    // and zeros starts with a truly complex vector.
    if has_scale && scale.is_complex && !plot.name.to_lowercase().contains("pole") {
        (scale.numbers, scale.is_complex) = (scale.real_parts().collect(), false);
    }
    // LTspice uses the sign of a time as a mark for its compression.
    if plot.simulator == Simulator::Ltspice && has_scale && scale.quantity == "time" {
        scale.numbers.iter_mut().for_each(|time| *time = time.abs() + plot.offset);
    }
}

struct Points<'a, R> {
    lines: &'a mut Lines<R>,
    due: Option<usize>,
    numbers: usize,
    /// How much of the current line has been read.
    position: usize,
    /// Whether the last number of the text had an exponent.
    had_exponent: bool,
    /// The index that the next point of the text should have.
    index: usize,
}

impl<R: Read> Points<'_, R> {
    fn by_point(&mut self, mut columns: Vec<Column>, is_binary: bool) -> Result<usize> {
        for point in 0..self.due.unwrap_or(usize::MAX) {
            if self.due.is_none() && self.has_ended(point, is_binary)? {
                return Ok(point);
            }
            columns.retain(|column| point < column.written);
            if columns.is_empty() || !is_binary && !self.point_index()? {
                return Err(self.ended(point));
            }
            for (position, column) in columns.iter_mut().enumerate() {
                let element = match is_binary {
                    true => self.binary_element(column)?,
                    false => self.text_element(column.variable.is_complex, position == 0)?,
                };
                self.push(column, point, element)?;
            }
        }
        Ok(self.due.unwrap_or_default())
    }

    fn by_variable(&mut self, columns: Vec<Column>, count: usize) -> Result<usize> {
        for mut column in columns {
            for point in 0..count {
                let element = self.binary_element(&column)?;
                self.push(&mut column, point, element)?;
            }
        }
        Ok(count)
    }

    fn push(&mut self, column: &mut Column, point: usize, element: Option<[f64; 2]>) -> Result<()> {
        let Some(element) = element else { return Err(self.ended(point)) };
        let parts = column.variable.parts();
        self.numbers += parts;
        if self.numbers > MOST_NUMBERS {
            refuse!("a plot may have at most {MOST_NUMBERS} numbers");
        }
        if point < column.length {
            column.variable.numbers.extend(&element[..parts]);
        }
        Ok(())
    }

    fn ended(&self, point: usize) -> Error {
        Error::data(match self.due {
            Some(due) => format!(
                "the data ends after {point} of {due} points: the file is cut short, or its `No. Points` is wrong"
            ),
            None => format!("the data ends inside point {point}: the file is cut short"),
        })
    }

    /// Whether points of unknown number end here. In a pipe, ngspice cannot go back to write their
    /// `count`, which then comes after them.
    fn has_ended(&mut self, count: usize, is_binary: bool) -> Result<bool> {
        const LOOKAHEAD: usize = 64;
        let ends = |rest: &[u8]| {
            rest.len() < LOOKAHEAD && rest.trim_ascii().is_empty() || starts_plot(rest)
        };
        let (rest, is_last) = match is_binary {
            true => {
                let rest = self.lines.peek(LOOKAHEAD)?;
                (&rest[..rest.len().min(LOOKAHEAD)], true)
            }
            false if !self.skip_blanks()? => return Ok(true),
            false => (self.rest(), !self.lines.is_terminated),
        };
        let uncounted = rest.first().filter(|first| first.is_ascii_digit());
        let uncounted = uncounted.and_then(|_| rest.strip_prefix(count.to_string().as_bytes()));
        Ok(ends(rest) || uncounted.is_some_and(|rest| starts_plot(rest) || is_last && ends(rest)))
    }

    /// Passes over the rest of the file if it is just so many zeros, as LTspice leaves them after
    /// some stepped sweeps.
    fn skip_last_zeros(&mut self, length: usize) -> Result<bool> {
        let rest = self.lines.peek(length + 1)?;
        let is_zeros = rest.len() == length && rest.iter().all(|&byte| byte == 0);
        if is_zeros {
            self.lines.consume(length);
        }
        Ok(is_zeros)
    }

    fn binary_element(&mut self, column: &Column) -> Result<Option<[f64; 2]>> {
        let length = column.element_bytes();
        let Some(bytes) = self.lines.peek(length)?.get(..length) else { return Ok(None) };
        let element = match (bytes.as_chunks().0, bytes.first_chunk()) {
            (&[re, im], _) => [re, im].map(f64::from_le_bytes),
            (&[re], _) => [f64::from_le_bytes(re), 0.0],
            (_, single) => [single.map_or(0.0, |&single| f32::from_le_bytes(single).into()), 0.0],
        };
        self.lines.consume(length);
        Ok(Some(element))
    }

    fn rest(&self) -> &[u8] {
        self.lines.line().get(self.position..).unwrap_or_default().trim_ascii_start()
    }

    /// Goes on to a line that has more to read. Gives false at the end of the file.
    fn skip_blanks(&mut self) -> Result<bool> {
        while self.rest().is_empty() {
            if !self.lines.advance()? {
                return Ok(false);
            }
            self.position = 0;
        }
        Ok(true)
    }

    /// The place of the next word in its line, which is empty at the end of the file.
    fn word(&mut self) -> Result<std::ops::Range<usize>> {
        if !self.skip_blanks()? {
            return Ok(0..0);
        }
        let rest = self.rest();
        let length = rest
            .iter()
            .skip(1)
            .take_while(|&&byte| !byte.is_ascii_whitespace() && byte != b',')
            .count()
            + 1;
        let start = self.lines.line().len() - rest.len();
        self.position = start + length;
        Ok(start..self.position)
    }

    /// Reads the index that starts a point. Gives false if the data has ended.
    fn point_index(&mut self) -> Result<bool> {
        let word = self.word()?;
        let word = &self.lines.line()[word];
        if word.first().is_none_or(u8::is_ascii_alphabetic) {
            return Ok(false);
        }
        // Each run of a stepped simulation may count from 0.
        match str::from_utf8(word).ok().and_then(|text| text.parse::<usize>().ok()) {
            Some(index) if index == self.index || index == 0 => self.index = index + 1,
            _ => refuse!(
                "line {}: expected the index of point {}, not `{}`",
                self.lines.number,
                self.index,
                excerpt(word)
            ),
        }
        Ok(true)
    }

    fn text_element(&mut self, is_complex: bool, is_scale: bool) -> Result<Option<[f64; 2]>> {
        let Some(re) = self.text_number()? else { return Ok(None) };
        let has_comma = self.rest().starts_with(b",");
        if !is_complex || is_scale && !has_comma {
            return Ok(Some([re, 0.0]));
        }
        if has_comma {
            self.position = self.lines.line().len() - self.rest().len() + 1;
        }
        Ok(self.text_number()?.map(|im| [re, im]))
    }

    fn text_number(&mut self) -> Result<Option<f64>> {
        let word = self.word()?;
        let is_last = !self.lines.is_terminated && word.end == self.lines.line().len();
        let word = &self.lines.line()[word];
        let exponent_length = word.iter().rev().position(|byte| b"eE".contains(byte));
        // A file that is cut inside its last number shows it by the exponent: `e+00` is whole.
        if word.is_empty() || is_last && self.had_exponent && exponent_length < Some(3) {
            return Ok(None);
        }
        self.had_exponent = exponent_length.is_some();
        match fast_float2::parse(word).ok().or_else(|| microsoft_special(word)) {
            Some(number) => Ok(Some(number)),
            None => refuse!("line {}: `{}` is not a number", self.lines.number, excerpt(word)),
        }
    }

    fn find_next_plot(&mut self, count: usize) -> Result<bool> {
        let mut is_in_table = false;
        while self.skip_blanks()? {
            let rest = self.rest();
            let rest = match self.due {
                None => rest.strip_prefix(count.to_string().as_bytes()).unwrap_or(rest),
                Some(_) => rest,
            };
            if starts_plot(rest) {
                self.lines.drop_front(self.lines.line().len() - rest.len());
                return Ok(true);
            }
            // Xyce appends its sensitivities as a table, which starts with its titles.
            is_in_table |= rest.first().is_some_and(u8::is_ascii_alphabetic)
                && rest.len() > 4
                && rest.iter().all(|byte| byte.is_ascii_graphic() || byte.is_ascii_whitespace());
            if !is_in_table && !rest.is_empty() {
                refuse!("there is more data than `No. Points` says, which is {count}");
            }
            self.position = usize::MAX;
        }
        Ok(false)
    }
}

/// The infinities and NaNs of Microsoft's C library, such as `-1.#INF00e+000` and `-nan(ind)`.
fn microsoft_special(word: &[u8]) -> Option<f64> {
    let sign = if word.starts_with(b"-") { -1.0 } else { 1.0 };
    match word.strip_prefix(b"-").unwrap_or(word) {
        [b'1', b'.', b'#', b'I', b'N', b'F', ..] => Some(sign * f64::INFINITY),
        [b'1', b'.', b'#', ..] | [b'n', b'a', b'n', b'(', ..] => Some(f64::NAN),
        _ => None,
    }
}
