//! Truth values that may be true, false or missing, stored as two bits for each row.

use crate::bytecode::lanes::{ROWS, RowMask};

pub(super) const WORD: usize = u64::BITS as usize;

/// The truth values of 64 rows: true, false or missing.
#[derive(Clone, Copy, Default)]
pub(super) struct WordTruths {
    pub holds: u64,
    /// A bit for each row, which is set unless the row is missing. Every bit that is set in `holds`
    /// is also set here.
    pub known: u64,
}

impl WordTruths {
    pub fn all(truth: Option<bool>) -> WordTruths {
        let rows = |is_set: bool| if is_set { u64::MAX } else { 0 };
        WordTruths { holds: rows(truth == Some(true)), known: rows(truth.is_some()) }
    }

    /// Takes the truth values of the given rows from `self`, and those of the remaining rows from
    /// `others`.
    #[inline(always)]
    pub fn merge(self, rows: u64, others: WordTruths) -> WordTruths {
        WordTruths {
            holds: self.holds & rows | others.holds & !rows,
            known: self.known & rows | others.known & !rows,
        }
    }
}

/// The truth values of a *strip*, which is up to 24 consecutive tiles of 128 rows. That many
/// numbers fit in the L1 cache, so in `x > 0 AND x < 9` the second comparison finds `x` still
/// cached.
///
/// The bits are stored as bytes, because a comparison gives eight rows at a time, and storing each
/// byte at once is twice as fast as collecting a word.
#[derive(Clone)]
pub(super) struct StripTruths {
    pub holds: [[u8; 8]; StripTruths::WORDS],
    pub known: [[u8; 8]; StripTruths::WORDS],
}

impl StripTruths {
    pub const TILES: usize = 24;
    pub const ROWS: usize = Self::TILES * ROWS;
    pub const WORDS: usize = Self::ROWS / WORD;
    pub const MISSING: StripTruths =
        StripTruths { holds: [[0; 8]; Self::WORDS], known: [[0; 8]; Self::WORDS] };

    #[inline(always)]
    pub fn word(&self, index: usize) -> WordTruths {
        let [holds, known] = [self.holds[index], self.known[index]].map(u64::from_le_bytes);
        WordTruths { holds, known }
    }

    #[inline(always)]
    pub fn set_word(&mut self, index: usize, truths: WordTruths) {
        self.holds[index] = truths.holds.to_le_bytes();
        self.known[index] = truths.known.to_le_bytes();
    }

    pub fn set(&mut self, row: usize, truth: Option<bool>) {
        let (index, bit) = (row / WORD, 1 << (row % WORD));
        self.set_word(index, WordTruths::all(truth).merge(bit, self.word(index)));
    }

    /// Sets each row to missing if its flag in `active` is false.
    pub fn keep(&mut self, active: &[bool]) {
        for (index, flags) in active.chunks(WORD).enumerate() {
            let kept = self.word(index).merge(rows_of(flags) as u64, WordTruths::all(None));
            self.set_word(index, kept);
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
        let words = || Vec::with_capacity(rows.div_ceil(WORD));
        Truths { holds: words(), known: words(), len: 0 }
    }

    pub fn len(&self) -> usize {
        self.len
    }

    /// Removes all rows, but keeps the allocated memory.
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
        self.push_word(WordTruths::all(truth), 1);
    }

    /// Appends the first `count` truth values of `strip`.
    pub(super) fn push_strip(&mut self, strip: &StripTruths, count: usize) {
        let whole_words = if self.len.is_multiple_of(WORD) { count / WORD } else { 0 };
        self.holds.extend(strip.holds[..whole_words].iter().copied().map(u64::from_le_bytes));
        self.known.extend(strip.known[..whole_words].iter().copied().map(u64::from_le_bytes));
        self.len += whole_words * WORD;
        for index in whole_words..count.div_ceil(WORD) {
            self.push_word(strip.word(index), WORD.min(count - index * WORD));
        }
    }

    /// Appends the first `count` of the 64 truth values in `truths`. `count` must be at least 1.
    #[inline(always)]
    fn push_word(&mut self, truths: WordTruths, count: usize) {
        let used = self.len % WORD;
        for (column, bits) in [(&mut self.holds, truths.holds), (&mut self.known, truths.known)] {
            let bits = bits & u64::MAX >> (WORD - count);
            match column.last_mut() {
                Some(last) if used > 0 => {
                    *last |= bits << used;
                    column.extend((used + count > WORD).then(|| bits >> (WORD - used)));
                }
                _ => column.push(bits),
            }
        }
        self.len += count;
    }
}

/// Returns a mask in which the first `count` of a tile's 128 rows are set.
#[inline(always)]
pub(super) fn first_rows(count: usize) -> RowMask {
    RowMask::MAX.checked_shr((ROWS - count) as u32).unwrap_or(0)
}

/// Packs up to 128 flags into a mask, with the first flag in the lowest bit.
#[inline(always)]
pub(super) fn rows_of(flags: &[bool]) -> RowMask {
    /// Multiplying by this gathers the lowest bit of each byte in the highest byte.
    const GATHER: u64 = 0x0102_0408_1020_4080;
    let (groups, rest) = flags.as_chunks::<8>();
    let mut rows = rest.iter().rfold(0, |rows, &flag| rows << 1 | RowMask::from(flag));
    for group in groups.iter().rev() {
        let bytes = u64::from_le_bytes(group.map(u8::from));
        rows = rows << 8 | RowMask::from(bytes.wrapping_mul(GATHER) >> 56);
    }
    rows
}
