//! Orders the nodes of a directed graph, keeping those of each cycle together.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

pub(super) struct Dependencies {
    successors: Vec<Vec<usize>>,
    predecessors: Vec<Vec<usize>>,
}

/// A strongly connected component: nodes that can all reach each other, in ascending order.
pub(super) struct Component {
    pub nodes: Vec<usize>,
    /// Whether the nodes form a cycle. Several nodes always do, and a single node does only if it
    /// has an edge to itself.
    pub is_cycle: bool,
}

impl Dependencies {
    pub fn new(nodes: usize) -> Dependencies {
        Dependencies { successors: vec![Vec::new(); nodes], predecessors: vec![Vec::new(); nodes] }
    }

    pub fn add_edge(&mut self, from: usize, to: usize) {
        self.successors[from].push(to);
        self.predecessors[to].push(from);
    }

    /// Returns the strongly connected components in topological order, so each comes after all
    /// components that have an edge to it. When several could come next, the one whose last node is
    /// lowest goes first. That keeps the nodes in their original order wherever the edges allow.
    pub fn ordered_components(&self) -> Vec<Component> {
        // A component is identified by its last node, which is called its leader.
        let leader = self.leaders();
        let mut members = vec![Vec::new(); leader.len()];
        let mut waits_for = vec![0usize; leader.len()];
        for (node, predecessors) in self.predecessors.iter().enumerate() {
            members[leader[node]].push(node);
            let is_outside = |&&other: &&usize| leader[other] != leader[node];
            waits_for[leader[node]] += predecessors.iter().filter(is_outside).count();
        }
        let is_ready = |&node: &usize| leader[node] == node && waits_for[node] == 0;
        let mut ready: BinaryHeap<_> = (0..leader.len()).filter(is_ready).map(Reverse).collect();
        let mut components = Vec::new();
        while let Some(Reverse(last)) = ready.pop() {
            let (nodes, mut is_cycle) = (std::mem::take(&mut members[last]), false);
            for next in nodes.iter().flat_map(|&node| &self.successors[node]).map(|&to| leader[to])
            {
                if next == last {
                    is_cycle = true;
                    continue;
                }
                waits_for[next] -= 1;
                if waits_for[next] == 0 {
                    ready.push(Reverse(next));
                }
            }
            components.push(Component { nodes, is_cycle });
        }
        components
    }

    /// Returns, for each node, the last node of its component. This is Kosaraju's algorithm:
    /// following edges backwards from the node that a depth-first search finished last reaches
    /// exactly that node's component.
    fn leaders(&self) -> Vec<usize> {
        let mut leader = vec![0; self.successors.len()];
        let mut is_seen = vec![false; leader.len()];
        for root in self.finishing_order().into_iter().rev() {
            if std::mem::replace(&mut is_seen[root], true) {
                continue;
            }
            let (mut found, mut searched) = (vec![root], 0);
            while let Some(&node) = found.get(searched) {
                searched += 1;
                let earlier = self.predecessors[node].iter();
                found.extend(
                    earlier.filter(|&&other| !std::mem::replace(&mut is_seen[other], true)),
                );
            }
            let last = found.iter().copied().fold(root, usize::max);
            found.into_iter().for_each(|node| leader[node] = last);
        }
        leader
    }

    fn finishing_order(&self) -> Vec<usize> {
        let mut is_seen = vec![false; self.successors.len()];
        let (mut finished, mut path) = (Vec::new(), Vec::new());
        for root in 0..is_seen.len() {
            if !std::mem::replace(&mut is_seen[root], true) {
                path.push((root, self.successors[root].iter()));
            }
            while let Some((node, successors)) = path.last_mut() {
                match successors.find(|&&next| !std::mem::replace(&mut is_seen[next], true)) {
                    Some(&next) => path.push((next, self.successors[next].iter())),
                    None => {
                        finished.push(*node);
                        path.pop();
                    }
                }
            }
        }
        finished
    }
}
