//! Evaluation over slices of floats.

use std::fmt;

use smallvec::SmallVec;

use crate::batch::{
    BLOCK_ROWS, Feed, MissingValues, Nulls, Numbers, Rows, Runner, Series, Truths, Want, fill_mask,
};
use crate::bytecode::draws::row_number;
use crate::error::fail;
use crate::vm::DeclaredColumns;
use crate::{Column, Env, Error, ErrorKind, Program, Result, Type};

/// A callback that evaluates a block of rows and returns the error, if any. Its last argument is
/// the index of the block's first row.
type EvaluateSlice<'a> = dyn FnMut(&mut Runner, Rows, &mut Env, usize) -> Option<Error> + 'a;

/// A program loaded to run over columns, made by [`Program::columns`]. Keep it to run on many
/// batches.
pub struct Columns {
    program: Program,
    /// The fast executor, or `None` for a program that does not compute purely on numbers.
    executor: Option<DeclaredColumns>,
    /// The number of the next row. Random numbers are derived from it, if the program draws any.
    next_row: u64,
}

impl Program {
    /// Evaluates the program for each row, into `out`.
    ///
    /// `inputs` has a slice as long as `out`, or a [`Column::Scalar`], for each declared variable.
    /// Each result is, bit for bit, what [`Numeric::eval`](crate::Numeric::eval) gives for its row.
    /// An error names the first row that fails, and the rows before it have their results.
    ///
    /// A program that [`Program::numeric`] refuses runs row by row, in one fresh environment.
    ///
    /// ```
    /// use dialex::{Column, Compiler, Dialect};
    ///
    /// let bmi = Compiler::new(Dialect::Pspp).floats(["weight", "height"]).compile("weight / height ** 2")?;
    /// let (weights, heights, mut out) = (vec![80.0, 45.0], vec![2.0, 1.5], [0.0; 2]);
    /// bmi.eval_columns(&[&weights, &heights], &mut out)?;
    /// assert_eq!(out, [20.0, 20.0]);
    /// bmi.eval_columns(&[Column::from(&weights), Column::Scalar(2.0)], &mut out)?;
    /// assert_eq!(out, [20.0, 11.25]);
    /// # Ok::<(), dialex::Error>(())
    /// ```
    pub fn eval_columns<'a>(
        &self,
        inputs: &[impl Into<Column<'a>> + Copy],
        out: &mut [f64],
    ) -> Result<()> {
        self.columns()?.eval(inputs, out)
    }

    /// Like [`Program::eval_columns`], but tells for each row whether its result
    /// [is true](crate::Dialect::is_true).
    ///
    /// ```
    /// use dialex::{Compiler, Dialect};
    ///
    /// let adult = Compiler::new(Dialect::Pspp).floats(["age"]).compile("age >= 18")?;
    /// let mut mask = [false; 3];
    /// adult.eval_columns_mask(&[&[40.0, 9.0, f64::NAN][..]], &mut mask)?;
    /// assert_eq!(mask, [true, false, false]);
    /// # Ok::<(), dialex::Error>(())
    /// ```
    pub fn eval_columns_mask<'a>(
        &self,
        inputs: &[impl Into<Column<'a>> + Copy],
        mask: &mut [bool],
    ) -> Result<()> {
        let inputs = self.checked(inputs, mask.len())?;
        let mut truths = Truths::default();
        self.run_blocks(&inputs, 0, mask.len(), Want::Truth, &mut |runner, rows, env, start| {
            truths.clear();
            let outcome = runner.eval_truths(rows, &mut truths, env);
            fill_mask(&truths.holds, &mut mask[start..][..outcome.count]);
            outcome.error
        })
    }

    /// Prepares the program to run over columns. The result can evaluate many batches without
    /// preparing it again.
    pub fn columns(&self) -> Result<Columns> {
        let executor = match DeclaredColumns::new(&self.chunk) {
            Err(error) if error.kind() == ErrorKind::NotNumeric => None,
            loaded => Some(loaded?),
        };
        Ok(Columns { program: self.clone(), executor, next_row: 0 })
    }

    /// Like [`Program::eval_columns`], on the threads of the current `rayon` pool.
    ///
    /// A program that has side effects, or that [`Program::numeric`] refuses, runs on the calling
    /// thread.
    #[cfg(feature = "parallel")]
    pub fn eval_columns_parallel<'a>(
        &self,
        inputs: &[impl Into<Column<'a>> + Copy],
        out: &mut [f64],
    ) -> Result<()> {
        use rayon::prelude::*;

        /// The rows in one parallel task. Each task loads the program again, and with this many
        /// rows the cost of loading is negligible.
        const PART: usize = 1 << 16;
        let mut columns = self.columns()?;
        if columns.executor.is_none() || self.chunk.has_impure_call() || out.len() <= PART {
            return columns.eval(inputs, out);
        }
        let inputs = self.checked(inputs, out.len())?;
        let eval_part = |(part, out): (usize, &mut [f64])| {
            let first = part * PART;
            let inputs: Vec<_> =
                inputs.iter().map(|input| input.slice(first..first + out.len())).collect();
            let outcome = self.columns().and_then(|mut columns| {
                columns.set_next_row(first as u64);
                columns.eval(&inputs, out)
            });
            outcome.err().map(|error| error.after_rows(first))
        };
        out.par_chunks_mut(PART).enumerate().find_map_first(eval_part).map_or(Ok(()), Err)
    }

    /// Evaluates the rows in one fresh environment, a block at a time.
    fn run_blocks(
        &self,
        inputs: &[Column],
        first_row: u64,
        count: usize,
        want: Want,
        evaluate: &mut EvaluateSlice,
    ) -> Result<()> {
        let chunk = &self.chunk;
        let feed =
            |slot: usize| Feed { column: slot, ty: Type::Float, missing: MissingValues::default() };
        let positions = || chunk.variables.iter().map(|variable| variable.input);
        let feeds: Vec<_> =
            positions().enumerate().map(|(slot, input)| input.map(|_| feed(slot))).collect();
        let mut env = Env::with_limits(self.dialect, chunk.limits);
        let mut runner = Runner::over_inputs(self, &feeds, want, &mut env)?;
        runner.start_at(first_row);
        // Small blocks keep temporary columns in the CPU's cache. Only a scalar input needs such a
        // column, which repeats its value. Slices are read in place, so without scalars the blocks
        // can be larger.
        let has_scalars = inputs.iter().any(|input| matches!(input, Column::Scalar(_)));
        let block_rows = if has_scalars { BLOCK_ROWS } else { 16 * BLOCK_ROWS };
        for start in (0..count).step_by(block_rows) {
            let rows = start..count.min(start + block_rows);
            let series = |position: u32| {
                let values = match inputs[position as usize] {
                    Column::Values(values) => values[rows.clone()].into(),
                    Column::Scalar(number) => vec![number; rows.len()].into(),
                };
                let nulls = if chunk.rules.has_missing() { Nulls::Nan } else { Nulls::None };
                Series::Numbers(Numbers { values, is_int: false, nulls })
            };
            let columns: Vec<_> =
                positions().map(|input| input.map(series).unwrap_or_default()).collect();
            let rows = Rows::all(&columns, rows.len());
            if let Some(error) = evaluate(&mut runner, rows, &mut env, start) {
                return Err(error.after_rows(start));
            }
        }
        Ok(())
    }

    fn checked<'a>(
        &self,
        inputs: &[impl Into<Column<'a>> + Copy],
        rows: usize,
    ) -> Result<SmallVec<[Column<'a>; 16]>> {
        if inputs.len() != self.chunk.input_count {
            return Err(self.chunk.wrong_input_count(inputs.len()));
        }
        let check = |(position, &input)| match Into::into(input) {
            Column::Values(values) if values.len() != rows => {
                fail!(
                    Arity,
                    "input {position} has {} rows, but the output has {rows}",
                    values.len()
                )
            }
            column => Ok(column),
        };
        inputs.iter().enumerate().map(check).collect()
    }
}

impl Columns {
    /// Restricts evaluation to the instructions that every CPU of the target architecture has, so
    /// no AVX2 or AVX-512 is used. The results are the same.
    #[must_use]
    pub fn portable(mut self) -> Columns {
        self.executor.iter_mut().for_each(DeclaredColumns::make_portable);
        self
    }

    /// Sets the row number at which the next batch starts, which decides the random numbers that
    /// its rows draw; see [`Compiler::seed`](crate::Compiler::seed). By default, each batch
    /// continues where the last one ended.
    pub fn set_next_row(&mut self, row: u64) {
        self.next_row = row;
    }

    /// Does what [`Program::eval_columns`] does, without loading the program again.
    pub fn eval<'a>(
        &mut self,
        inputs: &[impl Into<Column<'a>> + Copy],
        out: &mut [f64],
    ) -> Result<()> {
        let inputs = self.program.checked(inputs, out.len())?;
        self.eval_checked(&inputs, out)
    }

    fn eval_checked(&mut self, inputs: &[Column], out: &mut [f64]) -> Result<()> {
        let first_row = self.next_row;
        self.next_row = first_row.wrapping_add(out.len() as u64);
        match (&mut self.executor, self.program.chunk.draws) {
            (Some(executor), None) => executor.eval(inputs, out),
            (Some(executor), Some(draws)) => {
                eval_drawing(executor, inputs, first_row.wrapping_add(draws.offset()), out)
            }
            (None, _) => {
                let count = out.len();
                self.program.run_blocks(
                    inputs,
                    first_row,
                    count,
                    Want::Reals,
                    &mut |runner, rows, env, start| {
                        runner.eval_into(rows, &mut out[start..][..rows.count], env).error
                    },
                )
            }
        }
    }
}

/// Evaluates a program that draws random numbers. Such a program takes the row numbers as an extra
/// input column, which is generated here a block at a time.
fn eval_drawing(
    executor: &mut DeclaredColumns,
    inputs: &[Column],
    first_row: u64,
    out: &mut [f64],
) -> Result<()> {
    let mut numbers = Vec::new();
    for (block, out) in out.chunks_mut(BLOCK_ROWS).enumerate() {
        let rows = block * BLOCK_ROWS..block * BLOCK_ROWS + out.len();
        numbers.clear();
        numbers.extend(rows.clone().map(|row| row_number(row as u64, first_row)));
        let inputs = inputs.iter().map(|input| input.slice(rows.clone()));
        let inputs: SmallVec<[Column; 16]> = inputs.chain([Column::Values(&numbers)]).collect();
        executor.eval(&inputs, out).map_err(|error| error.after_rows(rows.start))?;
    }
    Ok(())
}

impl fmt::Debug for Columns {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Columns").field("program", &self.program).finish_non_exhaustive()
    }
}
