//! The cases of one batch as the file stores them. A string is decoded only when it is read.

use std::borrow::Cow;
use std::sync::Arc;

use super::charset::Charset;
use super::stored::{Element, Layout, SYSTEM_MISSING, string_in, unpadded};
use crate::Value;
use crate::batch::Series;
use crate::data::dictionary::ByteOrder;
use crate::data::{Batch, Encoding, Error, Records, Remarks, Result, Spelling, Topic};
use crate::value::{Extent, Texts};

/// A file gets one warning about its encoding, whichever text gives the cause.
const ENCODING_DOUBT: Topic = ("encoding", 0);

/// How the cases of a file are read.
pub(super) struct Schema {
    pub layout: Layout,
    /// What messages call each variable.
    pub names: Vec<String>,
    pub order: ByteOrder,
    pub system_missing: f64,
    pub charset: Charset,
    /// Whether the dictionary has already had the warning about the encoding.
    pub has_warned: bool,
    pub pads_strings: bool,
    pub spelling: Spelling,
}

pub(super) struct Cases {
    pub schema: Arc<Schema>,
    pub elements: Vec<Element>,
    /// The number of the file's cases before these.
    pub cases_before: u64,
}

impl Cases {
    /// The elements from those of one cell on.
    fn at(&self, column: usize, position: u32) -> &[Element] {
        let layout = &self.schema.layout;
        &self.elements[position as usize * layout.case_size + layout.offsets[column]..]
    }

    /// Makes a batch of the cases. Their numbers are gathered at once, while this core's cache holds
    /// them: on another thread that took several times as long.
    pub fn into_batch(self) -> Batch {
        let Layout { ref widths, case_size, .. } = self.schema.layout;
        let mut batch = Batch::new(self.elements.len() / case_size, Vec::new());
        for (column, &width) in widths.iter().enumerate() {
            batch.columns.push(match width {
                0 => Series::floats(self.numbers(column, &batch.positions)),
                _ => Series::default(),
            });
        }
        if widths.iter().any(|&width| width > 0) {
            batch.records = Some(Arc::new(self));
        }
        batch
    }

    fn numbers(&self, column: usize, positions: &[u32]) -> Vec<f64> {
        let Schema { order, system_missing, ref layout, .. } = *self.schema;
        let (elements, case_size) = (self.at(column, 0), layout.case_size);
        let number = |&position: &u32| {
            let number = order.float(elements[position as usize * case_size]);
            let is_missing = (number == SYSTEM_MISSING) | (number == system_missing);
            std::hint::select_unpredictable(is_missing, f64::NAN, number)
        };
        positions.iter().map(number).collect()
    }

    /// Appends a string to `out` as expressions see it: in UTF-8, and padded if the dialect pads.
    fn push_text(&self, column: usize, position: u32, out: &mut Vec<u8>, remarks: &mut Remarks) {
        let (schema, start) = (&self.schema, out.len());
        let stored = string_in(self.at(column, position), schema.layout.widths[column]);
        let bytes = unpadded(&stored);
        let (text, is_damaged) = schema.charset.encoding.decode(bytes);
        if schema.charset.doubts(bytes, is_damaged) && !schema.has_warned {
            remarks.add(position, ENCODING_DOUBT, || {
                let case = self.cases_before + u64::from(position) + 1;
                let place = format!("`{}` in case {case}", schema.names[column]);
                schema.charset.warning(&place, is_damaged, schema.spelling)
            });
        }
        out.extend_from_slice(text.as_bytes());
        if schema.pads_strings {
            out.resize(out.len().max(start + stored.len()), b' ');
        }
    }
}

impl Records for Cases {
    fn line(&self, _position: u32) -> Option<u64> {
        None
    }

    fn cell(&self, column: usize, position: u32, remarks: &mut Remarks) -> Result<Value> {
        Ok(self.column(column, &[position], remarks).0.value(0))
    }

    fn column(
        &self,
        column: usize,
        positions: &[u32],
        remarks: &mut Remarks,
    ) -> (Series<'static>, Option<Error>) {
        if self.schema.layout.widths[column] == 0 {
            return (Series::floats(self.numbers(column, positions)), None);
        }
        let mut bytes = Vec::new();
        let extent = |&position: &u32| {
            let start = bytes.len();
            self.push_text(column, position, &mut bytes, remarks);
            Extent { start, end: bytes.len() }
        };
        let extents = positions.iter().map(extent).collect();
        (Series::Texts(Texts { bytes: bytes.into(), extents }), None)
    }

    fn encoding(&self) -> Encoding {
        self.schema.charset.encoding
    }

    fn stored_text(&self, column: usize, position: u32) -> Option<Cow<'_, [u8]>> {
        let width = self.schema.layout.widths[column];
        (width > 0).then(|| string_in(self.at(column, position), width))
    }
}
