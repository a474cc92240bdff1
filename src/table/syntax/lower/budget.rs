//! Bounds what a short file can ask for through `DO REPEAT`, `TO` and `ALL`.

use std::sync::atomic::{AtomicUsize, Ordering};

use crate::error::Span;
use crate::{ErrorKind, Result};

/// Counts each command that `DO REPEAT` makes, and each variable that a list creates or recodes.
const MOST_COMMANDS: usize = 100_000;

/// Counts the text that would be needed to write them all out, and the lists too.
const MOST_BYTES: usize = 32 << 20;

/// What a variable or a value counts as, however it is spelt.
pub(super) const BYTES_PER_ITEM: usize = 16;

#[derive(Default)]
pub(in crate::table::syntax) struct Budget {
    commands: AtomicUsize,
    bytes: AtomicUsize,
}

impl Budget {
    pub fn spend(&self, commands: usize, bytes: usize, place: Span) -> Result<()> {
        let exceeds = |spent: &AtomicUsize, more: usize, most: usize| {
            more > most || spent.fetch_add(more, Ordering::Relaxed) + more > most
        };
        let limit = if exceeds(&self.commands, commands, MOST_COMMANDS) {
            format!("{MOST_COMMANDS} commands")
        } else if exceeds(&self.bytes, bytes, MOST_BYTES) {
            format!("{} MiB", MOST_BYTES >> 20)
        } else {
            return Ok(());
        };
        let message =
            format!("written out, the file's lists and repetitions exceed the limit of {limit}");
        Err(ErrorKind::MemoryLimit.error(message).at(place))
    }
}
