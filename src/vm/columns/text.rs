//! The passes that take or give text.

use std::hash::{BuildHasher, Hasher};

use ahash::RandomState;
use smallvec::SmallVec;

use crate::bytecode::lanes::{Rows, Tile};
use crate::bytecode::text::{Answer, Buffers, Operands, TileCall, TileRow};
use crate::bytecode::{Chunk, Rules, Type};
use crate::error::{Result, fail};
use crate::limits::{Limits, Meter};
use crate::value::{Value, ValueRef};
use crate::vm::plan::{Operation, Plan, Target, TextCall};

/// The most that the strings which are computed for one tile may take.
const MOST_BYTES: usize = 64 << 20;

pub(super) struct TextPasses {
    /// The strings that have been computed for the tile at hand.
    pub computed: Vec<u8>,
    /// Those of the pass at hand.
    written: Vec<u8>,
    rules: &'static Rules,
    /// What one pass may use for all rows of a tile.
    limits: Limits,
    recent: RecentCalls,
}

impl TextPasses {
    pub fn new(plan: &Plan, chunk: &Chunk) -> TextPasses {
        // With these shares, a row that gets through all passes has stayed well within the limits.
        let passes = plan.calls.iter().filter(|call| matches!(call.target, Target::Text(_)));
        let shares = 2 * passes.count().max(1);
        let mut limits = chunk.limits;
        limits.work /= shares as u64;
        limits.memory_bytes = limits.memory_bytes.min(2 * MOST_BYTES) / shares;
        let (computed, written, recent) = Default::default();
        TextPasses { computed, written, rules: chunk.rules, limits, recent }
    }

    /// Gives the rows that deoptimise.
    pub fn run<'a>(
        &mut self,
        call: &TextCall,
        sources: impl Iterator<Item = &'a Tile>,
        given: &[&[u8]],
        rows: Rows,
        out: &mut Tile,
    ) -> Rows {
        let TextPasses { computed, written, rules, limits, recent } = self;
        let arguments: SmallVec<[(&Tile, Type); 8]> =
            sources.zip(call.arguments.iter().copied()).collect();
        let buffers = Buffers { computed, given };
        let (result, nan) = (call.result, rules.nan);
        let tile = TileCall { arguments: &arguments, buffers, rows, result, nan, limits };
        let failed = match call.operation.on_tile() {
            Some(kernel) => kernel(&tile, written, out),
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
        if computed.is_empty() {
            std::mem::swap(computed, written);
        } else {
            computed.append(written);
        }
        failed
    }
}

/// The latest results of operations that have no text kernel, such as a search for a pattern.
///
/// These need values, which take an allocation each, and are mostly slow themselves. But they are
/// pure, and a column of text often repeats a few strings.
#[derive(Default)]
struct RecentCalls {
    /// By a hash of the arguments. Each entry has the address of its operation.
    entries: Vec<Option<(usize, SmallVec<[Value; 3]>, Value)>>,
    hasher: RandomState,
}

impl RecentCalls {
    const ENTRIES: usize = 512;
    /// A call with more text than this is not kept.
    const MOST_BYTES: usize = 1024;

    fn call(
        &mut self,
        operation: &Operation,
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

/// Unlike `==`, this tells the two zeros apart, which some functions do.
fn is_same(one: ValueRef, other: ValueRef) -> bool {
    match (one, other) {
        (ValueRef::Undefined, ValueRef::Undefined) => true,
        (ValueRef::Int(one), ValueRef::Int(other)) => one == other,
        (ValueRef::Float(one), ValueRef::Float(other)) => one.to_bits() == other.to_bits(),
        (ValueRef::Str(one), ValueRef::Str(other)) => one == other,
        _ => false,
    }
}
