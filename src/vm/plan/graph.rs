//! Builds a plan's list of operations (*nodes*), with two optimisations. A repeated subexpression
//! is computed only once, and a cheap conditional branch is always computed instead of jumped over.

use std::ptr::fn_addr_eq;

use smallvec::{SmallVec, smallvec};

use super::{Call, Guard, Node, Op, Plan, Relation, Slot, TOP_LEVEL};
use crate::bytecode::Kernel;
use crate::bytecode::primitive::{Binary, Properties, Unary};

/// A conditional branch that costs at most this many additions is computed even when it is not
/// taken. That is faster than a jump, which the CPU often mispredicts.
const MOST_COST_OF_EAGER_BRANCH: u32 = 12;

/// How many buckets of the hash table are tried when looking up or inserting a node.
const PROBES: usize = 4;
const VACANT: u32 = u32::MAX;

pub(super) struct Graph {
    pub plan: Plan,
    /// A hash table of node indexes, for finding repeated subexpressions. A collision may evict an
    /// entry, which is harmless: that subexpression is then computed twice.
    recent: SmallVec<[u32; 64]>,
    /// The index of the node that starts the innermost conditional branch being built, or
    /// `TOP_LEVEL` outside all branches.
    branch: u32,
    /// The position of the bytecode instruction that is being translated. Each new node records it.
    pub address: u32,
}

/// The condition of a branch. It is met if comparing the two `operands` by `relation` has the
/// outcome `when`.
#[derive(Clone, Copy)]
pub(super) struct BranchCondition {
    pub relation: Relation,
    pub operands: [Slot; 2],
    pub when: bool,
}

impl BranchCondition {
    pub fn negated(self) -> BranchCondition {
        BranchCondition { when: !self.when, ..self }
    }
}

impl Graph {
    pub fn new(plan: Plan, expected_nodes: usize) -> Graph {
        let size = (2 * expected_nodes).next_power_of_two();
        Graph { plan, recent: smallvec![VACANT; size], branch: TOP_LEVEL, address: 0 }
    }

    /// Appends a node, without looking for an equal one to reuse. Returns the index of its value.
    #[inline]
    pub fn push(&mut self, node: Node) -> Slot {
        let branch = if matches!(node.op, Op::Constant(_)) { TOP_LEVEL } else { self.branch };
        self.plan.nodes.push(Node { branch, address: self.address, ..node });
        self.plan.slot_of(self.plan.nodes.len() - 1)
    }

    #[inline]
    pub fn constant(&mut self, number: f64) -> Slot {
        self.share(Node::new(Op::Constant(number), &[]), &[])
    }

    /// Adds a node that has no side effects, preceded by the run-time checks `guards` on its
    /// operands, and returns the index of its value. If an equal node with those checks exists
    /// already, that one is reused instead.
    #[inline(always)]
    pub fn share(&mut self, node: Node, guards: &[(Guard, Slot)]) -> Slot {
        let (hash, mask) = (self.hash(&node), self.recent.len() - 1);
        let mut bucket = hash & mask;
        for probe in (0..PROBES).map(|step| (hash + step) & mask) {
            let known = self.recent[probe] as usize;
            let Some(known_node) = self.plan.nodes.get(known) else {
                bucket = probe;
                break;
            };
            if self.can_stand_for(known_node, &node) && self.has_guards(known, guards) {
                if matches!(node.op, Op::Call(_)) {
                    self.plan.calls.pop();
                }
                return self.plan.slot_of(known);
            }
        }
        let slot = self.push_guarded(node, guards);
        self.recent[bucket] = slot - self.plan.first_node;
        slot
    }

    /// Whether the node at `index` is directly preceded by all the run-time checks in `guards`.
    ///
    /// Equal nodes may need different checks. In PSPP, `-(x*x)` and `x*x*-1` become the same node,
    /// but an infinite result counts as missing only for the first.
    #[inline]
    fn has_guards(&self, index: usize, guards: &[(Guard, Slot)]) -> bool {
        let own = self.plan.nodes[..index].iter().rev().take_while(|node| node.serves_next);
        // The existing checks and the wanted ones are both in operand order, so a single pass can
        // match them up.
        let mut own = own.map(|node| (node.op, node.operands[0]));
        guards.iter().rev().all(|&(guard, slot)| {
            own.any(|(op, guarded)| guarded == slot && matches!(op, Op::Guard(own) if own == guard))
        })
    }

    #[inline(always)]
    fn push_guarded(&mut self, node: Node, guards: &[(Guard, Slot)]) -> Slot {
        for &(guard, slot) in guards {
            self.push(Node {
                is_root: false,
                serves_next: true,
                ..Node::new(Op::Guard(guard), &[slot])
            });
        }
        self.push(node)
    }

    pub fn call(&mut self, call: Call, guards: &[(Guard, Slot)]) -> Slot {
        let node = Node::new(Op::Call(self.plan.calls.len() as u32), &[]).checked(call.is_checked);
        let node = Node { is_root: node.is_root | call.target.may_fail(), ..node };
        let is_pure = call.target.is_pure();
        self.plan.calls.push(call);
        if is_pure { self.share(node, guards) } else { self.push_guarded(node, guards) }
    }

    pub fn select(&mut self, test: BranchCondition, then: Slot, otherwise: Slot) -> Slot {
        if then == otherwise {
            return then;
        }
        let ([left, right], arms) = (test.operands, [then, otherwise]);
        let operands = [left, right, arms[usize::from(!test.when)], arms[usize::from(test.when)]];
        self.share(Node::new(Op::Select(test.relation), &operands), &[])
    }

    /// Hashes a node for the table of reusable nodes. Addresses of functions are left out, because
    /// they would make the plan differ from one process to the next.
    #[inline(always)]
    fn hash(&self, node: &Node) -> usize {
        const MIXER: u64 = 0x9e37_79b9_7f4a_7c15;
        let seed = match node.op {
            Op::Constant(number) => number.to_bits() ^ number.to_bits() >> 32,
            Op::Unary(primitive) => (primitive as u64) << 32,
            Op::Binary(primitive) => (primitive as u64) << 24,
            _ => 0,
        };
        let mix = |hash: u64, &slot: &Slot| (hash ^ u64::from(slot)).wrapping_mul(MIXER);
        (self.plan.operands(node).iter().fold(seed.wrapping_mul(MIXER), mix) >> 32) as usize
    }

    fn can_stand_for(&self, known: &Node, node: &Node) -> bool {
        let calls = &self.plan.calls;
        let is_same_op = match (known.op, node.op) {
            (Op::Constant(one), Op::Constant(other)) => one.to_bits() == other.to_bits(),
            (Op::Unary(one), Op::Unary(other)) => one == other,
            (Op::Binary(one), Op::Binary(other)) => one == other,
            (Op::Function(one), Op::Function(other)) => fn_addr_eq(one, other),
            (Op::FunctionOfTwo(one), Op::FunctionOfTwo(other)) => fn_addr_eq(one, other),
            (Op::Select(one), Op::Select(other)) => one == other,
            (Op::Call(one), Op::Call(other)) => {
                calls[one as usize].target.is_same_as(&calls[other as usize].target)
            }
            _ => false,
        };
        // A node inside a conditional branch that has already ended may have been skipped at run
        // time, so its value cannot be reused.
        let has_run = || {
            let branch = self.plan.nodes.get(known.branch as usize);
            branch.is_none_or(|branch| matches!(branch.op, Op::Branch { end: 0, .. }))
        };
        is_same_op
            && (known.is_checked, known.is_text_literal) == (node.is_checked, node.is_text_literal)
            && self.plan.operands(known).iter().eq(self.plan.operands(node))
            && has_run()
    }

    /// Starts a conditional branch. The nodes added until `close_branch` are needed only if `test`
    /// passes.
    pub fn open_branch(&mut self, test: BranchCondition) {
        let op = Op::Branch { relation: test.relation, when: test.when, end: 0 };
        self.branch = self.push(Node::new(op, &test.operands)) - self.plan.first_node;
    }

    pub fn close_branch(&mut self) {
        let (start, length) = (self.branch as usize, self.plan.nodes.len());
        self.branch = self.plan.nodes[start].branch;
        let add_cost = |total: u32, node| {
            Some(total + self.eager_cost(node)?).filter(|&total| total <= MOST_COST_OF_EAGER_BRANCH)
        };
        if self.plan.nodes[start + 1..].iter().try_fold(0, add_cost).is_some() {
            self.plan.nodes[start].op = Op::Nothing;
            let own = self.plan.nodes[start..].iter_mut().filter(|node| node.branch != TOP_LEVEL);
            own.for_each(|node| node.branch = self.branch);
        } else if let Op::Branch { end, .. } = &mut self.plan.nodes[start].op {
            *end = length as u32;
        }
    }

    /// Estimates what `node` costs, in additions, to decide whether its branch is cheap enough to
    /// compute unconditionally. Returns `None` if the node is too slow for that, or may fail.
    fn eager_cost(&self, node: &Node) -> Option<u32> {
        match node.op {
            _ if node.is_root => None,
            Op::Constant(_) | Op::Nothing => Some(0),
            Op::Binary(Binary::Add | Binary::Subtract | Binary::Multiply) => Some(1),
            Op::Unary(Unary::Square) => Some(1),
            Op::Unary(primitive) => (!primitive.has(Properties::LIBRARY)).then_some(3),
            Op::Binary(primitive) => (!primitive.has(Properties::LIBRARY)).then_some(3),
            Op::Select(_) | Op::Guard(_) => Some(3),
            Op::Call(call) => match self.plan.calls[call as usize].target {
                super::Target::Kernel(Kernel::Lanewise(_)) => Some(6),
                _ => None,
            },
            _ => None,
        }
    }
}
