//! Limits how much work a short file can cause by expanding `DO REPEAT`, `TO` and `ALL`.

use std::sync::atomic::{AtomicUsize, Ordering};

use crate::error::Span;
use crate::{ErrorKind, Result};

/// The limit on commands. Each command that `DO REPEAT` generates counts as one, and so does each
/// variable that a list creates or recodes.
const MOST_COMMANDS: usize = 100_000;

/// The limit on the size that the repetitions and lists would have if they were written out.
const MOST_BYTES: usize = 32 << 20;

/// The bytes that one variable or value in a list is charged, whatever its real length.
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
