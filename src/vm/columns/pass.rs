//! A *pass* does one operation for all rows of a tile. It reads its operands from tiles in memory,
//! and writes its result to another tile.

use std::ops::Range;

use crate::bytecode::kernel::Vectorised;
use crate::bytecode::lanes::{Isa, Lanes, RowMask, Simd, Tile};
use crate::vm::plan::Relation;

/// Names a tile: the variables come first, by their slots, and then constants and temporaries.
pub(super) type TileId = u32;

/// The loop of a pass. It returns the rows that must deoptimise, of which the caller ignores those
/// that are not active.
pub(super) type PassLoop = fn(Simd, &Tiles, &Pass, &mut Tile) -> RowMask;

pub(super) struct Pass {
    pub purpose: Purpose,
    pub work: Work,
    pub sources: [TileId; 4],
    /// The tile that the pass writes. It is `None` for a guard or a branch, which computes no
    /// value, and for the pass that gives the result.
    pub target: Option<TileId>,
    pub gives_result: bool,
    /// How many lazy branches enclose the pass.
    pub depth: u32,
    /// The loop scales and shifts three things by constants: the left operand, the right operand and
    /// the result, in this order. So `(2 * x + 1) * (5 * y + 3) * 4` takes only one loop.
    pub affine: [Affine; 3],
}

/// What a pass is for. Only the listing uses this, because the address of a loop would tell a
/// reader nothing.
#[derive(Clone, Copy)]
pub(super) enum Purpose {
    /// The pass computes the plan's node with this index.
    Node(u32),
    /// The pass applies an [`Affine`] map that could not be merged into another pass, or only
    /// copies its source.
    Map,
    /// The pass checks that an operand or the result of another pass is finite.
    Check,
}

pub(super) enum Work {
    Loop(PassLoop),
    /// Calls a function that has a SIMD form. The range locates its source tiles in
    /// `Schedule::arguments`.
    Lanewise(Vectorised, Range<usize>),
    /// Finds the rows of a lazy branch. If there are none, the passes before `end` are skipped.
    Branch {
        relation: Relation,
        when: bool,
        end: usize,
    },
    /// Deoptimises the rows in which the source is NaN but none of the given variables is. Bit `n`
    /// stands for the variable in slot `n`.
    NanOnlyFrom(u64),
    /// Calls a function for each active row in turn, as the next two variants also do.
    Function(fn(f64) -> f64),
    FunctionOfTwo(fn(f64, f64) -> f64),
    /// A call, given by its index in the plan's calls. The range locates its source tiles in
    /// `Schedule::arguments`.
    Call(usize, Range<usize>),
}

/// The map `x * factor + addend`, in which each operation is rounded separately. A pass can apply
/// one at almost no cost, since it spends its time waiting for loads and stores.
#[derive(Clone, Copy)]
pub(super) struct Affine {
    pub factor: f64,
    pub addend: f64,
}

impl Affine {
    /// The map that changes nothing. Its addend is -0, because adding +0 would turn -0 into +0.
    pub const IDENTITY: Affine = Affine { factor: 1.0, addend: -0.0 };

    fn only_multiplies(self) -> bool {
        self.addend.to_bits() == Affine::IDENTITY.addend.to_bits()
    }

    pub fn is_identity(self) -> bool {
        self.factor == 1.0 && self.only_multiplies()
    }

    /// Combines this map and `next` into one, if that gives exactly the same results as applying
    /// them in turn.
    pub fn then(self, next: Affine) -> Option<Affine> {
        let is_exact = self.factor.abs() == 1.0 || next.factor.abs() == 1.0;
        (self.only_multiplies() && is_exact)
            .then_some(Affine { factor: self.factor * next.factor, ..next })
    }

    #[inline(always)]
    pub fn apply<I: Isa>(self, numbers: Lanes<I>) -> Lanes<I> {
        numbers * self.factor + self.addend
    }
}

/// A tile that starts at a cache line, so that no load straddles two lines.
#[repr(align(64))]
pub(super) struct AlignedTile(pub Tile);

/// What a pass can read.
pub(super) struct Tiles<'a> {
    /// For each variable, the whole tiles of its column. The slice is empty if the variable has one
    /// value for all rows.
    pub columns: &'a [&'a [Tile]],
    pub position: usize,
    pub owned: &'a mut [Box<AlignedTile>],
    /// The rows that are active at each depth of lazy branches.
    pub active: &'a mut [RowMask],
}

impl Tiles<'_> {
    #[inline(always)]
    pub fn get(&self, id: TileId) -> &Tile {
        let in_column = self.columns.get(id as usize).and_then(|column| column.get(self.position));
        in_column.unwrap_or_else(|| &self.owned[id as usize].0)
    }

    /// Returns `count` consecutive tiles of a column, starting at the current one. For a value that
    /// has no such tiles, such as a constant, returns the single tile that stands for them all.
    #[inline(always)]
    pub fn run_of(&self, id: TileId, count: usize) -> &[Tile] {
        let column = self.columns.get(id as usize);
        let in_column = column.and_then(|column| column.get(self.position..)?.get(..count));
        in_column.unwrap_or_else(|| std::slice::from_ref(&self.owned[id as usize].0))
    }
}

impl Pass {
    pub fn new(purpose: Purpose, work: Work, sources: [TileId; 4]) -> Pass {
        Pass {
            purpose,
            work,
            sources,
            target: None,
            gives_result: false,
            depth: 0,
            affine: [Affine::IDENTITY; 3],
        }
    }
}
