//! Limits how much work a short file can cause by expanding `DO REPEAT`, `TO` and `ALL`.

use std::sync::atomic::{AtomicUsize, Ordering};

use crate::error::Span;
use crate::{ErrorKind, Result};

/// The most commands that a file may expand to. Each command that `DO REPEAT` generates counts as
/// one, and so does each variable that is declared or recoded.
const MOST_COMMANDS: usize = 100_000;

/// The most bytes that a file may expand to, if every `DO REPEAT` and every list such as `q1 TO q9`
/// were written out in full.
const MOST_BYTES: usize = 32 << 20;

/// The size that each variable or value in a list counts for towards `MOST_BYTES`, whatever its
/// real length.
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
