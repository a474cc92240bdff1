//! Reads the columns of an Arrow batch in blocks of some thousands of rows.

use std::ops::Range;

use arrow_array::{ArrayRef, RecordBatch};

use super::convert::Buffers;
use super::read::{self, Converted, NullsAs};
use crate::batch::{MissingValues, Series};
use crate::error::{Span, fail, quoted};
use crate::value::exact_float;
use crate::{Error, Result, Text};

/// How to read one column.
#[derive(Clone, Default)]
pub(crate) struct WantedColumn {
    /// The column's name, for error messages.
    pub name: Text,
    /// Where the expression's source text mentions the column.
    pub span: Option<Span>,
    pub missing: MissingValues,
    /// Whether the program does not mention the column, and could only read it by building its name
    /// at run time. If so, a cell that cannot be read becomes a null instead of an error.
    pub is_optional: bool,
    /// Whether trailing blanks are removed from the column's strings.
    pub is_trimmed: bool,
}

pub(crate) struct BlockReader {
    columns: Vec<WantedColumn>,
    /// Whether rows with a null input will be skipped instead of evaluated. In such a row, an
    /// integer that no `f64` can hold exactly is not an error.
    skips_gaps: bool,
    /// Whether a `Utf8View` or `BinaryView` column is passed on in Arrow's own layout. Otherwise
    /// its strings are copied into one buffer.
    keeps_views: bool,
    /// Whether a column of numbers keeps Arrow's validity bitmap to mark its nulls. This saves
    /// copying the column in order to write NaN into the null rows.
    pub(super) keeps_validity: bool,
    buffers: Buffers,
}

/// Some rows of a batch.
pub(crate) struct Block<'a> {
    pub columns: Vec<Series<'a>>,
    /// The number of rows that were read: all of them, or those before the error.
    pub count: usize,
    /// The error of the first row that could not be read, if there is such a row.
    pub error: Option<Error>,
}

impl BlockReader {
    pub fn new(columns: Vec<WantedColumn>, skips_gaps: bool) -> BlockReader {
        BlockReader {
            columns,
            skips_gaps,
            keeps_views: false,
            keeps_validity: false,
            buffers: Buffers::default(),
        }
    }

    pub fn keeping_views(self) -> BlockReader {
        BlockReader { keeps_views: true, ..self }
    }

    /// Fails unless the batch has exactly as many columns as are wanted, all of readable types.
    pub fn check(&self, batch: &RecordBatch) -> Result<()> {
        let (given, needed) = (batch.num_columns(), self.columns.len());
        if given != needed {
            fail!(
                Arity,
                "the batch has {given} columns, but must have just the {needed} that are read"
            );
        }
        for (array, column) in batch.columns().iter().zip(&self.columns) {
            if read::type_of(array.data_type()).is_none() {
                fail!(
                    Type,
                    "cannot read the {} column {}",
                    array.data_type(),
                    quoted(&column.name)
                );
            }
        }
        Ok(())
    }

    /// Reads a block of rows. `arrays` has one array for each wanted column, in order.
    pub fn read<'a>(
        &mut self,
        arrays: impl IntoIterator<Item = &'a ArrayRef>,
        rows: Range<usize>,
        nan_is_null: bool,
    ) -> Result<Block<'a>> {
        let (mut columns, mut inexact) = (Vec::with_capacity(self.columns.len()), Vec::new());
        let nulls_as = match nan_is_null {
            true if self.keeps_validity => NullsAs::NanOrInvalid,
            true => NullsAs::Nan,
            false => NullsAs::Marks,
        };
        for (position, (array, wanted)) in arrays.into_iter().zip(&self.columns).enumerate() {
            let part = read::read(&**array, rows.clone(), nulls_as, &mut self.buffers)?;
            let Converted { mut series, inexact: integers } =
                if wanted.is_optional { part.without_inexact() } else { part };
            inexact.extend(Some((position, integers)).filter(|(_, integers)| !integers.is_empty()));
            if wanted.is_trimmed || !self.keeps_views {
                series.unpack();
            }
            columns.push(if wanted.is_trimmed { trimmed(series) } else { series });
        }
        let error = self.first_inexact(&columns, &inexact);
        let count = error.as_ref().and_then(Error::row).unwrap_or(rows.len());
        if count < rows.len() {
            columns.iter_mut().for_each(|column| drop(column.split_off(count)));
        }
        Ok(Block { columns, count, error })
    }

    /// Takes back the buffers of a block's columns, so that the next block can reuse them.
    pub fn recycle(&mut self, columns: Vec<Series>) {
        let most = columns.len() + 1;
        for column in columns {
            if let Series::Numbers(numbers) = column {
                self.buffers.recycle(numbers.values);
            }
        }
        self.buffers.keep(most);
    }

    /// Returns an error for the first row whose evaluation would read an integer that no `f64`
    /// holds exactly, such as 2^53 + 1. Each item of `inexact` is a column's position, with a
    /// `(row, integer)` pair for each such integer in that column.
    fn first_inexact(
        &self,
        columns: &[Series],
        inexact: &[(usize, Vec<(usize, i128)>)],
    ) -> Option<Error> {
        let is_evaluated = |row: usize| {
            let has_value = |(series, wanted): (&Series, &WantedColumn)| {
                let value = series.value(row);
                wanted.is_optional || !value.is_undefined() && !wanted.missing.contains(&value)
            };
            !self.skips_gaps || columns.iter().zip(&self.columns).all(has_value)
        };
        let firsts = inexact.iter().filter_map(|(position, integers)| {
            Some((*integers.iter().find(|&&(row, _)| is_evaluated(row))?, &self.columns[*position]))
        });
        let ((row, number), column) = firsts.min_by_key(|&((row, _), _)| row)?;
        let error = exact_float(number).err()?.within(&quoted(&column.name)).in_row(row);
        Some(column.span.into_iter().fold(error, Error::at))
    }
}

fn trimmed(mut series: Series) -> Series {
    if let Series::Texts(texts) = &mut series {
        for extent in texts.extents.iter_mut().filter(|extent| !extent.is_null()) {
            extent.end -=
                texts.bytes[extent.range()].iter().rev().take_while(|&&byte| byte == b' ').count();
        }
    }
    series
}
