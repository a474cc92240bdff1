//! POSIX extended regular expressions, on bytes.
//!
//! `syntax` reads a pattern, `regex-automata` compiles it to an NFA, and `search` runs that for
//! the longest match at the leftmost position, which none of that crate's engines looks for.

mod search;
mod syntax;

pub(super) use search::Searcher;

use regex_automata::MatchKind;
use regex_automata::nfa::thompson::pikevm::PikeVM;
use regex_automata::nfa::thompson::{self, NFA};

use crate::error::{ErrorKind, Result, quoted};
use crate::limits::Meter;

/// The most that one compiled pattern may take.
const MOST_BYTES: usize = 4 << 20;

/// The work of compiling any pattern, and of each byte that it compiles to.
const COMPILE_COST: usize = 5000;
const COMPILED_BYTE_COST: usize = 4;

pub(super) struct Pattern {
    /// It holds the NFA, and finds the groups within a match.
    engine: PikeVM,
    /// The number of groups, with the whole match as group 0.
    groups: usize,
    /// Whether a match can start at a byte of each value.
    starts_at: [bool; 256],
}

impl Pattern {
    /// An invalid pattern is an error of the kind `Domain`; any other kind is a limit's.
    pub fn new(source: &[u8], meter: &mut Meter) -> Result<Pattern> {
        meter.spend(COMPILE_COST)?;
        let (tree, groups) = syntax::parse(source, meter)?;
        let most = MOST_BYTES.min(meter.limits.memory_bytes);
        let nfa = NFA::compiler()
            .configure(thompson::Config::new().utf8(false).nfa_size_limit(Some(most)))
            .build_from_hir(&tree);
        let size = nfa.as_ref().map_or(most, NFA::memory_usage);
        meter.spend(COMPILED_BYTE_COST * size)?;
        let config = PikeVM::config().match_kind(MatchKind::All);
        let engine =
            nfa.ok().and_then(|nfa| PikeVM::builder().configure(config).build_from_nfa(nfa).ok());
        let Some(engine) = engine else {
            let message =
                format!("the pattern {} would take more than {most} bytes", quoted(source));
            return Err(ErrorKind::MemoryLimit.error(message));
        };
        meter.hold(size)?;
        let starts_at = search::first_bytes(engine.get_nfa(), meter)?;
        Ok(Pattern { engine, groups, starts_at })
    }
}
