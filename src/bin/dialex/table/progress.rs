//! A progress bar on a terminal, which shows only once the input proves long.

use std::io::{self, IsTerminal, Read};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};

use crate::input::Input;

const DELAY: Duration = Duration::from_millis(300);

pub struct Progress {
    bar: ProgressBar,
    is_wanted: bool,
}

impl Progress {
    /// Rows that go to the terminal show progress themselves.
    pub fn new(input: Input, writes_to_terminal: bool) -> Progress {
        let file = input.0.metadata().ok().filter(|file| file.is_file() && !input.is_stdin());
        let template = match file {
            Some(_) => "{wide_bar} {percent:>3}% of {total_bytes}, {eta} left",
            None => "{spinner} {bytes} read, {bytes_per_sec}",
        };
        let bar = ProgressBar::with_draw_target(
            file.map(|file| file.len()),
            ProgressDrawTarget::hidden(),
        );
        bar.set_style(
            ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar()),
        );
        Progress { bar, is_wanted: io::stderr().is_terminal() && !writes_to_terminal }
    }

    /// Counts what is read from a source.
    pub fn watch<R: Read>(&self, source: R) -> Watched<R> {
        Watched {
            source,
            bar: self.bar.clone(),
            shows_at: self.is_wanted.then(|| Instant::now() + DELAY),
        }
    }

    /// Takes the bar away while something is printed.
    pub fn suspend(&self, print: impl FnOnce()) {
        self.bar.suspend(print);
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.bar.finish_and_clear();
    }
}

pub struct Watched<R> {
    source: R,
    bar: ProgressBar,
    shows_at: Option<Instant>,
}

impl<R: Read> Read for Watched<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let count = self.source.read(out)?;
        if self.shows_at.take_if(|time| Instant::now() >= *time).is_some() {
            self.bar.set_draw_target(ProgressDrawTarget::stderr());
        }
        self.bar.inc(count as u64);
        Ok(count)
    }
}
