//! Evaluates a program for one tile of 128 rows, by running its loops (passes) in order.

use std::ops::Range;

use smallvec::SmallVec;

use super::loops;
use super::pass::{AlignedTile, Pass, TileId, Tiles, Work};
use super::schedule::Schedule;
use super::text::TextPasses;
use super::truths::{StripTruths, WORD};
use crate::bytecode::Chunk;
use crate::bytecode::lanes::{ROWS, RowMask, Simd, Tile, each_row, prefetch, set_bits};
use crate::vm::plan::{Call, Caller, Guard, Plan, Target, Wanted};

/// The most working memory that a program may need for its constants and temporaries, at 128 rows
/// each. A program that needs more would lose more time to cache misses than it gains from running
/// on columns.
const MOST_TILE_BYTES: usize = 8 << 20;

/// How far ahead of the current rows a column is prefetched, in tiles of 128 rows.
pub(super) const TILES_AHEAD: usize = 4;

pub(super) struct TileRunner {
    pub simd: Simd,
    schedule: Schedule,
    #[expect(
        clippy::vec_box,
        reason = "a tile changes places with the spare without being copied"
    )]
    tiles: Vec<Box<AlignedTile>>,
    /// Each operation writes its 128 results here, and this box is then swapped with the real
    /// destination. Writing there directly is not possible, since the destination may also be one
    /// of the operands.
    spare: Box<AlignedTile>,
    /// The mask of the rows being evaluated, for each depth of nested conditional branches.
    active: Vec<RowMask>,
    /// The result bitmaps of each comparison and logical operator, if the program is run as a
    /// condition.
    tested: Vec<StripTruths>,
    calls: Calls,
}

/// The state that is needed to call functions: the program's list of calls, and the working space
/// for calls on numbers and on text.
struct Calls {
    calls: Vec<Call>,
    caller: Caller,
    texts: TextPasses,
}

/// Says which rows, at most 128, the runner is to compute next, and where their inputs are.
#[derive(Clone, Copy)]
pub(super) struct Piece<'a> {
    /// For each variable, its column cut into tiles of 128 rows. See [`Tiles::columns`].
    pub columns: &'a [&'a [Tile]],
    pub position: usize,
    /// A mask of the rows to compute. The other rows are never reported as failed, and no
    /// user-supplied function is called for them.
    pub wanted: RowMask,
}

impl TileRunner {
    /// Makes a runner for a plan, or returns `None` if its constants and temporaries, at 128 rows
    /// each, would take too much memory.
    pub fn new(plan: &Plan, chunk: &Chunk, wanted: Wanted) -> Option<TileRunner> {
        let schedule = Schedule::of(plan, wanted);
        if schedule.tiles.len() * size_of::<Tile>() > chunk.limits.memory_bytes.min(MOST_TILE_BYTES)
        {
            return None;
        }
        let filled = |&number: &f64| Box::new(AlignedTile([number; ROWS]));
        Some(TileRunner {
            simd: Simd::detect(),
            tiles: schedule.tiles.iter().map(filled).collect(),
            spare: filled(&0.0),
            active: vec![0; schedule.most_depth + 1],
            tested: vec![StripTruths::MISSING; schedule.condition.tests.len()],
            calls: Calls {
                calls: plan.calls.clone(),
                caller: Caller::new(&plan.calls, chunk.rules.nan, chunk.limits),
                texts: TextPasses::new(plan, chunk),
            },
            schedule,
        })
    }

    /// The runner's own storage for 128 rows of a variable. It is used when the values cannot be
    /// read from a column in place: for an input with one value for all rows, or when fewer than
    /// 128 rows are left.
    pub fn own_tile(&mut self, slot: usize) -> &mut Tile {
        &mut self.tiles[slot].0
    }

    pub fn texts(&mut self) -> &mut TextPasses {
        &mut self.calls.texts
    }

    /// Computes up to 128 rows into `out`. Returns a mask of the rows that could not be computed,
    /// which the caller must evaluate on their own.
    ///
    /// For a condition this only does the arithmetic, and writes nothing to `out`. The caller must
    /// then call [`TileRunner::compare`].
    #[inline(always)]
    pub fn run(&mut self, piece: Piece, out: &mut Tile) -> RowMask {
        let TileRunner { simd, schedule, spare, calls, .. } = self;
        let Piece { columns, position, wanted } = piece;
        let (simd, passes) = (*simd, &schedule.passes[..]);
        let tiles = Tiles { columns, position, owned: &mut self.tiles, active: &mut self.active };
        tiles.active[0] = wanted;
        calls.texts.start_tile();
        let (mut failed, mut rest) = (0, passes.iter());
        // One input column is prefetched before each pass, so that waiting for memory overlaps with
        // computing.
        let mut to_fetch = columns.iter().filter_map(|column| column.get(position));
        while let Some(pass) = rest.next() {
            if let Some(tile) = to_fetch.next() {
                prefetch(tile, TILES_AHEAD);
            }
            let target = if pass.gives_result { &mut *out } else { &mut spare.0 };
            let rows = match pass.work {
                Work::Loop(pass_loop) => pass_loop(simd, &tiles, pass, target),
                Work::Branch { relation, when, end } => {
                    let [left, right, ..] = pass.sources;
                    let related =
                        loops::related_rows(simd, relation, tiles.get(left), tiles.get(right));
                    let depth = pass.depth as usize;
                    tiles.active[depth + 1] =
                        tiles.active[depth] & if when { related } else { !related };
                    if tiles.active[depth + 1] == 0 {
                        rest = passes[end..].iter();
                    }
                    continue;
                }
                _ => {
                    let context = CallSetting { simd, arguments: &schedule.arguments, failed };
                    calls.run(context, &tiles, pass, target)
                }
            };
            if rows != 0 {
                failed |= rows & tiles.active[pass.depth as usize];
            }
            if let Some(target) = pass.target {
                std::mem::swap(&mut tiles.owned[target as usize], spare);
            }
        }
        to_fetch.for_each(|tile| prefetch(tile, TILES_AHEAD));
        if schedule.checks_result {
            failed |= wanted & loops::failing_rows::<{ Guard::Finite.plain_index() }>(simd, out);
        }
        failed
    }

    pub fn has_passes(&self) -> bool {
        !self.schedule.passes.is_empty()
    }

    /// Runs the condition's comparisons on `in_strip.len()` tiles of 128 rows, starting at the
    /// given piece. `in_strip` says which part of the result bitmaps to write, counted in tiles.
    ///
    /// If the condition has arithmetic, as `a + b > 0` does, only one tile can be compared at a
    /// time, and [`TileRunner::run`] must have just computed it.
    #[inline]
    pub fn compare(&mut self, Piece { columns, position, .. }: Piece, in_strip: Range<usize>) {
        let tiles = Tiles { columns, position, owned: &mut self.tiles, active: &mut self.active };
        self.schedule.condition.compare(self.simd, &tiles, in_strip, &mut self.tested);
    }

    pub fn takes_validity(&self) -> bool {
        !self.has_passes() && self.schedule.condition.propagates_missing()
    }

    /// Applies the nulls of the input variable `slot` to the results. Each comparison that reads
    /// the variable becomes missing in the rows whose bit in `valid` is 0.
    pub fn hide_nulls(&mut self, slot: usize, valid: &[u64]) {
        self.schedule.condition.hide_nulls(slot as TileId, valid, &mut self.tested);
    }

    /// Combines the results of the comparisons by the condition's logical operators, and returns
    /// the final truth values. [`TileRunner::compare`] must have covered the first `count` rows.
    pub fn truths(&mut self, count: usize) -> &mut StripTruths {
        self.schedule.condition.combine(self.simd, count.div_ceil(WORD), &mut self.tested);
        self.tested.last_mut().expect("a condition has a test")
    }
}

#[derive(Clone, Copy)]
struct CallSetting<'a> {
    simd: Simd,
    /// The arguments of all function calls, one call after another. See [`Schedule::arguments`].
    arguments: &'a [TileId],
    /// The rows for which an earlier operation has failed. They will be evaluated again on their
    /// own, so they need no value, and their arguments may be meaningless.
    failed: RowMask,
}

impl Calls {
    /// Runs a pass that calls a function, or that checks where NaNs came from. Returns a mask of
    /// the rows that failed, which must be evaluated again on their own.
    #[inline(never)]
    fn run(&mut self, context: CallSetting, tiles: &Tiles, pass: &Pass, out: &mut Tile) -> RowMask {
        let CallSetting { simd, arguments, failed } = context;
        let rows = tiles.active[pass.depth as usize] & !failed;
        let source = |position: usize| tiles.get(pass.sources[position]);
        match pass.work {
            Work::Lanewise(function, ref range) => {
                let mut sources = SmallVec::<[&Tile; 32]>::new();
                arguments[range.clone()].iter().for_each(|&id| sources.push(tiles.get(id)));
                (function.on_tile)(simd, &sources, function.parameter, out);
                0
            }
            Work::NanOnlyFrom(variables) => {
                let explain = |rows: RowMask, variable: usize| match rows {
                    0 => 0,
                    _ => rows & !loops::nan_rows(simd, tiles.get(variable as TileId)),
                };
                set_bits(variables).fold(loops::nan_rows(simd, source(0)), explain)
            }
            Work::Function(function) => {
                let operand = source(0);
                each_row(rows, out, |row| Some(function(operand[row])))
            }
            Work::FunctionOfTwo(function) => {
                let (left, right) = (source(0), source(1));
                each_row(rows, out, |row| Some(function(left[row], right[row])))
            }
            Work::Call(call, ref range) => {
                let call = &self.calls[call];
                let sources = || arguments[range.clone()].iter().map(|&id| tiles.get(id));
                match &call.target {
                    Target::Text(text) => self.texts.run(simd, text, sources(), rows, out),
                    _ => each_row(rows, out, |row| {
                        self.caller.call(call, sources().map(|tile| tile[row]))
                    }),
                }
            }
            Work::Loop(_) | Work::Branch { .. } => unreachable!("the runner does these itself"),
        }
    }
}
