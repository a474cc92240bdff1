//! Gathers the warnings of all batches, in the order of the rows.

use std::collections::HashSet;

use super::engine::{Done, Gaps};
use super::operation::{Action, Pipeline};
use crate::data::{Topic, Warning, Warnings};

pub(super) struct Report {
    /// The subjects that have already had a warning, such as overflow in one step. Several threads
    /// may report the same subject, and only the first report is kept.
    topics: HashSet<Topic>,
    /// The warnings that have been collected but not yet passed on, each with its subject.
    remarks: Vec<(Topic, String)>,
    tallies: Vec<Tally>,
}

/// Counts the rows that an operation skipped because an input was missing.
struct Tally {
    origin: String,
    fate: &'static str,
    gaps: Option<Gaps>,
}

impl Report {
    pub fn new(pipeline: &Pipeline) -> Report {
        let tallies = pipeline.operations.iter().map(|operation| Tally {
            origin: operation.source.origin(pipeline.spelling),
            fate: match operation.action {
                Action::Filter => "dropped",
                Action::Test { .. } => "passed over",
                Action::Store(_) => "left empty",
            },
            gaps: None,
        });
        Report { topics: HashSet::new(), remarks: Vec::new(), tallies: tallies.collect() }
    }

    pub fn take_from(&mut self, done: &mut Done) {
        self.add(
            done.remarks.drain(..).map(|(_, topic, message)| (topic, message)),
            done.gaps.drain(..),
        );
    }

    /// Merges in a report that covers later rows.
    #[cfg(feature = "arrow")]
    pub fn append(&mut self, later: Report) {
        self.add(
            later.remarks.into_iter(),
            later.tallies.into_iter().filter_map(|tally| tally.gaps),
        );
    }

    fn add(
        &mut self,
        remarks: impl Iterator<Item = (Topic, String)>,
        gaps: impl Iterator<Item = Gaps>,
    ) {
        self.remarks.extend(remarks.filter(|&(topic, _)| self.topics.insert(topic)));
        for gaps in gaps {
            match &mut self.tallies[gaps.operation].gaps {
                Some(earlier) => earlier.count += gaps.count,
                none => *none = Some(gaps),
            }
        }
    }

    pub fn send_remarks(&mut self, warnings: &mut Warnings) {
        warnings.about_file(self.remarks.drain(..).map(|(_, message)| message));
    }

    pub fn finish(mut self, warnings: &mut Warnings) {
        self.send_remarks(warnings);
        for Tally { origin, fate, gaps } in self.tallies {
            let Some(Gaps { count, first, .. }) = gaps else { continue };
            warnings.send(Warning::Data(match count {
                1 => format!("{origin}: 1 row is {fate} for a missing value, on {first}"),
                _ => format!(
                    "{origin}: {count} rows are {fate} for a missing value, the first on {first}"
                ),
            }));
        }
    }
}
