//! Functions and operators on text, each written once for single values and for columns.
//!
//! A *text kernel* reads its arguments as borrowed values, and answers with a number, with a part
//! of an argument, or with bytes that it has written. The general executor makes a [`Value`] of
//! that answer. The column executor runs the same code in a loop over a tile, where a string is a
//! [`View`] into a buffer, and so allocates nothing for a row.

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

/// What a text kernel gives.
#[derive(Clone, Copy)]
pub(crate) enum Answer<'a> {
    Undefined,
    Int(i32),
    Float(f64),
    /// A string that exists already. In a column, a part of an argument is not copied.
    Part(&'a [u8]),
    /// The string that the kernel has put in its [`Output`].
    Written,
}

impl Answer<'_> {
    /// A length or a position as an int. It fails if the number does not fit.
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

/// A buffer that grows at its end.
pub(crate) trait Growing {
    fn bytes(&mut self) -> &mut [u8];
    /// Adds what `change` makes of each byte.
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

/// Where a text kernel writes its string, and the meter that it pays for its work.
pub(crate) struct Output<'a, 'limits, Buffer> {
    pub meter: &'a mut Meter<'limits>,
    buffer: &'a mut Buffer,
    /// Where the string of this call starts. In a column, those of the earlier rows lie before it.
    start: usize,
}

impl<Buffer: Growing> Output<'_, '_, Buffer> {
    #[inline(always)]
    pub fn write(&mut self, bytes: &[u8]) -> Result<()> {
        self.write_changed(bytes, |byte| byte)
    }

    /// Writes what `change` makes of each byte.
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

    /// The length of the string so far.
    #[inline(always)]
    pub fn len(&mut self) -> usize {
        self.buffer.bytes().len() - self.start
    }

    /// Answers with a range of the bytes of `whole`. A borrowed string is not copied. The spelling
    /// of a number is temporary, so its bytes are written to the output.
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

    /// Writes the parts one after the other, as the whole answer.
    #[inline(always)]
    pub fn joined<const N: usize>(&mut self, parts: [&[u8]; N]) -> Result<Answer<'static>> {
        for part in parts {
            self.write(part)?;
        }
        Ok(Answer::Written)
    }
}

/// A function on text; see [`text_kernel!`].
pub(crate) trait OnText {
    /// State that the function may keep from one row of a tile to the next, such as a parsed
    /// format.
    type Memo: Default;

    fn apply<'a>(
        operands: impl Operands<'a>,
        out: &mut Output<impl Growing>,
        memo: &mut Self::Memo,
    ) -> Result<Answer<'a>>;
}

/// Computes most rows of a tile at once, and writes NaN in the rows that it leaves to the kernel.
/// It returns `None`, having written nothing of use, if it cannot take arguments of these types.
pub(crate) type Shortcut = fn(&TileCall, &mut Tile) -> Option<()>;

/// The code of a text kernel for a tile.
#[derive(Clone, Copy)]
pub(crate) struct OnTile {
    pub shortcut: Option<Shortcut>,
    /// Computes the call's rows one by one, and returns those that must deoptimise.
    pub by_row: fn(&TileCall, &mut Vec<u8>, &mut Tile) -> RowMask,
}

/// An [`OnText`] function, compiled for values and for a tile.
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

/// Makes a [`TextKernel`] of code on [`Operands`] and an [`Output`]: `text_kernel!(|x, out| …)`, or
/// `text_kernel!(|x, out, memo: Type| …)` with a [memo](OnText::Memo).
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
