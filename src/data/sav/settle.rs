//! Fits the variables of an output to what their cells turned out to hold.

use super::stored::{Display, MissingValues, SHORT_STRING_BYTES};
use super::stored::{MOST_STRING_BYTES, StoredDictionary, Variable, padded, unpadded};
use crate::Text;
use crate::data::{DisplayFormat, Notes, excerpt};

/// The longest that [`spelt`] gives.
const MOST_NUMBER_BYTES: usize = 24;

/// A column, while its cells are written.
#[derive(Default)]
pub(super) struct Column {
    pub title: String,
    declared_width: usize,
    /// Whether it has no format for numbers, so that one must be fitted to them.
    needs_format: bool,
    /// The bytes of its longest string, if it has strings.
    longest: Option<usize>,
    /// Whether it had numbers before its first string.
    has_numbers: bool,
    /// The largest finite magnitude of those.
    largest: f64,
    has_fractions: bool,
    /// Each with its bytes in the output, unless the encoding lacks them.
    pub missing_texts: Vec<(Text, Option<Vec<u8>>)>,
    /// What the table's dictionary gives of a [`Display`].
    pub measure: Option<i32>,
    pub alignment: Option<i32>,
    pub display_width: Option<i32>,
}

impl Column {
    pub fn new(title: String, is_text: bool, variable: &Variable) -> Column {
        Column {
            title,
            declared_width: variable.width.min(MOST_STRING_BYTES),
            needs_format: variable.width > 0 || variable.print == DisplayFormat::default(),
            longest: is_text.then_some(0),
            ..Column::default()
        }
    }

    pub fn has_strings(&self) -> bool {
        self.longest.is_some()
    }

    /// The width that its cells so far call for, which is 0 for numbers.
    pub fn width(&self) -> usize {
        match (self.longest, self.has_numbers) {
            (Some(longest), true) => longest.max(MOST_NUMBER_BYTES).max(self.declared_width),
            (Some(longest), false) => longest.max(1).max(self.declared_width),
            (None, true) => 0,
            (None, false) => self.declared_width,
        }
    }

    pub fn see_numbers(&mut self, numbers: &[f64]) {
        self.has_numbers = self.has_numbers || numbers.iter().any(|number| !number.is_nan());
        if self.needs_format {
            for &number in numbers.iter().filter(|number| number.is_finite()) {
                self.largest = self.largest.max(number.abs());
                self.has_fractions |= number as i64 as f64 != number;
            }
        }
    }

    pub fn see_string(&mut self, length: usize) {
        self.longest = self.longest.max(Some(length));
    }

    fn number_format(&self) -> DisplayFormat {
        let decimals = if self.has_fractions || !self.has_numbers { 2 } else { 0 };
        let digits = self.largest.max(1.0).log10().min(30.0) as u8 + 1;
        let width = (digits + 2 + decimals).max(8).into();
        DisplayFormat { kind: DisplayFormat::FIXED, width, decimals }
    }
}

/// A number in a column that also has strings.
pub(super) fn spelt(number: f64) -> String {
    match number {
        _ if number.is_nan() => String::new(),
        _ if number.fract() == 0.0 && number.abs() < 1e15 => number.to_string(),
        _ => format!("{number:?}"),
    }
}

/// Gives each variable the width that its cells call for, and takes away what does not suit its type.
pub(super) fn variables(dictionary: &mut StoredDictionary, columns: &[Column], notes: &mut Notes) {
    let StoredDictionary { variables, label_sets, weight, .. } = dictionary;
    for (variable, column) in variables.iter_mut().zip(columns) {
        settle(variable, column, notes);
    }
    weight.take_if(|weight| variables[*weight].width > 0);
    for set in label_sets {
        set.variables.retain(|&position| set.is_text == (variables[position].width > 0));
        let longest = set.labels.iter().map(|(value, _)| unpadded(value).len()).max().unwrap_or(0);
        // A string must be able to hold the values that have labels. Files do not always heed that
        // for the eight bytes of a short one, and a copy keeps their widths.
        for &position in set.variables.iter().filter(|_| set.is_text) {
            if columns[position].declared_width == 0 || longest > SHORT_STRING_BYTES {
                let width = &mut variables[position].width;
                *width = longest.min(MOST_STRING_BYTES).max(*width);
            }
        }
    }
}

fn settle(variable: &mut Variable, column: &Column, notes: &mut Notes) {
    let old_width = column.declared_width;
    let has_format = variable.print != DisplayFormat::default();
    variable.width = column.width();
    let is_retyped = (has_format || old_width > 0) && (old_width == 0) != (variable.width == 0);
    if is_retyped || !has_format {
        (variable.print, variable.write) = (column.number_format(), column.number_format());
    }
    if variable.width > 0 {
        variable.missing = MissingValues::default();
        add_missing_texts(variable, column, notes);
    }
    let usual = Display::usual(variable.width);
    variable.display = Some(match is_retyped {
        true => usual,
        false => Display {
            measure: column.measure.unwrap_or(usual.measure),
            columns: column.display_width.unwrap_or(usual.columns),
            alignment: column.alignment.unwrap_or(usual.alignment),
        },
    });
    if is_retyped {
        variable.memberships.clear();
    }
}

fn add_missing_texts(variable: &mut Variable, column: &Column, notes: &mut Notes) {
    let strings = &mut variable.missing.strings;
    for (text, bytes) in &column.missing_texts {
        let bytes = bytes.as_ref().filter(|bytes| bytes.len() <= SHORT_STRING_BYTES);
        match bytes.map(|bytes| (padded(bytes), bytes.len())) {
            Some((string, _)) if strings.contains(&string) => {}
            Some((string, length)) if strings.len() < MissingValues::MOST => {
                strings.push(string);
                variable.width = variable.width.max(length);
            }
            _ => notes.push(format!(
                "the output cannot declare `{}` missing in `{}`: a system file holds three such \
                 strings, of 8 bytes",
                excerpt(text),
                excerpt(&column.title)
            )),
        }
    }
}
