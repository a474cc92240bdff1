//! Binds each variable slot of a program to a cell of the environment. The binding is worked out
//! once and remembered, so that an evaluation looks up no names.

use std::sync::Arc;

use ahash::AHashMap;

use super::linked::Linked;
use super::specialised::{Attempt, Specialiser};
use crate::bytecode::{Chunk, Variable};
use crate::error::Result;
use crate::limits::Meter;
use crate::vm::general::env::Variables;
use crate::vm::plan::Replay;

/// An environment may outlive any number of programs, so it forgets all their bindings once the
/// programs add up to this many instructions. Each program counts `BINDING_SIZE` instructions more
/// than it has, for the binding itself.
const MOST_REMEMBERED: usize = 1 << 18;
const BINDING_SIZE: usize = 16;

#[derive(Default)]
pub(super) struct Bindings {
    known: Vec<ProgramLinks>,
    /// Maps the id of a chunk to its position in `known`.
    positions: AHashMap<u64, usize>,
    /// The total size of the known chunks, as `MOST_REMEMBERED` counts it.
    size: usize,
    /// The position of the chunk that was bound last.
    latest: usize,
}

#[derive(Default)]
struct ProgramLinks {
    /// The generation of the environment when the cells were looked up.
    generation: Option<u64>,
    linked: Arc<Linked>,
    /// The slots whose variables the dialect requires but the environment lacks. The host's
    /// resolver may still supply them.
    missing: Vec<usize>,
    specialiser: Specialiser,
}

impl Bindings {
    /// Binds a chunk, and makes it the *latest* one, to which the methods below refer. Fails if the
    /// dialect requires a variable that does not exist.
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

    /// Returns the state that decides when the chunk that was bound last moves to the numeric
    /// executor, and that holds the code for running it there.
    #[inline]
    pub fn specialiser(&mut self) -> &mut Specialiser {
        &mut self.known[self.latest].specialiser
    }

    /// Returns what the general executor needs to run the latest chunk: its cells, and the impure
    /// calls to replay if `attempt` on the numeric executor deoptimised.
    pub fn latest(&self, attempt: Attempt) -> (&Arc<Linked>, Replay<'_>) {
        let binding = &self.known[self.latest];
        (&binding.linked, binding.specialiser.replay(attempt))
    }

    /// Records that the latest chunk has run on the general executor, and specialises the chunk if
    /// it has done so often enough.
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
