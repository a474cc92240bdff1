//! Runs one program over batches of columns, on the fastest executor that it qualifies for.
//!
//! This file defines what evaluating one row means. Two submodules get the same results faster for
//! a whole batch: `columns` uses the column executor, for which `inputs` prepares the data, and
//! `groups` evaluates each distinct row only once.

mod binding;
mod columns;
mod groups;
mod inputs;
mod results;

pub(crate) use binding::Feed;
#[cfg(feature = "arrow")]
pub(super) use results::text_of;
pub(crate) use results::{Evaluated, Filled, Progress, Want};

use std::ops::Range;

use super::history::History;
use super::{MissingValues, Numbers, Series, Truths};
use crate::bytecode::draws::row_number;
use crate::error::{Result, fail, quoted};
use crate::vm::NumericExecutor;
use crate::{Env, Program, TableInput, Value};
use binding::{Binding, Supply, as_input};
use columns::Loaded;
use results::truth_of;

/// The rows to evaluate.
#[derive(Clone, Copy)]
pub(crate) struct Rows<'a> {
    /// The batch's columns. Those that the program reads must have `count` rows; the others may be
    /// left empty.
    pub columns: &'a [Series<'a>],
    pub count: usize,
    /// A mask of the rows to evaluate, or `None` for all. A row that is masked out gets a null
    /// result. It still counts as a row for PSPP's `LAG` (an earlier row's value) and `$CASENUM`
    /// (the row number).
    pub active: Option<&'a [bool]>,
    /// Evaluation stops early once the results take more bytes than this.
    pub most_bytes: usize,
}

impl<'a> Rows<'a> {
    pub fn all(columns: &'a [Series<'a>], count: usize) -> Self {
        Rows { columns, count, active: None, most_bytes: usize::MAX }
    }
}

pub(crate) struct Runner {
    program: Program,
    pub want: Want,
    bindings: Vec<Binding>,
    /// The cached column executor. It is `None` if the program carries a declared variable from row
    /// to row, as a running total does, because the column executor cannot do that.
    loaded: Option<Loaded>,
    /// The fast executor for single rows of numbers. It is `None` until a row is first evaluated on
    /// its own, and `Some(None)` if the program cannot use that executor.
    numeric: Option<Option<NumericExecutor>>,
    /// The number of rows finished so far, over all batches.
    rows_seen: u64,
    /// The row numbers from which random numbers are derived. It is `None` if the program uses no
    /// random numbers.
    numbering: Option<Numbering>,
}

/// The row numbers of the current batch, from which each row's random numbers are derived.
struct Numbering {
    offset: u64,
    numbers: Vec<f64>,
    /// Whether the caller supplies the row numbers for each batch, through `number_rows`. Otherwise
    /// the runner counts the rows itself.
    is_by_host: bool,
}

impl Runner {
    /// Creates a runner. `feeds` says, for each variable of the program, which column supplies it.
    /// A variable without a column is read from `env`, so every later call must be given the same
    /// environment. PSPP's `$CASENUM` needs no column, because the runner counts the rows itself.
    pub fn new(
        program: &Program,
        feeds: &[Option<Feed>],
        want: Want,
        env: &mut Env,
    ) -> Result<Runner> {
        let mut runner = Runner::over_inputs(program, feeds, want, env)?;
        let (chunk, bindings) = (&program.chunk, &mut runner.bindings);
        for &(slot, input) in &chunk.table_inputs {
            let slot = slot as usize;
            bindings[slot].supply = match (input, feeds[slot].clone()) {
                (TableInput::RowNumber, _) => Supply::RowNumber,
                (TableInput::Stored { .. }, Some(feed)) => {
                    Supply::Column(Feed { missing: MissingValues::default(), ..feed })
                }
                (TableInput::Lag { rows, .. }, Some(feed)) => Supply::Lag(feed, History::new(rows)),
                (_, None) => {
                    fail!(UnknownName, "{} needs a column", quoted(&chunk.variables[slot].name))
                }
            };
        }
        Ok(runner)
    }

    /// Like [`Runner::new`], but the runner does not compute values such as `LAG(x)` or the row
    /// number. The caller supplies each such [`TableInput`] as an ordinary column.
    pub fn over_inputs(
        program: &Program,
        feeds: &[Option<Feed>],
        want: Want,
        env: &mut Env,
    ) -> Result<Runner> {
        let chunk = &program.chunk;
        let mut bindings = Vec::new();
        for (slot, (variable, feed)) in chunk.variables.iter().zip(feeds).enumerate() {
            let supply = feed.clone().map_or(Supply::Env, Supply::Column);
            bindings.push(Binding { supply, slot: Some(slot), handle: env.handle(&variable.name) });
        }
        // If the program assigns to a declared variable that is not a column, as in
        // `total = total + x`, the next row must see the new value. Such a program has to run row
        // by row.
        let mut variables = chunk.variables.iter().zip(feeds);
        let carries =
            variables.any(|(each, feed)| each.is_written && each.input.is_some() && feed.is_none());
        let numeric = program.writes().next().map(|_| None);
        let numbering = chunk.draws.map(|draws| Numbering {
            offset: draws.offset(),
            numbers: Vec::new(),
            is_by_host: false,
        });
        let program = program.clone();
        let mut runner =
            Runner { program, want, bindings, loaded: None, numeric, rows_seen: 0, numbering };
        if !carries {
            let types = runner.bindings.iter().map(|binding| runner.input_type(binding, &[]));
            runner.load(types.collect(), want)?;
        }
        Ok(runner)
    }

    /// Makes the row numbers start at `row` instead of 0.
    pub fn start_at(&mut self, row: u64) {
        self.rows_seen = row;
    }

    /// Sets the row numbers from which the next batch's random numbers are derived. Once this has
    /// been called, it must be called for every batch. It must also be called before
    /// [`Runner::eval_row`] is used on a batch.
    #[cfg(feature = "data")]
    pub fn number_rows(&mut self, numbers: impl Iterator<Item = u64>) {
        if let Some(numbering) = &mut self.numbering {
            numbering.is_by_host = true;
            numbering.set(numbers);
        }
    }

    /// Makes a column available as the variable `name`. This is for a column that the program does
    /// not mention, but may read by building its name at run time.
    pub fn expose(&mut self, name: &str, feed: Feed, env: &mut Env) {
        let (supply, handle) = (Supply::Column(feed), env.handle(name));
        self.bindings.push(Binding { supply, slot: None, handle });
    }

    /// Whether each row's result is independent of all earlier rows.
    pub fn is_stateless(&self) -> bool {
        let is_of_row =
            |binding: &Binding| matches!(binding.supply, Supply::Column(_) | Supply::Env);
        let chunk = &self.program.chunk;
        self.bindings.iter().all(is_of_row)
            && !chunk.has_impure_call()
            && (chunk.places.is_empty()
                || self.loaded.as_ref().is_some_and(|loaded| loaded.has_plan))
    }

    /// The bytes of earlier rows that the runner keeps for `LAG`.
    pub fn history_bytes(&self) -> usize {
        let bytes = |binding: &Binding| match &binding.supply {
            Supply::Lag(_, history) => history.bytes,
            _ => 0,
        };
        self.bindings.iter().map(bytes).sum()
    }

    /// Evaluates the next batch.
    ///
    /// The program's assignments to temporaries and to variables that come from columns may not
    /// reach `env`, because the fast executors do not store them. Use [`Runner::eval_row`] if they
    /// are needed there.
    pub fn eval(&mut self, rows: Rows, env: &mut Env) -> Evaluated {
        let (results, Progress { gaps, error, .. }) = match self.want {
            Want::Values => {
                self.number_next_rows(rows.count);
                let evaluated = self.values_by_few_groups(rows, env);
                let evaluated = evaluated.or_else(|| self.values_by_columns(rows, env));
                return evaluated.unwrap_or_else(|| self.eval_apart(rows, Want::Values, env));
            }
            Want::Reals => {
                let mut values = vec![0.0; rows.count];
                let Filled { count, nulls, gaps, error } = self.eval_into(rows, &mut values, env);
                values.truncate(count);
                let numbers = Numbers { values: values.into(), is_int: false, nulls };
                (Series::Numbers(numbers), Progress { count, gaps, error })
            }
            Want::Truth => {
                let mut truths = Truths::with_capacity(rows.count);
                let outcome = self.eval_truths(rows, &mut truths, env);
                let number = |row| truths.get(row).map_or(f64::NAN, f64::from);
                (Series::floats((0..truths.len()).map(number).collect::<Vec<_>>()), outcome)
            }
        };
        Evaluated { results, gaps, error }
    }

    /// Like [`Runner::eval`] with [`Want::Reals`], into a slice as long as the batch.
    pub fn eval_into(&mut self, rows: Rows, out: &mut [f64], env: &mut Env) -> Filled {
        self.number_next_rows(rows.count);
        self.reals_by_columns(rows, out, env).unwrap_or_else(|| {
            let Evaluated { results, gaps, error } = self.eval_apart(rows, Want::Reals, env);
            let Numbers { values, nulls, .. } = results.into_numbers();
            out[..values.len()].copy_from_slice(&values);
            Filled { count: values.len(), nulls, gaps, error }
        })
    }

    /// Like [`Runner::eval`] with [`Want::Truth`], but appends the results to a column of bits. A
    /// row that is not evaluated is appended as missing.
    pub fn eval_truths(&mut self, rows: Rows, out: &mut Truths, env: &mut Env) -> Progress {
        self.number_next_rows(rows.count);
        self.truths_by_columns(rows, out, env).unwrap_or_else(|| {
            let Evaluated { results, gaps, error } = self.eval_apart(rows, Want::Truth, env);
            (0..results.len()).for_each(|row| out.push(truth_of(&results.value(row))));
            Progress { count: results.len(), gaps, error }
        })
    }

    /// Like [`Runner::eval`] with [`Want::Values`], but appends the results to `out`, a column of
    /// strings. A result that is neither text nor undefined is an error. The limit
    /// `rows.most_bytes` also counts what `out` already holds.
    #[cfg(feature = "arrow")]
    pub fn eval_texts(
        &mut self,
        rows: Rows,
        out: &mut dyn crate::vm::TextSink,
        env: &mut Env,
    ) -> Result<()> {
        self.number_next_rows(rows.count);
        let block = Rows { most_bytes: rows.most_bytes.saturating_sub(out.bytes()), ..rows };
        let Evaluated { results, error, .. } = match self.values_by_few_groups(block, env) {
            Some(evaluated) => evaluated,
            None => match self.texts_by_columns(rows, out, env) {
                Some(outcome) => return outcome.error.map_or(Ok(()), Err),
                None => self.eval_apart(block, Want::Values, env),
            },
        };
        for row in 0..results.len() {
            let text = text_of(results.value(row));
            out.add(text.map_err(|error| error.at(self.program.span()).in_row(row))?.as_deref());
            if out.bytes() > rows.most_bytes {
                return Ok(());
            }
        }
        error.map_or(Ok(()), Err)
    }

    /// Works out the row numbers from which the next `count` rows derive their random numbers. It
    /// does nothing if the program uses no random numbers, or if the caller supplies the row
    /// numbers.
    fn number_next_rows(&mut self, count: usize) {
        if let Some(numbering) = self.numbering.as_mut().filter(|numbering| !numbering.is_by_host) {
            numbering.set((0..count as u64).map(|row| self.rows_seen.wrapping_add(row)));
        }
    }

    /// Evaluates without the column executor: once for each group of identical rows if possible,
    /// and otherwise row by row.
    fn eval_apart(&mut self, rows: Rows, want: Want, env: &mut Env) -> Evaluated {
        let grouped = self.eval_groups(rows, want, env);
        grouped.unwrap_or_else(|| self.eval_rows(rows, 0..rows.count, want, env))
    }

    /// Evaluates the `chosen` rows one at a time, and gives one result for each.
    fn eval_rows(
        &mut self,
        rows: Rows,
        chosen: impl ExactSizeIterator<Item = usize>,
        want: Want,
        env: &mut Env,
    ) -> Evaluated {
        let (mut results, mut gaps) = (Vec::with_capacity(chosen.len()), Vec::new());
        let (mut error, mut bytes) = (None, 0usize);
        for row in chosen {
            let result = match rows.active.is_none_or(|active| active[row]) {
                true => self.eval_row_ahead(rows.columns, row, 0, want, env),
                false => Ok(Some(Value::Undefined)),
            };
            match result {
                Ok(Some(value)) => {
                    bytes = bytes.saturating_add(value.weight());
                    results.push(value);
                }
                Ok(None) => {
                    gaps.push(row);
                    results.push(Value::Undefined);
                }
                Err(failure) => {
                    error = Some(failure.in_row(row));
                    break;
                }
            }
            self.finish_row(rows.columns, row);
            if bytes > rows.most_bytes {
                break;
            }
        }
        Evaluated { results: Series::of_values(results), gaps, error }
    }

    /// Evaluates one row. The caller must call [`Runner::finish_row`] afterwards. Returns `None` if
    /// the row is skipped, because an input is null and the dialect has no missing value.
    pub fn eval_row(
        &mut self,
        columns: &[Series],
        row: usize,
        env: &mut Env,
    ) -> Result<Option<Value>> {
        self.eval_row_ahead(columns, row, 0, self.want, env)
    }

    /// Evaluates one row, although the `ahead` rows before it have not been passed to `finish_row`
    /// yet. This is needed when the column executor, in the middle of a batch, hands back a row
    /// that it cannot compute.
    fn eval_row_ahead(
        &mut self,
        columns: &[Series],
        row: usize,
        ahead: usize,
        want: Want,
        env: &mut Env,
    ) -> Result<Option<Value>> {
        let chunk = &*self.program.chunk;
        let input = |binding: &Binding| binding.value(chunk, columns, row, ahead, self.rows_seen);
        let number = self.numbering.as_ref().map(|numbering| numbering.numbers[row]);
        let numeric =
            self.numeric.get_or_insert_with(|| NumericExecutor::new(&self.program.chunk).ok());
        if let Some(numeric) = numeric {
            let mut is_numeric = true;
            for binding in &self.bindings {
                let value = input(binding)?;
                if binding.is_gap(chunk, value.as_ref()) {
                    return Ok(None);
                }
                let Some((position, ty)) = binding.declaration(chunk) else {
                    is_numeric &= value.is_none();
                    continue;
                };
                let value = value.as_ref().or_else(|| env.get_at(binding.handle));
                match value.and_then(|value| as_input(value, ty, chunk)) {
                    Some(number) => numeric.inputs_mut()[position] = number,
                    None => is_numeric = false,
                }
            }
            if is_numeric {
                number.into_iter().for_each(|number| numeric.give_row(number));
                return want.convert(numeric.run_to_value()?, &self.program).map(Some);
            }
        }
        for binding in &self.bindings {
            match input(binding)? {
                value if binding.is_gap(chunk, value.as_ref()) => return Ok(None),
                Some(value) => env.set_at(binding.handle, value)?,
                None => {}
            }
        }
        number.into_iter().for_each(|number| env.machine.give_row(number));
        want.convert(self.program.eval(env)?, &self.program).map(Some)
    }

    /// Counts a row as done, and saves the values that it holds now for `LAG` in later rows.
    #[inline]
    pub fn finish_row(&mut self, columns: &[Series], row: usize) {
        self.finish_rows(columns, row..row + 1);
    }

    #[inline]
    fn finish_rows(&mut self, columns: &[Series], rows: Range<usize>) {
        self.rows_seen = self.rows_seen.wrapping_add(rows.len() as u64);
        for binding in &mut self.bindings {
            if let Supply::Lag(feed, history) = &mut binding.supply {
                for row in rows.start.max(rows.end.saturating_sub(history.rows))..rows.end {
                    history.push(columns[feed.column].value(row));
                }
            }
        }
    }
}

impl Numbering {
    fn set(&mut self, rows: impl Iterator<Item = u64>) {
        self.numbers.clear();
        self.numbers.extend(rows.map(|row| row_number(row, self.offset)));
    }
}
