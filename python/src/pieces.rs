//! Columns that are each in chunks of their own, as the record batches that the crate reads.

use std::ops::Range;
use std::sync::Arc;

use arrow_array::{Array, ArrayRef, RecordBatch, RecordBatchOptions};
use arrow_schema::{Field, Schema, SchemaRef};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::column::Column;
use crate::foreign::arrow_error;

/// A table in pieces that no column's chunks divide, each with the number of its first row. There is
/// at least one.
pub struct Pieces(Vec<(usize, RecordBatch)>);

impl Pieces {
    /// For columns that are known by their positions alone.
    pub fn untitled(columns: &[Py<Column>], rows: usize) -> PyResult<Pieces> {
        Pieces::new(std::iter::repeat(String::new()), columns, rows)
    }

    pub fn new(
        titles: impl IntoIterator<Item = String>,
        columns: &[Py<Column>],
        rows: usize,
    ) -> PyResult<Pieces> {
        let columns: Vec<&Column> = columns.iter().map(Py::get).collect();
        if let Some(length) =
            columns.iter().map(|column| column.__len__()).find(|&length| length != rows)
        {
            return Err(PyValueError::new_err(format!(
                "the columns differ in length: {length}, {rows}"
            )));
        }
        let field =
            |(column, title): (&&Column, String)| Field::new(title, column.data_type.clone(), true);
        let schema =
            Arc::new(Schema::new(columns.iter().zip(titles).map(field).collect::<Vec<_>>()));
        if rows == 0 {
            return Ok(Pieces(vec![(0, RecordBatch::new_empty(schema))]));
        }
        // The chunks of each column that have rows left, and how many rows of the first are used.
        let mut rests: Vec<_> = columns.iter().map(|column| (&column.chunks[..], 0)).collect();
        let (mut pieces, mut first) = (Vec::new(), 0);
        while first < rows {
            for (chunks, used) in &mut rests {
                while chunks[0].len() == *used {
                    (*chunks, *used) = (&chunks[1..], 0);
                }
            }
            let count =
                rests.iter().map(|(chunks, used)| chunks[0].len() - used).min().unwrap_or(rows);
            let part = |(chunks, used): &(&[ArrayRef], usize)| match chunks[0].len() == count {
                true => Arc::clone(&chunks[0]),
                false => chunks[0].slice(*used, count),
            };
            pieces.push((first, batch(&schema, rests.iter().map(part).collect(), count)?));
            rests.iter_mut().for_each(|(_, used)| *used += count);
            first += count;
        }
        Ok(Pieces(pieces))
    }

    /// As many of these rows as lie in one piece.
    pub fn slice(&self, rows: Range<usize>) -> RecordBatch {
        let index = self.0.partition_point(|&(first, _)| first <= rows.start) - 1;
        let (first, piece) = &self.0[index];
        let offset = rows.start - first;
        piece.slice(offset, rows.len().min(piece.num_rows() - offset))
    }

    pub fn into_batches(self) -> Vec<RecordBatch> {
        self.0.into_iter().map(|(_, batch)| batch).collect()
    }
}

pub fn batch(schema: &SchemaRef, arrays: Vec<ArrayRef>, rows: usize) -> PyResult<RecordBatch> {
    let options = RecordBatchOptions::new().with_row_count(Some(rows));
    RecordBatch::try_new_with_options(Arc::clone(schema), arrays, &options).map_err(arrow_error)
}
