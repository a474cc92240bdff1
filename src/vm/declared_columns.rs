//! Evaluates a program over whole columns of `f64`s. The column executor does the bulk of the work.
//! Rows that it gives up on, such as those with an error, are evaluated one by one.

use std::sync::Arc;

use smallvec::SmallVec;

use super::columns::{Column, ColumnExecutor, Inputs};
use super::declared::NumericExecutor;
use super::plan::{Interface, Wanted};
use crate::bytecode::{Chunk, Variable};
use crate::error::Result;

/// With fewer rows than this, evaluating them one by one is faster than running the column
/// executor's SIMD loops over a whole block of rows (a *tile*).
const FEWEST_IN_TILE: usize = 16;

/// Runs a program whose variables are all declared as numbers, over whole columns of inputs.
pub(crate) struct DeclaredColumns {
    chunk: Arc<Chunk>,
    /// The SIMD executor, or `None` if it cannot run this program and the rows must be evaluated
    /// one by one.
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

    /// Turns off optional instruction sets such as AVX2, leaving only the instructions that every
    /// CPU of the target has.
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
