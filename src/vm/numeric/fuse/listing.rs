//! The text of the steps that a plan is fused into.

use std::fmt::Write;
use std::ops::Range;

use super::{Exit, Fuser, takes_step};
use crate::vm::plan::{ListedNames, Plan, Slot};

/// What a step was made of. Its handler is only an address, which tells a reader nothing.
pub(super) struct Trace {
    /// A range of the plan's nodes. The step computes those in the range that are live.
    pub nodes: Range<usize>,
    pub is_speculative: bool,
}

/// Lists the fused steps as they are before any speculation has failed, each with the nodes that it
/// computes.
pub(in crate::vm) fn listing(mut plan: Plan, chunk: &crate::bytecode::Chunk) -> String {
    let (mut fuser, may_speculate) =
        (Fuser { traces: Some(Vec::new()), ..Fuser::default() }, !plan.has_effects);
    let (_, exit) = fuser.fuse(&mut plan, may_speculate, &mut Vec::new());
    let (names, mut listing) = (ListedNames::new(&plan, chunk, false), String::new());
    let traces = fuser.traces.unwrap_or_default();
    let computing = traces.iter().filter(|trace| !trace.nodes.is_empty());
    for (number, Trace { nodes, is_speculative }) in computing.enumerate() {
        let mut heading = format!("step {number}");
        let mut lines = nodes.clone().filter(|&index| takes_step(&plan.nodes[index])).peekable();
        while let Some(index) = lines.next() {
            let is_marked = *is_speculative && lines.peek().is_none();
            let mark = if is_marked { "  (speculative)" } else { "" };
            let _ =
                writeln!(listing, "{:8} {}{mark}", std::mem::take(&mut heading), names.line(index));
        }
    }
    listing + &exit_line(exit, exit.result, &names)
}

fn exit_line(exit: Exit, result: Slot, names: &ListedNames) -> String {
    let overflow = if exit.hides_overflow { ", or missing if that is infinite" } else { "" };
    format!("{:8} {}{overflow}\n", "return", names.of(result))
}
