//! Runs the passes of a schedule over one tile.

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

/// The most memory for a program's tiles. A program that needs more would lose more time to cache
/// misses than it gains from running on columns.
const MOST_TILE_BYTES: usize = 8 << 20;

/// How far ahead columns are fetched from memory.
pub(super) const TILES_AHEAD: usize = 4;

pub(super) struct TileRunner {
    pub simd: Simd,
    schedule: Schedule,
    #[expect(
        clippy::vec_box,
        reason = "a tile changes places with the spare without being copied"
    )]
    tiles: Vec<Box<AlignedTile>>,
    /// A pass writes into this tile, which is then swapped with the pass's target. The pass cannot
    /// write to the target directly, since the target may also be one of its sources.
    spare: Box<AlignedTile>,
    /// See [`Tiles::active`].
    active: Vec<RowMask>,
    /// The result of each test of the schedule's condition.
    tested: Vec<StripTruths>,
    calls: Calls,
}

/// What the passes that call functions work with.
struct Calls {
    calls: Vec<Call>,
    caller: Caller,
    texts: TextPasses,
}

/// The tile to compute.
#[derive(Clone, Copy)]
pub(super) struct Piece<'a> {
    /// See [`Tiles::columns`].
    pub columns: &'a [&'a [Tile]],
    pub position: usize,
    /// The rows to compute. The other rows of the tile cannot fail, and call no function of the
    /// host.
    pub wanted: RowMask,
}

impl TileRunner {
    /// Makes a runner for a plan, or returns `None` if its tiles would take too much memory.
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

    /// The runner's own tile for a variable. It is used when the variable's column has no whole
    /// tile to read: for a scalar, or for a short piece.
    pub fn own_tile(&mut self, slot: usize) -> &mut Tile {
        &mut self.tiles[slot].0
    }

    pub fn texts(&mut self) -> &mut TextPasses {
        &mut self.calls.texts
    }

    /// Computes a tile, and returns the rows that deoptimise. The result is in `out`, except for a
    /// condition, for which the caller must go on to [`TileRunner::compare`].
    #[inline(always)]
    pub fn run(&mut self, piece: Piece, out: &mut Tile) -> RowMask {
        let TileRunner { simd, schedule, spare, calls, .. } = self;
        let Piece { columns, position, wanted } = piece;
        let (simd, passes) = (*simd, &schedule.passes[..]);
        let tiles = Tiles { columns, position, owned: &mut self.tiles, active: &mut self.active };
        tiles.active[0] = wanted;
        calls.texts.start_tile();
        let (mut failed, mut rest) = (0, passes.iter());
        // Each pass prefetches one column, so that waiting for memory overlaps with computing.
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

    /// Makes the condition's comparisons for some tiles of a strip, of which `piece` is the first.
    /// If the schedule has passes, that must be the only one, and they must have just run on it.
    #[inline]
    pub fn compare(&mut self, Piece { columns, position, .. }: Piece, in_strip: Range<usize>) {
        let tiles = Tiles { columns, position, owned: &mut self.tiles, active: &mut self.active };
        self.schedule.condition.compare(self.simd, &tiles, in_strip, &mut self.tested);
    }

    pub fn takes_validity(&self) -> bool {
        !self.has_passes() && self.schedule.condition.propagates_missing()
    }

    /// Makes the comparisons of a variable missing in each row of the strip whose bit is not set.
    pub fn hide_nulls(&mut self, slot: usize, valid: &[u64]) {
        self.schedule.condition.hide_nulls(slot as TileId, valid, &mut self.tested);
    }

    /// The truth of the result in the first `count` rows of a strip, all of which were compared.
    pub fn truths(&mut self, count: usize) -> &mut StripTruths {
        self.schedule.condition.combine(self.simd, count.div_ceil(WORD), &mut self.tested);
        self.tested.last_mut().expect("a condition has a test")
    }
}

#[derive(Clone, Copy)]
struct CallSetting<'a> {
    simd: Simd,
    /// See [`Schedule::arguments`].
    arguments: &'a [TileId],
    /// The rows that deoptimise already. They need no value, and their arguments may be
    /// meaningless.
    failed: RowMask,
}

impl Calls {
    /// Runs a pass that is neither a plain loop nor a branch. Returns the rows that deoptimise.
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
