//! Where the column executor puts results that are strings.

use crate::bytecode::text::{CHUNK, View};
use crate::value::{Extent, Texts};

/// A column of strings that grows by a row or by a tile at a time.
pub(crate) trait TextSink {
    /// Adds a row for each lane, which is a [`View`] into `buffer`, or NaN for a null. The buffer ends
    /// in [`CHUNK`] spare bytes.
    fn add_tile(&mut self, lanes: &[f64], buffer: &[u8]);
    fn add(&mut self, text: Option<&[u8]>);
    fn rows(&self) -> usize;
    /// The bytes of all its strings together.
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

    fn rows(&self) -> usize {
        self.len()
    }

    fn bytes(&self) -> usize {
        self.bytes.len()
    }
}
