//! Results that are strings, in the view layout in which Polars holds them.

use std::sync::Arc;

use arrow_array::{ArrayRef, StringViewArray};
use arrow_buffer::ScalarBuffer;
use pyo3::prelude::*;

use crate::column::Column;
use crate::error::Warnings;
use crate::expression::{Expression, Rows};
use crate::foreign::{new_array, shared_bytes};

impl Expression {
    /// Evaluates an expression whose results are strings.
    pub fn string_views(&self, py: Python, rows: &Rows) -> PyResult<(Column, Warnings)> {
        // A view takes two floats. One more lets the first view start where it is aligned.
        let (array, (skipped, (slices, warnings))) =
            new_array(py, 2 * rows.count + 1, |memory: &mut [f64]| {
                let (skipped, views, _) = bytemuck::pod_align_to_mut::<_, u128>(memory);
                let results =
                    self.spread(py, rows, &mut views[..rows.count], &|batches, batch, out| {
                        Ok((out.len(), batches.eval_views_into(batch, out)?))
                    });
                Ok((size_of_val(skipped), results?))
            })?;
        let bytes = shared_bytes(&array)?.slice(skipped);
        let (mut chunks, mut start) = (Vec::<ArrayRef>::new(), 0);
        for (length, (buffers, nulls)) in slices {
            let views = ScalarBuffer::new(bytes.clone(), start, length);
            // SAFETY: the slices come in the order of their rows, so `eval_views_into` wrote these very
            // views, and it promises that they are valid for these buffers. Having Arrow check each
            // one again would take as long as a short formula does.
            #[expect(unsafe_code)]
            let strings = unsafe { StringViewArray::new_unchecked(views, buffers.into(), nulls) };
            chunks.push(Arc::new(strings));
            start += length;
        }
        Ok((Column::of_chunks(chunks), warnings))
    }
}
