//! Spreads tasks over threads, while the calling thread listens for Ctrl-C.
//!
//! The threads last for one call. A pool would not survive the `fork` of a worker process.

use std::ops::Range;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Mutex, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use arrow_array::RecordBatch;
use pyo3::prelude::*;

use crate::pieces::Pieces;

/// How often signals are checked, and about how long a thread works before it looks up.
const PERIOD: Duration = Duration::from_millis(20);

/// Tells one thread how many rows to evaluate at a time, and whether to go on.
pub struct Pace<'a> {
    shared: &'a Shared,
    task: usize,
    rows: usize,
    slice_began: Instant,
    /// Only the calling thread has this, as only it can run Python's signal handlers.
    signals_checked: Option<Instant>,
}

struct Shared {
    /// The earliest task that has failed. Those before it still run, as one of them may fail too.
    failed: AtomicUsize,
    is_interrupted: AtomicBool,
    interrupt: Mutex<Option<PyErr>>,
}

/// Cuts the rows into about `count` parts of at least `least` rows. There is a part even for no rows,
/// since such a table must still have the columns that are needed.
pub fn parts(rows: usize, count: usize, least: usize) -> Vec<Range<usize>> {
    let size = rows.div_ceil(count).max(least).next_multiple_of(64);
    (0..rows.max(1)).step_by(size).map(|start| start..rows.min(start + size)).collect()
}

impl Pace<'_> {
    /// Hands `take` one slice of a part after another, with its offset in the part, until the task is
    /// done or given up.
    pub fn for_each_slice(
        &mut self,
        pieces: &Pieces,
        part: Range<usize>,
        mut take: impl FnMut(usize, &RecordBatch) -> PyResult<()>,
    ) -> PyResult<()> {
        let mut done = 0;
        while let Some(most) = self.next_slice() {
            // Ending on a multiple of its size has the next slice start on a whole word of a bitmap.
            let batch = pieces
                .slice(part.start + done..part.end.min(part.start + done + most - done % most));
            take(done, &batch)?;
            done += batch.num_rows();
            if done == part.len() {
                break;
            }
        }
        Ok(())
    }

    /// The number of rows for the next slice, or `None` if the task is to be given up.
    fn next_slice(&mut self) -> Option<usize> {
        const MOST_ROWS: usize = 1 << 16;
        let now = Instant::now();
        self.rows = match now - std::mem::replace(&mut self.slice_began, now) {
            took if took < PERIOD / 16 => (self.rows * 32).min(MOST_ROWS),
            took if took > PERIOD => self.rows.div_ceil(2),
            _ => self.rows,
        };
        self.check_signals(now);
        let Shared { failed, is_interrupted, .. } = self.shared;
        let is_over =
            is_interrupted.load(Ordering::Relaxed) || failed.load(Ordering::Relaxed) < self.task;
        (!is_over).then_some(self.rows)
    }

    fn check_signals(&mut self, now: Instant) {
        if let Some(checked) =
            self.signals_checked.as_mut().filter(|checked| now - **checked >= PERIOD)
        {
            *checked = now;
            if let Err(interrupt) = Python::attach(|py| py.check_signals()) {
                *self.shared.interrupt.lock().unwrap_or_else(PoisonError::into_inner) =
                    Some(interrupt);
                self.shared.is_interrupted.store(true, Ordering::Relaxed);
            }
        }
    }
}

/// Gives the tasks' results in order, or the error of the first that fails. The caller must have
/// released the GIL.
pub fn run<Task: Send, Done: Send>(
    tasks: Vec<Task>,
    threads: usize,
    work: impl Fn(Task, &mut Pace) -> PyResult<Done> + Sync,
) -> PyResult<Vec<Done>> {
    let shared =
        Shared { failed: usize::MAX.into(), is_interrupted: false.into(), interrupt: None.into() };
    let outcomes: Vec<Mutex<Option<PyResult<Done>>>> = tasks.iter().map(|_| None.into()).collect();
    let helpers = threads.min(tasks.len()).saturating_sub(1);
    let queue = Mutex::new(tasks.into_iter().enumerate());
    let next_task = || queue.lock().unwrap_or_else(PoisonError::into_inner).next();
    let work_through = |is_caller: bool| {
        let now = Instant::now();
        let signals_checked = is_caller.then_some(now);
        let mut pace =
            Pace { shared: &shared, task: 0, rows: 2, slice_began: now, signals_checked };
        while let Some((index, task)) = next_task() {
            pace.task = index;
            let outcome = work(task, &mut pace);
            if outcome.is_err() {
                shared.failed.fetch_min(index, Ordering::Relaxed);
            }
            *outcomes[index].lock().unwrap_or_else(PoisonError::into_inner) = Some(outcome);
        }
        pace
    };
    thread::scope(|scope| {
        // Each helper holds a sender, so the channel closes when the last of them ends.
        let (sender, receiver) = std::sync::mpsc::channel::<()>();
        for _ in 0..helpers {
            let (sender, work_through) = (sender.clone(), &work_through);
            // If the system has no thread to give, the others do its share.
            let _ = thread::Builder::new()
                .spawn_scoped(scope, move || drop((work_through(false), sender)));
        }
        drop(sender);
        let mut pace = work_through(true);
        while receiver.recv_timeout(PERIOD) == Err(std::sync::mpsc::RecvTimeoutError::Timeout) {
            pace.check_signals(Instant::now());
        }
    });
    if let Some(interrupt) = shared.interrupt.into_inner().unwrap_or_else(PoisonError::into_inner) {
        return Err(interrupt);
    }
    outcomes.into_iter().filter_map(|outcome| outcome.into_inner().ok()?).collect()
}
