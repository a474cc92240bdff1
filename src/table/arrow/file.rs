//! A whole table in memory, which can be read from a file and written to one.

use std::io::Write;
use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::types::{Float64Type, Int32Type};
use arrow_array::{Array, ArrayRef, RecordBatch, RecordBatchOptions};
use arrow_schema::Schema;

use super::collect::Collector;
use super::describe::dictionary_of_schema;
use super::wanted_column;
use crate::batch::Series;
use crate::batch::arrow::BlockReader;
use crate::data::{
    self, Batch, Certainty, ColumnNames, Computed, Dictionary, Error, Input, Notes, Output,
};
use crate::data::{
    ReadOptions, Reader, Remarks, Result, Setting, Warning, Warnings, WriteOptions, excerpt, refuse,
};
use crate::table::Job;
use crate::{Compiler, Dialect, Limits, Type};

/// The rows of a table as Arrow batches, with the dictionary that describes its columns. It needs
/// the feature `arrow`.
///
/// The batches hold the raw values that expressions work on. A code for a missing answer, such as
/// -9, is still a number, dates are seconds, and the strings of an SPSS `.sav` file keep their
/// trailing blanks. So a [`Job`] that is given [the dictionary](Job::dictionary) gives the same
/// results as it would on the file. [`Dictionary::present`] converts a column for other uses.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Table {
    /// Describes the columns. Its fields are matched to the batches' columns by title.
    pub dictionary: Dictionary,
    /// The rows, in batches that share one schema. There is at least one batch, even if the table
    /// has no rows.
    pub batches: Vec<RecordBatch>,
}

impl Table {
    /// Creates a table. `batches` must hold at least one batch.
    pub fn new(dictionary: Dictionary, batches: Vec<RecordBatch>) -> Table {
        Table { dictionary, batches }
    }

    /// Reads a whole file into one batch. The file may be in any supported format that holds a
    /// table.
    ///
    /// If `dialect` is given, the columns get the names and types that they have in that language.
    /// Otherwise the table can be used with any dialect, and a column of delimited text is `Int32`
    /// if all its numbers are whole and fit 32 bits.
    pub fn read(
        input: Input,
        options: &ReadOptions,
        dialect: Option<Dialect>,
        limits: Limits,
        mut warn: impl FnMut(Warning),
    ) -> Result<Table, Error> {
        let (file, mut notes) = (input.name(), Notes::new());
        let outcome = read(input, options, dialect, limits, &mut notes);
        Warnings::new(file.clone(), &mut warn).about_file(notes);
        outcome.map_err(|error| error.within(file))
    }

    /// Writes the table to `output`, in the same way as [`Job::run`] writes its result.
    pub fn write(
        &self,
        mut output: impl Write,
        options: &WriteOptions,
        spelling: data::Spelling,
        mut warn: impl FnMut(Warning),
    ) -> Result<(), Error> {
        let mut notes = Notes::new();
        let outcome = self.write_rows(
            &mut output,
            Output { options, dialect: Dialect::Pspp, spelling },
            &mut notes,
        );
        Warnings::new(String::new(), &mut warn).about_file(notes);
        outcome.and(output.flush().map_err(Error::output))
    }

    fn write_rows(&self, output: &mut dyn Write, how: Output, notes: &mut Notes) -> Result<()> {
        let Some(schema) = self.batches.first().map(RecordBatch::schema) else {
            refuse!("the table has no batch, and so no columns");
        };
        let job = Job::new(Compiler::new(how.dialect)).dictionary(self.dictionary.clone());
        let mut dictionary = dictionary_of_schema(&job, &schema);
        let width = dictionary.fields.len();
        let wanted =
            (0..width).map(|column| wanted_column(&job, (&schema, &dictionary), column, None));
        let mut reader = BlockReader::new(wanted.collect::<Result<_>>()?, false);
        for field in dictionary.fields.iter_mut().filter(|field| field.was_computed) {
            field.computed = Computed::Always;
        }
        let (mut writer, mut rows_before) = (data::create_writer(&dictionary, how)?, 0);
        for batch in &self.batches {
            reader.check(batch)?;
            for start in (0..batch.num_rows()).step_by(Batch::most_rows(width)) {
                let rows = start..batch.num_rows().min(start + Batch::most_rows(width));
                let block = reader.read(batch.columns(), rows, true)?;
                block.error.map_or(Ok(()), |error| Err(error.after_rows(rows_before)))?;
                let columns = block.columns.into_iter().map(Series::into_owned).collect();
                let rows =
                    Batch { rows_before: rows_before as u64, ..Batch::new(block.count, columns) };
                writer.write(&rows, output, notes)?;
                rows_before += block.count;
            }
        }
        writer.finish(output, notes)
    }
}

fn read(
    input: Input,
    options: &ReadOptions,
    dialect: Option<Dialect>,
    limits: Limits,
    notes: &mut Notes,
) -> Result<Table> {
    let (mut dictionary, mut reader, read_as) = data::open_whole(input, options, dialect, notes)?;
    options
        .declare_missing(&ColumnNames::of(read_as, &dictionary.fields), &mut dictionary.fields)?;
    let mut may_be_ints = Vec::new();
    for field in &mut dictionary.fields {
        field.is_read = true;
        may_be_ints.push(
            dialect.is_none() && field.ty == Type::Int && field.certainty == Certainty::Guessed,
        );
        field.ty = match field.certainty {
            // A column whose first rows looked like ints is read as floats, and converted to ints
            // afterwards if all values are whole. A fraction in a later row must not be an error,
            // since a dialect without ints would accept it.
            _ if may_be_ints.last() == Some(&true) => Type::Float,
            // The rows that were sampled to guess types had no value in this column. So each cell
            // is read as a number or as text, whichever it holds.
            Certainty::Open if read_as.language().rules.has_text() => Type::Any,
            _ => field.ty,
        };
    }
    reader.prepare(&mut dictionary);
    let (rows, arrays) = read_columns(&mut *reader, &dictionary, read_as, options, limits, notes)?;

    let (mut fields, mut columns) = (Vec::new(), Vec::new());
    for ((mut field, array), may_be_ints) in
        dictionary.fields.drain(..).zip(arrays).zip(may_be_ints)
    {
        let Some(array) = array else { continue };
        let array = if may_be_ints { narrowed(array) } else { array };
        field.ty = crate::batch::arrow::type_of(array.data_type()).unwrap_or(Type::Any);
        let is_empty = field.certainty == Certainty::Open && array.null_count() == rows;
        columns.push(if is_empty { Arc::new(arrow_array::NullArray::new(rows)) } else { array });
        fields.push(field);
    }
    dictionary.fields = fields;
    dictionary.forget_records();
    let field = |(field, array): (&data::Field, &ArrayRef)| {
        arrow_schema::Field::new(&field.title, array.data_type().clone(), true)
    };
    let schema = Schema::new(dictionary.fields.iter().zip(&columns).map(field).collect::<Vec<_>>());
    let options = RecordBatchOptions::new().with_row_count(Some(rows));
    let batch = RecordBatch::try_new_with_options(Arc::new(schema), columns, &options)
        .map_err(Error::data)?;
    Ok(Table { dictionary, batches: vec![batch] })
}

/// Reads all rows. Returns their number and an array for each column, or `None` for a column that
/// was left out because of a faulty cell.
fn read_columns(
    reader: &mut dyn Reader,
    dictionary: &Dictionary,
    dialect: Dialect,
    options: &ReadOptions,
    limits: Limits,
    notes: &mut Notes,
) -> Result<(usize, Vec<Option<ArrayRef>>)> {
    let mut collectors: Vec<_> =
        dictionary.fields.iter().map(|field| Some(Collector::new(field.ty, dialect))).collect();
    let (mut rows, mut bytes, mut remarks) = (0, 0, Remarks::default());
    while let Some(mut batch) = reader.next_batch(Batch::most_rows(collectors.len()), notes)? {
        batch.rows_before = rows as u64;
        rows += batch.len();
        for (column, place) in collectors.iter_mut().enumerate() {
            let Some(collector) = place else { continue };
            match batch.load(column, &mut remarks) {
                Ok(()) => collector.add(&batch.columns[column])?,
                Err(error) if options.leave_out_faulty => {
                    notes.push(format!(
                        "column `{}` is not loaded: {error}",
                        excerpt(&dictionary.fields[column].name)
                    ));
                    *place = None;
                }
                Err(error) => return Err(error),
            }
            bytes += batch.len() * size_of::<f64>() + batch.columns[column].weight();
        }
        if bytes > limits.retained_bytes {
            let (place, most) = (batch.place(0), limits.retained_bytes);
            let option = options.spelling.of(Setting::MaxMemory);
            refuse!(
                "{place}: the table takes more than {most} bytes of memory; `{option}` sets the limit"
            );
        }
    }
    notes.extend(remarks.pending.into_iter().map(|(.., message)| message));
    let arrays =
        collectors.iter_mut().map(|collector| collector.as_mut().map(Collector::take).transpose());
    Ok((rows, arrays.collect::<crate::Result<_>>()?))
}

/// Converts an array of floats to `Int32` if all its numbers are 32-bit ints.
fn narrowed(array: ArrayRef) -> ArrayRef {
    let is_int = |number: f64| f64::from(number as i32) == number;
    match array.as_primitive_opt::<Float64Type>() {
        Some(floats) if floats.iter().flatten().all(is_int) => {
            Arc::new(floats.unary::<_, Int32Type>(|number| number as i32))
        }
        _ => array,
    }
}
