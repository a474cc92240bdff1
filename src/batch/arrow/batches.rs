//! Runs one program over a stream of Arrow record batches.

use std::fmt;
use std::ops::RangeInclusive;
use std::sync::Arc;

use arrow_array::{ArrayRef, BooleanArray, Float64Array, Int32Array, RecordBatch};
use arrow_buffer::{Buffer, NullBuffer};

use super::binding::{BatchBinding, Prepared};
use super::convert::fill_ints;
use super::find::find_name;
use super::select;
use super::text::{Strings, too_many_bytes};
use super::write::{self, ArrayWriter, Bits};
use super::write_views::ViewWriter;
use crate::batch::{MissingValues, Rows, Runner, Series, Truths, Want, fill_mask};
use crate::bytecode::Variable;
use crate::error::fail;
use crate::value::names::Names;
use crate::vm::TextSink;
use crate::{Env, Program, Result, Type, Value};

/// A program that runs over one batch after another, made by [`Program::batches`].
///
/// Together the batches form one table. What the program assigns carries over to the next batch,
/// and an error's row number counts from the first batch. In [table
/// mode](crate::Compiler::table_mode), PSPP's `LAG` (an earlier row's value) and `$CASENUM` (the
/// row number) also reach across batches. An error ends the table, so the results of later batches
/// have no meaning.
///
/// Each column supplies the variable of the same name. A null or NaN is read as PSPP's missing
/// value or as EDEN's undefined value, `@`. In the other dialects a row with a null in a column
/// that the program names is not evaluated, and its result is null.
///
/// | column | variable |
/// | --- | --- |
/// | Boolean, integer, float, decimal | a number; an integer that no `f64` can hold fails its row |
/// | date, timestamp | PSPP's seconds since 14 October 1582; with a time zone, in UTC |
/// | time, duration | seconds |
/// | string, binary | a string |
/// | struct of the floats `re` and `im` | a complex number |
/// | dictionary, null | its values |
///
/// ```
/// use std::sync::Arc;
///
/// use arrow_array::{ArrayRef, Float64Array, RecordBatch};
/// use dialex::{Compiler, Dialect};
///
/// let batch = |moods: Vec<f64>| RecordBatch::try_from_iter([("mood", Arc::new(Float64Array::from(moods)) as ArrayRef)]);
/// let (first, second) = (batch(vec![3.0, 5.0])?, batch(vec![4.0, -9.0])?);
/// let compiler = Compiler::new(Dialect::Pspp).schema(&first.schema()).table_mode(true);
/// let mut change = compiler.compile("mood - LAG(mood)")?.batches().missing("mood", [-9.0]);
/// assert_eq!(change.eval_floats(&first)?, Float64Array::from(vec![None, Some(2.0)]));
/// assert_eq!(change.eval_floats(&second)?, Float64Array::from(vec![Some(-1.0), None]));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Batches {
    program: Program,
    env: Env,
    /// For each of the program's variables, the codes that count as missing in its column, such as
    /// -9 for "no answer".
    missing: Vec<MissingValues>,
    nan_is_null: bool,
    /// The number of the next row, from 0.
    next_row: usize,
    /// Records which column supplies each variable. It is created when the first batch arrives.
    binding: Option<BatchBinding>,
    /// The columns to read, if the `table` module chose them in advance. If this is `None`, the
    /// columns are looked up by name in each batch.
    prepared: Option<Arc<Prepared>>,
    /// A warning that ints have wrapped around, kept until the caller takes it.
    warning: Option<String>,
    /// Whether rows are still checked for ints that wrap around. The first warning ends the check.
    still_inspects: bool,
}

impl Program {
    /// Starts a run over a stream of Arrow batches.
    pub fn batches(&self) -> Batches {
        Batches {
            program: self.clone(),
            env: Env::with_limits(self.dialect, self.chunk.limits),
            missing: vec![MissingValues::default(); self.chunk.variables.len()],
            nan_is_null: self.chunk.rules.has_missing(),
            next_row: 0,
            binding: None,
            prepared: None,
            warning: None,
            still_inspects: true,
        }
    }
}

#[cfg(feature = "data")]
impl Batches {
    pub(crate) fn prepared(program: &Program, prepared: Arc<Prepared>) -> Batches {
        Batches { prepared: Some(prepared), ..program.batches() }
    }

    /// Takes the warning that 32-bit integer arithmetic has overflowed and wrapped around, if there
    /// is one. Only a run that was started from a [bound expression](crate::table::BoundExpression)
    /// checks for this, and it warns at most once. This method needs the feature `data`.
    pub fn take_warning(&mut self) -> Option<String> {
        self.warning.take()
    }
}

/// These settings take effect only if they are made before the first batch.
impl Batches {
    /// Declares numbers that stand for a missing value in a column, such as -9 for "no answer".
    /// PSPP calls them user-missing. The program reads them as nulls, except that in table mode
    /// PSPP's functions `VALUE` and `SYSMIS` still see the stored number.
    #[must_use]
    pub fn missing(mut self, column: &str, codes: impl IntoIterator<Item = f64>) -> Batches {
        if let Some(missing) = self.missing_of(column) {
            missing.numbers.extend(codes);
        }
        self
    }

    /// Like [`Batches::missing`], for a range of numbers.
    #[must_use]
    pub fn missing_range(mut self, column: &str, codes: RangeInclusive<f64>) -> Batches {
        if let Some(missing) = self.missing_of(column) {
            missing.ranges.push(codes);
        }
        self
    }

    /// Treats NaN in a column as a null in every dialect, as pandas does.
    #[must_use]
    pub fn nan_as_null(mut self) -> Batches {
        self.nan_is_null = true;
        self
    }

    /// Makes the row numbers start at `row` instead of 0. Use this when the batches are a later
    /// part of a larger table.
    #[must_use]
    pub fn starting_at(mut self, row: usize) -> Batches {
        if self.binding.is_none() {
            self.next_row = row;
        }
        self
    }

    /// Sets the environment from which a variable is read if no column has its name. The program's
    /// assignments are stored there too.
    #[must_use]
    pub fn with_env(mut self, env: Env) -> Batches {
        if self.binding.is_none() {
            self.env = env;
        }
        self
    }

    fn missing_of(&mut self, column: &str) -> Option<&mut MissingValues> {
        let chunk = &self.program.chunk;
        let mut names = Names::new(chunk.rules.case);
        names.intern(column.as_bytes());
        let is_meant = |variable: &Variable| find_name(&self.program, variable, &names).is_some();
        Some(&mut self.missing[chunk.variables.iter().position(is_meant)?])
    }
}

impl Batches {
    /// Whether a column of this type can be read as a variable.
    pub fn can_read(data_type: &arrow_schema::DataType) -> bool {
        super::read::type_of(data_type).is_some()
    }

    /// The results of the next batch, in an array of the program's own type.
    ///
    /// | program | array |
    /// | --- | --- |
    /// | a [condition](Program::is_condition) | `Boolean` |
    /// | of [`Type::Int`] | `Int32` |
    /// | of [`Type::Float`] or [`Type::Number`] | `Float64` |
    /// | of [`Type::Str`] | `Utf8`, with U+FFFD for a byte that is not UTF-8 |
    /// | of [`Type::Any`] | whichever of those three fits this batch's results, or else an error |
    pub fn eval(&mut self, batch: &RecordBatch) -> Result<ArrayRef> {
        match self.program.result_type() {
            _ if self.program.is_condition() => {
                Ok(Arc::new(write::booleans(self.eval_truths(batch)?)))
            }
            Type::Int => {
                let mut ints = vec![0; batch.num_rows()];
                let nulls = self.eval_ints_into(batch, &mut ints)?;
                Ok(Arc::new(Int32Array::new(ints.into(), nulls)))
            }
            Type::Float | Type::Number => Ok(Arc::new(self.eval_floats(batch)?)),
            _ => {
                let mut array = ArrayWriter::new(self.program.clone(), batch.num_rows());
                let first = self.next_row;
                self.eval_series(batch, &mut |series| array.add(series))?;
                array.finish().map_err(|error| error.after_rows(first))
            }
        }
    }

    /// The results of the next batch as floats. Any result that is no real number is an error.
    pub fn eval_floats(&mut self, batch: &RecordBatch) -> Result<Float64Array> {
        let mut values = vec![0.0; batch.num_rows()];
        let nulls = self.eval_into(batch, &mut values)?;
        Ok(Float64Array::new(values.into(), nulls))
    }

    /// Like [`Batches::eval_floats`], but writes into a slice as long as the batch, with NaN for a
    /// null. Returns the bitmap of nulls, if there are any.
    pub fn eval_into(
        &mut self,
        batch: &RecordBatch,
        out: &mut [f64],
    ) -> Result<Option<NullBuffer>> {
        check_length(batch, out.len())?;
        let mut valid = Bits::default();
        self.run(batch, Want::Reals, &mut |runner, rows, env, start| {
            let out = &mut out[start..][..rows.count];
            let filled = runner.eval_into(rows, out, env);
            valid.add_valid(out, &filled.nulls);
            filled.error.map_or(Ok(()), Err)
        })?;
        Ok(valid.into_nulls())
    }

    /// Like [`Batches::eval_into`], but builds no bitmap of nulls. It suits a caller that treats
    /// NaN as null.
    pub fn eval_nan_into(&mut self, batch: &RecordBatch, out: &mut [f64]) -> Result<()> {
        check_length(batch, out.len())?;
        self.run(batch, Want::Reals, &mut |runner, rows, env, start| {
            runner.eval_into(rows, &mut out[start..][..rows.count], env).error.map_or(Ok(()), Err)
        })
    }

    /// Like [`Batches::eval_into`], for a program of [`Type::Int`]. The number written for a null
    /// row is unspecified.
    pub fn eval_ints_into(
        &mut self,
        batch: &RecordBatch,
        out: &mut [i32],
    ) -> Result<Option<NullBuffer>> {
        check_length(batch, out.len())?;
        self.check_type(Type::Int)?;
        let mut valid = Bits::default();
        let mut buffer = Vec::new();
        self.run(batch, Want::Reals, &mut |runner, rows, env, start| {
            buffer.resize(rows.count, 0.0);
            let filled = runner.eval_into(rows, &mut buffer, env);
            valid.add_valid(&buffer, &filled.nulls);
            fill_ints(&buffer, &mut out[start..][..rows.count]);
            filled.error.map_or(Ok(()), Err)
        })?;
        Ok(valid.into_nulls())
    }

    /// Like [`Batches::eval_into`], for a program of [`Type::Str`]. It produces the parts of a
    /// `Utf8View` array: each row's 16-byte Arrow view is written to `views`, and the data buffers
    /// and nulls are returned. The parts always form a valid array, because any byte that is not
    /// UTF-8 is replaced with U+FFFD.
    ///
    /// ```
    /// use std::sync::Arc;
    ///
    /// use arrow_array::{ArrayRef, RecordBatch, StringViewArray};
    /// use dialex::{Compiler, Dialect};
    ///
    /// let codes: ArrayRef = Arc::new(StringViewArray::from(vec!["AB-12", "XY-9"]));
    /// let batch = RecordBatch::try_from_iter([("code", codes)])?;
    /// let program = Compiler::new(Dialect::Pspp).schema(&batch.schema()).compile("SUBSTR(code, 1, 2)")?;
    /// let mut views = vec![0; batch.num_rows()];
    /// let (buffers, nulls) = program.batches().eval_views_into(&batch, &mut views)?;
    /// assert_eq!(StringViewArray::try_new(views.into(), buffers, nulls)?, vec!["AB", "XY"].into());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn eval_views_into(
        &mut self,
        batch: &RecordBatch,
        views: &mut [u128],
    ) -> Result<(Vec<Buffer>, Option<NullBuffer>)> {
        check_length(batch, views.len())?;
        self.check_type(Type::Str)?;
        let (limits, mut writer) = (self.program.chunk.limits, ViewWriter::new(views));
        let most_bytes = limits.retained_bytes.min(Strings::MOST_BYTES);
        self.run(batch, Want::Values, &mut |runner, rows, env, start| {
            let outcome = runner.eval_texts(Rows { most_bytes, ..rows }, &mut writer, env);
            let written = writer.rows() - start;
            // The runner stops early, without an error, once the results exceed `most_bytes`. So
            // the error is made here.
            if writer.bytes() > most_bytes || outcome.is_ok() && written < rows.count {
                let error =
                    limits.check_retained(most_bytes + 1).err().unwrap_or_else(too_many_bytes);
                return Err(error.in_row(written.saturating_sub(1)));
            }
            outcome
        })?;
        Ok(writer.finish())
    }

    fn check_type(&self, wanted: Type) -> Result<()> {
        if self.program.result_type() != wanted {
            fail!(Type, "the program's type is {}, not {wanted}", self.program.result_type());
        }
        Ok(())
    }

    /// The results of the next batch as values of any type. A null is [`Value::Undefined`].
    pub fn eval_values(&mut self, batch: &RecordBatch) -> Result<Vec<Value>> {
        let mut values = Vec::with_capacity(batch.num_rows());
        self.eval_series(batch, &mut |series| values.extend(series.into_values()))?;
        Ok(values)
    }

    /// Evaluates the batch a block of rows at a time, and passes each block's results to `take`.
    /// Fails once the results together exceed the memory limit `retained_bytes`.
    fn eval_series(&mut self, batch: &RecordBatch, take: &mut dyn FnMut(Series)) -> Result<()> {
        let (limits, mut bytes) = (self.program.chunk.limits, 0usize);
        self.run(batch, Want::Values, &mut |runner, rows, env, _| {
            let most_bytes = limits.retained_bytes.saturating_sub(bytes);
            let evaluated = runner.eval(Rows { most_bytes, ..rows }, env);
            bytes = bytes.saturating_add(evaluated.results.weight());
            let last_row = evaluated.results.len().saturating_sub(1);
            limits.check_retained(bytes).map_err(|error| error.in_row(last_row))?;
            take(evaluated.results);
            evaluated.error.map_or(Ok(()), Err)
        })
    }

    fn eval_truths(&mut self, batch: &RecordBatch) -> Result<Truths> {
        let mut truths = Truths::with_capacity(batch.num_rows());
        self.run(batch, Want::Truth, &mut |runner, rows, env, _| {
            runner.eval_truths(rows, &mut truths, env).error.map_or(Ok(()), Err)
        })?;
        Ok(truths)
    }

    /// Whether each result of the next batch [is true](crate::Dialect::is_true). The mask has no
    /// nulls: a missing result is not true.
    pub fn eval_mask(&mut self, batch: &RecordBatch) -> Result<BooleanArray> {
        Ok(write::bitmap(self.eval_truths(batch)?.holds, batch.num_rows()).into())
    }

    /// Like [`Batches::eval_mask`], into a slice as long as the batch.
    pub fn eval_mask_into(&mut self, batch: &RecordBatch, mask: &mut [bool]) -> Result<()> {
        check_length(batch, mask.len())?;
        self.eval_truths(batch).map(|truths| fill_mask(&truths.holds, mask))
    }

    /// The rows of the next batch whose result is true.
    pub fn filter(&mut self, batch: &RecordBatch) -> Result<RecordBatch> {
        select::filter(batch, &self.eval_mask(batch)?)
    }

    /// The environment that supplies the variables that have no column.
    pub fn env_mut(&mut self) -> &mut Env {
        &mut self.env
    }

    /// Ends the run and returns its environment, which holds the variables that the program carried
    /// from row to row, such as a running total.
    pub fn into_env(self) -> Env {
        self.env
    }

    fn run(&mut self, batch: &RecordBatch, want: Want, evaluate: &mut EvaluateBlock) -> Result<()> {
        let Batches { program, env, missing, nan_is_null, next_row, binding, prepared, .. } = self;
        let binding = match binding {
            Some(binding) => binding,
            None => {
                let binding = binding.insert(match prepared {
                    Some(prepared) => BatchBinding::prepared(program, prepared, missing, env)?,
                    None => BatchBinding::by_name(program, batch.schema(), missing, env)?,
                });
                binding.runner.start_at(*next_row as u64);
                binding
            }
        };
        binding.follow(program, batch)?;
        binding.runner.want = want;
        let inspect = prepared.as_ref().and_then(|prepared| prepared.inspect.as_ref());
        let mut start = 0;
        while start < batch.num_rows() {
            binding.reader.keeps_validity = binding.runner.prefers_validity();
            let rows = start..batch.num_rows().min(start + binding.block_rows(batch));
            let arrays = binding.positions.iter().map(|&position| batch.column(position));
            let block = binding.reader.read(arrays, rows.clone(), *nan_is_null)?;
            let readable = Rows::all(&block.columns, block.count);
            if let Some(inspect) = inspect.filter(|_| self.still_inspects) {
                self.warning = inspect(readable, *next_row, env);
                self.still_inspects = self.warning.is_none();
            }
            evaluate(&mut binding.runner, readable, env, start)
                .and_then(|()| block.error.map_or(Ok(()), Err))
                .map_err(|error| error.after_rows(*next_row))?;
            binding.reader.recycle(block.columns);
            *next_row += rows.len();
            start = rows.end;
        }
        Ok(())
    }
}

/// A callback that evaluates a block of rows. Its last argument is the index, within the batch, of
/// the block's first row.
type EvaluateBlock<'a> = dyn FnMut(&mut Runner, Rows, &mut Env, usize) -> Result<()> + 'a;

fn check_length(batch: &RecordBatch, length: usize) -> Result<()> {
    if length != batch.num_rows() {
        fail!(Arity, "the batch has {} rows, but the output has {length}", batch.num_rows());
    }
    Ok(())
}

impl fmt::Debug for Batches {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Batches").field("program", &self.program).finish_non_exhaustive()
    }
}
