//! Reads and cuts the rows on a thread of their own, ahead of the steps.

use std::io::{self, Read};
use std::sync::mpsc::{Receiver, sync_channel};
use std::thread::{self, JoinHandle};

use crate::readers::split::Batch;
use crate::readers::table::Table;
use crate::readers::{self, DataError};

/// Small enough to stay in a cache, and large enough that the threads seldom meet.
const BATCH_BYTES: usize = 64 << 10;
const BATCHES_AHEAD: usize = 2;

/// Some rows, and what the reader has to say of them.
pub struct Delivery {
    pub batch: Batch,
    pub notes: Vec<String>,
    /// What is wrong with the row after them.
    pub error: Option<DataError>,
}

pub struct Batches {
    deliveries: Receiver<Delivery>,
    /// Joined only at the end of the input, since before that it may be waiting for a pipe.
    reader: Option<JoinHandle<()>>,
}

impl Batches {
    pub fn start(mut table: Table<impl Read + Send + 'static>) -> io::Result<Batches> {
        let (sender, deliveries) = sync_channel(BATCHES_AHEAD);
        let reader = thread::Builder::new().spawn(move || {
            let mut batch = Batch::default();
            loop {
                let outcome = fill(&mut batch, &mut table);
                let has_more = matches!(outcome, Ok(true));
                let notes = std::mem::take(&mut table.notes);
                let delivery = Delivery { batch: batch.take(), notes, error: outcome.err() };
                if sender.send(delivery).is_err() || !has_more {
                    break;
                }
            }
        })?;
        Ok(Batches { deliveries, reader: Some(reader) })
    }
}

/// Gives false at the end of the table.
fn fill(batch: &mut Batch, table: &mut Table<impl Read>) -> readers::Result<bool> {
    while batch.bytes() < BATCH_BYTES {
        if !table.advance()? {
            return Ok(false);
        }
        batch.push(table.row());
    }
    Ok(true)
}

impl Iterator for Batches {
    type Item = Delivery;

    fn next(&mut self) -> Option<Delivery> {
        self.deliveries.recv().ok().or_else(|| {
            // A reader that broke must not pass for the end of the table.
            self.reader.take()?.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
            None
        })
    }
}
