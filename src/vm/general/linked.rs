//! The mapping from a program's variables to their storage in one environment.

/// `cells[n]` is the index at which the environment stores the program's variable `n`.
#[derive(Default)]
pub(super) struct Linked {
    pub cells: Box<[u32]>,
}
