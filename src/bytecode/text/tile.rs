//! Runs a function on text over the rows of a tile.

use super::{Answer, Buffers, Operands, Output, View};
use crate::bytecode::lanes::{Rows, Tile, each_row};
use crate::bytecode::{Nan, Type};
use crate::error::Result;
use crate::limits::{Limits, Meter};
use crate::value::ValueRef;

/// One call of a function, for some rows of a tile.
pub(crate) struct TileCall<'a> {
    /// Each argument, and whether its lanes are floats, ints or views of strings.
    pub arguments: &'a [(&'a Tile, Type)],
    pub buffers: Buffers<'a>,
    pub rows: Rows,
    /// A row whose answer has another type deoptimises.
    pub result: Type,
    pub nan: Nan,
    /// What all the rows together may use. Those that find it used up deoptimise, so the general
    /// executor holds each of them to the program's own limits.
    pub limits: &'a Limits,
}

/// The arguments in one row of a [`TileCall`].
#[derive(Clone, Copy)]
pub(crate) struct TileRow<'a> {
    call: &'a TileCall<'a>,
    row: usize,
}

impl<'a> Operands<'a> for TileRow<'a> {
    #[inline(always)]
    fn count(self) -> usize {
        self.call.arguments.len()
    }

    #[inline(always)]
    fn at(self, position: usize) -> ValueRef<'a> {
        let (tile, ty) = self.call.arguments[position];
        let lane = tile[self.row];
        match (ty, View::of_lane(lane)) {
            (Type::Str, Some(view)) => ValueRef::Str(self.call.buffers.text(view)),
            (_, None) if self.call.nan != Nan::Itself => ValueRef::Undefined,
            (Type::Int, _) => ValueRef::Int(lane as i32),
            _ => ValueRef::Float(lane),
        }
    }
}

impl<'a> TileCall<'a> {
    /// Puts the function's answer for each row in `results`, and gives the rows that have none.
    ///
    /// New strings go in `written`, which the caller is to add to the end of the computed buffer.
    /// They cannot go there at once, as the arguments may be borrowed from it.
    #[inline(always)]
    pub fn run(
        &'a self,
        written: &mut Vec<u8>,
        results: &mut Tile,
        mut function: impl FnMut(TileRow<'a>, &mut Output<Vec<u8>>) -> Result<Answer<'a>>,
    ) -> Rows {
        let mut meter = Meter::new(self.limits);
        each_row(
            self.rows,
            results,
            #[inline(always)]
            |row| {
                let out = &mut Output { meter: &mut meter, start: written.len(), buffer: written };
                let answer = function(TileRow { call: self, row }, out).ok()?;
                self.lane_of(answer, row, out)
            },
        )
    }

    #[inline(always)]
    fn lane_of(&self, answer: Answer, row: usize, out: &mut Output<Vec<u8>>) -> Option<f64> {
        match (answer, self.result) {
            (Answer::Undefined, _) => (self.nan != Nan::Itself).then_some(f64::NAN),
            (Answer::Int(number), Type::Int) => Some(number.into()),
            // Where NaN in a lane stands for an undefined value, it cannot also be a float.
            (Answer::Float(number), Type::Float) => {
                (self.nan != Nan::Undefined || !number.is_nan()).then_some(number)
            }
            (Answer::Part(part), Type::Str) => match self.view_in_first_argument(part, row) {
                Some(view) => Some(view.lane()),
                None if part.is_empty() => Some(View::EMPTY.lane()),
                None => out.write(part).ok().and_then(|()| self.written_lane(out)),
            },
            (Answer::Written, Type::Str) => self.written_lane(out),
            _ => None,
        }
    }

    #[inline(always)]
    fn written_lane(&self, out: &mut Output<Vec<u8>>) -> Option<f64> {
        let start = self.buffers.computed.len() + out.start;
        View::new(View::COMPUTED, start, out.written().len()).map(View::lane)
    }

    /// The view of a string that lies in the buffer of the first argument, which its address tells.
    #[inline(always)]
    fn view_in_first_argument(&self, part: &[u8], row: usize) -> Option<View> {
        let &(tile, Type::Str) = self.arguments.first()? else { return None };
        let whole = View::of_lane(tile[row])?;
        let buffer = self.buffers.buffer(whole);
        let start = part.as_ptr().addr().wrapping_sub(buffer.as_ptr().addr());
        let is_inside = start <= buffer.len() && part.len() <= buffer.len() - start;
        View::new(whole.buffer(), start, part.len()).filter(|_| is_inside)
    }
}
