//! Converts between Arrow's string arrays and [`Texts`], the crate's own column of strings, without
//! allocating for each row.

use std::borrow::Cow;
use std::ops::Range;
use std::sync::Arc;

use arrow_array::types::ByteArrayType;
use arrow_array::{ArrayRef, GenericByteArray, StringArray};
use arrow_buffer::{ArrowNativeType, NullBuffer, NullBufferBuilder, OffsetBuffer};

use crate::batch::runner::text_of;
use crate::error::{Error, ErrorKind};
use crate::value::{Extent, Texts};
use crate::{Result, Value};

/// Reads some rows of a string array, borrowing their bytes. `nulls` covers only those rows.
pub(super) fn read<Kind: ByteArrayType>(
    array: &GenericByteArray<Kind>,
    rows: Range<usize>,
    nulls: Option<NullBuffer>,
) -> Texts<'_> {
    let offsets = &array.value_offsets()[rows.start..=rows.end];
    let (first, last) = (offsets[0].as_usize(), offsets[rows.len()].as_usize());
    let extent = |(start, end): (&Kind::Offset, &Kind::Offset)| Extent {
        start: start.as_usize() - first,
        end: end.as_usize() - first,
    };
    let mut extents: Vec<Extent> = offsets.iter().zip(&offsets[1..]).map(extent).collect();
    if let Some(nulls) = nulls {
        (!nulls.inner()).set_indices().for_each(|row| extents[row] = Extent::NULL);
    }
    Texts { bytes: Cow::Borrowed(&array.value_data()[first..last]), extents }
}

pub(super) fn too_many_bytes() -> Error {
    ErrorKind::MemoryLimit.error("the strings of one batch would take more than 2 GiB")
}

/// Builds a `Utf8` array, with U+FFFD for each byte that is not UTF-8.
pub(crate) struct Strings {
    bytes: Vec<u8>,
    offsets: Vec<i32>,
    nulls: NullBufferBuilder,
}

impl Strings {
    pub(super) const MOST_BYTES: usize = i32::MAX as usize;

    pub fn with_capacity(rows: usize) -> Strings {
        let mut offsets = Vec::with_capacity(rows + 1);
        offsets.push(0);
        Strings { bytes: Vec::new(), offsets, nulls: NullBufferBuilder::new(rows) }
    }

    pub fn len(&self) -> usize {
        self.offsets.len() - 1
    }

    /// Appends the strings. Returns false if they would make the array larger than 2 GiB.
    pub fn extend(&mut self, texts: &Texts) -> bool {
        if self.bytes.capacity() == 0 {
            // Estimate the size of all rows from the first block, and reserve an eighth more.
            let blocks = self.offsets.capacity().div_ceil(texts.len().max(1));
            self.bytes
                .reserve(texts.bytes.len().saturating_mul(blocks).min(Self::MOST_BYTES) / 8 * 9);
        }
        // If the strings lie back to back in their buffer and none is null, they can be copied in
        // one piece. `jumps` is 0 in that case, which is the usual one for computed strings.
        let pairs = texts.extents.iter().zip(texts.extents.iter().skip(1));
        let jumps = pairs.fold(0, |jumps, (one, next)| {
            jumps | one.end ^ next.start | usize::from(next.is_null())
        });
        if let (0, Some(first), Some(last)) = (jumps, texts.extents.first(), texts.extents.last())
            && !first.is_null()
            && self.bytes.len() + (last.end - first.start) <= Self::MOST_BYTES
        {
            let shift = self.bytes.len().wrapping_sub(first.start);
            self.offsets
                .extend(texts.extents.iter().map(|extent| extent.end.wrapping_add(shift) as i32));
            self.bytes.extend_from_slice(&texts.bytes[first.start..last.end]);
            self.nulls.append_n_non_nulls(texts.len());
            return true;
        }
        let lengths = texts.extents.iter().map(|extent| extent.range().len());
        lengths.fold(self.bytes.len(), usize::saturating_add) <= Self::MOST_BYTES
            && texts.iter().all(|text| self.push_bytes(text).is_ok())
    }

    pub fn push(&mut self, value: &Value) -> Result<()> {
        self.push_bytes(text_of(value.clone())?.as_deref())
    }

    fn push_bytes(&mut self, text: Option<&[u8]>) -> Result<()> {
        if self.bytes.len() + text.map_or(0, <[u8]>::len) > Self::MOST_BYTES {
            return Err(too_many_bytes());
        }
        self.bytes.extend_from_slice(text.unwrap_or_default());
        self.offsets.push(self.bytes.len() as i32);
        self.nulls.append(text.is_some());
        Ok(())
    }

    pub fn finish(mut self) -> Result<ArrayRef> {
        let offsets = OffsetBuffer::new(self.offsets.into());
        let (bytes, nulls) = (arrow_buffer::Buffer::from(self.bytes), self.nulls.finish());
        if let Ok(array) = StringArray::try_new(offsets.clone(), bytes.clone(), nulls.clone()) {
            return Ok(Arc::new(array));
        }
        // Some string is not valid UTF-8, because a function cut a character in two or a file had
        // another encoding. Rebuild the array with replacement characters.
        let mut mended = Strings::with_capacity(offsets.len());
        for (row, ends) in offsets.windows(2).enumerate() {
            let text = String::from_utf8_lossy(&bytes[ends[0] as usize..ends[1] as usize]);
            let is_valid = nulls.as_ref().is_none_or(|nulls| nulls.is_valid(row));
            mended
                .push_bytes(is_valid.then_some(text.as_bytes()))
                .map_err(|error| error.in_row(row))?;
        }
        mended.finish()
    }
}
