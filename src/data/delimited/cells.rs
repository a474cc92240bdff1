//! Parses cells as the type of their column.

use std::borrow::Cow;
use std::sync::Arc;

use ahash::AHashMap;

use super::block::Block;
use super::layout::FurtherHeader;
use super::split::Record;
use super::survey::Surveys;
use crate::batch::{Nulls, Numbers, Series};
use crate::data::number::{self, EXACT_DIGITS, Notation, Number};
use crate::data::{Certainty, Error, Field, Records, Remarks, Result, excerpt};
use crate::data::{Encoding, Mention, Setting, Spelling};
use crate::value::Texts;
use crate::{Text, Type, Value};

/// How the cells of a file are read.
#[derive(Clone)]
pub(super) struct Schema {
    columns: Vec<Column>,
    notation: Notation,
    further_header: FurtherHeader,
    spelling: Spelling,
}

#[derive(Clone)]
struct Column {
    /// What messages call it.
    name: String,
    /// With `Any`, a cell is a number if it can be.
    ty: Type,
    is_read: bool,
    /// Whether the user chose the type, and so knows how doubtful cells are read.
    is_stated: bool,
    has_numbers: bool,
    /// Whether it was guessed to hold numbers, but is read as text if a cell calls for that.
    may_mix: bool,
    /// What stands for a missing number. A number among these is read all the same, since a
    /// program may tell the codes apart.
    missing_words: Vec<Text>,
}

impl Schema {
    pub fn new(
        fields: &[Field],
        missing_words: Vec<Vec<Text>>,
        surveys: &Surveys,
        further_header: FurtherHeader,
        spelling: Spelling,
    ) -> Schema {
        let columns = fields.iter().zip(missing_words).enumerate();
        let columns = columns.map(|(index, (field, missing_words))| Column {
            name: excerpt(&field.name),
            ty: field.ty,
            is_read: true,
            is_stated: field.certainty == Certainty::Stated,
            has_numbers: surveys.has_numbers(index),
            may_mix: false,
            missing_words,
        });
        Schema { columns: columns.collect(), notation: Notation::POINT, further_header, spelling }
    }

    /// Takes in what the steps decided.
    pub fn settle(&mut self, fields: &[Field], notation: Notation) {
        self.notation = notation;
        for (column, field) in self.columns.iter_mut().zip(fields) {
            (column.ty, column.is_read) = (field.ty, field.is_read);
        }
    }

    /// Has a column of numbers that no step reads become text where it would otherwise be refused:
    /// from the start if the first rows show text, and else in the batch that has some.
    pub fn allow_mixed_columns(&mut self, surveys: &Surveys) {
        for (index, column) in self.columns.iter_mut().enumerate() {
            if !column.is_read && !column.is_stated && column.ty.is_numeric() {
                column.may_mix = true;
                column.ty = if surveys.has_texts(index) { Type::Str } else { Type::Float };
            }
        }
    }

    /// The line of the first number that is read and has a point which cannot group thousands.
    pub fn first_decimal_point(&self, block: &Block) -> Option<u64> {
        let shows_point = |text: &[u8]| {
            text.contains(&b'.')
                && !number::is_ambiguous(text)
                && self.notation.parse(text).is_some()
        };
        let mut rows = (0..block.len()).map(|position| block.row(position));
        let row = rows.find(|row| {
            row.cells().zip(&self.columns).any(|(cell, column)| {
                column.is_read && column.ty != Type::Str && shows_point(cell.bare())
            })
        });
        row.map(|row| row.line)
    }
}

/// The rows of one batch.
pub(super) struct Cells {
    pub block: Block,
    pub schema: Arc<Schema>,
    /// Above this line, a point could as well group thousands.
    pub decimal_known_from: u64,
}

impl Records for Cells {
    fn line(&self, position: u32) -> Option<u64> {
        Some(self.block.row(position as usize).line)
    }

    fn encoding(&self) -> Encoding {
        Encoding::UTF_8
    }

    fn stored_text(&self, column: usize, position: u32) -> Option<Cow<'_, [u8]>> {
        Some(self.block.row(position as usize).cell(column).text())
    }

    fn cell(&self, column: usize, position: u32, remarks: &mut Remarks) -> Result<Value> {
        let cell = self.at(column, position);
        Ok(match cell.column.ty {
            Type::Str => cell.text_value(remarks),
            Type::Any => cell.any_value(remarks),
            Type::Int => cell.int(remarks)?.into(),
            _ => cell.number(remarks)?.into(),
        })
    }

    fn column(
        &self,
        column: usize,
        positions: &[u32],
        remarks: &mut Remarks,
    ) -> (Series<'static>, Option<Error>) {
        let ty = self.schema.columns[column].ty;
        if ty == Type::Str {
            return (self.texts(column, positions, remarks), None);
        }
        if !ty.is_numeric() {
            let values =
                positions.iter().map(|&position| self.at(column, position).any_value(remarks));
            return (Series::Values(values.collect()), None);
        }
        let is_int = ty == Type::Int;
        let decimal =
            (self.decimal_known_from == 0 && !is_int).then_some(self.schema.notation.decimal);
        let (mut values, mut error) = (vec![0.0; positions.len()], None);
        for (row, (value, &position)) in values.iter_mut().zip(positions).enumerate() {
            let word = self.block.row(position as usize).word(column);
            let quick = word.and_then(|(word, length)| match length {
                0 => Some(f64::NAN),
                _ => number::parse_word(word, length, decimal),
            });
            *value = match quick {
                // Adding zero makes the int `-0` plain 0.
                Some(number) => {
                    if is_int {
                        number + 0.0
                    } else {
                        number
                    }
                }
                None => match self.cell(column, position, remarks) {
                    Ok(number) => number.as_f64().unwrap_or(f64::NAN),
                    Err(_) if self.at(column, position).makes_column_text() => {
                        return (self.texts(column, positions, remarks), None);
                    }
                    Err(fault) => {
                        error = Some((row, fault));
                        break;
                    }
                },
            };
        }
        values.truncate(error.as_ref().map_or(positions.len(), |(row, _)| *row));
        let numbers = Numbers { values: values.into(), is_int, nulls: Nulls::Nan };
        (Series::Numbers(numbers), error.map(|(_, fault)| fault))
    }
}

impl Cells {
    fn texts(&self, column: usize, positions: &[u32], remarks: &mut Remarks) -> Series<'static> {
        if let Some(coded) = self.coded_texts(column, positions, remarks) {
            return coded;
        }
        let mut texts = Texts { extents: Vec::with_capacity(positions.len()), ..Texts::default() };
        for &position in positions {
            texts.push(self.at(column, position).text(remarks).as_deref());
        }
        Series::Texts(texts)
    }

    /// Reads each distinct cell once, so that steps too can run once for each. It gives up on a
    /// column of names or remarks, where few cells repeat.
    fn coded_texts(
        &self,
        column: usize,
        positions: &[u32],
        remarks: &mut Remarks,
    ) -> Option<Series<'static>> {
        let (mut codes, mut values) = (Vec::with_capacity(positions.len()), Vec::new());
        let mut known = AHashMap::new();
        for &position in positions {
            let (cell, next) =
                (self.block.row(position as usize).cell(column), values.len() as u32);
            let code = *known.entry(cell.written).or_insert(next);
            if code == next {
                if values.len() > 64 + codes.len() / 8 {
                    return None;
                }
                values.push(self.at(column, position).text_value(remarks));
            }
            codes.push(code);
        }
        Some(Series::Coded { codes, values: Arc::new(values) })
    }

    #[inline]
    fn at(&self, index: usize, position: u32) -> Located<'_> {
        let row = self.block.row(position as usize);
        Located {
            row,
            position,
            index,
            column: &self.schema.columns[index],
            schema: &self.schema,
            is_decimal_known: row.line >= self.decimal_known_from,
        }
    }
}

/// One cell, with all that its reading depends on.
struct Located<'a> {
    row: Record<'a>,
    position: u32,
    index: usize,
    column: &'a Column,
    schema: &'a Schema,
    is_decimal_known: bool,
}

/// The topic of the remark on how a column's doubtful cells are read.
const TYPE_GUESS: &str = "type";
/// The topic of the remark that a column of numbers becomes text.
const MIXING: &str = "mixing";

impl<'a> Located<'a> {
    #[inline]
    fn bare(&self) -> &[u8] {
        self.row.cell(self.index).bare()
    }

    /// Gives `None` for an empty cell.
    #[inline]
    fn text(&self, remarks: &mut Remarks) -> Option<Cow<'a, [u8]>> {
        let text = self.row.cell(self.index).text();
        if self.column.may_mix {
            self.remark_on_mixing(remarks);
        } else if self.column.has_numbers
            && self.may_remark(remarks)
            && number::looks_numeric(&text)
        {
            self.remark("is read as text, like most of its column", remarks);
        }
        Some(text).filter(|text| !text.is_empty())
    }

    fn text_value(&self, remarks: &mut Remarks) -> Value {
        self.text(remarks).map_or(Value::Undefined, |text| Value::Str(text.as_ref().into()))
    }

    /// A number if it can be one, and otherwise text.
    fn any_value(&self, remarks: &mut Remarks) -> Value {
        self.number(remarks).map_or_else(|_| self.text_value(remarks), Value::from)
    }

    fn int(&self, remarks: &mut Remarks) -> Result<Option<i32>> {
        match self.number(remarks)? {
            Some(number) if f64::from(number as i32) != number => Err(self.no_int()),
            number => Ok(number.map(|number| number as i32)),
        }
    }

    /// Gives `None` for a missing value.
    fn number(&self, remarks: &mut Remarks) -> Result<Option<f64>> {
        let text = self.bare();
        let number = self.schema.notation.parse(text);
        let Some(number) = number.filter(|_| self.is_decimal_known || !number::is_ambiguous(text))
        else {
            return if self.is_missing() { Ok(None) } else { Err(self.no_number()) };
        };
        let is_long = || number::unsigned(text).len() > EXACT_DIGITS;
        if number.is_whole && number::is_zero_padded(text) {
            self.remark("is read as a number, without its leading zeros", remarks);
        } else if number.is_whole && is_long() && number.value.abs() >= 2f64.powi(53) {
            self.remark("is read as a number, which cannot hold all its digits", remarks);
        }
        Ok(Some(number.value))
    }

    fn is_missing(&self) -> bool {
        let text = self.bare();
        number::is_missing(text) || self.column.missing_words.iter().any(|word| **word == *text)
    }

    /// A number in another notation stays an error, since an option would read it rightly.
    fn makes_column_text(&self) -> bool {
        let is_number = |notation: &Notation| notation.parse(self.bare()).is_some();
        self.column.may_mix && !self.is_missing() && !Notation::ALL.iter().any(is_number)
    }

    fn remark_on_mixing(&self, remarks: &mut Remarks) {
        if !remarks.has((MIXING, self.index)) && self.makes_column_text() {
            let (spelling, text) = (self.schema.spelling, excerpt(self.bare()));
            remarks.add(self.position, (MIXING, self.index), || {
                format!(
                    "{} is not a number, so the column is written as text; `{}` takes it as \
                     missing, and `{}` settles it{}",
                    self.describe(),
                    spelling.of(Setting::Missing).column(&self.column.name).value(&text[..]),
                    self.as_type(Type::Str),
                    self.schema.further_header.advice(self.row.line, spelling)
                )
            });
        }
    }

    fn describe(&self) -> String {
        format!("line {}, column `{}`: `{}`", self.row.line, self.column.name, excerpt(self.bare()))
    }

    /// The option that gives the column this type.
    fn as_type(&self, ty: Type) -> Mention<'_> {
        self.schema.spelling.of(Setting::Type).column(&self.column.name).value(ty)
    }

    fn may_remark(&self, remarks: &Remarks) -> bool {
        !self.column.is_stated && !remarks.has((TYPE_GUESS, self.index))
    }

    #[cold]
    fn remark(&self, how: &str, remarks: &mut Remarks) {
        if self.may_remark(remarks) {
            let (cell, text, float) =
                (self.describe(), self.as_type(Type::Str), self.as_type(Type::Float));
            remarks.add(self.position, (TYPE_GUESS, self.index), || {
                format!("{cell} {how}; `{text}` or `{float}` settles it")
            });
        }
    }

    #[cold]
    fn no_int(&self) -> Error {
        let (cell, float) = (self.describe(), self.as_type(Type::Float));
        Error::data(format_args!(
            "{cell} is not a 32-bit integer, like the cells above it; give `{float}`"
        ))
    }

    #[cold]
    fn no_number(&self) -> Error {
        let (text, cell, name) = (self.bare(), self.describe(), &self.column.name);
        let spelling = self.schema.spelling;
        let mut readings: Vec<(f64, Notation)> = Vec::new();
        for notation in Notation::ALL {
            let is_new = |number: &Number| readings.iter().all(|&(value, _)| value != number.value);
            readings
                .extend(notation.parse(text).filter(is_new).map(|number| (number.value, notation)));
        }
        let readings: Vec<_> = readings
            .iter()
            .map(|(value, notation)| {
                format!("`{}` to read it as {value}", notation.options(spelling))
            })
            .collect();
        let (problem, remedy) = match readings.len() {
            0 if number::looks_numeric(text) => (
                "is not a plain number",
                "the column a plain format where the file is made".to_owned(),
            ),
            0 => (
                "is not a number",
                format!(
                    "`{}` to take it as missing",
                    spelling.of(Setting::Missing).column(name).value(&excerpt(text)[..])
                ),
            ),
            1 => ("is not written like the file's other numbers", readings.concat()),
            _ => ("is ambiguous", readings.join(", ")),
        };
        Error::data(format_args!(
            "{cell} {problem}; give {remedy}, or `{}` to read the column as text{}",
            self.as_type(Type::Str),
            self.schema.further_header.advice(self.row.line, spelling)
        ))
    }
}
