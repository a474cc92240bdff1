//! Runs a pipeline on several threads. One thread reads batches and deals them to the workers
//! round-robin. The caller collects the results in the same order, so the rows keep their order.

use std::io;
use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};
use std::thread::{self, JoinHandle};

use super::engine::{Done, Engine, Sink};
use super::operation::Pipeline;
use crate::data::{Batch, Notes, Reader, Result};

/// The maximum number of worker threads. For typical jobs, the single reader and the single writer
/// cannot keep more workers busy.
const MOST_WORKERS: usize = 4;

/// What the reader thread sends to a worker: the next batch, an error, or `None` at the end of the
/// input. Any warnings that arose while reading come with it.
type Delivery = (Result<Option<Batch>>, Notes);

enum Message {
    Done(Done<'static>),
    /// A message that a worker sends only in order to wait. The channel has no buffer, so sending
    /// blocks until the collecting thread has taken all earlier batches and turns to this worker.
    Turn,
}

struct Worker {
    messages: Receiver<Message>,
    thread: JoinHandle<()>,
}

/// Runs the pipeline, and passes each result to `collect` in row order. Stops if `collect` fails.
pub(super) fn run(
    pipeline: Pipeline,
    reader: Box<dyn Reader>,
    most_rows: usize,
    collect: &mut dyn FnMut(Done<'static>) -> Result<()>,
) -> Result<()> {
    let pipeline = Arc::new(pipeline);
    let mut engine = Some(Engine::new(Arc::clone(&pipeline))?);
    let count = match engine.as_ref().is_some_and(Engine::is_stateless) {
        true => thread::available_parallelism().map_or(1, |cores| cores.get().min(MOST_WORKERS)),
        false => 1,
    };
    let (mut workers, mut inboxes) = (Vec::new(), Vec::new());
    for _ in 0..count {
        let (inbox, deliveries) = sync_channel(1);
        let (outbox, messages) = sync_channel(0);
        let (pipeline, engine) = (Arc::clone(&pipeline), engine.take());
        let thread = spawn(move || _ = work(&pipeline, engine, deliveries, outbox))?;
        workers.push(Worker { messages, thread });
        inboxes.push(inbox);
    }
    let reader = spawn(move || read(reader, most_rows, &inboxes))?;

    let mut turn = 0;
    while let Ok(message) = workers[turn].messages.recv() {
        match message {
            Message::Done(done) => {
                turn = (turn + usize::from(done.ends_batch)) % count;
                collect(done)?;
            }
            Message::Turn => {}
        }
    }
    // Join the threads, so that a panic in one is not mistaken for the end of the table. An error
    // returns above without joining, since the reader may be blocked on a pipe.
    for thread in [workers.swap_remove(turn).thread, reader] {
        thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
    }
    Ok(())
}

fn spawn(work: impl FnOnce() + Send + 'static) -> io::Result<JoinHandle<()>> {
    thread::Builder::new().spawn(work)
}

fn read(mut reader: Box<dyn Reader>, most_rows: usize, inboxes: &[SyncSender<Delivery>]) {
    let mut rows = 0;
    for inbox in inboxes.iter().cycle() {
        let mut notes = Notes::new();
        let mut outcome = reader.next_batch(most_rows, &mut notes);
        let is_last = !matches!(outcome, Ok(Some(_)));
        if let Ok(Some(batch)) = &mut outcome {
            batch.rows_before = rows;
            rows += batch.len() as u64;
        }
        if inbox.send((outcome, notes)).is_err() || is_last {
            break;
        }
    }
}

/// The loop of one worker thread. A worker that was given no engine creates one when its first
/// batch arrives.
fn work(
    pipeline: &Arc<Pipeline>,
    mut engine: Option<Engine>,
    deliveries: Receiver<Delivery>,
    mut outbox: SyncSender<Message>,
) -> ControlFlow<()> {
    for (outcome, notes) in deliveries {
        if !notes.is_empty() {
            outbox.deliver(Done { notes, ..Done::default() })?;
        }
        let prepared = outcome.map_err(|error| pipeline.within_file(error)).and_then(|batch| {
            if batch.is_some() && engine.is_none() {
                engine = Some(Engine::new(Arc::clone(pipeline))?);
            }
            Ok(batch.zip(engine.as_mut()))
        });
        match prepared {
            Ok(Some((batch, engine))) => engine.run(batch, &mut outbox)?,
            Ok(None) => break,
            Err(error) => return outbox.deliver(Done { error: Some(error), ..Done::default() }),
        }
    }
    ControlFlow::Break(())
}

fn send(outbox: &SyncSender<Message>, message: Message) -> ControlFlow<()> {
    match outbox.send(message) {
        Ok(()) => ControlFlow::Continue(()),
        Err(_) => ControlFlow::Break(()),
    }
}

impl Sink<'static> for SyncSender<Message> {
    fn deliver(&mut self, done: Done<'static>) -> ControlFlow<()> {
        send(self, Message::Done(done))
    }

    fn wait_for_turn(&mut self) -> ControlFlow<()> {
        send(self, Message::Turn)
    }
}
