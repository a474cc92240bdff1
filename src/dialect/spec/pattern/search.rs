//! Finds leftmost-longest matches, by following all of the NFA's threads in step.
//!
//! Of two threads in one state only the one that started earlier matters, so a byte takes at most
//! one visit to each state, and the meter is charged for just the visits that are made.

use std::ops::Range;

use regex_automata::nfa::thompson::pikevm::Cache;
use regex_automata::nfa::thompson::{NFA, State};
use regex_automata::util::look::Look;
use regex_automata::util::primitives::StateID;
use regex_automata::{Anchored, Input};

use super::Pattern;
use crate::error::Result;
use crate::limits::Meter;

/// The work of visiting one state, and of starting one search.
const VISIT_COST: usize = 8;
const SEARCH_COST: usize = 40;

#[derive(Clone, Copy)]
struct Thread {
    state: StateID,
    /// Where in the text its match starts.
    start: usize,
}

/// The threads at one position of the text, the earliest start first.
struct Threads {
    /// Those that wait for a byte.
    waiting: Vec<Thread>,
    /// The start of the one that has matched here.
    matched: Option<usize>,
    /// For each state, the last round that visited it.
    visited: Vec<u64>,
    round: u64,
    visits: usize,
    pending: Vec<StateID>,
}

impl Threads {
    fn new(nfa: &NFA, meter: &mut Meter) -> Result<Threads> {
        meter.reserve_items::<(u64, [Thread; 2])>(nfa.states().len())?;
        let (waiting, visited, pending) = (Vec::new(), vec![0; nfa.states().len()], Vec::new());
        Ok(Threads { waiting, matched: None, visited, round: 1, visits: 0, pending })
    }

    /// Moves on to another position, with no threads.
    fn clear(&mut self) {
        self.waiting.clear();
        self.matched = None;
        self.round += 1;
    }

    /// Adds a thread, and all that it leads to without a byte.
    fn add(&mut self, nfa: &NFA, thread: Thread, holds: impl Fn(Look) -> bool) {
        self.pending.push(thread.state);
        while let Some(state) = self.pending.pop() {
            self.visits += 1;
            if std::mem::replace(&mut self.visited[state], self.round) == self.round {
                continue;
            }
            match *nfa.state(state) {
                State::Union { ref alternates } => self.pending.extend_from_slice(alternates),
                State::BinaryUnion { alt1, alt2 } => self.pending.extend([alt1, alt2]),
                State::Capture { next, .. } => self.pending.push(next),
                State::Look { look, next } => self.pending.extend(holds(look).then_some(next)),
                State::Match { .. } => self.matched = Some(thread.start),
                _ => self.waiting.push(Thread { state, ..thread }),
            }
        }
    }

    fn pay(&mut self, meter: &mut Meter) -> Result<()> {
        meter.spend(VISIT_COST * (std::mem::take(&mut self.visits) + self.waiting.len()))
    }
}

fn after_byte(state: &State, byte: u8) -> Option<StateID> {
    match state {
        State::ByteRange { trans } => trans.matches_byte(byte).then_some(trans.next),
        State::Sparse(transitions) => transitions.matches_byte(byte),
        State::Dense(transitions) => transitions.matches_byte(byte),
        _ => None,
    }
}

/// Whether a match can start at a byte of each value.
pub(super) fn first_bytes(nfa: &NFA, meter: &mut Meter) -> Result<[bool; 256]> {
    let mut threads = Threads::new(nfa, meter)?;
    threads.add(nfa, Thread { state: nfa.start_anchored(), start: 0 }, |_| true);
    meter.spend(512 * threads.waiting.len())?;
    Ok(std::array::from_fn(|byte| {
        let takes = |thread: &Thread| after_byte(nfa.state(thread.state), byte as u8).is_some();
        threads.matched.is_some() || threads.waiting.iter().any(takes)
    }))
}

/// The matches of a pattern in one text, from left to right.
pub(in crate::dialect::spec) struct Searcher<'a> {
    pattern: &'a Pattern,
    text: &'a [u8],
    threads: Threads,
    /// The threads of the position before.
    previous: Vec<Thread>,
    last_end: Option<usize>,
    group_cache: Option<Cache>,
}

impl<'a> Searcher<'a> {
    pub fn new(pattern: &'a Pattern, text: &'a [u8], meter: &mut Meter) -> Result<Self> {
        let threads = Threads::new(pattern.engine.get_nfa(), meter)?;
        Ok(Searcher {
            pattern,
            text,
            threads,
            previous: Vec::new(),
            last_end: None,
            group_cache: None,
        })
    }

    /// As in awk, an empty match does not count where the last match ended.
    pub fn next_match(&mut self, meter: &mut Meter) -> Result<Option<Range<usize>>> {
        let from = self.last_end.unwrap_or(0);
        let mut found = self.find(from, meter)?;
        if found.as_ref().is_some_and(|found| Some(found.end) == self.last_end) {
            found = if from < self.text.len() { self.find(from + 1, meter)? } else { None };
        }
        self.last_end = Some(found.as_ref().map_or(self.text.len(), |found| found.end));
        Ok(found)
    }

    fn find(&mut self, mut at: usize, meter: &mut Meter) -> Result<Option<Range<usize>>> {
        meter.spend(SEARCH_COST)?;
        let Searcher { pattern, text, threads, previous, .. } = self;
        let nfa = pattern.engine.get_nfa();
        let holds = |look, at| nfa.look_matcher().matches(look, text, at);
        let mut best: Option<Range<usize>> = None;
        threads.clear();
        loop {
            if best.is_none() && threads.matched.is_none() {
                if threads.waiting.is_empty() {
                    let is_hopeless = |&&byte: &&u8| !pattern.starts_at[usize::from(byte)];
                    let skipped = text[at..].iter().take_while(is_hopeless).count();
                    meter.spend(skipped)?;
                    at += skipped;
                    threads.clear();
                }
                let thread = Thread { state: nfa.start_anchored(), start: at };
                threads.add(nfa, thread, |look| holds(look, at));
            }
            threads.pay(meter)?;
            // Threads that started later than `best` are gone, so any new match is better.
            best = threads.matched.map(|start| start..at).or(best);
            let Some(&byte) = text.get(at) else { return Ok(best) };
            if best.is_some() && threads.waiting.is_empty() {
                return Ok(best);
            }
            at += 1;
            std::mem::swap(previous, &mut threads.waiting);
            threads.clear();
            let latest_start = best.as_ref().map_or(usize::MAX, |best| best.start);
            for thread in previous.iter().take_while(|thread| thread.start <= latest_start) {
                if let Some(state) = after_byte(nfa.state(thread.state), byte) {
                    threads.add(nfa, Thread { state, ..*thread }, |look| holds(look, at));
                }
            }
        }
    }

    /// Where each group lies in a match, the whole being group 0. If the match can be divided in
    /// several ways, repetitions are greedy and the first alternative that fits is taken.
    pub fn groups(
        &mut self,
        found: Range<usize>,
        meter: &mut Meter,
    ) -> Result<Vec<Option<Range<usize>>>> {
        let Pattern { engine, groups, .. } = self.pattern;
        let states = engine.get_nfa().states().len();
        if self.group_cache.is_none() {
            // Two rounds of threads, each with both ends of every group.
            meter.reserve_items::<[usize; 4]>(states.saturating_mul(*groups))?;
        }
        let per_byte = states.saturating_mul(VISIT_COST + groups / 2);
        meter.spend(per_byte.saturating_mul(found.len() + 1))?;
        let cache = self.group_cache.get_or_insert_with(|| engine.create_cache());
        let mut captures = engine.create_captures();
        engine.search(
            cache,
            &Input::new(self.text).range(found).anchored(Anchored::Yes),
            &mut captures,
        );
        Ok((0..*groups).map(|group| captures.get_group(group).map(|span| span.range())).collect())
    }
}
