//! Runs a function on text for each row of a tile, which is a block of 128 rows.

use super::short::{Short, offset_in};
use super::view::{CHUNK, add_start_of};
use super::{Answer, Growing, Operands, Output, Section, View};
use crate::bytecode::lanes::{ROWS, RowMask, Simd, Tile, each_row, with_isa};
use crate::bytecode::{Nan, Type};
use crate::error::Result;
use crate::limits::{Limits, Meter};
use crate::value::ValueRef;

/// The values of one argument for 128 rows, and their type. The type says whether each `f64` holds
/// a float, an integer or the location of a string (a [`View`]).
pub(crate) type TileArgument<'a> = (&'a Tile, Type);

/// Everything that is needed to call a function on text for selected rows of a block of 128.
pub(crate) struct TileCall<'a> {
    pub arguments: &'a [TileArgument<'a>],
    /// The bytes of all the strings in the arguments. At least [`CHUNK`] spare bytes follow them,
    /// so that SIMD code can read past the end of any string.
    pub buffer: &'a [u8],
    pub rows: RowMask,
    /// The type that the function is expected to return. A row that gives another type is evaluated
    /// again by the general executor.
    pub result: Type,
    pub nan: Nan,
    /// The limits on work and memory, which all rows of this call share. Once a limit is used up,
    /// any row that needs more is evaluated again by the general executor, which applies the
    /// program's limits to that row alone.
    pub limits: &'a Limits,
    pub simd: Simd,
}

/// The arguments in one row of a [`TileCall`].
#[derive(Clone, Copy)]
pub(crate) struct TileRow<'a> {
    call: &'a TileCall<'a>,
    /// A copy of the first two arguments, which the compiler can keep in registers from row to row.
    first: [TileArgument<'a>; 2],
    buffer: &'a [u8],
    has_fixed_options: bool,
    row: usize,
}

impl TileRow<'_> {
    #[inline(always)]
    fn moved_to(self, row: usize) -> Self {
        TileRow { row, ..self }
    }

    #[inline(always)]
    fn lane(self, position: usize) -> (f64, Type) {
        let (tile, ty) = match position {
            0 => self.first[0],
            1 => self.first[1],
            _ => self.call.arguments[position],
        };
        (tile[self.row], ty)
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
            (lane, Type::Str) => {
                View::of_lane(lane).text(self.buffer).map_or(ValueRef::Undefined, ValueRef::Str)
            }
            (lane, _) if lane.is_nan() && self.call.nan != Nan::Itself => ValueRef::Undefined,
            (lane, Type::Int) => ValueRef::Int(lane as i32),
            (lane, _) => ValueRef::Float(lane),
        }
    }

    #[inline(always)]
    fn has_fixed_options(self) -> bool {
        self.has_fixed_options
    }

    #[inline(always)]
    fn short(self, text: &[u8]) -> Option<Short<'a>> {
        Short::within(self.buffer, text)
    }
}

/// Whether all rows of a tile have the same value.
pub(super) fn is_uniform(tile: &Tile) -> bool {
    let differences = |lane: &f64| lane.to_bits() ^ tile[0].to_bits();
    differences(&tile[ROWS - 1]) == 0
        && tile.iter().fold(0, |all, lane| all | differences(lane)) == 0
}

/// Collects the new strings that a function writes while it computes a block of 128 rows.
pub(crate) struct Written<'a> {
    bytes: Vec<u8>,
    /// The buffer that holds the arguments' strings, from which most output is copied. A short
    /// string in it can be copied as a block of fixed size, which is quicker than an exact copy.
    buffer: &'a [u8],
}

impl Growing for Written<'_> {
    #[inline(always)]
    fn bytes(&mut self) -> &mut [u8] {
        &mut self.bytes
    }

    #[inline(always)]
    fn add(&mut self, text: &[u8], change: impl Fn(u8) -> u8) {
        match Short::within(self.buffer, text).map(Short::chunk) {
            Some(mut chunk) => {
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
    /// A [fast path](super::Shortcut) that computes the length in bytes of 128 strings at once.
    pub fn lengths(&self, results: &mut Tile) -> Option<()> {
        let &[(views, Type::Str)] = self.arguments else { return None };
        with_isa!(self.simd, |_isa| for (result, &lane) in results.iter_mut().zip(views) {
            *result =
                if lane.is_nan() { lane } else { f64::from(View::of_lane(lane).len() as i32) };
        });
        Some(())
    }

    /// A [fast path](super::Shortcut) for a substring function, such as `CHAR.SUBSTR(code, 1, 2)`.
    /// It applies only if the arguments after the string are the same in all rows. `section`
    /// converts those arguments to the range of bytes to take.
    #[inline(always)]
    pub fn sections(
        &'a self,
        results: &mut Tile,
        section: impl FnOnce(TileRow<'a>) -> Result<Section>,
    ) -> Option<()> {
        let row = self.first_row();
        let ((views, Type::Str), true) = (row.first[0], row.has_fixed_options) else { return None };
        section(row).ok()?.cut(self.simd, views, results);
        Some(())
    }

    #[inline(always)]
    fn first_row(&'a self) -> TileRow<'a> {
        const ABSENT: TileArgument = (&[0.0; ROWS], Type::Float);
        TileRow {
            call: self,
            first: [0, 1].map(|position| self.arguments.get(position).copied().unwrap_or(ABSENT)),
            buffer: self.buffer,
            has_fixed_options: self.arguments.iter().skip(1).all(|(tile, _)| is_uniform(tile)),
            row: 0,
        }
    }

    /// Calls `function` for each selected row, and stores its result in `results`. Returns the rows
    /// for which it failed, or gave a result that the column cannot hold.
    ///
    /// New strings are collected in `written`, and the caller must then append them to the shared
    /// string buffer. They cannot go there directly, because the arguments borrow from that buffer.
    #[inline(always)]
    pub fn run(
        &'a self,
        written: &mut Vec<u8>,
        results: &mut Tile,
        mut function: impl FnMut(TileRow<'a>, &mut Output<Written<'a>>) -> Result<Answer<'a>>,
    ) -> RowMask {
        let first_row = self.first_row();
        let (buffer, result, mut meter) = (self.buffer, self.result, Meter::new(self.limits));
        let mut own = Written { bytes: std::mem::take(written), buffer };
        let failed = each_row(
            self.rows,
            results,
            #[inline(always)]
            |row| {
                let out =
                    &mut Output { meter: &mut meter, start: own.bytes.len(), buffer: &mut own };
                let operands = first_row.moved_to(row);
                self.lane_of(function(operands, out).ok()?, result, out)
            },
        );
        *written = own.bytes;
        failed
    }

    #[inline(always)]
    fn lane_of(&self, answer: Answer, result: Type, out: &mut Output<Written>) -> Option<f64> {
        let buffer = out.buffer.buffer;
        match (answer, result) {
            (Answer::Undefined, _) => (self.nan != Nan::Itself).then_some(f64::NAN),
            (Answer::Int(number), Type::Int) => Some(number.into()),
            // In a dialect where NaN in a column means "undefined", the column cannot hold a float
            // NaN, so such a row fails.
            (Answer::Float(number), Type::Float) => {
                (!number.is_nan() || self.nan != Nan::Undefined).then_some(number)
            }
            (Answer::Part(part), Type::Str) => match offset_in(buffer, part) {
                start if start < buffer.len() => View::new(start, part.len()).map(View::lane),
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
