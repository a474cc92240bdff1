use std::fmt;

use smallvec::SmallVec;

use super::rows::Rows;
use crate::error::fail;
use crate::vm::{ColumnExecutor, Simd, input_value};
use crate::{Column, ErrorKind, Program, Result};

/// A program loaded to run over columns, made by [`Program::columns`]. Keep it to run on many batches.
pub struct Columns {
    program: Program,
    /// None for a program that needs the general executor.
    executor: Option<ColumnExecutor>,
}

impl Program {
    /// Evaluates the program for each row, into `out`.
    ///
    /// `inputs` has a slice as long as `out`, or a [`Column::Scalar`], for each declared variable.
    /// Each result is, bit for bit, what [`Numeric::eval`](crate::Numeric::eval) gives for its row.
    /// An error names the first row that fails, and the rows before it have their results.
    ///
    /// A program that is not on the numeric path runs row by row, in one fresh environment.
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

    /// Loads the program into the column executor.
    pub fn columns(&self) -> Result<Columns> {
        let executor = match ColumnExecutor::new(&self.chunk) {
            Err(error) if error.kind() == ErrorKind::NotNumeric => None,
            loaded => Some(loaded?),
        };
        Ok(Columns { program: self.clone(), executor })
    }

    /// Like [`Program::eval_columns`], on the threads of the current `rayon` pool.
    ///
    /// A program with effects, or one that is not on the numeric path, runs on the calling thread.
    #[cfg(feature = "parallel")]
    pub fn eval_columns_parallel<'a>(
        &self,
        inputs: &[impl Into<Column<'a>> + Copy],
        out: &mut [f64],
    ) -> Result<()> {
        use rayon::prelude::*;

        /// Enough rows that loading the program for each part costs next to nothing.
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
            self.eval_columns(&inputs, out).err().map(|error| error.after_rows(first))
        };
        out.par_chunks_mut(PART).enumerate().find_map_first(eval_part).map_or(Ok(()), Err)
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
    /// Uses only the instructions that every CPU of the target has. The results are the same.
    #[must_use]
    pub fn portable(mut self) -> Columns {
        self.executor.iter_mut().for_each(|executor| executor.use_simd(Simd::Portable));
        self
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
        if let Some(executor) = &mut self.executor {
            return executor.eval(inputs, out, &|_| true);
        }
        let chunk = &self.program.chunk;
        let input_of =
            |slot: usize| chunk.variables[slot].input.map(|input| inputs[input as usize]);
        let mut rows = Rows::new(
            &self.program,
            (0..chunk.variables.len()).filter(|&slot| input_of(slot).is_some()),
        );
        for (row, out) in out.iter_mut().enumerate() {
            *out = rows.eval(row, |slot| {
                input_value(chunk, slot, input_of(slot).map_or(f64::NAN, |input| input.at(row)))
            })?;
        }
        Ok(())
    }
}

impl fmt::Debug for Columns {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Columns").field("program", &self.program).finish_non_exhaustive()
    }
}
