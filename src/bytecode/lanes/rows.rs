//! Loops over selected rows of a tile (a block of 128 rows). A bit mask says which are selected.

use super::{ROWS, RowMask, Tile};

/// Calls `result` for each row whose bit is set in `rows`, and stores the number in `out`. Returns
/// a mask of the rows for which it gave `None`.
#[inline(always)]
pub(crate) fn each_row(
    rows: RowMask,
    out: &mut Tile,
    mut result: impl FnMut(usize) -> Option<f64>,
) -> RowMask {
    let mut failed = 0;
    for (half, bits) in [rows as u64, (rows >> u64::BITS) as u64].into_iter().enumerate() {
        for row in set_bits(bits).map(|bit| (half * u64::BITS as usize + bit) % ROWS) {
            match result(row) {
                Some(result) => out[row] = result,
                None => failed |= 1 << row,
            }
        }
    }
    failed
}

/// The positions of the bits that are set, in order.
#[inline(always)]
pub(crate) fn set_bits(mut bits: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let position = (bits != 0).then(|| bits.trailing_zeros() as usize);
        bits &= bits.wrapping_sub(1);
        position
    })
}

/// The rows of a tile whose bits are set, in order.
#[inline(always)]
pub(crate) fn set_rows(rows: RowMask) -> impl Iterator<Item = usize> {
    let later = set_bits((rows >> u64::BITS) as u64).map(|bit| bit + u64::BITS as usize);
    set_bits(rows as u64).chain(later)
}
