//! Delimited text: CSV, TSV, and columns between blanks.
//!
//! `split` cuts text into cells, `layout` finds the separator and the header, and `rows` streams the
//! rows. `survey` guesses each column's type from the first of them, and `cells` parses a cell as
//! that type when a step reads it.

mod block;
mod cells;
mod dates;
mod layout;
mod rows;
mod short_header;
mod spelling;
mod split;
mod survey;
mod writer;

use std::io::Read;
use std::sync::Arc;

use self::block::Block;
use self::cells::{Cells, Schema};
use self::rows::Table;
use self::survey::Surveys;
pub(super) use self::writer::create_writer;
use super::dictionary::{Origin, Punctuation};
use super::names::ColumnNames;
use super::{
    Batch, Certainty, Dictionary, Error, Field, Format, Input, Notes, ReadOptions, Reader,
};
use super::{Result, Setting, input, misuse};
use crate::batch::Series;
use crate::{Dialect, Text, Type};

pub(super) static FORMAT: Format = Format {
    name: "a table",
    dialect: Dialect::Pspp,
    recognises: |_| true,
    selectors: &[Setting::Scale],
    rows: Some(open),
    variables: None,
    writer: None,
};

struct TextReader {
    table: Table<Box<dyn Read + Send>>,
    surveys: Surveys,
    schema: Arc<Schema>,
    /// The line from which a point is known to be the decimal mark, and not to group thousands.
    decimal_known_from: u64,
    block: Block,
    /// What is wrong with the row after the last batch.
    fault: Option<Error>,
}

fn open(
    input: Input,
    options: &ReadOptions,
    dialect: Dialect,
    notes: &mut Notes,
) -> Result<(Dictionary, Box<dyn Reader>)> {
    if options.decimal.is_some() && options.decimal == options.thousands {
        let marks = [Setting::Decimal, Setting::Thousands].map(|mark| options.spelling.of(mark));
        misuse!("`{}` and `{}` must differ", marks[0], marks[1]);
    }
    let is_named_csv = input::extension(input.path()) == "csv";
    let mut table = Table::open(input.into_source(), options, is_named_csv)?;
    notes.append(&mut table.notes);
    let names = ColumnNames::new(dialect, &table.header);
    let words = missing_words(&names, options);
    let surveys = Surveys::take(&table, &words, options);

    if options.header_rows.is_none() && options.skip.is_none() && surveys.resemble(&table.header) {
        notes.extend(table.doubt_numeric_header());
    }

    let has_ints = dialect.has_ints();
    let mut dictionary = Dictionary::new(names.fields(std::iter::repeat(Type::Float)));
    dictionary.has_titles = table.has_header();
    let stated = stated_types(&names, options)?;
    for (column, field) in dictionary.fields.iter_mut().enumerate() {
        (field.ty, field.certainty) = match stated[column] {
            Some(Type::Int) if !has_ints => (Type::Float, Certainty::Stated),
            Some(ty) => (ty, Certainty::Stated),
            None => surveys.guess(column, has_ints),
        };
    }
    notes.extend(ignored_missing_words(&names, &dictionary.fields, options, dialect));
    let further_header = table.further_header.clone();
    let schema = Schema::new(&dictionary.fields, words, &surveys, further_header, options.spelling);
    let schema = Arc::new(schema);
    let (block, fault) = Default::default();
    Ok((
        dictionary,
        Box::new(TextReader { table, surveys, schema, decimal_known_from: 0, block, fault }),
    ))
}

/// The type that the user gives each column.
fn stated_types(names: &ColumnNames, options: &ReadOptions) -> Result<Vec<Option<Type>>> {
    let mut types = vec![None; names.names().len()];
    let option = options.spelling.of(Setting::Type);
    // A column's own type wins over that of `*`, whichever comes first.
    let (general, particular): (Vec<_>, Vec<_>) =
        options.types.iter().partition(|(column, _)| column == "*");
    for (column, ty) in general.into_iter().chain(particular) {
        if !matches!(ty, Type::Int | Type::Float | Type::Str) {
            misuse!("`{option}`: a column is int, float or text, not {ty}");
        }
        types[names.select(option, column)?].fill(Some(*ty));
    }
    Ok(types)
}

/// The words that the user declares missing in each column.
fn missing_words(names: &ColumnNames, options: &ReadOptions) -> Vec<Vec<Text>> {
    let mut words = vec![Vec::new(); names.names().len()];
    let option = options.spelling.of(Setting::Missing);
    for (column, missing) in &options.missing {
        // It may be a column that is yet to be computed.
        for words in &mut words[names.select(option, column).unwrap_or(0..0)] {
            words.extend_from_slice(&missing.texts);
        }
    }
    words
}

fn ignored_missing_words(
    names: &ColumnNames,
    fields: &[Field],
    options: &ReadOptions,
    dialect: Dialect,
) -> Notes {
    let is_ignored = |column: &&String| {
        let field = names.find_for_flag(column).map(|column| &fields[column]);
        field.is_some_and(|field| field.ty == Type::Str)
            && !dialect.language().rules.has_missing_text()
    };
    let ignored = options.missing.iter().map(|(column, _)| column).filter(is_ignored);
    let option = options.spelling.of(Setting::Missing);
    let note = |column| {
        format!("`{option}` has no effect on `{column}`: in {dialect} text is never missing")
    };
    ignored.map(note).collect()
}

impl Reader for TextReader {
    fn prepare(&mut self, dictionary: &mut Dictionary) {
        let separator = self.table.separator;
        self.table.doubt_comment_header(dictionary.fields.iter().any(|field| field.is_read));
        let (notation, is_known) = self.surveys.notation(&dictionary.fields, separator);
        Arc::make_mut(&mut self.schema).settle(&dictionary.fields, notation);
        self.decimal_known_from = if is_known { 0 } else { u64::MAX };
        dictionary.origin = Origin::Delimited(Punctuation { separator, decimal: notation.decimal });
    }

    fn allow_mixed_columns(&mut self) {
        Arc::make_mut(&mut self.schema).allow_mixed_columns(&self.surveys);
    }

    fn fault_in_sample(&mut self) -> Option<Error> {
        self.table.error_ahead()
    }

    fn next_batch(&mut self, most_rows: usize, notes: &mut Notes) -> Result<Option<Batch>> {
        if self.fault.is_none() {
            self.fault = self.table.fill(&mut self.block, most_rows).err();
            notes.append(&mut self.table.notes);
        }
        if self.block.len() == 0 {
            return self.fault.take().map_or(Ok(None), Err);
        }
        let block = self.block.take();
        if self.decimal_known_from == u64::MAX {
            self.decimal_known_from = self.schema.first_decimal_point(&block).unwrap_or(u64::MAX);
        }
        let mut batch = Batch::new(block.len(), vec![Series::default(); self.table.header.len()]);
        let (schema, decimal_known_from) = (Arc::clone(&self.schema), self.decimal_known_from);
        batch.records = Some(Arc::new(Cells { block, schema, decimal_known_from }));
        Ok(Some(batch))
    }
}
