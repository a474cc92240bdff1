//! Gathers the warnings of all batches, in the order of the rows.

use std::collections::HashSet;

use super::engine::{Done, Gaps};
use super::operation::{Action, Pipeline};
use crate::data::{Topic, Warning, Warnings};

pub(super) struct Report<'a> {
    pub warnings: Warnings<'a>,
    /// Each thread remarks on a topic once, and only the first of all is shown.
    topics: HashSet<Topic>,
    tallies: Vec<Tally>,
}

/// The rows for which an operation lacked a value.
struct Tally {
    origin: String,
    fate: &'static str,
    gaps: Option<Gaps>,
}

impl<'a> Report<'a> {
    pub fn new(pipeline: &Pipeline, warnings: Warnings<'a>) -> Self {
        let tallies = pipeline.operations.iter().map(|operation| Tally {
            origin: operation.source.origin(pipeline.spelling),
            fate: match operation.action {
                Action::Filter => "dropped",
                Action::Test { .. } => "passed over",
                Action::Store(_) => "left empty",
            },
            gaps: None,
        });
        Report { warnings, topics: HashSet::new(), tallies: tallies.collect() }
    }

    pub fn take_from(&mut self, done: &mut Done) {
        self.warnings.about_file(done.notes.drain(..));
        let remarks = done.remarks.drain(..).filter(|&(_, topic, _)| self.topics.insert(topic));
        self.warnings.about_file(remarks.map(|(.., message)| message));
        for gaps in done.gaps.drain(..) {
            match &mut self.tallies[gaps.operation].gaps {
                Some(earlier) => earlier.count += gaps.count,
                none => *none = Some(gaps),
            }
        }
    }

    pub fn count_gaps(mut self) {
        for Tally { origin, fate, gaps } in self.tallies {
            let Some(Gaps { count, first, .. }) = gaps else { continue };
            self.warnings.send(Warning::Data(match count {
                1 => format!("{origin}: 1 row is {fate} for a missing value, on {first}"),
                _ => format!(
                    "{origin}: {count} rows are {fate} for a missing value, the first on {first}"
                ),
            }));
        }
    }
}
