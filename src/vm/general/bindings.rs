//! Connects a compiled program's variables to their storage in an environment. The program refers
//! to a variable by an index of its own (a *slot*), and the environment by another (a *cell*). The
//! mapping is worked out once and cached, so that an evaluation looks up no names.

use std::sync::Arc;

use ahash::AHashMap;

use super::linked::Linked;
use super::specialised::{Attempt, Specialiser};
use crate::bytecode::{Chunk, Variable};
use crate::error::Result;
use crate::limits::Meter;
use crate::vm::general::env::Variables;
use crate::vm::plan::Replay;

/// Bounds the cache of variable bindings, since one environment may run any number of programs. The
/// cache is cleared once its programs add up to more than this many instructions.
const MOST_REMEMBERED: usize = 1 << 18;
/// The fixed overhead of caching one program's bindings, counted as this many instructions.
const BINDING_SIZE: usize = 16;

#[derive(Default)]
pub(super) struct Bindings {
    known: Vec<ProgramLinks>,
    /// Maps the id of a compiled program to its position in `known`.
    positions: AHashMap<u64, usize>,
    /// The total size of the cached programs, in instructions. The cache is cleared when this
    /// exceeds `MOST_REMEMBERED`.
    size: usize,
    /// The position in `known` of the program that was last passed to `bind`.
    latest: usize,
}

#[derive(Default)]
struct ProgramLinks {
    /// The value of `Variables::generation` when the program's variables were looked up. If it has
    /// changed, a variable was created or removed since, and the lookup must be repeated.
    generation: Option<u64>,
    linked: Arc<Linked>,
    /// The indexes of the program's variables that have no value in the environment, in a dialect
    /// where that is an error. The host's callback for unknown names may still supply them.
    missing: Vec<usize>,
    specialiser: Specialiser,
}

impl Bindings {
    /// Looks up the variables of the program `chunk` in the environment, or reuses an earlier
    /// lookup. Until the next call, the other methods act on this program. Fails if a variable does
    /// not exist and the dialect treats that as an error.
    pub fn bind(
        &mut self,
        chunk: &Chunk,
        variables: &mut Variables,
        meter: &mut Meter,
    ) -> Result<()> {
        self.latest = self.positions.get(&chunk.id).copied().unwrap_or_else(|| self.add(chunk));
        let binding = &mut self.known[self.latest];
        let generation =
            Some(if chunk.rules.requires_variables { variables.generation } else { 0 });
        if std::mem::replace(&mut binding.generation, generation) != generation {
            binding.link(chunk, variables);
        }
        for &slot in &binding.missing {
            variables
                .read(binding.linked.cells[slot], meter)
                .map_err(|error| error.at(chunk.variables[slot].span))?;
        }
        Ok(())
    }

    fn add(&mut self, chunk: &Chunk) -> usize {
        if self.size > MOST_REMEMBERED {
            *self = Bindings::default();
        }
        self.size += BINDING_SIZE + chunk.code.len();
        self.positions.insert(chunk.id, self.known.len());
        self.known.push(ProgramLinks::default());
        self.known.len() - 1
    }

    /// Returns the `Specialiser` of the program that was last passed to `bind`. It holds the
    /// program's fast, numbers-only version, and decides when to build one.
    #[inline]
    pub fn specialiser(&mut self) -> &mut Specialiser {
        &mut self.known[self.latest].specialiser
    }

    /// Returns what the general executor needs to run the program that was last passed to `bind`.
    /// The first part says where its variables are stored. The second has the results of any calls
    /// with side effects that the failed fast `attempt` already made, so that they are not made
    /// again.
    pub fn latest(&self, attempt: Attempt) -> (&Arc<Linked>, Replay<'_>) {
        let binding = &self.known[self.latest];
        (&binding.linked, binding.specialiser.replay(attempt))
    }

    /// Records that the program last passed to `bind` has run on the slow general executor. After
    /// enough such runs, builds a fast version of it for the current types of its variables.
    pub fn specialise_if_due(&mut self, chunk: &Chunk, variables: &Variables) {
        let ProgramLinks { specialiser, linked, .. } = &mut self.known[self.latest];
        specialiser.note_miss(chunk, &linked.cells, variables);
    }
}

impl ProgramLinks {
    fn link(&mut self, chunk: &Chunk, variables: &mut Variables) {
        let cells: Box<[u32]> =
            chunk.variables.iter().map(|variable| cell_for(chunk, variable, variables)).collect();
        let is_missing =
            |&slot: &usize| chunk.rules.requires_variables && variables.peek(cells[slot]).is_none();
        self.missing = (0..cells.len()).filter(is_missing).collect();
        if cells != self.linked.cells {
            (self.linked, self.specialiser) = (Arc::new(Linked { cells }), Specialiser::default());
        }
    }
}

fn cell_for(chunk: &Chunk, variable: &Variable, variables: &mut Variables) -> u32 {
    let own = variables.cell(&variable.name);
    if variables.is_assigned(own) {
        return own;
    }
    let aliases = (chunk.rules.aliases)(&variable.name);
    let mut cells = aliases.iter().filter_map(|alias| variables.find(alias));
    cells.find(|&cell| variables.is_assigned(cell)).unwrap_or(own)
}
