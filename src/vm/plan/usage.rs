//! Finds dead code, and counts the uses of each value, in one backward pass over a plan. The same
//! pass finds the values whose infinities and NaNs are sure to be noticed (`Node::is_watched`).

use super::{Kind, Op, Plan, Slot};
use crate::bytecode::primitive::Properties;

impl Plan {
    pub(super) fn mark_usage(&mut self) {
        // The executor tests whether the result is finite only after storing the assignments, when
        // it is too late to evaluate the row again. So faster code may rely on that test only in a
        // plan that assigns nothing.
        let watches_result = self.writes.is_empty();
        let Plan { nodes, calls, first_node, .. } = self;
        let index_of = |slot: Slot| slot.wrapping_sub(*first_node) as usize;
        if let Some(result) = nodes.get_mut(index_of(self.result)) {
            (result.uses, result.is_watched) = (1, watches_result);
        }
        for kind in self.writes.iter().map(|&(_, kind)| kind).chain(self.result_kind) {
            if let Kind::Either(flag) = kind {
                nodes[index_of(flag)].uses += 1;
            }
        }

        let mut is_next_live = false;
        for index in (0..nodes.len()).rev() {
            let (earlier, rest) = nodes.split_at_mut(index);
            let node = &mut rest[0];
            node.is_live = node.uses > 0 || node.is_root || node.serves_next && is_next_live;
            is_next_live = node.is_live;
            if !node.is_live {
                continue;
            }
            let watches = match node.op {
                Op::Binary(_) if node.is_checked => true,
                Op::Binary(primitive) => node.is_watched && primitive.has(Properties::ARITHMETIC),
                Op::Unary(_) | Op::Function(_) | Op::FunctionOfTwo(_) => true,
                _ => false,
            };
            if let Some(branch) = earlier.get_mut(node.branch as usize) {
                branch.uses += 1;
            }
            for &slot in node.operands_in(calls) {
                if let Some(operand) = earlier.get_mut(index_of(slot)) {
                    operand.uses += 1;
                    operand.is_watched |= watches && operand.branch == node.branch;
                }
            }
        }
    }
}
