//! Reads `Utf8View` and `BinaryView` arrays, which is how Polars stores strings.
//!
//! Each row of such an array is an *Arrow view*: 16 bytes that start with the string's length. A
//! string of up to 12 bytes is stored inline, in the rest of those 16 bytes. For a longer string,
//! the Arrow view says in which of the array's data buffers it lies, and at which offset.

use std::borrow::Cow;
use std::hint::select_unpredictable;
use std::ops::Range;

use arrow_array::GenericByteViewArray;
use arrow_array::types::ByteViewType;
use arrow_buffer::{Buffer, NullBuffer, ToByteSlice};
use arrow_data::{ByteView, MAX_INLINE_VIEW_LEN};

use crate::bytecode::lanes::{CACHE_LINE, Simd, prefetch, with_isa};
use crate::value::{Extent, Texts};

const ROW_BYTES: usize = size_of::<u128>();
const INLINE_OFFSET: usize = size_of::<u32>();

/// The number of rows that `copy_to` handles at a time. It is small, so that the rows stay in the
/// L1 cache while several loops run over them.
const ROWS_AT_ONCE: usize = 128;

/// Some rows of a `Utf8View` or `BinaryView` array, borrowed without any conversion.
#[derive(Clone, Debug)]
pub(crate) struct ArrowViews<'a> {
    rows: &'a [u128],
    buffers: &'a [Buffer],
    nulls: Option<NullBuffer>,
}

impl<'a> ArrowViews<'a> {
    /// Borrows the given rows of the array. `nulls` must already be sliced to those rows.
    pub(super) fn new<Kind: ByteViewType>(
        array: &'a GenericByteViewArray<Kind>,
        rows: Range<usize>,
        nulls: Option<NullBuffer>,
    ) -> Self {
        ArrowViews { rows: &array.views()[rows], buffers: array.data_buffers(), nulls }
    }

    pub fn len(&self) -> usize {
        self.rows.len()
    }

    /// The string in a row, or `None` for a null.
    pub fn get(&self, row: usize) -> Option<&'a [u8]> {
        if self.nulls.as_ref().is_some_and(|nulls| nulls.is_null(row)) {
            return None;
        }
        let ByteView { length, buffer_index, offset, .. } = self.rows[row].into();
        let start = match length <= MAX_INLINE_VIEW_LEN {
            true => &self.rows[row].to_byte_slice()[INLINE_OFFSET..],
            false => &self.buffers[buffer_index as usize][offset as usize..],
        };
        Some(&start[..length as usize])
    }

    pub fn to_texts(&self) -> Texts<'static> {
        let (mut bytes, mut extents) = (Vec::new(), vec![Extent::NULL; self.len()]);
        let extent = |start, length| Extent { start, end: start + length };
        self.copy_to(&mut bytes, &mut extents, Extent::NULL, extent);
        Texts { bytes: Cow::Owned(bytes), extents }
    }

    /// Appends all strings to `bytes`, possibly with unused bytes between them.
    ///
    /// For each row, `out` receives `locate(start, length)`, where `start` is the string's offset
    /// in `bytes`. A null row receives `null` instead. Returns an upper bound on the strings'
    /// lengths.
    #[inline]
    pub fn copy_to<T: Copy>(
        &self,
        bytes: &mut Vec<u8>,
        out: &mut [T],
        null: T,
        locate: impl Fn(usize, usize) -> T + Copy,
    ) -> usize {
        let mut longest = 0;
        for (part, out) in out.chunks_mut(ROWS_AT_ONCE).enumerate() {
            let first = part * ROWS_AT_ONCE;
            let inline_start = bytes.len();
            let rows = self.rows[first..][..out.len()].to_byte_slice();
            // Short strings lie inside the 16-byte Arrow views, so those are copied whole. The copy
            // is undone below if it was not needed. It still comes first, because it is the fastest
            // way to bring the rows into the cache.
            bytes.extend_from_slice(rows);
            prefetch_after(rows);
            let rows = rows.as_chunks().0;
            let survey =
                if self.buffers.is_empty() { Survey::ALL_INLINE } else { Survey::of(rows) };
            let long_strings = survey.long_strings(self.buffers);
            if survey.shortest > MAX_INLINE_VIEW_LEN.into() || long_strings.is_none() {
                bytes.truncate(inline_start);
            }
            let Some(long_strings) = long_strings else {
                for (row, out) in (first..).zip(out) {
                    let text = self.get(row).unwrap_or_default();
                    (*out, longest) = (locate(bytes.len(), text.len()), longest.max(text.len()));
                    bytes.extend_from_slice(text);
                }
                continue;
            };
            longest = longest.max(survey.longest as usize);
            let shift = bytes.len().wrapping_sub(survey.first as u32 as usize);
            bytes.extend_from_slice(long_strings);
            prefetch_after(long_strings);
            with_isa!(Simd::detect(), |_isa| {
                for (row, (out, view)) in out.iter_mut().zip(rows).enumerate() {
                    let (length, place) = length_and_place(view);
                    let (length, offset) = (length as usize, place as u32 as usize);
                    let inline = inline_start + ROW_BYTES * row + INLINE_OFFSET;
                    let is_inline = length <= MAX_INLINE_VIEW_LEN as usize;
                    let start = select_unpredictable(is_inline, inline, shift.wrapping_add(offset));
                    *out = locate(start, length);
                }
            });
        }
        if let Some(nulls) = &self.nulls {
            (!nulls.inner()).set_indices().for_each(|row| out[row] = null);
        }
        longest
    }
}

/// Prefetches the memory that follows `bytes`, which the next rows will probably need. Waiting for
/// that memory then overlaps with the work on the current rows.
#[inline(always)]
fn prefetch_after(bytes: &[u8]) {
    const MOST_LINES: usize = 64;
    let (lines, _) = bytes.as_chunks::<CACHE_LINE>();
    lines.iter().take(MOST_LINES).for_each(|line| prefetch(line, lines.len() + 1));
}

/// Decodes a 16-byte Arrow view into the string's length and its place. The place has the index of
/// a data buffer in its upper 32 bits, and an offset in that buffer in its lower 32 bits. It is
/// meaningless for a string of up to 12 bytes, which is stored inline.
#[inline(always)]
fn length_and_place(view: &[u8; ROW_BYTES]) -> (i64, i64) {
    let halves = view.as_chunks().0;
    (
        i64::from_le_bytes(halves[0]) & i64::from(u32::MAX),
        i64::from_le_bytes(halves[1]).rotate_left(32),
    )
}

/// A summary of the strings in some rows: their range of lengths, and where the long ones lie. A
/// string is long if it has more than 12 bytes, so that Arrow keeps it in a data buffer.
struct Survey {
    shortest: i64,
    longest: i64,
    /// The total length of the strings that are too long to be stored inline.
    long_bytes: i64,
    /// The lowest place at which a string in a data buffer starts, as
    /// `buffer_index << 32 | offset`.
    first: i64,
    /// The highest place at which a string in a data buffer ends, encoded like `first`.
    end: i64,
}

impl Survey {
    /// The summary for an array without data buffers. All its strings must be inline, and so at
    /// most 12 bytes long, which saves looking at the rows.
    const ALL_INLINE: Survey = Survey {
        shortest: 0,
        longest: MAX_INLINE_VIEW_LEN as i64,
        long_bytes: 0,
        first: 0,
        end: 0,
    };

    fn of(rows: &[[u8; ROW_BYTES]]) -> Survey {
        with_isa!(Simd::detect(), |_isa| {
            let (mut shortest, mut longest, mut long_bytes) = (i64::MAX, 0, 0);
            let (mut first, mut end) = (i64::MAX, 0);
            for view in rows {
                let (length, start) = length_and_place(view);
                let is_long = length > MAX_INLINE_VIEW_LEN.into();
                (shortest, longest) = (shortest.min(length), longest.max(length));
                long_bytes += if is_long { length } else { 0 };
                first = first.min(if is_long { start } else { i64::MAX });
                end = end.max(if is_long { start.wrapping_add(length) } else { 0 });
            }
            Survey { shortest, longest, long_bytes, first, end }
        })
    }

    /// Returns one slice of a data buffer that contains all the strings that are not inline, so
    /// that they can be copied in one piece. Returns `None` if they are too scattered for that, as
    /// they are in a table that has been sorted.
    fn long_strings<'a>(&self, buffers: &'a [Buffer]) -> Option<&'a [u8]> {
        /// The slice may be up to this many times as long as the strings in it. Up to there,
        /// copying all of it is quicker than copying each string separately.
        const MOST_SPREAD: i64 = 4;
        if self.long_bytes == 0 {
            return Some(&[]);
        }
        let length = self.end.checked_sub(self.first)?;
        let buffer = buffers.get(usize::try_from(self.first >> 32).ok()?)?;
        let rest = buffer.get(self.first as u32 as usize..)?;
        rest.get(..usize::try_from(length).ok()?)
            .filter(|_| length <= MOST_SPREAD * self.long_bytes)
    }
}
