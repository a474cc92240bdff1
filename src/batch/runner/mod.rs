//! Runs one program over batches of columns, on the fastest executor that it qualifies for.
//!
//! This file gives a row its meaning. `columns`, with its `inputs`, and `groups` get the same results faster, for a whole batch.

mod columns;
mod groups;
mod inputs;

use std::ops::Range;

use super::history::History;
use super::{MissingValues, Nulls, Numbers, Series, Truths};
use crate::bytecode::draws::row_number;
use crate::bytecode::{Chunk, Nan};
use crate::error::{Error, ErrorKind, Result, fail, quoted};
use crate::vm::{NumericExecutor, as_real, input_value};
use crate::{Env, Handle, Program, TableInput, Type, Value};
use columns::Loaded;

/// The column that feeds a variable, or that a [`TableInput`] is about.
#[derive(Clone, Debug)]
pub(crate) struct Feed {
    /// Its position in the batch.
    pub column: usize,
    pub ty: Type,
    pub missing: MissingValues,
}

/// The form in which results are wanted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Want {
    /// With the program's own types.
    Values,
    /// As floats. Any result that is neither a real number nor undefined is an error.
    Reals,
    /// As the floats 1 and 0, by the dialect's rule for conditions. An undefined result is null.
    Truth,
}

/// The rows to evaluate.
#[derive(Clone, Copy)]
pub(crate) struct Rows<'a> {
    /// Only those that feed the program need `count` rows.
    pub columns: &'a [Series<'a>],
    pub count: usize,
    /// A row that is not active is not evaluated, and its result is null. It still counts for
    /// `LAG` and `$CASENUM`.
    pub active: Option<&'a [bool]>,
    /// Evaluation stops early once the results take more bytes than this.
    pub most_bytes: usize,
}

impl<'a> Rows<'a> {
    pub fn all(columns: &'a [Series<'a>], count: usize) -> Self {
        Rows { columns, count, active: None, most_bytes: usize::MAX }
    }
}

/// What a batch gave.
pub(crate) struct Evaluated {
    /// One for each row, up to the row of the error or of an early stop.
    pub results: Series<'static>,
    /// The rows that have no result because an input is null, in a dialect with no missing value.
    pub gaps: Vec<usize>,
    /// Its row counts from the start of the batch.
    pub error: Option<Error>,
}

/// What a batch gave, whose results are floats in the host's slice. There a null is NaN.
pub(crate) struct Filled {
    /// The rows up to that of the error.
    pub count: usize,
    pub nulls: Nulls,
    pub gaps: Vec<usize>,
    pub error: Option<Error>,
}

/// How far a batch got, whose results are elsewhere.
pub(crate) struct Outcome {
    /// The rows up to that of the error.
    pub count: usize,
    pub gaps: Vec<usize>,
    pub error: Option<Error>,
}

/// Where a variable's value comes from.
enum Origin {
    Column(Feed),
    /// An earlier row of a column.
    Lag(Feed, History),
    RowNumber,
    /// The environment, where the host or an assignment put it.
    Env,
}

struct Binding {
    origin: Origin,
    /// `None` for a column that only a computed name can reach.
    slot: Option<usize>,
    handle: Handle,
}

pub(crate) struct Runner {
    program: Program,
    pub want: Want,
    bindings: Vec<Binding>,
    /// `None` for a program that carries a declared variable from row to row.
    loaded: Option<Loaded>,
    /// Loaded for the first row that is run alone.
    numeric: Option<Option<NumericExecutor>>,
    /// The rows that it has been given, over all batches.
    rows_seen: u64,
    /// `None` for a program that draws nothing.
    numbering: Option<Numbering>,
}

/// The numbers of a batch's rows, from which its draws are made.
struct Numbering {
    offset: u64,
    numbers: Vec<f64>,
    /// Whether the host numbers each batch, and not the count of the rows seen.
    is_by_host: bool,
}

impl Runner {
    /// `feeds` has an entry for each variable of the program's chunk. One without a feed is taken
    /// from `env`, which every later call must be given. `$CASENUM` needs none.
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
            bindings[slot].origin = match (input, feeds[slot].clone()) {
                (TableInput::RowNumber, _) => Origin::RowNumber,
                (TableInput::Stored { .. }, Some(feed)) => {
                    Origin::Column(Feed { missing: MissingValues::default(), ..feed })
                }
                (TableInput::Lag { rows, .. }, Some(feed)) => Origin::Lag(feed, History::new(rows)),
                (_, None) => {
                    fail!(UnknownName, "{} needs a column", quoted(&chunk.variables[slot].name))
                }
            };
        }
        Ok(runner)
    }

    /// Like [`Runner::new`], for a host that works out each [`TableInput`] itself and feeds it in.
    pub fn over_inputs(
        program: &Program,
        feeds: &[Option<Feed>],
        want: Want,
        env: &mut Env,
    ) -> Result<Runner> {
        let chunk = &program.chunk;
        let mut bindings = Vec::new();
        for (slot, (variable, feed)) in chunk.variables.iter().zip(feeds).enumerate() {
            let origin = feed.clone().map_or(Origin::Env, Origin::Column);
            bindings.push(Binding { origin, slot: Some(slot), handle: env.handle(&variable.name) });
        }
        // What a program assigns to a declared variable that no column feeds must reach the next row.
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

    /// Numbers the rows as if this many had come before.
    pub fn start_at(&mut self, row: u64) {
        self.rows_seen = row;
    }

    /// Gives the rows of the next batch the numbers by which they draw. A host that does so once
    /// must do so for every batch, and one that calls [`Runner::eval_row`] must do so.
    #[cfg(feature = "data")]
    pub fn number_rows(&mut self, numbers: impl Iterator<Item = u64>) {
        if let Some(numbering) = &mut self.numbering {
            numbering.is_by_host = true;
            numbering.set(numbers);
        }
    }

    /// Also sets a variable that the program does not name, but may reach by a computed name.
    pub fn expose(&mut self, name: &str, feed: Feed, env: &mut Env) {
        let (origin, handle) = (Origin::Column(feed), env.handle(name));
        self.bindings.push(Binding { origin, slot: None, handle });
    }

    /// Whether no result depends on the rows before.
    pub fn is_stateless(&self) -> bool {
        let is_of_row =
            |binding: &Binding| matches!(binding.origin, Origin::Column(_) | Origin::Env);
        let chunk = &self.program.chunk;
        self.bindings.iter().all(is_of_row)
            && !chunk.has_impure_call()
            && (chunk.places.is_empty()
                || self.loaded.as_ref().is_some_and(|loaded| loaded.has_plan))
    }

    /// The bytes that it keeps for `LAG`.
    pub fn history_bytes(&self) -> usize {
        let bytes = |binding: &Binding| match &binding.origin {
            Origin::Lag(_, history) => history.bytes,
            _ => 0,
        };
        self.bindings.iter().map(bytes).sum()
    }

    /// Evaluates the next batch. A temporary or a column that the program assigns may
    /// not be left in `env`; [`Runner::eval_row`] always leaves it there.
    pub fn eval(&mut self, rows: Rows, env: &mut Env) -> Evaluated {
        let (results, Outcome { gaps, error, .. }) = match self.want {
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
                (Series::Numbers(numbers), Outcome { count, gaps, error })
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

    /// Like [`Runner::eval`] with [`Want::Truth`], but adds the results to a column of bits. There a
    /// row with a gap, or one that is not active, is missing.
    pub fn eval_truths(&mut self, rows: Rows, out: &mut Truths, env: &mut Env) -> Outcome {
        self.number_next_rows(rows.count);
        self.truths_by_columns(rows, out, env).unwrap_or_else(|| {
            let Evaluated { results, gaps, error } = self.eval_apart(rows, Want::Truth, env);
            (0..results.len()).for_each(|row| out.push(truth_of(&results.value(row))));
            Outcome { count: results.len(), gaps, error }
        })
    }

    /// Numbers the next rows for a program that draws, unless the host has.
    fn number_next_rows(&mut self, count: usize) {
        if let Some(numbering) = self.numbering.as_mut().filter(|numbering| !numbering.is_by_host) {
            numbering.set((0..count as u64).map(|row| self.rows_seen.wrapping_add(row)));
        }
    }

    /// Evaluates row by row, or one row of each group.
    fn eval_apart(&mut self, rows: Rows, want: Want, env: &mut Env) -> Evaluated {
        let grouped = self.eval_groups(rows, want, env);
        grouped.unwrap_or_else(|| self.eval_rows(rows, 0..rows.count, want, env))
    }

    /// Gives a result for each of the `chosen` rows.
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

    /// Evaluates one row, after which [`Runner::finish_row`] is due. Gives `None` for a gap.
    pub fn eval_row(
        &mut self,
        columns: &[Series],
        row: usize,
        env: &mut Env,
    ) -> Result<Option<Value>> {
        self.eval_row_ahead(columns, row, 0, self.want, env)
    }

    /// Evaluates a row before which the batch has `ahead` rows that are not finished yet.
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

    /// Counts a row, and keeps what `LAG` will read of it as the columns stand now.
    #[inline]
    pub fn finish_row(&mut self, columns: &[Series], row: usize) {
        self.finish_rows(columns, row..row + 1);
    }

    #[inline]
    fn finish_rows(&mut self, columns: &[Series], rows: Range<usize>) {
        self.rows_seen = self.rows_seen.wrapping_add(rows.len() as u64);
        for binding in &mut self.bindings {
            if let Origin::Lag(feed, history) = &mut binding.origin {
                for row in rows.start.max(rows.end.saturating_sub(history.rows))..rows.end {
                    history.push(columns[feed.column].value(row));
                }
            }
        }
    }
}

/// Reads a result that was wanted as a truth value.
fn truth_of(result: &Value) -> Option<bool> {
    result.as_f64().map(|truth| truth == 1.0)
}

impl Numbering {
    fn set(&mut self, rows: impl Iterator<Item = u64>) {
        self.numbers.clear();
        self.numbers.extend(rows.map(|row| row_number(row, self.offset)));
    }
}

impl Binding {
    /// Its place among the inputs of the `f64` interface, and its type, if it was declared.
    #[inline]
    fn declaration(&self, chunk: &Chunk) -> Option<(usize, Type)> {
        let variable = &chunk.variables[self.slot?];
        Some((variable.input? as usize, variable.ty))
    }

    /// Whether the row has no result, since the dialect has nothing that stands for this null.
    #[inline]
    fn is_gap(&self, chunk: &Chunk, value: Option<&Value>) -> bool {
        matches!(value, Some(Value::Undefined)) && self.slot.is_some() && !chunk.rules.has_missing()
    }

    /// The variable's value in a row, or `None` if it is the one in the environment.
    #[inline]
    fn value(
        &self,
        chunk: &Chunk,
        columns: &[Series],
        row: usize,
        ahead: usize,
        rows_seen: u64,
    ) -> Result<Option<Value>> {
        let (feed, value) = match &self.origin {
            Origin::Column(feed) => (feed, columns[feed.column].value(row)),
            Origin::Lag(feed, history) if ahead < history.rows => {
                (feed, history.lagged(ahead).clone())
            }
            Origin::Lag(feed, history) => (feed, columns[feed.column].value(row - history.rows)),
            Origin::RowNumber => {
                return Ok(Some(Value::Float((rows_seen + ahead as u64 + 1) as f64)));
            }
            Origin::Env => return Ok(None),
        };
        let declared = self.slot.map(|slot| (slot, chunk.variables[slot].ty));
        Ok(Some(match (value, declared) {
            (value, _) if feed.ty == Type::Str && !chunk.rules.has_missing_text() => match value {
                Value::Undefined => "".into(),
                text => text,
            },
            (value, _) if feed.missing.contains(&value) => Value::Undefined,
            (Value::Int(number), Some((_, Type::Float))) => Value::Float(number.into()),
            (Value::Float(number), Some((slot, Type::Int))) => input_value(chunk, slot, number)?,
            (value, _) => value,
        }))
    }
}

/// The number that stands for a value on the `f64` interface, if there is one.
#[inline]
fn as_input(value: &Value, ty: Type, chunk: &Chunk) -> Option<f64> {
    match (value, ty) {
        (&Value::Float(number), Type::Float) => {
            (!number.is_nan() || chunk.rules.nan != Nan::Undefined).then_some(number)
        }
        (&Value::Int(number), Type::Int) => Some(number.into()),
        (Value::Undefined, Type::Float | Type::Int) if chunk.rules.has_missing() => Some(f64::NAN),
        _ => None,
    }
}

impl Want {
    #[inline]
    fn convert(self, value: Value, program: &Program) -> Result<Value> {
        let chunk = &program.chunk;
        match self {
            Want::Values => Ok(value),
            Want::Reals => Ok(chunk.rules.nan.value_of(as_real(&value, chunk)?)),
            Want::Truth if matches!(value, Value::Undefined) => Ok(value),
            Want::Truth => match chunk.rules.is_true(&value, &chunk.limits) {
                Err(error) if error.kind() == ErrorKind::Type => {
                    let shown = quoted(program.dialect().display(&value).to_string());
                    fail!(Type, "the expression gives {shown}, which is neither true nor false")
                }
                truth => Ok(Value::Float(truth?.into())),
            },
        }
    }
}
