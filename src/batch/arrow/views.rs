//! Reads strings in Arrow's view layout, which is the one that Polars uses.
//!
//! Each row has 16 bytes, which start with the string's length. A string of up to 12 bytes follows
//! inline. Of a longer one, the row gives the place in one of the array's data buffers.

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

/// So many rows are copied at a time, which keeps them in the L1 cache from one loop to the next.
const ROWS_AT_ONCE: usize = 128;

/// Some rows of an array in the view layout, borrowed as they lie.
#[derive(Clone, Debug)]
pub(crate) struct ArrowViews<'a> {
    rows: &'a [u128],
    buffers: &'a [Buffer],
    nulls: Option<NullBuffer>,
}

impl<'a> ArrowViews<'a> {
    /// `nulls` covers only the given rows.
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

    /// Appends the strings to `bytes`, with gaps between them. Each item of `out` gets what `locate`
    /// makes of the start and the length of that row's string there, or else `null`. Returns a
    /// length that no string exceeds.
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
            // Copying first brings the rows into the cache faster than any other loop would.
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

/// Starts to fetch the bytes that the next rows will probably need, so that waiting for memory
/// overlaps with the work on these rows.
#[inline(always)]
fn prefetch_after(bytes: &[u8]) {
    const MOST_LINES: usize = 64;
    let (lines, _) = bytes.as_chunks::<CACHE_LINE>();
    lines.iter().take(MOST_LINES).for_each(|line| prefetch(line, lines.len() + 1));
}

/// The length of a row's string, and its place if it is long. The upper half of a place is the index
/// of a data buffer, and the lower half is an offset in that buffer.
#[inline(always)]
fn length_and_place(view: &[u8; ROW_BYTES]) -> (i64, i64) {
    let halves = view.as_chunks().0;
    (
        i64::from_le_bytes(halves[0]) & i64::from(u32::MAX),
        i64::from_le_bytes(halves[1]).rotate_left(32),
    )
}

/// The lengths of some rows' strings, and where the long ones lie.
struct Survey {
    shortest: i64,
    longest: i64,
    /// The bytes of all long strings together.
    long_bytes: i64,
    /// The places at which the first long string starts and the last one ends.
    first: i64,
    end: i64,
}

impl Survey {
    /// What is known without a look at the rows, if their array has no data buffer.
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

    /// The range of one data buffer that holds all the long strings. Returns `None` if they are
    /// scattered, as they are in a table that has been sorted.
    fn long_strings<'a>(&self, buffers: &'a [Buffer]) -> Option<&'a [u8]> {
        /// Copying this many times the bytes in one piece is still quicker than copying each string.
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
