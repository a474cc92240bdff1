//! The SIMD loops of the column executor. Each applies one operation to a tile of 128 rows.

use super::pass::{Affine, Pass, PassLoop, Tiles};
use crate::bytecode::lanes::{
    Isa, Lanes, ROWS, RowMask, Simd, Tile, each_row, positions, rows_where, with_isa,
};
use crate::bytecode::primitive::{Primitive, Properties, Specialise};
use crate::vm::instance::instance;
use crate::vm::plan::{Guard, Relation};

/// A loop can also apply `x * factor + addend` to its operands and to its result. These constants
/// say where it does: nowhere, to the result only, or to all three. There are no more choices,
/// because each is compiled separately and adds to the build time.
const NO_MAP: usize = 0;
const RESULT_MAP: usize = 1;
const ALL_MAPS: usize = 2;

#[inline(always)]
fn operands<I: Isa, const MAPS: usize>(
    isa: I,
    [left, right]: [&Tile; 2],
    affine: [Affine; 3],
    row: usize,
) -> (Lanes<I>, Lanes<I>) {
    let (a, b) = (Lanes::load(isa, left, row), Lanes::load(isa, right, row));
    if MAPS == ALL_MAPS { (affine[0].apply(a), affine[1].apply(b)) } else { (a, b) }
}

fn primitive<P: Primitive, const MAPS: usize>(
    simd: Simd,
    tiles: &Tiles,
    pass: &Pass,
    out: &mut Tile,
) -> RowMask {
    let sources = [tiles.get(pass.sources[0]), tiles.get(pass.sources[1])];
    with_isa!(simd, |isa| {
        let (affine, mut traps) = (pass.affine, Lanes::new(isa, 0.0).no_lanes());
        for row in positions(isa) {
            let (a, b) = operands::<_, MAPS>(isa, sources, affine, row);
            let result = P::value(a, b);
            (if MAPS == NO_MAP { result } else { affine[2].apply(result) }).store(out, row);
            traps |= P::trapping_lanes(a, b);
        }
        if const { !P::PROPERTIES.has(Properties::TRAPS) } || !traps.any() {
            return 0;
        }
        rows_where(
            isa,
            #[inline(always)]
            |row| {
                let (a, b) = operands::<_, MAPS>(isa, sources, affine, row);
                P::trapping_lanes(a, b)
            },
        )
    })
}

/// The loop of a costly function, such as `exp`. If only a few rows need the value, as in a rarely
/// taken branch, or if there is no SIMD, it computes just those rows, one by one. Otherwise it
/// computes all 128 rows with SIMD.
fn elementary<P: Primitive>(simd: Simd, tiles: &Tiles, pass: &Pass, out: &mut Tile) -> RowMask {
    let active = tiles.active[pass.depth as usize];
    if active.count_ones() as usize * simd.lanes() > ROWS {
        return primitive::<P, NO_MAP>(simd, tiles, pass, out);
    }
    let (left, right) = (tiles.get(pass.sources[0]), tiles.get(pass.sources[1]));
    each_row(active, out, |row| P::apply_inline(left[row], right[row]).ok())
}

/// Picks the compiled loop for an operation. The field says how the loop must scale and shift its
/// left operand, its right operand and its result.
pub(super) struct ForPrimitive(pub [Affine; 3]);

impl Specialise for ForPrimitive {
    type Output = PassLoop;

    fn specialise<P: Primitive>(self) -> PassLoop {
        if const { P::PROPERTIES.has(Properties::LIBRARY) } {
            return elementary::<P>;
        }
        if const { P::PROPERTIES.has(Properties::ARITHMETIC) } {
            match self.0.map(Affine::is_identity) {
                [true, true, true] => {}
                [true, true, false] => return primitive::<P, RESULT_MAP>,
                _ => return primitive::<P, ALL_MAPS>,
            }
        }
        primitive::<P, NO_MAP>
    }
}

/// A loop that only computes `x * factor + addend` for each row. It takes the two constants from
/// `pass.affine[2]`.
pub(super) fn affine(simd: Simd, tiles: &Tiles, pass: &Pass, out: &mut Tile) -> RowMask {
    let source = tiles.get(pass.sources[0]);
    with_isa!(simd, |isa| {
        let affine = pass.affine[2];
        for row in positions(isa) {
            affine.apply(Lanes::load(isa, source, row)).store(out, row);
        }
        0
    })
}

fn select<const RELATION: usize>(
    simd: Simd,
    tiles: &Tiles,
    pass: &Pass,
    out: &mut Tile,
) -> RowMask {
    let [left, right, then, otherwise] = pass.sources;
    let (left, right) = (tiles.get(left), tiles.get(right));
    let (then, otherwise) = (tiles.get(then), tiles.get(otherwise));
    with_isa!(simd, |isa| {
        for row in positions(isa) {
            let holds = Relation::ALL[RELATION]
                .holds(Lanes::load(isa, left, row), Lanes::load(isa, right, row));
            holds
                .select(Lanes::load(isa, then, row), Lanes::load(isa, otherwise, row))
                .store(out, row);
        }
        0
    })
}

pub(super) fn for_select(relation: Relation) -> PassLoop {
    instance!(relation as usize => RELATION in [0, 1, 2, 3]; select::<RELATION>)
}

/// Returns a mask of the rows in which `left` and `right` satisfy the relation, such as
/// `left < right`.
pub(super) fn related_rows(simd: Simd, relation: Relation, left: &Tile, right: &Tile) -> RowMask {
    fn find<const RELATION: usize>(simd: Simd, left: &Tile, right: &Tile) -> RowMask {
        with_isa!(simd, |isa| rows_where(
            isa,
            #[inline(always)]
            |row| Relation::ALL[RELATION]
                .holds(Lanes::load(isa, left, row), Lanes::load(isa, right, row))
        ))
    }
    instance!(relation as usize => RELATION in [0, 1, 2, 3]; find::<RELATION>(simd, left, right))
}

pub(super) fn nan_rows(simd: Simd, tile: &Tile) -> RowMask {
    !related_rows(simd, Relation::Equal, tile, tile)
}

pub(super) fn failing_rows<const GUARD: usize>(simd: Simd, tile: &Tile) -> RowMask {
    with_isa!(simd, |isa| {
        let mut failures = Lanes::new(isa, 0.0).no_lanes();
        for row in positions(isa) {
            failures |= Guard::PLAIN[GUARD].failing_lanes(Lanes::load(isa, tile, row));
        }
        if !failures.any() {
            return 0;
        }
        rows_where(
            isa,
            #[inline(always)]
            |row| Guard::PLAIN[GUARD].failing_lanes(Lanes::load(isa, tile, row)),
        )
    })
}

/// Returns a loop that finds the rows whose value fails a check, such as being finite. `kind` must
/// be one of [`Guard::PLAIN`], the checks that need nothing but that value.
pub(super) fn for_guard(kind: Guard) -> PassLoop {
    fn guard<const GUARD: usize>(simd: Simd, tiles: &Tiles, pass: &Pass, _: &mut Tile) -> RowMask {
        failing_rows::<GUARD>(simd, tiles.get(pass.sources[0]))
    }
    instance!(kind.plain_index() => GUARD in [0, 1, 2, 3, 4]; guard::<GUARD>)
}
