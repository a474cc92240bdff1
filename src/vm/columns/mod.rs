//! The column executor: the numeric executor's plan, over slices.
//!
//! Rows in which the plan meets anything doubtful go through the numeric executor, one by one and
//! in order. So do the rows that do not fill a tile.

mod kernels;
mod schedule;
mod tiles;

pub(crate) use kernels::{Simd, padded_binary};

use std::sync::Arc;

use smallvec::SmallVec;

use super::numeric;
use super::plan::{Exactness, Layout, Plan};
use crate::bytecode::{Chunk, Nan};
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
    pub(crate) fn slice(self, rows: std::ops::Range<usize>) -> Column<'a> {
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
    simd: Simd,
    /// None for a program with impure calls, which must be made in the order of the rows.
    tiles: Option<Tiles>,
    /// A second try for a tile in doubt, where NaN is a missing value and so may be common.
    exact_tiles: Option<Tiles>,
    scalar: numeric::Executor,
}

impl Executor {
    pub fn new(chunk: &Arc<Chunk>) -> Result<Executor> {
        let scalar = numeric::Executor::new(chunk)?;
        let load = |wanted: bool, exactness| {
            let wanted = wanted && !chunk.has_impure_call();
            wanted
                .then(|| Plan::load(chunk, Layout::Variables, exactness).map(Tiles::new))
                .transpose()
        };
        let (tiles, exact_tiles) = (
            load(true, Exactness::Hopeful)?,
            load(chunk.rules.nan == Nan::Missing, Exactness::Exact)?,
        );
        Ok(Executor { chunk: Arc::clone(chunk), simd: Simd::Detected, tiles, exact_tiles, scalar })
    }

    pub fn use_simd(&mut self, simd: Simd) {
        self.simd = simd;
    }

    /// The inputs must be as many as the program has, and as long as `out`. A row that `is_wanted`
    /// rejects cannot fail, and its result is unspecified.
    pub fn eval(
        &mut self,
        inputs: &[Column],
        out: &mut [f64],
        is_wanted: &dyn Fn(usize) -> bool,
    ) -> Result<()> {
        let Executor { chunk, simd, tiles, exact_tiles, scalar } = self;
        let mut eval_row = |row: usize, out: &mut f64| {
            if is_wanted(row) {
                for input in chunk.variables.iter().filter_map(|variable| variable.input) {
                    scalar.inputs()[input as usize] = inputs[input as usize].at(row);
                }
                *out = scalar.run().map_err(|error| error.in_row(row))?;
            }
            Ok(())
        };
        let mut columns = SmallVec::<[&[[f64; ROWS]]; 16]>::new();
        for (slot, variable) in chunk.variables.iter().enumerate() {
            columns.push(match variable.input.map(|input| inputs[input as usize]) {
                Some(Column::Values(values)) => values.as_chunks().0,
                Some(Column::Scalar(value)) => {
                    tiles
                        .iter_mut()
                        .chain(&mut *exact_tiles)
                        .for_each(|tiles| tiles.set_scalar(slot, value));
                    &[]
                }
                None => &[],
            });
        }
        let mut done = 0;
        if let Some(tiles) = tiles {
            let (whole, _) = out.as_chunks_mut();
            while let Some((tile, mut doubtful)) =
                tiles.run(*simd, chunk, &columns, whole, done / ROWS)
            {
                if let Some(exact) = exact_tiles {
                    doubtful = exact
                        .run(*simd, chunk, &columns, &mut whole[..=tile], tile)
                        .map_or(0, |(_, rows)| rows);
                }
                rows_in(doubtful)
                    .try_for_each(|row| eval_row(tile * ROWS + row, &mut whole[tile][row]))?;
                done = (tile + 1) * ROWS;
            }
            done = whole.len() * ROWS;
        }
        (done..out.len()).try_for_each(|row| eval_row(row, &mut out[row]))
    }
}
