//! Truth values as bits.

use crate::bytecode::lanes::{ROWS, Rows};

const WORD: usize = u64::BITS as usize;

/// The truth values of the rows of a tile: true, false or missing.
#[derive(Clone, Copy, Default)]
pub(super) struct TileTruths {
    pub holds: Rows,
    /// The rows that are not missing. Every row in `holds` is also in here.
    pub known: Rows,
}

impl TileTruths {
    pub fn all(truth: Option<bool>) -> TileTruths {
        let rows = |is_set: bool| if is_set { Rows::MAX } else { 0 };
        TileTruths { holds: rows(truth == Some(true)), known: rows(truth.is_some()) }
    }

    /// Takes the truth values of the given rows from `self`, and those of the remaining rows from
    /// `others`.
    #[inline(always)]
    pub fn merge(self, rows: Rows, others: TileTruths) -> TileTruths {
        TileTruths {
            holds: self.holds & rows | others.holds & !rows,
            known: self.known & rows | others.known & !rows,
        }
    }
}

/// A column of truth values, with the layout of Arrow: bit `n % 64` of word `n / 64` is for row
/// `n`. The bits after the last row are 0.
#[derive(Clone, Debug, Default)]
pub(crate) struct Truths {
    /// The rows that are true.
    pub holds: Vec<u64>,
    /// The rows that are true or false, and not missing.
    pub known: Vec<u64>,
    len: usize,
}

impl Truths {
    pub fn with_capacity(rows: usize) -> Truths {
        let words = || Vec::with_capacity((rows + ROWS).div_ceil(WORD));
        Truths { holds: words(), known: words(), len: 0 }
    }

    pub fn len(&self) -> usize {
        self.len
    }

    /// Forgets the rows, and keeps their memory.
    pub fn clear(&mut self) {
        self.holds.clear();
        self.known.clear();
        self.len = 0;
    }

    /// Returns the truth value of a row, or `None` if it is missing.
    #[inline]
    pub fn get(&self, row: usize) -> Option<bool> {
        let bit = |words: &[u64]| words[row / WORD] >> (row % WORD) & 1 == 1;
        bit(&self.known).then(|| bit(&self.holds))
    }

    #[inline]
    pub fn push(&mut self, truth: Option<bool>) {
        self.push_tile(TileTruths::all(truth), 1);
    }

    pub(super) fn push_tiles(&mut self, tiles: &[TileTruths]) {
        if !self.len.is_multiple_of(WORD) {
            return tiles.iter().for_each(|&tile| self.push_tile(tile, ROWS));
        }
        let words = |bits: Rows| [bits as u64, (bits >> WORD) as u64];
        self.holds.extend(tiles.iter().flat_map(|tile| words(tile.holds)));
        self.known.extend(tiles.iter().flat_map(|tile| words(tile.known)));
        self.len += tiles.len() * ROWS;
    }

    /// Adds the first `count` rows of a tile.
    #[inline(always)]
    pub(super) fn push_tile(&mut self, tile: TileTruths, count: usize) {
        let (used, words) = (self.len % WORD, (self.len + count).div_ceil(WORD));
        for (column, bits) in [(&mut self.holds, tile.holds), (&mut self.known, tile.known)] {
            let mut bits = bits & first_rows(count);
            if let (1.., Some(last)) = (used, column.last_mut()) {
                *last |= (bits as u64) << used;
                bits >>= WORD - used;
            }
            column.extend([bits as u64, (bits >> WORD) as u64]);
            column.truncate(words);
        }
        self.len += count;
    }
}

/// The bits of the first `count` rows of a tile.
#[inline(always)]
pub(super) fn first_rows(count: usize) -> Rows {
    Rows::MAX.checked_shr((ROWS - count) as u32).unwrap_or(0)
}

/// Packs flags into bits, one for each row. There must be no more flags than a tile has rows.
#[inline(always)]
pub(super) fn rows_of(flags: &[bool]) -> Rows {
    /// Multiplying by this gathers the lowest bit of each byte in the highest byte.
    const GATHER: u64 = 0x0102_0408_1020_4080;
    let (groups, rest) = flags.as_chunks::<8>();
    let mut rows = rest.iter().rfold(0, |rows, &flag| rows << 1 | Rows::from(flag));
    for group in groups.iter().rev() {
        let bytes = u64::from_le_bytes(group.map(u8::from));
        rows = rows << 8 | Rows::from(bytes.wrapping_mul(GATHER) >> 56);
    }
    rows
}
