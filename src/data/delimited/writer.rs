//! Puts output rows together.

use std::any::Any;
use std::io::Write;
use std::ops::Range;

use super::cells::Cells;
use super::spelling::Buffer;
use super::split::Record;
use crate::batch::Series;
use crate::data::dictionary::Origin;
use crate::data::{Batch, Computed, Dictionary, DisplayFormat, Notes, Output, Result, Separator};
use crate::data::{Setting, Spelling, Temporal, ValueLabels, Writer};

const BUFFER_BYTES: usize = 256 << 10;

enum Part {
    /// Neighbouring cells of a delimited input that no step computes.
    Copied(Range<usize>),
    Typed(TypedColumn),
}

/// A column that is written from its values.
struct TypedColumn {
    column: usize,
    /// The cell of a delimited input that is copied in the rows where no step computes it.
    source: Option<usize>,
    computed: Computed,
    temporal: Option<Temporal>,
    /// What to write in place of some values, if labels are asked for and it has any.
    labels: Option<ValueLabels>,
}

struct TextWriter {
    parts: Vec<Part>,
    is_input_delimited: bool,
    /// The columns of the input whose values are written as dates or labels.
    read_sources: Vec<usize>,
    keeps_separator: bool,
    spelling: Spelling,
    /// Whether computed text that looks like a formula gets an apostrophe.
    guards_text: bool,
    out: Buffer,
}

pub(in crate::data) fn create_writer(
    dictionary: &Dictionary,
    Output { options, dialect, spelling }: Output,
) -> Result<Box<dyn Writer>> {
    let input = match dictionary.origin {
        Origin::Delimited(punctuation) => Some(punctuation),
        _ => None,
    };
    let own = input.map(|input| input.separator);
    let named = ["tsv", "tab"].contains(&&options.extension[..]).then_some(Separator::TAB);
    let separator = options.separator.or(named).or(own.filter(|&own| own != Separator::BLANKS));
    let separator = separator.unwrap_or(Separator::COMMA);
    let (mut parts, mut read_sources) = (Vec::new(), Vec::new());
    for (column, field) in dictionary.fields.iter().enumerate() {
        let temporal = field.print_format.and_then(DisplayFormat::temporal);
        let has_labels = options.value_labels && !field.value_labels.is_empty();
        let labels = has_labels.then(|| field.value_labels.clone());
        read_sources.extend(field.source.filter(|_| temporal.is_some() || has_labels));
        // A cell that a step has given a format of dates no longer reads as it did in the input.
        let source = field.source.filter(|_| input.is_some() && temporal.is_none());
        match (
            source.filter(|_| field.computed == Computed::Never && !has_labels),
            parts.last_mut(),
        ) {
            (Some(source), Some(Part::Copied(cells))) if cells.end == source => cells.end += 1,
            (Some(source), _) => parts.push(Part::Copied(source..source + 1)),
            (None, _) => {
                let computed = field.computed;
                parts.push(Part::Typed(TypedColumn { column, source, computed, temporal, labels }));
            }
        }
    }
    let mut out = Buffer {
        bytes: Vec::with_capacity(2 * BUFFER_BYTES),
        dialect,
        separator,
        decimal: input.map_or(b'.', |input| input.decimal),
        marks_floats: dialect.has_ints(),
        trims_strings: dictionary.has_padded_strings,
        first_guarded: None,
    };
    let guards_text = !options.raw_text;
    if dictionary.has_titles {
        for field in &dictionary.fields {
            out.string(field.title.as_bytes(), guards_text && field.source.is_none());
            out.end_cell();
        }
        out.end_row(Some(0));
    }
    let (is_input_delimited, keeps_separator) = (input.is_some(), own == Some(separator));
    Ok(Box::new(TextWriter {
        parts,
        is_input_delimited,
        read_sources,
        keeps_separator,
        spelling,
        guards_text,
        out,
    }))
}

impl Writer for TextWriter {
    fn reads(&self, column: usize) -> bool {
        !self.is_input_delimited || self.read_sources.contains(&column)
    }

    fn write(&mut self, batch: &Batch, out: &mut dyn Write, notes: &mut Notes) -> Result<()> {
        let cells =
            batch.records.as_deref().and_then(|any| (any as &dyn Any).downcast_ref::<Cells>());
        for (row, &position) in batch.positions.iter().enumerate() {
            self.row(batch, row, cells.map(|cells| cells.block.row(position as usize)), out)?;
            if let Some(text) = self.out.first_guarded.as_mut().and_then(Option::take) {
                notes.push(format!(
                    "{}: `{text}` gets an apostrophe in front, like all computed text that a \
                     spreadsheet would run as a formula; `{}` writes it as it is",
                    batch.place(row),
                    self.spelling.of(Setting::RawText)
                ));
            }
            if self.out.bytes.len() >= BUFFER_BYTES {
                self.out.flush(out)?;
            }
        }
        self.out.flush(out)
    }

    fn finish(&mut self, out: &mut dyn Write, _notes: &mut Notes) -> Result<()> {
        self.out.flush(out)
    }
}

impl TextWriter {
    /// `record` is the row's own text, if the input is delimited.
    #[inline]
    fn row(
        &mut self,
        batch: &Batch,
        row: usize,
        record: Option<Record>,
        sink: &mut dyn Write,
    ) -> Result<()> {
        let (mut start, out) = (Some(self.out.bytes.len()), &mut self.out);
        for part in &self.parts {
            match (part, record) {
                (Part::Copied(columns), Some(record)) => {
                    out.copy_cells(record, columns.clone(), self.keeps_separator);
                }
                (Part::Copied(_), None) => unreachable!("a delimited input has records"),
                (
                    &Part::Typed(TypedColumn { column, source, computed, temporal, ref labels }),
                    _,
                ) => {
                    let is_computed = batch.is_computed(computed, row);
                    let is_guarded = is_computed && self.guards_text;
                    let series = &batch.columns[column];
                    if let Some(label) =
                        labels.as_ref().and_then(|labels| labels.get(&series.value(row)))
                    {
                        out.string(label.as_bytes(), false);
                        out.end_cell();
                        continue;
                    }
                    match (record.zip(source).filter(|_| !is_computed), series) {
                        (Some((record, source)), _) => out.copy(record.cell(source)),
                        (_, Series::Numbers(numbers)) => out.number(numbers, row, temporal),
                        (_, Series::Coded { codes, values }) => {
                            out.value(&values[codes[row] as usize], temporal, is_guarded)
                        }
                        (_, Series::Values(values)) => {
                            out.value(&values[row], temporal, is_guarded)
                        }
                        #[cfg(feature = "arrow")]
                        (_, Series::Views(_)) => {
                            out.value(&series.value(row), temporal, is_guarded)
                        }
                        (_, Series::Texts(texts)) => {
                            out.string(texts.get(row).unwrap_or_default(), is_guarded)
                        }
                    }
                    // A row of very long cells is not held whole.
                    if out.bytes.len() > 2 * BUFFER_BYTES {
                        out.flush(sink)?;
                        start = None;
                    }
                    out.end_cell();
                }
            }
        }
        out.end_row(start);
        Ok(())
    }
}
