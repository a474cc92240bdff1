//! Which cell each slot of a program stands for. It is worked out once, not at each evaluation.

use std::sync::Arc;

use ahash::AHashMap;

use super::linked::Linked;
use super::specialised::{Attempt, Specialiser};
use crate::bytecode::{Chunk, Variable};
use crate::error::Result;
use crate::limits::Meter;
use crate::vm::general::env::Variables;
use crate::vm::plan::Replay;

/// An environment may outlive any number of programs, so it forgets them all once they add up to this
/// many instructions. Each counts as a few more than it has.
const MOST_REMEMBERED: usize = 1 << 18;
const BINDING_SIZE: usize = 16;

#[derive(Default)]
pub(super) struct Bindings {
    known: Vec<Binding>,
    /// By the id of a chunk, its position in `known`.
    positions: AHashMap<u64, usize>,
    /// The instructions of the known chunks.
    size: usize,
    /// The position of the chunk that was bound last.
    latest: usize,
}

#[derive(Default)]
struct Binding {
    /// The generation of the environment when the cells were looked up.
    generation: Option<u64>,
    linked: Arc<Linked>,
    /// The slots that must exist but do not, which the host's resolver may still supply.
    missing: Vec<usize>,
    specialiser: Specialiser,
}

impl Bindings {
    /// Makes this chunk the latest. Fails if the dialect requires a variable that does not exist.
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
        self.known.push(Binding::default());
        self.known.len() - 1
    }

    /// The latest chunk's specialiser.
    #[inline]
    pub fn specialiser(&mut self) -> &mut Specialiser {
        &mut self.known[self.latest].specialiser
    }

    /// What the general executor needs to run the latest chunk after an attempt.
    pub fn latest(&self, attempt: Attempt) -> (&Arc<Linked>, Replay<'_>) {
        let binding = &self.known[self.latest];
        (&binding.linked, binding.specialiser.replay(attempt))
    }

    /// Notes that the latest chunk has run on the general executor.
    pub fn specialise_if_due(&mut self, chunk: &Chunk, variables: &Variables) {
        let Binding { specialiser, linked, .. } = &mut self.known[self.latest];
        specialiser.note_miss(chunk, &linked.cells, variables);
    }
}

impl Binding {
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
