//! Writes strings as the parts of an Arrow `Utf8View` array, replacing any invalid UTF-8.
//! [`super::views`] describes the layout.

use std::hint::select_unpredictable;

use arrow_buffer::{Buffer, NullBuffer, NullBufferBuilder};
use arrow_data::MAX_INLINE_VIEW_LEN;

use crate::bytecode::text::{CHUNK, View};
use crate::vm::TextSink;

const INLINE: usize = MAX_INLINE_VIEW_LEN as usize;

/// Builds a `Utf8View` array, writing each row's 16-byte Arrow view into a slice that the caller
/// provides. The caller must report an error once the strings reach 2 GiB, because an Arrow view
/// cannot hold larger offsets or lengths.
pub(super) struct ViewWriter<'a> {
    views: &'a mut [u128],
    nulls: NullBufferBuilder,
    /// The array's only data buffer. It holds the strings of more than 12 bytes, which do not fit
    /// inside their Arrow views.
    data: Vec<u8>,
    bytes: usize,
}

impl<'a> ViewWriter<'a> {
    pub fn new(views: &'a mut [u128]) -> Self {
        let nulls = NullBufferBuilder::new(views.len());
        ViewWriter { views, nulls, data: Vec::new(), bytes: 0 }
    }

    /// Returns the rest of the array: the data buffers that hold its long strings, and its nulls.
    pub fn finish(mut self) -> (Vec<Buffer>, Option<NullBuffer>) {
        self.data.shrink_to_fit();
        let data = (!self.data.is_empty()).then(|| self.data.into());
        (Vec::from_iter(data), self.nulls.finish())
    }

    /// The fast path of `add_tile`, for rows that are all ASCII and not null. Each item of `lanes`
    /// locates one string in `buffer`. Long strings are written to `self.data` from `end` on.
    /// Returns the offset at which they end, or `None` if the rows do not qualify.
    fn write_ascii(&mut self, lanes: &[f64], buffer: &[u8], mut end: usize) -> Option<usize> {
        const HIGH_BITS: u128 = u128::from_le_bytes([0x80; 16]);
        let (start, mut all_heads) = (end, 0);
        let data = &mut self.data[..];
        for (out, &lane) in self.views[self.nulls.len()..].iter_mut().zip(lanes) {
            let view = View::of_lane(lane);
            let head = kept_of(*view.bytes(buffer, 16)?.first_chunk()?, view.len());
            // Only strings of more than 12 bytes belong in `data`, but copying every string avoids
            // a branch. After a short one `end` does not advance, so the next string overwrites it.
            view.copy(buffer, &mut data[end..])?;
            *out = view_of(view.len(), head, end);
            end += select_unpredictable(view.len() > INLINE, view.len(), 0);
            all_heads |= head;
        }
        (all_heads & HIGH_BITS == 0 && data[start..end].is_ascii()).then_some(end)
    }
}

impl TextSink for ViewWriter<'_> {
    fn add_tile(&mut self, lanes: &[f64], buffer: &[u8]) {
        let (start, room) = (self.data.len(), View::room_for(lanes));
        self.data.resize(start + room + CHUNK, 0);
        let end = self.write_ascii(lanes, buffer, start);
        self.data.truncate(end.unwrap_or(start));
        if end.is_some() {
            self.nulls.append_n_non_nulls(lanes.len());
            self.bytes += room;
        } else {
            lanes.iter().for_each(|&lane| self.add(View::of_lane(lane).text(buffer)));
        }
    }

    fn add(&mut self, text: Option<&[u8]>) {
        let mended = String::from_utf8_lossy(text.unwrap_or_default());
        let bytes = mended.as_bytes();
        let head = std::array::from_fn(|offset| bytes.get(offset).copied().unwrap_or(0));
        self.views[self.nulls.len()] =
            view_of(bytes.len(), kept_of(head, bytes.len()), self.data.len());
        if bytes.len() > INLINE {
            self.data.extend_from_slice(bytes);
        }
        self.nulls.append(text.is_some());
        self.bytes += bytes.len();
    }

    fn rows(&self) -> usize {
        self.nulls.len()
    }

    fn bytes(&self) -> usize {
        self.bytes
    }
}

/// Returns the part of a string that is stored inside its Arrow view, padded with zeros: the whole
/// string if it has up to 12 bytes, and otherwise its first four bytes. `head` is the 16 bytes at
/// the start of the string.
#[inline(always)]
fn kept_of(head: [u8; 16], length: usize) -> u128 {
    const MASKS: [u128; INLINE + 2] = {
        let (mut masks, mut length) = ([u32::MAX as u128; INLINE + 2], 0);
        while length <= INLINE {
            (masks[length], length) = ((1 << (8 * length)) - 1, length + 1);
        }
        masks
    };
    u128::from_le_bytes(head) & MASKS[length.min(INLINE + 1)]
}

/// Assembles a 16-byte Arrow view. `kept` is the string's bytes that are stored inline. `offset` is
/// the string's position in the data buffer, and is used only if it has more than 12 bytes.
#[inline(always)]
fn view_of(length: usize, kept: u128, offset: usize) -> u128 {
    let place = select_unpredictable(length > INLINE, (offset as u64) << 32, 0);
    u128::from(place) << 64 | kept << 32 | u128::from(length as u32)
}
