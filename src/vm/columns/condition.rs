//! Computes a condition in bits, from its comparisons to its result.
//!
//! In a plan a truth value is the float 1, 0 or NaN. Where only the truth of the result is wanted,
//! as for `age >= 18 AND income < 2000`, the comparisons and the logic at the end of the plan
//! become *tests* in place of passes. A comparison then writes two bits for a row and not a float,
//! and `AND` takes a few instructions for a whole tile.

use super::pass::{TileId, Tiles};
use super::truths::{TileTruths, rows_of};
use crate::bytecode::lanes::{Isa, Lanes, Mask, ROWS, Rows, Simd, Tile, with_isa};
use crate::bytecode::primitive::{Binary, Unary};
use crate::vm::plan::{Comparison, Missing, Node, Op, Plan, Relation, Slot};
use crate::vm::select::select;

/// The most tiles that a test takes at once. The numbers of this many tiles fit in the L1 cache,
/// where the next test finds them.
pub(super) const MOST_TILES: usize = 24;

/// The position of a test in its [`Condition`].
pub(super) type TestId = usize;

/// The tests run in order, after all passes. The last one gives the result.
#[derive(Default)]
pub(super) struct Condition {
    pub tests: Vec<Test>,
}

pub(super) enum Test {
    Constant(Option<bool>),
    Compare(Comparison, [TileId; 2]),
    /// A logical operator, given by its truth table. `table[left][right]` is the result, where the
    /// indexes 0, 1 and 2 stand for an operand that is false, true and missing.
    Logic {
        name: &'static str,
        table: Box<[[TileTruths; 3]; 3]>,
        operands: [TestId; 2],
    },
    /// The second test where the first holds, and otherwise the third.
    Select([TestId; 3]),
}

/// What a node does, if a test can do it.
pub(super) enum Form {
    /// An operand of `None` stands for 0.
    Compare(Comparison, Slot, Option<Slot>),
    /// The node's primitive, applied to two truth values.
    Logic([Slot; 2]),
    /// A select whose condition is a truth value: the first arm where that is 1, otherwise the
    /// second.
    SelectByTruth(Slot, [Slot; 2]),
    SelectByRelation(Relation, [Slot; 2], [Slot; 2]),
}

impl Form {
    /// The operands that are used only for their truth, and so may be tests themselves.
    fn tested_operands(&self) -> impl Iterator<Item = Slot> {
        let (condition, pair) = match *self {
            Form::Compare(..) => (None, None),
            Form::Logic(pair) | Form::SelectByRelation(_, _, pair) => (None, Some(pair)),
            Form::SelectByTruth(condition, arms) => (Some(condition), Some(arms)),
        };
        condition.into_iter().chain(pair.into_iter().flatten())
    }
}

/// For each node, its form if the node becomes a test. A node becomes one if a test can do its
/// work, and its value is used only by other tests or as the result.
pub(super) fn forms(plan: &Plan) -> Vec<Option<Form>> {
    let mut is_truth = Vec::with_capacity(plan.nodes.len());
    for node in &plan.nodes {
        let is_known = |slot: &Slot| plan.index_of(*slot).is_some_and(|index| is_truth[index]);
        is_truth.push(match node.op {
            Op::Constant(number) => number == 0.0 || number == 1.0 || number.is_nan(),
            Op::Unary(primitive) => primitive.gives_truth(),
            Op::Binary(primitive) => primitive.gives_truth(),
            Op::Select(_) => node.operands[2..].iter().all(is_known),
            _ => false,
        });
    }
    let is_truth = |slot: Slot| plan.index_of(slot).is_some_and(|index| is_truth[index]);

    let mut forms: Vec<_> = plan.nodes.iter().map(|_| None).collect();
    let mut tested_uses = vec![0; plan.nodes.len()];
    plan.index_of(plan.result).into_iter().for_each(|result| tested_uses[result] = 1);
    for (index, node) in plan.nodes.iter().enumerate().rev() {
        if node.is_live && !node.is_root && tested_uses[index] == node.uses {
            forms[index] = form(plan, node, is_truth);
            // The form of a unary logical operator lists its operand twice, but that is only one
            // use.
            let operands = forms[index].iter().flat_map(Form::tested_operands);
            for operand in operands.take(node.operand_count.into()) {
                plan.index_of(operand).into_iter().for_each(|operand| tested_uses[operand] += 1);
            }
        }
    }
    forms
}

fn form(plan: &Plan, node: &Node, is_truth: impl Fn(Slot) -> bool) -> Option<Form> {
    let [left, right, then, otherwise] = node.operands;
    match node.op {
        // PSPP's logic takes any number that is not 1 or missing for false, as a test does.
        Op::Unary(Unary::NotMissing) => Some(Form::Logic([left; 2])),
        Op::Binary(Binary::AndMissing | Binary::OrMissing) => Some(Form::Logic([left, right])),
        Op::Unary(primitive) if primitive.gives_truth() && is_truth(left) => {
            Some(Form::Logic([left; 2]))
        }
        Op::Binary(primitive) if primitive.gives_truth() && is_truth(left) && is_truth(right) => {
            Some(Form::Logic([left, right]))
        }
        Op::Select(Relation::Equal) if plan.constant(right) == Some(1.0) => {
            Some(Form::SelectByTruth(left, [then, otherwise]))
        }
        Op::Select(relation) => {
            Some(Form::SelectByRelation(relation, [left, right], [then, otherwise]))
        }
        _ => node
            .comparison()
            .map(|(comparison, left, right)| Form::Compare(comparison, left, right)),
    }
}

/// Converts a number to a truth value as tests do: only 1 is true, and NaN is missing.
pub(super) fn truth_of(number: f64) -> Option<bool> {
    (!number.is_nan()).then_some(number == 1.0)
}

impl Test {
    /// Makes the test for a logical primitive. The truth table is computed by calling the
    /// primitive, so that its meaning is written in only one place.
    pub fn logic(op: Op, operands: [TestId; 2]) -> Test {
        let (name, apply): (_, &dyn Fn(f64, f64) -> f64) = match op {
            Op::Unary(primitive) => {
                (primitive.name(), &move |left, _| primitive.apply_or_nan(left))
            }
            Op::Binary(primitive) => {
                (primitive.name(), &move |left, right| primitive.apply_or_nan(left, right))
            }
            _ => unreachable!("only a primitive has the form of logic"),
        };
        let truths = [0.0, 1.0, f64::NAN];
        let row = |left| truths.map(|right| TileTruths::all(truth_of(apply(left, right))));
        Test::Logic { name, table: Box::new(truths.map(row)), operands }
    }
}

impl Condition {
    /// The result for `count` tiles. `results` is working space.
    pub fn run<'a>(
        &self,
        simd: Simd,
        tiles: &Tiles,
        count: usize,
        results: &'a mut Vec<TileTruths>,
    ) -> &'a [TileTruths] {
        results.resize(results.len().max(self.tests.len() * count), TileTruths::default());
        for (id, test) in self.tests.iter().enumerate() {
            let (earlier, rest) = results.split_at_mut(id * count);
            let (of, out) = (|id: TestId| &earlier[id * count..][..count], &mut rest[..count]);
            match *test {
                Test::Constant(truth) => out.fill(TileTruths::all(truth)),
                Test::Compare(comparison, [left, right]) => {
                    comparison.run(
                        simd,
                        [tiles.run_of(left, count), tiles.run_of(right, count)],
                        out,
                    );
                }
                Test::Logic { ref table, operands: [left, right], .. } => {
                    let [if_false, if_true, if_missing] = &**table;
                    for ((out, &left), &right) in out.iter_mut().zip(of(left)).zip(of(right)) {
                        let rows = [
                            look_up(right, if_false),
                            look_up(right, if_true),
                            look_up(right, if_missing),
                        ];
                        *out = look_up(left, &rows);
                    }
                }
                Test::Select([condition, then, otherwise]) => {
                    let arms = of(then).iter().zip(of(otherwise));
                    for ((out, condition), (then, &otherwise)) in
                        out.iter_mut().zip(of(condition)).zip(arms)
                    {
                        *out = then.merge(condition.holds, otherwise);
                    }
                }
            }
        }
        &results[(self.tests.len() - 1) * count..][..count]
    }
}

#[inline(always)]
fn look_up(operand: TileTruths, [if_false, if_true, if_missing]: &[TileTruths; 3]) -> TileTruths {
    if_true.merge(operand.holds, if_false.merge(operand.known, *if_missing))
}

impl Comparison {
    #[inline]
    fn run(self, simd: Simd, operands: [&[Tile]; 2], out: &mut [TileTruths]) {
        let negation = if self.is_negated { Rows::MAX } else { 0 };
        select!(self.relation as usize => RELATION in [0, 1, 2, 3];
            self.missing as usize => MISSING in [0, 1, 2];
            compare::<RELATION, MISSING>(simd, operands, negation, out));
    }
}

/// Compares two operands, tile by tile. Each operand has either one tile for each element of `out`,
/// or a single tile that serves for all.
#[inline(never)]
fn compare<const RELATION: usize, const MISSING: usize>(
    simd: Simd,
    [left, right]: [&[Tile]; 2],
    negation: Rows,
    out: &mut [TileTruths],
) {
    with_isa!(simd, |isa| for (tile, out) in out.iter_mut().enumerate() {
        let (left, right) = (&left[tile.min(left.len() - 1)], &right[tile.min(right.len() - 1)]);
        let [related, known] = bits_of(
            isa,
            #[inline(always)]
            |row| {
                let (left, right) = (Lanes::load(isa, left, row), Lanes::load(isa, right, row));
                let known = match MISSING == Missing::ForNan as usize {
                    true => left.ordered(right),
                    false => left.zero_if_finite().ordered(right.zero_if_finite()),
                };
                [Relation::ALL[RELATION].holds(left, right), known]
            },
        );
        let known = if MISSING == Missing::Never as usize { Rows::MAX } else { known };
        *out = TileTruths { holds: (related ^ negation) & known, known };
    });
}

/// Collects two masks over a whole tile, each as one bit for each row. `masks` is called with the
/// first row of each SIMD register.
#[inline(always)]
fn bits_of<I: Isa>(_: I, masks: impl Fn(usize) -> [Mask<I>; 2]) -> [Rows; 2] {
    if I::WIDTH == 1 {
        // The compiler can vectorise a loop that writes bytes, but not one that gathers bits.
        let mut flags = [[false; ROWS]; 2];
        let [firsts, seconds] = &mut flags;
        for (row, (first, second)) in firsts.iter_mut().zip(seconds).enumerate() {
            let masks = masks(row);
            (*first, *second) = (masks[0].any(), masks[1].any());
        }
        return [rows_of(&flags[0]), rows_of(&flags[1])];
    }
    let mut bytes = [[0; ROWS / 8]; 2];
    // If the compiler sees where the bytes go, it gathers them in registers and reads the tile out
    // of order, which the CPU cannot prefetch. A column that is not in the cache then takes several
    // times as long.
    let [firsts, seconds] = std::hint::black_box(&mut bytes);
    let count = std::hint::black_box(ROWS / 8);
    for (byte, (first, second)) in firsts.iter_mut().zip(seconds).enumerate().take(count) {
        let mut bits = [0; 2];
        for register in 0..8 / I::WIDTH {
            let lane = register * I::WIDTH;
            let masks = masks(8 * byte + lane);
            bits[0] |= (masks[0].bits() as u8) << lane;
            bits[1] |= (masks[1].bits() as u8) << lane;
        }
        [*first, *second] = bits;
    }
    [Rows::from_le_bytes(bytes[0]), Rows::from_le_bytes(bytes[1])]
}
