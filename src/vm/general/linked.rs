//! A program's variables, resolved in one environment.

/// For each slot of a chunk, the cell of the environment that holds that variable.
#[derive(Default)]
pub(super) struct Linked {
    pub cells: Box<[u32]>,
}
