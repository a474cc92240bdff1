//! Guesses each column's type, and the decimal mark, from the first rows.

use std::io::Read;

use super::rows::{Table, is_comment};
use crate::data::number::{self, Notation, Number};
use crate::data::{Certainty, Field, ReadOptions, Separator};
use crate::{Text, Type};

const ROWS_SURVEYED: usize = 10_000;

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
}

pub(super) struct Surveys {
    columns: Vec<Survey>,
    decimal: Option<u8>,
    thousands: Option<u8>,
}

impl Surveys {
    /// Looks at the first rows of a table that was just opened. Nothing in them is an error yet.
    /// `missing_words` has a list for each column.
    pub fn take(
        table: &Table<impl Read>,
        missing_words: &[Vec<Text>],
        options: &ReadOptions,
    ) -> Surveys {
        let mut columns = vec![Survey::default(); missing_words.len()];
        table.preview().visit(table.separator, ROWS_SURVEYED, |record| {
            if is_comment(record, table.separator) {
                return;
            }
            for ((cell, survey), words) in record.cells().zip(&mut columns).zip(missing_words) {
                let text = cell.bare();
                let is_word =
                    || words.iter().any(|word| **word == *text) && !number::looks_numeric(text);
                if !number::is_missing(text) && !is_word() {
                    survey.add(text, options.thousands);
                }
            }
        });
        let decimal = options.decimal.or(match options.thousands {
            Some(b'.') => Some(b','),
            Some(b',') => Some(b'.'),
            _ => None,
        });
        Surveys { columns, decimal, thousands: options.thousands }
    }

    pub fn guess(&self, column: usize, has_ints: bool) -> (Type, Certainty) {
        match self.columns[column] {
            Survey { numbers: 0, texts: 0, .. } => (Type::Float, Certainty::Open),
            Survey { numbers, texts, .. } if texts > numbers => (Type::Str, Certainty::Guessed),
            Survey { has_fractions: false, .. } if has_ints => (Type::Int, Certainty::Guessed),
            _ => (Type::Float, Certainty::Guessed),
        }
    }

    pub fn has_numbers(&self, column: usize) -> bool {
        self.columns[column].numbers > 0
    }

    pub fn has_texts(&self, column: usize) -> bool {
        self.columns[column].texts > 0
    }

    /// Whether titles would do as a first row: most are numbers, and each has the type of its column.
    pub fn resemble(&self, titles: &[String]) -> bool {
        let (mut numbers, mut texts) = (0, 0);
        for (title, survey) in titles.iter().zip(&self.columns) {
            if number::is_missing(title.as_bytes()) || survey.numbers + survey.texts == 0 {
                continue;
            }
            match number::looks_numeric(title.as_bytes()) {
                true if survey.numbers > 0 => numbers += 1,
                false if survey.texts > 0 => texts += 1,
                _ => return false,
            }
        }
        numbers > texts
    }

    /// The notation of the columns that will be read, and whether its decimal mark is sure.
    /// Semicolons go with decimal commas so often that there the other columns count too, and a
    /// point is not presumed.
    pub fn notation(&self, fields: &[Field], separator: Separator) -> (Notation, bool) {
        let thousands = self.thousands;
        if let Some(decimal) = self.decimal {
            return (Notation { decimal, thousands }, true);
        }
        let votes = |counts: fn(&Field) -> bool| {
            let columns = self.columns.iter().zip(fields);
            let voters = columns.filter(|(_, field)| counts(field) && field.ty != Type::Str);
            voters.fold((0, 0), |(points, commas), (survey, _)| {
                (points + survey.points, commas + survey.commas)
            })
        };
        let has_semicolons = separator == Separator::SEMICOLON;
        let (points, commas) = match votes(|field| field.is_read) {
            (0, 0) if has_semicolons => votes(|_| true),
            votes => votes,
        };
        let decimal = if commas > points { b',' } else { b'.' };
        (Notation { decimal, thousands }, points + commas > 0 || !has_semicolons)
    }
}
