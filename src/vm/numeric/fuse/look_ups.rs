//! Replaces a few comparisons, and the logic that combines their outcomes, with one table look-up.
//!
//! `age >= 18 AND age < 65` and `x < 1 ? 10 : x < 2 ? 20 : 30` each depend on just two comparisons.
//! So each has four cases, whose results can be computed in advance. One step then makes the
//! comparisons and picks the result. That step [assumes](crate::vm::numeric::finite) that no
//! operand is missing or infinite.

use smallvec::SmallVec;

use super::{Assembler, takes_step};
use crate::bytecode::primitive::truth;
use crate::vm::numeric::finite::{self, MOST_COMPARED};
use crate::vm::numeric::threaded::Immediate;
use crate::vm::plan::{Node, Op, Plan, Relation, Slot};

/// The most operations that are merged into one table look-up. A higher limit would slow down
/// compiling, and would help only expressions that few people write.
const MOST_NODES: usize = 10;
const CASES: usize = 1 << MOST_COMPARED;

/// An array with one entry for each combination of the comparisons' outcomes. Bit `n` of the index
/// is the outcome of comparison `n`.
type Cases<T> = [T; CASES];

/// The test `left == right` if `is_equality` is set, and otherwise `left < right`. On finite
/// numbers, the other relations follow from these two by swapping and negating.
#[derive(Clone, Copy, PartialEq, Eq)]
struct PairRelation {
    is_equality: bool,
    operands: [Slot; 2],
}

/// Consecutive operations whose values depend only on constants and on the outcomes of a few
/// comparisons. One table look-up can replace them all.
struct Group<'a> {
    plan: &'a Plan,
    tests: SmallVec<[PairRelation; MOST_COMPARED]>,
    /// For each operation in the group: where its result belongs, its result for each combination
    /// of the comparisons' outcomes, and how often operations outside the group use it.
    members: SmallVec<[(Slot, Cases<f64>, u32); MOST_NODES]>,
}

impl Group<'_> {
    fn known(&self, slot: Slot) -> Option<Cases<f64>> {
        let member = self.members.iter().find(|member| member.0 == slot).map(|member| member.1);
        member.or_else(|| self.plan.constant(slot).map(|number| [number; CASES]))
    }

    fn holds(&mut self, relation: Relation, [left, right]: [Slot; 2]) -> Option<Cases<bool>> {
        if let (Some(left), Some(right)) = (self.known(left), self.known(right)) {
            return Some(std::array::from_fn(|case| relation.holds_for(left[case], right[case])));
        }
        // Values computed inside the group exist only in its table, and are never stored at run
        // time. So they cannot be compared with a value from outside the group.
        if self.members.iter().any(|member| member.0 == left || member.0 == right) {
            return None;
        }
        let (is_equality, operands, is_negated) = match relation {
            Relation::Less => (false, [left, right], false),
            Relation::LessEqual => (false, [right, left], true),
            Relation::Equal => (true, [left, right], false),
            Relation::Differs => (true, [left, right], true),
        };
        let test = PairRelation { is_equality, operands };
        let bit = self.tests.iter().position(|&known| known == test).unwrap_or(self.tests.len());
        if bit == self.tests.len() {
            (bit < MOST_COMPARED).then(|| self.tests.push(test))?;
        }
        Some(std::array::from_fn(|case| (case >> bit & 1 == 1) != is_negated))
    }

    /// Returns the result of `node` for each combination of the comparisons' outcomes, or `None` if
    /// it depends on anything else or may fail.
    fn values(&mut self, node: &Node) -> Option<Cases<f64>> {
        let [left, right, then, otherwise] = node.operands;
        match (node.op, self.known(left), self.known(right)) {
            _ if node.is_root => None,
            (Op::Select(relation), ..) => {
                let arms = [self.known(otherwise)?, self.known(then)?];
                let holds = self.holds(relation, [left, right])?;
                Some(std::array::from_fn(|case| arms[usize::from(holds[case])][case]))
            }
            (Op::Unary(primitive), Some(operand), _) => {
                Some(operand.map(|operand| primitive.apply_or_nan(operand)))
            }
            (Op::Binary(primitive), Some(left), Some(right)) => {
                Some(std::array::from_fn(|case| primitive.apply_or_nan(left[case], right[case])))
            }
            _ => {
                let (comparison, left, right) = node.comparison()?;
                let holds = self.holds(comparison.relation, [left, right?])?;
                Some(holds.map(|holds| truth(holds != comparison.is_negated)))
            }
        }
    }

    fn add(&mut self, slot: Slot, node: &Node) -> Option<()> {
        let values = self.values(node)?;
        for operand in self.plan.operands(node) {
            let used = self.members.iter_mut().filter(|member| member.0 == *operand);
            used.for_each(|member| member.2 -= 1);
        }
        self.members.push((slot, values, node.uses));
        Some(())
    }

    /// Returns the look-up table that can replace the group: the results of its last operation.
    /// Returns `None` if an earlier result is needed outside the group, if a result does not fit an
    /// `i16`, or if the group is too trivial to gain from a table.
    fn table(&self) -> Option<Cases<i16>> {
        let ((_, values, _), earlier) = self.members.split_last()?;
        let table = values.map(|value| value as i16);
        let is_exact = table.map(|entry| f64::from(entry).to_bits()) == values.map(f64::to_bits);
        let is_closed = earlier.iter().all(|member| member.2 == 0);
        (is_exact && is_closed && !earlier.is_empty() && !self.tests.is_empty()).then_some(table)
    }
}

impl Assembler<'_> {
    /// Tries to replace the next operations, as many as possible, with one step that makes their
    /// comparisons and looks the result up in a table. Returns whether it emitted such a step.
    pub(super) fn look_up_step(&mut self) -> bool {
        let (plan, first) = (&*self.plan, &self.plan.nodes[self.next]);
        let can_start = matches!(first.op, Op::Select(_)) || first.comparison().is_some();
        if !(self.may_speculate && can_start) {
            return false;
        }
        let mut group = Group { plan, tests: SmallVec::new(), members: SmallVec::new() };
        let mut longest = None;
        let ahead = (self.next..self.end).filter(|&index| takes_step(&plan.nodes[index]));
        for index in ahead.take(MOST_NODES) {
            let node = &plan.nodes[index];
            if node.branch != first.branch || group.add(plan.slot_of(index), node).is_none() {
                break;
            }
            if let Some(table) = group.table() {
                longest = Some((group.members.len(), group.tests.clone(), table));
            }
        }
        drop(group);
        let Some((count, tests, table)) = longest else { return false };

        let slots: SmallVec<[Slot; 6]> = tests.iter().flat_map(|test| test.operands).collect();
        let operands = self.gather(&slots);
        let last = (0..count).fold(0, |_, _| self.take(false));
        let equalities =
            tests.iter().rfold(0, |bits, test| bits << 1 | usize::from(test.is_equality));
        let handler = finite::for_look_up(tests.len(), equalities, self.produce(last));
        self.speculates = true;
        self.emit(handler, operands).immediate = Immediate::Table(table);
        true
    }
}
