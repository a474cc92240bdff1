//! Gives a function on text access to its arguments, and searches in those that are strings.

use memchr::memmem;

use super::search;
use super::short::Short;
use crate::error::Result;
use crate::value::{Value, ValueRef};

/// The arguments of a function on text: either a slice of `Value`s, or one row of a set of columns.
///
/// The search methods accept any string. They are quickest on a string from one of those columns,
/// or a slice of it, because they can then read past its end with SIMD.
pub(crate) trait Operands<'a>: Copy {
    fn count(self) -> usize;
    fn at(self, position: usize) -> ValueRef<'a>;

    /// Whether this call is one of many rows in which all arguments but the first are the same, as
    /// in `CHAR.SUBSTR(code, 1, 2)` over a column.
    #[inline(always)]
    fn has_fixed_options(self) -> bool {
        false
    }

    /// Prepares the string for SIMD searches. Returns `None` unless it is [`Short`], which means
    /// that it has at most 32 bytes and lies in a buffer where reading past its end is safe.
    #[inline(always)]
    fn short(self, _text: &[u8]) -> Option<Short<'a>> {
        None
    }

    /// Returns the argument at `position`, or `None` if the call has too few arguments.
    #[inline(always)]
    fn optional(self, position: usize) -> Option<ValueRef<'a>> {
        if position < self.count() { Some(self.at(position)) } else { None }
    }

    /// Calls `read`, which parses the arguments after the first. If those are the same in all rows,
    /// the result is cached in `memo`. So for `CHAR.SUBSTR(code, 1, 2)` over a column, 1 and 2 are
    /// converted and checked only once for every 128 rows.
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
    /// before, until `found` returns false. An empty needle is found at offset 0 again and again,
    /// so only `found` can end that search.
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
            // The mask has a bit for each byte that is not blank, and the text ends after the
            // highest. `2 * mask + 1` makes `ilog2` give that end, or 0 if all bytes are blank.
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
