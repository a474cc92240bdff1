//! The passes that take or give text.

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

/// The most bytes that the strings which are computed for one tile may take.
const MOST_BYTES: usize = 64 << 20;

pub(super) struct TextPasses {
    /// The buffer that all views refer to. It holds the plan's literals, then the strings of the
    /// current batch, and then the strings computed for the current tile.
    buffer: Vec<u8>,
    /// Where the literals end, and where the strings of the batch end.
    literals_end: usize,
    batch_end: usize,
    /// The strings that the current pass writes. They are moved to `buffer` when the pass ends.
    written: Vec<u8>,
    rules: &'static Rules,
    /// What one pass may use for all rows of a tile.
    limits: Limits,
    recent: RecentCalls,
}

impl TextPasses {
    pub fn new(plan: &Plan, chunk: &Chunk) -> TextPasses {
        // Half of each limit is divided among the passes on text. So a row that gets through all of
        // them has stayed well within the limits.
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

    /// Adds spare bytes to the buffer, so that a whole chunk can be read at the start of any string.
    pub fn padded_buffer(&mut self) -> &[u8] {
        self.buffer.extend_from_slice(&[0; CHUNK]);
        &self.buffer
    }

    /// Makes a call on text for the given rows of a tile. Returns the rows that deoptimise.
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

/// The latest results of operations that have no text kernel, such as a search for a pattern.
///
/// Such operations work on `Value`s, which take an allocation each, and are mostly slow themselves.
/// Caching pays because they are pure, and a column of text often repeats a few strings.
#[derive(Default)]
struct RecentCalls {
    /// Indexed by a hash of the operation and its arguments.
    entries: Vec<Option<RecentCall>>,
    hasher: RandomState,
}

/// The address of the operation, its arguments and its result.
type RecentCall = (usize, SmallVec<[Value; 3]>, Value);

impl RecentCalls {
    const ENTRIES: usize = 512;
    /// A call with more text than this is not kept.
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
