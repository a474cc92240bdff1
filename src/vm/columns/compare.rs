//! The loops that compare numbers, and give a bit for each row.

use super::truths::rows_of;
use crate::bytecode::lanes::{Isa, Lanes, Mask, ROWS, Simd, Tile, with_isa};
use crate::vm::instance::instance;
use crate::vm::plan::{Comparison, Missing, Relation};

/// The two bitmaps that a comparison writes, each with one bit for each row. The first says whether
/// the relation, such as `<`, holds. The second says whether the result is known; it is not if, for
/// example, an operand is missing.
pub(super) type Bitmaps<'a> = [&'a mut [u8]; 2];

impl Comparison {
    /// Compares two operands row by row, for as many rows as the bitmaps in `out` have. An operand
    /// that has fewer rows than that is taken to be a constant.
    ///
    /// Two things are left to the caller, who can do them for 64 rows at once: inverting the result
    /// if `self.is_negated`, and filling the second bitmap if the comparison can never be missing.
    #[inline]
    pub(super) fn run(self, simd: Simd, operands: [&[Tile]; 2], out: Bitmaps) {
        instance!(self.relation as usize => RELATION in [0, 1, 2, 3];
            self.missing as usize => MISSING in [0, 1, 2];
            compare::<RELATION, MISSING>(simd, operands, out));
    }
}

#[inline(never)]
fn compare<const RELATION: usize, const MISSING: usize>(
    simd: Simd,
    [left, right]: [&[Tile]; 2],
    [related, known]: Bitmaps,
) {
    let count = 8 * related.len();
    let [left, right] = [left, right].map(<[Tile]>::as_flattened);
    with_isa!(simd, |isa| {
        // Each operand is either a column or a constant. Each of the four combinations gets its own
        // loop, so that a constant can stay in a register.
        macro_rules! for_each_row {
            (|$row:pat_param| $left:expr, $right:expr) => {
                fill::<_, MISSING>(
                    isa,
                    [related, known],
                    #[inline(always)]
                    |$row| masks::<_, RELATION, MISSING>($left, $right),
                )
            };
        }
        let constants = [Lanes::new(isa, left[0]), Lanes::new(isa, right[0])];
        match (left.get(..count), right.get(..count)) {
            (Some(left), Some(right)) => {
                for_each_row!(|row| Lanes::load(isa, left, row), Lanes::load(isa, right, row))
            }
            (Some(left), None) => for_each_row!(|row| Lanes::load(isa, left, row), constants[1]),
            (None, Some(right)) => for_each_row!(|row| constants[0], Lanes::load(isa, right, row)),
            (None, None) => for_each_row!(|_| constants[0], constants[1]),
        }
    });
}

#[inline(always)]
fn masks<I: Isa, const RELATION: usize, const MISSING: usize>(
    left: Lanes<I>,
    right: Lanes<I>,
) -> [Mask<I>; 2] {
    let known = match MISSING == Missing::ForNan as usize {
        true => left.ordered(right),
        false => left.zero_if_finite().ordered(right.zero_if_finite()),
    };
    [Relation::ALL[RELATION].holds(left, right), known]
}

/// Fills the two bitmaps. `masks(row)` must return their bits for as many rows, starting at `row`,
/// as fit in one SIMD register.
#[inline(always)]
fn fill<I: Isa, const MISSING: usize>(
    _: I,
    [related, known]: Bitmaps,
    masks: impl Fn(usize) -> [Mask<I>; 2],
) {
    let can_be_missing = MISSING != Missing::Never as usize;
    if I::WIDTH == 1 {
        let tiles = related.as_chunks_mut().0.iter_mut().zip(known.as_chunks_mut().0);
        for (tile, (related, known)) in tiles.enumerate() {
            // The results go into arrays of `bool` first, and are packed into bits afterwards. The
            // compiler can vectorise a loop that writes bytes, but not one that writes single bits.
            let [mut firsts, mut seconds] = [[false; ROWS]; 2];
            for (row, (first, second)) in firsts.iter_mut().zip(&mut seconds).enumerate() {
                let masks = masks(tile * ROWS + row);
                (*first, *second) = (masks[0].any(), masks[1].any());
            }
            *related = rows_of(&firsts).to_le_bytes();
            if can_be_missing {
                *known = rows_of(&seconds).to_le_bytes();
            }
        }
        return;
    }
    for (byte, (related, known)) in related.iter_mut().zip(known).enumerate() {
        let mut bits = [0; 2];
        for register in 0..8 / I::WIDTH {
            let lane = register * I::WIDTH;
            let masks = masks(8 * byte + lane);
            bits[0] |= (masks[0].bits() as u8) << lane;
            bits[1] |= (masks[1].bits() as u8) << lane;
        }
        *related = bits[0];
        if can_be_missing {
            *known = bits[1];
        }
    }
}
