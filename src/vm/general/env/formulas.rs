//! Tracks the dependencies of formulas. A *formula* is a variable that is recomputed like a
//! spreadsheet cell, such as EDEN's `area is w * h`. The variables that it reads are its *sources*.
//!
//! A variable is *ready* if its value is up to date. A formula becomes *stale* when a source
//! changes. Each formula counts its sources that are not ready, and is queued as *due* when the
//! count reaches zero. So an update computes each formula once, after its sources, in time linear
//! in the size of the graph.

use std::collections::{BTreeSet, VecDeque};
use std::sync::Arc;

use ahash::AHashSet;

use crate::bytecode::Chunk;
use crate::error::Result;
use crate::limits::Meter;
use crate::value::Value;
use crate::vm::general::linked::Linked;

/// What following one edge of the dependency graph costs against an evaluation's work limit.
const EDGE_COST: usize = 20;

/// The compiled code of a formula such as `area is w * h`, with all that is needed to run it again
/// when `w` or `h` changes.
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
    /// How many of the variables that this formula reads have no up-to-date value. The formula is
    /// queued for recomputing when this reaches zero.
    waiting: usize,
    /// The size in bytes of the formula's last result.
    weight: usize,
}

/// The graph of which formulas read which variables. It stays empty, and costs nothing, until the
/// first formula is defined.
#[derive(Clone, Default)]
pub(crate) struct Formulas {
    nodes: Vec<FormulaNode>,
    due: VecDeque<u32>,
}

impl Formulas {
    /// Extends the graph so that each of the environment's `count` variables has a node. `is_ready`
    /// tells whether a newly added variable has an up-to-date value.
    pub(super) fn cover(&mut self, count: usize, is_ready: impl Fn(usize) -> bool) {
        let new = (self.nodes.len()..count)
            .map(|cell| FormulaNode { ready: is_ready(cell), ..FormulaNode::default() });
        self.nodes.extend(new);
    }

    /// Whether any formula reads this variable. If so, each change to the variable must be reported
    /// to [`Formulas::changed`].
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

    /// Takes from the queue the next formula that is out of date and can be computed now, because
    /// all the variables that it reads are up to date.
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

    /// Empties the queue of formulas that wait to be recomputed. They stay out of date, and each is
    /// computed when it is next read.
    pub fn postpone(&mut self) {
        self.due.clear();
    }

    /// Records the size of a formula's result, and returns the size of its previous result.
    pub(super) fn note_weight(&mut self, cell: u32, weight: usize) -> usize {
        std::mem::replace(&mut self.nodes[cell as usize].weight, weight)
    }

    /// Marks as out of date every formula that depends, directly or not, on the changed variable
    /// `cell`. Returns the cost of doing so, which the caller must count against the work limit.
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

    /// Gives the variable `cell` a new formula, which reads the variables `sources`. Returns the
    /// cost of updating the graph, which the caller must count against the work limit.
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

    /// Whether giving the variable `cell` a formula that reads `sources` would make it depend on
    /// itself.
    ///
    /// The graph is searched forwards from `cell` and backwards from `sources` in turn, until
    /// either search runs out. That keeps a long chain of formulas cheap to define in any order.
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

/// One of the two graph searches that `would_cycle` runs towards each other.
struct Search {
    seen: AHashSet<u32>,
    frontier: Vec<u32>,
    edges: usize,
}

impl Search {
    fn from(cells: &[u32]) -> Search {
        Search { seen: cells.iter().copied().collect(), frontier: cells.to_vec(), edges: 0 }
    }

    /// Expands one node: pops it from `frontier`, and pushes those of its `neighbours` that are
    /// new. Returns true on reaching a node that the `other` search has seen, which proves a cycle.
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
