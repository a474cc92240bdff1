//! Evaluates a whole batch on the column executor, which applies each operation to many rows at
//! once.

use smallvec::SmallVec;

use super::inputs::Input;
use super::{Evaluated, Filled, Progress, Rows, Runner, Want};
use crate::batch::{Nulls, Numbers, Series, Truths};
use crate::bytecode::Nan;
use crate::error::{Error, ErrorKind, Result};
use crate::value::Texts;
use crate::vm::{ColumnExecutor, Inputs, Wanted};
use crate::{Column, Env, Type, Value};

/// A cached column executor. It must be rebuilt if the types of the inputs or the wanted form of
/// the results change, so those are stored with it.
pub(super) struct Loaded {
    types: SmallVec<[Option<Type>; 16]>,
    want: Want,
    /// Whether the program could be translated into a plan, the list of operations that the fast
    /// executors run. If so, no row reads a value that an earlier row assigned.
    pub has_plan: bool,
    pub executor: Option<ColumnExecutor>,
}

/// A callback that evaluates one row of the current batch on its own. The column executor calls it
/// for each row that its loops cannot handle, such as one that divides by zero.
type RedoValue<'a> = &'a mut dyn FnMut(usize) -> Result<Value>;

/// The outcome of running a batch on the column executor.
struct ColumnRun<T> {
    /// The results, as returned by the `work` callback that was passed to `Runner::run`.
    made: T,
    active: Option<Vec<bool>>,
    gaps: Vec<usize>,
    error: Option<Error>,
}

impl Runner {
    /// Builds the column executor for inputs of these types and for this form of result, unless the
    /// cached one already matches.
    pub(super) fn load(&mut self, types: SmallVec<[Option<Type>; 16]>, want: Want) -> Result<()> {
        if self.loaded.as_ref().is_some_and(|old| old.types == types && old.want == want) {
            return Ok(());
        }
        let wanted = match want {
            Want::Values => Wanted::Value,
            Want::Reals => Wanted::Real,
            Want::Truth => Wanted::Truth,
        };
        let executor = match ColumnExecutor::load(&self.program.chunk, &types, wanted) {
            Err(error) if error.kind() == ErrorKind::NotNumeric => None,
            loaded => Some(loaded?),
        };
        let (has_plan, executor) = (executor.is_some(), executor.flatten());
        self.loaded = Some(Loaded { types, want, has_plan, executor });
        Ok(())
    }

    /// Whether the next batch should keep Arrow's validity bitmaps ([`Nulls::NanOrInvalid`])
    /// instead of having NaN written into its null rows. That saves a copy for a simple condition
    /// such as `age >= 18`. The answer depends on the executor that was built for the previous
    /// batch, so it is false for the first one.
    #[cfg(feature = "arrow")]
    pub fn prefers_validity(&self) -> bool {
        use super::{Binding, Supply};

        let needs_copy = |binding: &Binding| match &binding.supply {
            Supply::Column(feed) => feed.missing.has_numbers(),
            supply => matches!(supply, Supply::Lag(..)),
        };
        let loaded = self.loaded.as_ref().filter(|loaded| loaded.want == self.want);
        self.program.chunk.rules.has_missing()
            && loaded
                .and_then(|loaded| loaded.executor.as_ref())
                .is_some_and(ColumnExecutor::takes_validity)
            && !self.bindings.iter().any(needs_copy)
    }

    /// Returns a column executor for the types of this batch's columns, building it if necessary.
    /// Returns `None` if the program cannot run on one.
    fn executor_for(&mut self, rows: Rows, want: Want) -> Option<&ColumnExecutor> {
        // `loaded` is `None` if the program carries a variable from one row to the next, as a
        // running total does. The column executor cannot do that.
        self.loaded.as_ref()?;
        // A binding without a slot is a column that the program can only read by building its name
        // at run time. The column executor cannot do that, so such a binding makes this function
        // return `None`.
        let types = self
            .bindings
            .iter()
            .map(|binding| binding.slot.map(|_| self.input_type(binding, rows.columns)));
        self.load(types.collect::<Option<_>>()?, want).ok()?;
        self.loaded.as_ref()?.executor.as_ref()
    }

    /// Prepares the column executor and its inputs, and passes them to `work`. Returns `None`, with
    /// nothing evaluated, if the batch must be evaluated row by row instead.
    fn run<T>(
        &mut self,
        rows: Rows,
        want: Want,
        env: &mut Env,
        work: impl FnOnce(&mut ColumnExecutor, Inputs, RedoValue) -> (T, Result<()>),
    ) -> Option<ColumnRun<T>> {
        self.executor_for(rows, want)?;
        let mut executor = self.loaded.as_mut()?.executor.take()?;
        let run = self.run_on(&mut executor, rows, want, env, work);
        self.loaded.as_mut()?.executor = Some(executor);
        run
    }

    fn run_on<T>(
        &mut self,
        executor: &mut ColumnExecutor,
        rows: Rows,
        want: Want,
        env: &mut Env,
        work: impl FnOnce(&mut ColumnExecutor, Inputs, RedoValue) -> (T, Result<()>),
    ) -> Option<ColumnRun<T>> {
        executor.start_batch();
        let mut is_gap = Vec::new();
        let inputs =
            self.bindings.iter().map(|each| self.input(each, rows, env, executor, &mut is_gap));
        let inputs: SmallVec<[Input; 8]> = inputs.collect::<Option<_>>()?;
        let (mut active, mut gaps) = (rows.active.map(<[bool]>::to_vec), Vec::new());
        if !is_gap.is_empty() {
            let active = active.get_or_insert_with(|| vec![true; rows.count]);
            gaps.extend((0..rows.count).filter(|&row| is_gap[row] & active[row]));
            gaps.iter().for_each(|&row| active[row] = false);
        }
        let row_numbers = self.numbering.as_ref().map(|numbering| numbering.numbers.clone());
        let columns = inputs.iter().map(Input::column);
        let columns: SmallVec<[Column; 16]> =
            columns.chain(row_numbers.as_deref().map(Column::Values)).collect();
        let validity = inputs.iter().enumerate().filter_map(|(slot, input)| match *input {
            Input::ValidRows(_, valid) => Some((slot, valid)),
            _ => None,
        });
        let validity: SmallVec<[_; 4]> = validity.collect();
        let inputs = Inputs {
            columns: &columns,
            count: rows.count,
            validity: &validity,
            active: active.as_deref(),
        };
        let (made, outcome) = work(executor, inputs, &mut |row| {
            let result = self.eval_row_ahead(rows.columns, row, row, want, env);
            result.map(Option::unwrap_or_default).map_err(|error| error.in_row(row))
        });
        Some(ColumnRun { made, active, gaps, error: outcome.err() })
    }

    /// Marks the rows that got results as done, which advances the row count and saves their values
    /// for `LAG`. If the run failed, these are the rows before the error. Otherwise they are the
    /// first `most` rows.
    fn finish<T>(&mut self, run: &mut ColumnRun<T>, rows: Rows, most: usize) -> Progress {
        let count = run.error.as_ref().map_or(most, |error| error.row().unwrap_or(0));
        run.gaps.retain(|&row| row < count);
        self.finish_rows(rows.columns, 0..count);
        Progress { count, gaps: std::mem::take(&mut run.gaps), error: run.error.take() }
    }

    /// Says which of the executor's first `count` results are null. In a dialect with a missing
    /// value, they are the NaNs. In any other, they are the rows that were not evaluated.
    fn nulls(&self, active: Option<Vec<bool>>, count: usize) -> Nulls {
        match (self.program.chunk.rules.nan, active) {
            (Nan::Missing | Nan::Undefined, _) => Nulls::Nan,
            (Nan::Itself, None) => Nulls::None,
            (Nan::Itself, Some(active)) => {
                Nulls::Marked(active[..count].iter().map(|is_active| !is_active).collect())
            }
        }
    }

    pub(super) fn reals_by_columns(
        &mut self,
        rows: Rows,
        out: &mut [f64],
        env: &mut Env,
    ) -> Option<Filled> {
        let mut run = self.run(rows, Want::Reals, env, |executor, inputs, redo| {
            let redo = &mut |row| redo(row).map(|value| value.as_f64().unwrap_or(f64::NAN));
            ((), executor.eval_numbers(inputs, out, redo))
        })?;
        let Progress { count, gaps, error } = self.finish(&mut run, rows, rows.count);
        Some(Filled { count, nulls: self.nulls(run.active, count), gaps, error })
    }

    pub(super) fn truths_by_columns(
        &mut self,
        rows: Rows,
        out: &mut Truths,
        env: &mut Env,
    ) -> Option<Progress> {
        let mut run = self.run(rows, Want::Truth, env, |executor, inputs, redo| {
            let redo = &mut |row| redo(row).map(|value| super::truth_of(&value));
            ((), executor.eval_truths(inputs, out, redo))
        })?;
        Some(self.finish(&mut run, rows, rows.count))
    }

    #[cfg(feature = "arrow")]
    pub(super) fn texts_by_columns(
        &mut self,
        rows: Rows,
        out: &mut dyn crate::vm::TextSink,
        env: &mut Env,
    ) -> Option<Progress> {
        let (span, rows_before) = (self.program.span(), out.rows());
        self.executor_for(rows, Want::Values)
            .filter(|executor| executor.result_type() == Type::Str)?;
        let mut run = self.run(rows, Want::Values, env, |executor, inputs, redo| {
            let redo =
                &mut |row| super::text_of(redo(row)?).map_err(|error| error.at(span).in_row(row));
            ((), executor.eval_texts(inputs, out, rows.most_bytes, redo))
        })?;
        Some(self.finish(&mut run, rows, out.rows() - rows_before))
    }

    pub(super) fn values_by_columns(&mut self, rows: Rows, env: &mut Env) -> Option<Evaluated> {
        let nan = self.program.chunk.rules.nan;
        // A row that has to be evaluated on its own may give a result of another type than the
        // rest, such as a complex square root among floats. Such results are collected here and
        // merged in at the end.
        let mut misfits = Vec::new();
        let mut run = self.run(rows, Want::Values, env, |executor, inputs, redo| {
            let ty = executor.result_type();
            if ty == Type::Str {
                let mut texts =
                    Texts { extents: Vec::with_capacity(rows.count), ..Texts::default() };
                let outcome =
                    executor.eval_texts(inputs, &mut texts, rows.most_bytes, &mut |row| {
                        Ok(match redo(row)? {
                            Value::Str(text) => Some(text),
                            Value::Undefined => None,
                            misfit => {
                                misfits.push((row, misfit));
                                None
                            }
                        })
                    });
                return (Series::Texts(texts), outcome);
            }
            let mut values = vec![0.0; rows.count];
            let outcome = executor.eval_numbers(inputs, &mut values, &mut |row| {
                Ok(match (redo(row)?, ty) {
                    (Value::Int(number), Type::Int) => number.into(),
                    (Value::Float(number), Type::Float)
                        if !number.is_nan() || nan == Nan::Itself =>
                    {
                        number
                    }
                    (Value::Undefined, _) if nan != Nan::Itself => f64::NAN,
                    (misfit, _) => {
                        misfits.push((row, misfit));
                        f64::NAN
                    }
                })
            });
            let (values, is_int) = (values.into(), ty == Type::Int);
            (Series::Numbers(Numbers { values, is_int, nulls: Nulls::None }), outcome)
        })?;
        let computed = run.made.len();
        let Progress { count, gaps, error } = self.finish(&mut run, rows, computed);
        let mut results = run.made;
        if let Series::Numbers(numbers) = &mut results {
            numbers.values.to_mut().truncate(count);
            numbers.nulls = self.nulls(run.active, count);
        }
        if !misfits.is_empty() {
            let mut values = results.into_values();
            misfits.into_iter().for_each(|(row, misfit)| values[row] = misfit);
            results = Series::of_values(values);
        }
        Some(Evaluated { results, gaps, error })
    }
}
