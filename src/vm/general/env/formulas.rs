//! Which formulas depend on which variables, and which of them are due to be recomputed.
//!
//! A variable is *ready* if it is assigned, or is a formula that is not stale. Each formula counts
//! how many of its sources are not ready, and is queued as *due* when the count reaches zero. So an
//! update computes each formula once, after its sources, in time linear in the size of the graph.

use std::collections::{BTreeSet, VecDeque};
use std::sync::Arc;

use ahash::AHashSet;

use crate::bytecode::Chunk;
use crate::error::Result;
use crate::limits::Meter;
use crate::value::Value;
use crate::vm::general::linked::Linked;

/// The work of following one dependency.
const EDGE_COST: usize = 20;

/// What it takes to compute a formula.
pub(crate) struct FormulaCode {
    pub chunk: Arc<Chunk>,
    pub(in crate::vm::general) linked: Arc<Linked>,
    pub instructions: std::ops::Range<usize>,
    pub captured: Vec<Value>,
}

#[derive(Clone, Default)]
struct FormulaNode {
    ready: bool,
    dependents: BTreeSet<u32>,
    code: Option<Arc<FormulaCode>>,
    sources: Vec<u32>,
    /// How many of the sources are not ready.
    waiting: usize,
    /// The size in bytes of the formula's last result.
    weight: usize,
}

/// The dependency graph. It stays empty, and costs nothing, until the first formula is defined.
#[derive(Clone, Default)]
pub(crate) struct Formulas {
    nodes: Vec<FormulaNode>,
    due: VecDeque<u32>,
}

impl Formulas {
    /// Gives each of `count` cells a node.
    pub(super) fn cover(&mut self, count: usize, is_ready: impl Fn(usize) -> bool) {
        let new = (self.nodes.len()..count)
            .map(|cell| FormulaNode { ready: is_ready(cell), ..FormulaNode::default() });
        self.nodes.extend(new);
    }

    /// Whether a change of this cell has to be reported to [`Formulas::changed`].
    #[inline]
    pub(super) fn involves(&self, cell: u32) -> bool {
        self.nodes.get(cell as usize).is_some_and(|node| !node.dependents.is_empty())
    }

    pub(super) fn is_ready(&self, cell: u32) -> bool {
        self.nodes[cell as usize].ready
    }

    pub fn code(&self, cell: u32) -> Option<&Arc<FormulaCode>> {
        self.nodes.get(cell as usize)?.code.as_ref()
    }

    #[inline]
    pub fn any_due(&self) -> bool {
        !self.due.is_empty()
    }

    /// The next stale formula whose sources are all ready.
    pub fn next_due(&mut self) -> Option<u32> {
        while let Some(cell) = self.due.pop_front() {
            if let FormulaNode { ready: false, waiting: 0, code: Some(_), .. } =
                self.nodes[cell as usize]
            {
                return Some(cell);
            }
        }
        None
    }

    /// Empties the queue of due formulas. They stay stale, and each is computed when it is next
    /// read.
    pub fn postpone(&mut self) {
        self.due.clear();
    }

    /// Records the size of a formula's result, and returns the size of its previous result.
    pub(super) fn note_weight(&mut self, cell: u32, weight: usize) -> usize {
        std::mem::replace(&mut self.nodes[cell as usize].weight, weight)
    }

    /// Marks as stale every formula that depends on a cell that has changed. Returns the work done,
    /// for the caller to charge to the meter.
    #[inline]
    pub(super) fn changed(&mut self, cell: u32, ready: bool, values: &mut [Value]) -> usize {
        if cell as usize >= self.nodes.len() { 0 } else { self.spread(cell, ready, values) }
    }

    fn spread(&mut self, cell: u32, ready: bool, values: &mut [Value]) -> usize {
        let was_ready = std::mem::replace(&mut self.nodes[cell as usize].ready, ready);
        let mut changes: smallvec::SmallVec<[_; 8]> = smallvec::smallvec![(cell, was_ready, ready)];
        let mut edges = 0;
        while let Some((source, was_ready, ready)) = changes.pop() {
            let dependents = std::mem::take(&mut self.nodes[source as usize].dependents);
            for &dependent in &dependents {
                let node = &mut self.nodes[dependent as usize];
                node.waiting = node.waiting + usize::from(was_ready) - usize::from(ready);
                if std::mem::take(&mut node.ready) {
                    values[dependent as usize] = Value::Undefined;
                    changes.push((dependent, true, false));
                }
                if node.waiting == 0 {
                    self.due.push_back(dependent);
                }
            }
            edges += dependents.len();
            self.nodes[source as usize].dependents = dependents;
        }
        edges * EDGE_COST
    }

    /// Replaces the formula of a cell. Returns the work done, for the caller to charge to the
    /// meter.
    pub(super) fn define(
        &mut self,
        cell: u32,
        code: FormulaCode,
        mut sources: Vec<u32>,
        values: &mut [Value],
    ) -> usize {
        self.undefine(cell);
        sources.retain(|&source| self.nodes[source as usize].dependents.insert(cell));
        let waiting = sources.iter().filter(|&&source| !self.is_ready(source)).count();
        let node = &mut self.nodes[cell as usize];
        (node.code, node.sources, node.waiting) = (Some(Arc::new(code)), sources, waiting);
        self.due.push_back(cell);
        self.spread(cell, false, values)
    }

    pub(super) fn undefine(&mut self, cell: u32) {
        let Some(node) = self.nodes.get_mut(cell as usize) else { return };
        node.code = None;
        for source in std::mem::take(&mut node.sources) {
            self.nodes[source as usize].dependents.remove(&cell);
        }
    }

    /// Whether one of `sources` is `cell`, or depends on it.
    ///
    /// It searches from both ends in turn and stops when either is exhausted, so that a long chain
    /// is cheap to define in any order.
    pub(super) fn would_cycle(
        &self,
        cell: u32,
        sources: &[u32],
        meter: &mut Meter,
    ) -> Result<bool> {
        let mut downstream = Search::from(&[cell]);
        let mut upstream = Search::from(sources);
        let mut met = sources.contains(&cell);
        while !met && !downstream.frontier.is_empty() && !upstream.frontier.is_empty() {
            let node =
                |search: &Search| &self.nodes[search.frontier[search.frontier.len() - 1] as usize];
            let (dependents, sources) = (&node(&downstream).dependents, &node(&upstream).sources);
            meter.spend(EDGE_COST * (1 + dependents.len().min(sources.len())))?;
            met = if downstream.edges + dependents.len() <= upstream.edges + sources.len() {
                downstream.advance(dependents, &upstream, meter)?
            } else {
                upstream.advance(sources, &downstream, meter)?
            };
        }
        Ok(met)
    }
}

/// One end of the search for a cycle.
struct Search {
    seen: AHashSet<u32>,
    frontier: Vec<u32>,
    edges: usize,
}

impl Search {
    fn from(cells: &[u32]) -> Search {
        Search { seen: cells.iter().copied().collect(), frontier: cells.to_vec(), edges: 0 }
    }

    /// Replaces the last cell of the frontier with its neighbours. Says whether it met the other
    /// end.
    fn advance<'a>(
        &mut self,
        neighbours: impl IntoIterator<Item = &'a u32>,
        other: &Search,
        meter: &mut Meter,
    ) -> Result<bool> {
        self.frontier.pop();
        for &neighbour in neighbours {
            meter.spend(EDGE_COST)?;
            self.edges += 1;
            if other.seen.contains(&neighbour) {
                return Ok(true);
            }
            if self.seen.insert(neighbour) {
                self.frontier.push(neighbour);
            }
        }
        Ok(false)
    }
}
