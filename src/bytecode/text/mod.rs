//! Functions and operators on text, each written once for single values and for whole columns.
//!
//! The code of such a function is called a *text kernel*. It borrows its arguments, and returns a
//! number, a slice of an argument, or a string that it has written to a buffer. The general
//! executor turns that result into a [`Value`]. The column executor runs the same code in a loop
//! over a *tile* of 128 rows. There each string is a [`View`] into a shared buffer, so no row needs
//! an allocation.

mod operands;
mod order;
pub(crate) mod search;
mod section;
mod short;
mod tile;
mod view;

pub(crate) use operands::Operands;
pub(crate) use order::Padding;
pub(crate) use section::Section;
pub(crate) use tile::{TileArgument, TileCall, TileRow};
pub(crate) use view::{CHUNK, View};

use std::slice::SliceIndex;

use super::kernel::Body;
use super::lanes::{RowMask, Tile};
use super::primitive::truncated;
use crate::error::Result;
use crate::limits::Meter;
use crate::value::cformat::Spelling;
use crate::value::{Text, TextBytes, Value};

/// The result of a function on text. Unlike a `Value`, it never owns a string.
#[derive(Clone, Copy)]
pub(crate) enum Answer<'a> {
    Undefined,
    Int(i32),
    Float(f64),
    /// A borrowed string, usually a slice of an argument. When a whole column is computed, such a
    /// slice is not copied.
    Part(&'a [u8]),
    /// The result is the string that the function has written to its [`Output`].
    Written,
}

impl Answer<'_> {
    /// Makes an integer result from a length or a position. Fails if it does not fit an `i32`.
    #[inline(always)]
    pub fn int(count: usize) -> Result<Self> {
        Ok(Answer::Int(i32::try_from(count).or_else(|_| truncated(count as f64))?))
    }
}

impl From<Option<f64>> for Answer<'_> {
    #[inline(always)]
    fn from(number: Option<f64>) -> Self {
        number.map_or(Answer::Undefined, Answer::Float)
    }
}

/// A byte buffer to which a function on text can append its result.
pub(crate) trait Growing {
    fn bytes(&mut self) -> &mut [u8];
    /// Appends `text`, passing each byte through `change`.
    fn add(&mut self, text: &[u8], change: impl Fn(u8) -> u8);
    fn add_copies(&mut self, byte: u8, count: usize);
}

impl Growing for TextBytes {
    #[inline]
    fn bytes(&mut self) -> &mut [u8] {
        self
    }

    #[inline]
    fn add(&mut self, text: &[u8], change: impl Fn(u8) -> u8) {
        let start = self.len();
        self.extend_from_slice(text);
        self[start..].iter_mut().for_each(|byte| *byte = change(*byte));
    }

    #[inline]
    fn add_copies(&mut self, byte: u8, count: usize) {
        self.resize(self.len() + count, byte);
    }
}

/// The buffer to which a function on text writes its result, together with the meter that enforces
/// the limits on its work and memory.
pub(crate) struct Output<'a, 'limits, Buffer> {
    pub meter: &'a mut Meter<'limits>,
    buffer: &'a mut Buffer,
    /// The offset in `buffer` at which this call's result starts. When a column is computed, the
    /// results of earlier rows come before it.
    start: usize,
}

impl<Buffer: Growing> Output<'_, '_, Buffer> {
    #[inline(always)]
    pub fn write(&mut self, bytes: &[u8]) -> Result<()> {
        self.write_changed(bytes, |byte| byte)
    }

    /// Appends `bytes` to the result, passing each through `change`, for example to make it upper
    /// case.
    #[inline(always)]
    pub fn write_changed(&mut self, bytes: &[u8], change: impl Fn(u8) -> u8) -> Result<()> {
        self.meter.reserve(bytes.len())?;
        self.buffer.add(bytes, change);
        Ok(())
    }

    #[inline(always)]
    pub fn write_copies(&mut self, byte: u8, count: usize) -> Result<()> {
        self.meter.reserve(count)?;
        self.buffer.add_copies(byte, count);
        Ok(())
    }

    /// The number of bytes that this call has written so far.
    #[inline(always)]
    pub fn len(&mut self) -> usize {
        self.buffer.bytes().len() - self.start
    }

    /// Returns `whole[range]` as the function's result. If `whole` borrows a string, nothing is
    /// copied. If it is a number that was formatted as text, it is temporary, so the bytes are
    /// copied to the output.
    #[inline(always)]
    pub fn part_of<'a>(
        &mut self,
        whole: &Spelling<'a>,
        range: impl SliceIndex<[u8], Output = [u8]>,
    ) -> Result<Answer<'a>> {
        match whole {
            Spelling::Borrowed(text) => Ok(Answer::Part(&text[range])),
            Spelling::Number(text) => self.joined([&text[..][range]]),
        }
    }

    /// Writes the concatenation of `parts`, and returns it as the function's result.
    #[inline(always)]
    pub fn joined<const N: usize>(&mut self, parts: [&[u8]; N]) -> Result<Answer<'static>> {
        for part in parts {
            self.write(part)?;
        }
        Ok(Answer::Written)
    }
}

/// The code of a function that takes or returns text. The [`text_kernel!`] macro implements this.
pub(crate) trait OnText {
    /// State that the function may keep from one row to the next within a block of 128 rows, such
    /// as a parsed format.
    type Memo: Default;

    fn apply<'a>(
        operands: impl Operands<'a>,
        out: &mut Output<impl Growing>,
        memo: &mut Self::Memo,
    ) -> Result<Answer<'a>>;
}

/// A fast path that computes a function on text for 128 rows at once. It writes NaN for each row
/// that it cannot handle, and the function's ordinary code then computes those rows. If it cannot
/// handle these arguments at all, it returns `None`, and anything that it wrote is ignored.
pub(crate) type Shortcut = fn(&TileCall, &mut Tile) -> Option<()>;

/// The code that computes a function on text for a tile, which is a block of 128 rows.
#[derive(Clone, Copy)]
pub(crate) struct OnTile {
    pub shortcut: Option<Shortcut>,
    /// Computes the requested rows one by one. Returns the rows that failed, which the general
    /// executor must evaluate again.
    pub by_row: fn(&TileCall, &mut Vec<u8>, &mut Tile) -> RowMask,
}

/// A function on text ([`OnText`]), compiled twice: for one call on `Value`s, and for a block of
/// 128 rows.
#[derive(Clone, Copy)]
pub(crate) struct TextKernel {
    pub on_values: Body,
    pub on_tile: OnTile,
}

impl TextKernel {
    pub const fn of<F: OnText>() -> TextKernel {
        TextKernel {
            on_values: on_values::<F>,
            on_tile: OnTile { shortcut: None, by_row: by_row::<F> },
        }
    }

    pub const fn with_shortcut(self, shortcut: Shortcut) -> TextKernel {
        TextKernel { on_tile: OnTile { shortcut: Some(shortcut), ..self.on_tile }, ..self }
    }
}

fn on_values<F: OnText>(arguments: &[Value], meter: &mut Meter) -> Result<Value> {
    let mut buffer = TextBytes::new();
    let out = &mut Output { meter, buffer: &mut buffer, start: 0 };
    Ok(match F::apply(arguments, out, &mut F::Memo::default())? {
        Answer::Undefined => Value::Undefined,
        Answer::Int(number) => Value::Int(number),
        Answer::Float(number) => Value::Float(number),
        Answer::Part(part) => Text::copied(part, meter)?.into(),
        Answer::Written => Text::shared(buffer, meter)?.into(),
    })
}

fn by_row<F: OnText>(call: &TileCall, written: &mut Vec<u8>, results: &mut Tile) -> RowMask {
    let mut memo = F::Memo::default();
    call.run(
        written,
        results,
        #[inline(always)]
        |row, out| F::apply(row, out, &mut memo),
    )
}

/// Makes a [`TextKernel`] from a closure, as in `text_kernel!(|x, out| …)`. `x` is the arguments
/// ([`Operands`]), and `out` is the [`Output`] for a new string. With
/// `text_kernel!(|x, out, memo: Type| …)`, the code can also [keep state](OnText::Memo) between
/// rows.
macro_rules! text_kernel {
    (|$operands:ident, $out:pat_param| $body:expr) => {
        text_kernel!(|$operands, $out, _memo: ()| $body)
    };
    (|$operands:ident, $out:pat_param, $memo:ident: $memo_type:ty| $body:expr) => {{
        use $crate::bytecode::text::{Answer, Growing, OnText, Operands, Output, TextKernel};

        struct Function;

        impl OnText for Function {
            type Memo = $memo_type;

            #[inline(always)]
            fn apply<'a>(
                $operands: impl Operands<'a>,
                $out: &mut Output<impl Growing>,
                $memo: &mut $memo_type,
            ) -> $crate::error::Result<Answer<'a>> {
                $body
            }
        }
        TextKernel::of::<Function>()
    }};
}
pub(crate) use text_kernel;
