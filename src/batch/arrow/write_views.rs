//! Writes strings in [Arrow's view layout](super::views), as valid UTF-8.

use std::hint::select_unpredictable;

use arrow_buffer::{Buffer, NullBuffer, NullBufferBuilder};
use arrow_data::MAX_INLINE_VIEW_LEN;

use crate::bytecode::text::{CHUNK, View};
use crate::vm::TextSink;

const INLINE: usize = MAX_INLINE_VIEW_LEN as usize;

/// Fills a slice with views. Its caller must fail once there are 2 GiB of strings, since offsets and
/// lengths beyond that do not fit in a view.
pub(super) struct ViewWriter<'a> {
    views: &'a mut [u128],
    nulls: NullBufferBuilder,
    /// The strings that are too long to be inline.
    data: Vec<u8>,
    bytes: usize,
}

impl<'a> ViewWriter<'a> {
    pub fn new(views: &'a mut [u128]) -> Self {
        let nulls = NullBufferBuilder::new(views.len());
        ViewWriter { views, nulls, data: Vec::new(), bytes: 0 }
    }

    /// Returns the data buffers that the views refer to, and the nulls.
    pub fn finish(mut self) -> (Vec<Buffer>, Option<NullBuffer>) {
        self.data.shrink_to_fit();
        let data = (!self.data.is_empty()).then(|| self.data.into());
        (Vec::from_iter(data), self.nulls.finish())
    }

    /// Writes the views of a tile, with no branch on whether a string is inline. Returns the new
    /// length of the data, or `None` if some row is null or has a byte that is not ASCII.
    fn write_ascii(&mut self, lanes: &[f64], buffer: &[u8], mut end: usize) -> Option<usize> {
        const HIGH_BITS: u128 = u128::from_le_bytes([0x80; 16]);
        let (start, mut all_heads) = (end, 0);
        let data = &mut self.data[..];
        for (out, &lane) in self.views[self.nulls.len()..].iter_mut().zip(lanes) {
            let view = View::of_lane(lane);
            let head = kept_of(*view.bytes(buffer, 16)?.first_chunk()?, view.len());
            // A short string is copied too, and the next one overwrites it.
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

/// The bytes that a view holds of the string that starts with `head`: all of an inline string, and
/// the first four of a longer one.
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

/// Makes a view. `offset` is where a long string lies in the only data buffer.
#[inline(always)]
fn view_of(length: usize, kept: u128, offset: usize) -> u128 {
    let place = select_unpredictable(length > INLINE, (offset as u64) << 32, 0);
    u128::from(place) << 64 | kept << 32 | u128::from(length as u32)
}
