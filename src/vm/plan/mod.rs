//! Translates bytecode into the form that the two fast executors run: the numeric one, for single
//! rows of numbers, and the column one, which also handles text.
//!
//! The stack code is run symbolically, which gives a *plan*: a list of operations (*nodes*) in
//! which each value is computed once and has an index (*slot*) of its own. A plan has no variables,
//! stack or type tags.
//!
//! A plan gives the dialect's result for ordinary numbers and for missing ones. For anything else,
//! such as an error or an overflow in PSPP, an operation refuses its operand or a run-time check (a
//! *guard*) fails. The executor then *deoptimises*: it has the general executor evaluate the row
//! again. Assignments come last in a plan, so none is made twice.

mod calls;
mod comparison;
mod graph;
mod listing;
mod load;
mod node;
mod text;
mod usage;

pub(super) use calls::{Call, Caller, Replay, Target};
pub(super) use comparison::{Comparison, Missing};
pub(super) use listing::{ListedNames, constant};
pub(super) use node::{Guard, Node, Op, Relation, TOP_LEVEL};
pub(super) use text::{TextCall, TextOperation};

use smallvec::SmallVec;

use crate::bytecode::Type;

/// The index of a value in a plan. The program's inputs come first, followed by one value for each
/// of the plan's operations.
pub(super) type Slot = u32;

/// How a plan exchanges values with its caller: which variables are its inputs, and whether
/// assignments to them are stored.
#[derive(Clone, Copy)]
pub(super) enum Interface<'a> {
    /// The inputs are the declared variables, in the order of declaration. An assignment to one of
    /// them is stored back in its input.
    Inputs,
    /// For evaluating whole columns. The inputs are in the order of `Chunk::variables`, and `types`
    /// has the type of each, or `None` for a variable that the caller does not supply. Assignments
    /// are not stored back.
    Columns { types: &'a [Option<Type>], wanted: Wanted },
    /// For running in an environment of named variables. The inputs are in the order of
    /// `Chunk::variables`, and have the given types. All assignments are stored back in the inputs.
    Environment(&'a [Type]),
}

/// The kind of result that the caller wants when a program is evaluated over whole columns.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Wanted {
    /// Floats, from a program that uses no strings at all. The numeric executor can run such a plan
    /// too.
    Number,
    /// Floats, from a program that may use strings on the way. A NaN result may be either a float
    /// NaN or EDEN's undefined value.
    Real,
    /// Floats, ints or strings, whichever the program gives. In a dialect that has a missing value,
    /// a NaN result always means missing.
    Value,
    /// Truth values: 1, 0 or missing. The result is converted by the dialect's rule for conditions.
    Truth,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Float,
    Int,
    /// The type varies from row to row. The value at this index is a flag: 1 for an int, and 0 for
    /// a float.
    Either(Slot),
    /// A string. The bits of the `f64` hold its start and length in a buffer, as a
    /// [`View`](crate::bytecode::text::View).
    Text,
}

#[derive(Clone)]
pub(super) struct Plan {
    pub nodes: Vec<Node>,
    pub calls: Vec<Call>,
    /// The bytes of all the program's string literals, one after another.
    pub literals: Vec<u8>,
    /// The index of the value that `nodes[0]` computes. All lower indexes belong to inputs.
    pub first_node: Slot,
    /// In a program that draws random numbers, the index of the row number from which they are
    /// derived. It comes right after the inputs. With [`Interface::Inputs`], each successful run
    /// adds 1 to the row number.
    pub row: Option<Slot>,
    pub result: Slot,
    /// The type of the result. It is `None` if the result may be an int or a float, and the plan
    /// does not work out which.
    pub result_kind: Option<Kind>,
    /// Whether a NaN result could be either EDEN's undefined value or a true float NaN. A caller
    /// that needs to know which must ask the general executor.
    pub has_ambiguous_nan: bool,
    /// With [`Interface::Environment`], the variables that the plan reads.
    pub reads: SmallVec<[Slot; 8]>,
    /// The inputs that the plan assigns, each with the type of its new value.
    pub writes: Vec<(Slot, Kind)>,
    /// Whether the plan calls a function that may have a side effect.
    pub has_effects: bool,
}

impl Plan {
    #[inline]
    pub fn slot_of(&self, index: usize) -> Slot {
        self.first_node + index as Slot
    }

    /// Returns the position in `nodes` of the node that computes the value `slot`, or `None` if
    /// that value is an input.
    #[inline]
    pub fn index_of(&self, slot: Slot) -> Option<usize> {
        slot.checked_sub(self.first_node).map(|index| index as usize)
    }

    #[inline]
    pub fn node_at(&self, slot: Slot) -> Option<&Node> {
        self.nodes.get(slot.wrapping_sub(self.first_node) as usize)
    }

    #[inline]
    pub fn constant(&self, slot: Slot) -> Option<f64> {
        match self.node_at(slot)?.op {
            Op::Constant(number) => Some(number),
            _ => None,
        }
    }

    #[inline]
    pub fn operands<'a>(&'a self, node: &'a Node) -> &'a [Slot] {
        node.operands_in(&self.calls)
    }
}
