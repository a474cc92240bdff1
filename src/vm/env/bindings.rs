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
    known: Vec<Binding>,
    positions: Option<AHashMap<u64, usize>>,
    /// The position of the binding that was used last.
    latest: usize,
}

struct Binding {
    chunk: u64,
    generation: u64,
    cells: Arc<[u32]>,
    /// The slots that must exist but do not, which the host's resolver may still supply.
    missing: Vec<usize>,
}

impl Bindings {
    /// The cell of each slot. Fails if the dialect requires a variable that does not exist.
    #[inline]
    pub fn bind(
        &mut self,
        chunk: &Chunk,
        variables: &mut Variables,
        meter: &mut Meter,
    ) -> Result<&Arc<[u32]>> {
        let generation = if chunk.rules.requires_variables { variables.generation } else { 0 };
        let is_current =
            |binding: &Binding| binding.chunk == chunk.id && binding.generation == generation;
        if !self.known.get(self.latest).is_some_and(is_current) {
            self.switch_to(chunk, generation, variables);
        }
        let binding = &self.known[self.latest];
        for &slot in &binding.missing {
            variables
                .read(binding.cells[slot], meter)
                .map_err(|error| error.at(chunk.variables[slot].span))?;
        }
        Ok(&binding.cells)
    }

    fn switch_to(&mut self, chunk: &Chunk, generation: u64, variables: &mut Variables) {
        let positions = self.positions.get_or_insert_default();
        if let Some(&position) = positions.get(&chunk.id) {
            self.latest = position;
            if self.known[position].generation != generation {
                self.known[position] = Binding::new(chunk, generation, variables);
            }
            return;
        }
        if self.known.len() == MOST_REMEMBERED {
            self.known.clear();
            positions.clear();
        }
        self.latest = self.known.len();
        positions.insert(chunk.id, self.latest);
        self.known.push(Binding::new(chunk, generation, variables));
    }
}

impl Binding {
    fn new(chunk: &Chunk, generation: u64, variables: &mut Variables) -> Binding {
        let cells: Arc<[u32]> =
            chunk.variables.iter().map(|variable| cell_for(variable, variables)).collect();
        let is_missing =
            |&slot: &usize| chunk.rules.requires_variables && variables.peek(cells[slot]).is_none();
        let missing = (0..cells.len()).filter(is_missing).collect();
        Binding { chunk: chunk.id, generation, cells, missing }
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
