//! Evaluates a condition, such as `age >= 18 AND income < 2000`, on bitmaps instead of floats.
//!
//! Normally a truth value is a float: 1, 0, or NaN for missing. But if the caller only wants to
//! know which rows are true, the final comparisons and logical operators become *tests*. A test
//! gives two bits for each row: whether it is true, and whether it is known. An `AND` of 128 rows
//! then takes only a few instructions.

use std::ops::Range;

use super::pass::{TileId, Tiles};
use super::truths::{StripTruths, WordTruths};
use crate::bytecode::lanes::{ROWS, Simd, with_isa};
use crate::bytecode::primitive::{Binary, Unary};
use crate::vm::plan::{Comparison, Missing, Node, Op, Plan, Relation, Slot};

/// An index into [`Condition::tests`].
pub(super) type TestId = usize;

/// The comparisons and logical operators of a condition, as a list of tests that work on bitmaps.
/// They run in order, after any arithmetic that they need. The last one gives the result.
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
        table: Box<[[WordTruths; 3]; 3]>,
        operands: [TestId; 2],
    },
    /// `a ? b : c` for the tests `[a, b, c]`: each row takes the result of `b` if `a` is true, and
    /// otherwise that of `c`.
    Select([TestId; 3]),
}

/// Describes an operation of the program that can be done on bitmaps, and so can become a [`Test`].
/// Its operands are still the program's values, not other tests.
pub(super) enum TestForm {
    /// A comparison of two numbers. If the right operand is `None`, the left one is compared with
    /// 0.
    Compare(Comparison, Slot, Option<Slot>),
    /// A logical operator, such as `AND`, on two truth values. `NOT` lists its operand twice.
    Logic([Slot; 2]),
    /// `c ? a : b`, given as `c` and `[a, b]`. It picks `a` where `c` is 1, and otherwise `b`.
    SelectByTruth(Slot, [Slot; 2]),
    SelectByRelation(Relation, [Slot; 2], [Slot; 2]),
}

impl TestForm {
    /// The operands of which only the truth matters, such as both sides of an `AND`. They may in
    /// turn be computed on bitmaps. The operands of a comparison are not among them.
    fn tested_operands(&self) -> impl Iterator<Item = Slot> {
        let (condition, pair) = match *self {
            TestForm::Compare(..) => (None, None),
            TestForm::Logic(pair) | TestForm::SelectByRelation(_, _, pair) => (None, Some(pair)),
            TestForm::SelectByTruth(condition, arms) => (Some(condition), Some(arms)),
        };
        condition.into_iter().chain(pair.into_iter().flatten())
    }
}

/// Decides which operations of the plan are done on bitmaps, as tests, and returns `Some` for each
/// of those. An operation qualifies if it is a comparison, a logical operator or a `?:`, and if its
/// value is used only by other tests or as the result.
pub(super) fn forms(plan: &Plan) -> Vec<Option<TestForm>> {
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
            // `NOT x` lists its operand twice, but must count as only one use of `x`. Hence the
            // `take` below.
            let operands = forms[index].iter().flat_map(TestForm::tested_operands);
            for operand in operands.take(node.operand_count.into()) {
                plan.index_of(operand).into_iter().for_each(|operand| tested_uses[operand] += 1);
            }
        }
    }
    forms
}

fn form(plan: &Plan, node: &Node, is_truth: impl Fn(Slot) -> bool) -> Option<TestForm> {
    let [left, right, then, otherwise] = node.operands;
    match node.op {
        // PSPP's `NOT`, `AND` and `OR` treat every number other than 1 or missing as false. Tests
        // do the same, so these operators qualify whatever their operands are.
        Op::Unary(Unary::NotMissing) => Some(TestForm::Logic([left; 2])),
        Op::Binary(Binary::AndMissing | Binary::OrMissing) => Some(TestForm::Logic([left, right])),
        Op::Unary(primitive) if primitive.gives_truth() && is_truth(left) => {
            Some(TestForm::Logic([left; 2]))
        }
        Op::Binary(primitive) if primitive.gives_truth() && is_truth(left) && is_truth(right) => {
            Some(TestForm::Logic([left, right]))
        }
        Op::Select(Relation::Equal) if plan.constant(right) == Some(1.0) => {
            Some(TestForm::SelectByTruth(left, [then, otherwise]))
        }
        Op::Select(relation) => {
            Some(TestForm::SelectByRelation(relation, [left, right], [then, otherwise]))
        }
        _ => node
            .comparison()
            .map(|(comparison, left, right)| TestForm::Compare(comparison, left, right)),
    }
}

/// Converts a number to a truth value: 1 is true, NaN is missing (`None`), and anything else is
/// false.
pub(super) fn truth_of(number: f64) -> Option<bool> {
    (!number.is_nan()).then_some(number == 1.0)
}

impl Test {
    /// Makes the test for a logical operator, such as `AND`. Its truth table is found by calling
    /// the operator on false, true and missing, so that its meaning is defined in only one place.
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
        let row = |left| truths.map(|right| WordTruths::all(truth_of(apply(left, right))));
        Test::Logic { name, table: Box::new(truths.map(row)), operands }
    }
}

impl Condition {
    /// Runs each of the condition's comparisons on `in_strip.len()` tiles of 128 rows, starting at
    /// `tiles.position`. `results` has a pair of bitmaps for each test, and `in_strip` says which
    /// part of them to write, counted in tiles.
    pub fn compare(
        &self,
        simd: Simd,
        tiles: &Tiles,
        in_strip: Range<usize>,
        results: &mut [StripTruths],
    ) {
        let bytes = in_strip.start * ROWS / 8..in_strip.end * ROWS / 8;
        for (test, StripTruths { holds, known }) in self.tests.iter().zip(results) {
            if let Test::Compare(comparison, operands) = test {
                let operands = operands.map(|operand| tiles.run_of(operand, in_strip.len()));
                let out = [holds, known].map(|bits| &mut bits.as_flattened_mut()[bytes.clone()]);
                comparison.run(simd, operands, out);
            }
        }
    }

    /// Whether every comparison in the condition gives a missing result when one of its operands is
    /// missing.
    pub fn propagates_missing(&self) -> bool {
        let never =
            |test: &Test| matches!(test, Test::Compare(how, _) if how.missing == Missing::Never);
        !self.tests.iter().any(never)
    }

    /// Applies an input column's nulls to the results. Each comparison that reads the column
    /// `operand` becomes missing in the rows whose bit in `valid` is 0.
    pub fn hide_nulls(&self, operand: TileId, valid: &[u64], results: &mut [StripTruths]) {
        for (test, StripTruths { known, .. }) in self.tests.iter().zip(results) {
            if matches!(test, Test::Compare(_, operands) if operands.contains(&operand)) {
                for (known, valid) in known.iter_mut().zip(valid) {
                    *known = (u64::from_le_bytes(*known) & valid).to_le_bytes();
                }
            }
        }
    }

    /// Computes the condition's logical operators and `?:` from the results of its comparisons,
    /// which [`Condition::compare`] must have written to `results`. It covers the first
    /// `64 * words` rows.
    pub fn combine(&self, simd: Simd, words: usize, results: &mut [StripTruths]) {
        with_isa!(simd, |_isa| {
            let words = words.min(StripTruths::WORDS);
            for (id, test) in self.tests.iter().enumerate() {
                let (earlier, rest) = results.split_at_mut(id);
                test.combine(earlier, words, &mut rest[0]);
            }
        });
    }
}

impl Test {
    #[inline(always)]
    fn combine(&self, earlier: &[StripTruths], words: usize, out: &mut StripTruths) {
        match *self {
            Test::Constant(truth) => {
                (0..words).for_each(|word| out.set_word(word, WordTruths::all(truth)));
            }
            Test::Compare(Comparison { missing, is_negated, .. }, _) => {
                let negation = if is_negated { u64::MAX } else { 0 };
                let always_known = if missing == Missing::Never { u64::MAX } else { 0 };
                for word in 0..words {
                    let compared = out.word(word);
                    let known = compared.known | always_known;
                    let holds = (compared.holds ^ negation) & known;
                    out.set_word(word, WordTruths { holds, known });
                }
            }
            Test::Logic { ref table, operands: [left, right], .. } => {
                let [if_false, if_true, if_missing] = **table;
                let (left, right) = (&earlier[left], &earlier[right]);
                for word in 0..words {
                    let (left, right) = (left.word(word), right.word(word));
                    let row = [
                        look_up(right, if_false),
                        look_up(right, if_true),
                        look_up(right, if_missing),
                    ];
                    out.set_word(word, look_up(left, row));
                }
            }
            Test::Select(operands) => {
                let [condition, then, otherwise] = operands.map(|id| &earlier[id]);
                for word in 0..words {
                    let holds = condition.word(word).holds;
                    out.set_word(word, then.word(word).merge(holds, otherwise.word(word)));
                }
            }
        }
    }
}

#[inline(always)]
fn look_up(operand: WordTruths, [if_false, if_true, if_missing]: [WordTruths; 3]) -> WordTruths {
    if_true.merge(operand.holds, if_false.merge(operand.known, if_missing))
}
