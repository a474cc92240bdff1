//! Which cell each slot of a program stands for. It is worked out once, not at each evaluation.

use std::sync::Arc;

use ahash::AHashMap;

use super::quick::QuickCode;
use crate::bytecode::{Chunk, Variable};
use crate::error::Result;
use crate::limits::Meter;
use crate::vm::general::env::Variables;

/// An environment may outlive any number of programs, so it forgets them all once they add up to this
/// many instructions. Each counts as a few more than it has.
const MOST_REMEMBERED: usize = 1 << 19;
const BINDING_SIZE: usize = 16;

#[derive(Default)]
pub(super) struct Bindings {
    known: AHashMap<u64, Binding>,
    /// The instructions of the known chunks.
    size: usize,
    /// That of the chunk that was bound last.
    latest: Arc<Linked>,
}

/// A chunk's slots resolved to the cells of one environment.
#[derive(Default)]
pub(in crate::vm::general) struct Linked {
    pub cells: Box<[u32]>,
    pub quick: QuickCode,
}

struct Binding {
    generation: u64,
    linked: Arc<Linked>,
    /// The slots that must exist but do not, which the host's resolver may still supply.
    missing: Vec<usize>,
}

impl Bindings {
    /// Makes this chunk the latest. Fails if the dialect requires a variable that does not exist.
    pub fn bind(
        &mut self,
        chunk: &Chunk,
        variables: &mut Variables,
        meter: &mut Meter,
    ) -> Result<()> {
        let size = BINDING_SIZE + chunk.code.len();
        if !self.known.contains_key(&chunk.id) {
            if self.size > MOST_REMEMBERED {
                (self.size, self.known) = Default::default();
            }
            self.size += size;
        }
        let generation = if chunk.rules.requires_variables { variables.generation } else { 0 };
        let binding = self
            .known
            .entry(chunk.id)
            .or_insert_with(|| Binding::new(chunk, generation, variables));
        if binding.generation != generation {
            *binding = Binding::new(chunk, generation, variables);
        }
        if !Arc::ptr_eq(&self.latest, &binding.linked) {
            self.latest = Arc::clone(&binding.linked);
        }
        for &slot in &binding.missing {
            variables
                .read(binding.linked.cells[slot], meter)
                .map_err(|error| error.at(chunk.variables[slot].span))?;
        }
        Ok(())
    }

    #[inline]
    pub fn latest(&self) -> &Arc<Linked> {
        &self.latest
    }
}

impl Binding {
    fn new(chunk: &Chunk, generation: u64, variables: &mut Variables) -> Binding {
        let cells: Box<[u32]> =
            chunk.variables.iter().map(|variable| cell_for(chunk, variable, variables)).collect();
        let is_missing =
            |&slot: &usize| chunk.rules.requires_variables && variables.peek(cells[slot]).is_none();
        let missing = (0..cells.len()).filter(is_missing).collect();
        let quick = QuickCode::new(chunk, &cells);
        Binding { generation, linked: Arc::new(Linked { cells, quick }), missing }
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
