//! The column executor: the numeric executor's plan, over slices.
//!
//! Rows in which the plan meets anything doubtful go through the numeric executor, one by one and
//! in order. So do the rows that do not fill a tile.

mod kernels;
mod tiles;

pub(crate) use kernels::{Simd, padded_binary};

use std::ops::Range;
use std::sync::Arc;

use smallvec::SmallVec;

use super::numeric;
use super::plan::Plan;
use crate::bytecode::Chunk;
use crate::error::Result;
use tiles::{ROWS, Tiles, rows_in};

/// One input of a program that runs over many rows.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Column<'a> {
    /// A value for each row.
    Values(&'a [f64]),
    /// One value for all rows.
    Scalar(f64),
}

impl<'a> Column<'a> {
    #[inline]
    pub(crate) fn at(self, row: usize) -> f64 {
        match self {
            Column::Values(values) => values[row],
            Column::Scalar(value) => value,
        }
    }

    #[cfg(feature = "parallel")]
    pub(crate) fn slice(self, rows: Range<usize>) -> Column<'a> {
        match self {
            Column::Values(values) => Column::Values(&values[rows]),
            Column::Scalar(_) => self,
        }
    }
}

impl<'a, T: AsRef<[f64]> + ?Sized> From<&'a T> for Column<'a> {
    fn from(values: &'a T) -> Self {
        Column::Values(values.as_ref())
    }
}

impl From<f64> for Column<'_> {
    fn from(value: f64) -> Self {
        Column::Scalar(value)
    }
}

pub(crate) struct Executor {
    chunk: Arc<Chunk>,
    /// None for a program with impure calls, which must be made in the order of the rows.
    tiles: Option<Tiles>,
    scalar: numeric::Executor,
    row: Vec<f64>,
}

impl Executor {
    pub fn new(chunk: &Arc<Chunk>) -> Result<Executor> {
        let scalar = numeric::Executor::new(chunk)?;
        let tiles =
            (!chunk.has_impure_call()).then(|| Plan::load(chunk).map(Tiles::new)).transpose()?;
        Ok(Executor { chunk: Arc::clone(chunk), tiles, scalar, row: vec![0.0; chunk.input_count] })
    }

    pub fn use_simd(&mut self, simd: Simd) {
        self.tiles.iter_mut().for_each(|tiles| tiles.use_simd(simd));
    }

    /// The inputs must be as many as the program has, and as long as `out`. A row that `is_wanted`
    /// rejects cannot fail, and its result is unspecified.
    pub fn eval(
        &mut self,
        inputs: &[Column],
        out: &mut [f64],
        is_wanted: &dyn Fn(usize) -> bool,
    ) -> Result<()> {
        let Executor { chunk, tiles, scalar, row: row_inputs } = self;
        let mut eval_row = |row: usize, out: &mut f64| {
            if is_wanted(row) {
                for input in chunk.variables.iter().filter_map(|variable| variable.input) {
                    row_inputs[input as usize] = inputs[input as usize].at(row);
                }
                *out = scalar.eval(row_inputs).map_err(|error| error.in_row(row))?;
            }
            Ok(())
        };
        let mut rest: Range<usize> = 0..out.len();
        if let Some(tiles) = tiles {
            let mut columns = SmallVec::<[&[[f64; ROWS]]; 16]>::new();
            for (slot, variable) in chunk.variables.iter().enumerate() {
                columns.push(match variable.input.map(|input| inputs[input as usize]) {
                    Some(Column::Values(values)) => values.as_chunks().0,
                    Some(Column::Scalar(value)) => {
                        tiles.set_scalar(slot, value);
                        &[]
                    }
                    None => &[],
                });
            }
            let (whole, _) = out.as_chunks_mut();
            let mut first = 0;
            while let Some((tile, doubtful)) = tiles.run(chunk, &columns, whole, first) {
                rows_in(doubtful)
                    .try_for_each(|row| eval_row(tile * ROWS + row, &mut whole[tile][row]))?;
                first = tile + 1;
            }
            rest.start = whole.len() * ROWS;
        }
        rest.try_for_each(|row| eval_row(row, &mut out[row]))
    }
}
