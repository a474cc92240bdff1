//! SPSS syntax files, whose commands become the steps of a job.
//!
//! ```text
//! text ─ read ─▶ commands ─ script ─▶ data passes and branches ─ lower ─▶ steps
//! ```
//!
//! - `read` splits the text into commands and parses them.
//! - `script` goes through the commands in order. It groups them into data passes (SPSS's passes
//!   over the rows), handles `TEMPORARY`, and decides which commands are skipped or rejected.
//! - `lower` turns each command into steps. It runs last, one command at a time, since `q1 TO q9`
//!   means nothing until the columns are known.

mod command;
mod decode;
mod explain;
mod file;
mod listing;
mod lower;
mod read;
mod script;

use std::io::Read;
use std::ops::{Bound, RangeBounds, RangeInclusive};
use std::sync::Arc;

use self::decode::Decoded;
use self::file::File;
use super::step::Step;
use crate::Dialect;
use crate::data::{Error, Setting, misuse};

/// A file of SPSS syntax, for [`Job::syntax`](super::Job::syntax).
///
/// ```
/// use dialex::data::Input;
/// use dialex::table::{Job, Syntax};
/// use dialex::{Compiler, Dialect};
///
/// let syntax = Syntax::new("score.sps", "RECODE age (LO THRU 17 = 0) (ELSE = 1) INTO adult.");
/// let job = Job::new(Compiler::new(Dialect::Pspp)).syntax(syntax);
/// let mut output = Vec::new();
/// job.run(Input::new("ages.csv", "age\n12\n40\n".as_bytes()), &mut output, |_| {})?;
/// assert_eq!(output, b"age,adult\n12,0\n40,1\n");
/// # Ok::<(), dialex::data::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Syntax {
    name: Arc<str>,
    decoded: Decoded,
    /// The ranges of lines to run. If there are none, all lines are run.
    lines: Vec<RangeInclusive<usize>>,
}

impl Syntax {
    /// Makes a script from a string of SPSS commands. Error messages call the script `name`.
    pub fn new(name: &str, text: &str) -> Syntax {
        Syntax { name: name.into(), decoded: Decoded::from_text(text), lines: Vec::new() }
    }

    /// Reads a syntax file. It may be in UTF-8, in UTF-16, or in an encoding that its first line
    /// declares, such as `* Encoding: windows-1251.` Any other file is read as Windows-1252.
    pub fn read(name: &str, file: impl Read) -> Result<Syntax, Error> {
        let decoded = decode::read(file).map_err(|error| error.within(name))?;
        Ok(Syntax { name: name.into(), decoded, lines: Vec::new() })
    }

    /// Runs only the commands in these lines, which count from 1. Each call adds a range.
    #[must_use]
    pub fn lines(mut self, lines: impl RangeBounds<usize>) -> Syntax {
        let first = match lines.start_bound() {
            Bound::Included(&line) => line,
            Bound::Excluded(&line) => line.saturating_add(1),
            Bound::Unbounded => 1,
        };
        let last = match lines.end_bound() {
            Bound::Included(&line) => line,
            Bound::Excluded(&line) => line.saturating_sub(1),
            Bound::Unbounded => usize::MAX,
        };
        self.lines.push(first..=last);
        self
    }

    /// Returns a step that parses the commands later, when the job is compiled. Only then is it
    /// known whether error messages should name options as command-line flags or in another style.
    pub(super) fn into_step(self, dialect: Dialect) -> Step {
        Step::deferred(move |columns| {
            let spelling = columns.spelling();
            if dialect != Dialect::Pspp {
                let pspp = spelling.of(Setting::Dialect).value(Dialect::Pspp);
                misuse!("{} is SPSS syntax, which needs `{pspp}`, not {dialect}", self.name);
            }
            decode::check_length(self.decoded.text.len())
                .map_err(|error| error.within(&self.name))?;
            let file = Arc::new(File::new(Arc::clone(&self.name), self.decoded.clone(), spelling));
            script::steps(&file, &read::split::statements(&file, &self.lines)?)
        })
    }
}
