//! Where the column executor puts results that are strings.

use crate::bytecode::text::{CHUNK, View};
use crate::value::{Extent, Texts};

/// A destination for string results, which can be appended one row or up to 128 rows at a time.
pub(crate) trait TextSink {
    /// Appends a row for each item of `lanes`. An item is a [`View`], which packs a string's offset
    /// and length in `buffer` into an `f64`, or is NaN for a null. The buffer must end in [`CHUNK`]
    /// spare bytes, so that short strings can be copied in blocks of a fixed size.
    fn add_tile(&mut self, lanes: &[f64], buffer: &[u8]);
    fn add(&mut self, text: Option<&[u8]>);
    #[cfg(feature = "arrow")]
    fn rows(&self) -> usize;
    /// The total length of all strings appended so far, in bytes.
    fn bytes(&self) -> usize;
}

impl TextSink for Texts<'_> {
    fn add_tile(&mut self, lanes: &[f64], buffer: &[u8]) {
        let (bytes, extents) = (self.bytes.to_mut(), &mut self.extents);
        let (first, mut end) = (extents.len(), bytes.len());
        bytes.resize(end + View::room_for(lanes) + CHUNK, 0);
        extents.resize(first + lanes.len(), Extent::NULL);
        let out = &mut bytes[..];
        for (extent, &lane) in extents[first..].iter_mut().zip(lanes) {
            let view = View::of_lane(lane);
            if view.copy(buffer, &mut out[end..]).is_some() {
                *extent = Extent { start: end, end: end + view.len() };
                end = extent.end;
            }
        }
        bytes.truncate(end);
    }

    fn add(&mut self, text: Option<&[u8]>) {
        self.push(text);
    }

    #[cfg(feature = "arrow")]
    fn rows(&self) -> usize {
        self.len()
    }

    fn bytes(&self) -> usize {
        self.bytes.len()
    }
}
