//! A *pass* does one operation, such as an addition, for a *tile* of 128 rows. It reads its
//! operands from tiles in memory, and writes its result to another tile.

use std::ops::Range;

use crate::bytecode::kernel::Vectorised;
use crate::bytecode::lanes::{Isa, Lanes, RowMask, Simd, Tile};
use crate::vm::plan::Relation;

/// Identifies a tile, which holds one value for each of 128 rows. The program's variables have the
/// lowest ids, in their order. Constants and temporaries follow.
pub(super) type TileId = u32;

/// A function that applies one operation to 128 rows. It returns a mask of the rows that it could
/// not compute, such as those with a zero divisor. The mask may include rows that are not being
/// evaluated, which the caller ignores.
pub(super) type PassLoop = fn(Simd, &Tiles, &Pass, &mut Tile) -> RowMask;

pub(super) struct Pass {
    pub purpose: Purpose,
    pub work: Work,
    pub sources: [TileId; 4],
    /// The temporary tile that receives the pass's values. It is `None` if the pass computes no
    /// value, as for a check or a branch. It is also `None` for the final pass, which writes
    /// straight to the output.
    pub target: Option<TileId>,
    pub gives_result: bool,
    /// The number of conditional branches that enclose this pass. It is 0 if the pass runs for all
    /// rows.
    pub depth: u32,
    /// The constants by which the loop scales and shifts its left operand, its right operand and
    /// its result, in this order. Thanks to them, `(2 * x + 1) * (5 * y + 3) * 4` is only one loop.
    pub affine: [Affine; 3],
}

/// Says what a pass computes, so that the disassembly can print it. The pass itself may hold only a
/// function pointer, which would tell a reader nothing.
#[derive(Clone, Copy)]
pub(super) enum Purpose {
    /// The pass computes the operation at this index in `Plan::nodes`.
    Node(u32),
    /// The pass only computes `x * factor + addend`, because no other pass could do that along the
    /// way. A plain copy is also of this kind.
    Map,
    /// The pass checks that an operand or the result of another pass is finite.
    Check,
}

pub(super) enum Work {
    Loop(PassLoop),
    /// Calls a function that has a SIMD implementation, on all 128 rows at once. The range says
    /// where its arguments are listed in `Schedule::arguments`.
    Lanewise(Vectorised, Range<usize>),
    /// Starts a conditional branch, which is taken by the rows for which comparing the two sources
    /// by `relation` gives `when`. If no row takes it, execution skips to the pass at index `end`.
    Branch {
        relation: Relation,
        when: bool,
        end: usize,
    },
    /// Checks that each NaN in the source comes from a NaN input, and so means "missing" and not a
    /// failed computation. Other rows with a NaN are handed back to the caller. Bit `n` of the mask
    /// is set if variable `n` is one of the inputs to look at.
    NanOnlyFrom(u64),
    /// Calls a function of one number, separately for each row that is being evaluated.
    Function(fn(f64) -> f64),
    FunctionOfTwo(fn(f64, f64) -> f64),
    /// Makes any other call, such as one to a text function or to a caller's closure. The first
    /// field is an index into `Plan::calls`. The range says where the arguments are listed in
    /// `Schedule::arguments`.
    Call(usize, Range<usize>),
}

/// The map `x * factor + addend`, with the product and the sum rounded separately. A loop over a
/// tile can apply one along the way at almost no cost, since it spends its time waiting for loads
/// and stores.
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

/// 128 numbers that start at a cache line, so that no SIMD load straddles two lines.
#[repr(align(64))]
pub(super) struct AlignedTile(pub Tile);

/// The data that a loop over 128 rows can read: the input columns, constants and temporaries.
pub(super) struct Tiles<'a> {
    /// For each variable, its column cut into tiles of 128 rows, without the leftover rows. The
    /// slice is empty if the variable has one value for all rows.
    pub columns: &'a [&'a [Tile]],
    pub position: usize,
    pub owned: &'a mut [Box<AlignedTile>],
    /// `active[d]` is the mask of the rows that take all `d` enclosing conditional branches.
    /// `active[0]` has all rows that are being evaluated.
    pub active: &'a mut [RowMask],
}

impl Tiles<'_> {
    #[inline(always)]
    pub fn get(&self, id: TileId) -> &Tile {
        let in_column = self.columns.get(id as usize).and_then(|column| column.get(self.position));
        in_column.unwrap_or_else(|| &self.owned[id as usize].0)
    }

    /// Returns `count` consecutive tiles of an input column, starting at `self.position`. If the
    /// value is not read from a column, as for a constant or a temporary, returns its single tile
    /// instead.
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
