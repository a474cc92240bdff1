//! Translates bytecode into the form that the numeric and the column executor run. It covers
//! programs on numbers and, for the column executor, programs on text too.
//!
//! Loading runs the stack code symbolically, which gives a *plan*: a list of *nodes* in which each
//! value is computed once and has a *slot* of its own. Variables, the stack and types are gone by
//! then.
//!
//! A plan gives the dialect's result for ordinary numbers and for missing ones. For anything else,
//! such as an error or an overflow in PSPP, a primitive traps or a *guard* fails, and the executor
//! *deoptimises*: the general executor runs the row again. Assignments come last, so none is made
//! twice.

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

/// The index of a value in a plan. The inputs have the first slots, and each node has one after
/// those.
pub(super) type Slot = u32;

/// Where a plan finds its variables, and what it gives besides its result.
#[derive(Clone, Copy)]
pub(super) enum Interface<'a> {
    /// Each declared variable has a slot, in the order of declaration. An assignment to such a
    /// variable is written back to its slot.
    Inputs,
    /// Each of the chunk's variables has a slot. `types` holds the type of each variable that is an
    /// input. The plan gives only its result, and writes no assignment back.
    Columns { types: &'a [Option<Type>], wanted: Wanted },
    /// Each of the chunk's variables has a slot, and the type given here. All assignments are
    /// written back to their slots.
    Environment(&'a [Type]),
}

/// The form in which the results of columns are wanted.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Wanted {
    /// As floats, from a plan with no text, which the numeric executor can run too.
    Number,
    /// As floats. NaN may be EDEN's `@` or a float.
    Real,
    /// As numbers or strings of a known type. In a dialect with a missing value, NaN stands for the
    /// missing value.
    Value,
    /// As 1, 0 or missing, by the dialect's rule for conditions.
    Truth,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Float,
    Int,
    /// An int where this slot holds 1, and a float where it holds 0.
    Either(Slot),
    /// The [view](crate::bytecode::text::View) of a string.
    Text,
}

#[derive(Clone)]
pub(super) struct Plan {
    pub nodes: Vec<Node>,
    pub calls: Vec<Call>,
    /// The bytes of the string literals.
    pub literals: Vec<u8>,
    /// The slot of the first node.
    pub first_node: Slot,
    /// For a program that draws random numbers, the slot that holds the number of the row. It comes
    /// right after the inputs. With [`Interface::Inputs`], a run that does not deoptimise adds 1 to
    /// the number.
    pub row: Option<Slot>,
    pub result: Slot,
    /// The type of the result. It is `None` if the result may be an int or a float, and the plan
    /// does not work out which.
    pub result_kind: Option<Kind>,
    /// Whether a result of NaN may be EDEN's `@` or a float.
    pub has_ambiguous_nan: bool,
    /// With [`Interface::Environment`], the variables that the plan reads.
    pub reads: SmallVec<[Slot; 8]>,
    /// The inputs that the plan assigns, each with the kind of its new value.
    pub writes: Vec<(Slot, Kind)>,
    /// Whether the plan calls a function that may have an effect.
    pub has_effects: bool,
}

impl Plan {
    #[inline]
    pub fn slot_of(&self, index: usize) -> Slot {
        self.first_node + index as Slot
    }

    /// The index of the node that has this slot, or `None` if the slot belongs to an input.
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
