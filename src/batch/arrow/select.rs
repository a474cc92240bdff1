//! Picks rows of Arrow arrays. The crate `arrow-select` does this too, but would take as long to
//! build as all of dialex.

use std::ops::Range;

use arrow_array::{Array, ArrayRef, BooleanArray, RecordBatch, RecordBatchOptions, make_array};
use arrow_data::transform::MutableArrayData;
use arrow_schema::ArrowError;

use crate::{Error, ErrorKind, Result};

/// Keeps the rows of a batch for which `mask` is true. The mask must have no nulls.
pub(super) fn filter(batch: &RecordBatch, mask: &BooleanArray) -> Result<RecordBatch> {
    let columns = batch.columns().iter().map(|column| filter_array(column, mask));
    let options = RecordBatchOptions::new().with_row_count(Some(mask.true_count()));
    RecordBatch::try_new_with_options(batch.schema(), columns.collect::<Result<_>>()?, &options)
        .map_err(failure)
}

pub(crate) fn filter_array(array: &dyn Array, mask: &BooleanArray) -> Result<ArrayRef> {
    let mut runs = mask.values().set_slices().map(|(start, end)| Some(start..end));
    gather(array, mask.true_count(), false, &mut runs)
}

/// Concatenates ranges of the array's rows into a new array of `count` rows. `runs` yields the
/// ranges. It may also yield `None` to add one null row, but only if `adds_nulls` is set.
pub(super) fn gather(
    array: &dyn Array,
    count: usize,
    adds_nulls: bool,
    runs: &mut dyn Iterator<Item = Option<Range<usize>>>,
) -> Result<ArrayRef> {
    let source = array.to_data();
    let mut gathered =
        MutableArrayData::try_new(vec![&source], adds_nulls, count).map_err(failure)?;
    for run in runs {
        match run {
            Some(rows) => gathered.try_extend(0, rows.start, rows.end),
            None => gathered.try_extend_nulls(1),
        }
        .map_err(failure)?;
    }
    Ok(make_array(gathered.freeze()))
}

fn failure(error: ArrowError) -> Error {
    ErrorKind::Type.error(format!("cannot pick the rows of a column: {error}"))
}
