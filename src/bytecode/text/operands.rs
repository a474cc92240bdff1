//! The arguments of a text kernel, and searches in those that are strings.

use memchr::memmem;

use super::search;
use super::short::Short;
use crate::error::Result;
use crate::value::{Value, ValueRef};

/// The arguments of a text kernel: either plain values, or one row of a tile.
///
/// The searches here take any string. They are quickest on an argument in a tile, or a part of one.
pub(crate) trait Operands<'a>: Copy {
    fn count(self) -> usize;
    fn at(self, position: usize) -> ValueRef<'a>;

    /// Whether more rows may follow, all of which differ from this one only in the first argument.
    #[inline(always)]
    fn has_fixed_options(self) -> bool {
        false
    }

    /// The string as a [`Short`], if it qualifies.
    #[inline(always)]
    fn short(self, _text: &[u8]) -> Option<Short<'a>> {
        None
    }

    /// An argument that may be left out.
    #[inline(always)]
    fn optional(self, position: usize) -> Option<ValueRef<'a>> {
        if position < self.count() { Some(self.at(position)) } else { None }
    }

    /// Calls `read`, which may look at any argument but the first. For `CHAR.SUBSTR(code, 1, 2)` over a
    /// column, `memo` keeps the result, so that 1 and 2 are converted and checked once for a tile.
    #[inline(always)]
    fn options<T: Copy>(self, memo: &mut Option<T>, read: impl FnOnce() -> Result<T>) -> Result<T> {
        if let Some(options) = *memo {
            return Ok(options);
        }
        let options = read()?;
        if self.has_fixed_options() {
            *memo = Some(options);
        }
        Ok(options)
    }

    #[inline(always)]
    fn is_ascii(self, text: &[u8]) -> bool {
        match self.short(text) {
            Some(short) => short.is_ascii(),
            None => search::is_ascii(text),
        }
    }

    /// The offset of the first occurrence of `needle`. An empty one occurs at 0.
    #[inline(always)]
    fn find(self, text: &[u8], needle: &[u8]) -> Option<usize> {
        match self.short(text) {
            Some(short) if !needle.is_empty() => {
                let starts = short.occurrences(needle);
                (starts != 0).then_some(starts.trailing_zeros() as usize)
            }
            _ => search::find(text, needle),
        }
    }

    /// The offset of the last occurrence of `needle`. An empty one occurs at the end.
    #[inline(always)]
    fn rfind(self, text: &[u8], needle: &[u8]) -> Option<usize> {
        match (self.short(text), needle) {
            (Some(short), [_, ..]) => Some(short.occurrences(needle).checked_ilog2()? as usize),
            (_, &[byte]) => text.iter().rposition(|&each| each == byte),
            _ => memmem::rfind(text, needle),
        }
    }

    /// Calls `found` with the offset of each occurrence of `needle` that does not overlap the one
    /// before, until `found` returns false. An empty needle is found at offset 0 again and again, so
    /// only `found` can end that search.
    #[inline(always)]
    fn find_all(
        self,
        text: &[u8],
        needle: &[u8],
        mut found: impl FnMut(usize) -> Result<bool>,
    ) -> Result<()> {
        let Some(short) = self.short(text).filter(|_| !needle.is_empty()) else {
            return search::find_all(text, needle, found);
        };
        let mut starts = u64::from(short.occurrences(needle));
        while starts != 0 && found(starts.trailing_zeros() as usize)? {
            starts &= u64::MAX << (starts.trailing_zeros() as usize + needle.len());
        }
        Ok(())
    }

    /// Removes from the start of the text all bytes that are among `blanks`.
    #[inline(always)]
    fn trim_start<'t>(self, text: &'t [u8], blanks: &[u8]) -> &'t [u8] {
        let start = match (self.short(text), blanks) {
            (Some(short), _) => short.offsets_without(blanks).trailing_zeros() as usize,
            (_, &[blank]) => return search::trim_start(text, blank),
            _ => text.iter().take_while(|byte| blanks.contains(byte)).count(),
        };
        &text[start.min(text.len())..]
    }

    /// Removes from the end of the text all bytes that are among `blanks`.
    #[inline(always)]
    fn trim_end<'t>(self, text: &'t [u8], blanks: &[u8]) -> &'t [u8] {
        let end = match (self.short(text), blanks) {
            // The extra bit below the first byte's makes a text of blanks end at 0.
            (Some(short), _) => (2 * u64::from(short.offsets_without(blanks)) + 1).ilog2() as usize,
            (_, &[blank]) => return search::trim_end(text, blank),
            _ => text.iter().rposition(|byte| !blanks.contains(byte)).map_or(0, |last| last + 1),
        };
        &text[..end]
    }
}

impl<'a> Operands<'a> for &'a [Value] {
    #[inline(always)]
    fn count(self) -> usize {
        self.len()
    }

    #[inline(always)]
    fn at(self, position: usize) -> ValueRef<'a> {
        (&self[position]).into()
    }
}
