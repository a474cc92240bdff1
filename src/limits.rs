//! The limits on untrusted input, and the meter that holds an evaluation to them.

use crate::error::{Error, ErrorKind, Result, Span};
use crate::spelling::{Hint, Setting};

/// How much one compilation or evaluation may use. Each limit has its own [`ErrorKind`].
///
/// ```
/// use dialex::{Compiler, Dialect, ErrorKind, Limits};
///
/// let mut limits = Limits::default();
/// limits.nesting = 2;
/// let error = Compiler::new(Dialect::Pspp).limits(limits).compile("(((1)))").unwrap_err();
/// assert_eq!(error.kind(), ErrorKind::NestingLimit);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Limits {
    /// The longest source text, in bytes. The default is 1 MiB, and more than 1 GiB counts as 1 GiB.
    pub source_bytes: usize,
    /// The deepest nesting, in source text and in values. The default is 1,000.
    pub nesting: usize,
    /// The bytes that the values of one evaluation may take, above what the environment already
    /// holds. The default is 256 MiB.
    pub memory_bytes: usize,
    /// The bytes that may outlast an evaluation: what programs have left in an environment, and
    /// what the steps of a table keep of its rows. The default is 1 GiB, and a `memory_bytes` above
    /// 1 GiB raises it to that.
    pub retained_bytes: usize,
    /// The work of one evaluation, in steps of roughly a nanosecond. The default is 500 million.
    pub work: u64,
}

impl Default for Limits {
    fn default() -> Self {
        Limits {
            source_bytes: 1 << 20,
            nesting: 1000,
            memory_bytes: 256 << 20,
            retained_bytes: 1 << 30,
            work: 500_000_000,
        }
    }
}

impl Limits {
    pub(crate) fn check_source(&self, source: &str) -> Result<()> {
        // Spans, slots and jump targets are 32 bits wide.
        let most = self.source_bytes.min(1 << 30);
        if source.len() <= most {
            return Ok(());
        }
        let message = format!("the source has {} bytes; the limit is {most}", source.len());
        // It points at the start: no part of the text is more to blame than another.
        Err(ErrorKind::SourceLimit.error(message).at(Span::default()))
    }

    pub(crate) fn check_retained(&self, bytes: usize) -> Result<()> {
        // A host that lets one evaluation make so much means to keep it.
        let is_lifted = self.memory_bytes > Limits::default().retained_bytes;
        let most = self.retained_bytes.max(if is_lifted { self.memory_bytes } else { 0 });
        if bytes <= most {
            return Ok(());
        }
        let message = format!("the values that are kept would take more than {most} bytes");
        let hint =
            Hint::Spelled(|words| format!("`{}` sets this limit", words.of(Setting::MaxMemory)));
        Err(ErrorKind::MemoryLimit.error(message).with_hint(hint))
    }

    pub(crate) fn check_nesting(&self, depth: usize) -> Result<()> {
        if depth <= self.nesting {
            return Ok(());
        }
        let message = format!("nesting goes deeper than {} levels", self.nesting);
        Err(ErrorKind::NestingLimit.error(message))
    }
}

/// What is left of an evaluation's budgets. An operation asks before it allocates or loops.
pub(crate) struct Meter<'a> {
    pub limits: &'a Limits,
    /// The steps that may still be taken.
    work_left: u64,
    /// The bytes that might still be reserved when those in use were last counted.
    room_at_count: usize,
    /// That, less the bytes reserved since then, some of which may be free again.
    room: usize,
}

impl<'a> Meter<'a> {
    #[inline]
    pub fn new(limits: &'a Limits) -> Self {
        let room = limits.memory_bytes;
        Meter { limits, work_left: limits.work, room_at_count: room, room }
    }

    /// Accounts for `steps` of work, each about a nanosecond.
    #[inline(always)]
    pub fn spend(&mut self, steps: usize) -> Result<()> {
        let left = self.work_left.checked_sub(steps as u64);
        self.work_left = left.unwrap_or(0);
        // The largest limit means no limit, even for work that is counted as more than that.
        if left.is_some() || self.limits.work == u64::MAX {
            return Ok(());
        }
        Err(out_of_work(self.limits))
    }

    /// Accounts for `bytes` that are about to be allocated, and for the work of filling them.
    #[inline]
    pub fn reserve(&mut self, bytes: usize) -> Result<()> {
        self.hold(bytes)?;
        self.spend(bytes / 2)
    }

    /// Accounts for `bytes` that a shared copy stands for.
    #[inline]
    pub fn hold(&mut self, bytes: usize) -> Result<()> {
        match self.room.checked_sub(bytes) {
            Some(room) => self.room = room,
            // The largest limit means no limit. Shared lists can weigh even more than that.
            None if self.limits.memory_bytes == usize::MAX => self.room = 0,
            None => return Err(out_of_memory(self.limits)),
        }
        Ok(())
    }

    /// Like [`Meter::reserve`], for `count` items of type `T`.
    #[inline]
    pub fn reserve_items<T>(&mut self, count: usize) -> Result<()> {
        self.reserve(count.saturating_mul(size_of::<T>()))
    }

    /// Whether so much was reserved that it pays to find out how much of it is still in use.
    #[inline]
    pub fn wants_recount(&self) -> bool {
        self.room_at_count - self.room > self.most_uncounted()
    }

    #[inline]
    fn most_uncounted(&self) -> usize {
        self.limits.memory_bytes / 16
    }

    /// Replaces the running estimate with the bytes that are really in use, and accounts for the work
    /// of weighing this many values.
    pub fn recount(&mut self, bytes_in_use: usize, values: usize) -> Result<()> {
        const WEIGHING_COST: usize = 10;
        self.room = self.limits.memory_bytes.saturating_sub(bytes_in_use);
        self.room_at_count = self.room;
        self.spend(values * WEIGHING_COST)
    }

    /// Makes this meter at least as strict as one that recounts whenever it wants to, and that has
    /// never found more than these bytes in use.
    pub fn assume_worst_recount(&mut self, most_in_use: usize, values: usize) -> Result<()> {
        self.recount(most_in_use.saturating_add(self.most_uncounted()), values)
    }
}

#[cold]
fn out_of_work(limits: &Limits) -> Error {
    ErrorKind::WorkLimit.error(format!("this takes more than {} steps of work", limits.work))
}

#[cold]
fn out_of_memory(limits: &Limits) -> Error {
    let most = limits.memory_bytes;
    ErrorKind::MemoryLimit.error(format!("the values would take more than {most} bytes"))
}
