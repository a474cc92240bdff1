//! What the user says about a file. The rest is detected.

use std::path::Path;

use super::names::ColumnNames;
use super::number::Notation;
use super::{
    Encoding, Error, Field, Mention, Result, ScanNumber, Separator, Setting, Spelling, input,
    misuse,
};
use crate::batch::MissingValues;
use crate::{Dialect, Suggestion, Type};

/// How to read a file. Each field is the flag of its name in the `dialex` command.
///
/// A column is given by its name or its title, and `*` stands for every column.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ReadOptions {
    /// The code page of a file that is not Unicode.
    pub encoding: Option<Encoding>,
    /// What is between the cells of delimited text.
    pub separator: Option<Separator>,
    /// The number of lines above the table.
    pub skip: Option<u64>,
    /// The number of header rows, of which the first has the titles. With 0 the columns are named
    /// `c1`, `c2` and so on.
    pub header_rows: Option<usize>,
    /// The decimal mark, `.` or `,`.
    pub decimal: Option<u8>,
    /// What groups thousands: `,`, `.`, a space or an apostrophe.
    pub thousands: Option<u8>,
    /// Whether a short row is filled up with empty cells.
    pub ragged: bool,
    /// Columns of delimited text with their types: `Int`, `Float` or `Str`.
    pub types: Vec<(String, Type)>,
    /// The column that is the scale of the others, when they are loaded as vectors.
    pub scale: Option<String>,
    /// Which plot of a rawfile to read, from 0. Otherwise it is the last.
    pub plot_index: Option<usize>,
    /// Which run of a rawfile's plot to read, from 0. Otherwise its runs are joined.
    pub step: Option<usize>,
    /// The title of a last column to add to a rawfile's plot, with the run of each point, from 0.
    pub step_column: Option<String>,
    /// Which scan of a spec file to read. Otherwise it is the last with data.
    pub scan: Option<ScanNumber>,
    /// Whether a table that is read whole leaves out a column with a faulty cell, with a warning. That
    /// is otherwise an error, except when variables are loaded.
    pub leave_out_faulty: bool,
    /// The words in which errors and warnings name options, also those of writing and of steps.
    pub spelling: Spelling,
    pub(crate) missing: Vec<(String, MissingValues)>,
}

impl ReadOptions {
    /// Declares what stands for a missing value in a column: numbers, ranges and words, as in
    /// `-9, 97 THRU HI, refused`.
    pub fn add_missing(&mut self, column: &str, codes: &str) -> std::result::Result<(), Error> {
        let mut missing = MissingValues::default();
        let option = self.spelling.of(Setting::Missing);
        codes.split(',').try_for_each(|code| add_code(&mut missing, code.trim(), option))?;
        self.missing.push((column.to_owned(), missing));
        Ok(())
    }

    /// Like [`ReadOptions::add_missing`], for codes that need no parsing.
    pub fn add_missing_values(&mut self, column: &str, codes: MissingValues) {
        self.missing.push((column.to_owned(), codes));
    }

    /// Adds the user's missing values to those that the columns have.
    pub(crate) fn declare_missing(&self, names: &ColumnNames, fields: &mut [Field]) -> Result<()> {
        for (column, codes) in &self.missing {
            for field in &mut fields[names.select(self.spelling.of(Setting::Missing), column)?] {
                field.missing.extend(codes);
            }
        }
        Ok(())
    }

    /// The options that were given, of those that would pick the wrong data if a format ignored them.
    pub(crate) fn selectors(&self) -> impl Iterator<Item = Setting> {
        let settings = [
            (Setting::PlotIndex, self.plot_index.is_some()),
            (Setting::Step, self.step.is_some()),
            (Setting::StepColumn, self.step_column.is_some()),
            (Setting::Scan, self.scan.is_some()),
            (Setting::Scale, self.scale.is_some()),
        ];
        settings.into_iter().filter_map(|(setting, is_given)| is_given.then_some(setting))
    }
}

fn add_code(missing: &mut MissingValues, code: &str, option: Mention) -> Result<()> {
    let number = |word: &str| Notation::POINT.parse(word.as_bytes()).map(|number| number.value);
    let bound = |word: &str| match &word.to_ascii_lowercase()[..] {
        "lo" | "lowest" => Some(f64::NEG_INFINITY),
        "hi" | "highest" => Some(f64::INFINITY),
        _ => number(word),
    };
    let is_thru = |word: &str| word.eq_ignore_ascii_case("thru");
    let words: Vec<_> = code.split([' ', '\t', ';']).filter(|word| !word.is_empty()).collect();
    match words[..] {
        [low, thru, high] if is_thru(thru) => match (bound(low), bound(high)) {
            (Some(low), Some(high)) if low <= high => missing.ranges.push(low..=high),
            (Some(_), Some(_)) => misuse!("`{option}`: the range `{code}` runs backwards"),
            (None, None) => missing.texts.push(code.into()),
            _ => misuse!("`{option}`: the ends of `{code}` must be numbers, `LO` or `HI`"),
        },
        // Taken for one word, `-8 -9` would match no cell, and hide nothing.
        [_, _, ..] if words.iter().all(|word| bound(word).is_some() || is_thru(word)) => {
            misuse!("`{option}`: put commas between codes and ranges, as in age=-9,97 THRU 99")
        }
        _ => {
            missing.numbers.extend(number(code));
            missing.texts.push(code.into());
        }
    }
    Ok(())
}

/// How to write a table.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct WriteOptions {
    /// What to write between cells. Otherwise it is a tab for a name in `.tsv`, or else that of
    /// the input, but a comma for blanks.
    pub separator: Option<Separator>,
    /// Whether computed text is written as it is, even if a spreadsheet would run it as a formula.
    pub raw_text: bool,
    /// Whether delimited text gets the label of a value in its place, where it has one.
    pub value_labels: bool,
    pub(crate) extension: String,
}

impl WriteOptions {
    /// Writes the format that the extension of a file's name stands for. The default is delimited text.
    /// An extension such as `xlsx`, of a format that is not written, makes the job fail.
    pub fn for_path(path: impl AsRef<Path>) -> WriteOptions {
        WriteOptions { extension: input::extension(path.as_ref()), ..WriteOptions::default() }
    }
}

impl From<Type> for Suggestion<'_> {
    fn from(ty: Type) -> Self {
        match ty {
            Type::Int => Suggestion::IntType,
            Type::Str => Suggestion::TextType,
            _ => Suggestion::FloatType,
        }
    }
}

impl From<Dialect> for Suggestion<'_> {
    fn from(dialect: Dialect) -> Self {
        Suggestion::Dialect(dialect.name())
    }
}
