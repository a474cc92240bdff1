//! Evaluates columns for the `f64` interface. The column executor does the work, and the numeric
//! executor takes the rows that deoptimise.

use std::sync::Arc;

use smallvec::SmallVec;

use super::columns::{Column, ColumnExecutor, Inputs};
use super::declared::NumericExecutor;
use super::plan::{Interface, Wanted};
use crate::bytecode::{Chunk, Variable};
use crate::error::Result;

/// With fewer rows than this, running them one by one is faster than computing a whole tile.
const FEWEST_IN_TILE: usize = 16;

/// A program whose variables are declared as numbers, loaded to run over slices.
pub(crate) struct DeclaredColumns {
    chunk: Arc<Chunk>,
    /// `None` if all rows must go one by one.
    columns: Option<ColumnExecutor>,
    rows: NumericExecutor,
}

impl DeclaredColumns {
    pub fn new(chunk: &Arc<Chunk>) -> Result<DeclaredColumns> {
        let types: SmallVec<[_; 16]> =
            chunk.variables.iter().map(Variable::declared_type).collect();
        let interface = Interface::Columns { types: &types, wanted: Wanted::Number };
        let rows = NumericExecutor::with_interface(chunk, interface)?;
        let columns = ColumnExecutor::new(rows.plan(), chunk, Wanted::Number);
        let columns = columns.map(|columns| columns.with_fewest_in_tile(FEWEST_IN_TILE));
        Ok(DeclaredColumns { chunk: Arc::clone(chunk), columns, rows })
    }

    /// Uses only the instructions that every CPU of the target has.
    pub fn make_portable(&mut self) {
        self.columns.iter_mut().for_each(ColumnExecutor::make_portable);
    }

    /// Evaluates all rows into `out`. There must be one column for each input of the program, each
    /// as long as `out`. If the program draws random numbers, one more column follows, with the
    /// numbers of the rows.
    pub fn eval(&mut self, inputs: &[Column], out: &mut [f64]) -> Result<()> {
        let DeclaredColumns { chunk, columns, rows } = self;
        let row_numbers = chunk.draws.map(|_| inputs[chunk.input_count]);
        let by_variable: SmallVec<[Column; 16]> = (chunk.variables.iter())
            .map(|variable| {
                variable.input.map_or(Column::Scalar(0.0), |input| inputs[input as usize])
            })
            .chain(row_numbers)
            .collect();
        let mut eval_row = |row: usize| {
            for (input, column) in rows.inputs_mut().iter_mut().zip(&by_variable) {
                *input = column.at(row);
            }
            row_numbers.into_iter().for_each(|numbers| rows.give_row(numbers.at(row)));
            rows.run().map_err(|error| error.in_row(row))
        };
        match columns.as_mut().filter(|_| out.len() >= FEWEST_IN_TILE) {
            Some(columns) => {
                let inputs =
                    Inputs { columns: &by_variable, count: out.len(), validity: &[], active: None };
                columns.eval_numbers(inputs, out, &mut eval_row)
            }
            None => (out.iter_mut().enumerate())
                .try_for_each(|(row, out)| eval_row(row).map(|result| *out = result)),
        }
    }
}
