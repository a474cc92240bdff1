//! Lets the arithmetic on whole vectors use the loops of the column executor.

use super::loops::{ForPrimitive, failing_rows};
use super::pass::{Affine, Pass, PassLoop, Purpose, Tiles, Work};
use crate::bytecode::lanes::{RowMask, Simd, Tile};
use crate::bytecode::primitive::{Binary, Unary};
use crate::vm::plan::Guard;

/// The SIMD loop of one operation, such as an addition, over 128 numbers that the caller supplies.
/// It lets the code for vectors use the column executor's loops without loading a whole program.
pub(in crate::vm) struct TileLoop {
    pass_loop: PassLoop,
    pass: Pass,
}

impl TileLoop {
    pub fn unary(primitive: Unary) -> TileLoop {
        TileLoop::new(primitive.specialise(ForPrimitive([Affine::IDENTITY; 3])), 0)
    }

    pub fn binary(primitive: Binary) -> TileLoop {
        TileLoop::new(primitive.specialise(ForPrimitive([Affine::IDENTITY; 3])), 1)
    }

    fn new(pass_loop: PassLoop, second: u32) -> TileLoop {
        TileLoop {
            pass_loop,
            pass: Pass::new(Purpose::Node(0), Work::Loop(pass_loop), [0, second, 0, 0]),
        }
    }

    /// Applies the operation to 128 rows. Returns a mask of the rows whose operands it refuses,
    /// such as a zero divisor.
    #[inline]
    pub fn run(&self, simd: Simd, left: &Tile, right: &Tile, out: &mut Tile) -> RowMask {
        let columns = &[left, right].map(std::slice::from_ref);
        let tiles = Tiles { columns, position: 0, owned: &mut [], active: &mut [RowMask::MAX] };
        (self.pass_loop)(simd, &tiles, &self.pass, out)
    }
}

pub(in crate::vm) fn non_finite_rows(simd: Simd, tile: &Tile) -> RowMask {
    failing_rows::<{ Guard::Finite.plain_index() }>(simd, tile)
}
