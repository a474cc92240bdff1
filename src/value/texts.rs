//! A column of strings in one buffer.

use std::borrow::Cow;
use std::ops::Range;

/// Strings that are ranges of one buffer, so that no row needs an allocation of its own.
///
/// The ranges may overlap, leave gaps and come in any order. That lets the buffer be a host's
/// memory as it lies, and lets rows be dropped or repeated without moving a byte.
#[derive(Clone, Debug, Default)]
pub(crate) struct Texts<'a> {
    pub bytes: Cow<'a, [u8]>,
    pub extents: Vec<Extent>,
}

/// Where one string lies in the buffer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Extent {
    pub start: usize,
    pub end: usize,
}

impl Extent {
    /// A row with no string. It ends before it starts, so no buffer has such a range.
    pub const NULL: Extent = Extent { start: 1, end: 0 };

    #[inline(always)]
    pub fn is_null(self) -> bool {
        self.end < self.start
    }

    #[inline(always)]
    pub fn range(self) -> Range<usize> {
        self.start..self.end
    }
}

impl Texts<'_> {
    #[inline]
    pub fn len(&self) -> usize {
        self.extents.len()
    }

    /// The string in a row, or `None` for a null.
    #[inline]
    pub fn get(&self, row: usize) -> Option<&[u8]> {
        self.bytes.get(self.extents[row].range())
    }

    #[inline]
    pub fn iter(&self) -> impl ExactSizeIterator<Item = Option<&[u8]>> {
        let bytes = &*self.bytes;
        self.extents.iter().map(|extent| bytes.get(extent.range()))
    }

    /// Adds a row.
    #[inline]
    pub fn push(&mut self, text: Option<&[u8]>) {
        let extent = text.map_or(Extent::NULL, |text| self.store(text));
        self.extents.push(extent);
    }

    /// Adds bytes to the buffer, for a row to refer to.
    #[inline]
    pub fn store(&mut self, text: &[u8]) -> Extent {
        let bytes = self.bytes.to_mut();
        let start = bytes.len();
        bytes.extend_from_slice(text);
        Extent { start, end: bytes.len() }
    }

    /// A column that borrows nothing. Only the bytes that rows refer to are copied.
    #[cfg(feature = "arrow")]
    pub fn into_owned(self) -> Texts<'static> {
        match self.bytes {
            Cow::Owned(bytes) => Texts { bytes: bytes.into(), extents: self.extents },
            Cow::Borrowed(_) => self.iter().collect(),
        }
    }

    /// Takes away the rows from `first` on, and gives them in a buffer of their own.
    pub fn split_off(&mut self, first: usize) -> Texts<'static> {
        let later = self.iter().skip(first).collect();
        self.extents.truncate(first);
        later
    }
}

impl<'b> FromIterator<Option<&'b [u8]>> for Texts<'static> {
    fn from_iter<I: IntoIterator<Item = Option<&'b [u8]>>>(rows: I) -> Self {
        let rows = rows.into_iter();
        let extents = Vec::with_capacity(rows.size_hint().0);
        let mut texts = Texts { extents, ..Texts::default() };
        rows.for_each(|text| texts.push(text));
        texts
    }
}
