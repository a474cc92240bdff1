//! Which cell each slot of a program stands for. It is worked out once, not at each evaluation.

use std::sync::Arc;

use ahash::AHashMap;

use super::Variables;
use crate::bytecode::{Chunk, Variable};
use crate::error::Result;
use crate::limits::Meter;

/// An environment may outlive any number of programs, so it forgets them all at this many.
const MOST_REMEMBERED: usize = 4096;

#[derive(Default)]
pub(crate) struct Bindings {
    known: AHashMap<u64, Binding>,
    /// The cells of the chunk that was bound last.
    latest: Arc<[u32]>,
}

struct Binding {
    generation: u64,
    cells: Arc<[u32]>,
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
        if self.known.len() == MOST_REMEMBERED {
            self.known.clear();
        }
        let generation = if chunk.rules.requires_variables { variables.generation } else { 0 };
        let binding = self
            .known
            .entry(chunk.id)
            .or_insert_with(|| Binding::new(chunk, generation, variables));
        if binding.generation != generation {
            *binding = Binding::new(chunk, generation, variables);
        }
        if !Arc::ptr_eq(&self.latest, &binding.cells) {
            self.latest = Arc::clone(&binding.cells);
        }
        for &slot in &binding.missing {
            variables
                .read(binding.cells[slot], meter)
                .map_err(|error| error.at(chunk.variables[slot].span))?;
        }
        Ok(())
    }

    /// The cell of each slot of the latest chunk.
    #[inline]
    pub fn latest(&self) -> &Arc<[u32]> {
        &self.latest
    }
}

impl Binding {
    fn new(chunk: &Chunk, generation: u64, variables: &mut Variables) -> Binding {
        let cells: Arc<[u32]> =
            chunk.variables.iter().map(|variable| cell_for(variable, variables)).collect();
        let is_missing =
            |&slot: &usize| chunk.rules.requires_variables && variables.peek(cells[slot]).is_none();
        let missing = (0..cells.len()).filter(is_missing).collect();
        Binding { generation, cells, missing }
    }
}

fn cell_for(variable: &Variable, variables: &mut Variables) -> u32 {
    let own = variables.cell(&variable.name);
    if variables.is_assigned(own) {
        return own;
    }
    let aliases = (variables.rules.aliases)(&variable.name);
    let mut cells = aliases.iter().filter_map(|alias| variables.find(alias));
    cells.find(|&cell| variables.is_assigned(cell)).unwrap_or(own)
}
