//! Prints the numeric executor's steps for a program, as `dialex disasm --stage steps` shows them.

use std::fmt::Write;
use std::ops::Range;

use super::{Exit, Fuser, takes_step};
use crate::vm::plan::{ListedNames, Plan, Slot};

/// Records which operations went into one step, for the disassembly. The step itself holds only a
/// function pointer, which cannot be printed usefully.
pub(super) struct Trace {
    /// The range of `Plan::nodes` that the step covers. It may include constants and dead code,
    /// which the step does not compute.
    pub nodes: Range<usize>,
    pub is_speculative: bool,
}

/// Returns the disassembly of the numeric executor's steps, each with the operations that it does.
/// It shows the initial code, which assumes that no value is missing or infinite.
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
