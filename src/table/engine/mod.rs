//! Runs the compiled steps on batches of rows.
//!
//! Normally each operation (one compiled expression) processes the whole batch before the next one
//! starts. If an operation fails, the batch is cut off at the failing row, and later operations run
//! only on the rows before it. So the reported error and the written rows are the same as if the
//! rows had been processed one at a time.

mod actions;
mod rows;

use std::ops::ControlFlow;
use std::sync::Arc;

use ahash::AHashSet;

use super::operation::{EngineStage, Initial, Operation, Pace, Pipeline};
use crate::batch::{Evaluated, Progress, Rows, Runner, Series, Truths};
use crate::data::{BatchOf, Error, Notes, Remarks, Result, Topic};
use crate::{Env, Type};

/// A rough memory budget for the strings and lists that are computed for one batch. It is divided
/// evenly among the columns that may hold them. When a column has used up its share, the batch is
/// split, and the remaining rows wait until the earlier ones have been delivered.
const COMPUTED_BYTES: usize = 16 << 20;

/// The key that identifies warnings about integer overflow, so that each operation gives only one.
const WRAPPING: &str = "wrapping";

/// Rows that went through all steps, with the warnings and the error that arose on the way.
#[derive(Default)]
pub(super) struct Done<'a> {
    /// The finished rows, with the output's columns in the output's order.
    pub batch: Option<BatchOf<'a>>,
    pub notes: Notes,
    pub remarks: Vec<(u32, Topic, String)>,
    pub gaps: Vec<Gaps>,
    /// The error in the row that follows the finished ones, if any.
    pub error: Option<Error>,
    /// Whether these are the last rows of the input batch. A batch with large values is delivered
    /// in several parts.
    pub ends_batch: bool,
}

/// Counts the rows that an operation skipped because an input was missing.
pub(super) struct Gaps {
    pub operation: usize,
    pub count: usize,
    /// The location of the first skipped row as a message shows it, such as "line 12".
    pub first: String,
}

/// Receives the engine's results. Each method returns `Break` once no more results are wanted.
pub(super) trait Sink<'a> {
    fn deliver(&mut self, done: Done<'a>) -> ControlFlow<()>;

    /// Blocks until all earlier rows have been written. The engine calls this when a batch takes a
    /// lot of memory, so that only one thread at a time builds up large values.
    fn wait_for_turn(&mut self) -> ControlFlow<()>;
}

/// A batch of rows that is partway through the pipeline, with its progress so far.
struct InFlight<'a> {
    /// The rows. `batch.columns` is indexed by column id.
    batch: BatchOf<'a>,
    /// The index in `Pipeline::stages` of the next stage to run.
    stage: usize,
    /// The memory, in bytes, taken by the values computed for these rows so far.
    bytes: usize,
    /// The error that cut the batch short, if any. The number is the position of the failing row in
    /// the batch as it was read, before any rows were filtered out.
    failure: Option<(u32, Error)>,
    /// Later rows of the same input batch, which were set aside to save memory until these rows are
    /// done. This is a stack, so the rows that come next are at its end.
    postponed: Vec<InFlight<'a>>,
}

impl InFlight<'_> {
    fn fail_at(&mut self, row: usize, error: Error) {
        self.failure = Some((self.batch.positions[row], error));
        self.batch.split_off(row);
    }

    /// Sets aside the rows from `first` on, which are yet to go through the current stage.
    fn postpone(&mut self, first: usize) {
        let batch = self.batch.split_off(first);
        let bytes = batch.columns.iter().map(Series::weight).sum::<usize>().min(self.bytes);
        self.bytes -= bytes;
        let failure = self.failure.take();
        self.postponed.push(InFlight {
            batch,
            stage: self.stage,
            bytes,
            failure,
            postponed: Vec::new(),
        });
    }
}

pub(super) struct Engine {
    pipeline: Arc<Pipeline>,
    env: Env,
    /// One runner for each operation, which evaluates that operation's program on the rows.
    runners: Vec<Runner>,
    /// The value that each column has at the start of the next row. It changes only for a column
    /// that keeps its value from one row to the next, as with SPSS's `LEAVE`.
    starts: Vec<Initial>,
    /// How many bytes of results one operation may produce for a batch. Beyond that it stops, and
    /// the remaining rows are processed later.
    share_of_bytes: usize,
    remarks: Remarks,
    gaps: Vec<Gaps>,
    /// The bytes of earlier rows that all runners together keep for `LAG`.
    history_bytes: usize,
}

impl Engine {
    pub fn new(pipeline: Arc<Pipeline>) -> Result<Engine> {
        let mut env = Env::with_limits(pipeline.dialect, pipeline.limits);
        for (name, value) in &pipeline.variables {
            env.set(name, value.clone())?;
        }
        let runner = |operation: &Operation| {
            operation
                .runner(&mut env)
                .map_err(|error| operation.source.failure(pipeline.spelling, error))
        };
        let runners = pipeline.operations.iter().map(runner).collect::<Result<_>>()?;
        let may_be_large = |operation: &&Operation| {
            matches!(operation.program.result_type(), Type::Str | Type::Any)
        };
        let stores = pipeline.operations.iter().filter(may_be_large).filter_map(Operation::store);
        let large_columns: AHashSet<_> = stores.map(|store| store.column_id).collect();
        Ok(Engine {
            env,
            runners,
            starts: pipeline.starts.clone(),
            share_of_bytes: COMPUTED_BYTES / large_columns.len().max(1),
            remarks: Remarks::default(),
            gaps: Vec::new(),
            history_bytes: 0,
            pipeline,
        })
    }

    /// Makes `$CASENUM` count as if this many rows had come before.
    #[cfg(feature = "arrow")]
    pub fn start_at(&mut self, row: u64) {
        self.runners.iter_mut().for_each(|runner| runner.start_at(row));
    }

    /// Whether no row's result depends on an earlier row. If so, batches can be processed in
    /// parallel, with one engine per thread.
    pub fn is_stateless(&self) -> bool {
        self.pipeline.stages.iter().all(|stage| stage.pace == Pace::Batch)
            && self.runners.iter().all(Runner::is_stateless)
    }

    /// Runs a batch through all stages and delivers it to `sink`, in several parts if its values
    /// are large. Returns `Break` after an error, or if the sink wants no more.
    pub fn run<'a>(&mut self, mut batch: BatchOf<'a>, sink: &mut impl Sink<'a>) -> ControlFlow<()> {
        let pipeline = Arc::clone(&self.pipeline);
        batch.columns.resize(pipeline.starts.len(), Series::default());
        batch.masks = vec![Vec::new(); pipeline.mask_count];
        for &mark in &pipeline.marks {
            batch.masks[mark] = vec![false; batch.len()];
        }
        let mut waiting =
            vec![InFlight { batch, stage: 0, bytes: 0, failure: None, postponed: Vec::new() }];
        while let Some(mut work) = waiting.pop() {
            work.postponed = waiting;
            let mut is_large = false;
            while let Some(stage) = pipeline.stages.get(work.stage) {
                self.run_stage(&pipeline, stage, &mut work);
                work.stage += 1;
                if work.bytes > COMPUTED_BYTES && !std::mem::replace(&mut is_large, true) {
                    sink.wait_for_turn()?;
                }
            }
            self.load(&pipeline.last_loads, &mut work);
            waiting = std::mem::take(&mut work.postponed);
            self.deliver(work, waiting.is_empty(), sink)?;
            if is_large {
                sink.wait_for_turn()?;
            }
        }
        ControlFlow::Continue(())
    }

    fn run_stage(&mut self, pipeline: &Pipeline, stage: &EngineStage, work: &mut InFlight) {
        match (stage.pace, &stage.operations[..]) {
            (Pace::Rows(counting), indexes) => self.run_rows(pipeline, indexes, counting, work),
            (Pace::Batch, indexes) => {
                self.run_operation(indexes[0], &pipeline.operations[indexes[0]], work)
            }
        }
        stage.spent_masks.iter().for_each(|&mask| work.batch.masks[mask] = Vec::new());
        for &column_id in &stage.spent_column_ids {
            work.bytes = work
                .bytes
                .saturating_sub(std::mem::take(&mut work.batch.columns[column_id]).weight());
        }
    }

    fn deliver<'a>(
        &mut self,
        work: InFlight<'a>,
        ends_batch: bool,
        sink: &mut impl Sink<'a>,
    ) -> ControlFlow<()> {
        let mut remarks = std::mem::take(&mut self.remarks.pending);
        remarks.retain(|(position, ..)| work.failure.as_ref().is_none_or(|(at, _)| position <= at));
        remarks.sort_by_key(|&(position, ..)| position);
        let (gaps, error) = (std::mem::take(&mut self.gaps), work.failure.map(|(_, error)| error));
        let flow = if error.is_some() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) };
        let mut batch = work.batch;
        batch.columns = self
            .pipeline
            .layout
            .iter()
            .map(|&column_id| std::mem::take(&mut batch.columns[column_id]))
            .collect();
        sink.deliver(Done {
            batch: Some(batch),
            notes: Notes::new(),
            remarks,
            gaps,
            error,
            ends_batch,
        })?;
        flow
    }

    fn load(&mut self, column_ids: &[usize], work: &mut InFlight) {
        for &column_id in column_ids {
            if let Initial::Constant(value, ty) = &self.starts[column_id] {
                work.batch.columns[column_id] = actions::repeated(value, *ty, work.batch.len());
            } else if let Err(error) = work.batch.load(column_id, &mut self.remarks) {
                work.fail_at(work.batch.columns[column_id].len(), self.pipeline.within_file(error));
            }
        }
    }

    /// Runs one operation on all rows of the batch.
    fn run_operation(&mut self, index: usize, operation: &Operation, work: &mut InFlight) {
        self.load(&operation.loads, work);
        let batch = &work.batch;
        if let Some(check) = &operation.wrap_check
            && !self.remarks.has((WRAPPING, index))
            && check.may_wrap(operation, &batch.columns, &self.env)
        {
            let rows = (0..batch.len()).filter(|&row| is_within(operation, batch, row));
            rows.for_each(|row| self.check_wrapping(index, operation, batch, row));
        }
        let runner = &mut self.runners[index];
        runner.number_rows(row_numbers(batch));
        let active = operation.within.map(|mask| &batch.masks[mask][..]);
        let rows = Rows {
            active,
            most_bytes: self.share_of_bytes,
            ..Rows::all(&batch.columns, batch.len())
        };
        self.history_bytes -= runner.history_bytes();
        let Some(store) = operation.store() else {
            let mut truths = Truths::with_capacity(rows.count);
            let outcome = runner.eval_truths(rows, &mut truths, &mut self.env);
            self.history_bytes += runner.history_bytes();
            self.keep_evaluated_rows(index, outcome, work);
            return actions::choose_rows(operation, truths, &mut work.batch);
        };
        let Evaluated { mut results, gaps, error } = runner.eval(rows, &mut self.env);
        self.history_bytes += runner.history_bytes();
        if let Some(width) = store.width {
            results = actions::all_fitted(results, width);
        }
        work.bytes += results.weight();
        self.keep_evaluated_rows(index, Progress { count: results.len(), gaps, error }, work);
        if results.len() > work.batch.len() {
            results.split_off(work.batch.len());
        }
        let replaced_bytes = actions::store(store, operation.within, results, &mut work.batch);
        work.bytes = work.bytes.saturating_sub(replaced_bytes);
    }

    /// Cuts the batch after the rows that an operation evaluated. If the operation failed, the
    /// remaining rows are dropped. If it stopped early to save memory, they are postponed.
    fn keep_evaluated_rows(&mut self, index: usize, outcome: Progress, work: &mut InFlight) {
        let Progress { mut count, gaps, mut error } = outcome;
        if let Some(&first) = gaps.first() {
            let first = self.pipeline.place(&work.batch, first);
            self.gaps.push(Gaps { operation: index, count: gaps.len(), first });
        }
        if error.is_none() && count > 0 {
            error = self.check_memory(work).err().inspect(|_| count -= 1);
        }
        match error {
            Some(error) => self.fail(index, error, count, work),
            None if count < work.batch.len() => work.postpone(count),
            None => {}
        }
    }

    /// Warns if an operation's 32-bit integer arithmetic overflows in this row. Each operation
    /// warns only once.
    fn check_wrapping(&mut self, index: usize, operation: &Operation, batch: &BatchOf, row: usize) {
        if let Some(check) = &operation.wrap_check
            && !self.remarks.has((WRAPPING, index))
            && let Some(span) = check.find(operation, &batch.columns, row, &self.env)
        {
            let remark = || {
                check.remark(
                    operation,
                    span,
                    &self.pipeline.place(batch, row),
                    self.pipeline.spelling,
                )
            };
            self.remarks.add(batch.positions[row], (WRAPPING, index), remark);
        }
    }

    /// Checks the limit on retained memory, which covers everything that outlives one evaluation:
    /// computed values, the history for `LAG`, and variables.
    fn check_memory(&self, work: &InFlight) -> crate::Result<()> {
        let postponed: usize = work.postponed.iter().map(|later| later.bytes).sum();
        let bytes = work.bytes + postponed + self.history_bytes + self.env.retained_bytes();
        self.pipeline.limits.check_retained(bytes)
    }

    fn fail(&self, index: usize, error: crate::Error, row: usize, work: &mut InFlight) {
        work.fail_at(row, self.pipeline.failure(index, error, &work.batch, row));
    }
}

#[inline]
fn is_within(operation: &Operation, batch: &BatchOf, row: usize) -> bool {
    operation.within.is_none_or(|mask| batch.masks[mask][row])
}

/// The row numbers from which random numbers are derived. They are positions in the input, so a row
/// draws the same numbers whichever thread gets it and whichever rows were filtered out.
fn row_numbers(batch: &BatchOf) -> impl Iterator<Item = u64> {
    (0..batch.len()).map(|row| batch.row_number(row) - 1)
}
