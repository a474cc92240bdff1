//! How a string is represented while a formula is computed over whole columns.

/// The location of a string in a shared buffer: an offset and a length, packed into the bits of an
/// `f64`.
///
/// A column of strings is thus an array of `f64`s, like a column of numbers. So conditionals and
/// the reuse of common subexpressions need no special code for text. A NaN in such a column stands
/// for an undefined value.
#[derive(Clone, Copy)]
pub(crate) struct View(u64);

const LENGTH_BITS: u32 = u16::BITS;
/// A bit of the exponent that every view has set. Because the bit above it is clear, the float is a
/// normal number, which any instruction copies unchanged and at full speed. No offset is large
/// enough to reach this bit.
const NORMAL: u64 = 1 << 61;

/// A string of up to this many bytes is copied as a block of exactly this size, if the buffer has
/// that many bytes left. A copy of a fixed size takes two instructions, whereas one of a variable
/// size takes a call and a few branches.
pub(crate) const CHUNK: usize = 32;

impl View {
    /// The greatest length, in bytes, that a `View` can hold. A row with a longer string, or its
    /// whole batch of rows, is computed by the slower general executor.
    pub const LONGEST: usize = u16::MAX as usize;

    pub const EMPTY: View = View(NORMAL);

    #[inline(always)]
    pub fn new(start: usize, length: usize) -> Option<View> {
        (length <= View::LONGEST).then_some(View::unchecked(start, length))
    }

    /// Makes a view without checking the length. The view means nothing if the string is
    /// [too long](View::LONGEST).
    #[inline(always)]
    pub fn unchecked(start: usize, length: usize) -> View {
        View(NORMAL | (start as u64) << LENGTH_BITS | length as u64)
    }

    #[inline(always)]
    pub fn of_lane(lane: f64) -> View {
        View(lane.to_bits())
    }

    #[inline(always)]
    pub fn lane(self) -> f64 {
        f64::from_bits(self.0)
    }

    #[inline(always)]
    pub fn len(self) -> usize {
        usize::from(self.0 as u16)
    }

    /// Returns a view of a substring. The range must lie within this string.
    #[inline(always)]
    pub fn part(self, bytes: std::ops::Range<usize>) -> View {
        View(
            ((self.0 >> LENGTH_BITS) + bytes.start as u64) << LENGTH_BITS
                | (bytes.end - bytes.start) as u64,
        )
    }

    /// Returns the total length of the strings whose views are in `lanes`. If some of them are NaN
    /// (undefined), the total may be too large, but it is never too small.
    #[inline]
    pub fn room_for(lanes: &[f64]) -> usize {
        lanes.iter().map(|&lane| View::of_lane(lane).len()).sum()
    }

    /// Returns `length` bytes of `buffer`, starting where this string starts. They may run past the
    /// string's end. Returns `None` if they run past the buffer's end, or if the value is
    /// undefined. One bounds check covers both, because the bits of NaN decode to a huge offset.
    #[inline(always)]
    pub fn bytes(self, buffer: &[u8], length: usize) -> Option<&[u8]> {
        let start = usize::try_from((self.0 ^ NORMAL) >> LENGTH_BITS).ok()?;
        buffer.get(start..start.wrapping_add(length))
    }

    /// Returns the bytes of the string, or `None` for an undefined value.
    #[inline(always)]
    pub fn text(self, buffer: &[u8]) -> Option<&[u8]> {
        self.bytes(buffer, self.len())
    }

    /// Copies the string to the start of `out`, or returns `None` for an undefined value. `out`
    /// must be at least as long as the string, and at least [`CHUNK`] bytes long.
    #[inline(always)]
    pub fn copy(self, buffer: &[u8], out: &mut [u8]) -> Option<()> {
        match self.bytes(buffer, CHUNK).filter(|_| self.len() <= CHUNK) {
            Some(chunk) => out[..CHUNK].copy_from_slice(chunk),
            None => out[..self.len()].copy_from_slice(self.text(buffer)?),
        }
        Some(())
    }
}

#[inline(always)]
pub(super) fn add_start_of(chunk: [u8; CHUNK], length: usize, out: &mut Vec<u8>) {
    let end = out.len() + length;
    out.extend_from_slice(&chunk);
    out.truncate(end);
}
