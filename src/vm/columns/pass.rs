//! A *pass* does one operation for all rows of a tile, from tiles in memory to another.

use std::ops::Range;

use crate::bytecode::kernel::Vectorised;
use crate::bytecode::lanes::{Isa, Lanes, Rows, Simd, Tile};
use crate::vm::plan::Relation;

/// Names a tile: the variables come first, by their slots, and then constants and temporaries.
pub(super) type TileId = u32;

/// Gives the rows that must deoptimise, if they are active.
pub(super) type Kernel = fn(Simd, &Tiles, &Pass, &mut Tile) -> Rows;

pub(super) struct Pass {
    pub purpose: Purpose,
    pub work: Work,
    pub sources: [TileId; 4],
    /// None for a pass that only tests, and for the one that gives the result.
    pub target: Option<TileId>,
    pub gives_result: bool,
    /// How many lazy branches it lies in.
    pub depth: u32,
    /// What arithmetic does to its two sources first, and to its result after.
    pub affine: [Affine; 3],
}

/// What a pass is for. Only the listing asks, as a kernel's address tells a reader nothing.
#[derive(Clone, Copy)]
pub(super) enum Purpose {
    /// It computes the plan's node of this index.
    Node(u32),
    /// It applies an [`Affine`] map that no other pass could take along, or only copies its source.
    Map,
    /// It checks that an operand or the result of another pass is finite.
    Check,
}

pub(super) enum Work {
    Kernel(Kernel),
    /// Its sources are a range of the schedule's arguments.
    Lanewise(Vectorised, Range<usize>),
    /// Finds the rows of a lazy branch. If there are none, the passes before `end` are skipped.
    Branch {
        relation: Relation,
        when: bool,
        end: usize,
    },
    /// Deoptimises where the source is NaN and none of the variables with these bits is.
    NanOnlyFrom(u64),
    /// The others go through the active rows one by one.
    Function(fn(f64) -> f64),
    FunctionOfTwo(fn(f64, f64) -> f64),
    /// An index into the plan's calls, and its sources among the schedule's arguments.
    Call(usize, Range<usize>),
}

/// A multiplication and then an addition of constants, each rounded by itself. They cost a pass next
/// to nothing, as it waits for its loads and stores.
#[derive(Clone, Copy)]
pub(super) struct Affine {
    pub factor: f64,
    pub addend: f64,
}

impl Affine {
    /// The addend is -0, since adding 0 would change that number.
    pub const IDENTITY: Affine = Affine { factor: 1.0, addend: -0.0 };

    fn only_multiplies(self) -> bool {
        self.addend.to_bits() == Affine::IDENTITY.addend.to_bits()
    }

    pub fn is_identity(self) -> bool {
        self.factor == 1.0 && self.only_multiplies()
    }

    /// One that does this and then `next`, if there is one that rounds the same.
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

/// On a cache line of its own, so that no load straddles two.
#[repr(align(64))]
pub(super) struct AlignedTile(pub Tile);

/// What a pass can read.
pub(super) struct Tiles<'a> {
    /// For each variable the whole tiles of its column, or none if it has one value for all rows.
    pub columns: &'a [&'a [Tile]],
    pub position: usize,
    pub owned: &'a mut [Box<AlignedTile>],
    /// The rows that are active at each depth of lazy branches.
    pub active: &'a mut [Rows],
}

impl Tiles<'_> {
    #[inline(always)]
    pub fn get(&self, id: TileId) -> &Tile {
        let in_column = self.columns.get(id as usize).and_then(|column| column.get(self.position));
        in_column.unwrap_or_else(|| &self.owned[id as usize].0)
    }

    /// So many tiles from the one at hand on, or a single one that stands for them all.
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
