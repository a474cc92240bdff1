//! Converts between Arrow's string layouts and [`Texts`], without allocating for each row.

use std::borrow::Cow;
use std::ops::Range;
use std::sync::Arc;

use arrow_array::types::{ByteArrayType, ByteViewType};
use arrow_array::{ArrayRef, GenericByteArray, GenericByteViewArray, StringArray};
use arrow_buffer::{ArrowNativeType, NullBuffer, NullBufferBuilder, OffsetBuffer};
use arrow_data::{ByteView, MAX_INLINE_VIEW_LEN};

use crate::bytecode::lanes::{Simd, with_isa};
use crate::error::fail;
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
    let extents = offsets.iter().zip(&offsets[1..]).map(extent).collect();
    with_nulls(Cow::Borrowed(&array.value_data()[first..last]), extents, nulls)
}

/// Like [`read`], for the view layout that Polars uses. There a short string is stored inside its
/// 16-byte view, and a longer one in one of several buffers. The bytes are borrowed if all strings
/// are short, and copied otherwise.
pub(super) fn read_views<Kind: ByteViewType>(
    array: &GenericByteViewArray<Kind>,
    rows: Range<usize>,
    nulls: Option<NullBuffer>,
) -> Texts<'_> {
    const VIEW: usize = size_of::<u128>();
    const LENGTH: usize = size_of::<u32>();
    let views = &array.views()[rows.clone()];
    let mut bytes = Cow::Borrowed(&array.views().inner()[VIEW * rows.start..VIEW * rows.end]);
    let mut extents = vec![Extent { start: 0, end: 0 }; views.len()];
    let inline = &mut extents;
    let longest = with_isa!(Simd::detect(), |_isa| {
        let mut longest = 0;
        for (row, (extent, &view)) in inline.iter_mut().zip(views).enumerate() {
            longest = longest.max(view as u32);
            let start = VIEW * row + LENGTH;
            *extent = Extent { start, end: start + view as u32 as usize };
        }
        longest
    });
    if longest <= MAX_INLINE_VIEW_LEN {
        return with_nulls(bytes, extents, nulls);
    }

    // The rows of the long strings, found without a branch that the data would make unpredictable.
    let (mut long_rows, mut count) = (vec![0; views.len() + 1], 0);
    for (row, &view) in views.iter().enumerate() {
        long_rows[count] = row;
        let is_valid = nulls.as_ref().is_none_or(|nulls| nulls.is_valid(row));
        count += usize::from((view as u32 > MAX_INLINE_VIEW_LEN) & is_valid);
    }
    // Long strings usually follow one another in their buffer, so each such run is copied in one
    // piece.
    let (copy, mut run) = (bytes.to_mut(), (0, 0..0));
    let flush = |copy: &mut Vec<u8>, (buffer, range): (u32, Range<usize>)| {
        if !range.is_empty() {
            copy.extend_from_slice(&array.data_buffers()[buffer as usize][range]);
        }
    };
    for &row in &long_rows[..count] {
        let ByteView { length, buffer_index, offset, .. } = views[row].into();
        let (length, offset) = (length as usize, offset as usize);
        if (buffer_index, offset) != (run.0, run.1.end) {
            flush(copy, std::mem::replace(&mut run, (buffer_index, offset..offset)));
        }
        let start = copy.len() + run.1.len();
        extents[row] = Extent { start, end: start + length };
        run.1.end += length;
    }
    flush(copy, run);
    with_nulls(bytes, extents, nulls)
}

fn with_nulls(bytes: Cow<[u8]>, mut extents: Vec<Extent>, nulls: Option<NullBuffer>) -> Texts {
    if let Some(nulls) = nulls {
        (!nulls.inner()).set_indices().for_each(|row| extents[row] = Extent::NULL);
    }
    Texts { bytes, extents }
}

/// Builds a `Utf8` array, with U+FFFD for each byte that is not UTF-8.
pub(crate) struct Strings {
    bytes: Vec<u8>,
    offsets: Vec<i32>,
    nulls: NullBufferBuilder,
}

impl Strings {
    const MOST_BYTES: usize = i32::MAX as usize;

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
        // The column executor stores its results back to back, unless there are nulls among them.
        // Strings that are stored like that can be copied in one piece.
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
        self.push_bytes(match value {
            Value::Undefined => None,
            Value::Str(text) => Some(text),
            Value::Char(code) => Some(std::slice::from_ref(code)),
            _ => fail!(Type, "the result is {}, but another row's is a string", value.kind()),
        })
    }

    fn push_bytes(&mut self, text: Option<&[u8]>) -> Result<()> {
        if self.bytes.len() + text.map_or(0, <[u8]>::len) > Self::MOST_BYTES {
            fail!(MemoryLimit, "the strings of one batch would take more than 2 GiB");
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
