//! Takes batches through the steps.
//!
//! A step that fails cuts the batch short at that row, and the later steps run on the rows before
//! it. So the error that remains, and the rows that are written, are those of a run row by row.

mod rows;

use std::ops::ControlFlow;
use std::sync::Arc;

use super::segments::Segment;
use super::step::{Action, Pipeline, Step, TESTED};
use crate::batch::{Evaluated, Rows, Runner, Series};
use crate::data::{Batch, Error, Notes, Remarks, Result, Topic, excerpt};
use crate::{Env, Value};

/// Roughly what the strings and lists that are computed for one batch may take. A step that
/// exceeds its share leaves the later rows for afterwards.
const COMPUTED_BYTES: usize = 16 << 20;

/// The topic of the remark that a step's ints wrap around.
const WRAPPING: &str = "wrapping";

/// Rows that went through all steps, and what there is to say about them.
#[derive(Default)]
pub(super) struct Done {
    pub batch: Option<Batch>,
    pub notes: Notes,
    pub remarks: Vec<(u32, Topic, String)>,
    pub gaps: Vec<Gaps>,
    /// What is wrong with the row after them.
    pub error: Option<Error>,
    /// Whether these are the last rows of the reader's batch.
    pub ends_batch: bool,
}

/// Rows for which a step lacked a value.
pub(super) struct Gaps {
    pub step: usize,
    pub count: usize,
    /// The place of the first.
    pub first: String,
}

/// Where the engine's results go. Each method breaks once nobody wants them.
pub(super) trait Sink {
    fn deliver(&mut self, done: Done) -> ControlFlow<()>;

    /// Waits until all earlier rows are written, so that only one thread holds large values.
    fn wait_for_turn(&mut self) -> ControlFlow<()>;
}

/// Rows on their way through the steps.
struct Work {
    batch: Batch,
    /// The segment that comes next.
    segment: usize,
    /// What its computed values take.
    bytes: usize,
    /// The position of the row after the batch, and why that failed.
    failure: Option<(u32, Error)>,
}

impl Work {
    fn fail_at(&mut self, row: usize, error: Error) {
        self.failure = Some((self.batch.positions[row], error));
        self.batch.split_off(row);
    }

    /// Takes away the rows from `first` on, which are yet to go through the current segment.
    fn split_off(&mut self, first: usize) -> Work {
        let batch = self.batch.split_off(first);
        let bytes = batch.columns.iter().map(Series::weight).sum::<usize>().min(self.bytes);
        self.bytes -= bytes;
        Work { batch, segment: self.segment, bytes, failure: self.failure.take() }
    }
}

pub(super) struct Engine {
    pipeline: Arc<Pipeline>,
    env: Env,
    runners: Vec<Runner>,
    remarks: Remarks,
    gaps: Vec<Gaps>,
    /// The later rows of the batch, the next ones last.
    postponed: Vec<Work>,
    /// What all steps keep for `LAG`.
    history_bytes: usize,
}

impl Engine {
    pub fn new(pipeline: Arc<Pipeline>) -> Result<Engine> {
        let mut env = Env::with_limits(pipeline.dialect, pipeline.limits);
        for (name, value) in &pipeline.variables {
            env.set(name, value.clone())?;
        }
        let runners =
            pipeline.steps.iter().map(|step| step.runner(&mut env)).collect::<Result<_>>()?;
        let (remarks, gaps, postponed) = Default::default();
        Ok(Engine { pipeline, env, runners, remarks, gaps, postponed, history_bytes: 0 })
    }

    /// Whether no row depends on an earlier one, so that other engines may take other batches.
    pub fn is_stateless(&self) -> bool {
        self.pipeline.segments.iter().all(|segment| matches!(segment, Segment::Batch(_)))
            && self.runners.iter().all(Runner::is_stateless)
    }

    /// Delivers a batch, in one part or several. It breaks after an error.
    pub fn run(&mut self, mut batch: Batch, sink: &mut impl Sink) -> ControlFlow<()> {
        let pipeline = Arc::clone(&self.pipeline);
        batch.columns.resize(pipeline.width, Series::default());
        batch.masks = vec![vec![false; batch.len()]; pipeline.masks];
        self.postponed.push(Work { batch, segment: 0, bytes: 0, failure: None });
        while let Some(mut work) = self.postponed.pop() {
            let mut is_large = false;
            while let Some(segment) = pipeline.segments.get(work.segment) {
                match segment {
                    Segment::Batch(step) => self.run_step(*step, &pipeline.steps[*step], &mut work),
                    Segment::Rows(steps) => self.run_rows(steps.clone(), &mut work),
                }
                work.segment += 1;
                if work.bytes > COMPUTED_BYTES && !std::mem::replace(&mut is_large, true) {
                    sink.wait_for_turn()?;
                }
            }
            self.load(&pipeline.last_loads, &mut work);
            self.deliver(work, sink)?;
            if is_large {
                sink.wait_for_turn()?;
            }
        }
        ControlFlow::Continue(())
    }

    fn deliver(&mut self, work: Work, sink: &mut impl Sink) -> ControlFlow<()> {
        let mut remarks = std::mem::take(&mut self.remarks.pending);
        remarks.retain(|(position, ..)| work.failure.as_ref().is_none_or(|(at, _)| position <= at));
        remarks.sort_by_key(|&(position, ..)| position);
        let (gaps, error) = (std::mem::take(&mut self.gaps), work.failure.map(|(_, error)| error));
        let flow = if error.is_some() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) };
        let (batch, ends_batch) = (Some(work.batch), self.postponed.is_empty());
        sink.deliver(Done { batch, notes: Notes::new(), remarks, gaps, error, ends_batch })?;
        flow
    }

    fn load(&mut self, columns: &[usize], work: &mut Work) {
        for &column in columns {
            if let Err(error) = work.batch.load(column, &mut self.remarks) {
                work.fail_at(work.batch.columns[column].len(), error.within(&self.pipeline.file));
            }
        }
    }

    /// Runs one step on all rows of the batch.
    fn run_step(&mut self, index: usize, step: &Step, work: &mut Work) {
        self.load(&step.loads, work);
        let batch = &work.batch;
        if let Some(check) = &step.wrap_check
            && !self.remarks.has((WRAPPING, index))
            && check.may_wrap(step, &batch.columns, &self.env)
        {
            (0..batch.len()).for_each(|row| self.check_wrapping(index, step, batch, row));
        }
        let Evaluated { mut results, gaps, mut error } = self.eval(index, step, &mut work.batch);
        if let Some(&first) = gaps.first() {
            self.gaps.push(Gaps { step: index, count: gaps.len(), first: work.batch.place(first) });
        }
        work.bytes += results.weight();
        if let (None, Some(last)) = (&error, results.len().checked_sub(1)) {
            error = self.check_memory(work.bytes).err().inspect(|_| drop(results.split_off(last)));
        }
        match error {
            Some(error) => self.fail(step, error, results.len(), work),
            None if results.len() < work.batch.len() => {
                self.postponed.push(work.split_off(results.len()));
            }
            None => {}
        }
        apply(step.action, results, work);
    }

    fn eval(&mut self, index: usize, step: &Step, batch: &mut Batch) -> Evaluated {
        let count = batch.len();
        let active =
            matches!(step.action, Action::StoreIf { .. }).then(|| &batch.masks[TESTED][..]);
        let most_bytes = COMPUTED_BYTES / self.pipeline.steps.len();
        let runner = &mut self.runners[index];
        runner.number_rows(row_numbers(batch));
        self.history_bytes -= runner.history_bytes();
        let evaluated =
            runner.eval(Rows { columns: &batch.columns, count, active, most_bytes }, &mut self.env);
        self.history_bytes += runner.history_bytes();
        evaluated
    }

    /// Remarks on the first row in which a step's arithmetic wraps around.
    fn check_wrapping(&mut self, index: usize, step: &Step, batch: &Batch, row: usize) {
        let is_skipped = matches!(step.action, Action::StoreIf { .. }) && !batch.masks[TESTED][row];
        if let Some(check) = step.wrap_check.as_ref().filter(|_| !is_skipped)
            && !self.remarks.has((WRAPPING, index))
            && let Some(span) = check.find(step, &batch.columns, row, &self.env)
        {
            let (place, origin) = (batch.place(row), &step.expression.origin);
            let part = excerpt(&step.expression.text[span]);
            self.remarks.add(batch.positions[row], (WRAPPING, index), || {
                format!(
                    "{place}, {origin}: `{part}` wraps around, as columns of whole numbers are read \
                     as 32-bit ints; `--type COL=float` or `--type COL=int` settles it"
                )
            });
        }
    }

    /// Holds all that outlasts one evaluation to its limit. `bytes` is what the rows at hand take.
    fn check_memory(&self, bytes: usize) -> crate::Result<()> {
        let postponed: usize = self.postponed.iter().map(|work| work.bytes).sum();
        self.pipeline
            .limits
            .check_retained(bytes + postponed + self.history_bytes + self.env.retained_bytes())
    }

    fn fail(&self, step: &Step, error: crate::Error, row: usize, work: &mut Work) {
        let place = format!("at {} of {}", work.batch.place(row), self.pipeline.file);
        work.fail_at(row, step.failure(error).with_note(place));
    }
}

/// A row draws by its place in the file, whichever thread gets it and whatever was filtered out.
fn row_numbers(batch: &Batch) -> impl Iterator<Item = u64> {
    (0..batch.len()).map(|row| batch.row_number(row) - 1)
}

/// Does what a step's action says with a result for each row.
fn apply(action: Action, results: Series<'static>, work: &mut Work) {
    let batch = &mut work.batch;
    let truths = || -> Vec<_> {
        match &results {
            Series::Numbers(numbers) => {
                let truths = numbers.values.iter().enumerate();
                truths.map(|(row, &truth)| (truth == 1.0) & !numbers.is_null(row)).collect()
            }
            _ => (0..results.len()).map(|row| is_true(&results.value(row))).collect(),
        }
    };
    match action {
        Action::Filter => batch.retain(&truths()),
        Action::Test => batch.masks[TESTED] = truths(),
        Action::StoreIf { column, mask } if batch.columns[column].len() > 0 => {
            let tested = std::mem::take(&mut batch.masks[TESTED]);
            batch.columns[column].replace_where(&tested, results);
            if let Some(mask) = mask {
                batch.masks[mask].iter_mut().zip(&tested).for_each(|(mark, new)| *mark |= new);
            }
            batch.masks[TESTED] = tested;
        }
        Action::Store(column) | Action::StoreIf { column, .. } => {
            let old = std::mem::replace(&mut batch.columns[column], results);
            work.bytes = work.bytes.saturating_sub(old.weight());
        }
    }
}

/// Reads a result that was wanted as a truth.
#[inline]
fn is_true(result: &Value) -> bool {
    matches!(result, Value::Float(1.0))
}
