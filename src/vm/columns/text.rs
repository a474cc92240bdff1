//! Runs the column executor's operations that take or return strings, for 128 rows at a time.

use std::hash::{BuildHasher, Hasher};

use ahash::RandomState;
use smallvec::SmallVec;

use super::loops::nan_rows;
use crate::bytecode::lanes::{RowMask, Simd, Tile};
use crate::bytecode::text::{Answer, CHUNK, Operands, TileArgument, TileCall, TileRow};
use crate::bytecode::{Chunk, Rules};
use crate::error::{Result, fail};
use crate::limits::{Limits, Meter};
use crate::value::{Value, ValueRef};
use crate::vm::plan::{Plan, Target, TextCall, TextOperation};

/// The most memory that the strings computed for one tile of 128 rows may take.
const MOST_BYTES: usize = 64 << 20;

pub(super) struct TextPasses {
    /// All strings live in this buffer, and are referred to by offset and length. It holds the
    /// program's string literals, then the input strings of the current batch, and then the strings
    /// computed for the current 128 rows.
    buffer: Vec<u8>,
    /// The offset in `buffer` at which the program's string literals end.
    literals_end: usize,
    /// The offset in `buffer` at which the input strings of the current batch end.
    batch_end: usize,
    /// The strings that the current operation has produced. They are moved to `buffer` when it
    /// ends, because it reads its arguments from there.
    written: Vec<u8>,
    rules: &'static Rules,
    /// The work and memory that one text operation may use, for all 128 rows together.
    limits: Limits,
    recent: RecentCalls,
}

impl TextPasses {
    pub fn new(plan: &Plan, chunk: &Chunk) -> TextPasses {
        // The limits on work and memory apply to one row's whole evaluation, but here each text
        // operation is metered separately. So each gets an equal share of half the limit. A row
        // that passes all of them has then stayed well within the limit.
        let passes = plan.calls.iter().filter(|call| matches!(call.target, Target::Text(_)));
        let shares = 2 * passes.count().max(1);
        let mut limits = chunk.limits;
        limits.work /= shares as u64;
        limits.memory_bytes = limits.memory_bytes.min(2 * MOST_BYTES) / shares;
        let (buffer, (written, recent)) = (plan.literals.clone(), Default::default());
        let (literals_end, batch_end) = (buffer.len(), buffer.len());
        TextPasses { buffer, literals_end, batch_end, written, rules: chunk.rules, limits, recent }
    }

    pub fn start_batch(&mut self) {
        self.batch_end = self.literals_end;
    }

    /// Lets `append` add strings of the batch to the buffer.
    pub fn add_input<R>(&mut self, append: impl FnOnce(&mut Vec<u8>) -> R) -> R {
        self.start_tile();
        let appended = append(&mut self.buffer);
        self.batch_end = self.buffer.len();
        appended
    }

    #[inline(always)]
    pub fn start_tile(&mut self) {
        self.buffer.truncate(self.batch_end);
    }

    /// Appends `CHUNK` spare bytes to the buffer and returns it. Short strings are copied in blocks
    /// of that size, which could otherwise run past the buffer's end.
    pub fn padded_buffer(&mut self) -> &[u8] {
        self.buffer.extend_from_slice(&[0; CHUNK]);
        &self.buffer
    }

    /// Calls a text function for the rows in the mask `rows`. Returns the rows for which the call
    /// failed, which must be evaluated again on their own.
    pub fn run<'a>(
        &mut self,
        simd: Simd,
        call: &TextCall,
        sources: impl Iterator<Item = &'a Tile>,
        rows: RowMask,
        out: &mut Tile,
    ) -> RowMask {
        self.padded_buffer();
        let TextPasses { buffer, written, rules, limits, recent, .. } = self;
        let arguments: SmallVec<[TileArgument; 8]> =
            sources.zip(call.arguments.iter().copied()).collect();
        let (result, nan) = (call.result, rules.nan);
        let mut tile = TileCall { arguments: &arguments, buffer, rows, result, nan, limits, simd };
        let failed = match call.operation.on_tile() {
            Some(kernel) => {
                if kernel.shortcut.and_then(|shortcut| shortcut(&tile, out)).is_some() {
                    tile.rows &= nan_rows(simd, out);
                }
                if tile.rows == 0 { 0 } else { (kernel.by_row)(&tile, written, out) }
            }
            None => tile.run(written, out, |row, out| {
                Ok(match recent.call(&call.operation, row, rules, out.meter)? {
                    Value::Undefined => Answer::Undefined,
                    Value::Int(number) => Answer::Int(number),
                    Value::Float(number) => Answer::Float(number),
                    Value::Str(text) => out.joined([&text])?,
                    other => fail!(NotNumeric, "no column holds {}", other.kind()),
                })
            }),
        };
        buffer.append(written);
        failed
    }
}

/// A cache of recent results of the text operations that cannot work on borrowed bytes, such as a
/// search for a pattern.
///
/// Such operations work on `Value`s, which take an allocation each, and are mostly slow themselves.
/// Caching pays because they are pure, and a column of text often repeats a few strings.
#[derive(Default)]
struct RecentCalls {
    /// The cached calls, indexed by a hash of the operation and its arguments.
    entries: Vec<Option<RecentCall>>,
    hasher: RandomState,
}

/// The address of the operation, its arguments and its result.
type RecentCall = (usize, SmallVec<[Value; 3]>, Value);

impl RecentCalls {
    const ENTRIES: usize = 512;
    /// A call is not cached if its arguments and result together take more bytes than this.
    const MOST_BYTES: usize = 1024;

    fn call(
        &mut self,
        operation: &TextOperation,
        row: TileRow,
        rules: &Rules,
        meter: &mut Meter,
    ) -> Result<Value> {
        let address = std::ptr::from_ref(operation).addr();
        let arguments = || (0..row.count()).map(|position| row.at(position));
        let mut hasher = self.hasher.build_hasher();
        hasher.write_usize(address);
        for argument in arguments() {
            match argument {
                ValueRef::Str(text) => hasher.write(text),
                other => hasher.write_u64(other.as_f64().map_or(0, f64::to_bits)),
            }
        }
        self.entries.resize(Self::ENTRIES, None);
        let entry = &mut self.entries[hasher.finish() as usize % Self::ENTRIES];
        if let Some((known, values, result)) = entry
            && *known == address
            && values.iter().zip(arguments()).all(|(old, new)| is_same(old.into(), new))
        {
            return Ok(result.clone());
        }
        let values: SmallVec<_> = arguments().map(ValueRef::to_value).collect();
        let result = operation.apply(&values, rules, meter)?;
        if values.iter().chain([&result]).map(Value::weight).sum::<usize>() <= Self::MOST_BYTES {
            *entry = Some((address, values, result.clone()));
        }
        Ok(result)
    }
}

/// Whether two arguments are identical. Unlike `==`, this tells 0 from -0, because some functions
/// do too.
fn is_same(one: ValueRef, other: ValueRef) -> bool {
    match (one, other) {
        (ValueRef::Undefined, ValueRef::Undefined) => true,
        (ValueRef::Int(one), ValueRef::Int(other)) => one == other,
        (ValueRef::Float(one), ValueRef::Float(other)) => one.to_bits() == other.to_bits(),
        (ValueRef::Str(one), ValueRef::Str(other)) => one == other,
        _ => false,
    }
}
