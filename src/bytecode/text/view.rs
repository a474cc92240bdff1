//! Strings as the column executor holds them.

use std::ops::Range;

/// Where a string lies: a buffer, an offset and a length, packed into the bits of a normal `f64`.
///
/// So a string takes a lane of a tile as a number does, and selects, lazy branches and the sharing
/// of repeated terms need to know nothing of text. NaN in its place is an undefined value.
#[derive(Clone, Copy)]
pub(crate) struct View(u64);

const LENGTH_BITS: u32 = 16;
const OFFSET_BITS: u32 = 32;
const BUFFER_BITS: u32 = 13;
/// A bit of the exponent. With it set and the one above it clear, the float is a normal number,
/// which is copied unchanged and at full speed by any instruction.
const NORMAL: u64 = 1 << (LENGTH_BITS + OFFSET_BITS + BUFFER_BITS);

impl View {
    /// The buffer of the strings that the passes have computed for the tile at hand.
    pub const COMPUTED: usize = 0;
    /// The buffer of the plan's literals.
    pub const CONSTANTS: usize = 1;
    /// The first of the buffers of the variables, each of which has one by its slot.
    pub const FIRST_VARIABLE: usize = 2;

    pub const EMPTY: View = View(NORMAL);

    /// `None` if a field is too narrow for it. Such a row goes to the general executor.
    #[inline(always)]
    pub fn new(buffer: usize, start: usize, length: usize) -> Option<View> {
        View::fits(buffer, start, length).then_some(View::unchecked(buffer, start, length))
    }

    #[inline(always)]
    pub fn fits(buffer: usize, start: usize, length: usize) -> bool {
        buffer >> BUFFER_BITS | (start as u64 >> OFFSET_BITS) as usize | length >> LENGTH_BITS == 0
    }

    /// The view means nothing unless it [fits](View::fits).
    #[inline(always)]
    pub fn unchecked(buffer: usize, start: usize, length: usize) -> View {
        let place = (buffer as u64) << OFFSET_BITS | start as u64;
        View(NORMAL | place << LENGTH_BITS | length as u64)
    }

    #[inline(always)]
    pub fn of_lane(lane: f64) -> Option<View> {
        (!lane.is_nan()).then_some(View(lane.to_bits()))
    }

    #[inline(always)]
    pub fn lane(self) -> f64 {
        f64::from_bits(self.0)
    }

    #[inline(always)]
    pub fn buffer(self) -> usize {
        (self.0 >> (LENGTH_BITS + OFFSET_BITS)) as usize % (1 << BUFFER_BITS)
    }

    #[inline(always)]
    pub fn range(self) -> Range<usize> {
        let start = (self.0 >> LENGTH_BITS) as u32 as usize;
        start..start + self.0 as u16 as usize
    }
}

/// The bytes that views refer to, by the number of the buffer.
#[derive(Clone, Copy)]
pub(crate) struct Buffers<'a> {
    pub computed: &'a [u8],
    /// All buffers, but that the first only keeps the place of the computed one.
    pub given: &'a [&'a [u8]],
}

impl<'a> Buffers<'a> {
    #[inline(always)]
    pub fn buffer(self, view: View) -> &'a [u8] {
        match view.buffer() {
            View::COMPUTED => self.computed,
            buffer => self.given[buffer],
        }
    }

    #[inline(always)]
    pub fn text(self, view: View) -> &'a [u8] {
        &self.buffer(view)[view.range()]
    }
}
