//! Lets the arithmetic on whole vectors use the kernels of the column executor.

use super::kernels::{ForPrimitive, failing_rows};
use super::pass::{Affine, Kernel, Pass, Purpose, Tiles, Work};
use crate::bytecode::lanes::{Rows, Simd, Tile};
use crate::bytecode::primitive::{Binary, Unary};
use crate::vm::plan::Guard;

/// The SIMD loop of one operation, such as an addition, over 128 numbers that the caller supplies.
/// It lets the code for vectors use the column executor's loops without loading a whole program.
pub(in crate::vm) struct TileKernel {
    kernel: Kernel,
    pass: Pass,
}

impl TileKernel {
    pub fn unary(primitive: Unary) -> TileKernel {
        TileKernel::new(primitive.specialise(ForPrimitive([Affine::IDENTITY; 3])), 0)
    }

    pub fn binary(primitive: Binary) -> TileKernel {
        TileKernel::new(primitive.specialise(ForPrimitive([Affine::IDENTITY; 3])), 1)
    }

    fn new(kernel: Kernel, second: u32) -> TileKernel {
        TileKernel {
            kernel,
            pass: Pass::new(Purpose::Node(0), Work::Kernel(kernel), [0, second, 0, 0]),
        }
    }

    /// Applies the primitive to a tile, and returns the rows that trap.
    #[inline]
    pub fn run(&self, simd: Simd, left: &Tile, right: &Tile, out: &mut Tile) -> Rows {
        let columns = &[left, right].map(std::slice::from_ref);
        let tiles = Tiles { columns, position: 0, owned: &mut [], active: &mut [Rows::MAX] };
        (self.kernel)(simd, &tiles, &self.pass, out)
    }
}

pub(in crate::vm) fn non_finite_rows(simd: Simd, tile: &Tile) -> Rows {
    failing_rows::<{ Guard::Finite.plain_index() }>(simd, tile)
}
