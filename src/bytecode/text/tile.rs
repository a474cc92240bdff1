//! Runs a function on text over the rows of a tile.

use std::cmp::Ordering;

use super::view::{CHUNK, add_start_of};
use super::{Answer, Growing, Operands, Output, View};
use crate::bytecode::lanes::{ROWS, Rows, Tile, each_row};
use crate::bytecode::{Nan, Type};
use crate::error::Result;
use crate::limits::{Limits, Meter};
use crate::value::ValueRef;

/// The tile of an argument, and whether its lanes are floats, ints or views of strings.
pub(crate) type Argument<'a> = (&'a Tile, Type);

/// One call of a function, for some rows of a tile.
pub(crate) struct TileCall<'a> {
    pub arguments: &'a [Argument<'a>],
    /// What the views refer to.
    pub buffer: &'a [u8],
    pub rows: Rows,
    /// A row whose answer has another type deoptimises.
    pub result: Type,
    pub nan: Nan,
    /// The limits for all the rows together. Once a limit is used up, the rows that need more
    /// deoptimise, and the general executor applies the program's own limits to each of them.
    pub limits: &'a Limits,
}

/// The arguments in one row of a [`TileCall`].
#[derive(Clone, Copy)]
pub(crate) struct TileRow<'a> {
    call: &'a TileCall<'a>,
    /// A copy of the first two arguments, which the compiler can keep in registers from row to row.
    first: [Argument<'a>; 2],
    row: usize,
}

impl TileRow<'_> {
    #[inline(always)]
    fn lane(self, position: usize) -> (f64, Type) {
        let (tile, ty) = match position {
            0 => self.first[0],
            1 => self.first[1],
            _ => self.call.arguments[position],
        };
        (tile[self.row], ty)
    }

    /// The first eight bytes of a string as a big-endian word, padded with `filler` if the string
    /// is shorter.
    #[inline(always)]
    fn prefix(self, position: usize, filler: u8) -> Option<u64> {
        /// For each length, the bytes of a word that belong to the string.
        const MASKS: [u64; 9] = {
            let (mut masks, mut length) = ([u64::MAX; 9], 0);
            while length < 8 {
                (masks[length], length) = (!(u64::MAX >> (8 * length)), length + 1);
            }
            masks
        };
        let (lane, Type::Str) = self.lane(position) else { return None };
        let view = View::of_lane(lane);
        let word = u64::from_be_bytes(view.bytes(self.call.buffer, 8)?.try_into().ok()?);
        let filling = u64::from_be_bytes([filler; 8]);
        Some((word ^ filling) & MASKS[view.len().min(8)] ^ filling)
    }
}

impl<'a> Operands<'a> for TileRow<'a> {
    #[inline(always)]
    fn count(self) -> usize {
        self.call.arguments.len()
    }

    #[inline(always)]
    fn at(self, position: usize) -> ValueRef<'a> {
        match self.lane(position) {
            (lane, Type::Str) => View::of_lane(lane)
                .text(self.call.buffer)
                .map_or(ValueRef::Undefined, ValueRef::Str),
            (lane, _) if lane.is_nan() && self.call.nan != Nan::Itself => ValueRef::Undefined,
            (lane, Type::Int) => ValueRef::Int(lane as i32),
            (lane, _) => ValueRef::Float(lane),
        }
    }

    /// Compares two strings by their first eight bytes. It reads eight bytes even of a shorter
    /// string and masks off the excess, so it needs no branch on the lengths.
    #[inline(always)]
    fn quick_order(self, [one, other]: [usize; 2], filler: u8) -> Option<Ordering> {
        let (one, other) = (self.prefix(one, filler)?, self.prefix(other, filler)?);
        (one != other).then_some(if one < other { Ordering::Less } else { Ordering::Greater })
    }
}

/// The new strings of one pass.
pub(crate) struct Written<'a> {
    bytes: Vec<u8>,
    /// The executor's buffer, from which most written bytes are copied. A short string inside it
    /// can be copied as one chunk of a fixed size.
    buffer: &'a [u8],
}

/// The offset of a string in a buffer, worked out from their addresses. If the string lies
/// elsewhere, the offset is beyond the end of the buffer.
#[inline(always)]
fn offset_in(buffer: &[u8], text: &[u8]) -> usize {
    text.as_ptr().addr().wrapping_sub(buffer.as_ptr().addr())
}

impl Growing for Written<'_> {
    #[inline(always)]
    fn bytes(&mut self) -> &mut [u8] {
        &mut self.bytes
    }

    #[inline(always)]
    fn add(&mut self, text: &[u8], change: impl Fn(u8) -> u8) {
        let rest = self.buffer.get(offset_in(self.buffer, text)..);
        match rest.and_then(<[u8]>::first_chunk::<CHUNK>).filter(|_| text.len() <= CHUNK) {
            Some(&(mut chunk)) => {
                chunk.iter_mut().for_each(|byte| *byte = change(*byte));
                add_start_of(chunk, text.len(), &mut self.bytes);
            }
            None => self.bytes.extend(text.iter().map(|&byte| change(byte))),
        }
    }

    #[inline(always)]
    fn add_copies(&mut self, byte: u8, count: usize) {
        match count {
            ..=CHUNK => add_start_of([byte; CHUNK], count, &mut self.bytes),
            _ => self.bytes.resize(self.bytes.len() + count, byte),
        }
    }
}

impl<'a> TileCall<'a> {
    /// Puts the function's answer for each row in `results`, and gives the rows that have none.
    ///
    /// New strings go in `written`, which the caller is to add to the end of the buffer. They
    /// cannot go there at once, as the arguments are borrowed from it.
    #[inline(always)]
    pub fn run(
        &'a self,
        written: &mut Vec<u8>,
        results: &mut Tile,
        mut function: impl FnMut(TileRow<'a>, &mut Output<Written<'a>>) -> Result<Answer<'a>>,
    ) -> Rows {
        const ABSENT: Argument = (&[0.0; ROWS], Type::Float);
        let first = [0, 1].map(|position| self.arguments.get(position).copied().unwrap_or(ABSENT));
        let mut meter = Meter::new(self.limits);
        let mut own = Written { bytes: std::mem::take(written), buffer: self.buffer };
        let failed = each_row(
            self.rows,
            results,
            #[inline(always)]
            |row| {
                let out =
                    &mut Output { meter: &mut meter, start: own.bytes.len(), buffer: &mut own };
                let answer = function(TileRow { call: self, first, row }, out).ok()?;
                self.lane_of(answer, out)
            },
        );
        *written = own.bytes;
        failed
    }

    #[inline(always)]
    fn lane_of(&self, answer: Answer, out: &mut Output<Written>) -> Option<f64> {
        match (answer, self.result) {
            (Answer::Undefined, _) => (self.nan != Nan::Itself).then_some(f64::NAN),
            (Answer::Int(number), Type::Int) => Some(number.into()),
            // Where NaN in a lane stands for an undefined value, it cannot also be a float.
            (Answer::Float(number), Type::Float) => {
                (!number.is_nan() || self.nan != Nan::Undefined).then_some(number)
            }
            (Answer::Part(part), Type::Str) => match offset_in(self.buffer, part) {
                start if start < self.buffer.len() => View::new(start, part.len()).map(View::lane),
                _ if part.is_empty() => Some(View::EMPTY.lane()),
                _ => out.write(part).ok().and_then(|()| self.written_lane(out)),
            },
            (Answer::Written, Type::Str) => self.written_lane(out),
            _ => None,
        }
    }

    #[inline(always)]
    fn written_lane(&self, out: &mut Output<Written>) -> Option<f64> {
        View::new(self.buffer.len() + out.start, out.len()).map(View::lane)
    }
}
