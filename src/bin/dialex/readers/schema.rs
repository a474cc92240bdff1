//! Gives each column one type, from the first rows, and holds the later rows to it.

use std::borrow::Cow;
use std::io::Read;

use super::number::{self, EXACT_DIGITS, Notation, Number};
use super::split::{Record, Separator};
use super::table::{Table, is_comment};
use super::{DataError, Result, excerpt};

const ROWS_SURVEYED: usize = 10_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Int,
    Float,
    Text,
}

/// What the user says about a column.
#[derive(Clone, Default)]
pub struct Declaration {
    /// What messages call it.
    pub name: String,
    pub kind: Option<Kind>,
    /// What stands for a missing value. In a numeric column a number among these is read all the
    /// same, since the caller may need to tell the codes apart.
    pub missing_words: Vec<String>,
}

/// What the user and the dialect say about all cells.
#[derive(Clone, Copy, Default)]
pub struct Conventions {
    pub decimal: Option<u8>,
    pub thousands: Option<u8>,
    /// Whether a column of whole numbers is [`Kind::Int`].
    pub has_ints: bool,
    /// Whether the missing words count in a column of text.
    pub has_missing_text: bool,
}

/// The meaning of a cell.
pub enum Datum<'a> {
    Missing,
    Int(i32),
    Float(f64),
    Text(Cow<'a, [u8]>),
}

/// What the first rows show of a column.
#[derive(Clone, Default)]
struct Survey {
    numbers: usize,
    texts: usize,
    has_fractions: bool,
    /// How many numbers have a mark that can only be a decimal point, or a decimal comma.
    points: usize,
    commas: usize,
}

impl Survey {
    fn add(&mut self, text: &[u8], thousands: Option<u8>) {
        let parse = |decimal| Notation { decimal, thousands }.parse(text);
        let (number, votes) = match parse(b'.') {
            Some(number) => (Some(number), (text.contains(&b'.'), &mut self.points)),
            None => (parse(b','), (true, &mut self.commas)),
        };
        if number.is_none() && !number::looks_numeric(text) {
            self.texts += 1;
            return;
        }
        self.numbers += 1;
        self.has_fractions |= !number.is_some_and(Number::is_int);
        *votes.1 += usize::from(votes.0 && number.is_some() && !number::is_ambiguous(text));
    }

    fn kind(&self, has_ints: bool) -> Kind {
        match self {
            _ if self.texts > self.numbers => Kind::Text,
            _ if has_ints && self.numbers > 0 && !self.has_fractions => Kind::Int,
            _ => Kind::Float,
        }
    }
}

struct Column {
    declared: Declaration,
    kind: Kind,
    survey: Survey,
    /// Whether the user knows how its doubtful cells are read.
    is_explained: bool,
}

impl Declaration {
    #[inline]
    fn is_missing_word(&self, text: &[u8]) -> bool {
        self.missing_words.iter().any(|word| word.as_bytes() == text)
    }
}

pub struct Schema {
    columns: Vec<Column>,
    notation: Notation,
    /// False while a point could as well group thousands.
    is_decimal_known: bool,
    is_decimal_given: bool,
    has_missing_text: bool,
    separator: Separator,
    /// How doubtful cells were read, for the caller to take and show.
    pub notes: Vec<String>,
}

impl Schema {
    /// Looks at the first rows of a table that was just opened. Nothing in them is an error yet.
    pub fn infer<R: Read>(
        table: &Table<R>,
        declared: Vec<Declaration>,
        format: Conventions,
    ) -> Schema {
        let mut surveys = vec![Survey::default(); declared.len()];
        table.preview().visit(table.separator, ROWS_SURVEYED, |record| {
            if is_comment(record, table.separator) {
                return;
            }
            for ((cell, survey), declared) in record.cells().zip(&mut surveys).zip(&declared) {
                let text = cell.bare();
                let is_word = || declared.is_missing_word(text) && !number::looks_numeric(text);
                if !number::is_missing(text) && !is_word() {
                    survey.add(text, format.thousands);
                }
            }
        });
        let columns = declared.into_iter().zip(surveys).map(|(declared, survey)| Column {
            kind: match declared.kind {
                Some(Kind::Int) if !format.has_ints => Kind::Float,
                kind => kind.unwrap_or(survey.kind(format.has_ints)),
            },
            is_explained: declared.kind.is_some(),
            declared,
            survey,
        });
        let decimal = format.decimal.or(match format.thousands {
            Some(b'.') => Some(b','),
            Some(b',') => Some(b'.'),
            _ => None,
        });
        Schema {
            columns: columns.collect(),
            notation: Notation { decimal: decimal.unwrap_or(b'.'), thousands: format.thousands },
            is_decimal_known: true,
            is_decimal_given: decimal.is_some(),
            has_missing_text: format.has_missing_text,
            separator: table.separator,
            notes: Vec::new(),
        }
    }

    /// Chooses the decimal mark by the columns that will be read. Semicolons go with decimal
    /// commas so often that there the other columns count too, and a point is not presumed.
    pub fn choose_decimal(&mut self, is_read: impl Fn(usize) -> bool) {
        if self.is_decimal_given {
            return;
        }
        let votes = |counts: &dyn Fn(usize) -> bool| {
            let columns = self.columns.iter().enumerate();
            columns.filter(|(index, column)| counts(*index) && column.kind != Kind::Text).fold(
                (0, 0),
                |(points, commas), (_, Column { survey, .. })| {
                    (points + survey.points, commas + survey.commas)
                },
            )
        };
        let has_semicolons = self.separator == Separator::SEMICOLON;
        let (points, commas) = match votes(&is_read) {
            (0, 0) if has_semicolons => votes(&|_| true),
            votes => votes,
        };
        self.notation.decimal = if commas > points { b',' } else { b'.' };
        self.is_decimal_known = points + commas > 0 || !has_semicolons;
    }

    pub fn decimal(&self) -> u8 {
        self.notation.decimal
    }

    pub fn kind(&self, column: usize) -> Kind {
        self.columns[column].kind
    }

    /// Reads one cell as its column's type.
    #[inline]
    pub fn read<'a>(&mut self, row: Record<'a>, index: usize) -> Result<Datum<'a>> {
        let (column, text) = (&self.columns[index], row.cell(index).bare());
        if column.kind == Kind::Text {
            return Ok(self.read_text(row, index));
        }
        let decimal = self.is_decimal_known.then_some(self.notation.decimal);
        let kind = column.kind;
        let number = match number::parse_short(text, decimal) {
            Some(number) => number,
            None => match self.read_other_number(text, row.line, index)? {
                Some(number) => number,
                None => return Ok(Datum::Missing),
            },
        };
        match kind {
            Kind::Int if f64::from(number.value as i32) == number.value => {
                Ok(Datum::Int(number.value as i32))
            }
            Kind::Int => Err(self.no_int(text, row.line, index)),
            _ => Ok(Datum::Float(number.value)),
        }
    }

    /// Reads a numeric column in many rows, with NaN for a missing value.
    pub fn read_numbers<'a>(
        &mut self,
        rows: impl Iterator<Item = Record<'a>>,
        index: usize,
        numbers: &mut Vec<f64>,
    ) -> Result<()> {
        let (decimal, is_float) = (
            self.is_decimal_known.then_some(self.notation.decimal),
            self.kind(index) == Kind::Float,
        );
        for row in rows {
            let short = number::parse_short(row.cell(index).written, decimal);
            numbers.push(match short.filter(|number| is_float || number.is_int()) {
                Some(number) if is_float => number.value,
                // Adding zero makes the int `-0` plain 0.
                Some(number) => number.value + 0.0,
                None => self.read_number(row, index)?,
            });
        }
        Ok(())
    }

    #[cold]
    fn read_number(&mut self, row: Record, index: usize) -> Result<f64> {
        Ok(match self.read(row, index)? {
            Datum::Int(number) => number.into(),
            Datum::Float(number) => number,
            Datum::Missing | Datum::Text(_) => f64::NAN,
        })
    }

    fn read_text<'a>(&mut self, row: Record<'a>, index: usize) -> Datum<'a> {
        let (column, text) = (&self.columns[index], row.cell(index).text());
        if !column.is_explained && column.survey.numbers > 0 && number::looks_numeric(&text) {
            self.explain(&text, row.line, index, "is read as text, like most of its column");
        }
        let is_missing = text.is_empty()
            || self.has_missing_text && self.columns[index].declared.is_missing_word(&text);
        if is_missing { Datum::Missing } else { Datum::Text(text) }
    }

    fn read_other_number(
        &mut self,
        text: &[u8],
        line: u64,
        index: usize,
    ) -> Result<Option<Number>> {
        let number = self.notation.parse(text);
        let Some(number) = number.filter(|_| self.is_decimal_known || !number::is_ambiguous(text))
        else {
            let is_missing =
                number::is_missing(text) || self.columns[index].declared.is_missing_word(text);
            return if is_missing { Ok(None) } else { Err(self.no_number(text, line, index)) };
        };
        self.is_decimal_known |= text.contains(&b'.');
        if number.is_whole && !self.columns[index].is_explained {
            if number::is_zero_padded(text) {
                self.explain(text, line, index, "is read as a number, without its leading zeros");
            } else if number::unsigned(text).len() > EXACT_DIGITS
                && number.value.abs() >= 2f64.powi(53)
            {
                self.explain(
                    text,
                    line,
                    index,
                    "is read as a number, which cannot hold all its digits",
                );
            }
        }
        Ok(Some(number))
    }

    fn about(&self, text: &[u8], line: u64, index: usize) -> (String, String) {
        let name = excerpt(&self.columns[index].declared.name);
        (format!("line {line}, column `{name}`: `{}`", excerpt(text)), name)
    }

    #[cold]
    fn explain(&mut self, text: &[u8], line: u64, index: usize, how: &str) {
        let (cell, name) = self.about(text, line, index);
        self.notes.push(format!(
            "{cell} {how}; `--type {name}=text` or `--type {name}=float` settles it"
        ));
        self.columns[index].is_explained = true;
    }

    #[cold]
    fn no_int(&self, text: &[u8], line: u64, index: usize) -> DataError {
        let (cell, name) = self.about(text, line, index);
        DataError(format!(
            "{cell} is not a 32-bit integer, like the cells above it; give `--type {name}=float`"
        ))
    }

    #[cold]
    fn no_number(&self, text: &[u8], line: u64, index: usize) -> DataError {
        let (cell, name) = self.about(text, line, index);
        let mut readings: Vec<(f64, &str)> = Vec::new();
        for (notation, flags) in Notation::ALL {
            let is_new = |number: &Number| readings.iter().all(|&(value, _)| value != number.value);
            readings
                .extend(notation.parse(text).filter(is_new).map(|number| (number.value, flags)));
        }
        let readings: Vec<_> = readings
            .iter()
            .map(|(value, flags)| format!("`{flags}` to read it as {value}"))
            .collect();
        let (problem, remedy) = match readings.len() {
            0 if number::looks_numeric(text) => (
                "is not a plain number",
                "the column a plain format where the file is made".to_owned(),
            ),
            0 => (
                "is not a number",
                format!("`--missing '{name}={}'` to take it as missing", excerpt(text)),
            ),
            1 => ("is not written like the file's other numbers", readings.concat()),
            _ => ("is ambiguous", readings.join(", ")),
        };
        DataError(format!(
            "{cell} {problem}; give {remedy}, or `--type {name}=text` to read the column as text"
        ))
    }
}
